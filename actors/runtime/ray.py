"""Actors on Ray: a private instance on this machine, or the cluster at an address.

This process never imports Ray. A child, the gateway, is the Ray driver, because a driver takes
over signal handlers, environment and output, cannot be interrupted while it starts, exits when
its cluster does, and is one to a process, so that it would clash with a user's own `ray.init()`.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from actors.runtime.base import Runtime, Worker
from actors.runtime.channel import Channel
from encoders.errors import SpinsatError

_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[2:]; from actors.runtime.ray_startup import main;"
    "main(sys.argv[1])"
)
# Its input closes when this process ends, however that happens. A shell needs no GIL to notice.
_SWEEPER = 'read _; kill -s KILL -- "-$1"; sleep 0.05; rm -rf "$2"'
_LONGEST_TEMP_PATH = 24  # Ray puts sockets below it, and their paths must fit in 107 bytes.


class RayUnavailableError(SpinsatError):
    """Ray did not start, or its cluster cannot be joined."""


class RayRuntime(Runtime):
    """If Ray itself is lost, its actors die and the next one to be spawned starts it again.

    A new Ray worker costs a second, and most small jobs end while some actor is busy. A `patient`
    runtime therefore gives such a worker a moment to finish its call, and keeps it.
    """

    def __init__(
        self, address: str | None = None, workers: int | None = None, *, patient: bool = False
    ) -> None:
        super().__init__(workers)
        self._address = address
        self._patient = patient
        self._gateway: _Gateway | None = None

    @property
    def ready(self) -> bool:
        return bool(self._cpus_by_node())

    @property
    def workers(self) -> int:
        if self._address is None or not (cpus := self._cpus_by_node()):
            return super().workers
        return max(1, min(sum(cpus), self._requested_workers or sum(cpus)))

    @property
    def nodes(self) -> int:
        return len(self._cpus_by_node()) or 1

    async def start(self) -> None:
        gateway = self._running_gateway()
        while not gateway.cpus_by_node():
            if gateway.failure is not None:
                raise RayUnavailableError(gateway.failure)
            await asyncio.sleep(0.02)
        self.max_idle = max(self.max_idle, 2 * self.workers)

    def release(self, worker: Worker, name: str, reusable: bool) -> None:
        super().release(worker, name, reusable or self._patient)

    def close(self) -> None:
        super().close()
        if self._gateway is not None:
            self._gateway.close()
            self._gateway = None

    def _warm_worker(self, name: str) -> Worker | None:
        if not self._patient:
            return super()._warm_worker(name)
        # Workers keep their roles: another's may still be compiling, and would lack the imports.
        self._idle = [(role, worker) for role, worker in self._idle if worker.alive]
        roles = [role for role, _ in self._idle]
        if name in roles:
            return self._idle.pop(roles.index(name))[1]
        return self._idle.pop(0)[1] if len(roles) >= self.max_idle else None

    def _new_worker(self) -> _RelayedWorker:
        return _RelayedWorker(self._running_gateway())

    def _cpus_by_node(self) -> list[int]:
        return self._gateway.cpus_by_node() if self._gateway else []

    def _running_gateway(self) -> _Gateway:
        if self._gateway is None or not self._gateway.alive:
            self._gateway = _Gateway(self._address, super().workers)
        return self._gateway


class _Gateway:
    """The process group of the Ray driver and, for a private instance, all of Ray."""

    def __init__(self, address: str | None, cpus: int) -> None:
        self.failure: str | None = None
        self._cpus: list[int] = []
        self._unread = b""
        short = len(tempfile.gettempdir()) <= _LONGEST_TEMP_PATH
        folder = tempfile.mkdtemp(prefix="spinsat", dir=None if short else "/tmp")
        self._log = Path(folder, "gateway.log")
        self._control, theirs = socket.socketpair()
        orders = {"control": theirs.fileno(), "address": address, "cpus": cpus, "folder": folder}
        with theirs, self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _BOOTSTRAP, json.dumps(orders), *map(str, sys.path)],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            self._sweeper = subprocess.Popen(
                ["/bin/sh", "-c", _SWEEPER, "spinsat-sweeper", str(self._process.pid), folder],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={"PATH": os.defpath},
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        self._read_reports()
        return self.failure is None

    def cpus_by_node(self) -> list[int]:
        """Empty until Ray is ready, and again once it is lost."""
        return self._cpus if self.alive else []

    def connect(self) -> socket.socket:
        """A socket to a new Ray actor, which lives until the socket is closed."""
        ours, theirs = socket.socketpair()
        with theirs, contextlib.suppress(ConnectionError):  # `ours` then reads as closed.
            socket.send_fds(self._control, [b"+"], [theirs.fileno()])
        return ours

    def close(self, failure: str = "the Ray runtime was closed") -> None:
        if self.failure is not None:
            return
        self.failure = failure
        self._control.close()
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._sweeper.communicate(b"\n")
        self._process.wait()

    def _read_reports(self) -> None:
        while self.failure is None:
            try:
                data = self._control.recv(1 << 16, socket.MSG_DONTWAIT)
            except BlockingIOError:
                return
            except ConnectionError:
                data = b""
            if not data:
                return self.close(f"Ray stopped: {self._last_log_line()}")
            *lines, self._unread = (self._unread + data).split(b"\n")
            for report in map(json.loads, lines):
                if "failure" in report:
                    return self.close(report["failure"])
                self._cpus = report["cpus"]

    def _last_log_line(self) -> str:
        with contextlib.suppress(OSError, IndexError):
            return self._log.read_text(errors="replace").strip().splitlines()[-1]
        return "its driver process was killed"


class _RelayedWorker(Channel):
    def __init__(self, gateway: _Gateway) -> None:
        super().__init__(gateway.connect())
        self._gateway = gateway

    def _post(self, wants_reply: bool, operation: str, args: tuple[Any, ...]) -> None:
        # Sealed, so that the gateway can read the operation without importing the arguments.
        super()._post(wants_reply, operation, (pickle.dumps(args, pickle.HIGHEST_PROTOCOL),))

    def _has_ended(self) -> bool:
        return not self._gateway.alive

    def _end(self) -> str:
        return self._gateway.failure or "its link to Ray was closed"
