"""Standard output and standard error that may be full, closed or unable to show a script."""

import io
import os
import sys
from typing import Any, TextIO

from jaxfjsp.errors import InputError


def guard_streams() -> None:
    """Make a failure to print results one error, and let no message cost a search its work."""
    sys.stdout, sys.stderr = _guarded(sys.stdout, _Results), _guarded(sys.stderr, _Messages)


class _Messages(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # Python flushes once more as it exits, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            self.failed(error)
            return len(data)

    def failed(self, error: OSError) -> None:
        """There is nowhere left to say so."""


class _Results(_Messages):
    def failed(self, error: OSError) -> None:
        if isinstance(error, BrokenPipeError):
            raise error
        raise InputError(f"standard output: cannot write: {error.strerror}") from None


def _guarded(stream: TextIO | None, kind: type[_Messages]) -> Any:
    if stream is None:  # it was closed before we started
        return io.StringIO()
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")  # not every terminal knows every script
    if not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):
        return stream  # such as a Windows console
    return io.TextIOWrapper(
        io.BufferedWriter(kind(stream.fileno(), "w", closefd=False)),
        stream.encoding,
        stream.errors,
        line_buffering=stream.line_buffering or stream.write_through,
    )
