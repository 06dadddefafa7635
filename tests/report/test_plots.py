import io
import subprocess
import sys
import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxfjsp import InputError, InputWarning, Instance, Operation
from jaxfjsp.report import lettering, plot_convergence, plot_front, plot_gantt
from jaxfjsp.report.picture import write_picture
from jaxfjsp.results.record import History
from jaxfjsp.shop.schedule import OBJECTIVES
from tests.handmade import example_result, random_result, random_shop, result_with_points
from tests.report.looking import texts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # a missing glyph, a failed layout


def named(name):
    shop = Instance([[{name: 1}]], job_names=[name], name=name)
    return random_result(shop, (name, "delay"), runs=1, tries=1)


def test_the_gantt_chart_has_a_labelled_bar_for_each_operation():
    ax = plot_gantt(example_result())
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    bars = [(round(box.intervaly.mean()), box.x0, box.x1) for box in boxes]
    assert bars == [(0, 0, 3), (1, 3, 5), (1, 0, 2), (2, 2, 5), (2, 0, 1), (1, 2, 3)]
    drawn = texts(ax)
    assert {f"J{job}·{step}" for job in (1, 2, 3) for step in (1, 2)} <= set(drawn)
    assert [text for text in drawn if text.endswith("%")] == ["60%", "100%", "80%"]


def test_times_are_in_the_user_s_units_and_length_zero_is_a_marker():
    result = random_result(Instance([[{0: 0.25}, {1: 0}]]), runs=1, tries=1)
    bars, markers = plot_gantt(result).collections
    assert [path.get_extents().x1 for path in bars.get_paths()] == [0.25]
    assert markers.get_offsets()[:, 0].tolist() == [0.25]


def test_a_large_chart_labels_bars_only_once_they_are_wide_enough():
    shop = random_shop(jobs=100, machines=8, operations=20, times=[1, 2])
    ax = plot_gantt(random_result(shop, runs=1, tries=1))
    assert len(ax.collections[0].get_paths()) == 2000
    assert not any("·" in text for text in texts(ax))
    ax.set_xlim(10, 20)
    assert sum("·" in text for text in texts(ax)) > 20


def test_a_narrow_bar_in_an_orders_row_names_its_step_and_not_half_a_machine():
    machine = "Machining centre 1"
    shop = Instance([[Operation({machine: 10}, name="Mill"), Operation({"Oven": 90})]])
    drawn = texts(plot_gantt(random_result(shop, runs=1, tries=1), by="order"))
    assert "Mill" in drawn
    assert not any("…" in text for text in drawn)


@pytest.mark.parametrize("name", ["$x_1$", "$\\bad{$", "</script><b>", "=1+1", "_first"])
def test_names_stay_plain_text(name):
    drawn = texts(plot_gantt(named(name)))
    assert drawn.count(name) == 2  # the machine, and the job in the legend
    assert f"{name}·1" in drawn
    assert name in texts(plot_front(named(name)))
    assert name in texts(plot_convergence(named(name)))


def test_an_installed_font_is_found_for_chinese():
    if not any("机" in lettering._characters(family) for family in lettering._fallbacks()):
        pytest.skip("no font with Chinese is installed")
    ax = plot_gantt(named("机床1"))
    ax.figure.savefig(io.BytesIO(), format="png")
    assert "机床1" in texts(ax)


def test_without_a_font_there_is_one_warning_and_names_stay_distinct(monkeypatch, tmp_path):
    monkeypatch.setattr(lettering, "_fallbacks", list)
    lettering._warn_once.cache_clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        write_picture(named("机床1"), tmp_path / "a.svg", "overview", 0)
    assert [warning.category for warning in caught] == [InputWarning]
    assert r"\u673a\u5e8a1" in (tmp_path / "a.svg").read_text()


def test_the_front_of_one_objective_counts_runs():
    ax = plot_front(result_with_points([(40,)], [(42,)], [(40,)], objectives=("makespan",)))
    assert [(bar.get_center()[0], bar.get_height()) for bar in ax.patches] == [(40, 2), (42, 1)]


def test_the_front_of_two_objectives_sets_beaten_points_apart():
    ax = plot_front(result_with_points([(2, 9), (3, 4)], [(4, 5), (8, 1)]), "delay")
    beaten, picked = (dots.get_offsets().tolist() for dots in ax.collections)
    assert ax.lines[0].get_xydata().tolist() == [[2, 9], [3, 4], [8, 1]]
    assert (beaten, picked) == ([[4, 5]], [[8, 1]])


def test_an_axis_that_spans_less_than_a_unit_still_has_a_scale():
    ax = plot_front(result_with_points([(3.9, 1), (4.2, 0)]))
    assert {"3.90", "4.10"} <= set(texts(ax))


def test_the_front_of_more_objectives_scales_each_axis_even_a_flat_one():
    points = [(10, 7, 8), (15, 7, 2), (30, 7, 0)]
    ax = plot_front(result_with_points(points, objectives=OBJECTIVES[:3]))
    heights = [line[:, 1].tolist() for line in ax.collections[1].get_segments()]
    assert heights == [[0, 0, 1], [0.25, 0, 0.25], [1, 0, 0]]


def test_convergence_is_the_median_of_runs_of_any_length():
    histories = [
        History((100, 300), ((0, 9), (0, 3))),
        History((100, 200, 400), ((0, 8), (0, 6), (0, 1))),
        History((100,), ((0, 7),)),
    ]
    result = result_with_points(*[[(0, 0)]] * 3)
    runs = (replace(run, history=each) for run, each in zip(result.runs, histories, strict=True))
    ax = plot_convergence(replace(result, runs=tuple(runs)), "delay")
    assert ax.lines[0].get_xydata().tolist() == [[100, 8], [200, 7], [300, 6], [400, 3]]
    with pytest.raises(InputError, match="unknown objective 'tardiness'"):
        plot_convergence(result, "tardiness")


@pytest.mark.parametrize("plot", [plot_gantt, plot_front, plot_convergence])
def test_a_plot_draws_on_the_axes_it_is_given(plot):
    mine, other = Figure().subplots(2)
    assert plot(example_result(), ax=mine) is mine
    assert (mine.has_data(), other.has_data()) == (True, False)


@pytest.mark.parametrize("objectives", [OBJECTIVES[:1], OBJECTIVES[:6]], ids=len)
def test_the_overview_copes_with_a_shop_in_which_nothing_takes_time(objectives, tmp_path):
    result = random_result(Instance([[{0: 0}]]), objectives, runs=1, tries=1)
    write_picture(result, tmp_path / "a.png", "overview", 0)
    assert np.ptp(matplotlib.image.imread(tmp_path / "a.png")) == 1


def test_plotting_loads_on_first_use_and_leaves_no_global_state():
    script = """
import sys, jaxfjsp.report as report
from tests.handmade import example_result
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
for name in report.__all__:
    getattr(report, name)(example_result())
print("matplotlib.pyplot" in sys.modules, dict(dict.items(matplotlib.rcParams)) == before)
"""
    root = __file__.rpartition("tests")[0]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root) == b"False True\n"


def test_a_long_search_gets_a_logarithmic_axis():
    result = example_result()
    run = result.runs[0]
    for last, scale in ((10_000, "linear"), (10**6, "log")):
        history = replace(run.history, evaluations=(100, last), best=run.history.best[-1:] * 2)
        longer = replace(result, runs=(replace(run, history=history),))
        assert plot_convergence(longer).get_xscale() == scale
