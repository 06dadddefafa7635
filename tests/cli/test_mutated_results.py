"""Whatever happens to a result file, commands end with their job done or with one message."""

import json
import random
from pathlib import Path

import pytest

from jaxfjsp import InputError, Result
from jaxfjsp.cli.terminal import PlainConsole
from jaxfjsp.report.summary import summary
from jaxfjsp.results.result_file import to_document
from tests.handmade import odd_shop, random_result

ODDITIES = [
    *(None, True, [], {}, [[]], [1], {"a": 1}, "", "a:b", "\x1b[2J\0", "\ud800", "$\\", "x" * 500),
    *(0, 1, -1, 2, 0.5, 1e-320, 2**31, 2**63 - 1, 1 - 2**63, 2**64, 1e308, float("nan")),
]


def slots(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutated(text, rng):
    if rng.random() < 0.2:
        content, at = text.encode(), rng.randrange(len(text))
        return content[:at] + rng.randbytes(rng.randint(0, 2)) + content[at + rng.randint(0, 9) :]
    document = json.loads(text)
    parent, key = rng.choice(list(slots(document)))
    if rng.random() < 0.15:
        del parent[key]
    else:
        parent[key] = rng.choice(ODDITIES)
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    "objectives", [("makespan",), ("makespan", "cost"), ("delay", "tardiness", "cost"), ()]
)
@pytest.mark.slow
def test_a_mutated_result_is_used_or_refused(objectives, command):
    rng, loaded = random.Random(len(objectives)), 0
    if objectives:
        text = json.dumps(to_document(random_result(odd_shop(), objectives, runs=2, tries=3)))
    else:  # a plan with a past
        text = (Path(__file__).parents[1] / "fixtures/result-v2.json").read_text()
    for _ in range(150):
        Path("r.json").write_bytes(mutated(text, rng))
        try:
            result = Result.load("r.json")
        except InputError as error:
            assert str(error).startswith("r.json: ")
            continue
        loaded += 1
        PlainConsole().print(summary(result))
        checked = command("check", "r.json")
        assert checked.exit_code in (0, 1)
        uses = [("export", "a.csv"), ("plot", "a.html")] + [("plot", "a.svg")] * (loaded % 20 == 0)
        for name, out in uses:
            status = command(name, "r.json", "--out", out).exit_code
            assert status == 0 or (status, checked.exit_code) == (2, 1)
    assert 20 < loaded < 100  # both outcomes were put to the test
