"""Back ends that are dimod samplers: `neal`, `tabu` and any `module:Class`."""

import pkgutil
from dataclasses import replace
from typing import Any

import numpy as np

from actors.annealers.backend import Backend, BackendSpec, Call, Capacity
from actors.annealers.request import AnnealRequest
from actors.annealers.samplesets import read_samples
from encoders.arrays import Bools

_SEED_RANGE = 2**31  # the narrowest among dwave-samplers
_TABU_READS = 8
_TABU_SWEEPS_PER_MS = 100


class SamplerBackend(Backend):
    """Passes a sampler the hints that it declares, and the user's `parameters`."""

    sampler_class: str | None = None

    def __init__(self, spec: BackendSpec) -> None:
        super().__init__(spec)
        self._sampler = pkgutil.resolve_name(self.sampler_class or spec.name)()

    def sample(self, request: AnnealRequest, call: Call) -> Bools:
        declared = getattr(self._sampler, "parameters", None) or {}
        hints = {k: v for k, v in self._hints(request).items() if k in declared and v is not None}
        model = request.qubo.to_bqm()
        sampleset = self._sampler.sample(model.copy(), **hints | self.settings.parameters)
        return read_samples(sampleset, model, call)

    def close(self) -> None:
        if hasattr(self._sampler, "close"):
            self._sampler.close()

    def _hints(self, request: AnnealRequest) -> dict[str, Any]:
        hints: dict[str, Any] = {
            "num_reads": request.num_reads,
            "num_sweeps": request.num_sweeps,
            "beta_range": request.beta_range,
            "seed": None if request.seed is None else int(request.seed) % _SEED_RANGE,
        }
        if request.initial_states is not None and len(request.initial_states):
            states = np.atleast_2d(request.initial_states).astype(np.int8)
            states = states[np.arange(request.num_reads) % len(states)]
            hints["initial_states"] = (states, list(range(request.qubo.num_variables)))
        return hints


class NealBackend(SamplerBackend):
    sampler_class = "neal:SimulatedAnnealingSampler"


class TabuBackend(SamplerBackend):
    """Tabu search spends a set time on each read, so it gets fewer reads than an annealer."""

    sampler_class = "dwave.samplers:TabuSampler"
    capacity = Capacity(max_variables=4096)  # it holds the model as a dense matrix

    def _hints(self, request: AnnealRequest) -> dict[str, Any]:
        fewer = replace(request, num_reads=min(request.num_reads, _TABU_READS))
        timeout_ms = max(1, request.num_sweeps // _TABU_SWEEPS_PER_MS)
        return super()._hints(fewer) | {"timeout": timeout_ms}
