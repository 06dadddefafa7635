"""Reading what a plan's workbook holds."""

from python_calamine import CalamineWorkbook


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
