"""The `ray` command, for a cluster that stays on loopback.

In cluster mode Ray finds its own address from the route to a public one, and listens on every
interface. Here that address is pinned, and the processes that it starts are kept to loopback.
"""

import os

CLUSTER_MODE = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"


def main():
    os.environ[CLUSTER_MODE] = "1"
    from ray._private import services
    from ray.scripts import scripts

    os.environ[CLUSTER_MODE] = "0"
    services.node_ip_address_from_perspective = lambda _: "127.0.0.1"
    scripts.main()


if __name__ == "__main__":
    main()
