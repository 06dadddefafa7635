import csv
import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from jaxfjsp import InputError, InputWarning, Instance, generate, read, write
from jaxfjsp.formats.table_writer import write_table

pytestmark = pytest.mark.filterwarnings("error::jaxfjsp.InputWarning")

AWKWARD = [
    *("=1+1", "'=2", "+A1", "-", "@x", '="a"', "</script><b>", "<r>a&b</r>", "$x_1$", "机床1"),
    *("007", "1.0", "a,b;c", 'say "hi"', "two\nlines", "[1]", "M1,M2", "# 5", "Total", "job"),
    *("_x0041_", "http://a.b", "TRUE", "'", "\x1b[31m"),
    *("#N/A", "#REF!", "'#N/A"),
]
FRAGILE = ["a\0b", "c\r\nd", "\te", "f\n", "g\x1f", "\u200bh", "i\xa0", "_x000D_", "<U+000D>"]
SHOPS = {
    "plain": generate(4, 3),
    "decimals": Instance([[{0: 1.125, 1: 0.000001}, {1: 0}]], release=[0.5], due=[2]),
    "some dates": Instance([[{0: 1}], [{0: 2}]], due=[None, 0]),
    "machine order": Instance([[{"Saw": 1, "Drill": 2}]]),
    "unused machines": Instance([[{1: 1}]], machines=3),
    "list-like machines": Instance([[{"A": 1, "A,B": 2, "B": 3}]]),
    "repeated operations": Instance([[{0: 1}] * 3], operation_names=[["20", "Mill", "20"]]),
    "control characters": Instance([[{name: 1}] for name in FRAGILE], job_names=FRAGILE),
    "awkward names": Instance(
        [[{name: 1}] for name in AWKWARD], job_names=AWKWARD, operation_names=AWKWARD
    ),
}


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("kind", SHOPS)
def test_a_shop_comes_back_whole(tmp_path, kind, suffix):
    write(SHOPS[kind], tmp_path / f"shop{suffix}")
    assert read(tmp_path / f"shop{suffix}") == SHOPS[kind]


def test_fjsp_text_has_machines_from_1(tmp_path):
    write(Instance([[{1: 6.5, 0: 4}, {2: 2}], [{1: 0.00001}]]), tmp_path / "shop.fjs")
    assert (tmp_path / "shop.fjs").read_text() == "2 3 1.33\n2 2 1 4 2 6.5 1 3 2\n1 1 2 0.00001\n"


def test_another_library_reads_our_fjsp_text(tmp_path):
    shop = generate(6, 4, seed=3)
    write(shop, tmp_path / "shop.fjs")
    assert read(tmp_path / "shop.fjs") == shop
    assert pytest.importorskip("fjsplib").read(tmp_path / "shop.fjs").jobs == shop.jobs


def test_what_a_form_cannot_hold_is_announced(tmp_path):
    shop = Instance([[{"Saw": 1}]], job_names=[" A"], operation_names=["Cut"], release=[1], due=[2])
    lost = "job names, machine names, operation names, release times, due dates"
    with pytest.warns(InputWarning, match=lost):
        write(shop, tmp_path / "shop.fjs")
    with pytest.warns(InputWarning, match="spaces.*' A'"):
        write(shop, tmp_path / "shop.csv")


@pytest.mark.parametrize(
    ("name", "message"), [("shop.doc", "must end in"), ("no/shop.csv", "folder does not exist")]
)
def test_a_bad_target_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write(SHOPS["plain"], tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_csv_text_cannot_start_a_formula(tmp_path):
    rows = [["=1+1", -2], ["@x", np.float64(0.00001)], [" +1", None], ["机床1", np.int64(3)]]
    write_table(tmp_path / "t.csv", ["-name", "value"], rows)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'-name", "value"],
            ["'=1+1", "-2"],
            ["'@x", "0.00001"],
            ["' +1", ""],
            ["机床1", "3"],
        ]


def test_xlsx_text_stays_text(tmp_path):
    path = tmp_path / "t.xlsx"
    write_table(path, ["name", "value"], [[name, np.int64(2)] for name in AWKWARD])
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert rows == [["name", "value"], *([name, 2] for name in AWKWARD)]
    with zipfile.ZipFile(path) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet
    assert b"hyperlink" not in sheet
