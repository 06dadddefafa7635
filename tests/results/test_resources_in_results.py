import json
import re
from pathlib import Path

import pytest

from jaxfjsp import InputError, Result, ScheduleError
from jaxfjsp.results.result_file import to_document

FIXTURES = Path(__file__).parents[1] / "fixtures"
STAFFED = FIXTURES / "result-of-instance-v3.json"


@pytest.mark.parametrize("name", [STAFFED.name, "result-of-instance-v2.json"])
def test_runs_are_written_as_they_were_with_resources_and_without(name):
    stored, written = (
        json.loads((FIXTURES / name).read_text()),
        to_document(Result.load(FIXTURES / name)),
    )
    assert (written["version"], written["runs"]) == (stored["version"], stored["runs"])


@pytest.mark.parametrize(
    ("resources", "error", "message"),
    [
        ("[[0,2],[1],3]", InputError, "resources[2]: expected a list, found 3"),
        ("[[0,2],[-1],[]]", InputError, "resources[1][0]: expected at least 0"),
        ('[[0,2],["Crew"],[]]', InputError, "resources[1][0]: expected a whole number"),
        (f"[[0,2],{[1] * 9},[]]", InputError, "resources[1]: an operation holds at most 8"),
        ("[[0,2],[1]]", ScheduleError, "2 lists of resources for 3 operations"),
        ("[[0,2],[0],[]]", ScheduleError, "is fixed with Crew, but holds Setter"),
        ("[[2,0],[1],[]]", ScheduleError, "cannot run on machine Press with Jig and Setter"),
        (f"[[0,2],[{2**63 - 1}],[]]", ScheduleError, "cannot run on machine Bench with resource"),
    ],
)
def test_wrong_resources_are_named(tmp_path, resources, error, message):
    (tmp_path / "r.json").write_text(STAFFED.read_text().replace("[[0,2],[1],[]]", resources))
    with pytest.raises(error, match=re.escape(message)):
        Result.load(tmp_path / "r.json").check()
