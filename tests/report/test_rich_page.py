"""The page of a shop with features and dates, in a real browser."""

import random
from datetime import datetime
from pathlib import Path

import pytest

from jaxfjsp import Instance, Machine, generate
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.page import write_page
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.description import changed
from tests.handmade import example_result
from tests.handmade_rich import MONDAY, axle_result, dated_axle_result, greedy_result, scored
from tests.report.looking import pixel, place_of, point_at, settle, shown, tooltip


def test_the_legend_has_only_what_the_chart_shows(open_page):
    assert shown(open_page(example_result()), "#legend") == []
    page = open_page(axle_result())
    both, due = ["paused work", "fixed"], ["due", "due, missed", "now"]
    assert shown(page, "#legend") == [*both, "break", "changeover", "late order (underlined)", *due]
    assert shown(page, "#colours") == ["Plate", "Axle (late)"]
    page.click("#views [value=order]")
    assert shown(page, "#legend") == [*both, "time overdue", *due]
    assert shown(page, "#colours") == ["Saw", "Mill"]


def test_changeovers_breaks_pauses_and_fixed_work_have_tooltips_with_dates(open_page):
    page = open_page(dated_axle_result())
    assert pixel(page, *point_at(page, 0, 4.4 / 18)) == [0x56, 0x61, 0x70, 255]
    assert tooltip(page) == [
        "Changeover from steel to =brass",
        "Machine Saw",
        "From Mon 1 Mar 2027 10:00 to 13:00, takes 2 h",
        "Before order Axle, operation Bush",
    ]
    assert pixel(page, *point_at(page, 0, 5.4 / 18)) == [0xE2, 0xE5, 0xEA, 255]
    point_at(page, 0, 1 / 18)
    assert "Fixed to this machine and start" in tooltip(page)
    point_at(page, 1, 16 / 18)
    assert tooltip(page)[2:] == [
        "From Mon 1 Mar 2027 15:00 to Tue 2 Mar 2027 00:00, takes 5 h",
        "Paused for 4 h",
        "The order is due Mon 1 Mar 2027 21:00",
        "It is late by 3 h",
        "Its weight is 2",
    ]


def test_breaks_repeat_with_the_shifts_and_skip_no_period(open_page):
    saw = Machine("Saw", shifts=[(0, 8)], breaks=[(48, 104)])
    shop = Instance([[{"Saw": 8}]], machines=[saw], period=24, release=[144])
    page = open_page(greedy_result(shop))
    for time, span in (12, "From 8 to 24"), (80, "From 32 to 120"), (130, "From 128 to 144"):
        point_at(page, 0, time / 152)
        assert tooltip(page) == ["Break of Saw", span]
    point_at(page, 0, 124 / 152)
    assert tooltip(page) == []


def test_orders_are_sorted_by_due_date_and_say_how_late_they_are(open_page):
    page = open_page(dated_axle_result(), by="order")
    assert shown(page, "#machines") == ["Axle", "Plate"]
    assert shown(page, "#utilisation") == ["late by 3 h", "on time"]
    point_at(page, 1, 10 / 18)
    assert tooltip(page)[0] == "Order Plate, operation Cut"
    point_at(page, 1, 16 / 18)
    assert tooltip(page)[:2] == ["Order Plate", "Ends at Mon 1 Mar 2027 18:00"]
    page.click("#views [value=machine]")
    assert shown(page, "#machines") == ["Saw", "Mill"]


@pytest.mark.parametrize(
    ("unit", "labels"),
    [
        ("seconds", {"06:01", "Mon 1 Mar"}),
        ("hours", {"Wed 3", "Mar 2027"}),
        ("days", {"Jan", "2028"}),
    ],
)
def test_the_ruler_shows_round_dates(unit, labels, open_page):
    page = open_page(greedy_result(Instance([[{0: 400}]], start=MONDAY, unit=unit)))
    page.evaluate("""() => {
        window.written = [];
        CanvasRenderingContext2D.prototype.fillText = (text) => written.push(text);
    }""")
    page.set_viewport_size({"width": 1401, "height": 800})
    settle(page)
    settle(page)
    assert labels <= set(page.evaluate("written"))


@pytest.mark.parametrize(
    "result",
    [
        axle_result,
        dated_axle_result,
        lambda: greedy_result(generate(12, 4, features=["all"])),
        lambda: greedy_result(
            Instance(
                [[{0: 0.000001}, {0: 1.5}]],
                start=datetime(1969, 12, 31, 23, 59, 59),
                unit="seconds",
            )
        ),
    ],
    ids=["numbers", "dates", "generated", "microseconds"],
)
def test_the_download_is_the_file_that_export_writes(result, open_page, tmp_path):
    page = open_page(result := result())
    with page.expect_download() as download:
        page.click("#download")
    write_plan(TimedSchedule.of(result.instance, result.pick()), tmp_path / "plan.csv")
    assert Path(download.value.path()).read_bytes() == (tmp_path / "plan.csv").read_bytes()


@pytest.mark.parametrize("by", ["machine", "order"])
def test_on_a_phone_nothing_overflows_and_long_names_differ(by, open_page):
    names = [f"CNC machining centre {k} (north hall, five axes)" for k in range(20)]
    shop = generate(20, 20, operations=2, features=["shifts", "due"])
    shop = changed(shop, machines=names, job_names=names, period=None)
    page = open_page(greedy_result(shop, runs=4), by=by, phone=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#gantt").bounding_box()["width"] > 160
    assert len(set(shown(page, "#machines"))) == 20
    cut_off = "items => items.filter(item => item.scrollWidth > item.clientWidth).length"
    assert page.locator("#machines li").evaluate_all(cut_off) == 0
    page.locator("#machines li").first.tap()
    assert tooltip(page)[0].removeprefix("Job ").removeprefix("Order ") in names


def test_a_finger_taps_pinches_and_drags(open_page):
    page = open_page(axle_result(), phone=True)
    x, y = place_of(page, 0, 10.5 / 18)
    page.touchscreen.tap(x, y)
    assert tooltip(page)[0] == "Job Plate, operation Cut"
    page.locator("h1").tap()
    assert tooltip(page) == []

    session = page.context.new_cdp_session(page)

    def swipe(*moments):
        for index, fingers in enumerate([*moments, []]):
            kind = "touchEnd" if not fingers else "touchMove" if index else "touchStart"
            points = [{"x": x + dx, "y": y, "id": k} for k, dx in enumerate(fingers)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            settle(page)

    swipe(*([-gap, gap] for gap in range(20, 61, 10)))
    assert page.locator("#fit").is_enabled()
    for _ in range(4):
        swipe(*([dx] for dx in range(-70, 71, 20)))
    page.touchscreen.tap(*place_of(page, 0, 0.1))
    assert tooltip(page)[0] == "Job Axle, operation Shaft"


def test_a_year_of_shifts_on_many_machines_adds_little_to_the_page(tmp_path):
    rng, shifts = (
        random.Random(0),
        [(24 * day + at, 24 * day + at + 4) for day in range(5) for at in (0, 5)],
    )
    stops = (rng.randrange(8_000) for _ in range(300))
    machines = [
        Machine(f"M{k}", shifts=shifts, breaks=[(stop, stop + 30)]) for k, stop in enumerate(stops)
    ]
    shop = Instance([[{0: 1}]], machines=machines, period=168, release=[52 * 168])
    result = scored(shop, [([0], [52 * 168])], ("makespan",))
    assert TimedSchedule.of(shop, result.pick()).breaks.count() > 150_000
    write_page(result, tmp_path / "year.html")
    assert (tmp_path / "year.html").stat().st_size < 150_000


def test_countless_breaks_are_left_out_and_the_legend_says_so(open_page):
    saw = Machine("Saw", shifts=[(0, 1)], pausing=True)
    page = open_page(greedy_result(Instance([[{"Saw": 10**8}]], machines=[saw], period=2)))
    assert shown(page, "#legend") == ["paused work", "breaks are too many to draw"]
