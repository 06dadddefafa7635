"""Taking a shop's files out of a gzip or zip file, in memory."""

import gzip
import io
import posixpath
import re
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from pathlib import PurePosixPath
from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.loading.folder import check_folder, is_table
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.shop.limits import MAX_FILE_BYTES

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zip": rb"PK(?:\x03\x04|\x05\x06|\x07\x08)",
    "tar": rb"(?s:.{257})ustar(?:  )?\0",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "rar": rb"Rar!\x1a\x07",
    "zstd": rb"\x28\xb5\x2f\xfd",
}
_ZIP_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError
DAMAGE = *_ZIP_DAMAGE, OSError, OverflowError, RuntimeError, ValueError
_WORKBOOK_PART = re.compile(r"\[content_types]\.xml|content\.xml|xl[/\\]workbook\.(?:xml|bin)")
_FIRST_WORKBOOK_PART = re.compile(rb"(?s:.{30})(?:\[Content_Types]|_rels/|docProps/|xl/|mimetype)")
_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^./]|~|(?:thumbs\.db|desktop\.ini)$)", re.IGNORECASE)
_PAPERS = re.compile(r"(?:^|/)(?:read_?me|licen[cs]e)(?:\.(?:txt|md|rst|pdf))?$", re.IGNORECASE)
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800  # flags of a zip entry
_MAX_LISTED = 5


class _PackedFile(NamedTuple):
    path: str
    header: zipfile.ZipInfo


def unpack(data: bytes, notes: Notes) -> list[tuple[str, bytes]]:
    """Return the name and bytes of a lone file, or of each CSV file of a zipped folder.

    Only a zip file gives names. What is no archive, such as a workbook, is returned as it is.
    """
    kind = _kind(data)
    if kind is None:
        return [("", data)]
    if kind not in ("gzip", "zip"):
        raise InputError(f"{kind} files are not read, only gzip and zip; unpack it first")
    try:
        files = [("", _gunzip(data))] if kind == "gzip" else _unzip(data, notes)
    except InputError:
        raise
    except DAMAGE:
        raise InputError(
            f"the {kind} file is damaged or cut short; copy or pack it again"
        ) from None
    for name, content in files:
        if inner := _kind(content):
            what = f"the {inner} file {name}" if name else f"a packed {inner} file"
            raise InputError(f"it holds {what}; an archive in an archive must be unpacked first")
    return files


def _kind(data: bytes) -> str | None:
    kind = next((kind for kind, start in _SIGNATURES.items() if re.match(start, data)), None)
    return None if kind == "zip" and _is_zipped_workbook(data) else kind


def _is_zipped_workbook(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return any(_WORKBOOK_PART.fullmatch(name.lower()) for name in archive.namelist())
    except DAMAGE:  # the index is at the end, but the first entry's name is at the start
        return bool(_FIRST_WORKBOOK_PART.match(data))


def _gunzip(data: bytes) -> bytes:
    with gzip.open(io.BytesIO(data)) as file:  # its stated size is only the last part's, mod 2^32
        content = file.read(MAX_FILE_BYTES + 1)
    _check_size(len(content))
    return content


def _unzip(data: bytes, notes: Notes) -> list[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [_PackedFile(_path(header), header) for header in archive.infolist()]
        chosen = _shop_files(sorted(entries, key=lambda entry: entry.path), notes)
        _check_size(size := sum(entry.header.file_size for entry in chosen))
        check_folder(len(chosen), size)
        return [(PurePosixPath(entry.path).name, _content(archive, entry)) for entry in chosen]


def _path(header: zipfile.ZipInfo) -> str:
    name = header.filename
    if not header.flag_bits & _UTF8_NAME:  # macOS and Chinese Windows do not say what they use
        for encoding in ("gb2312", "utf-8"):
            with suppress(UnicodeError):
                name = header.filename.encode("cp437").decode(encoding)
    return re.sub(r"[\0-\x1f]", "?", unicodedata.normalize("NFC", name)).replace("\\", "/")


def _shop_files(entries: list[_PackedFile], notes: Notes) -> list[_PackedFile]:
    """Return the one file that can be the shop, or else the CSV files of the top folder."""
    files = [e for e in entries if not e.path.endswith("/") and not _LITTER.search(e.path)]
    files = [e for e in files if not _PAPERS.search(e.path)] or files
    if not files:
        raise InputError("the zip file is empty, or holds only folders and hidden files")
    if len(files) == 1:
        return files
    tables = [e for e in files if is_table(posixpath.basename(e.path))]
    top = posixpath.commonprefix([PurePosixPath(e.path).parent.parts for e in tables])
    tables = [e for e in tables if len(PurePosixPath(e.path).parts) == len(top) + 1]
    if len(tables) < 2:
        raise InputError(
            f"the zip file holds {len(files):,} files ({_listed(files)}), but a shop is one file "
            "or one folder of CSV files; unpack it and name the shop's"
        )
    if unread := sorted(set(files) - set(tables), key=lambda entry: entry.path):
        notes.append(f"only the CSV files of one folder were read, not {_listed(unread)}")
    return tables


def _content(archive: zipfile.ZipFile, entry: _PackedFile) -> bytes:
    with located(entry.path):
        if entry.header.flag_bits & _ENCRYPTED:
            raise InputError("it is locked with a password; unpack it first")
        # With other methods the library cannot stop at the stated size.
        if entry.header.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("it is compressed by a method other than Deflate; unpack it first")
    with archive.open(entry.header) as file:
        return file.read(entry.header.file_size + 1)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"it unpacks to over {MAX_FILE_BYTES:,} bytes; use a smaller shop")


def _listed(entries: list[_PackedFile]) -> str:
    more = ", ..." if len(entries) > _MAX_LISTED else ""
    return ", ".join(entry.path for entry in entries[:_MAX_LISTED]) + more
