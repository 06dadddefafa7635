"""A plan that was made again, on the page and in pictures: what is done, what moved, and why."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxfjsp import Instance, Machine
from jaxfjsp.report import plot_gantt
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.page_data import page_data
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.floor.changes import EarlierPlan
from tests.handmade_rich import replanned_result, scored
from tests.report.looking import boxes, pixel, place_of, point_at, settle, shown, texts, tooltip

END = 20
MOVED = [0xC2, 0x41, 0x0C, 255]


def has_old_place(page, row, start, end, until=END):
    """Return whether a dashed line runs along the top of where such a bar would be."""
    (left, y), (right, _) = (place_of(page, row, time / until) for time in (start, end))
    settle(page)
    script = """(canvas, [left, right, y]) => {
        const box = canvas.getBoundingClientRect();
        const pen = canvas.getContext("2d");
        return [...pen.getImageData(left - box.x, y - box.y, right - left, 5).data];
    }"""
    rgba = np.reshape(page.locator("#gantt").evaluate(script, [left, right, y - 21]), (-1, 4))
    return (np.abs(rgba[:, :3] - MOVED[:3]).max(axis=1) < 20).sum() > (right - left) / 2


def test_a_picture_tells_done_running_and_frozen_work_apart():
    ax = plot_gantt(replanned_result())
    assert boxes(ax, "done") == [(0, 0, 1)]
    assert boxes(ax, "fixed") == [(0, 1, 3), (0, 18, 20)]
    assert boxes(ax, "frozen") == [(0, 3, 5)]
    assert {"done", "running or pinned", "frozen", "45%"} <= set(texts(ax))  # 9 h, without the past


def test_the_page_tells_them_apart_and_its_download_rolls_forward(open_page, tmp_path):
    page = open_page(result := replanned_result())
    assert shown(page, "#legend")[:3] == ["done", "running or pinned", "frozen"]
    for time, words in (0.5, "Done"), (2.5, "Running"), (4, "Frozen"), (19, "Fixed"):
        point_at(page, 0, time / END)
        assert tooltip(page)[-1].startswith(words)
    with page.expect_download() as download:
        page.click("#download")
    write_plan(TimedSchedule.of(result.instance, result.pick()), tmp_path / "plan.csv")
    assert Path(download.value.path()).read_bytes() == (tmp_path / "plan.csv").read_bytes()


def test_moved_work_is_marked_and_says_where_it_was(open_page):
    page = open_page(replanned_result())
    assert shown(page, "#legend")[3:6] == ["rearranged", "only shifted in time", "old place"]
    corners = [place_of(page, row, time / END) for row, time in ((1, 2), (0, 5), (0, 18))]
    moved, shifted, kept = (pixel(page, x + 2, y - 17) for x, y in corners)
    assert (moved, shifted) == (MOVED, [255] * 4)
    assert kept not in (moved, shifted)
    assert has_old_place(page, 0, 10, 15)  # with the time that it takes there
    assert not has_old_place(page, 0, 15, 17)

    point_at(page, 1, 4 / END)
    assert tooltip(page)[-2:] == [
        "Moved to another machine, to another worker or tool, 8 h earlier",
        "Was on Saw at Mon 1 Mar 2027 16:00, with Anna",
    ]
    point_at(page, 0, 5.5 / END)
    assert tooltip(page)[-2:] == ["Shifted 1 h earlier", "Was on Saw at Mon 1 Mar 2027 12:00"]
    point_at(page, 1, 7 / END)
    assert "Was on Drill at Mon 1 Mar 2027 12:00, with Zoe" in tooltip(page)
    page.click("#views [value=resource]")
    assert has_old_place(page, 0, 10, 15)  # in Anna's row
    page.click("#views [value=order]")
    assert has_old_place(page, 6, 10, 15)


def all_moved(count, **named):
    """Each of some orders was on the Saw in its turn, and now takes that turn on the Lathe."""
    shop, turns = Instance([[{"Saw": 2, "Lathe": 2}]] * count, **named), 2 * np.arange(count)
    result = scored(shop, [([1] * count, turns)], ("makespan",))
    previous = EarlierPlan(turns >= 0, 0 * turns, turns, dict.fromkeys(range(count), "Saw"))
    return replace(result, planned=0, previous=previous)


def test_of_many_old_places_only_those_asked_for_are_drawn(open_page):
    page = open_page(all_moved(21))
    assert not has_old_place(page, 0, 4, 6, until=42)
    point_at(page, 1, 5 / 42)
    assert has_old_place(page, 0, 4, 6, until=42)
    page.select_option("#job", "J6")
    page.locator("h1").hover()
    assert [has_old_place(page, 0, at, at + 2, until=42) for at in (4, 10)] == [False, True]


def test_an_old_place_pauses_between_shifts_but_not_for_the_new_breakdown():
    saw = Machine("Saw", shifts=[(0, 3)], breaks=[(1, 2)], pausing=True)
    result = all_moved(2, machines=[saw, "Lathe"], period=10)
    assert page_data(result, 0)["previous"]["end"] == [2, 11]


def test_a_late_order_s_card_says_why(open_page):
    page = open_page(replanned_result())
    assert page.inner_text("#bottleneck").startswith("Bottleneck: Lathe, busy for 100% of its")
    page.click("#order-list button")
    assert page.inner_text("#why-title") == "Why: the 7 h until it ends"
    assert shown(page, "#reasons") == ["waiting for Lathe 4 h", "work 3 h"]
    page.select_option("#job", "F")
    assert page.is_hidden("#why")


def test_only_the_latest_of_very_many_late_orders_are_explained(open_page, monkeypatch):
    monkeypatch.setattr("jaxfjsp.report.page_data.MOST_EXPLAINED", 2)
    page = open_page(all_moved(4, due=[0] * 4))
    for job, shows in ("J3", "#why"), ("J2", "#unexplained"):
        page.select_option("#job", f"{job} (late)")
        assert [each for each in ("#why", "#unexplained") if page.is_visible(each)] == [shows]
