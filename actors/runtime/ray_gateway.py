"""The Ray driver: it gives each socket that it is handed a Ray actor, on a fitting node."""

import asyncio
import json
import os
import pickle
import socket
import sys
import time
from collections import Counter
from functools import partial
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from actors.runtime.base import ActorDiedError
from actors.runtime.channel import frame
from actors.runtime.host import Host, die_with_parent
from actors.runtime.ray_link import Link

_SURVEY_SECONDS = 1.0
_SUSPICION_SECONDS = 20.0  # About as long as Ray takes to declare a silent node dead.


class SpinsatWorker:
    """The Ray actor. Arguments stay pickled on the way, so arrays arrive writable, as locally."""

    def __init__(self, path: list[str], environment: dict[str, str | None]) -> None:
        die_with_parent(os.getppid())
        sys.path.extend(folder for folder in path if folder not in sys.path)
        for name, value in environment.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        self._host = Host()

    def perform(self, operation: str, args: bytes) -> bytes:
        return b"".join(frame(getattr(self._host, operation)(*pickle.loads(args))))


# Reserving no CPU means never waiting for one: loops size themselves to the cluster instead.
# Ray places an actor that reserves nothing at random, hence the one byte.
_RemoteWorker = ray.remote(num_cpus=0, memory=1)(SpinsatWorker)


class Placement:
    """Spreads actors over the nodes in proportion to their CPUs."""

    def __init__(self) -> None:
        self.cpus: dict[str, int] = {}
        self._actors: Counter[str] = Counter()
        self._suspect_until: dict[str, float] = {}

    def survey(self, nodes: list[dict[str, Any]]) -> None:
        live = {n["NodeID"]: int(n["Resources"].get("CPU", 0)) for n in nodes if n["Alive"]}
        if ray.get_runtime_context().get_node_id() not in live:
            raise ConnectionError("this machine's Ray node is gone")
        self.cpus = {node: cpus for node, cpus in live.items() if cpus} or live

    def take(self) -> str:
        node = self._best_node()
        self._actors[node] += 1
        return node

    def is_crowded(self, node: str) -> bool:
        """Whether moving one of its actors would even things out, as after a node has joined."""
        return node not in self.cpus or self._load(self._best_node(), 1) < self._load(node, 0)

    def give_back(self, node: str) -> None:
        self._actors[node] -= 1

    def suspect(self, node: str) -> None:
        self._suspect_until[node] = time.monotonic() + _SUSPICION_SECONDS

    def _best_node(self) -> str:
        now = time.monotonic()
        trusted = [node for node in self.cpus if self._suspect_until.get(node, now) <= now]
        return min(trusted or self.cpus, key=lambda node: self._load(node, 1))

    def _load(self, node: str, added: int) -> float:
        return (self._actors[node] + added) / max(self.cpus[node], 1)


class PlacedActor:
    """A Ray actor on the node that suits best, or on any other if that one has just gone."""

    def __init__(self, placement: Placement, setup: tuple[Any, ...]) -> None:
        self._placement = placement
        self._node = placement.take()
        near = NodeAffinitySchedulingStrategy(self._node, soft=True)
        self._handle = _RemoteWorker.options(scheduling_strategy=near).remote(*setup)

    @property
    def misplaced(self) -> bool:
        return self._placement.is_crowded(self._node)

    async def perform(self, operation: str, args: bytes) -> bytes:
        try:
            reply: bytes = await self._handle.perform.remote(operation, args)
        except ray.exceptions.RayError as error:
            self._placement.suspect(self._node)
            raise ActorDiedError(_cause(error)) from None
        return reply

    def kill(self) -> None:
        self._placement.give_back(self._node)
        ray.kill(self._handle)


class Gateway:
    def __init__(self, control: socket.socket, environment: dict[str, str | None]) -> None:
        self._control = control
        self._setup = [*map(os.path.abspath, sys.path)], environment
        self._placement = Placement()
        self._links: set[asyncio.Task[None]] = set()

    async def serve(self) -> None:
        """Accept sockets, and report the cluster's size whenever it changes."""
        self._placement.survey(ray.nodes())
        asyncio.get_running_loop().add_reader(self._control, self._accept)
        reported = None
        while True:
            if (cpus := list(self._placement.cpus.values())) != reported:
                self._control.sendall(json.dumps({"cpus": cpus}).encode() + b"\n")
                reported = cpus
            await asyncio.sleep(_SURVEY_SECONDS)
            self._placement.survey(await asyncio.to_thread(ray.nodes))

    def _accept(self) -> None:
        _, descriptors, _, _ = socket.recv_fds(self._control, 1, 1)
        if not descriptors:
            os._exit(0)
        link = Link(partial(PlacedActor, self._placement, self._setup))
        task = asyncio.create_task(link.serve(socket.socket(fileno=descriptors[0])))
        self._links.add(task)
        task.add_done_callback(self._links.discard)


def _cause(error: Exception) -> str:
    if isinstance(error, ray.exceptions.OutOfMemoryError):
        return "Ray killed it because its node ran out of memory"
    if isinstance(error, ray.exceptions.RayTaskError) or "Traceback" in str(error):
        return str(error).strip().splitlines()[-1]
    return "its process crashed or was killed, or its node was lost"
