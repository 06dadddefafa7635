"""Reading what a picture or a page shows."""

import io
from xml.etree import ElementTree

import matplotlib

MARGIN = 7  # pixels between the canvas's edges and the first and last moment


def texts(ax):
    """Every piece of text that drawing puts in the picture."""
    file = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    return [node.text for node in ElementTree.fromstring(file.getvalue()).findall(".//{*}text")]


def layers(ax, name):
    return [each for each in ax.get_children() if each.get_gid() == name]


def boxes(ax, name):
    """The row, start and end of each box of a layer."""
    found = [path.get_extents() for each in layers(ax, name) for path in each.get_paths()]
    return sorted((round(box.intervaly.mean()), box.x0, box.x1) for box in found)


def shown(page, selector):
    return page.locator(f"{selector} li:visible").all_text_contents()


def settle(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def place_of(page, row, share):
    """Return the point level with a row's name, a share of the way along the times in sight."""
    name = page.locator("#machines li").nth(row)
    name.scroll_into_view_if_needed()
    settle(page)
    box, chart = name.bounding_box(), page.locator("#gantt").bounding_box()
    return chart["x"] + MARGIN + share * (chart["width"] - 2 * MARGIN), box["y"] + box["height"] / 2


def point_at(page, machine, share):
    x, y = place_of(page, machine, share)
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
