"""Workers, tools and links in pictures, on the page, in tables and in the summary."""

from pathlib import Path

import numpy as np
import pytest
from rich.console import Console

from jaxfjsp import InputError, Instance, Machine, Operation, Resource
from jaxfjsp.report import plot_gantt, schedule_rows
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.page import write_page
from jaxfjsp.report.summary import summary
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.description import changed
from tests.handmade_rich import MONDAY, axle_result, lamp_result, plating_shop, scored
from tests.planning.looking import sheets_of
from tests.report.looking import boxes, layers, pixel, place_of, point_at, shown, texts, tooltip

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

END = 16  # of the lamps' chart
SHADE = [(0, 1), (2, 4), (6, 9)]


def test_each_resource_has_its_work_in_lanes_with_its_hours_behind():
    ax = plot_gantt(lamp_result(), by="resource")
    anna, crew, jig = [*SHADE, (10, 12)], [(1, 0, 3), (2, 1, 3)], [*SHADE, (12, 14)]
    assert boxes(ax, "work") == [
        *((0, *each) for each in anna),
        *crew,
        *((3, *each) for each in jig),
    ]
    assert boxes(ax, "paused") == [(0, 0, 9), (3, 0, 9)]
    assert boxes(ax, "absences") == [(0, 4, 6)]
    assert (0, 12, 14) in boxes(ax, "breaks")
    labels = [(label.get_position()[1], label.get_text()) for label in ax.get_yticklabels()]
    assert labels == [(0, "Anna"), (1.5, "Crew ×2"), (3, "Jig, big")]
    assert {"absence or holiday", "break", "load", "67%", "16%", "50%", "Bench"} <= set(texts(ax))


def test_a_machines_bar_pauses_for_the_persons_absence_too():
    work = boxes(plot_gantt(lamp_result()), "work")
    assert [(start, end) for row, start, end in work if row == 0] == SHADE


@pytest.mark.parametrize(("by", "rows"), [("machine", (0, 1)), ("order", (2, 0))])
def test_an_arrow_runs_from_a_part_to_the_operation_that_waits(by, rows):
    ax = plot_gantt(lamp_result(), by=by)
    [arrows] = layers(ax, "links")
    ends = np.ravel([arrows.X, arrows.Y, arrows.X + arrows.U, arrows.Y + arrows.V])
    assert ends.tolist() == pytest.approx([9, rows[0], 10, rows[1]])
    assert "waits for an order" in texts(ax)


def test_a_vast_capacity_shows_few_lanes_and_idle_resources_are_drawn():
    jobs = [[Operation({k: 2}, needs=["Hall"])] for k in range(8)]
    shop = Instance(jobs, resources=[Resource("Hall", capacity=10**6), "Spare"])
    result = scored(shop, [(range(8), [0] * 8, [[0]] * 8)], ("makespan",))
    assert [row for row, *_ in boxes(plot_gantt(result, by="resource"), "work")] == [*range(8)]
    idle = scored(Instance([[{0: 2}]], resources=["Spare"]), [([0], [0], [[]])], ("makespan",))
    assert {"Spare", "0%"} <= set(texts(plot_gantt(idle, by="resource")))


def test_a_shop_without_resources_has_no_such_view(tmp_path):
    with pytest.raises(InputError, match="no workers or tools"):
        plot_gantt(axle_result(), by="resource")
    with pytest.raises(InputError, match="no workers or tools"):
        write_page(axle_result(), tmp_path / "a.html", by="resource")


def test_tables_and_the_summary_say_who_works_and_how_much(tmp_path):
    result = lamp_result(start=MONDAY, unit="hours")
    held = ["Crew", "Anna", 'Anna, "Jig, big"', "Crew", '"Jig, big"', None]
    assert [row["resources"] for row in schedule_rows(result)] == held
    write_plan(TimedSchedule.of(result.instance, result.pick()), tmp_path / "a.xlsx")
    assert sheets_of(tmp_path / "a.xlsx")["Load"][-1] == ["Crew", 2, 2, 5, 32, 15.6]
    with (console := Console(width=100)).capture() as output:
        console.print(summary(result))
    assert "Anna       67%  8 h of 12 h" in output.get()


def test_the_page_has_a_view_by_resource(open_page):
    page = open_page(lamp_result())
    point_at(page, 0, 7 / END)
    assert tooltip(page)[1:5] == [
        "Machine Press",
        "With Anna, Jig, big",
        "From 0 to 9, takes 6",
        "Paused for 3",
    ]
    x, y = place_of(page, 0, 4.5 / END)
    assert pixel(page, x, y + 10)[3] == 0  # the bar pauses, though the machine has no break

    page.click("#views [value=resource]")
    assert shown(page, "#machines") == ["Anna", "Crew ×2", "Jig, big"]
    assert shown(page, "#utilisation") == ["67%", "16%", "50%"]
    assert shown(page, "#legend") == ["paused work", "break", "absence or holiday", "due"]
    x, y = place_of(page, 0, 4.5 / END)
    assert pixel(page, x, y + 10) == [0xF3, 0xD3, 0xC3, 255]
    point_at(page, 0, 13 / END)
    assert tooltip(page) == ["Break of Anna", "From 12 to 14"]
    x, y = place_of(page, 1, 2 / END)
    for lane, title in (-20, "Job Lamp, operation Wire"), (20, "Job Base, operation Cut"):
        page.mouse.move(x, y + lane)
        assert tooltip(page)[0] == title
    page.locator("#machines li").nth(1).hover()
    assert tooltip(page) == ["Crew", "Capacity 2", "Works 5 of 32"]


def test_the_page_shows_an_orders_links(open_page):
    page = open_page(lamp_result(), by="order")
    (x1, y1), (x2, y2) = place_of(page, 2, 9 / END), place_of(page, 0, 10 / END)
    near = [pixel(page, (x1 + x2) / 2 + dx, (y1 + y2) / 2) for dx in (-1, 0, 1)]
    assert max(near, key=lambda each: each[3])[:3] == pytest.approx([0x5B, 0x2A, 0x86], abs=3)
    point_at(page, 0, 11 / END)
    assert "Waits for Shade" in tooltip(page)
    page.locator("#machines li").nth(2).hover()
    assert "Needed by Lamp" in tooltip(page)
    assert "waits for an order" in shown(page, "#legend")
    page.select_option("#job", "Base")
    assert "waits for an order" not in shown(page, "#legend")


def test_on_a_phone_the_view_fits_and_the_download_is_what_export_writes(open_page, tmp_path):
    page = open_page(result := lamp_result(), by="resource", phone=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    with page.expect_download() as download:
        page.click("#download")
    write_plan(TimedSchedule.of(result.instance, result.pick()), tmp_path / "plan.csv")
    assert Path(download.value.path()).read_bytes() == (tmp_path / "plan.csv").read_bytes()


def plating_result():
    return scored(plating_shop(3), [([0, 1, 0, 2, 0, 3], [0, 1, 1, 2, 2, 3])], ("makespan",))


def test_a_suppliers_machines_share_a_name_and_as_few_lanes_as_can_be(open_page):
    ax = plot_gantt(plating_result())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Saw", "Plating"]
    assert boxes(ax, "work")[3:] == [(1, 1, 3), (1, 3, 5), (2, 2, 4)]
    page = open_page(plating_result())
    assert shown(page, "#machines") == ["Saw", "Plating"]
    x, y = place_of(page, 1, 3.5 / 5)
    for lane, order in (-20, "A-3"), (20, "A-2"):
        page.mouse.move(x, y + lane)
        assert tooltip(page)[:2] == [f"Job {order}, operation 2", "Supplier Plating"]
    page.click("#views [value=order]")
    assert shown(page, "#colours") == ["Saw", "Plating"]


def test_a_supplier_that_works_on_does_not_hide_that_the_shop_is_closed():
    shop = plating_shop(3)
    shop = changed(shop, machines=[Machine("Saw", breaks=[(3, 4)]), *shop.machine_names[1:]])
    result = scored(shop, [([0, 1, 0, 2, 0, 3], [0, 1, 1, 2, 2, 3])], ("makespan",))
    assert boxes(plot_gantt(result, by="order"), "breaks") == [(1, 3, 4)]


def test_machines_with_brackets_in_their_names_stay_apart():
    jobs = [[{"Mill (A)": 1}, {"Mill (B)": 1}], [{"Mill (B)": 1}]]
    result = scored(Instance(jobs, job_names=["A", "B"]), [([0, 1, 1], [0, 1, 0])], ("makespan",))
    assert {"Mill (A)", "Mill (B)"} <= set(texts(plot_gantt(result)))
