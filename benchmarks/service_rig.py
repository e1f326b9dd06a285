"""A real service and a real multi-node Ray cluster on loopback, for tests and benchmarks."""

import contextlib
import os
import re
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from actors.runtime.ray_startup import dead_end_proxies
from benchmarks.common import SPINSAT
from encoders.formats.dimacs_writer import format_cnf
from encoders.generators.sat import random_ksat
from orchestrator.service.client import Client

ROOT = Path(__file__).parent.parent
SMALL_STORE = f"--object-store-memory={100 << 20}"


def until(condition, seconds=90):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(0.05)
    return value


def processes():
    """The parent of every live process, by id."""
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                parents[int(stat.parent.name)] = int(parent)
    return parents


def descendants(pid):
    parents, family = processes(), [pid]
    for member in family:
        family.extend(child for child, parent in parents.items() if parent == member)
    return set(family[1:])


def title(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_text().replace("\0", " ")
    return ""


def actors_below(pid):
    return {child for child in descendants(pid) if title(child).startswith("ray::SpinsatWorker")}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def random_cnf(variables, clauses, seed):
    """A file of random 3-SAT. With many clauses a variable, it is hard as MaxSAT."""
    return format_cnf(random_ksat(variables, clauses, 3, seed)).encode()


class Service:
    """`spinsat serve` in a process of its own."""

    def __init__(self, data, *options, token=None, env=None, command=(*SPINSAT, "serve")):
        self.data, self.token = Path(data), token
        self.log = Path(f"{data}.log")
        environment = os.environ | {"SPINSAT_TOKEN": token or "", "PYTHONPATH": str(ROOT)}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--port=0", f"--data={data}", *options],
                env=environment | (env or {}),
                stderr=log,
                start_new_session=True,
            )
        try:
            self.url = until(self._announced_url)
        except BaseException:
            self.kill()
            raise
        self.client = Client(self.url, token)

    def metrics(self):
        headers = {"Authorization": f"Bearer {self.token}"}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(urllib.request.Request(f"{self.url}/metrics", headers=headers)) as reply:
            lines = reply.read().decode().splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in samples}

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _announced_url(self):
        if self.process.poll() is not None:
            raise RuntimeError(self.log.read_text())
        found = re.search(r"listening.*url=(\S+)", self.log.read_text())
        return found and found[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Cluster:
    """One raylet a node, each started by deploy/start.sh as in a deployment."""

    def __init__(self, head_cpus=0):
        self.address = f"127.0.0.1:{free_port()}"
        self.credentials = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        self._folder = tempfile.mkdtemp(prefix="ray", dir="/tmp")
        self.environment = {
            **self.credentials,
            **dead_end_proxies(),
            "RAY_HEAD": self.address,
            "RAY_TMPDIR": self._folder,
            "RAY_worker_niceness": "0",
            "PATH": f"{self._folder}/bin{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT),
        }
        for name, module in {"ray": "benchmarks.loopback_ray", "spinsat": SPINSAT[-1]}.items():
            command = Path(self._folder, "bin", name)
            command.parent.mkdir(exist_ok=True)
            command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m {module} "$@"\n')
            command.chmod(0o755)
        self._nodes = []
        self.head = self._start("head", head_cpus)

    def add_node(self, cpus=1):
        return self._start("worker", cpus)

    def add_service(self, data, *options):
        command = "sh", ROOT / "deploy/start.sh", "service"
        service = Service(data, *options, token="t", env=self.environment, command=command)
        self._nodes.append(service.process)
        return service

    def kill_node(self, node):
        """Every process at once, as when a machine loses power."""
        self._nodes.remove(node)
        family = descendants(node.pid)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(node.pid, signal.SIGKILL)
        for pid in family:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        node.wait()

    def _start(self, role, cpus):
        log = Path(self._folder, f"{secrets.token_hex(4)}.log")
        with log.open("w") as output:
            node = subprocess.Popen(
                ["sh", ROOT / "deploy/start.sh", role, f"--num-cpus={cpus}", SMALL_STORE],
                env=os.environ | self.environment | {"PYTHONUNBUFFERED": "1"},
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._nodes.append(node)
        try:
            until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
            if node.poll() is not None:
                raise RuntimeError(log.read_text())
        except BaseException:
            self.close()
            raise
        return node

    def close(self):
        for node in reversed(self._nodes[:]):
            self.kill_node(node)
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
