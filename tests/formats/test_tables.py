import pytest

from jaxfjsp import Instance

JOBS = [[{"M1": 4, "M2": 6.5}, {"M3": 2}], [{"M2": 5}, {"M1": 1, "M3": 7}]]
SHOP = Instance(JOBS, machines=3, job_names=["A", "B"])
HEADER = "job,operation,machine,time\n"
ROWS = "A,1,M1,4\nA,1,M2,6.5\nA,2,M3,2\nB,1,M2,5\nB,2,M1,1\nB,2,M3,7\n"
LONG = HEADER + ROWS
WIDE = "job,operation,M1,M2,M3\nA,1,4,6.5,_\nA,2,_,_,2\nB,1,_,5,_\nB,2,1,_,7\n"
BLANKS = WIDE.replace("_", "")


def with_column(table, title, value):
    header, *rows = table.splitlines()
    return "\n".join([f"{header},{title}", *(f"{row},{value}" for row in rows)])


def in_cells(header, *cells):
    steps = ["A,1", "A,2", "B,1", "B,2"]
    return "\n".join([f"job,operation,{header}", *map(",".join, zip(steps, cells, strict=True))])


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG.replace(",", "\t"),
        LONG.replace(",", " | "),
        LONG.replace(",", "   "),
        LONG.replace(",", ";").replace(".", ","),
        "sep=;\n" + LONG.replace(",", ";"),
        LONG.replace("6.5", '"6,5"').replace("\n", ",,\r\n"),
        "Routings for week 3\nOrder,4711\n,,,\n" + LONG.replace("B,1", "\n,,,\nB,1"),
        "# " + LONG.replace("B,1", "# the second job\nB,1"),
        LONG.replace("B,1", HEADER + "B,1"),
        " Job_ID ,Op. No.,Work Center,Processing Time (min)\n" + ROWS,
        "Order,Sequence,Resource,duration_minutes\n" + ROWS,
        "工件编号,工序,加工设备,加工时间/分钟\n" + ROWS,
        HEADER + ",,,[min]\n" + ROWS,
        "\n".join(",".join(line.split(",")[::-1]) for line in LONG.splitlines()),
        HEADER + "A,2,M3,2\nB,2,M3,7\nA,1,M2,6.5\nB,1,M2,5\nB,2,M1,1\nA,1,M1,4\n",
        LONG.replace(",1,M", ",1.0,M").replace(",4\n", ",４\n").replace("B,", '="B",'),
        with_column(LONG, "setup time", 0),
        BLANKS,
        *(WIDE.replace("_", dash) for dash in ("-", "—", "x", "N/A", "inf", "/")),
        "job,operation,M3,M1,M2\nA,1,,4,6.5\nA,2,2\nB,1,,,5\nB,2,7,1\n",
        "job,operation,Machines,,\n,," + BLANKS.removeprefix("job,operation,"),
        in_cells("machines,times", '"M1,M2","4,6.5"', "M3,2", "M2,5", '"M1,M3","1,7"'),
        in_cells("machine,time", 'M1;M2,"4;6,5"', "M3,2", "M2,5", "M1 M3,1 7"),
        in_cells("machine,time", "\"['M1', 'M2']\",\"[4, 6.5]\"", "[M3],[2]", "M2,5", "M1/M3,1/7"),
        in_cells("options", '"M1:4, M2:6.5"', "M3=2", '"[(M2, 5)]"', "M1(1) M3(7)"),
    ],
)
def test_ordinary_tables_give_the_same_shop_in_silence(load, text):
    assert load(text) == SHOP


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (ROWS, "there is no header"),
        (ROWS.replace(",", "\t"), "there is no header"),
        (with_column(LONG, "Customer", "ACME"), "not read: 'Customer'"),
        (with_column(BLANKS, "Quantity", 3), "--times-per piece multiplies"),
        (with_column(BLANKS, "Colour", "red"), "not read: 'Colour'"),
        (LONG.replace("A,1,M2", ",,M2").replace("A,2", ",2"), "line 3, column 1: blank jobs"),
        (with_column(BLANKS, "M1 cost,M2 cost", "3,4"), "not read: 'M1 cost', 'M2 cost'"),
        (BLANKS.replace("6.5,", "6.5,,"), "line 2 has more cells than the header"),
        (LONG + "Total,9,,25.5\n", "line 8: left out as a total"),
        (BLANKS + "Total,6,5,11.5,9\n", "line 6: left out as a total"),
        (LONG + "Printed on Monday\n", "line 8: left out"),
        (LONG + "B,2,M2,-\n", "'-' was read as 'cannot run here'"),
        *((WIDE.replace("_", m), f"{m} was read as 'cannot") for m in ("0", "-1", "1000", "9999")),
        (
            BLANKS.replace("operation,", "")
            .replace(",1,", ",", 2)
            .replace("A,2", "A")
            .replace("B,2", "B"),
            "there is no operation column",
        ),
        (
            in_cells(
                "machine 1,time 1,machine 2,time 2", "M1,4,M2,6.5", "M3,2", "M2,5", "M1,1,M3,7"
            ),
            "an option of its operation",
        ),
    ],
)
def test_a_reading_that_was_chosen_is_announced(load, text, note):
    assert load(text, note) == SHOP


def test_numbers_parted_by_tabs_may_be_a_table_without_a_header(load):
    shop = load("1\t1\t1\t3\n1\t1\t2\t5\n2\t1\t2\t4\n", "there is no header")
    assert shop.jobs == [[[(0, 3), (1, 5)]], [[(1, 4)]]]


def test_the_marker_can_be_overruled(load):
    assert load(WIDE.replace("_", "0"), cannot_run="none").jobs[0][1] == [(0, 0), (1, 0), (2, 2)]
    assert load(WIDE.replace("_", "50"), cannot_run=50) == SHOP
    with_9999 = LONG + "B,2,M2,9999\n"
    assert load(with_9999, cannot_run="9999") == SHOP
    assert load(with_9999, "9999 was read as a time").jobs[1][1][1] == (1, 9999)


def test_a_doubtful_marker_stays_a_time_and_is_announced(load):
    assert load(BLANKS.replace(",4,", ",0,"), "0 was read as a time").jobs[0][0][0] == (0, 0)
    near_others = "job,op,M1,M2\nA,1,800,1000\n"
    assert load(near_others, "1000 was read as a time").jobs == [[[(0, 800), (1, 1000)]]]


def test_columns_can_be_given_their_roles(load, refusal):
    german = "Auftrag,Vorgang,Anlage,Dauer,Rüstzeit\n" + ROWS.replace("\n", ",2\n")
    roles = {"Auftrag": "job", "vorgang": "operation", "Anlage": "machine", "Dauer": "time"}
    assert "--column machine=Anlage --column time=Dauer" in refusal(german)
    assert load(german, "set-up time was added", columns=roles).min_total_time == 20
    assert load(german, columns=roles | {"Rüstzeit": "ignore"}) == SHOP
    assert "unknown column 'Dauerr'" in refusal(german, columns=roles | {"Dauerr": "due"})


def test_a_doubtful_column_of_a_wide_table_is_announced_and_can_be_settled(load, refusal):
    text = with_column(BLANKS, "Rev", 3)
    assert "--column machine=Rev, or solve without it: --column ignore=Rev" in refusal(text)
    assert load(text, columns={"Rev": "machine"}).n_machines == 4
    mills = text.replace("M", "Mill ").replace("Rev", "Hobber")
    assert load(mills, "machines include 'Hobber'").n_machines == 4
    assert load(text, columns={"Rev": "ignore"}) == SHOP
    conveyor = load(with_column(BLANKS, "Transport", 3), columns={"Transport": "machine"})
    assert conveyor.machine_names == ("M1", "M2", "M3", "Transport")


@pytest.mark.parametrize("steps", [("10", "2", "1"), ("O10", "O2", "O1"), ("15b", "15a", "9")])
def test_operations_and_machines_sort_as_numbers(load, steps):
    shop = load(HEADER + "A,{},M10,3\nA,{},M2,2\nA,{},M1,1\n".format(*steps))
    assert shop.jobs == [[[(0, 1)], [(1, 2)], [(2, 3)]]]
    assert shop.operation_names == steps[::-1]


def test_dotted_steps_follow_their_rows(load):
    for steps in (("1.9", "1.10"), ("1.25", "1.5")):
        assert load(HEADER + "A,{},M,1\nA,{},M,2\n".format(*steps)).operation_names == steps


def test_named_operations_follow_their_rows_or_a_step_column(load):
    by_rows = load(HEADER + "A,Turn,M1,1\nA,Drill,M1,2\n", "in the order of their rows")
    by_steps = load("job,operation,step,machine,time\nA,Drill,20,M1,2\nA,Turn,10,M1,1\n")
    assert by_rows == by_steps
    assert by_steps.operation_names == ("Turn", "Drill")


def test_machines_in_one_cell_may_share_a_time(load):
    shop = load(HEADER + 'A,1,"M1, M2",4\nA,2,Big saw,3\n', "read as lists of machines")
    assert shop.jobs == [[[(1, 4), (2, 4)], [(0, 3)]]]
    assert load(HEADER + 'A,1,"Saw, big",4\n').machine_names == ("Saw, big",)


def test_a_job_on_one_row_has_its_pairs_as_operations(load):
    text = "job,machine 1,time 1,machine 2,time 2\nA,2,5,1,8\n"
    shop = load(text, "an operation of its job")
    assert shop.jobs == [[[(1, 5)], [(0, 8)]]]


def test_dates_may_stand_on_any_row_of_their_job(load):
    shop = load("job,op,machine,time,Release,Due date\nA,1,M,1,0.5,\nA,2,M,1,,9\nB,1,M,1,,-\n")
    assert (shop.release, shop.due) == ((0.5, 0), (9, None))


def test_names_that_differ_only_in_case_are_pointed_out(load):
    assert load(HEADER + "A,1,Saw,1\nA,2,saw,1\n", "check the spelling").n_machines == 2


@pytest.mark.parametrize(
    ("first", "second", "hints", "times"),
    [
        ("1,250", "2,5", {}, (1.25, 2.5)),
        ("1.250", "2,5", {}, (1250, 2.5)),
        ("1,250", "2.5", {}, (1250, 2.5)),
        ("1.250,5", "1 250", {}, (1250.5, 1250)),
        ("1,250", "3", {"decimal_mark": ","}, (1.25, 3)),
        ("1,250", "3", {"decimal_mark": "."}, (1250, 3)),
    ],
)
def test_clear_numbers_settle_unclear_ones(load, first, second, hints, times):
    shop = load(f"job;op;machine;time\nA;1;M;{first}\nA;2;M;{second}\n", **hints)
    assert shop.jobs == [[[(0, time)] for time in times]]


def test_a_lone_point_among_semicolons_is_announced(load):
    assert load("job;op;machine;time\nA;1;M;1.250\n", "decimal point").min_total_time == 1.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "line 1: no operations follow"),
        (HEADER + "A,1,M1,soon\n", "line 2, column 4: the time 'soon' is not a number"),
        (HEADER + "A,1,M1,NaN\n", "no machine can run it, as its time is 'NaN'"),
        (HEADER + "A,1,M1,\n", "line 2, column 4: the time is blank"),
        (HEADER + "A,1,,3\n", "line 2, column 3: the machine is blank"),
        (HEADER + ",1,M1,3\n", "line 2, column 1: the job is blank"),
        (HEADER + "A,,M1,3\n", "line 2, column 2: the operation is blank"),
        (HEADER + "\n\nA,1,M1,-3\n", "line 4, column 4: job A, operation 1: the time -3 is neg"),
        (HEADER + "A,1,M1,2,5\n", "line 2, column 5: this row has more cells than the header"),
        (HEADER + 'A,1,M1,"1,500"\n', "line 2, column 4: '1,500' may have a decimal comma"),
        (HEADER + "A,1,M1,0:75\n", "'0:75' is a date or a clock time"),
        (HEADER + 'A,1,"M1,3\nA,2,M1,3\n', "line 2: a quote is not closed"),
        (LONG + "A,1,M1,9\n", "line 8, column 4: job A, operation 1: machine M1 is listed twice"),
        (HEADER + "A,Mill,M1,1\nA,Saw,M2,1\nA,Mill,M3,1\n", "line 4: job A returns to operation"),
        (with_column(LONG, "Changeover", 2), "column 5: the column 'Changeover' holds set-up"),
        (with_column(LONG, "Successors", "A1"), "read only as each operation's 'predecessors'"),
        (with_column(LONG, "due", "2026-03-01"), "'2026-03-01' is a date"),
        (with_column(LONG, "release", -2), "line 2: job A: the release time -2 is negative"),
        (with_column(LONG, "Time", 2), "'time', 'Time' could each hold the time"),
        ("job,op,machine,time (h),setup (min),due\nA,1,M,1,2,3\n", "and 'due' has none"),
        ("job,op,machine,time,due\nA,1,M,1,5\nA,2,M,1,9\n", "line 3, column 5: job A has two due"),
        ("job,op,time\nA,1,3\n", "line 1: no column holds the machine"),
        ("job,op,machine\nA,1,M1\n", "line 2, column 3: 'M1' has no time"),
        ('job,op,machines,times\nA,1,"[1, 2]","[3, 4, 5]"\n', "lists of different lengths"),
        ('job,op,machines,times\nA,1,"1,2,3","3,4"\n', "lists of different lengths"),
        ('job,op,machines,times\nA,1,"[1, 2]",[3]\n', "lists of different lengths"),
        ('job,op,machines,times\nA,1,[1],"[3,5]"\n', "lists of different lengths"),
        ('job,op,machines,times\nA,1,"1,2","3,5"\nA,2,1,"3,5"\n', "line 3, column 4: the machines"),
        (BLANKS + "B,3,,,\n", "line 6: job B, operation 3: no machine can run it"),
        (WIDE.replace("_", "0") + "B,3,0,0,0\n", "line 6: no machine can run this operation, as 0"),
        (BLANKS + "B,2,,3,\n", "line 6: job B, operation 2 has two rows"),
        (BLANKS.replace("6.5", "six"), "line 2, column 4: the time 'six' is not a number"),
        (BLANKS.replace("M3", "M2"), "line 1, column 5: two columns are named 'M2'"),
        (BLANKS.replace(",M3", ","), "line 1, column 5: this column holds numbers, but has no"),
        ("job,M1,M2\nA,3,4\nB,5,6\n", "line 1: each job has one row"),
    ],
)
def test_bad_tables_are_refused_with_their_place_and_cause(refusal, text, message):
    assert message in refusal(text)
