"""Fixtures that keep sheets as a workbook or a folder, and that follow a refusal's advice."""

import csv
import io
import re
import shlex
import warnings
from datetime import datetime
from itertools import count

import pytest
from typer.testing import CliRunner

from jaxfjsp import InputError, read
from jaxfjsp.cli.main import app
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from tests.reading import read_twice


def typed(cell):
    """Return what a spreadsheet makes of something that is typed into it."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d", cell):
        return datetime.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell or None


class Keeper:
    """Saves sheets, each given as the text of a CSV file, and reads them."""

    def __init__(self, folder, form):
        self.folder, self.form, self.numbers = folder, form, count()

    def save(self, sheets):
        path = self.folder / f"shop{next(self.numbers)}"
        if self.form == "folder":
            path.mkdir()
            for name, text in sheets.items():
                (path / f"{name}.csv").write_text(text, encoding="utf-8")
            return path
        rows = {name: list(csv.reader(io.StringIO(text))) for name, text in sheets.items()}
        book = {n: Sheet(r[0], [list(map(typed, row)) for row in r[1:]]) for n, r in rows.items()}
        write_workbook(path, book)
        return path

    def load(self, sheets, *notes, **hints):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            shop = read_twice(self.save(sheets), **hints)
        said = [str(warning.message) for warning in caught]
        assert len(said) == len(notes), said
        assert all(any(note in message for message in said) for note in notes), said
        return shop

    def refusal(self, sheets, **hints):
        with pytest.raises(InputError) as caught:
            read(self.save(sheets), **hints)
        return str(caught.value)


@pytest.fixture(params=["workbook", "folder"])
def kept(request, tmp_path):
    return Keeper(tmp_path, request.param)


@pytest.fixture
def folder(tmp_path):
    return Keeper(tmp_path, "folder")


@pytest.fixture
def advised(tmp_path):
    """Read a refused file with the first flag that each part of the refusal offers."""

    def advised(path, *flags):
        out = tmp_path / "advised.json"
        words = ["convert", str(path), "--out", str(out), *flags]
        refused = CliRunner().invoke(app, words, catch_exceptions=False)
        assert refused.exit_code == 2
        flag = r"""--[a-z-]+ (?:'[^']+'|"[^"]+"|[^\s,]+)"""
        for part in refused.stderr.splitlines():
            words += shlex.split(re.search(rf"{flag}(?: {flag})*", part)[0])
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        return read(out)

    return advised
