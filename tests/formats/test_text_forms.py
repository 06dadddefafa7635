import pytest

from jaxfjsp import Instance

SHOP = Instance([[{0: 4, 1: 6}, {2: 2}], [{1: 5}, {0: 1, 2: 7}]])
JOBS = "2 2 1 4 2 6 1 3 2\n2 1 2 5 2 1 1 3 7\n"
JOB_SHOP = Instance([[{0: 5}, {2: 8}, {1: 4}], [{1: 9}, {0: 6}, {2: 7}]])
TAILLARD_TITLE = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
TAILLARD = TAILLARD_TITLE + " 2 3 8406 3981 24 22\nTimes\n5 8 4\n9 6 7\nMachines\n1 3 2\n2 1 3\n"
OPERATION_LINES = "2 0 4 1 6\n1 2 2\n1 1 5\n2 0 1 2 7\n"


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n" + JOBS,
        "2 3 1.5\n" + JOBS.rstrip(),
        "2\t3\t1,500\n" + JOBS.replace(" ", "\t"),
        "2 3 1.5 4\n" + JOBS.replace(" ", "\xa0"),
        "2 3\n2 2 0 4 1 6 1 2 2\n2 1 1 5 2 0 1 2 7\n",
        "2 3\n2 2 2 6 1 4 1 3 2\n2 1 2 5 2 3 7 1 1\n",
        "2 3\n2\n2 1 4 2 6\n1 3 2\n\n2\n1 2 5\n2 1 1\n3 7\n",
        "% made up, in 2026, by us\n2 3 # sizes\n// jobs\n" + JOBS,
        "# jobs machines operations\n2 3 4\n" + JOBS,
        "jobs\tmachines\n2\t3\n" + JOBS.replace(" ", "\t"),
        "A small shop\n2 3\n" + JOBS,
        "2.0 3.0\n2 2 1 4.0 2 6e0 1 3 2\n2 1 2 5 2 1 1 3 7\n",
        "2,3,1.5,,,,,,\n" + JOBS.replace(" ", ","),
        ("2 3\n" + JOBS).replace("\n", "\r"),
        ("2 3\n" + JOBS).replace("\n", "\r\n") + "\x1a",
        "4 2 3\n0 1\n2 3\n" + OPERATION_LINES,
        "4 2 3\n2 3 1\n0 1 0\n" + OPERATION_LINES,
        "4 2 3\n1 2\n3 4\n" + OPERATION_LINES,
        "4 2 3\n2 0\n3 1\n1 2 2\n2 0 1 2 7\n2 0 4 1 6\n1 1 5\n",
    ],
)
def test_ordinary_dialects_give_the_same_shop_in_silence(load, text):
    assert load(text) == SHOP


def test_jobs_that_run_across_line_ends_are_announced(load):
    assert load("2 3\n2 2 1 4 2 6 1\n3 2 2 1 2 5 2\n1 1 3 7\n", "line ends were ignored") == SHOP


def test_an_open_machine_base_is_announced_and_can_be_set(load):
    text = "1 3 2\n1 2 1 4 2 6\n"
    assert load(text, "counting from 1").jobs == [[[(0, 4), (1, 6)]]]
    assert load(text, machine_base=0).jobs == [[[(1, 4), (2, 6)]]]
    assert load(text, machine_base=1).n_machines == 3


def test_zero_large_and_decimal_times_are_real(load):
    assert load("1 3 3\n1 3 1 0 2 9999 3 2,5\n").jobs == [[[(0, 0), (1, 9999), (2, 2.5)]]]
    assert load("1 1 1\n1 1 1 1,125\n", decimal_mark=",").jobs == [[[(0, 1.125)]]]


def test_table_flags_on_text_are_not_passed_over_in_silence(load):
    assert load("2 3\n" + JOBS, "tables only", cannot_run=7) == SHOP


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n0 5 2 8 1 4\n1 9 0 6 2 7\n",
        "2 3\n1 5 3 8 2 4\n2 9 1 6 3 7\n",
        "2 3\n0 5 2 8\n1 4 1 9\n0 6 2 7\n",
        " ++++++\n\n instance ex1\n\n ++++++\n A 2x3 instance, by us, for tests\n"
        " 2 3\n 0 5 2 8 1 4\n 1 9 0 6 2 7\n ++++++\n",
        "2 3\n5 8 4\n9 6 7\n1 3 2\n2 1 3\n",
        TAILLARD,
    ],
)
def test_classic_job_shops_are_told_apart(load, text):
    assert load(text) == JOB_SHOP


def test_a_job_shop_that_fits_two_forms_follows_its_lines_or_the_flag(load, refusal):
    numbers = "2 2\n1 2 2 1\n2 1 1 2\n"
    by_pairs = [[[(0, 2)], [(1, 1)]], [[(1, 1)], [(0, 2)]]]
    by_matrices = [[[(1, 1)], [(0, 2)]], [[(0, 2)], [(1, 1)]]]
    assert load(numbers, "fits --format taillard too").jobs == by_pairs
    assert load(numbers, format="taillard").jobs == by_matrices
    assert load("2 2\n1 2\n2 1\n2 1\n1 2\n", "fits --format orlib too").jobs == by_matrices
    assert "both --format orlib and --format taillard" in refusal("2 2\n1 2 2 1 2 1 1 2\n")


def test_a_job_shop_may_revisit_and_skip_machines(load):
    assert load("1 2\n0 5 0 8\n", "not every job visits").jobs == [[[(0, 5)], [(0, 8)]]]
    uneven = "2 3\n0 5 2 8\n1 9\n"
    assert load(uneven).jobs == [[[(0, 5)], [(2, 8)]], [[(1, 9)]]]
    assert load(uneven, format="orlib") == load(uneven)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("hello\n", "line 1: this is not a table"),
        ("2\n" + JOBS, "line 1: expected the numbers of jobs and machines"),
        ("x 3\n" + JOBS, "line 1: expected the numbers of jobs and machines"),
        ("0 3\n", "line 1: the header gives 0 jobs"),
        ("2 3\n", "line 1: the file ends after 0 of the header's 2 jobs"),
        ("3 3\n" + JOBS, "line 3: the file ends after 2 of the header's 3 jobs"),
        ("2 3\n" + JOBS[:-3], "line 3: the file ends before job 2, operation 2 is complete"),
        ("2 3\n2 2 1 4 2 6 1 3\n2 1 2 5 2 1 1 3 7\n", "line 2: the line ends before job 1"),
        ("2 3\n2 2 1 4 2 6 1 3 2 1\n2 1 2 5 2 1 1 3 7\n", "line 2: a stray number, 1, follows"),
        ("2 3\n" + JOBS + "\n20 15\n", "line 5: more numbers follow the last"),
        ("2 2 1\n" + JOBS, "line 2: machine 3 is out of range"),
        ("1 2 1\n2 1 0 4 1 2 5\n", "numbered 0 to 1 since line 2 has a machine 0"),
        ("1 2 1\n1 1 1.5 4\n", "line 2: machine 1.5 is out of range"),
        ("1 1 1\n# a\n\n1 1 1 -4\n", "line 4: job J1, operation 1: the time -4 is negative"),
        ("1 2 1\n1 2 2 4 2 5\n", "line 2: job J1, operation 1: machine M2 is listed twice"),
        ("1 2 1\n2 0 1 1 4\n", "line 2: the number of machines for job 1, operation 1 is 0"),
        ("1 1 1\n1 1 1 four\n", "line 2: 'four' is not a number"),
        ("1 1 1\n1 1 1 1e999\n", "line 2: job J1, operation 1: the time inf is not a finite"),
        ("1 1 1\n1 1 1 1,500\n", "line 2: '1,500' may have a decimal comma"),
        ("1 1 1\n2 1 1 600000000 1 1 500000000\n", "can add up to 1100000000"),
        ("2000000000 2\n1 1 1 4\n", "line 1: 2,000,000,000 jobs are past the limit"),
        ("1 1001\n1 1 1 4\n", "line 1: 1,001 machines are past the limit"),
        ("3 3\n0 5 2 8 1 4\n1 9 0 6 7 7\n0 1 1 1 2 1\n", "line 3: machine 7 is out of range"),
        (TAILLARD + TAILLARD, "line 9: 'Nb' starts another instance"),
        (TAILLARD.replace("9 6 7", "9 6"), "line 5: 2 jobs on 3 machines need 12 numbers"),
        ("4 2 3\n0 1\n1 0\n" + OPERATION_LINES, "line 3: this arc is part of a cycle: 0 after 1"),
        ("4 2 3\n0 1\n2 9\n" + OPERATION_LINES, "line 3: there is no operation 9"),
    ],
)
def test_bad_text_is_refused_with_its_line_and_cause(refusal, text, message):
    assert message in refusal(text)


def test_one_operation_too_many_is_refused(refusal):
    assert "limit of 100,000 operations" in refusal("1 1 1\n100001" + " 1 1 1" * 100_001)
