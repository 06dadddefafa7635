import doctest
import itertools
import math
from dataclasses import replace

import moocore
import numpy as np
import pytest
from pymoo.indicators.spacing import SpacingIndicator

from jaxfjsp import InputError, Schedule
from jaxfjsp.study import (
    additive_epsilon,
    attainment_surface,
    igd_plus,
    indicators,
    normalised_hypervolume,
)
from jaxfjsp.study.indicators import Reference, hypervolume, igd, spacing
from tests.handmade import example_result


def crowded_grids(objectives):
    rng = np.random.default_rng(objectives)
    return [rng.integers(0, 6, (rng.integers(1, 9), objectives)) for _ in range(60)]


def test_the_examples_in_the_docstrings():
    assert doctest.testmod(indicators) == (0, 7)


@pytest.mark.parametrize(
    ("front", "reference", "volume"),
    [
        ([(1, 3), (2, 2), (2, 2), (3, 1)], (4, 4), 6),
        ([(2, 2), (5, 1)], (4, 4), 4),
        ([(5, 5)], (4, 4), 0),
        ([(1, 4)], (4, 4), 0),
        ([], (4, 4), 0),
        ([(1, 2, 3), (3, 2, 1), (2, 1, 2)], (4, 4, 4), 16),
    ],
)
def test_known_hypervolumes(front, reference, volume):
    assert hypervolume(front, reference) == volume


def test_igd_of_one_point_is_finite_when_scaled():
    assert igd([(43, 164)], [(40, 160)]) == 5
    reference = Reference.of([[(43, 164)], [(40, 160)]])
    assert igd([(43, 164)], reference.front, reference.scale) == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_hypervolume_counts_the_dominated_unit_cells(objectives):
    cells = np.array(list(itertools.product(range(5), repeat=objectives)))
    for points in crowded_grids(objectives):
        dominated = sum((points <= cell).all(axis=1).any() for cell in cells)
        assert hypervolume(points, [5] * objectives) == dominated


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_reference_and_igd_equal_plain_python(objectives):
    for first, second in itertools.pairwise(crowded_grids(objectives)):
        union = {tuple(point) for point in [*first, *second]}
        best = sorted(
            p for p in union if not any(q != p and all(np.less_equal(q, p)) for q in union)
        )
        columns = list(zip(*union, strict=True))
        scale = np.array([max(column) - min(column) or 1 for column in columns])
        distance = np.mean([min(math.dist(p / scale, q / scale) for q in first) for p in best])

        reference = Reference.of([first, second])
        assert [tuple(point) for point in reference.front] == best
        assert reference.point.tolist() == [max(column) for column in columns]
        assert igd(first, reference.front, reference.scale) == pytest.approx(distance)


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_spacing_equals_pymoo_but_for_the_divisor(objectives):
    for points in crowded_grids(objectives):
        if (n := len(points)) > 1:
            theirs = SpacingIndicator()(points.astype(float))
            assert spacing(points) == pytest.approx(theirs * math.sqrt(n / (n - 1)))


def test_one_point_and_flat_objectives_give_no_nan():
    front = [(7, 3)]
    reference = Reference.of([front, front])
    assert hypervolume(front, reference.point) == 0
    assert igd(front, reference.front, reference.scale) == 0
    assert spacing(front) is None


def test_schedules_runs_and_results_serve_as_fronts():
    points = [(0, 4), (1, 3), (4, 0)]
    front = tuple(Schedule(point, np.zeros(1, int), np.zeros(1, int)) for point in points)
    run = replace(example_result().runs[0], front=front)
    for given in (front, list(front), run, replace(example_result(), runs=(run,))):
        assert hypervolume(given, (5, 5)) == 12
        assert igd(given, [(0, 0)]) == pytest.approx(math.hypot(1, 3))
        assert igd(points, given) == 0
        assert spacing(given) == spacing(points)


@pytest.mark.parametrize(
    ("indicator", "arguments", "message"),
    [
        *(
            (igd, ([(1, 2)], [(0, 0)], scale), "scale")
            for scale in (0, (1, 0), -1, math.nan, math.inf, 1e-320, (1, 1, 1), "wide")
        ),
        (igd, ([], [(0, 0)]), "^front: needs at least one point"),
        (igd, ([(0, 0)], np.zeros((0, 2))), "reference_front: needs at least one point"),
        (igd, ([(1, 2)], [(0, 0, 0)]), "has 2 objectives, and reference_front has 3"),
        (igd, ([(1, 2)], [(0, math.nan)]), r"reference_front\[0\]: needs finite"),
        (hypervolume, ([(1, 2), (math.nan, 0)], (4, 4)), r"front\[1\]: needs finite"),
        (hypervolume, ([(1, 2)], (4, math.nan)), "reference_point"),
        (hypervolume, ([(1,)], (4, 4)), "reference_point"),
        (hypervolume, ([1, 2], (4, 4)), "a row for each point"),
        (spacing, ([(1, 2), (1,)],), "rows of one length"),
        (spacing, ([(1, 2), (0, math.inf)],), "finite"),
    ],
)
def test_what_has_no_value_is_refused(indicator, arguments, message):
    with pytest.raises(InputError, match=message):
        indicator(*arguments)


def test_padding_at_infinity_is_no_point():
    padded = [(1, 1), (math.inf, math.inf)]
    assert (hypervolume(padded, 3), igd(padded, [(1, 0)])) == (4, 1)


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_igd_plus_and_epsilon_follow_their_definitions(objectives):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        front, reference = rng.random((5, objectives)), rng.random((7, objectives))
        scale = rng.uniform(0.5, 3, objectives)
        gaps = [[(point - wanted) / scale for point in front] for wanted in reference]
        plus = np.mean([min(math.hypot(*gap.clip(0)) for gap in own) for own in gaps])
        epsilon = max(min(gap.max() for gap in own) for own in gaps)
        assert igd_plus(front, reference, scale) == pytest.approx(plus)
        assert additive_epsilon(front, reference, scale) == pytest.approx(epsilon)


def test_normalised_hypervolume_is_the_rest_of_moocore_s_relative_deviation():
    front, reference = np.random.default_rng(0).random((2, 9, 3))
    deviation = moocore.RelativeHypervolume(ref=[1.1] * 3, ref_set=reference)(front)
    assert normalised_hypervolume(front, reference, 1.1) == pytest.approx(1 - deviation)
    with pytest.raises(InputError, match="no point of reference_front is below it"):
        normalised_hypervolume(front, reference, 0)


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize(("share", "runs"), [(0, 1), (0.25, 2), (0.5, 3), (0.51, 4), (1, 6)])
def test_an_attainment_surface_bounds_what_so_many_runs_reach(objectives, share, runs):
    fronts = np.random.default_rng(runs).integers(0, 6, (6, 4, objectives))
    surface = attainment_surface(fronts, share)
    for goal in itertools.product(range(6), repeat=objectives):
        reached = (fronts <= goal).all(axis=2).any(axis=1).sum()
        assert (surface <= goal).all(axis=1).any() == (reached >= runs)


def test_a_large_reference_front_of_many_objectives_has_its_hypervolume_estimated():
    points = np.random.default_rng(0).dirichlet(np.ones(5), 200) * [1, 10, 100, 1, 1]
    estimate = Reference.of([points]).normalised_hypervolume(points)
    assert estimate == pytest.approx(1, abs=0.01) and estimate != 1
