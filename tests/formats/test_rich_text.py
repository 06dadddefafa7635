"""Benchmark text with set-up times or a precedence graph."""

import json
import runpy

import pytest

from jaxfjsp import Instance, Operation, read
from jaxfjsp.formats.instance_json import read_document

JOBS = "2 2 1.3\n2 1 1 4 2 1 6 2 2\n1 1 2 5\n"
BY_JOB = JOBS + "\n1 2\n3 0\n\n0 5\n6 0\n"
BY_OPERATION = JOBS + "0 1 X\nX 0 X\nX X X\nX X X\nX 0 2\nX 3 0\n".replace("X", "1000000")
OPERATIONS = "1 0 4\n2 0 6 1 2\n1 1 5\n"


def test_set_ups_over_jobs(load):
    shop = load(BY_JOB)
    assert shop.features.family.tolist() == [0, 0, 1]
    assert shop.features.changeover.tolist() == [[[1, 2], [3, 0]], [[0, 5], [6, 0]]]
    assert load(BY_JOB.replace("4 2 1", "4\n2 1")) == shop


def test_set_ups_over_operations(load):
    features = load(BY_OPERATION).features
    assert features.family.tolist() == [0, 1, 2]
    assert features.changeover[0].tolist() == [[0, 1, 0], [0, 0, 0], [0, 0, 0]]
    assert features.changeover[1].tolist() == [[0, 0, 0], [0, 0, 2], [0, 3, 0]]


def test_a_graph_may_fork_and_join(load):
    times = [{0: 4}, {0: 6, 1: 2}, {1: 5}]
    join = [times[0], Operation(times[1], after=[]), Operation(times[2], after=[0, 1])]
    fork = [times[0], times[1], Operation(times[2], after=[0])]
    assert load("3 2 2\n0 2\n1 2\n" + OPERATIONS) == Instance([join])
    assert load("3 2 2\n1 2\n1 3\n" + OPERATIONS) == Instance([fork])
    carried = load("3 2 2\n0 2\n1 2\n" + OPERATIONS + "0 1\n2 0\n", "times between machines")
    assert carried == Instance([join], transport=[[0, 1], [2, 0]])


def test_a_graph_with_backward_arcs_keeps_its_numbers_as_names(load):
    job = [{0: 6, 1: 2}, Operation({1: 5}, after=[]), Operation({0: 4}, after=[0, 1])]
    expected = Instance([job], operation_names=["1", "2", "0"])
    assert load("3 2 2\n1 0\n2 0\n" + OPERATIONS) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_JOB[:-4], "line 8: the set-up times need 2 rows for each of 2 machines, 4 in all"),
        (BY_JOB[:-3], "line 9: row 2 of the set-up times of machine M2 has 1 numbers, but needs 2"),
        (BY_JOB + "1 1\n", "line 10: the set-up times need 2 rows"),
        (BY_JOB.replace("6 0", "-6 0"), "line 9: the time -6 is negative"),
        (BY_JOB.replace("6 0", "0.1234567 0"), "line 9: the time 0.1234567 has more than 6"),
        (BY_JOB.replace("1 1 2 5", "1 1 2 0"), "line 3: job J2, operation 1: a time of 0"),
        (BY_JOB.replace("6 0", "1000000 0"), "line 9: 1000000 marks a pair that cannot occur, but"),
        (BY_OPERATION.replace("0 1 ", "0 1000000 "), "operation 2 can follow operation 1"),
        ("2 4 1\n1 1 1 4\n1 1 4 5\n" + "0 1 2 3\n" * 4, "line 4: more numbers follow"),
        ("3 3 2\n0 1\n1 2\n2 0\n" + OPERATIONS, "line 4: this arc is part of a cycle: 0 after 2"),
        ("3 2 2\n0 1\n0 1\n" + OPERATIONS, "line 3: this arc is listed twice"),
        ("3 2 2\n0 2\n1 2\n1 0 4\n", "line 4: 2 arcs and 3 operations need 5 lines"),
        ("3 2000001 2\n0 2\n", "line 1: 2,000,001 predecessors over all operations are past"),
    ],
)
def test_bad_text_is_refused_with_its_line_and_cause(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.filterwarnings("error::jaxfjsp.InputWarning")
@pytest.mark.parametrize("folder", ["setup", "graph", "transport", "tardiness"])
def test_public_files_read_as_the_reference_reads_them(shared, folder):
    reference = runpy.run_path(str(shared / "reference/shop_rules.py"))
    reader = reference.get(f"read_{folder}_text", lambda path: json.loads(path.read_text()))
    paths = sorted((shared / "benchmarks" / folder).iterdir())
    assert paths
    for path in paths:
        assert read(path) == read_document(reader(path)), path.name


@pytest.mark.filterwarnings("error::jaxfjsp.InputWarning")
def test_public_job_shops_are_read(shared):
    paths = sorted((shared / "benchmarks/jobshop").iterdir())
    assert paths
    for path in paths:
        lines = [line for line in path.read_text().splitlines() if line.strip()]
        rows = [list(map(int, line.split())) for line in lines if not line.startswith("#")][1:]
        jobs = [[[pair] for pair in zip(row[::2], row[1::2], strict=True)] for row in rows]
        assert read(path).jobs == jobs, path.name
