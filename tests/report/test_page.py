"""The HTML page, in a real browser."""

from pathlib import Path

import pytest

from jaxfjsp import Instance
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.timed_schedule import TimedSchedule
from tests.handmade import ODD_NAMES, example_result, odd_shop, random_result, random_shop
from tests.report.looking import pixel, point_at, settle, tooltip

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect


def test_hovering_tells_a_bar_s_job_operation_and_times(open_page):
    page = open_page(example_result())
    bar = point_at(page, machine=1, share=3.3 / 5)
    assert tooltip(page) == ["Job J1, operation 2", "Machine M2", "From 3 to 5, takes 2"]
    assert pixel(page, *bar) == [0x7F, 0xB3, 0xE0, 255]
    idle = point_at(page, machine=0, share=4.3 / 5)
    assert tooltip(page) == []
    assert pixel(page, *idle) == [0, 0, 0, 0]
    expect(page.locator("#utilisation li")).to_have_text(["60%", "100%", "80%"])


def test_clicking_a_bar_fades_the_other_jobs(open_page):
    page = open_page(example_result())
    own, other = point_at(page, 0, 0.1), point_at(page, 2, 0.5)
    page.mouse.click(*own)
    assert pixel(page, *own)[3] == 255 > pixel(page, *other)[3]
    expect(page.locator("#job")).to_have_value("J1")


def test_an_operation_of_length_zero_can_be_seen_and_pointed_at(open_page):
    page = open_page(random_result(Instance([[{0: 0.25}, {1: 0}]], due=[1.5]), runs=1, tries=1))
    assert pixel(page, *point_at(page, machine=1, share=1))[3] == 255
    assert tooltip(page)[2:] == ["From 0.25 to 0.25, takes 0", "The job is due at 1.5"]


def test_a_point_or_a_row_of_the_front_shows_its_schedule(open_page):
    result = random_result(runs=5)
    page, last = open_page(result, "delay"), len(result.front) - 1
    titles = [
        "Schedule {}: makespan {}, delay {}".format(index, *schedule.objectives)
        for index, schedule in enumerate(result.front)
    ]
    expect(page.locator("#title")).to_have_text(titles[last])
    settle(page)
    before = page.locator("#gantt").evaluate("canvas => canvas.toDataURL()")
    page.click("circle[data-index='0']")
    expect(page.locator("#title")).to_have_text(titles[0])
    settle(page)
    assert page.locator("#gantt").evaluate("canvas => canvas.toDataURL()") != before
    page.locator("#list button").nth(last).press("Enter")
    expect(page.locator("#title")).to_have_text(titles[last])


def test_any_two_of_three_objectives_can_be_plotted(open_page):
    result = random_result(odd_shop(), ("makespan", "delay", "tardiness"), runs=5)
    page = open_page(result)
    page.select_option("#across", "tardiness")
    places = [
        float(page.get_attribute(f"circle[data-index='{index}']", "cx"))
        for index in range(len(result.front))
    ]
    tardiness = [schedule.objectives[2] for schedule in result.front]
    assert [late for _, late in sorted(zip(places, tardiness, strict=True))] == sorted(tardiness)


def test_zooming_and_dragging_move_through_time(open_page):
    page = open_page(example_result())
    page.click("#zoom-in")  # to the least span, times 0.5 to 4.5
    point_at(page, machine=2, share=0.16)
    assert tooltip(page) == []
    x, y = point_at(page, machine=2, share=0.5)
    page.mouse.down()
    page.mouse.move(x - 300, y)  # to times 1 to 5
    page.mouse.up()
    point_at(page, machine=2, share=0.3)
    assert tooltip(page)[0] == "Job J2, operation 2"
    page.click("#fit")
    point_at(page, machine=2, share=0.16)
    assert tooltip(page)[0] == "Job J3, operation 1"


def test_names_stay_plain_text(open_page):
    page = open_page(random_result(odd_shop(), ("makespan", "<i>:</script>")))
    expect(page.locator("h1")).to_have_text(ODD_NAMES[0])
    expect(page.locator("#machines li")).to_have_text(ODD_NAMES[::-1])
    for keys in "#job option:not(:first-child)", "#colours li":
        texts = page.locator(keys).all_text_contents()
        assert [text.removesuffix(" (late)") for text in texts] == ODD_NAMES
    page.click("#views [value=order]")
    assert sorted(page.locator("#machines li").all_text_contents()) == sorted(ODD_NAMES)
    expect(page.locator("b, i")).to_have_count(0)


@pytest.mark.parametrize("shop", [random_shop(), odd_shop()], ids=["ascii", "odd"])
def test_the_download_is_the_file_that_export_writes(shop, open_page, tmp_path):
    result = random_result(shop, runs=5)
    page = open_page(result, len(result.front) - 1)
    with page.expect_download() as download:
        page.click("#download")
    write_plan(TimedSchedule.of(shop, result.front[-1]), tmp_path / "plan.csv")
    assert Path(download.value.path()).read_bytes() == (tmp_path / "plan.csv").read_bytes()


def test_ten_thousand_operations_need_few_elements_and_can_be_pointed_at(open_page):
    shop = random_shop(jobs=200, machines=50, operations=50, times=range(50, 99))
    result = random_result(shop, ("makespan",), runs=1, tries=1)
    page, schedule = open_page(result), result.pick()
    assert page.locator("*").count() < 500
    operation = schedule.machine.tolist().index(49)  # its row is out of sight at first
    moment = schedule.start[operation] + 25
    point_at(page, machine=49, share=moment / schedule.objectives[0])
    job, step = divmod(operation, 50)
    assert tooltip(page)[:2] == [f"Job J{job + 1}, operation {step + 1}", "Machine M50"]
