"""What an xlsx file's markup tells, and the spreadsheet library does not."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from jaxfjsp.formats.cells.grid import UNCALCULATED

Marks = dict[tuple[int, int], str]  # by row and column: an error value, or MIDNIGHT
MIDNIGHT = " 00:00"  # of a whole date that is shown with its time, and so is not a whole day

_ERROR = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]{1,7})"[^>]{0,80}?(?: t="e"[^>]{0,80}>(?:<f[^>]*+>(?:[^<]*+</f>)?)?'
    rb"(?:<v>([^<]{1,20})</v>)?|><f[^>]*+>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>)"
)
_WHOLE = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]{1,7})" s="([0-9]{1,6})"[^>]{0,80}>(?:<f[^>]*+>(?:[^<]*+</f>)?)?'
    rb"<v>[0-9]{5}</v>"
)
_EMPTY_TEXT = b't="str"'
_DATE_AND_TIME = "22"  # the one built-in format that shows both
_MAX_INDEX_BYTES = 20_000_000


def marks_by_sheet(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Return each sheet's error values, and its dates that are shown with a time of 00:00."""
    targets = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:]
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    }
    timed, found = _timed_styles(archive), {}
    for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (markup := _read(archive, targets.get(link, ""))) is None:
            continue
        marks = {_at(cell): MIDNIGHT for cell in _WHOLE.finditer(markup) if int(cell[3]) in timed}
        for cell in _ERROR.finditer(markup):
            if _EMPTY_TEXT not in cell[0]:  # a formula may well give ""
                marks[_at(cell)] = cell[3].decode(errors="replace") if cell[3] else UNCALCULATED
        found[sheet.get("name", "")] = marks
    return found


def _timed_styles(archive: zipfile.ZipFile) -> set[int]:
    formats = {_DATE_AND_TIME} | {
        each.get("numFmtId")
        for each in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if re.search("h:m", each.get("formatCode", "").replace("\\", ""), re.IGNORECASE)
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    return {number for number, style in enumerate(styles) if style.get("numFmtId") in formats}


def _elements(archive: zipfile.ZipFile, name: str, path: str) -> list[ElementTree.Element]:
    markup = _read(archive, name)
    if markup is None or len(markup) > _MAX_INDEX_BYTES:
        return []
    return ElementTree.fromstring(markup).findall(path)


def _read(archive: zipfile.ZipFile, name: str) -> bytes | None:
    try:
        member = archive.getinfo(name)
    except KeyError:
        return None
    with archive.open(member) as file:
        return file.read(member.file_size)


def _at(cell: re.Match[bytes]) -> tuple[int, int]:
    column = sum((letter - 64) * 26**power for power, letter in enumerate(cell[1][::-1]))
    return int(cell[2]) - 1, column - 1
