import random

import numpy as np
import pytest

from jaxfjsp import Instance, Schedule, ScheduleError
from jaxfjsp.shop.schedule import measure, spans, verify
from tests.handmade import example_result, random_placement, random_shop, schedule_of, scores


def any_shop(rng):
    jobs = rng.choice([1, 2, 4])
    return random_shop(
        seed=rng.random(),
        jobs=jobs,
        machines=rng.choice([1, 2, 6]),
        operations=rng.randint(1, 4),
        times=rng.choice([[1, 2, 3], [0, 0, 1, 2], [0], [0, 0.1, 0.2, 0.3], [0.000001, 1.1]]),
        release=[rng.choice([0, 0, 2]) for _ in range(jobs)],
        due=[rng.choice([None, 0, 3]) for _ in range(jobs)],
    )


def verdict(instance, machine, start):
    try:
        return measure(instance, schedule_of(instance, machine, start))
    except ScheduleError:
        return None


def test_the_checker_agrees_with_plain_python_on_sound_and_spoilt_schedules():
    rng, refused = random.Random(0), 0
    for _ in range(400):
        instance = any_shop(rng)
        machine, start = random_placement(instance, rng)
        assert verdict(instance, machine, start) == scores(instance, machine, start) is not None
        for _ in range(3):
            operation = rng.randrange(len(start))
            if rng.random() < 0.2:
                machine[operation] = rng.randint(-1, instance.n_machines)
            else:
                start[operation] = rng.choice(start) + rng.randint(-1, 2)
            expected = scores(instance, machine, start)
            assert verdict(instance, machine, start) == expected
            refused += expected is None
    assert 300 < refused < 1100  # both verdicts were put to the test


def test_appending_in_the_example_gives_its_known_objectives():
    instance = example_result().instance
    found = verdict(instance, [0, 1, 1, 2, 2, 1], [0, 3, 5, 7, 0, 7])
    assert (found["makespan"], found["delay"]) == (10, 9)


@pytest.mark.parametrize(("moment", "allowed"), [(0, True), (1, False), (2, True)])
def test_an_operation_of_length_zero_may_touch_another_but_not_sit_inside(moment, allowed):
    instance = Instance([[{0: 2}], [{0: 0}]])
    assert (verdict(instance, [0, 0], [0, moment]) is not None) == allowed


def test_decimal_times_add_exactly():
    instance = Instance([[{0: 0.1}, {0: 0.2}]])
    schedule = Schedule((0.3,), np.array([0, 0]), np.array([0, 0.1]))
    assert measure(instance, schedule)["makespan"] == 0.3
    assert [column.tolist() for column in spans(instance, schedule)] == [[0, 1], [1, 3]]


@pytest.mark.parametrize(
    ("objectives", "machine", "start", "cause"),
    [
        ((5, 1), [2, 1, 1, 2, 2, 1], [0, 3, 0, 2, 0, 2], "J1 operation 1 cannot run on machine M3"),
        (
            (5, 1),
            [0, 1, 1, 2, 2, 1],
            [1, 3, 0, 2, 0, 2],
            "starts at 3, before its job is ready at 4",
        ),
        ((5, 1), [0, 1, 1, 2, 2, 1], [0, 3, 0, 2, 0, 1], "machine M2 runs .* at once"),
        ((5, 1), [0, 1, 1, 2, 2, 1], [0, 3.5, 0, 2, 0, 2], "more decimals"),
        ((5, 1), [0, 1, 1, 2, 2, 1], [0, 2**62, 0, 2, 0, 2], "too large"),
        ((5, 1), [0, 1, 1, 2, 2, 1], [0, 3], "2 starts for 6 operations"),
        ((5, 1), [0, 1], [0, 3, 0, 2, 0, 2], "2 machines for 6 operations"),
        ((5, 0), [0, 1, 1, 2, 2, 1], [0, 3, 0, 2, 0, 2], "delay is given as 0, but is 1"),
    ],
)
def test_a_fault_is_named(objectives, machine, start, cause):
    schedule = Schedule(objectives, np.array(machine), np.array(start))
    with pytest.raises(ScheduleError, match=cause):
        verify(example_result().instance, schedule, ("makespan", "delay"))
