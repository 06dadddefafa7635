"""Pictures of shops with features and dates."""

from datetime import datetime

import pytest

from jaxfjsp import InputError, Instance, Machine
from jaxfjsp.report import plot_convergence, plot_front, plot_gantt
from jaxfjsp.report.chart.time_axis import date_labels, round_dates
from tests.handmade import example_result
from tests.handmade_rich import MONDAY, axle_result, dated_axle_result, greedy_result
from tests.report.looking import boxes, layers, texts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KEYS = {"paused work", "fixed", "break", "changeover", "late order (underlined)", "due", "now"}


def test_every_feature_is_drawn_where_it_happens():
    ax = plot_gantt(axle_result())
    axle = [(0, 0, 4), (0, 7, 9), (1, 2, 4), (1, 9, 10), (1, 14, 18)]
    assert boxes(ax, "work") == sorted([*axle, (0, 9, 12)])
    assert boxes(ax, "late") == axle
    assert boxes(ax, "paused") == [(1, 9, 18)]
    assert boxes(ax, "fixed") == [(0, 0, 4)]
    assert boxes(ax, "breaks") == [(0, 5, 6), (1, 10, 14)]
    assert boxes(ax, "changeovers") == [(0, 4, 5), (0, 6, 7)]
    assert layers(ax, "due")[0].get_offsets()[:, 0].tolist() == [16, 15]
    assert list(layers(ax, "now")[0].get_xdata()) == [2, 2]
    assert KEYS | {"Axle (late)", "Plate", "53%", "50%"} <= set(texts(ax))


def test_a_plain_shop_has_no_key_for_what_it_lacks():
    assert not KEYS & set(texts(plot_gantt(example_result())))


def test_orders_go_by_due_date_and_overlapping_work_shares_a_row():
    ax = plot_gantt(dated_axle_result(), by="order")
    labels = [(label.get_text(), label.get_fontweight()) for label in ax.get_yticklabels()]
    assert labels == [("Axle", "bold"), ("Plate", "normal")]
    assert boxes(ax, "late") == [(0, 15, 18)]
    assert {"due Mon 1 Mar 2027 21:00, late by 3 h", "Saw", "Mill"} <= set(texts(ax))
    bars = {box.x0: box for box in (p.get_extents() for p in layers(ax, "work")[0].get_paths())}
    assert bars[0].y1 == pytest.approx(bars[2].y0)
    with pytest.raises(InputError, match="did you mean 'order'"):
        plot_gantt(axle_result(), by="orders")


def test_due_dates_off_the_chart_stay_at_its_edges():
    ax = plot_gantt(greedy_result(Instance([[{0: 5}], [{0: 5}]], due=[-30, 900])), by="order")
    assert [marks.get_offsets().tolist() for marks in layers(ax, "due")] == [[[0, 0]], [[10, 1]]]
    assert ax.get_xlim()[1] < 11


def test_the_axis_has_dates_at_any_zoom_and_keeps_the_shop_s_units():
    ax = plot_gantt(dated_axle_result())
    assert {"06:00", "Mon 1 Mar", "00:00", "Tue 2 Mar"} <= set(texts(ax))
    ax.set_xlim(1, 2)
    assert {"07:05", "07:55"} <= set(texts(ax))


@pytest.mark.parametrize(
    ("first", "last", "labels"),
    [
        ((2028, 2, 27, 6), (2028, 3, 1, 6), ["Mon 28\nFeb 2028", "Tue 29", "Wed 1\nMar 2028"]),
        ((2027, 3, 3), (2027, 3, 24), ["Mon 8\nMar 2027", "Mon 15", "Mon 22"]),
        ((2027, 10, 9), (2028, 2, 2), ["Nov\n2027", "Dec", "Jan\n2028", "Feb"]),
    ],
)
def test_marks_fall_on_round_dates(first, last, labels):
    assert date_labels(round_dates(datetime(*first), datetime(*last), 4)) == labels


@pytest.mark.parametrize("dates", [{"start": MONDAY}, {"start": MONDAY, "unit": "days"}])
def test_without_a_unit_or_past_the_calendar_s_end_the_axis_has_numbers(dates):
    ax = plot_gantt(greedy_result(Instance([[{0: 5_000_000}]], **dates)))
    assert "1000000" in texts(ax)


def test_long_names_that_differ_in_the_middle_stay_apart():
    names = [f"CNC machining centre {k:02} (north hall, five axes)" for k in range(20)]
    ax = plot_gantt(greedy_result(Instance([[{0: 1}]], machines=names)))
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == [f"CNC machining centre {k:02}…" for k in range(20)]


@pytest.mark.parametrize("time", [10_000, 10**8])
def test_very_many_breaks_are_one_image_of_the_idle_share(time):
    saw = Machine("Saw", shifts=[(0, 1)], pausing=True)
    ax = plot_gantt(greedy_result(Instance([[{"Saw": time}]], machines=[saw, "Mill"], period=4)))
    [image] = layers(ax, "breaks")
    assert image.get_array()[..., 3].mean(axis=1).tolist() == pytest.approx([0.75, 0], abs=0.01)


def test_objectives_have_the_shop_s_unit_but_a_count_has_none():
    result = dated_axle_result(objectives=("changeover", "late-jobs"))
    ax = plot_front(result)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("changeover (h)", "late-jobs")
    low, high = ax.get_ylim()
    assert [tick for tick in ax.get_yticks() if low <= tick <= high] == [1]
    assert plot_convergence(result).get_ylabel() == "changeover (h)"
    assert "2 h of changeovers; 1 of 2 orders late, by 3 h" in plot_gantt(result).get_title("left")
