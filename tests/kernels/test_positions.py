"""Positions from outside: random keys, and what the public kernels make of wrong ones."""

import random
from collections import Counter
from dataclasses import replace

import jax
import numpy as np
import pytest

from jaxfjsp import InputError, Instance
from jaxfjsp.kernels import (
    Position,
    Problem,
    RandomStream,
    check_positions,
    decode,
    evaluate,
    is_valid,
    move_towards,
    positions_from_keys,
    take,
)
from jaxfjsp.kernels.problem import LAYOUTS
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain, plain_rules
from tests.every_rule import share_one_form

NEVER = 2**31 - 1
SHOP = Instance([[{0: 3, 1: 5}, {1: 2}], [{0: 1, 1: 4, 2: 6}]])
PROBLEM = Problem.of(SHOP)
SOUND = [0, 1, 0], [1, 0, 2]

from_keys = jax.jit(positions_from_keys)
judged = jax.jit(lambda *given: (is_valid(*given), decode(*given), evaluate(*given)))


def swarm(*genes):
    return plain.as_positions(genes, PROBLEM)


def damaged(instance, rng):
    order, choice = plain.random_genes(instance, rng)
    for _ in range(rng.randrange(3)):
        genes = rng.choice([order, choice])
        genes[rng.randrange(len(genes))] = rng.choice([-1, 0, 1, 2, instance.n_jobs, 40, NEVER])
    return order, choice


def is_sound(instance, order, choice):
    options = [len(each) for job in instance.jobs for each in job]
    turns = Counter(order) == dict(enumerate(map(len, instance.jobs)))
    return turns and all(0 <= chosen < n for chosen, n in zip(choice, options, strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_compiled_code_scores_the_valid_and_marks_the_rest_whatever_the_padding_holds(layout):
    verdicts = Counter()
    for seed in range(36):
        instance, rng = plain.random_shop(seed), random.Random(seed)
        problem, n = Problem.of(instance, OBJECTIVES, layout=layout), instance.n_operations
        genes = [damaged(instance, rng) for _ in range(6)]
        positions = plain.as_positions(genes, problem)
        positions.order[:, n:], positions.choice[:, n:] = rng.randint(-9, 99), rng.randint(-9, 99)
        valid, times, points = jax.device_get(judged(problem, positions))
        for row, (order, choice) in enumerate(genes):
            verdicts[bool(valid[row])] += 1
            assert valid[row] == is_sound(instance, order, choice)
            if valid[row]:
                expected = plain.objectives(instance, plain.decode(instance, order, choice))
                assert points[row].tolist() == list(expected.values())
                assert times.end[row].max() == expected["makespan"]
            else:
                assert (points[row] == NEVER).all() and (times.machine[row] == -1).all()
                assert all((column[row] == NEVER).all() for column in times[1:])
    assert min(verdicts[True], verdicts[False]) > 60


@pytest.mark.parametrize("kernel", [check_positions, evaluate, decode])
@pytest.mark.parametrize(
    ("order", "choice", "message"),
    [
        ([0, 0, 0], [0, 0, 0], "job 0 needs 2 of the first 3 places of the order, and has 3"),
        ([0, 2, 0], [0, 0, 0], r"order\[1\] is 2, but the jobs are 0 to 1"),
        ([0, 1, 0], [0, 1, 0], r"choice\[1\] is 1, but that operation's options are 0 to 0"),
        ([0, 1, 0], [0, 0, -1], r"choice\[2\] is -1"),
    ],
)
def test_a_direct_call_names_the_position_and_its_fault(kernel, order, choice, message):
    with pytest.raises(InputError, match=rf"^positions\[1\]: {message}.*\(1 of 2 are not valid"):
        kernel(PROBLEM, swarm(SOUND, (order, choice)))


def test_sorting_padded_keys_by_hand_is_found_out():
    shop = plain.random_shop(9, jobs=8)
    problem, keys = Problem.of(shop, OBJECTIVES), np.random.default_rng(0).random((6, 64))
    positions = Position(np.asarray(problem.job)[keys.argsort()], np.zeros((6, 64), np.int32))
    assert (judged(problem, positions)[2] == NEVER).all()
    with pytest.raises(InputError, match="positions_from_keys"):
        evaluate(problem, positions)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.order, "expected a Position"),
        (lambda x: take(x, 0), r"padded shape \(particles, 64\), not \(64,\)"),
        (lambda x: x._replace(choice=x.choice[:, :3]), r"not \(2, 64\) and \(2, 3\)"),
        (lambda x: x._replace(choice=x.choice / 2), "must be integers"),
    ],
)
def test_a_wrong_form_is_refused_under_jit_too(change, message):
    with pytest.raises(InputError, match=message):
        judged(PROBLEM, change(swarm(SOUND, SOUND)))


def test_integers_of_any_width_count_by_their_value():
    sound = swarm(SOUND, SOUND)
    for dtype in (np.uint8, np.int16, np.int64, np.uint64):
        check_positions(PROBLEM, Position._make(genes.astype(dtype) for genes in sound))
    with pytest.raises(InputError, match="is 4294967296"):
        check_positions(PROBLEM, sound._replace(order=sound.order.astype(np.int64) + 2**32))
    with pytest.raises(InputError, match="use is_valid"):
        jax.jit(check_positions)(PROBLEM, sound)


def test_a_move_with_a_wrong_position_or_guide_ends_and_is_not_valid():
    problem, stream = Problem.of(SHOP, layout="cpu"), RandomStream(np.uint32(1))
    wrong, other = ([1, 1, 1], [0, 0, 0]), ([1, 0, 0], [0, 0, 0])
    positions, guides = swarm(SOUND, wrong, SOUND), swarm(other, other, wrong)
    guides.order[:, 3:] = 7
    moved = jax.jit(move_towards)(stream, problem, positions, guides, 1.0)
    assert is_valid(problem, moved).tolist() == [True, False, False]
    with pytest.raises(InputError, match=r"^guides\[2\]"):
        move_towards(stream, problem, swarm(SOUND, SOUND, SOUND), guides, 1.0)
    with pytest.raises(InputError, match="guides: expected 1 or 3"):
        move_towards(stream, problem, swarm(SOUND, SOUND, SOUND), swarm(SOUND, SOUND), 1.0)


def test_direct_calls_see_the_present_data_of_an_objective():
    price = [1]
    problem = Problem.of(SHOP, [lambda _, times: price[0] * times.job_end.max()])
    first = evaluate(problem, swarm(SOUND, SOUND))[0, 0]
    price[0] = 100
    assert (first, evaluate(problem, swarm(SOUND, SOUND))[0, 0]) == (7, 700)


def test_keys_order_the_operations_and_cut_the_options_evenly():
    keys = np.array([[0.9, -4, 0.2, 0.49, 1, 0.34], [2, 2, 1, 0.5, 7, 1], [0, 0, 0, -1, 0, 0.66]])
    order, choice = from_keys(PROBLEM, keys)
    assert order[:, :3].tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
    assert choice[:, :3].tolist() == [[0, 0, 1], [1, 0, 2], [0, 0, 1]]
    assert not order[:, 3:].any() and not choice[:, 3:].any()

    padded = np.pad(keys.reshape(3, 2, 3), ((0, 0), (0, 0), (0, 61)), constant_values=-9)
    assert np.array_equal(from_keys(PROBLEM, padded.reshape(3, -1)), (order, choice))
    assert np.array_equal(from_keys(PROBLEM, keys[1]), (order[1], choice[1]))


def test_too_few_keys_or_too_many_are_refused():
    for shape in [(2, 4), (2, 7), (2, 130), ()]:
        with pytest.raises(InputError, match="keys: a row needs"):
            positions_from_keys(PROBLEM, np.zeros(shape))
    assert not is_valid(PROBLEM, from_keys(PROBLEM, np.zeros((2, 4)))).any()


def test_any_keys_give_a_feasible_schedule_of_a_rich_shop(monkeypatch):
    share_one_form(monkeypatch)
    for seed in range(40):
        shop, rng = plain_rules.random_rules(seed), np.random.default_rng(seed)
        problem, n = Problem.of(shop.instance(), OBJECTIVES, layout="cpu"), len(shop.tasks)
        keys = rng.normal(0.5, 0.5, (4, 128))
        keys[0] = rng.choice([np.nan, np.inf, -np.inf, 0, 1], 128)
        positions = jax.tree.map(np.array, from_keys(problem, keys))
        positions.choice[1, n:] = -1  # the padding is not looked at
        positions.order[3, 0] = problem.chain.max() + 1
        valid, times, points = jax.device_get(judged(problem, positions))
        assert valid.tolist() == [True, True, True, False]
        for row in range(3):
            machine, start = times.machine[row, :n].tolist(), times.start[row, :n].tolist()
            assert points[row].tolist() == list(plain_rules.scores(shop, machine, start).values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"decoder": "gaps"}, "unknown decoder 'gaps'.*gap-insertion"),
        ({"layout": "gpu"}, "unknown layout 'gpu'"),
        ({"layout": None}, "unknown layout None"),
        ({"objectives": ["makspan"]}, "did you mean 'makespan'"),
        ({"objectives": ["moved"]}, "unknown objective"),
        ({"objectives": [3]}, "unknown objective 3"),
        ({"objectives": []}, "give a list"),
        ({"objectives": len}, "give a list"),
        ({"shape": (1, 3, 4, 15)}, "jobs is 1, but this shop needs at least 2"),
        ({"shape": (2, 2, 4, 15)}, "machines is 2"),
        ({"shape": (2, 3, 3, 15)}, "operations is 3, but this shop needs at least 4"),
        ({"shape": (2, 3, 4, 14)}, "options is 14"),
        ({"shape": (2, 3, 4.0, 15)}, "expected whole numbers"),
        ({"shape": 64}, "expected whole numbers"),
        ({"instance": "mk01"}, "needs an Instance"),
    ],
)
def test_a_problem_refuses_what_it_cannot_be(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem.of(**{"instance": SHOP} | arguments)


def test_a_problem_takes_the_least_shape_and_stays_checked():
    problem = Problem.of(SHOP, "makespan, max-workload", shape=(2, 3, 4, 15))
    assert evaluate(problem, plain.as_positions([SOUND], problem)).tolist() == [[7, 7]]
    with pytest.raises(InputError, match="unknown decoder"):
        replace(problem, decoder="Plain")
