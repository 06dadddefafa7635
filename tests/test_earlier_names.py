"""Names that a release had, which must go on working beside those that replaced them."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest

from jaxfjsp import InputError, generate, kernels, solve
from jaxfjsp.kernels import Dice, Problem, RandomStream
from jaxfjsp.study import run_study
from tests.tiny import SHOP, Sampler

WORKSHOP = Path(__file__).parents[1] / "examples/workshop.fjs"


def test_a_stream_may_be_passed_as_dice():
    problem, dice = Problem.of(SHOP, layout="cpu"), Dice.of(jax.random.key(0))
    stream = RandomStream.of(jax.random.key(0))
    swarm = kernels.random_positions(stream, problem, 2)
    calls = {
        kernels.random_positions: {"count": 2},
        kernels.mutate: {"positions": swarm, "w": 1},
        kernels.move_towards: {
            "positions": swarm,
            "guides": kernels.take(swarm, np.array([1, 0])),
            "c": 1,
        },
    }
    for function, arguments in calls.items():
        expected = function(stream=stream, problem=problem, **arguments)
        assert np.array_equal(function(dice=dice, problem=problem, **arguments), expected)
    found, _ = jax.eval_shape(
        lambda: kernels.local_search(
            dice=dice, problem=problem, positions=swarm, aim="delay", evaluations=3
        )
    )
    assert found.order.shape == swarm.order.shape


def test_chains_are_also_strands():
    problem = Problem.of(generate(6, 3, seed=2, features="all"))
    assert not np.array_equal(problem.chain, problem.job)
    assert np.array_equal(problem.strand, problem.chain)


@pytest.mark.slow
def test_the_plain_decoder_is_the_semi_active_one_and_shares_its_checkpoints(tmp_path):
    def search(decoder, evaluations, **more):
        settings = {"decoder": decoder}
        return solve(SHOP, Sampler, seeds=1, evaluations=evaluations, settings=settings, **more)

    assert search("plain", 40, checkpoint=tmp_path).settings["decoder"] == "plain"
    resumed = search("semi-active", 80, checkpoint=tmp_path)
    assert resumed.runs == search("plain", 80).runs != search("gap-insertion", 80).runs
    with pytest.raises(InputError, match="decoder is 'semi-active' there"):
        search("gap-insertion", 80, checkpoint=tmp_path)


def test_a_study_goes_on_under_the_decoders_other_name(tmp_path):
    def run(decoder):
        path = tmp_path / "study.toml"
        path.write_text(
            f"instances = [{json.dumps(str(WORKSHOP))}]\nseeds = 1\nevaluations = 40\n"
            f'[[algorithms]]\nalgorithm = "tests.tiny:Sampler"\nsettings.decoder = "{decoder}"\n'
        )
        return run_study(path, tmp_path / "out")

    assert run("plain") == run("semi-active")
    with pytest.raises(InputError, match="another study"):
        run("gap-insertion")
