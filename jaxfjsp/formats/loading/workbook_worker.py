"""A script that turns a workbook on standard input into JSON on standard output.

The spreadsheet library allocates whatever a file asks for and aborts if it cannot, so it runs in
a process of its own, with a cap on its memory. The script imports nothing from the package.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 2 << 30


def _sheets(data: bytes, cells_left: int) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        cells_left -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if cells_left < 0:
            return {"problem": "size"}
        sheets.append(
            {
                "name": about.name,
                "visible": about.visible == SheetVisibleEnum.Visible,
                "rows": sheet.to_python(skip_empty_area=False),
                "merged": sheet.merged_cell_ranges or [],
            }
        )
    return {"sheets": sheets}


def _main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        answer = _sheets(sys.stdin.buffer.read(), int(sys.argv[1]))
    except PasswordError:
        answer = {"problem": "password"}
    sys.stdout.write(json.dumps(answer, default=str))


if __name__ == "__main__":
    _main()
