import datetime
import io
import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from jaxfjsp import Instance, read
from jaxfjsp.formats.loading import workbook

SAMPLES = Path(__file__).with_name("samples")
SHOP = Instance(
    [[{0: 4, 1: 6.5}, {1: 3, 2: 2}], [{0: 5}, {0: 1, 2: 7}]],
    machines=["Lathe", "Mill", "机床1"],
    job_names=["Axle", "Hub"],
)
ROUTES = [
    ["Job", "Operation", "Lathe", "Mill", "机床1"],
    ["Axle", 1, 4, 6.5],
    ["Axle", 2, None, 3, 2],
    ["Hub", 1, 5],
    ["Hub", 2, 1, None, 7],
]


def xlsx(edit=None, **sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index + 2, 1, row)  # from B3
        if edit:
            edit(sheet)
    return file.getvalue()


def test_xls_with_a_title_merged_jobs_and_a_sheet_of_notes(load):
    assert load((SAMPLES / "merged.xls").read_bytes()) == SHOP


def test_ods_with_a_title_merged_jobs_and_a_million_blank_rows(load):
    assert load((SAMPLES / "merged.ods").read_bytes()) == SHOP


def test_xlsx_with_merged_jobs_and_a_heading_over_the_machines(load):
    def merge(sheet):
        for cells, text in {
            "B1:F1": "Plan for week 3",
            "B2:B3": "Job",
            "C2:C3": "Operation",
            "D2:F2": "Processing time",
            "B4:B5": "Axle",
            "B6:B7": "Hub",
        }.items():
            sheet.merge_range(cells, text)

    assert load(xlsx(merge, Notes=[["Times are in minutes"]], Routes=ROUTES)) == SHOP


def test_benchmark_text_pasted_into_cells(load):
    assert load(xlsx(Mk=[[1, 2], [1, 2, 1, 4, 2, 6]])).jobs == [[[(0, 4), (1, 6)]]]


def test_several_shops_need_a_choice(load, refusal):
    book = xlsx(March=ROUTES[:3], April=ROUTES)
    assert "'March', 'April' each hold a shop; choose one with --sheet" in refusal(book)
    assert load(book, sheet="April") == SHOP
    assert "did you mean 'April'" in refusal(book, sheet="Apirl")


def test_numbers_on_other_sheets_are_not_dropped_in_silence(load):
    assert load(xlsx(Bins=[["bin", "level"], ["B1", 9]], Routes=ROUTES), "not 'Bins'") == SHOP
    dated = load(xlsx(Dates=[["job", "due"], ["Hub", 9]], Routes=ROUTES), "nothing of 'Axle'")
    assert dated.due == (None, 9)


def test_an_error_cell_does_not_pass_for_a_blank(load, refusal):
    def holding(value):
        return xlsx(lambda sheet: sheet.write_formula("F4", "=1/0", None, value), Routes=ROUTES)

    assert "cell F4: it holds the error value #DIV/0!" in refusal(holding("#DIV/0!"))
    assert "cell F4: its formula was never calculated" in refusal(holding(""))
    assert load(holding("#N/A"), "#N/A was read as 'cannot run here'") == SHOP


def test_a_bad_cell_is_named_with_its_sheet(refusal):
    book = xlsx(lambda sheet: sheet.write("E5", datetime.date(2026, 3, 1)), Routes=ROUTES)
    assert refusal(book).startswith("sheet 'Routes', cell E5: '2026-03-01' is a date")


@pytest.mark.parametrize("far_cell", ["XFD1048576", "Z1000"])
def test_a_far_cell_is_refused_and_does_not_exhaust_memory(refusal, monkeypatch, far_cell):
    monkeypatch.setattr(workbook, "MAX_TABLE_CELLS", 10_000)
    assert "stray far cells" in refusal(xlsx(lambda sheet: sheet.write(far_cell, 1), Routes=ROUTES))


def test_a_zip_bomb_is_refused_before_it_is_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(workbook, "_MAX_UNPACKED_BYTES", 1_000_000)
    file = io.BytesIO(xlsx(Routes=ROUTES))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", b" " * 1_000_000)
    assert "unpacks to over 1,000,000 bytes" in refusal(file.getvalue())


def test_damaged_and_empty_workbooks_are_refused(refusal):
    assert "damaged" in refusal(xlsx(Routes=ROUTES)[:-200])
    assert "damaged" in refusal((SAMPLES / "merged.xls").read_bytes()[:600])
    assert "empty" in refusal(xlsx(Routes=[]))


def with_error(title, cell):
    rows = [["job", "step", "machine", "min/pc" if title == "pieces" else "time", title]]
    rows += [["A", 1, "Saw", 4, 2], ["B", 1, "Saw", 5, 2]]
    return xlsx(lambda sheet: sheet.write_formula(cell, "=1/0", None, "#N/A"), Routes=rows)


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
@pytest.mark.parametrize(
    ("title", "cell"),
    [("notes", "F5"), ("notes", "F6"), ("operation", "F5"), ("family", "F5"), ("qty", "F5")],
)
def test_an_error_that_changes_nothing_is_passed_over(saved, title, cell):
    assert read(saved(with_error(title, cell))).jobs == [[[(0, 4)]], [[(0, 5)]]]


@pytest.mark.parametrize(("title", "cell"), [("pieces", "F5"), ("due", "F5"), ("notes", "C5")])
def test_an_error_that_matters_is_refused(refusal, title, cell):
    assert f"cell {cell}: it holds the error value" in refusal(with_error(title, cell))


def ods(*rows):
    """Return a spreadsheet whose cells are text, or else the attributes and text of an element."""

    def cell(given):
        said, shown = ('o:value-type="string"', given) if isinstance(given, str) else given
        return f"<t:table-cell {said}><x:p>{shown}</x:p></t:table-cell>"

    names = {"o": "office", "t": "table", "x": "text"}
    body = "".join(f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in rows)
    body = f'<o:body><o:spreadsheet><t:table t:name="S">{body}</t:table></o:spreadsheet></o:body>'
    spaces = "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in names.values()
    )
    content = f"<o:document-content{spaces}>{body}</o:document-content>"
    content = re.sub(r"(?<=[< /])([otx]):", lambda prefix: f"{names[prefix[1]]}:", content)
    return repacked((SAMPLES / "merged.ods").read_bytes(), "content.xml", lambda _: content)


def repacked(data, name, edit):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for each in old.namelist():
            new.writestr(each, edit(old.read(each).decode()) if each == name else old.read(each))
    return file.getvalue()


def test_what_the_library_passes_over_in_an_ods_file(load, refusal):
    def book(time, due):
        return ods(["job", "machine", "time", "due"], ["A", "M", time, due], ["B", "M", "1 h"])

    long = 'o:value-type="time" o:time-value="PT26H30M00S"', "26:30"
    merged = 'o:value-type="float" o:value="20" t:number-rows-spanned="2"', "20"
    shop = load(book(long, merged), "no operation column", unit="minutes")
    assert (shop.min_total_time, shop.due) == (1650, (20, 20))
    broken = 't:formula="of:=1/0" o:value-type="string" o:string-value=""', "#DIV/0!"
    assert "cell D2: it holds the error value #DIV/0!" in refusal(book("1 h", broken))


def test_a_zero_that_stands_in_for_a_formula_is_refused(refusal):
    book = xlsx(lambda sheet: sheet.write_formula("D4", "=2+2"), Routes=ROUTES)
    assert "cell D4: its formula was never calculated" in refusal(book)


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c (r="\w+") (t="e")', r"<c \2 \1", xml).replace('"', "'"),
    ],
)
def test_an_error_is_found_however_the_xml_is_written(refusal, edit):
    book = xlsx(lambda sheet: sheet.write_formula("F4", "=1/0", None, "#DIV/0!"), Routes=ROUTES)
    assert "cell F4: it holds" in refusal(repacked(book, "xl/worksheets/sheet1.xml", edit))


def test_a_date_that_shows_its_time_in_any_format_is_midnight(load):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        (sheet := book.add_worksheet()).write_row(0, 0, ["job", "op", "machine", "hours", "due"])
        for row, form in enumerate(["d.m.yyyy h.mm", 'd.m.yyyy "h"'], 1):
            sheet.write_row(row, 0, [f"J{row}", 1, "M", 1])
            sheet.write(row, 4, datetime.date(2027, 3, 2), book.add_format({"num_format": form}))
    assert load(file.getvalue(), start="2027-03-01").due == (24, 48)
