"""The optional roles, in tables and in other programs' JSON."""

import json

import pytest

from jaxfjsp import InputWarning, Instance, Operation, generate, read, write

HEADER = "job,operation,machine,time"


def table(titles, *cells):
    rows = ["A,10,M1,3", "A,20,M2,4", "A,30,M1,5"]
    return "\n".join([f"{HEADER},{titles}", *map(",".join, zip(rows, cells, strict=True))]) + "\n"


def shop(*features, **of_jobs):
    times = [{"M1": 3}, {"M2": 4}, {"M1": 5}]
    job = [Operation(own, **more) for own, more in zip(times, features or [{}] * 3, strict=True)]
    return Instance([job], job_names=["A"], operation_names=["10", "20", "30"], **of_jobs)


def nested(*details, **of_job):
    times = [{"M1": 3}, {"M2": 4}, {"M1": 5}]
    operations = [{"options": own} | more for own, more in zip(times, details, strict=True)]
    return json.dumps([{"name": "A", "operations": operations} | of_job])


ASSEMBLY = shop({}, {"after": []}, {"after": [0, 1]})


@pytest.mark.parametrize(
    ("key", "field"), [("release", "release"), ("due", "due"), ("job weight", "weight")]
)
def test_every_form_reads_each_detail_of_a_job(load, key, field):
    forms = [
        f"job,step,machine,time,{key}\nA,1,M1,3,\nA,1,M2,4,7\n",
        f"job,step,M1,M2,{key}\nA,1,3,4,7\n",
        json.dumps([{"job": "A", "step": 1, "options": "M1:3, M2:4", key: 7}]),
        json.dumps([{"name": "A", key: 7, "operations": [{"M1": 3, "M2": 4}]}]),
    ]
    shops = [load(form) for form in forms]
    assert len(set(shops)) == 1
    assert getattr(shops[0], field) == (7,)


def test_every_form_reads_the_details_of_an_operation(load):
    more = {"wait after": 2, "op release": 1, "fixed machine": "M2", "fixed start": 6}
    titles, cells = ",".join(more), ",".join(map(str, more.values()))
    own = {"wait": 2, "release": 1, "fixed": {"machine": "M2", "start": 6}}
    forms = [
        f"job,step,machine,time,{titles}\nA,1,M1,3,{cells}\nA,1,M2,4,,,-,\n",
        f"job,step,M1,M2,{titles}\nA,1,3,4,{cells}\n",
        json.dumps([{"job": "A", "step": 1, "options": "M1:3, M2:4"} | more]),
        json.dumps([{"name": "A", "operations": [{"options": {"M1": 3, "M2": 4}} | more]}]),
        json.dumps([{"name": "A", "operations": [{"machines": [1, 2], "times": [3, 4]} | own]}]),
    ]
    forms[-1] = forms[-1].replace('"M2"', "2")
    operation = Operation({"M1": 3, "M2": 4}, wait=2, release=1, fixed=("M2", 6))
    expected = Instance([[operation]], job_names=["A"])
    assert {load(form, machine_base=1) for form in forms} == {expected}


@pytest.mark.parametrize(
    "both",
    ['"10, 20"', '"10,20"', "10;20", "20 10", "10+20", "10 and 20", '"[10, 20]"', "A-10|A-20"],
)
@pytest.mark.parametrize("none", ["none", "-", "0"])
def test_predecessors_as_people_list_them(load, both, none):
    assert load(table("Predecessor(s)", "", none, both)) == ASSEMBLY


def test_a_blank_predecessor_is_read_by_the_rest_of_the_column(load):
    assert load(table("after", "", "", "10;20"), "free to start by itself") == ASSEMBLY
    fork = shop({}, {}, {"after": [0]})
    assert load(table("after", "none", "", "10"), "following the one before it") == fork
    assert load(table("after", "", "", "")) == shop()
    assert load(table("after", "-", "-", "-"), "no operation lists a predecessor") == shop()
    with_plain_job = table("after", "", "10", "10") + "B,1,M1,1,\nB,2,M1,1,\n"
    arcs = load(with_plain_job, "job B, operation 2 lists no predecessors").tables.arcs
    assert arcs.T.tolist() == [[0, 1], [0, 2], [3, 4]]


def test_named_rows_may_come_in_any_order(load):
    rows = (
        'A,Join,M1,5,"Cut, long; drill",\nA,"Cut, long",M1,3,-,2\nA,Drill,M2,4,-,\nA,Join,M2,6,,\n'
    )
    found = load(f"{HEADER},depends on,wait after\n{rows}")
    cut = Operation({"M1": 3}, name="Cut, long", wait=2)
    drill = Operation({"M2": 4}, name="Drill", after=[])
    join = Operation({"M1": 5, "M2": 6}, name="Join", after=[0, 1])
    assert found == Instance([[cut, drill, join]], job_names=["A"])


def test_predecessors_may_refer_to_a_column_of_ids(load):
    found = load(
        "ID,job,task name,machine,time,preds\n7,A,Cut,M,1,8\n8,A,Mill,M,2,-\n9,B,Cut,M,3,\n"
    )
    assert found.operation_names == ("Mill", "Cut", "Cut")


@pytest.mark.parametrize(
    "text",
    [
        nested({"id": 10}, {"id": 20, "after": []}, {"id": 30, "after": [10, 20]}),
        nested({}, {"predecessors": []}, {"predecessors": [0, 1]}),
        nested({}, {"predecessors": []}, {"predecessors": [1, 2]}),
        nested({"name": "a"}, {"name": "b", "after": []}, {"name": "c", "after": "a, b"}),
        json.dumps(
            [
                {"job": "A", "op": 30, "machine": "M1", "time": 5, "dependsOn": [10, 20]},
                {"job": "A", "op": 10, "machine": "M1", "time": 3, "dependsOn": []},
                {"job": "A", "op": 20, "machine": "M2", "time": 4, "dependsOn": []},
            ]
        ),
        json.dumps(
            {
                "operations": [
                    {"operation": number, "machine": machine, "duration": time}
                    for number, (machine, time) in enumerate([(0, 5), (0, 3), (1, 4)])
                ],
                "precedences": [{"before": 1, "after": 0}, {"before": 2, "after": 0}],
            }
        ),
    ],
)
def test_predecessors_in_json(load, text):
    assert load(text).fingerprint == ASSEMBLY.fingerprint


def test_a_weight_needs_evidence(load):
    def with_due(title):
        return table(f"due,{title}", "-4,2", ",", ",")

    weighted, plain = shop(due=[-4], weight=[2]), shop(due=[-4])
    assert load(with_due("Weight")) == weighted
    assert load(with_due("Weight (kg)"), "not read: 'Weight (kg)'") == plain
    assert load(with_due("Priority"), "--column weight=Priority") == plain
    assert load(with_due("Priority"), columns={"Priority": "weight"}) == weighted
    assert load(table("weight", "1", "2", "3"), "not read: 'weight'") == shop()


def test_an_earliest_start_is_the_jobs_unless_the_file_shows_otherwise(load):
    own = shop({"release": 1}, {"release": 8}, {})
    assert load(table("Earliest start", "1", "1.0", "")) == shop(release=[1])
    assert load(table("Earliest start", "1", "8", "")) == own
    assert load(table("release", "1", "8", ""), columns={"release": "operation-release"}) == own
    late = load(table("release", "", "8", ""), "--column operation-release=release")
    assert late == shop(release=[8])


def test_the_side_of_a_wait_is_announced_unless_the_header_or_a_flag_gives_it(load):
    text, waiting = table("Wait time", "2", "", "0"), shop({"wait": 2}, {}, {})
    assert load(text, "must pass after its operation") == waiting
    assert load(text, columns={"Wait time": "wait"}) == waiting


def test_a_fixed_start_needs_no_machine_where_there_is_only_one(load):
    assert load(table("Pinned start", "0", "", "")) == shop({"fixed": ("M1", 0)}, {}, {})


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (f"{HEADER},Setup\nA,1,M1,3,0.5\nA,1,M2,4,0\n", (3.5, 4)),
        ("job,op,M1,M2,Set-up time\nA,1,3,4,2\n", (5, 6)),
        ('[[{"options": {"M1": 3, "M2": 4}, "setup": [1, 2]}]]', (4, 6)),
        ('[[[{"machine": "M1", "time": 3, "setupTime": 1}, ["M2", 4]]]]', (4, 4)),
    ],
)
def test_a_set_up_is_added_to_the_time(load, text, times):
    assert load(text, "set-up time was added").jobs == [[list(enumerate(times))]]


def test_families_without_changeovers_are_said_to_change_nothing(load):
    assert load(table("Setup family", "red", "blue", ""), "change nothing") == shop()
    assert load("job,op,family_code,M1,M2\nA,1,7,3,4\n", "change nothing").n_machines == 2
    assert load(nested({}, {}, {}, family="red"), "change nothing").family_names == ()


def test_a_detail_among_machines_is_pointed_out(load):
    assert load('[[{"Saw": 3, "wait": 2}]]', "'wait' were read as machines").n_machines == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("after", "", "10", "25"), "line 4, column 5: job A, operation 30: unknown pred"),
        (table("after", "30", "10", "20"), "line 2, column 5: job A, operation 10: its pred"),
        (table("after", "30", "10", "20"), "a cycle: 10 after 30 after 20 after 10"),
        (table("after", "", "20", ""), "line 3, column 5: job A, operation 20: its predecessors"),
        (table("after", "", "", "10") + "A,30,M2,1,20\n", "its rows list different predecessors"),
        (table("after,wait", ",", ",", "10,20,"), "line 4: this row has more cells"),
        ("job,step,op name,M1,after\nA,1,2,1,\nA,2,3,1,\nA,3,4,1,2\n", "fits several operations"),
        (table("after,wait", "30,-1", "-,", "-,"), "line 2: job A, operation 10: the wait -1"),
        (f"{HEADER},after\nA,1,M,-3,2\nA,2,M,1,-\n", "line 2, column 4: job A, operation 1: the"),
        (
            table("due,job weight", "1,heavy", ",", ","),
            "line 2, column 6: the weight 'heavy' is not a",
        ),
        (table("due,weight", "1,-2", ",", ","), "line 2: job A: the weight -2 is negative"),
        (table("release", "1", "2", ""), "--column operation-release=HEADER"),
        (table("fixed machine", "M1", "", ""), "line 2, column 5: operation 10: it has a fixed"),
        (table("fixed machine,fixed start", "M2,0", ",", ","), "but can run only on 'M1'"),
        (table("fixed start", "", "4", ""), "line 3: job A, operation 20: it is fixed, so its"),
        (table("fixed start", "0", "1", ""), "line 3: fixed operations"),
        (table("fixed start", "0", "", "") + "A,10,M2,1,\n", "give its fixed machine too"),
        (table("setup", "-1", "", ""), "line 2, column 5: the set-up time -1 is negative"),
        (table("setup", "1", "", "") + "A,10,M2,1,\n", "line 5, column 5: the set-up time is bl"),
        (table("max wait", "1", "", ""), "longest waits, which are not modelled"),
        (table("queue time", "1", "", ""), "read only as the 'wait after'"),
        (table("transport", "1", "", ""), "read only from jaxfjsp's own JSON"),
        (nested({}, {}, {"after": [1]}), "jobs[0][2]: the predecessors could count from 0 or"),
        (nested({}, {"preds": [{}]}, {}), "jobs[0][1]: 'preds' may list only names"),
        (nested({"fixed": True}, {}, {}), "jobs[0][0]: 'fixed' needs a machine and a start"),
        (nested({"wait after": "long"}, {}, {}), "jobs[0][0]: the time 'long' is not a number"),
    ],
)
def test_bad_details_are_refused_with_their_place_and_cause(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.filterwarnings("error::jaxfjsp.InputWarning")
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "original",
    [
        generate(8, 4, features=["assembly", "waits", "releases", "due", "weights"]),
        shop({"fixed": ("M1", 0.5)}, {"after": []}, {"after": []}, weight=[0.25]),
        shop(due=[-3]),
        Instance(
            [
                [
                    Operation({"x": 1, "-": 2}, fixed=("x", 0)),
                    {"x": 1},
                    Operation({"x": 1}, after=[0]),
                ]
            ],
            operation_names=["2", "none", "1"],
        ),
    ],
)
def test_tables_keep_the_details(tmp_path, original, suffix):
    write(original, tmp_path / f"shop{suffix}")
    assert read(tmp_path / f"shop{suffix}") == original


def test_a_table_keeps_families_and_says_that_their_times_are_lost(tmp_path):
    with pytest.warns(InputWarning, match="cannot hold the changeovers; .json can"):
        write(generate(4, 2, features=["changeovers"]), tmp_path / "shop.csv")
    with pytest.warns(InputWarning, match="families change nothing"):
        assert read(tmp_path / "shop.csv").features.is_plain


@pytest.mark.parametrize(
    "twin", ["Ｆräse １", "Frä\u200dse 1", "Frä\xadse 1", "Fräse\xa0 1", "Fräse1"]
)
def test_names_that_look_alike_are_pointed_out(load, twin):
    name = "Fräse 1"
    assert load(f"{HEADER}\nA,1,{name},1\nA,2,{twin},1\n", "two machines").n_machines == 2
    assert load(f"{HEADER}\n{name},1,M,1\n{twin},2,M,1\n", "two jobs").n_jobs == 2
    assert load(json.dumps([[{name: 1}, {twin: 1}]]), "two machines").n_machines == 2
    steps = f"{HEADER}\nA,{name}x,M1,1\nA,{twin}x,M2,1\nA,y,M1,1\n"
    assert load(steps, "two operations of job A", "not numbered").n_operations == 3


def test_a_stray_full_stop_is_pointed_out(load):
    assert load(f"{HEADER}\nA,1,Mill,1\nA,2,Mill.,1\n", "two machines").n_machines == 2


def test_a_refusal_mentions_names_that_look_alike(refusal):
    message = refusal(f"{HEADER},after\nAxle,1,M,1,\nＡxle,2,M,1,1\n")
    assert "unknown predecessor '1'" in message
    assert "were read as two jobs" in message


def test_a_fixed_machine_is_found_in_another_spelling(load):
    in_table = load(f"{HEADER},fixed machine,fixed start\nJ1,1,Säge 1,3,Sa\u0308ge\xa01,2\n")
    operation = {"options": {"Säge 1": 3}, "fixed": {"machine": "Sa\u0308ge 1", "start": 2}}
    in_json = load(json.dumps([{"name": None, "operations": [operation]}]))
    assert in_table == in_json == Instance([[Operation({"Säge 1": 3}, fixed=(0, 2))]])


def test_unseen_marks_around_a_name_are_dropped(load):
    assert load(f"{HEADER}\nA,1,M,1\n\u200eA,2,M\u2060,1\n").jobs == [[[(0, 1)], [(0, 1)]]]


@pytest.mark.parametrize("text", [f"{HEADER}\nA,1,M1,3\n", '[[{"M1": 3}]]\n', "1 1 1\n1 1 1 3\n"])
def test_a_markdown_fence_is_passed_over(load, refusal, text):
    fenced = f"```text\n{text}```\n"
    assert load(fenced) == load(f"Here it is:\n{fenced}", "only the Markdown") == load(text)
    assert "a second Markdown code block" in refusal(fenced + fenced)


def test_lines_keep_their_numbers_in_a_fence(refusal):
    assert refusal(f"\n```csv\n{HEADER}\nA,1,M,soon\n```").startswith("line 4, column 4")


@pytest.mark.parametrize("rows", ["{0},1,{0},1\n{1},2,{1},1", "{1},1,{1},1\n{0},2,{0},1"])
@pytest.mark.parametrize("twin", ["Säge\xa01", "Sa\u0308ge 1"])
def test_names_that_look_just_the_same_are_one(load, rows, twin):
    shop = load(f"{HEADER}\n" + rows.format("Säge 1", twin))
    assert shop.job_names == shop.machine_names == ("Säge 1",)
    assert load(json.dumps([[{"Säge 1": 1}, {twin: 1}]])).machine_names == ("Säge 1",)
