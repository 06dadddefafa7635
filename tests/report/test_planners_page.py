"""The page as a planner uses it: finding orders, comparing plans, by keyboard and on paper."""

import re
from dataclasses import replace

import pytest

from jaxfjsp import Instance
from jaxfjsp.report import plot_gantt
from jaxfjsp.shop.description import changed
from tests.handmade_rich import MONDAY, axle_result, greedy_result, lamp_result, week_result
from tests.report.looking import layers, point_at, settle, shown, texts, tooltip

WEEK = week_result()
END = 237 * 60  # of its first plan
LATE = [0xB3, 0x15, 0x1B, 255]


def times_in_sight(page):
    """Return where the ruler has which text."""
    settle(page)
    page.evaluate("""() => {
        window.written = [];
        const pen = document.querySelector("#ruler").getContext("2d");
        pen.fillText = (text, x) => written.push([text, x]);
        document.querySelector("#chart").dispatchEvent(new Event("scroll"));
    }""")
    settle(page)
    return page.evaluate("written")


def solid_bars(page):
    """Return the first and last share of the chart's width that has unfaded work, if any has."""
    settle(page)
    script = """(canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const found = [];
        for (let k = 0; k < data.length; k += 4) {
            const isLight = data[k + 3] === 255 && data[k + 1] > 120; // unlike lines and marks
            if (isLight) found.push(((k / 4) % canvas.width) / canvas.width);
        }
        return found.length ? [Math.min(...found), Math.max(...found)] : [];
    }"""
    return page.locator("#gantt").evaluate(script)


def is_in_sight(page, row):
    name, chart = page.locator("#machines li").nth(row), page.locator("#chart").bounding_box()
    return chart["y"] + 40 < name.bounding_box()["y"] < chart["y"] + chart["height"] - 10


def test_headlines_have_days_and_a_planner_s_words(open_page):
    page = open_page(WEEK, 0)
    assert page.inner_text("header p") == "40 orders, 40 machines, 40 operations"
    assert page.inner_text("#title") == "Plan 0: ends Thu 11 Mar 2027 03:00, 40 operations moved"
    assert page.inner_text("#lateness") == "2 of 40 orders late, by 8 d 6 h in all"
    cells = page.locator("#list :is(th, td)").all_inner_texts()
    assert cells[:8] == ["plan", "late orders", "late in all", "moved", "0 ★", "2", "8 d 6 h", "40"]
    assert "late in all (days)" in page.locator("#points text").all_text_contents()
    point_at(page, 0, 90 / END)
    assert tooltip(page)[2:] == [
        "From Mon 1 Mar 2027 06:00 to 09:00, takes 3 h",
        "The order is due Fri 5 Mar 2027",
    ]


def test_a_picture_has_the_same_words_and_friday_is_friday():
    ax = plot_gantt(WEEK, 1, by="order")
    assert ax.get_title("left") == (
        "Plan 1: ends Thu 11 Mar 2027 05:00, nothing moved; 2 of 40 orders late, by 8 d 10 h in all"
    )
    assert "due Fri 5 Mar 2027, late by 5 h" in texts(ax)
    assert {label.get_horizontalalignment() for label in ax.get_xticklabels()} == {"left"}


def test_late_orders_are_listed_and_any_order_is_found_by_its_number(open_page):
    page = open_page(WEEK, 0)
    late = ["WO-135 8 d 3 h late due Mon 1 Mar", "WO-119 3 h late due Fri 5 Mar"]
    assert (page.inner_text("#orders-title"), shown(page, "#order-list")) == ("2 late orders", late)
    for typed, found in ("wo107", [107]), (" 19", [119]), ("35", [135]), ("WO 2", []):
        page.fill("#search", typed)
        assert [int(line[3:6]) for line in shown(page, "#order-list")] == found
    assert page.inner_text("#orders-title") == "No orders found"
    page.fill("#search", "11")
    assert shown(page, "#order-list")[:2] == [late[1], "WO-110 on time due Fri 5 Mar"]
    page.fill("#search", "")
    page.click("#list tbody tr >> nth=1")
    assert shown(page, "#order-list")[1] == "WO-119 5 h late due Fri 5 Mar"


def test_the_very_number_is_found_before_late_orders_that_contain_it(open_page):
    shop = Instance([[{0: 5}]] * 3, job_names=["12", "1", "<b>1-2"], due=[0, 99, 0])
    page = open_page(greedy_result(shop))
    page.fill("#search", "1")
    page.press("#search", "Enter")
    assert page.inner_text("#order-title") == "1: on time"
    page.fill("#search", "<b>")
    page.press("#search", "Enter")
    assert page.inner_text("#order-title").startswith("<b>1-2: late by")


def test_a_chosen_order_comes_into_sight_and_stays_chosen_through_zooming(open_page):
    page = open_page(WEEK, 0)
    page.click("#zoom-in")
    page.click("#zoom-in")
    assert not is_in_sight(page, 35)
    page.click("#order-list button >> nth=0")
    assert is_in_sight(page, 35)
    first, last = solid_bars(page)
    assert last - first == pytest.approx(4 * 180 / END, abs=0.01)  # the zoom is as it was

    page.click("#fit")
    for _ in range(3):
        page.click("#zoom-in")  # the order is far from the middle
    first, last = solid_bars(page)
    assert last - first == pytest.approx(8 * 180 / END, abs=0.01)
    for share in (first + last) / 2, 0.1:  # on its bar, and beside it
        page.mouse.dblclick(*point_at(page, 35, share))
        assert page.input_value("#job") == "WO-135 (late)"
    page.click("#views [value=order]")
    assert is_in_sight(page, 0)
    page.click("#views [value=machine]")
    assert is_in_sight(page, 35)


def test_zoom_and_choice_stay_when_another_plan_is_picked(open_page):
    page = open_page(WEEK, 0)
    page.click("#order-list button >> nth=1")
    ruler, (before, _) = times_in_sight(page), solid_bars(page)
    assert page.is_enabled("#fit")  # the order was too short to see
    page.click("#list tbody tr >> nth=1")
    assert times_in_sight(page) == ruler != []
    assert solid_bars(page)[0] - before == pytest.approx(2 / 12, abs=0.01)
    assert page.inner_text("#order-title") == "WO-119: late by 5 h"
    assert shown(page, "#reasons")[-1] == "work 3 h"


def test_the_keyboard_alone_finds_an_order_reads_its_work_and_zooms(open_page):
    page = open_page(WEEK, 0)

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.evaluate("document.activeElement.id || document.activeElement.textContent")

    assert press("Tab") == "search"
    press("1", "1", "ArrowDown", "ArrowDown", "Enter")
    assert page.inner_text("#order-title") == "WO-110: on time"
    assert press("Tab") == "close"  # past the rest of the list
    press("Tab", "Enter")
    assert "From Wed 3 Mar 2027 18:00 to 21:00, takes 3 h" in page.inner_text("#steps")
    press("Tab", "ArrowDown", "Enter")
    assert page.inner_text("#title").startswith("Plan 1")
    assert "gantt" in (press("Tab") for _ in range(10))
    ruler = times_in_sight(page)
    press("ArrowRight")
    assert times_in_sight(page) != ruler
    press("0", "Escape")
    settle(page)
    assert page.is_disabled("#fit")
    assert page.input_value("#job") == "no order"


def test_an_order_s_card_leads_to_the_orders_that_it_waits_for(open_page):
    page = open_page(lamp_result())
    page.select_option("#job", "Lamp")
    page.click("#facts button")
    assert page.input_value("#job") == "Shade"
    assert page.locator("#facts *:not(button)").all_inner_texts() == [
        "Ends",
        "9",
        "Needed by",
        "Lamp",
    ]


def test_a_missed_due_mark_is_not_painted_over_by_one_that_is_met(open_page):
    shop = Instance([[{k: 10 if k == 0 else 1}] for k in range(21)], due=[5] * 21)
    page = open_page(result := greedy_result(shop))
    settle(page)
    box = page.locator("#ruler").bounding_box()
    script = "(ruler, [x, y]) => [...ruler.getContext('2d').getImageData(x, y, 1, 1).data]"
    assert page.locator("#ruler").evaluate(script, [box["width"] / 2, box["height"] - 10]) == LATE
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] - 8)
    assert tooltip(page)[0] == "Job J1"
    assert re.fullmatch("Also due then, and on time: .* and 14 more", tooltip(page)[-1])
    [marks] = layers(plot_gantt(result), "due")
    assert (255 * marks.get_facecolors()[-1]).round().tolist() == LATE


def test_a_break_under_paused_work_says_whose_it_is(open_page):
    page = open_page(axle_result())
    point_at(page, 1, 12 / 18)
    assert tooltip(page) == ["Break of Mill", "From 10 to 14", "Holds up job Axle, operation Join"]
    point_at(page, 0, 5.5 / 18)  # within a changeover
    assert tooltip(page) == ["Break of Saw", "From 5 to 6"]
    page = open_page(lamp_result())
    point_at(page, 0, 5 / 16)
    assert tooltip(page)[:2] == ["Absence of Anna", "From 4 to 6"]


def test_a_phone_shows_the_whole_number_and_scrolls_to_the_chart(open_page):
    names = [f"2027-SO-004711-{k:03}/A" for k in range(40)]
    result = replace(WEEK, instance=changed(WEEK.instance, job_names=names))
    page = open_page(result, 0, phone=True)
    page.tap("#order-list button >> nth=0")
    spare = """(box) => {
        const pen = document.createElement("canvas").getContext("2d");
        pen.font = getComputedStyle(box).font;
        return box.clientWidth - pen.measureText(box.value).width;
    }"""
    assert page.input_value("#job") == f"{names[35]} (late)"
    assert page.locator("#job").evaluate(spare) > 30  # for the arrow
    assert is_in_sight(page, 35)
    assert 0 < page.locator("#machines li").nth(35).bounding_box()["y"] < 720
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_paper_has_every_row_and_every_late_order(open_page):
    shop = Instance([[{k: 4}] for k in range(90)], due=[1] * 90, start=MONDAY, unit="hours")
    page = open_page(greedy_result(shop))
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") >= 3
    page.emulate_media(media="print")
    settle(page)
    assert page.locator("#paper tbody td:first-child").all_inner_texts() == [*shop.machine_names]
    script = """(strips) => strips.map((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(30, canvas.height / 2, 1, 1);
        return data[3] === 255 && canvas.getBoundingClientRect().right < innerWidth;
    })"""
    assert page.locator("#paper tbody canvas").evaluate_all(script) == [True] * 90
    sheets = page.locator("#paper table:has(thead canvas)")
    assert (
        sheets.evaluate_all("tables => tables.map((each) => each.tBodies[0].rows.length)")
        == [30] * 3
    )
    late = page.locator("#order-list")
    assert late.evaluate("list => list.scrollHeight <= list.clientHeight + 1")
    assert len(shown(page, "#order-list")) == 90
    page.emulate_media(media="screen")
    settle(page)
    assert page.locator("#paper canvas").count() == 0
