import gzip
import random

import pytest

from jaxfjsp import InputError, Instance, read

SHOP = Instance([[{0: 5}, {2: 8}, {0: 4}, {1: 2}], [{1: 9}], [{2: 6}, {1: 7}]])
MARKED = "3 3\n0 5 2 8 0 4 1 2 -1 -1\n1 9 -1 -1\n2 6 1 7 -1 -1\n"


@pytest.mark.parametrize(
    "text",
    [
        MARKED,
        MARKED.replace("\n", " \r\n") + "\r\n",
        MARKED.replace(" ", "\t").rstrip(),
        MARKED.replace(" ", ",").replace("3,3", "3,3,,,,,,,,"),
        MARKED.replace("-1\n", "-1 # a job\n"),
        MARKED.replace(" -1 -1", ""),
        MARKED.replace(" -1 -1", "", 1),
        MARKED.replace(" -1 -1", "\n-1 -1"),
        MARKED.replace(" -1 -1", "") + "-1 -1\n",
        MARKED.replace("2 8 ", "2 8\n"),
        MARKED.replace("3 3", "3 3 19"),
        "3 3\n1 5 3 8 1 4 2 2 -1 -1\n2 9 -1 -1\n3 6 2 7 -1 -1\n",
    ],
)
def test_jobs_may_differ_in_length_and_end_with_a_mark(load, text):
    assert load(text) == load(text, format="orlib") == SHOP


def test_marks_may_end_regular_jobs_or_pad_a_short_one(load):
    assert load("2 2\n0 5 1 8 -1 -1\n1 9 0 6 -1 -1\n") == load("2 2\n0 5 1 8\n1 9 0 6\n")
    assert load("3 2\n0 5 1 8\n1 9 -1 -1\n1 2 0 3\n").n_operations == 5
    assert load("1 2\n0 5 -1 -1\n").n_operations == 1


def test_doubtful_job_shops_are_announced(load):
    assert load("3 2\n0 5 1 8\n1 9 0 6\n1 2\n", "not every job visits").n_operations == 5
    assert load("2 3\n1 3 2 2\n3 2\n", "not every job visits").n_operations == 3
    assert load(MARKED.removesuffix(" 1 7 -1 -1\n"), "line 4: only the last job").n_operations == 6


@pytest.mark.parametrize("hints", [{}, {"format": "orlib"}])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 9 -1 -1 0 3", "line 3: -1 -1 ends a job, so nothing may follow"),
        ("-1 -1 1 9 -1 -1", "line 3: -1 -1 ends a job, so nothing may follow"),
        ("1 9 -1 -1 -1 -1", "line 3: -1 -1 ends a job, so nothing may follow"),
        ("-1 -1", "line 3: -1 -1 ends a job that has no operations"),
        ("1 9 -1", "line 3: 3 numbers do not make"),
        ("1 9 2 -1 -1", "line 3: 3 numbers do not make"),
        ("1 9 -1 4 -1 -1", "line 3: machine -1 is out of range"),
        ("1 -1 0 4 -1 -1", "line 3: job J2, operation 1: the time -1 is negative"),
        ("7 9 -1 -1", "line 3: machine 7 is out of range"),
        ("", "line 4: the header gives 3 jobs, but 2 lines follow"),
        ("1 9 -1 -1\n1 9 -1 -1", "line 5: the header gives 3 jobs, but 4 lines follow"),
    ],
)
def test_a_bad_job_is_refused_with_its_line(refusal, line, message, hints):
    assert message in refusal(MARKED.replace("1 9 -1 -1", line), **hints)


def test_a_job_shop_without_marks_is_refused_as_one(refusal):
    assert "line 3: machine 7 is out of range" in refusal("3 3\n0 5 2 8\n7 9\n2 6 1 7\n")
    assert "line 3: 3 numbers do not make" in refusal("3 3\n0 5 2 8\n1 9 2\n2 6 1 7\n")
    assert "100,000" in refusal("2 2\n0 5 -1 -1\n" + "1 7 " * 100_000 + "-1 -1\n")


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n1 1 2 5\n2 1 3 4\n",
        "2 3\n1 1 2 5\n1 2 3 4 -1 -1\n",
        "2 3\n1 1 2 5 -1 -1\n1 1 3 4 -1 -1\n",
        "1 3\n2 1 3 4\n",
    ],
)
def test_spoilt_fjsp_text_that_makes_pairs_is_refused(refusal, text):
    assert "pass --format orlib" in refusal(text)


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_no_slip_turns_fjsp_text_into_a_job_shop(saved):
    rng = random.Random(0)
    for _ in range(500):
        # Odd numbers of operations and short times make every line a row of sound pairs.
        jobs = [[n, *[1, rng.randint(1, 9), 9] * n] for n in rng.choices([1, 3], k=3)]
        job = rng.choice(jobs)
        at = rng.randrange(len(job) + 1)
        job[at : at + rng.randint(0, 2)] = rng.choice([[], [0], [2], [40], [2, 5], [-1, -1]])
        path = saved("3 9\n" + "\n".join(" ".join(map(str, job)) for job in jobs))
        try:
            shop = read(path)
        except InputError:
            continue
        assert shop == read(path, format="fjsp")


@pytest.mark.filterwarnings("error::jaxfjsp.InputWarning")
def test_the_large_public_job_shops_are_read_as_they_are(shared):
    paths = sorted((shared / "benchmarks/large").glob("*.data.gz"))
    assert len(paths) == 8
    for path in paths:
        lines = gzip.decompress(path.read_bytes()).strip().splitlines()
        sizes, *rows = [list(map(int, line.split())) for line in lines]
        jobs = [[[p] for p in zip(r[::2], r[1::2], strict=True) if p != (-1, -1)] for r in rows]
        shop = read(path)
        assert [shop.n_jobs, shop.n_machines] == sizes
        assert shop.jobs == jobs
        assert shop.name == path.name.removesuffix(".data.gz")
