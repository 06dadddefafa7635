"""The HTML page, in a real browser."""

import shutil
from pathlib import Path

import pytest

from jaxfjsp import Instance
from jaxfjsp.formats.table_writer import write_table
from jaxfjsp.report.page import write_page
from jaxfjsp.report.plan import COLUMNS, Plan
from tests.handmade import ODD_NAMES, example_result, odd_shop, random_result, random_shop

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
MARGIN = 7  # pixels between the canvas's edges and the first and last moment


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def open_page(browser, tmp_path):
    """Open a result's page. It must load nothing else, and log no error."""
    context = browser.new_context(viewport={"width": 1400, "height": 800}, offline=True)
    page, trouble, path = context.new_page(), [], tmp_path / "plan.html"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda entry: entry.type != "error" or trouble.append(entry.text))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def opened(result, pick="balanced"):
        write_page(result, path, pick)
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert trouble == []


def settle(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def point_at(page, machine, share):
    """Move the mouse level with a machine's name, a share of the way along the times in sight."""
    name = page.locator("#machines li").nth(machine)
    name.scroll_into_view_if_needed()
    settle(page)
    row, chart = name.bounding_box(), page.locator("#gantt").bounding_box()
    x, y = chart["x"] + MARGIN + share * (chart["width"] - 2 * MARGIN), row["y"] + row["height"] / 2
    page.mouse.move(x, y)
    return x, y


def pixel(page, x, y):
    settle(page)
    script = """(canvas, [x, y]) => {
        const box = canvas.getBoundingClientRect();
        return [...canvas.getContext("2d").getImageData(x - box.x, y - box.y, 1, 1).data];
    }"""
    return page.locator("#gantt").evaluate(script, [x, y])


def tooltip(page):
    return page.locator("#tooltip div:visible").all_text_contents()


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
    expect(page.locator("#job option")).to_have_text(["no job", *ODD_NAMES])
    expect(page.locator("b, i")).to_have_count(0)


@pytest.mark.parametrize("shop", [random_shop(), odd_shop()], ids=["ascii", "odd"])
def test_the_download_is_the_file_that_export_writes(shop, open_page, tmp_path):
    result = random_result(shop, runs=5)
    page = open_page(result, len(result.front) - 1)
    with page.expect_download() as download:
        page.click("#download")
    write_table(tmp_path / "plan.csv", COLUMNS, Plan.of(shop, result.front[-1]).rows())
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
