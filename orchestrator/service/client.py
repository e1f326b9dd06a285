"""A client for `spinsat serve`, on the standard library alone."""

import contextlib
import http.client
import json
import math
import os
import time
import uuid
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from encoders.errors import InputError, UsageError
from orchestrator.service.errors import ServiceError

DEFAULT_URL = "http://127.0.0.1:8750"
_LONG_POLL_SECONDS = 20.0
_SOCKET_SECONDS = 300.0

Json = dict[str, Any]


class Client:
    """`url` and `token` default to SPINSAT_URL and SPINSAT_TOKEN.

    A full queue or a service that restarts is retried for `patience` seconds, and a retry never
    stores a job twice. Refusals raise ServiceError. Threads may share a client.
    """

    def __init__(
        self, url: str | None = None, token: str | None = None, *, patience: float = 60.0
    ) -> None:
        url = url or os.environ.get("SPINSAT_URL") or DEFAULT_URL
        try:
            self._url = urlsplit(url if "://" in url else f"http://{url}")
            self._place = self._url.hostname or "", self._url.port
        except ValueError as error:
            raise UsageError(f"the service's URL is not valid: {error}") from None
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise UsageError("the service's URL must begin with http:// or https:// and a host")
        token = (token or os.environ.get("SPINSAT_TOKEN", "")).strip()
        if not (token.isascii() and token.isprintable()):
            raise UsageError("the token must be printable ASCII")
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._patience = patience
        self._has_reached = False

    def submit(
        self,
        problem: str | os.PathLike[str] | bytes,
        kind: str = "maxsat",
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Json:
        """Send a path's file, or bytes. `options` are the query fields. Returns the new job."""
        if not isinstance(problem, bytes):
            path = Path(problem)
            options["name"] = options.get("name") or _printable(path.name)
            try:
                problem = path.read_bytes()
            except OSError as error:
                raise InputError(error.strerror or str(error), str(path)) from None
        key = {"Idempotency-Key": quote(idempotency_key or uuid.uuid4().hex, safe="/:")}
        return self._json("POST", "", {"kind": kind} | options, problem, key)

    def job(self, job_id: str) -> Json:
        """The job's state, and its result or best answer so far."""
        return self._json("GET", _path(job_id))

    def wait(self, job_id: str, timeout: float | None = None) -> Json:
        """The job once it has ended, or as it stands after `timeout` seconds."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            seconds = max(0.0, min(_LONG_POLL_SECONDS, deadline - time.monotonic()))
            job = self._json("GET", _path(job_id), {"wait": seconds})
            if job["state"] not in ("queued", "running") or time.monotonic() >= deadline:
                return job
            time.sleep(0.1)  # A service that is shutting down answers at once.

    def cancel(self, job_id: str) -> Json:
        return self._json("DELETE", _path(job_id))

    def jobs(self, state: str | None = None) -> Iterator[Json]:
        """Every job that the service holds, newest first and without results."""
        page = self._json("GET", "", {"state": state})
        yield from page["jobs"]
        while page["next"] is not None:
            page = self._json("GET", "", {"state": state, "cursor": page["next"]})
            yield from page["jobs"]

    def events(self, job_id: str) -> Iterator[tuple[str, Json]]:
        """Each event's name and data, until the job ends or the service stops."""
        with self._exchange("GET", f"{_path(job_id)}/events", {}, None, {}) as response:
            name = ""
            for line in response:
                field, _, value = line.decode().rstrip("\n").partition(": ")
                if field == "event":
                    name = value
                elif field == "data":
                    yield name, _parse(value)

    def _json(
        self,
        method: str,
        path: str,
        query: Json | None = None,
        body: bytes | None = None,
        headers: dict[str, str] | None = None,
    ) -> Json:
        give_up = None
        while True:
            try:
                with self._exchange(method, path, query or {}, body, headers or {}) as response:
                    return _parse(response.read())
            except ServiceError as error:
                give_up = give_up or time.monotonic() + self._patience
                if error.retry_after is None or time.monotonic() + error.retry_after > give_up:
                    raise
                time.sleep(error.retry_after)

    @contextlib.contextmanager
    def _exchange(
        self, method: str, path: str, query: Json, body: bytes | None, headers: dict[str, str]
    ) -> Iterator[http.client.HTTPResponse]:
        fields = urlencode({k: v for k, v in query.items() if v is not None}, doseq=True)
        target = f"{self._url.path.rstrip('/')}/v1/jobs{path}?{fields}"
        secure = self._url.scheme == "https"
        connect = http.client.HTTPSConnection if secure else http.client.HTTPConnection
        try:
            with contextlib.closing(connect(*self._place, timeout=_SOCKET_SECONDS)) as connection:
                connection.request(method, target, body, self._headers | headers)
                response = connection.getresponse()
                self._has_reached = True
                if response.status >= 300:
                    raise _refusal(response)
                yield response
        except (OSError, http.client.HTTPException) as error:
            where = self._url.netloc.rpartition("@")[2]
            # An address that has never answered is more likely wrong than restarting.
            retry_after = 1 if self._has_reached else None
            raise ServiceError(f"no answer from {where}: {error}", None, retry_after) from None


def _path(job_id: str) -> str:
    return f"/{quote(job_id, safe='')}"


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()[-200:]


def _refusal(response: http.client.HTTPResponse) -> ServiceError:
    try:
        detail = json.loads(response.read())["detail"]
    except (ValueError, LookupError, TypeError):
        detail = f"HTTP {response.status} {response.reason}"
    pause = response.getheader("Retry-After", "")
    return ServiceError(str(detail), response.status, int(pause) if pause.isdecimal() else None)


def _parse(text: str | bytes) -> Json:
    try:
        value: Json = json.loads(text, parse_float=_exact_number)
    except ValueError:
        raise ServiceError("the reply is not JSON; is this a spinsat service?") from None
    return value


def _exact_number(text: str) -> float | Decimal:
    """A cost with more digits than a float holds stays a Decimal."""
    return float(text) if Decimal(repr(float(text))) == Decimal(text) else Decimal(text)
