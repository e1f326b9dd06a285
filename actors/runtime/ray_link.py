"""The gateway's end of one worker's socket: it relays each request to a Ray actor."""

import asyncio
import contextlib
import pickle
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from actors.runtime.base import ActorDiedError
from actors.runtime.channel import HEADER_BYTES, body_length, frame

GRACE_SECONDS = 0.5  # for a call that nobody waits for: about what a new process costs
INFANCY_SECONDS = 6.0  # Until then the process may be importing, which a new one would repeat.
_ABANDONED = b"".join(frame((False, ActorDiedError("it was closed"))))


class RemoteHost(Protocol):
    @property
    def misplaced(self) -> bool: ...

    async def perform(self, operation: str, args: bytes) -> bytes:
        """The reply frame of a `Host` operation. Raises ActorDiedError."""

    def kill(self) -> None: ...


@dataclass(frozen=True)
class _Request:
    wants_reply: bool
    operation: str
    args: bytes
    closed: asyncio.Future[None]  # set once the actor that it is meant for has been closed


class Link:
    """Between two actors, a process that is dead, stuck or on a crowded node is replaced."""

    def __init__(self, new_host: Callable[[], RemoteHost]) -> None:
        self._new_host = new_host
        self._host: RemoteHost | None = None
        self._grown_up_at = 0.0
        self._requests: asyncio.Queue[_Request] = asyncio.Queue()

    async def serve(self, connection: socket.socket) -> None:
        """Keep reading while the actor works: a closed socket is the order to kill it."""
        reader, writer = await asyncio.open_connection(sock=connection, limit=1 << 22)
        relay = asyncio.create_task(self._relay(writer))
        closed = asyncio.Future[None]()
        with contextlib.suppress(EOFError, ConnectionError):
            while True:
                length = body_length(await reader.readexactly(HEADER_BYTES))
                wants_reply, operation, (args,) = pickle.loads(await reader.readexactly(length))
                if operation == "clear":
                    closed.set_result(None)
                    closed = asyncio.Future[None]()
                self._requests.put_nowait(_Request(wants_reply, operation, args, closed))
        relay.cancel()
        writer.close()
        self._discard_host()

    async def _relay(self, writer: asyncio.StreamWriter) -> None:
        try:
            while True:
                request = await self._requests.get()
                reply = await self._answer(request)
                if request.wants_reply:
                    writer.write(reply)
        except ActorDiedError as error:
            writer.writelines(frame(error))
        finally:
            writer.close()

    async def _answer(self, request: _Request) -> bytes:
        if request.closed.done() and request.operation != "clear":
            return _ABANDONED
        if request.operation == "create" and self._host is not None and self._host.misplaced:
            self._discard_host()
        was_idle = self._host is not None and request.operation == "create"
        try:
            return await self._perform(request)
        except (ActorDiedError, TimeoutError):
            self._discard_host()
            if request.closed.done() or request.operation == "clear":
                return _ABANDONED
            if was_idle:
                return await self._answer(request)
            raise

    async def _perform(self, request: _Request) -> bytes:
        if self._host is None:
            self._host = self._new_host()
            self._grown_up_at = time.monotonic() + INFANCY_SECONDS
        call = asyncio.ensure_future(self._host.perform(request.operation, request.args))
        try:
            endings: list[asyncio.Future[Any]] = [call, request.closed]
            await asyncio.wait(endings, return_when=asyncio.FIRST_COMPLETED)
            grace = max(GRACE_SECONDS, self._grown_up_at - time.monotonic())
            return await asyncio.wait_for(call, grace)
        finally:
            call.cancel()

    def _discard_host(self) -> None:
        host, self._host = self._host, None
        if host is not None:
            host.kill()
