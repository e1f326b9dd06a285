"""How the gateway process starts a private Ray instance, or joins a cluster.

Ray reads its settings from the environment as it is imported, so nothing here imports it early.
"""

import asyncio
import ipaddress
import json
import os
import secrets
import socket
import sys
from typing import NoReturn

_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # Despite its name, on Linux too.
_PRIVATE_INSTANCE = {
    **_LOOPBACK_ONLY,
    "RAY_AUTH_MODE": "token",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_worker_niceness": "0",
    # One process group holds the whole instance, so that one signal ends it at any moment.
    "RAY_process_group_cleanup_enabled": "0",
    "RAY_kill_child_processes_on_worker_exit_with_raylet_subreaper": "1",
}
_OBJECT_STORE_BYTES = 256 << 20  # Larger messages spill to disk.
_CONNECT_SECONDS = 5


def main(orders_json: str) -> NoReturn:
    orders = json.loads(orders_json)
    address = orders["address"]
    control = socket.socket(fileno=orders["control"])
    control.set_inheritable(False)
    try:
        if address is None:
            environment = start_private_instance(orders["cpus"], orders["folder"])
        else:
            environment = {}
            join_cluster(address)
        from actors.runtime.ray_gateway import Gateway

        asyncio.run(Gateway(control, environment).serve())
    except Exception as error:
        what = "cannot start Ray" if address is None else f"cannot use the Ray cluster at {address}"
        cause = " ".join(str(error).split())[:400] or type(error).__name__
        control.sendall(json.dumps({"failure": f"{what}: {cause}"}).encode() + b"\n")
    finally:
        os._exit(0)  # Ray's own shutdown takes seconds; the process group is swept instead.


def start_private_instance(cpus: int, folder: str) -> dict[str, str | None]:
    """Start Ray on loopback. Returns the variables that workers must put back."""
    proxies = dead_end_proxies()
    original = {name: os.environ.get(name) for name in [*proxies, "PYTHONPATH"]}
    for name in ("RAY_AUTH_TOKEN_PATH", "RAY_REDIS_ADDRESS"):
        os.environ.pop(name, None)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.update(
        _PRIVATE_INSTANCE | proxies,
        RAY_AUTH_TOKEN=secrets.token_hex(32),
        PYTHONPATH=os.pathsep.join(map(os.path.abspath, sys.path)),
    )
    import ray

    skip_optional_processes()
    ray.init(
        "local",
        num_cpus=cpus,
        num_gpus=0,
        object_store_memory=_OBJECT_STORE_BYTES,
        include_dashboard=False,
        log_to_driver=False,
        _temp_dir=folder,
    )
    return original


def dead_end_proxies() -> dict[str, str]:
    """Proxy settings under which HTTP, which Ray uses to probe for a cloud, goes nowhere."""
    closed = socket.socket()
    closed.bind(("127.0.0.1", 0))
    proxy = f"http://127.0.0.1:{closed.getsockname()[1]}"
    closed.detach()  # The port stays ours, and nothing ever listens on it.
    settings = {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": "127.0.0.1,localhost"}
    return settings | {name.upper(): value for name, value in settings.items()}


def skip_optional_processes() -> None:
    """Leave out the API server, autoscaler and log relay, for which Ray has no switches.

    They are half of the start-up time, and the API server is what probes for a cloud.
    """
    from ray._private.node import Node

    for starter in ("start_api_server", "start_monitor", "start_log_monitor"):
        setattr(Node, starter, lambda *_, **__: None)


def join_cluster(address: str) -> None:
    host, _, port = address.rpartition("/")[2].rpartition(":")
    if address != "auto":
        if not host or not port.isdecimal():
            raise ValueError("an address is HOST:PORT or auto")
        # Ray would retry a dead address for minutes.
        with socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS) as probe:
            if ipaddress.ip_address(probe.getpeername()[0]).is_loopback:
                os.environ.update(_LOOPBACK_ONLY | dict(os.environ))
    import ray

    ray.init(address, log_to_driver=False)
