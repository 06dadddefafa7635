import csv
from dataclasses import replace
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from tests.handmade import ODD_NAMES, example_result, odd_shop, random_result
from tests.handmade_rich import dated_axle_result

PLAN = [
    ["job", "operation", "machine", "start", "end", "duration"],
    ["J1", "1", "M1", "0", "3", "3"],
    ["J1", "2", "M2", "3", "5", "2"],
    ["J2", "1", "M2", "0", "2", "2"],
    ["J2", "2", "M3", "2", "5", "3"],
    ["J3", "1", "M3", "0", "1", "1"],
    ["J3", "2", "M2", "2", "3", "1"],
]


@pytest.fixture(autouse=True)
def saved(command):
    example_result().save("r.json")
    Path("wrong.json").write_text(
        Path("r.json").read_text().replace('"start":[0,3', '"start":[0,2')
    )


def rows(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def test_check_tells_sound_wrong_and_unreadable_apart(command):
    sound, wrong, absent = (command("check", name) for name in ("r.json", "wrong.json", "no.json"))
    assert (sound.exit_code, wrong.exit_code, absent.exit_code) == (0, 1, 2)
    assert "1 schedule in 1 run: feasible, correctly scored" in sound.stdout
    assert wrong.stderr == (
        "error: wrong.json: runs[0] (seed 7), front[0]: "
        "job J1 operation 2 starts at 2, before its job is ready at 3\n"
    )


def test_check_says_what_it_cannot_verify(command):
    replace(example_result(), objectives=("makespan", "energy")).save("r.json")
    outcome = command("check", "r.json")
    assert outcome.exit_code == 0
    assert "taken as given: energy" in outcome.stdout
    assert "correctly scored" not in outcome.stdout


def test_export_writes_the_plan(command):
    assert "makespan 5, delay 1" in command("export", "r.json", "--out", "plan.csv").stdout
    assert rows("plan.csv") == PLAN


def test_export_writes_the_picked_schedule(command):
    result = random_result(runs=5)
    result.save("r.json")
    assert len(result.front) > 1
    for pick, schedule in [("makespan", 0), ("delay", -1), ("1", 1)]:
        command("export", "r.json", "--out", "plan.csv", "--pick", pick)
        starts = [int(row[3]) for row in rows("plan.csv")[1:]]
        assert starts == result.front[schedule].start.tolist()


def test_a_spreadsheet_keeps_names_as_text_and_times_exact(command):
    result = random_result(odd_shop())
    result.save("r.json")
    command("export", "r.json", "--out", "plan.xlsx")
    _, *cells = CalamineWorkbook.from_path("plan.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in cells[::3]] == ODD_NAMES
    assert [row[3] for row in cells] == result.pick().start.tolist()
    assert [row[4] for row in cells] == [round(row[3] + row[5], 2) for row in cells]


@pytest.mark.parametrize(
    ("kind", "out", "beginning"),
    [
        ("overview", "a.PNG", b"\x89PNG"),
        ("gantt", "a.pdf", b"%PDF"),
        ("front", "a.svg", b"<?xml"),
        ("convergence", "a.png", b"\x89PNG"),
        ("overview", "a.html", b"<!doctype html>"),
    ],
)
def test_plot_writes_the_form_that_the_name_asks_for(kind, out, beginning, command):
    outcome = command("plot", "r.json", "--kind", kind, "--out", out)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert Path(out).read_bytes().startswith(beginning)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plot r.json --out a.gif", "must end in .png, .svg, .pdf or .html"),
        ("plot r.json --out a.html --kind front", "--kind is for pictures"),
        ("plot r.json --out a.png --kind front --by order", "--by is for Gantt charts"),
        ("plot r.json --out no/a.png", "its folder does not exist"),
        ("plot wrong.json --out a.png", "wrong.json: schedule 0 of the front is wrong"),
        ("export wrong.json --out a.csv", "wrong.json: schedule 0 of the front is wrong"),
        ("export r.json --out a.txt", "must end in .csv or .xlsx"),
        ("export r.json --out a.csv --pick 1", "--pick: no schedule 1"),
        ("export r.json --out a.csv --pick dealy", "did you mean 'delay'"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(words, cause, command):
    outcome = command(*words.split())
    assert outcome.exit_code == 2
    [line] = outcome.stderr.splitlines()
    assert cause in line
    assert {path.name for path in Path().iterdir()} == {"r.json", "wrong.json"}


def test_the_input_is_not_overwritten_under_another_name(command):
    before = Path("r.json").read_bytes()
    Path("link.csv").symlink_to("r.json")
    assert "this is the input file" in command("export", "r.json", "--out", "link.csv").stderr
    assert Path("r.json").read_bytes() == before


def test_a_rich_result_is_drawn_by_order_and_exported_with_dates(command):
    dated_axle_result().save("r.json")
    for out in "a.svg", "a.html":
        assert command("plot", "r.json", "--by", "order", "--out", out).exit_code == 0
    assert "time overdue" in Path("a.svg").read_text("utf-8")
    assert '"by":"order"' in Path("a.html").read_text("utf-8")
    assert "makespan 18 h" in command("export", "r.json", "--out", "plan.csv").stdout
    assert rows("plan.csv")[1][3] == "2027-03-01T15:00:00"
