import json
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jaxfjsp import Instance, generate, read, write
from jaxfjsp.cli.main import app
from jaxfjsp.formats import catalogue

WORKSHOP = Path(__file__).parents[2] / "examples/workshop.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_info_gives_programs_the_sizes_and_keeps_warnings_apart(run):
    Path("shop.csv").write_text("job,op,M1,M2\nA,1,2.5,9999\nA,2,4,3\n")
    done = run("info", "shop.csv", "--json")
    sizes = {"jobs": 1, "machines": 2, "operations": 2, "min_total_time": 5.5}
    assert json.loads(done.stdout).items() >= {"name": "shop", **sizes, "features": []}.items()
    assert done.stderr.startswith("warning: shop.csv: 9999 was read as 'cannot run here'")


def test_info_shows_names_as_plain_text(run):
    Path("shop.csv").write_bytes("job,op,machine,time,due\n[b]\x1b[2J,1,机床1,3,8\n".encode())
    shown = run("info", "shop.csv").stdout
    assert "1 ([b]\\x1b[2J)" in shown
    assert "1 (机床1)" in shown
    assert "8, for 1 of 1 jobs" in shown


def test_info_gives_the_due_dates_of_a_dated_shop_as_dates(run):
    rows = "A,1,Saw,30,2027-03-05 14:00\nB,1,Saw,20,2027-02-26 10:00\nC,1,Saw,5,\n"
    Path("shop.csv").write_text("job,op,machine,minutes,due\n" + rows)
    shown = run("info", "shop.csv", "--start", "2027-03-01 06:00").stdout
    assert "Fri 26 Feb 2027 10:00 to Fri 5 Mar 2027 14:00, for 2 of 3 jobs" in shown


def test_info_shows_a_first_due_date_that_lies_past_the_calendar(run):
    shop = Instance([[{0: 1}]], due=[10**8], unit="days", start=datetime(2027, 3, 1))
    write(shop, "shop.json")
    assert re.search(r"First job: .*, due 100,?000,?000", run("info", "shop.json").stdout)


def test_info_knows_a_benchmark_by_its_content(run, monkeypatch):
    shop = Instance([[{0: 4, 1: 6}, {1: 3}]])
    toy = catalogue.Benchmark("toy1", "toy1.txt", 7, 7, "", shop.fingerprint)
    monkeypatch.setattr(catalogue, "benchmarks", lambda: {toy.name: toy})
    write(shop, "renamed.csv")
    assert "makespan 7 (optimal; toy1" in run("info", "renamed.csv").stdout


def test_the_reading_flags_reach_the_reader(run):
    Path("shop.csv").write_bytes("Zlecenie;Krok;Piła;Frez\nA;1;1,250;77\n".encode("cp1250"))
    done = run(
        *("convert", "shop.csv", "--out", "shop.json", "--format", "wide"),
        *("--encoding", "cp1250", "--cannot-run", "77", "--decimal-mark", ","),
        *("--column", "job=Zlecenie", "--column", "step=Krok"),
    )
    assert done.exit_code == 0
    shop = read("shop.json")
    assert (shop.machine_names, shop.jobs) == (("Piła", "Frez"), [[[(0, 1.25)]]])


def test_convert_round_trips_and_warns_of_losses(run):
    for source, out in ((WORKSHOP, "a.xlsx"), ("a.xlsx", "b.json"), ("b.json", "c.csv")):
        assert run("convert", source, "--out", out).stderr == ""
    assert Path("c.csv").read_text() == WORKSHOP.read_text()
    assert "release times, due dates" in run("convert", "c.csv", "--out", "d.fjs").stderr


def test_generate_matches_the_function(run):
    flags = (
        "--jobs 4 --machines 3 --operations 2 --family sd2 --seed 7 --flexibility 1-2 --times 5-9"
    )
    done = run("generate", *flags.split(), "--out", "shop.json")
    assert done.stdout == "Wrote shop.json: 4 jobs, 3 machines, 8 operations\n"
    expected = generate(4, 3, operations=2, family="sd2", seed=7, flexibility=(1, 2), times=(5, 9))
    assert read("shop.json") == expected


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("info absent.fjs", "absent.fjs: no such file"),
        ("info shop.fjs --column job", "expected ROLE=HEADER"),
        ("info shop.fjs --machine-base 0", "shop.fjs: line 2: machine 1 is out of range"),
        ("convert shop.fjs --out shop.fjs", "this is the input file"),
        ("convert shop.fjs --out shop.doc", "must end in"),
        ("generate --jobs 2 --machines 2 --times lots --out new.fjs", "a range such as 2-5"),
        ("generate --jobs 99999 --machines 999 --out new.fjs", "past the limit"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, command, message):
    Path("shop.fjs").write_text("1 1 1\n1 1 1 4\n")
    done = run(*command.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["shop.fjs"]


def test_info_does_not_import_jax():
    command = [sys.executable, "-X", "importtime", "-m", "jaxfjsp", "info", WORKSHOP]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    modules = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "numpy" in modules
    assert "jax" not in modules


def test_generate_adds_features_and_info_tells_of_them(run):
    run("generate", "--jobs", 9, "--machines", 6, "--features", "all", "--out", "all.json")
    assert read("all.json") == generate(9, 6, features="all")
    told = run("info", "all.json").stdout
    for title in ("Weights", "Predecessors", "Waits", "Fixed", "Changeovers", "Shifts", "Breaks"):
        assert f"\n{title} " in told
    assert "transport" in json.loads(run("info", "all.json", "--json").stdout)["features"]


def test_info_tells_of_resources_and_links(run):
    shop = Path(__file__).parents[1] / "fixtures/instance-v3-resources.json"
    assert json.loads(run("info", shop, "--json").stdout)["features"][-2:] == [
        "resources",
        "order links",
    ]
    facts = {line[:18].strip(): line[18:] for line in run("info", shop).stdout.splitlines()}
    assert facts["Operations"] == "3, with 1.00 machines each on average"
    assert facts["Resources"] == "3 (Setter, Crew, Jig)"
    assert facts["Needed by"] == "2 of 3 operations"
    assert facts["Order links"] == "1, holding up 1 job"
    assert "Predecessors" not in facts
