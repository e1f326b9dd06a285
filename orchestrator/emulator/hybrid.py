"""An emulated Leap hybrid solver, and the multipart uploads that bring it models."""

import hashlib
import uuid
from typing import Any

import dimod
import numpy as np
from dwave.cloud.testing.mocks import hybrid_bqm_solver_data

from actors.annealers import LaneAnnealingSampler

_READS = 32
_UPLOADS_KEPT = 256


class EmulatedHybrid:
    problem_types = ("bqm",)
    name = "emulated_hybrid"

    def __init__(self) -> None:
        self.definition = hybrid_bqm_solver_data(
            name=self.name, description="spinsat's emulation of a hybrid solver", avg_load=0.0
        )
        self._uploads: dict[str, dict[int, bytes]] = {}

    def begin_upload(self) -> str:
        for old in list(self._uploads)[:-_UPLOADS_KEPT]:
            self._uploads.pop(old, None)
        self._uploads[upload := str(uuid.uuid4())] = {}
        return upload

    def add_part(self, upload: str, number: int, content: bytes) -> None:
        self._uploads[upload][number] = content

    def upload_status(self, upload: str) -> dict[str, Any]:
        parts = [
            {
                "part_number": number,
                "checksum": hashlib.md5(part, usedforsecurity=False).hexdigest(),
            }
            for number, part in list(self._uploads[upload].items())
        ]
        return {"status": "UPLOAD_IN_PROGRESS", "parts": parts}

    def solve(self, problem: dict[str, Any], seed: int, fault: str | None) -> dict[str, Any]:
        """One sample, as Leap gives, but as soon as it is ready and not at the time limit."""
        parts = self._uploads.get(problem["data"]["data"])
        if not parts:
            raise ValueError("no model was uploaded under that id")
        model = dimod.BQM.from_file(b"".join(parts[number] for number in sorted(parts)))
        best = LaneAnnealingSampler().sample(model, num_reads=_READS, seed=seed % 2**31).truncate(1)
        if fault == "wrong":
            values = sorted(model.vartype.value)
            best.record.sample = np.random.default_rng(seed).choice(
                values, best.record.sample.shape
            )
            best.record.energy -= 1e6
        if fault == "malformed":
            best = best.relabel_variables({v: f"not {v}" for v in best.variables}, inplace=False)
        return {"format": "bq", "data": best.to_serializable()}
