"""Settings from TOML, in a file or as name=value."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.encoding import decode
from jaxfjsp.storage import PathLike

_MOST_BYTES = 10_000_000


def read_settings(path: PathLike) -> dict[str, Any]:
    """Return the settings of a search or a study from a TOML file, in whichever encoding."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise InputError(f"it is larger than {_MOST_BYTES // 10**6} MB")
        return tomllib.loads(decode(data, None, []))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        cause = str(error).replace("name its encoding with --encoding", "save it as UTF-8")
        raise InputError(f"{path}: cannot read as TOML: {cause}") from error


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Return settings from texts like c1=0.3, decoder=semi-active or shares=0.2,0.6,0.2."""
    settings = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals and text):
            raise InputError(f"setting {assignment!r}: write it as name=value, such as c1=0.3")
        settings[name] = _value(text)
    return settings


def _value(text: str) -> Any:
    for spelling in (text, f"[{text}]", f"0{text}"):
        try:
            return tomllib.loads(f"value = {spelling}")["value"]
        except (ValueError, RecursionError):
            continue
    return text
