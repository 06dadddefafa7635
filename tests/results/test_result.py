import random
from dataclasses import replace

import pytest

from jaxfjsp import InputError, ScheduleError
from tests.handmade import example_result, random_result, result_with_points, schedule_of


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_front_is_the_non_dominated_union_of_the_runs(size):
    rng = random.Random(size)
    for _ in range(50):
        fronts = [[tuple(rng.choices(range(5), k=size)) for _ in range(3)] for _ in range(4)]
        points = {point for front in fronts for point in front}
        unbeaten = [
            point
            for point in sorted(points)
            if not any(all(map(int.__le__, other, point)) for other in points - {point})
        ]
        result = result_with_points(*fronts, objectives=("makespan", "delay", "tardiness")[:size])
        assert [schedule.objectives for schedule in result.front] == unbeaten


@pytest.mark.parametrize(
    ("which", "point"),
    [("balanced", (12, 4000)), ("makespan", (10, 9000)), ("delay", (20, 0)), (2, (18, 1000))],
)
def test_pick(which, point):
    result = result_with_points([(10, 9000), (18, 1000)], [(12, 4000), (20, 0)])
    assert result.pick(which).objectives == point


def test_a_tie_for_an_objective_goes_to_the_more_balanced_schedule():
    points = [(1, 0, 10), (1, 4, 4), (1, 10, 0)]
    result = result_with_points(points, objectives=("makespan", "delay", "tardiness"))
    assert result.pick("makespan").objectives == result.pick().objectives == (1, 4, 4)


@pytest.mark.parametrize(
    ("which", "cause"), [(2, "has 0 to 1"), (-1, "has 0 to 1"), ("dealy", "did you mean 'delay'")]
)
def test_a_pick_that_is_not_there_is_refused(which, cause):
    with pytest.raises(InputError, match=cause):
        result_with_points([(1, 2), (2, 1)]).pick(which)


def with_last_front(result, *front):
    return replace(result, runs=(*result.runs[:-1], replace(result.runs[-1], front=front)))


def test_check_reaches_schedules_that_are_not_on_the_merged_front():
    result = random_result()
    result.check()
    lie = replace(result.runs[-1].front[0], objectives=(999, 999))
    with pytest.raises(ScheduleError, match=r"runs\[2\] \(seed 2\), front\[0\]: makespan is given"):
        with_last_front(result, lie).check()


def test_check_refuses_a_dominated_or_repeated_point():
    result = example_result()
    [good] = result.front
    worse = schedule_of(result.instance, good.machine, [0, 3, 5, 7, 0, 7], (10, 9))
    with pytest.raises(ScheduleError, match=r"front\[1\]: \[10, 9\] is no better than \[5, 1\]"):
        with_last_front(result, good, worse).check()
    with pytest.raises(ScheduleError, match=r"\[5, 1\] is no better than \[5, 1\]"):
        with_last_front(result, good, good).check()
