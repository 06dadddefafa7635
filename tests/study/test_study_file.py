import copy
import datetime
import gzip
import random
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w

import jaxfjsp
from jaxfjsp import InputError, generate
from jaxfjsp.study.study_file import read_study

EXPERIMENTS = Path(__file__).parents[2] / "experiments"


def entry(**keys):
    return {"algorithms": [{"algorithm": "hpso-mrs", **keys}]}


def generated(**keys):
    return {"instances": [{"generate": {"jobs": 3, "machines": 2}} | keys]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"evaluation": 5}, "unknown key 'evaluation': did you mean 'evaluations'"),
        ({"algorithms": ["hpso", "hpso_mrs"]}, r"algorithms\[1\].*did you mean 'hpso-mrs'"),
        (entry(lable="a"), r"algorithms\[0\]: unknown key 'lable': did you mean 'label'"),
        (entry(seeds=3), "'seeds' belongs above the first"),
        (entry(settings={"swarmsize": 5}), "did you mean 'swarm_size'"),
        (entry(settings={"w": 7}), r"algorithms\[0\].*w"),
        (entry(settings="absent.toml"), r"algorithms\[0\].settings.*absent.toml"),
        (entry(label=" "), "blank"),
        (entry(label="a\nb"), "control character"),
        ({"algorithms": ["hpso", "hpso"]}, r"already names algorithms\[0\]: give one"),
        ({"algorithms": ["nowhere:Thing"]}, "nowhere"),
        ({"algorithms": "hpso"}, "algorithms: expected a list"),
        ({"objectives": ["makespan", "dely"]}, "toml: unknown objective.*did you mean 'delay'"),
        ({"instances": ["mk1"]}, r"instances\[0\].*did you mean 'mk1\d'"),
        ({"instances": ["worksop.fjs"]}, r"instances\[0\].*did you mean 'workshop.fjs'"),
        ({"instances": ["far/away.fjs"]}, r"instances\[0\].*no file .*away.fjs"),
        ({"instances": ["x" * 5000]}, r"instances\[0\]"),
        ({"instances": []}, "instances: the list is empty"),
        (generated(generate={"jobs": 3, "machine": 2}), "did you mean 'machines'"),
        (generated(generate={"jobs": 3}), '"machines" is missing'),
        (generated(count=10**9), "count: expected at most"),
        (generated(instance="workshop.fjs"), "either"),
        ({"seeds": True}, "seeds: expected a whole number"),
        ({"seeds": 0}, "seeds: expected at least 1"),
        ({"evaluations": None}, '"evaluations" is missing'),
        ({"evaluations": 10}, "swarm"),
        ({"control": "stil"}, "control: unknown label 'stil': did you mean 'still'"),
        ({"plots": ["pgn"]}, "did you mean 'png'"),
        ({"version": 2, "novelty": 1}, "upgrade"),
    ],
)
def test_a_mistake_is_refused_with_its_place(study_file, changes, message):
    path = study_file(**changes)
    with pytest.raises(InputError, match=message) as refusal:
        read_study(path)
    assert str(refusal.value).startswith(str(path))


@pytest.mark.parametrize(
    "content", [b"seeds = = 3", b"\x89PNG\0\xff", b"a=" + b"[" * 9999], ids=len
)
def test_a_file_that_is_not_toml_is_refused(tmp_path, content):
    (tmp_path / "study.toml").write_bytes(content)
    with pytest.raises(InputError, match="cannot read as TOML"):
        read_study(tmp_path / "study.toml")


def test_generated_instances_count_on_from_their_seed(study_file):
    recipe = {"jobs": 3, "machines": 2, "family": "sd2", "times": [5, 9]}
    instances = [
        {"generate": recipe | {"seed": 7}, "count": 2},
        {"generate": recipe, "count": 2, "label": "set"},
        {"instance": "workshop.fjs", "label": "Ours"},
    ]
    study = read_study(study_file(instances=instances))
    assert list(study.instances) == ["sd2-3x2-7", "sd2-3x2-8", "set-0", "set-1", "Ours"]
    assert study.instances["sd2-3x2-8"] == jaxfjsp.generate(**recipe, seed=8)


def test_settings_may_be_in_a_file_beside_the_study(study_file):
    path = study_file(**entry(settings="tuned.toml"))
    (path.parent / "tuned.toml").write_text("# from tune\nc1 = 0.75\n")
    assert read_study(path).algorithms["hpso-mrs"].identity["settings"]["c1"] == 0.75


def test_only_the_modules_in_use_belong_to_a_study(study_file, own_modules):
    before = list(sys.path)
    study = read_study(study_file(**own_modules))
    assert list(study.sources) == ["my_ideas.py", "plant/__init__.py", "plant/weights.py"]
    assert sys.path == before


def test_a_module_with_a_syntax_error_is_refused_with_its_line(study_file):
    path = study_file(algorithms=["broken:Idea"])
    (path.parent / "broken.py").write_text("\ndef (")
    with pytest.raises(InputError, match=r"broken.py.*line 2"):
        read_study(path)


@pytest.mark.parametrize(
    ("name", "runs"), [("paper", 1500), ("adaptive", 4000), ("baselines", 4050)]
)
def test_the_experiments_study_files(monkeypatch, name, runs):
    monkeypatch.setattr("jaxfjsp.study.study_file._benchmark", lambda *_: generate(3, 2))
    study = read_study(EXPERIMENTS / f"{name}.toml")
    assert len(study.cells) * len(study.seeds) == runs


ODD_VALUES = [
    *(0, -1, 1, 2**31, 2**63 - 1, 0.5, float("nan"), float("inf"), True, datetime.date(2020, 1, 1)),
    *("", ".", "..", "\0", ":", "a:b", ".a:b", "math:pi", "hpso", "study.toml", "机床"),
    *([], [[]], [1, 2], ["x"], [0, 0, 0], {}, {"a": 1}, {"schedule": "linear_schedule"}),
]


def mutate_value(document, rng):
    parent = document
    while True:
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (parent[key] and isinstance(parent[key], dict | list) and rng.random() < 0.85):
            break
        parent = parent[key]
    if rng.random() < 0.15:
        del parent[key]
    else:
        parent[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return tomli_w.dumps(document).encode()


def mutate_bytes(content, rng):
    at = rng.randrange(len(content))
    insertion = rng.choice([b"", b"0", b"-", b'"', b"[", b"\n", b"\xff", content[at - 9 : at]])
    return content[:at] + insertion + content[at + rng.choice([0, 1, 1, 7]) :]


def test_a_mutated_file_gives_a_study_or_an_input_error(study_file):
    ramp = {"schedule": "linear_schedule", "init_value": 0.4, "end_value": 0, "transition_steps": 9}
    settings = {"w": ramp, "shares": [0.2, 0.6, 0.2], "swarm_size": 20, "decoder": "plain"}
    recipe = {"jobs": 3, "machines": 2, "family": "sd2", "seed": 1, "operations": [1, 3]}
    path = study_file(
        instances=[{"instance": "workshop.fjs"}, {"generate": recipe, "count": 2, "label": "g"}],
        algorithms=["hpso", {"algorithm": "hpso-mrs", "label": "ramp", "settings": settings}],
        **{"version": 1, "seed": 3, "time_limit": 5, "objectives": ["makespan", "delay"]},
        **{"layout": "cpu", "control": "ramp", "holm": True, "plots": ["svg"]},
    )
    original, rng, accepted = path.read_bytes(), random.Random(0), 0
    for trial in range(500):
        document = tomllib.loads(original.decode())
        path.write_bytes(mutate_value(document, rng) if trial % 3 else mutate_bytes(original, rng))
        try:
            accepted += bool(read_study(path).cells)
        except InputError as error:
            assert str(error).startswith(str(path))
    assert 10 < accepted < 250


@pytest.mark.parametrize("start", ["2027-03-01 06:00", datetime.datetime(2027, 3, 1, 6)])
def test_a_dated_shop_takes_its_start(study_file, start):
    path = study_file(instances=[{"instance": "dated.csv", "start": start}])
    (path.parent / "dated.csv").write_text("job,op,machine,hours,due\nA,1,M,2,2027-03-01\n")
    assert read_study(path).instances["dated"].due == (18,)


def test_a_packed_shop_is_labelled_without_either_suffix(study_file):
    path = study_file(instances=["line.fjs.gz"])
    (path.parent / "line.fjs.gz").write_bytes(gzip.compress(b"1 1\n1 1 1 3\n"))
    assert list(read_study(path).instances) == ["line"]


@pytest.mark.parametrize(
    ("algorithms", "budget", "warns"),
    [
        (["hpso", "memetic"], {}, True),
        (["hpso", "memetic"], {"evaluations": None, "time_limit": 1}, False),
        (["hpso", "nsga2", "dispatching"], {}, False),
    ],
)
def test_unlike_evaluations_get_a_warning(study_file, algorithms, budget, warns, recwarn):
    read_study(study_file(algorithms=algorithms, **budget))
    said = [str(each.message) for each in recwarn if "not equal effort" in str(each.message)]
    assert len(said) == warns
    assert all("in memetic one is a move" in each and "time_limit" in each for each in said)
