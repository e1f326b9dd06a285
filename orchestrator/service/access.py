"""Who may use the service: the holder of its token or, with none set, this machine's own user."""

import hmac
import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

from orchestrator.service.errors import ServiceError


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def require_access(headers: Mapping[str, str], token: str | None) -> None:
    if token is None:
        _require_own_site(headers)
        return
    scheme, _, offered = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise ServiceError("this service wants its token: send Authorization: Bearer TOKEN", 401)
    if not hmac.compare_digest(offered.strip().encode("latin-1"), token.encode()):
        raise ServiceError("the token is wrong", 401)


def _require_own_site(headers: Mapping[str, str]) -> None:
    """Any web page can make a browser send to loopback, or point its own name there."""
    host = headers.get("host", "localhost")
    try:
        addressed_locally = is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        addressed_locally = False
    if not addressed_locally:
        raise ServiceError("without SPINSAT_TOKEN, only loopback host names are served", 403)
    own_origin = headers.get("origin", f"http://{host}") == f"http://{host}"
    if not own_origin or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        raise ServiceError("requests from another site's page are refused", 403)
