"""Tables that are written for people: days stay days, and nothing is left behind."""

import tempfile
import zipfile
from datetime import date

import pytest

from jaxfjsp.formats.table_writer import write_table


def test_a_day_is_written_without_a_time(tmp_path):
    for name in "due.csv", "due.xlsx":
        write_table(tmp_path / name, ["Due"], [[date(2027, 5, 7)]])
    assert (tmp_path / "due.csv").read_text().split() == ["Due", "2027-05-07"]
    with zipfile.ZipFile(tmp_path / "due.xlsx") as book:
        assert b'formatCode="yyyy-mm-dd"' in book.read("xl/styles.xml")
        assert b"<v>46514</v>" in book.read("xl/worksheets/sheet1.xml")


def test_a_failed_workbook_leaves_no_scratch_files(tmp_path, monkeypatch):
    def full_disk(*_):
        raise RuntimeError("no space left")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr("xlsxwriter.packager.Packager._create_package", full_disk)
    with pytest.raises(RuntimeError, match="no space"):
        write_table(tmp_path / "plan.xlsx", ["Job"], [["A"]])
    assert not list(tmp_path.iterdir())
