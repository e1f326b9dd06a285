"""The problems of a plan: files that match its patterns, and ones that it generates."""

import glob
import hashlib
import os
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from encoders.errors import InputError
from encoders.formats.source import Document


@dataclass(frozen=True)
class Instance:
    name: str
    digest: str
    source: Path | Document

    def load(self) -> Document:
        """The content, to send to a worker that may not see this machine's files."""
        if isinstance(self.source, Document):
            return self.source
        return Document(self.name, _read(self.source))


def find_instances(pattern: str, folder: Path) -> list[Instance]:
    """The files that match a name or a glob pattern, taken relative to `folder`."""
    pattern = str(Path(pattern).expanduser())
    if (folder / pattern).is_file():  # Its name may hold characters that glob would interpret.
        names = [pattern]
    else:
        names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    files = {name: folder / name for name in names if (folder / name).is_file()}
    if not files:
        raise InputError(f"no file matches {pattern!r} (paths start from the plan's folder)")
    return [Instance(name, _digest(_read(path)), path) for name, path in files.items()]


def generate_instance(arguments: str) -> Instance:
    """What `spinsat generate ARGUMENTS` prints."""
    try:
        words = shlex.split(arguments)
    except ValueError as error:
        raise InputError(f"cannot generate {arguments!r}: {error}") from None
    if any(word.startswith(("-o", "--output", "--help")) for word in words):
        raise InputError(f"cannot generate {arguments!r}: give only a family and its parameters")
    command = [sys.executable, "-m", "orchestrator.cli", "generate", *words]
    plain_errors = os.environ | {"TYPER_USE_RICH": "0"}
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=plain_errors)
    if done.returncode:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"cannot generate {arguments!r}: {last_line}")
    return Instance(arguments, _digest(done.stdout), Document(arguments, done.stdout))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
