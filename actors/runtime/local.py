"""Actors in child processes of this one, using the standard library alone.

Processes, not threads: several solvers hold the GIL or cannot be interrupted.
"""

from __future__ import annotations

import asyncio
import contextlib
import gc
import os
import pickle
import queue
import signal
import socket
import subprocess
import sys
import threading
from collections import deque
from typing import Any, NoReturn

from actors.runtime.base import ActorDiedError, Runtime
from actors.runtime.host import Host, die_with_parent

_HEADER_BYTES = 8
_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[3:]; from actors.runtime.local import serve;"
    "serve(int(sys.argv[1]), int(sys.argv[2]))"
)


class LocalRuntime(Runtime):
    """With `fork`, a worker starts in a millisecond and not in a tenth of a second.

    Forking is safe only in a process whose libraries have started no threads, so only the
    command line, which owns its process, asks for it.
    """

    def __init__(self, workers: int | None = None, *, fork: bool = False) -> None:
        super().__init__(workers)
        self._fork = fork and sys.platform == "linux"

    def _new_worker(self) -> _ChildProcess:
        return _ChildProcess(self._fork and threading.active_count() == 1)


class _ChildProcess:
    """The parent's end of a worker. It is tied to an event loop only while it has I/O to do."""

    def __init__(self, fork: bool) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._child: subprocess.Popen[bytes] | _Fork = (
                _Fork(theirs, self._socket) if fork else _execute(theirs)
            )
        self._socket.setblocking(False)
        self._outgoing: deque[memoryview] = deque()
        self._incoming = bytearray()
        self._replies: deque[asyncio.Future[Any]] = deque()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._fate: str | None = None

    @property
    def alive(self) -> bool:
        if self._fate is None and self._child.poll() is not None:
            self.kill()
        return self._fate is None

    def send(self, operation: str, *args: Any) -> None:
        self._post(False, operation, args)

    async def request(self, operation: str, *args: Any) -> Any:
        self._post(True, operation, args)
        if self._fate is not None:
            raise ActorDiedError(self._fate)
        loop = self._attach()
        reply = loop.create_future()
        self._replies.append(reply)
        loop.add_reader(self._socket, self._receive)
        return await reply

    def kill(self) -> None:
        if self._fate is not None:
            return
        if self._loop is not None and not self._loop.is_closed():
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)
        self._socket.close()
        if self._child.returncode is None:
            # The whole group, in case a user's sampler has started processes of its own.
            for end in (os.killpg, os.kill):
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    end(self._child.pid, signal.SIGKILL)
        code = self._child.wait()
        self._fate = f"killed by signal {-code}" if code < 0 else f"exit code {code}"
        while self._replies:
            if not (reply := self._replies.popleft()).done():
                reply.set_exception(ActorDiedError(self._fate))

    def _attach(self) -> asyncio.AbstractEventLoop:
        self._loop = asyncio.get_running_loop()
        return self._loop

    def _post(self, wants_reply: bool, operation: str, args: tuple[Any, ...]) -> None:
        if self._fate is None:
            self._outgoing.extend(map(memoryview, _frame((wants_reply, operation, args))))
            self._flush()

    def _flush(self) -> None:
        try:
            while self._outgoing:
                self._outgoing[0] = self._outgoing[0][self._socket.send(self._outgoing[0]) :]
                if not self._outgoing[0]:
                    self._outgoing.popleft()
        except BlockingIOError:
            self._attach().add_writer(self._socket, self._flush)
        except OSError:
            self.kill()
        else:
            if self._loop is not None and not self._loop.is_closed():
                self._loop.remove_writer(self._socket)

    def _receive(self) -> None:
        try:
            data = self._socket.recv(1 << 20)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            return self.kill()
        self._incoming += data
        while len(self._incoming) >= (end := _HEADER_BYTES + _length(self._incoming)):
            value = pickle.loads(self._incoming[_HEADER_BYTES:end])
            del self._incoming[:end]
            if not (reply := self._replies.popleft()).done():
                reply.set_result(value)
        if not self._replies:
            self._attach().remove_reader(self._socket)


def _frame(message: Any) -> tuple[bytes, bytes]:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(body).to_bytes(_HEADER_BYTES), body


def _length(frame: bytes | bytearray) -> int:
    return int.from_bytes(frame[:_HEADER_BYTES])


class _Fork:
    """A forked worker, with the part of Popen's interface that is needed here."""

    def __init__(self, channel: socket.socket, parents_end: socket.socket) -> None:
        parent = os.getpid()
        self.returncode: int | None = None
        self.pid = os.fork()
        if self.pid == 0:
            gc.freeze()
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            parents_end.close()
            serve(channel.detach(), parent)

    def poll(self, flags: int = os.WNOHANG) -> int | None:
        if self.returncode is None:
            pid, status = os.waitpid(self.pid, flags)
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode

    def wait(self) -> int:
        return self.poll(0) or 0


class _Launcher:
    """Starts workers from one lasting thread, as Linux kills them when that thread ends."""

    def __init__(self) -> None:
        self._orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def launch(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._serve, name="launcher", daemon=True)
                self._thread.start()
        outcome: queue.SimpleQueue[subprocess.Popen[bytes] | OSError] = queue.SimpleQueue()
        self._orders.put((command, options, outcome))
        if isinstance(child := outcome.get(), OSError):
            raise ActorDiedError(f"cannot start a worker: {child}")
        return child

    def _serve(self) -> None:
        while True:
            command, options, outcome = self._orders.get()
            try:
                outcome.put(subprocess.Popen(command, **options))
            except OSError as error:
                outcome.put(error)


_launcher = _Launcher()


def _execute(channel: socket.socket) -> subprocess.Popen[bytes]:
    arguments = [str(channel.fileno()), str(os.getpid()), *map(str, sys.path)]
    return _launcher.launch(
        [sys.executable, "-c", _BOOTSTRAP, *arguments],
        pass_fds=[channel.fileno()],
        stdin=subprocess.DEVNULL,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
    )


def serve(descriptor: int, parent: int) -> NoReturn:
    """A worker's whole life."""
    try:
        die_with_parent(parent)
        os.setpgid(0, 0)  # Ctrl-C is for the loop, which then reports its best answer.
        os.dup2(2, 1)  # Standard output carries results only.
        sys.stdout = sys.stderr
        host = Host()
        channel = socket.socket(fileno=descriptor)
        reader = channel.makefile("rb")
        while header := reader.read(_HEADER_BYTES):
            wants_reply, operation, args = pickle.loads(reader.read(_length(header)))
            value = getattr(host, operation)(*args)
            if wants_reply:
                channel.sendall(b"".join(_frame(value)))
        os._exit(0)
    except Exception as error:
        if not isinstance(error, ConnectionError | EOFError):
            print(f"spinsat worker: {error!r}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)
