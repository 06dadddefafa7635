"""What the XML of an xlsx or ods file tells, and the spreadsheet library does not."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from xml.etree.ElementTree import Element, fromstring, iterparse

from jaxfjsp.formats.cells.grid import UNCALCULATED
from jaxfjsp.shop.limits import MAX_TABLE_CELLS

MIDNIGHT = " 00:00"  # of a whole date that is shown with its time, and so is not a whole day

_DATE_AND_TIME = "22"  # the one built-in format that shows both
_MAX_INDEX_BYTES = 20_000_000

Position = tuple[int, int]  # a row and a column, from 0


@dataclass
class SheetMarks:
    cells: dict[Position, str] = field(default_factory=dict)  # an error value, or MIDNIGHT
    merged: list[tuple[Position, Position]] = field(default_factory=list)


def marks_by_sheet(archive: zipfile.ZipFile) -> dict[str, SheetMarks]:
    """Return each sheet's error values, merged cells, and dates that show a time of 00:00."""
    if content := _read(archive, "content.xml"):
        return _ods_marks(content)
    targets = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:]
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    }
    settings = _elements(archive, "xl/workbook.xml", "{*}calcPr")
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
    timed, found = _timed_styles(archive), {}
    # Parsing is slow, so a sheet is passed over if no formula, error or such style can be in it.
    styles = "".join(rf"|s\s*=\s*[\"']{number}[\"']" for number in timed)
    signs = re.compile(rf"<f\b|:f\b|[\"']e[\"']{styles}".encode())
    for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet"):
        markup = _read(archive, targets.get(_attributes(sheet).get("id"), ""))
        if signs.search(markup):
            found[sheet.get("name", "")] = _xlsx_marks(markup, timed, is_stale)
    return found


def _xlsx_marks(markup: bytes, timed: set[str], is_stale: bool) -> SheetMarks:
    marks, number = SheetMarks(), 0
    formulas: dict[int, dict[Position, str]] = {}  # their saved values, by column
    for row in _ended(markup, "row"):
        number, column = int(row.get("r", number + 1)), -1
        for cell in row:
            name, kind = cell.get("r"), cell.get("t")
            is_plain = len(cell) < 2 and not (len(cell) and cell[0].tag.endswith("}f"))
            if name and is_plain and kind != "e" and cell.get("s") not in timed:
                continue
            letters = (name or "").rstrip("0123456789").upper()[::-1]
            named = sum((ord(c) - 64) * 26**n for n, c in enumerate(letters))
            column = named - 1 if name else column + 1
            at, value = (number - 1, column), cell.findtext("{*}v") or ""
            if cell.find("{*}f") is not None and (value or kind not in ("str", "inlineStr")):
                formulas.setdefault(column, {})[at] = value
            if kind == "e":
                marks.cells[at] = value[:20] or UNCALCULATED
            elif value.isdecimal() and cell.get("s") in timed:
                marks.cells[at] = MIDNIGHT
    for values in formulas.values():
        # A program that cannot calculate writes 0 for each formula, and asks for a calculation.
        missing = ("", "0") if is_stale and set(values.values()) <= {"", "0"} else ("",)
        marks.cells |= {at: UNCALCULATED for at, value in values.items() if value in missing}
    return marks


def _ods_marks(content: bytes) -> dict[str, SheetMarks]:
    found, marks, top = {}, SheetMarks(), 0
    for element in _ended(content, "table-row", "table"):
        if element.tag.endswith("table"):
            found[_attributes(element).get("name", "")], marks, top = marks, SheetMarks(), 0
            continue
        height, left = int(_attributes(element).get("number-rows-repeated", 1)), 0
        for cell in element:
            own = _attributes(cell)
            width = int(own.get("number-columns-repeated", 1))
            down, across = (int(own.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                marks.merged.append(((top, left), (top + down - 1, left + across - 1)))
            if mark := _ods_mark(cell, own):
                if len(marks.cells) + height * width > MAX_TABLE_CELLS / 10:
                    raise ValueError("too many repeated cells")
                spots = ((top + r, left + c) for r in range(height) for c in range(width))
                marks.cells |= dict.fromkeys(spots, mark)
            left += width
        top += height
    return found


def _ods_mark(cell: Element, own: dict[str, str]) -> str | None:
    if "formula" not in own and "date-value" not in own and "error" not in cell.attrib.values():
        return None
    shown = "".join(cell.itertext()).strip()
    if "error" in cell.attrib.values() or ("formula" in own and shown.startswith(("#", "Err:"))):
        return shown[:20] or UNCALCULATED
    if "formula" in own and not len(cell) and not any(key.endswith("value") for key in own):
        return UNCALCULATED
    return MIDNIGHT if "date-value" in own and re.search(r"\d:\d\d", shown) else None


def _ended(markup: bytes, *tags: str) -> Iterator[Element]:
    """Yield the elements with some tags, whatever their prefix, and then forget them."""
    endings = tuple(f"}}{tag}" for tag in tags)
    for _, element in iterparse(BytesIO(markup)):
        if element.tag.endswith(endings):
            yield element
            element.clear()


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _timed_styles(archive: zipfile.ZipFile) -> set[str]:
    formats = {_DATE_AND_TIME} | {
        each.get("numFmtId")
        for each in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if {"h", "d"}
        <= set(re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", each.get("formatCode", "")).lower())
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    return {str(number) for number, style in enumerate(styles) if style.get("numFmtId") in formats}


def _elements(archive: zipfile.ZipFile, name: str, path: str) -> list[Element]:
    markup = _read(archive, name)
    return fromstring(markup).findall(path) if 0 < len(markup) <= _MAX_INDEX_BYTES else []


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.NameToInfo:
        return b""
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)
