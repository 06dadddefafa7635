"""Shifts and dates against plain datetime arithmetic."""

from datetime import datetime, time, timedelta
from random import Random

import numpy as np
import pytest

from jaxfjsp import read
from jaxfjsp.shop.timeline.dates import Clock

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
STEP = timedelta(minutes=20)  # no short decimal in hours
MONTH_ENDS = [(2027, 1, 29), (2027, 2, 26), (2028, 2, 27), (2027, 3, 27), (2027, 12, 29)]


def random_start(dice):
    return datetime(*dice.choice(MONTH_ENDS)) + STEP * dice.randrange(7 * 72)


def is_working(moment, shifts, downtime):
    if downtime[0] <= moment < downtime[1]:
        return False
    for day in (moment.date(), moment.date() - timedelta(days=1)):
        for days, begin, end in shifts:
            last_day = day + timedelta(days=end <= begin)
            is_within = datetime.combine(day, begin) <= moment < datetime.combine(last_day, end)
            if is_within and day.weekday() in days:
                return True
    return False


@pytest.mark.filterwarnings("ignore:.*runs into the next day")
@pytest.mark.parametrize("seed", range(25))
def test_work_ends_when_counting_on_the_calendar_says(folder, seed):
    dice = Random(seed)
    start, shifts, rows = random_start(dice), [], ["Shift,Days,From,To"]
    for name in "STU"[: dice.randint(1, 3)]:
        first, count = dice.randrange(7), dice.randint(1, 6)
        begin, end = (time(dice.randrange(24), dice.choice([0, 20, 40])) for _ in "ab")
        shifts.append(({(first + k) % 7 for k in range(count)}, begin, end))
        days = f"{DAYS[first]}-{DAYS[(first + count - 1) % 7]}"
        rows.append(f"{name},{days},{begin:%H:%M},{end:%H:%M}")
    down = start + STEP * dice.randint(-100, 500)
    downtime = down, down + STEP * dice.randint(1, 300)
    book = {
        "Routings": f"Job,Op,Machine,Time ({dice.choice(['min', 'h', 'days'])})\nA,1,M,1\n",
        "Machines": f"Machine,Shift\nM,{'+'.join('STU'[: len(shifts)])}\n",
        "Shifts": "\n".join(rows),
        "Downtime": "Machine,From,To\nM,{},{}\n".format(*downtime),
    }
    shop = read(folder.save(book), start=start, hours_per_day=24)
    clock = Clock.of(shop)
    for weeks in (0, 0, 1, 60):
        begin = start + timedelta(weeks=weeks) + STEP * dice.randrange(500)
        steps = 18 * dice.randint(1, 4)
        begin = moment = clock.to_datetime(clock.to_ticks(begin, "up"))
        work = clock.to_ticks(start + STEP * steps, "up")
        left = clock.to_datetime(work) - start
        while left:
            stretch = min(left, STEP - (moment - start) % STEP)
            left -= stretch * is_working(moment, shifts, downtime)
            moment += stretch
        arguments = (np.array([each]) for each in (0, clock.to_ticks(begin), work))
        assert clock.to_datetime(shop.features.after_working(*arguments)[0]) == moment


@pytest.mark.parametrize(
    ("form", "order"),
    [
        ("%Y-%m-%d", None),
        ("%Y%m%d", None),
        ("%d %b %Y", None),
        ("%a %d-%b-%y %H:%M", None),
        ("%B %d, %Y %I:%M %p", None),
        ("%Y/%m/%dT%H:%M:%S", None),
        ("%d.%m.%Y %H:%M", "dmy"),
        ("%m/%d/%y", "mdy"),
    ],
)
def test_dates_count_from_the_start(folder, form, order):
    dice = Random(form)
    start = random_start(dice)
    moments = [start + STEP * dice.randint(-2_000, 30_000) for _ in range(60)]
    rows = [f'J{j},1,M,1,"{when:{form}}","{when:{form}}"' for j, when in enumerate(moments)]
    table = "\n".join(["Job,Op,Machine,Hours,Release,Due", *rows])
    shop = folder.load({"Jobs": table}, start=start, date_order=order)
    whole_day = "%M" not in form
    begins = [datetime.combine(when, time()) if whole_day else when for when in moments]
    dates = Clock.of(shop).to_datetime
    assert list(map(dates, shop.tables.release_ticks)) == [max(when, start) for when in begins]
    ends = [when + timedelta(days=whole_day) for when in begins]
    assert list(map(dates, shop.tables.due_ticks)) == ends


ROUTINGS = {"Routings": "Product,Step,Machine,Minutes\nAxle,10,Saw,30\nHub,10,Saw,20"}
DATED = "Machine,From,To\nSaw,2027-03-06 08:00,2027-03-06 12:00"
CHANGING = {"Changeovers": "From,To,Minutes\nAxle,Hub,3"}


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Breaks": "Shift,Days,From,To\nLate,Mon,12:00,12:30"}, "there is no shift 'Late'"),
        ({"Overtime": "Date,From,To\n2027-03-06,08:00,12:00"}, "only change weekly shifts"),
        ({"Overtime": "Date,Hours\n2027-03-06,24"}, "give its hours under From and To"),
        ({"Notes": "Date,From,To,Type\n2027-03-06,8:00,9:00,Extra shift"}, "change weekly shifts"),
        ({"Capacity": "Machine,Date,Hours\nSaw,2027-03-02,24"}, "may change the problem"),
        ({"Downtime": "Date,From,To\n2027-03-02 07:00,8:00,9:00"}, "only under From and To"),
        ({"Overtime": DATED}, "only change weekly shifts"),
        ({"Shifts": DATED}, "only change weekly shifts"),
        ({"Downtime": "Machine,From,To\nSaw,2027-03-02,9999-12-31"}, "too far ahead"),
        ({"Machines": "Machine,Pausing\nSaw,no\nSaw,yes"}, "two values for its pausing"),
        ({"Products": "Product,Family\nAxle,a\nAxle,b"}, "two families"),
        (
            {"Machines": "Machine,Initial family\nSaw,Axle\nSaw,Hub"} | CHANGING,
            "two values for its initial-family",
        ),
        ({"Changeovers": "From,a,b,c\na,0,1,2\nb,1,0,2"}, "a row and a column for 'c'"),
    ],
)
def test_sheets_that_contradict_their_reading_are_refused(folder, sheets, message):
    assert message in folder.refusal(ROUTINGS | sheets, start="2027-03-01")


def test_nine_to_five_is_pointed_out(folder):
    shifts = {"Shifts": "Days,From,To\nMon-Fri,9:00,5:00"}
    folder.load(ROUTINGS | shifts, "runs into the next day", start="2027-03-01")


def stops(shop, days=8):
    """Return the saw's breaks in hours from Monday's beginning."""
    ticks = shop.ticks_per_unit * 60
    return (shop.features.calendars.breaks_until(0, days * 24 * ticks) / ticks).tolist()


EARLY = {
    "Machines": "Machine,Shift\nSaw,Early",
    "Shifts": "Shift,Days,From,To\nEarly,Mon-Tue,6:00,14:00",
}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Machine,Date,From,To\nSaw,2027-03-02,08:00,12:30", [[32, 36.5]]),
        ("Date,Start time,End time,Reason\n2027-03-02,10 pm,2 am,Shift", [[46, 50]]),
        ("Date,Day,From,To\n2027-03-02,Tue,,\n2027-03-04,Thu,20:00,", [[24, 48], [92, 96]]),
        ("Date,From,To\n2027-03-02 00:00,08:00,24:00", [[32, 48]]),
        ("Machine,Date,From,Hours\nSaw,2027-03-02,08:00,3", [[32, 35]]),
        ("Machine,Date,Hours\nSaw,2027-03-02 08:00,3", [[32, 35]]),
        ("Machine,Date,Hours\nSaw,2027-03-02,24\nSaw,2027-02-02,3", [[24, 48]]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not read")
def test_downtime_may_have_a_column_of_dates(kept, rows, expected):
    assert stops(read(kept.save(ROUTINGS | {"Downtime": rows}), start="2027-03-01")) == expected


def test_a_length_without_a_beginning_must_be_the_whole_working_day(folder):
    def book(row):
        return ROUTINGS | EARLY | {"Downtime": f"Machine,Date,Hours{row}"}

    whole = folder.load(book("\nSaw,2027-03-02,8"), start="2027-03-01")
    assert stops(whole, 7) == [[0, 6], [14, 168]]
    assert "add a column From" in folder.refusal(book("\nSaw,2027-03-02,3"), start="2027-03-01")
    mended = folder.load(book(",From\nSaw,2027-03-02,3,08:00"), start="2027-03-01")
    assert [32, 35] in stops(mended)


@pytest.mark.parametrize(
    ("sheets", "notes"),
    [
        ({"Breaks": "Break,Days,From,To\nLunch,Mon-Fri,10:00,10:30"}, ["not read: 'Break'"]),
        ({"Shift breaks": "Shift,From,To\nearly,10:00,10:30"}, ["all seven"]),
        ({"Maintenance": "Machine,Days,From,To\nSaw,Mon-Tue,10:00,10:30"}, []),
        ({"Shifts": EARLY["Shifts"] + "\nLunch break,Mon-Fri,10:00,10:30"}, ["as a break"]),
        (
            {"Shifts": "Shift,Days,From,To,Type\nEarly,Mon-Tue,6,14,\n,daily,10,10:30,Break"},
            ["as a break"],
        ),
    ],
)
def test_weekly_breaks_are_taken_out_of_the_shifts(kept, sheets, notes):
    shop = kept.load(ROUTINGS | EARLY | sheets, *notes, start="2027-03-01")
    assert stops(shop) == [
        [0, 6],
        [10, 10.5],
        [14, 30],
        [34, 34.5],
        [38, 174],
        [178, 178.5],
        [182, 192],
    ]


def test_a_weekly_break_stops_a_machine_that_always_works(folder):
    book = ROUTINGS | {"Cleaning": "Days,From,To\nSun,23:00,01:00"}
    assert stops(folder.load(book, start="2027-03-01")) == [[0, 1], [167, 169]]


def test_a_shifts_break_follows_it_past_midnight_and_leaves_other_shifts_alone(folder):
    book = ROUTINGS | {
        "Machines": 'Machine,Shift\nSaw,"Night, Cover"',
        "Shifts": "Shift,Days,From,To\nNight,Mon,22:00,06:00\nCover,Tue,04:00,05:00",
        "Breaks": "Shift,Days,From,To\nNight,Mon,01:00,02:00\nNight,Mon,03:00,05:00",
    }
    assert stops(folder.load(book, start="2027-03-01"), 2) == [
        [0, 22],
        [25, 26],
        [27, 28],
        [30, 48],
    ]


def hours(folder, sheets, machine=0, **flags):
    """Return when a machine works in the first week, in hours from Monday's beginning."""
    routings = {"Routings": "Job,Op,Machine,Minutes\nA,1,Lathe,1\nA,2,Saw,1"}
    shop = read(folder.save(routings | sheets), start="2027-03-01", **flags)
    ends = shop.features.calendars.breaks_until(machine, 168 * 60).ravel() / 60
    return [pair for pair in np.r_[0, ends, 168].reshape(-1, 2).tolist() if pair[0] < pair[1]]


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
@pytest.mark.parametrize(
    ("rows", "lathe", "saw"),
    [
        ("All,Mon-Tue,6,14\nAll,Tue,off,", [[6, 14]], [[6, 14]]),
        ("All,Mon-Tue,6,14\nAll,Tue,6,11", [[6, 14], [30, 35]], [[6, 14], [30, 35]]),
        ("All,Mon,6,14\nAll,Mon,15,16", [[6, 14], [15, 16]], [[6, 14], [15, 16]]),
        ("All,Mon,6,14\nSaw,Mon,16,18", [[6, 14]], [[16, 18]]),
        ("All,Mon,6,14\nAll,Sat-Sun,off,\nSaw,Sat,8,9", [[6, 14]], [[6, 14], [128, 129]]),
        ("Saw,Mon-Tue,6,14\nAll,Tue-Sun,off,", [[0, 24]], [[6, 14]]),
    ],
)
def test_a_specific_row_overrules_a_general_one(folder, rows, lathe, saw):
    sheets = {"Shifts": f"Machine,Days,From,To\n{rows}"}
    assert [hours(folder, sheets, machine) for machine in (0, 1)] == [lathe, saw]


NIGHTS = {"Shifts": "Days,From,To\nMon-Wed,22:00,06:00"}


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Holidays": "Date\n2027-03-02"}, [[22, 30], [70, 78]]),
        ({"Downtime": "Machine,From,To\nAll,2027-03-01,2027-03-02"}, [[70, 78]]),
        ({"Downtime": "Machine,Date\nLathe,2027-03-02"}, [[22, 24], [48, 54], [70, 78]]),
        (
            {"Extra hours": "Date,From,To\n2027-03-06,08:00,12:00"},
            [[22, 30], [46, 54], [70, 78], [128, 132]],
        ),
        (
            {"Days": "Date,From,To,Type\n2027-03-02,,,Holiday\n2027-03-02,8,9,Rush overtime"},
            [[22, 30], [32, 33], [70, 78]],
        ),
        (
            {"Calendar": "Machine,Day,From,To,Status\nLathe,2027-03-02,08:00,10:00,Open"},
            [[22, 30], [32, 34], [70, 78]],
        ),
    ],
)
def test_dated_rows_change_the_weekly_hours(folder, sheets, expected):
    assert hours(folder, NIGHTS | sheets) == expected


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Tab": "Machine,Date,From,To\nSaw,2027-03-06,08:00,12:00"}, "it may be overtime"),
        ({"Tab": "Date,From,To\n2027-03-01,23:00,23:30"}, "downtime or hours of work"),
        ({"Leave": "Operator,From,To\nAnn,2027-03-01,2027-03-02"}, "--ignore-sheet Leave"),
        ({"Shifts": "Days,From,To\nMon,6,14\nMon,off,"}, "this day off contradicts"),
    ],
)
def test_hours_that_may_mean_something_else_are_asked_about(folder, sheets, message):
    assert message in folder.refusal(ROUTINGS | NIGHTS | sheets, start="2027-03-01")


def test_days_beside_shifts_are_asked_about(folder):
    book = NIGHTS | {
        "Routings": "Job,Op,Machine,Time (days),Wait after (days)\nA,1,M,2,1\nA,2,M,1,"
    }
    assert "--hours-per-day" in folder.refusal(book, start="2027-03-01")
    shop = folder.load(book, start="2027-03-01", hours_per_day=8)
    assert (shop.min_total_time, shop.unit, shop.features.wait[0]) == (24, "hours", 24)
