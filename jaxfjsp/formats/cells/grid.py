"""The cells of a table, wherever they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

from jaxfjsp.errors import InputError
from jaxfjsp.shop.flaws import figure, quoted

Cell = str | float  # a float only where a spreadsheet holds a number; a blank is ""
Row = Sequence[Cell]

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value
ERROR_VALUES = re.compile(r"#(?:DIV/0!|NAME\?|N/A|(?:NULL|NUM|REF|VALUE|SPILL|CALC)!)")

_INVISIBLE = "\xad\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"
_ESCAPE = re.compile(r"<U\+([0-3][0-9A-F]{3}|FEFF)>")
_EDGE = rf"[^\S ]|[{_INVISIBLE}]"
_FRAGILE = re.compile(rf"[\0\r]|^(?:{_EDGE})|(?:{_EDGE})\Z|(?={_ESCAPE.pattern})<")


class ErrorValue(str):
    """What a broken formula gave, as against a name that is spelt the same."""


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, with trimmed cells. Rows may differ in length."""

    rows: Sequence[Row]
    numbers: Sequence[int]  # of each row, as its editor shows it
    row_word: str = "line"
    sheet: str | None = None
    delimiter: str | None = None
    paths: Sequence[str] = ()  # in place of the numbers, if the rows come from nested JSON
    file: str | None = None  # in a folder
    is_hidden: bool = False

    @property
    def name(self) -> str | None:
        """The name of the sheet, or of the file without its suffix."""
        return self.file.rpartition(".")[0] if self.file else self.sheet

    @property
    def title(self) -> str:
        """The words for the whole grid."""
        return self.file or (f"sheet {quoted(self.sheet)}" if self.sheet else "the table")

    def place(self, row: int, column: int | None = None) -> str:
        """Return where a row or a cell is, in the words of the program that shows it."""
        if self.paths:
            return self.paths[row]
        number = self.numbers[row]
        if self.sheet is not None:
            cell = f"row {number}" if column is None else f"cell {letters(column)}{number}"
            return f"sheet {quoted(self.sheet)}, {cell}"
        row_place = f"{self.file + ', ' if self.file else ''}{self.row_word} {number}"
        return row_place if column is None else f"{row_place}, column {column + 1}"

    def error(self, row: int, cause: str, column: int | None = None) -> InputError:
        """Return an error that names a row or a cell."""
        return InputError(f"{self.place(row, column)}: {cause}")


def cell_at(row: Row, column: int | None) -> Cell:
    """Return a cell, which is blank if the row or the table lacks that column."""
    return row[column] if column is not None and column < len(row) else ""


def text(cell: Cell) -> str:
    """Return a cell as a spreadsheet shows it."""
    return cell if isinstance(cell, str) else figure(cell)


def trimmed(cell: str) -> str:
    """Return a cell without the spaces, seen or unseen, around it."""
    return cell.strip().strip(_INVISIBLE).strip()


def as_seen(name: str) -> str:
    """Return one spelling for all that look alike: no no-break space, and composed accents."""
    return name if name.isascii() else normalize("NFC", re.sub("[\xa0\u2007\u202f]", " ", name))


def escaped(name: str) -> str:
    """Spell out, as in `<U+000D>`, the characters that a table would lose."""
    return _FRAGILE.sub(lambda found: f"<U+{ord(found[0]):04X}>", name)


def unescaped(cell: str) -> str:
    """Return the name that `escaped` was given."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), cell) if "<U+" in cell else cell


def is_blank(row: Row) -> bool:
    """Return whether a row holds nothing, not even a 0."""
    return row.count("") == len(row)


def letters(column: int) -> str:
    """Return a column's letters: A, B, ... Z, AA."""
    rest, last = divmod(column, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)
