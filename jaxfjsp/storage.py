"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from jaxfjsp.errors import InputError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Raise InputError now if `atomic_write` would be unable to write `path` later."""
    with explained(path, "cannot write"):
        draft = _draft_for(Path(path).resolve())
        draft.touch(exist_ok=False)
        draft.unlink()
        if Path(path).exists():
            try:  # Windows lets nobody write to a file that Excel has open
                Path(path).open("r+b").close()
            except PermissionError:
                raise OSError("another program has it open; close it there") from None


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only once it is complete and on disk."""
    with explained(path, "cannot write"):
        target = Path(path).resolve()
        draft = _draft_for(target)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as file:
        file.write(text.encode())


@contextmanager
def locked(path: Path, holder: str) -> Iterator[None]:
    """Hold a lock file, and so its folder. The lock ends with the process, however that ends."""
    from filelock import FileLock, Timeout  # slow to import, and seldom needed

    lock = FileLock(path)
    with explained(path.parent, "cannot write"):
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{path.parent}: another {holder} is running in this folder") from None
    try:
        yield
    finally:
        lock.release()


def _draft_for(target: Path) -> Path:
    if target.is_dir():
        raise OSError("it is a folder")
    if target.exists() and not target.is_file():
        raise OSError("it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    if not target.parent.is_dir():
        raise OSError("its folder does not exist")
    return target.with_name(f".jaxfjsp-{secrets.token_hex(6)}.draft")


@contextmanager
def explained(path: PathLike, trouble: str) -> Iterator[None]:
    """Turn an OSError into an InputError that gives the path, the trouble and the cause."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {trouble}: {error.strerror or error}") from error
