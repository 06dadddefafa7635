"""Reading and writing shops."""

import json
import warnings
from pathlib import Path

from jaxfjsp.errors import InputError, InputWarning
from jaxfjsp.formats import catalogue
from jaxfjsp.formats.encoding import decode
from jaxfjsp.formats.fjsp_text import fjsp_lines, read_fjsp
from jaxfjsp.formats.instance_json import read_document, to_document
from jaxfjsp.formats.number_text import NumberText
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike, write_text


def read(source: PathLike, *, format: str | None = None, **hints: object) -> Instance:
    """Return the shop in a file, or the benchmark of that name."""
    path, notes = Path(source), Notes()
    if not path.exists() and str(source).lower() in catalogue.benchmarks():
        path = catalogue.fetch(catalogue.benchmarks()[str(source).lower()])
    with located(str(source)):
        if not path.is_file():
            raise InputError("no such file or benchmark")
        text = decode(path.read_bytes(), None, notes)
        if text.startswith("{"):
            instance = read_document(json.loads(text))
        else:
            instance = read_fjsp(NumberText(text, Hints()), Hints(), notes)
    for note in notes:
        warnings.warn(f"{source}: {note}", InputWarning, stacklevel=2)
    instance.name = path.stem
    return instance


def write(instance: Instance, path: PathLike) -> None:
    """Write a shop in the form that the path's suffix names."""
    as_json = Path(path).suffix == ".json"
    write_text(
        path, json.dumps(to_document(instance)) if as_json else "".join(fjsp_lines(instance))
    )
