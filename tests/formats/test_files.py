import csv
import json
import random
import re
import time
from pathlib import Path

import pytest

from jaxfjsp import InputError, Instance, read, write
from jaxfjsp.formats.catalogue import benchmarks, best_known
from jaxfjsp.formats.instance_json import to_document
from jaxfjsp.shop.limits import MAX_FILE_BYTES

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = Instance([[{"Saw": 3, "Mill": 0.5}, {"Mill": 2}], [{"Saw": 1}]], due=[9, None])
VALID = {
    "fjsp": "2 3 1.5\n2 2 1 4 2 6 1 3 2\n2 1 2 5 2 1 1 3 7\n",
    "orlib": "2 3\n0 5 2 8 1 4\n1 9 0 6 2 7\n",
    "taillard": "2 3\nTimes\n5 8 4\n9 6 7\nMachines\n1 3 2\n2 1 3\n",
    "graph": "3 1 2\n0 1 0\n2 0 4 1 6\n1 1 2\n1 0 5\n",
    "set-ups": "2 1 1\n1 1 1 4\n1 1 1 6\n1000000 3\n2 0\n",
    "assembly": "3 2 2\n1 0\n2 0\n1 0 4\n2 0 6 1 2\n1 1 5\n0 1\n2 0\n",
    "details": "job,op,machine,time,setup,after,wait,fixed machine,fixed start,due,weight\n"
    "A,1,M,4,1,2;3,,,,-9,2\nA,2,M,1,0,-,2,M,0,,\nA,3,N,2,1,none,,,,,\n",
    "json details": '[{"weight": 2, "operations": [{"id": 1, "machine": 0, "time": 3, "setup": 1, '
    '"after": [2]}, {"id": 2, "options": [[1, 2]], "after": [], "wait": 1, "release": 0, '
    '"fixed": {"machine": 1, "start": 0}}]}]',
    "long": "job,operation,machine,time,due\n轴,1,Saw,4,9\n轴,2,Mill,6.5,9\nB,1,Saw,2,\n",
    "wide": "Plan\njob;step;M1;M2\nA;1;4;0\n;2;0;2,5\nB;1;3;1\n",
    "lists": 'job,op,machines,times\nA,1,"[1, 2]","[3, 5]"\nA,2,2,4\n',
    "pairs": 'job,op,options\nA,1,"M1:3, M2:5"\nA,2,M2(4)\n',
    "pair columns": "job,op,machine 1,time 1,machine 2,time 2\nA,1,M1,3,M2,5\nA,2,M2,4,,\n",
    "own json": json.dumps(to_document(SMALL)),
    "nested json": '{"machines": 2, "jobs": [{"name": "A", "due": 4, "operations": '
    '[{"step": 1, "options": [{"machine": 0, "time": 3}]}, [[1, 2]], {"1": 5}]}]}',
    "records": '[{"job": 1, "op": 1, "machine": 1, "time": 2}]',
    "graph json": '{"operations": [{"operation": 0, "machine": 0, "duration": 2}, {"operation": 1, '
    '"machine": 1, "duration": 3}], "precedences": [{"before": 0, "after": 1}]}',
}
SPLINTERS = [
    *(bytes([byte]) for byte in b"0129-.,;:\t\n\r \"'[]{}()#e\0\xff\xe4"),
    *(b"99999999999999999999", b"1e999", b"null", b"true", b"[]", b"{}", b"nan", b"job", b"time"),
    *("²".encode(), "٣".encode(), b'""', b"[[]]", b"0.1234567"),
]


def mutated(data, rng):
    pieces = re.findall(rb'"\w*"|[\w.]+|.', data, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(SPLINTERS)], [rng.choice(pieces or SPLINTERS)]])
        pieces[at : at + rng.choice([0, 1, 1, 1, 3, 20])] = new
    return b"".join(pieces)


def outcome(path):
    started = time.process_time()
    try:
        kind = type(read(path))
    except InputError as error:
        assert all(line.startswith(f"{path}: ") for line in str(error).split("\n"))
        kind = InputError
    assert time.process_time() - started < 2
    return kind


@pytest.mark.parametrize("form", VALID)
def test_a_mutated_file_gives_a_shop_or_an_input_error(saved, form):
    data, rng = VALID[form].encode(), random.Random(form)
    assert outcome(saved(data)) is Instance
    assert InputError in {outcome(saved(mutated(data, rng))) for _ in range(100)}


@pytest.mark.parametrize("suffix", [".xls", ".ods", ".xlsx"])
def test_a_mutated_workbook_gives_a_shop_or_an_input_error(saved, tmp_path, suffix):
    path, rng = Path(__file__).with_name("samples") / f"merged{suffix}", random.Random(suffix)
    if suffix == ".xlsx":
        write(SMALL, path := tmp_path / "shop.xlsx")
    for _ in range(5):
        data = bytearray(path.read_bytes())
        for at in rng.sample(range(len(data)), 4):
            data[at] = rng.randrange(256)
        assert outcome(saved(data)) in (Instance, InputError)


def test_the_examples_are_one_shop():
    text, table = read(EXAMPLES / "workshop.fjs"), read(EXAMPLES / "workshop.csv")
    assert (text.name, text.n_jobs, text.n_machines, text.n_operations) == ("workshop", 8, 5, 30)
    assert text.tables.shortest_ticks.tolist() == table.tables.shortest_ticks.tolist()
    assert any(table.release) and all(table.due)


def test_paths_that_hold_no_shop_are_refused(tmp_path):
    with (tmp_path / "huge.fjs").open("wb") as sparse:
        sparse.truncate(MAX_FILE_BYTES + 1)
    for source, message in {
        tmp_path / "huge.fjs": "past the limit of 200,000,000 bytes",
        tmp_path / "absent.fjs": "no such file or benchmark$",
        tmp_path: "this is a folder",
        "mk1": "did you mean the benchmark 'mk",
        "x" * 5000: "cannot read",
        None: "expected a path",
    }.items():
        with pytest.raises(InputError, match=message):
            read(source)


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"format": "tailard"}, "did you mean 'taillard'"),
        ({"machine_base": 2}, "takes 0 or 1"),
        ({"cannot_run": "never"}, "takes a number or 'none'"),
        ({"decimal_mark": ";"}, "takes '.' or ','"),
        ({"columns": {"Auftrag": "jop"}}, "did you mean 'job'"),
    ],
)
def test_bad_hints_are_refused(hints, message):
    with pytest.raises(InputError, match=message):
        read(EXAMPLES / "workshop.fjs", **hints)


@pytest.mark.filterwarnings("error::jaxfjsp.InputWarning")
def test_every_public_instance_has_its_listed_size_and_bounds(shared, monkeypatch):
    monkeypatch.setenv("JAXFJSP_DATA", str(shared / "instances"))
    rows = list(csv.DictReader((shared / "instances/bounds.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == list(benchmarks())
    for row in rows:
        shop = read(row["name"])
        known = best_known(shop)
        found = shop.n_jobs, shop.n_machines, shop.n_operations, known.lower_bound, known.best_known
        keys = "jobs", "machines", "operations", "lower_bound", "best_known"
        assert found == tuple(int(row[key]) for key in keys)
        assert shop.name == known.name == row["name"]


def test_the_reference_inputs_give_their_stated_results(shared):
    inputs = shared / "inputs"
    same = [read(path) for path in (inputs / "same").iterdir()]
    assert {shop.fingerprint for shop in same} == {read(inputs / "same/clean.fjs").fingerprint}
    sizes = {(s.n_jobs, s.n_machines, s.n_operations, s.min_total_time) for s in same}
    assert sizes == {(3, 3, 6, 11)}
    assert read(inputs / "job-shop.txt").n_operations == 4
    assert read(inputs / "zero-time.fjs").n_operations == 4
    assert read(inputs / "decimal.csv").min_total_time == 2.75
    assert read(inputs / "unused-machines.fjs").n_machines == 3
    assert read(inputs / "due-dates.csv").due == (10, 3)
    for path in (inputs / "refuse").iterdir():
        with pytest.raises(InputError, match=rf"{path.name}: line \d"):
            read(path)
