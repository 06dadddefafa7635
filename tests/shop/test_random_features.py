import numpy as np
import pytest

from jaxfjsp import InputError, generate
from jaxfjsp.shop.description import features_of
from jaxfjsp.shop.random_features import FEATURES

ADDED = {
    "assembly": ["predecessors"],
    "shifts": ["shifts", "start date", "time unit"],
    "releases": ["release times", "operation releases"],
    "fixed": ["fixed operations", "current time"],
    "due": ["due dates"],
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_is_added_alone_and_by_the_seed(feature):
    shop = generate(20, 4, features=[feature])
    assert features_of(shop) == ADDED.get(feature, [feature])
    assert shop == generate(20, 4, features=feature) != generate(20, 4, features=feature, seed=1)
    assert shop.jobs == generate(20, 4, times=(10, 240) if feature == "shifts" else None).jobs


@pytest.mark.parametrize("times", [None, 0, (0, 3), (400, 3000)])
def test_all_features_together_make_a_shop_of_any_size(times):
    for seed in range(8):
        shop = generate(1 + seed * 3, 1 + seed % 4, seed=seed, times=times, features="all")
        assert {"shifts", "changeovers", "fixed operations"} <= set(features_of(shop))


@pytest.mark.parametrize("jobs", [40, 200])
def test_not_all_jobs_can_be_on_time(jobs):
    shop = generate(jobs, 5, operations=5, features=["shifts", "changeovers", "due"])
    last = np.full(shop.n_machines, max(shop.due))
    assert shop.features.calendars.worked(np.arange(5), last).sum() < shop.min_total_time


def test_an_unknown_feature_is_refused():
    with pytest.raises(InputError, match="did you mean 'shifts'"):
        generate(2, 2, features=["shift"])
