"""FJSSP-W text, in which each machine lists pairs of a worker and a time."""

import csv
import re
import warnings

import pytest

from jaxfjsp import InputError, InputWarning, Instance, Operation, Resource, read, write

TEXT = """\
2 2 3
2 2 1 2 1 5 3 6 2 1 2 7 1 2 1 1 4
1 1 1 3 1 2 2 3 3 2.5
"""
JOBS = [
    [[(0, 5, [0]), (0, 6, [2]), (1, 7, [1])], [(1, 4, [0])]],
    [[(0, 2, [0]), (0, 3, [1]), (0, 2.5, [2])]],
]
SHOP = Instance(JOBS, resources=["W1", "W2", "W3"])


@pytest.fixture
def read_text(tmp_path):
    def saved_and_read(text, **hints):
        (tmp_path / "shop.txt").write_text(text)
        return read(tmp_path / "shop.txt", **hints)

    return saved_and_read


@pytest.fixture
def as_text(tmp_path):
    def written(shop):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            write(shop, tmp_path / "shop.fjs")
        return (tmp_path / "shop.fjs").read_text(), " ".join(str(each.message) for each in said)

    return written


def test_it_is_told_by_its_contents(read_text):
    assert read_text(TEXT) == read_text(TEXT, format="workers") == SHOP
    assert read_text(f"# a comment\n{TEXT}".replace(" ", "\t")) == SHOP


def test_jobs_may_be_wrapped(read_text):
    assert read_text(TEXT.replace("2 7 1 2", "2 7\n1 2")) == SHOP
    with pytest.warns(InputWarning, match="line ends were ignored"):
        assert read_text(TEXT.replace("4\n", "4 ")) == SHOP


def test_workers_may_count_from_0(read_text):
    with pytest.warns(InputWarning, match="read as --format workers"):  # it is just one operation
        shop = read_text("1 1 2\n1 1 1 2 0 5 1 6\n")
    assert shop == Instance([[[(0, 5, [0]), (0, 6, [1])]]], resources=["W1", "W2"])


def test_text_that_is_also_plain_stays_plain_and_says_so(read_text):
    text = "1 3 3\n2 1 1 1 3 1 1 2 1 3 1\n"
    with pytest.warns(InputWarning, match="fits --format workers too"):
        assert read_text(text, machine_base=1).resource_names == ()
    assert read_text(text, format="workers", machine_base=1).resource_names == ("W1", "W2", "W3")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2.5", "4 2.5", "line 3: worker 4 is out of range: the header gives 3 workers"),
        ("1 5 3 6", "0 5 3 6", "line 2: worker 0 is out of range"),
        ("1 5 3 6", "1 5 1 6", "line 2: job J1, operation 1: machine M1 is listed twice with"),
        ("1 5 3 6", "1 0 3 6", "line 2: job J1, operation 1: with a time of 0 it cannot need"),
        ("1 5 3 6", "1 5 3 -6", "line 2: job J1, operation 1: the time -6 is negative"),
        ("1 2 1 1 4", "1 3 1 1 4", "line 2: machine 3 is out of range"),
        (" 2.5", "", "line 3: the file ends before job 2, operation 1 is complete"),
        (" 1 1 4", "", "line 2: the line ends before job 1, operation 2 is complete"),
        (" 2.5", " 2.5 9", "line 3: a stray number, 9, follows the end of job 2"),
        ("1 1 1 3 1", "1 1 1 0 1", "line 3: the number of workers for job 2, operation 1 on"),
        ("2 2 3\n", "2 2 2\n", "on machine 1 is 3, but the header gives 2"),
        ("2 2 3\n", "3 2 3\n", "line 3: the file ends after 2 of the header's 3 jobs"),
        ("2 2 3\n", "1 2 3\n", "line 3: more numbers follow the last of the header's 1 jobs"),
        ("2 2 3\n", "2 2\n", "line 1: expected the numbers of jobs and machines and workers"),
        ("2 2 3\n", "2 2 9999\n", "line 1: 9,999 resources are past the limit"),
    ],
)
def test_a_fault_is_named_with_its_line(read_text, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_text(TEXT.replace(old, new))


def test_it_is_written_back(as_text):
    assert as_text(SHOP) == (TEXT, "")


def test_a_choice_of_people_is_written_out(as_text):
    shop = Instance([[Operation({0: 4}, needs=[["Ann", "Bob"]])]], resources=["Ann", "Bob"])
    text, said = as_text(shop)
    assert text == "1 1 2\n1 1 1 2 1 4 2 4\n"
    assert "cannot hold the resource names; .json, .csv and .xlsx can" in said


@pytest.mark.parametrize("needs", [[], ["Crew"], ["Ann", "Jig"]])
def test_resources_that_a_form_cannot_hold_are_not_dropped_unsaid(as_text, tmp_path, needs):
    resources = ["Ann", "Jig", Resource("Crew", capacity=2)]
    shop = Instance([[[(0, 6, ["Ann"]), (0, 4, needs)]]], resources=resources)
    text, said = as_text(shop)
    assert text == "1 1 1\n1 1 1 4\n"
    assert "cannot hold the resources; .json, .csv and .xlsx can" in said
    write(shop, tmp_path / "shop.csv")
    assert read(tmp_path / "shop.csv") == shop


def test_the_public_files_are_read_as_their_numbers_say(shared):
    folder = shared / "benchmarks/workers"
    with (folder / "bounds.csv").open() as file:
        paths = [folder / row["path"] for row in csv.DictReader(file)]
    for path in (path for path in paths if path.stat().st_size < 100_000):
        numbers = iter(map(int, path.read_text().split()[3:]))
        shop, expected = read(path), []
        for _ in range(shop.n_jobs):
            for operation in range(next(numbers)):
                for machine in (next(numbers) for _ in range(next(numbers))):
                    pairs = [(next(numbers), next(numbers)) for _ in range(next(numbers))]
                    expected += [(operation, machine, *pair) for pair in pairs]
        tables = shop.modes.tables
        operation = tables.option_operation
        position = operation - tables.first_operation[tables.job[operation]]
        found = position, tables.option_machine + 1, shop.modes.held[:, 0] + 1, tables.option_ticks
        assert sorted(zip(*(each.tolist() for each in found), strict=True)) == sorted(expected)
