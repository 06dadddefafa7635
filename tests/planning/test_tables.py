"""Checking edited tables, and the planner's workbook. Nothing here searches."""

import subprocess
import sys
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import jaxfjsp
from jaxfjsp import InputError, InputWarning, Instance, Machine, Operation, ScheduleError
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from jaxfjsp.planning.workbook import sheet_names
from tests.planning.looking import sheets_of

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHOP = Instance(
    [[{"Saw": 60}, {"Mill": 30}], [{"Saw": 30}, {"Mill": 45}]],
    job_names=["007", "=Axle"],
    operation_names=["Cut", "Mill"] * 2,
    machines=[Machine("Saw", breaks=[(120, 180)]), "Mill"],
    due=[100, 100],
    start=datetime(2027, 3, 1, 6),
    unit="minutes",
)
TABLE = """job,operation,machine,start,end
007,Cut,Saw,2027-03-01T06:00:00,2027-03-01T07:00:00
007,Mill,Mill,2027-03-01T07:00:00,2027-03-01T07:30:00
'=Axle,Cut,Saw,2027-03-01T07:00:00,2027-03-01T07:30:00
'=Axle,Mill,Mill,2027-03-01T07:30:00,2027-03-01T08:15:00
"""


@pytest.fixture
def check(command):
    jaxfjsp.write(SHOP, "shop.json")

    def checked(table, *flags):
        Path("plan.csv").write_text(table, encoding="utf-8")
        return command("check", "shop.json", "--plan", "plan.csv", *flags)

    return checked


def test_a_feasible_plan_is_scored_and_drawn(check, command):
    outcome = check(TABLE, "--out", "a.html", "a.svg", "a.json")
    assert outcome.stdout.splitlines()[:3] == [
        "plan.csv: feasible",
        "1 of 2 orders late",
        "  =Axle  late by 35 min  due Mon 1 Mar 2027 07:40  ends Mon 1 Mar 2027 08:15",
    ]
    assert "weighted tardiness 35 min, makespan 135 min" in outcome.stdout
    assert "<svg" in Path("a.svg").read_text(encoding="utf-8")
    assert command("check", "a.json").exit_code == 0
    assert command("check", "shop.json", "--plan", "a.json").exit_code == 0


def test_a_spreadsheets_habits_change_nothing(check):
    header, *rows = TABLE.replace("2027-03-01T", "01.03.2027 ").replace("007", "7").splitlines()
    table = "\n".join(["Week 9", "", header.upper(), *reversed(rows)]).replace(",", ";")
    assert "read with the day first" in check(table).stderr
    assert check(table).stdout == check(TABLE).stdout
    assert "pass --date-order" in check(table.replace("01.03.", "01.05.")).stderr
    assert check(table, "--date-order", "dmy").stdout == check(TABLE).stdout


def test_every_violation_is_listed_by_row(check):
    rows = [
        "job,operation,machine,start",
        "007,Cut,Saw,2027-03-01 07:30",
        "007,Mill,Mill,2027-03-01 07:00",
        "=Axle,Cut,Drill,",
        "007,Cut,Saw,2027-03-02 06:00",
        "Bolt,Cut,Saw,2027-03-02 06:00",
    ]
    outcome = check("\n".join(rows), "--out", "a.html")
    assert outcome.exit_code == 1
    assert outcome.stdout.splitlines() == [
        "plan.csv: not feasible: 7 violations",
        "  row 2: job 007 operation Cut starts at Mon 1 Mar 2027 07:30, "
        "and runs into a break of machine Saw, which cannot pause",
        "  row 3: job 007 operation Mill starts at Mon 1 Mar 2027 07:00, "
        "before its job is ready at Mon 1 Mar 2027 08:30",
        "  row 4: job =Axle operation Cut is on 'Drill', which is no machine of the shop",
        "  row 4: job =Axle operation Cut has no start",
        "  row 5: job 007 operation Cut is already in row 2",
        "  row 6: the shop has no job 'Bolt'",
        "  no row: job =Axle operation Mill is missing",
        "Nothing was written",
    ]
    with pytest.raises(ScheduleError, match=r"(?s)row 2.*row 6"):
        jaxfjsp.read_plan(SHOP, "plan.csv")


def test_a_stale_end_is_only_pointed_out(check):
    outcome = check(TABLE.replace("Mill,2027-03-01T07:30:00", "Mill,2027-03-01T07:45:00"))
    assert outcome.exit_code == 0
    assert "row 5 ends at Mon 1 Mar 2027 08:30" in outcome.stderr


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "empty"),
        (TABLE.replace("start", "begin"), "no column start"),
        (TABLE.replace("2027-03-01T06:00:00", "soon"), "line 2, column 4: 'soon'"),
        (TABLE.replace("T06:00:00", "T06:00:00Z"), "time zone"),
        (TABLE.replace("2027-03-01T06:00:00", "5"), "number among dates"),
    ],
)
def test_a_table_that_cannot_be_read_is_bad_input(check, table, cause):
    outcome = check(table)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "shop.json"], "is the input file"),
        (["--out", "a.csv", "a.doc"], "must end in"),
        (["--out", "a.csv", "--out", "none/a.csv"], "folder does not exist"),
        (["--out", "a.csv", "--previous", "plan.csv"], "needs --now"),
        (
            ["--out", "plan.csv", "--previous", "plan.csv", "--now", "2027-02-01"],
            "before the start",
        ),
        (["--out", "a.csv", "--previous", "plan.csv", "--now", "noon"], "--now: 'noon'"),
        (["--out", "a.csv", "--pick", "calmer"], "--pick needs --previous"),
        ([], "--out is missing"),
        (["plan.csv", "--out", "a.csv"], "extra argument"),
    ],
)
def test_plan_refuses_before_it_searches_or_writes(check, command, flags, cause):
    check(TABLE)
    outcome = command("plan", "shop.json", *flags)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
    assert Path("plan.csv").read_text(encoding="utf-8") == TABLE
    assert not Path("a.csv").exists()


def test_namesakes_in_a_job_are_taken_in_order_of_time(tmp_path):
    shop = Instance([[Operation({"A": 1.5}, name="x"), Operation({"B": 1}, name="x")]])
    (tmp_path / "p.csv").write_text("job;operation;machine;start\nJ1;x;B;1,5\nJ1;x;A;0\n")
    assert jaxfjsp.read_plan(shop, tmp_path / "p.csv").schedule.start.tolist() == [0, 1.5]


def test_the_workbook_has_dates_and_keeps_names_as_text(check):
    check(TABLE, "--out", "a.xlsx")
    sheets = sheets_of("a.xlsx")
    assert list(sheets) == ["Orders", "Plan", "Why late", "Saw", "Mill", "Breaks"]
    assert sheets["Orders"][1][:3] == ["=Axle", "late by 35 min", datetime(2027, 3, 1, 7, 40)]
    assert [row[:3] for row in sheets["Saw"][1:]] == [
        ["007", "Cut", datetime(2027, 3, 1, 6)],
        ["=Axle", "Cut", datetime(2027, 3, 1, 7)],
    ]
    with zipfile.ZipFile("a.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())

    sheets["Saw"][1][2] = datetime(2027, 3, 2, 6)
    write_workbook("a.xlsx", {name: Sheet(rows[0], rows[1:]) for name, rows in sheets.items()})
    with pytest.warns(InputWarning, match="work list in sheet 'Saw' differs"):
        assert jaxfjsp.read_plan(SHOP, "a.xlsx").schedule.objectives == (35, 135)
    with pytest.raises(InputError, match="pass --start and --unit"):
        jaxfjsp.read_plan(Instance([[{0: 1}]]), "plan.csv")


def test_any_machine_gets_a_sheet_of_its_own(tmp_path):
    long = "CNC machining centre with pallet changer "
    machines = ["a/b", "A:B", "plan", "History", "'", "'x'", "🔧" * 30, long + "1", long + "2"]
    names = sheet_names(machines)
    assert names[:6] == ["a-b", "A-B (2)", "plan (2)", "History (2)", "Machine", "x"]
    assert [name[-1] for name in names[-2:]] == ["1", "2"]
    write_workbook(tmp_path / "a.xlsx", {name: Sheet(["job"], []) for name in names})
    assert CalamineWorkbook.from_path(tmp_path / "a.xlsx").sheet_names == names


def test_checking_a_plan_loads_no_jax(check):
    check(TABLE)
    script = (
        "import sys; from jaxfjsp.cli.main import app\n"
        "app(['check', sys.argv[1], '--plan', sys.argv[2]], standalone_mode=False)\n"
        "assert 'jax' not in sys.modules"
    )
    words = [sys.executable, "-c", script, Path("shop.json").resolve(), Path("plan.csv").resolve()]
    assert subprocess.run(words, cwd=Path(jaxfjsp.__file__).parents[1]).returncode == 0


def test_more_work_lists_than_the_system_allows_open_files(tmp_path):
    limits = pytest.importorskip("resource")
    shop = Instance([[{machine: 1}] for machine in range(300)])
    rows = [f"J{k + 1},1,{name},0" for k, name in enumerate(shop.machine_names)]
    (tmp_path / "a.csv").write_text("\n".join(["job,operation,machine,start", *rows]))
    made, before = (
        jaxfjsp.read_plan(shop, tmp_path / "a.csv"),
        limits.getrlimit(limits.RLIMIT_NOFILE),
    )
    limits.setrlimit(limits.RLIMIT_NOFILE, (256, before[1]))
    try:
        made.save(tmp_path / "a.xlsx")
    finally:
        limits.setrlimit(limits.RLIMIT_NOFILE, before)
    sheets = sheets_of(tmp_path / "a.xlsx")
    lists = [sheets[name][1:] for name in shop.machine_names]
    assert [[row[0] for row in own] for own in lists] == [[name] for name in shop.job_names]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.filterwarnings("error")
def test_a_table_that_a_release_wrote_opens_and_is_written_alike(suffix, tmp_path):
    shop, table = jaxfjsp.read(FIXTURES / "instance-v2.json"), f"plan-of-instance-v2{suffix}"
    made = jaxfjsp.read_plan(shop, FIXTURES / table)
    stored = jaxfjsp.Result.load(FIXTURES / "result-of-instance-v2.json").pick()
    assert made.schedule.start.tolist() == stored.start.tolist()
    assert made.schedule.machine.tolist() == stored.machine.tolist()
    made.save(tmp_path / table)
    if suffix == ".csv":
        assert (tmp_path / table).read_bytes() == (FIXTURES / table).read_bytes()
        return
    sheets = sheets_of(tmp_path / table)
    for name, rows in sheets_of(FIXTURES / table).items():  # new columns stand behind the old
        assert [row[: len(rows[0])] for row in sheets[name]] == rows
