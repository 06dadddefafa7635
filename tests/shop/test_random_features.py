import numpy as np
import pytest

from jaxfjsp import InputError, generate
from jaxfjsp.shop.bounds import quick_makespan_bound
from jaxfjsp.shop.description import features_of
from jaxfjsp.shop.random_features import FEATURES

ADDED = {
    "assembly": ["predecessors"],
    "shifts": ["shifts", "start date", "time unit"],
    "releases": ["release times", "operation releases"],
    "fixed": ["fixed operations", "current time"],
    "due": ["due dates"],
    "workers": ["breaks", "resources"],
    "tools": ["resources"],
    "links": ["order links"],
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


@pytest.mark.parametrize("times", [None, 0, (0, 3), (400, 3000)])
def test_workers_tools_and_links_go_with_all_the_rest(times):
    features = ["all", "workers", "tools", "links"]
    for seed in range(4):
        shop = generate(1 + seed * 7, 1 + seed % 4, seed=seed, times=times, features=features)
        assert shop.name.endswith("-all-workers-tools-links")
        assert "resources" in features_of(shop)
        assert shop.tables.has_links == (shop.n_jobs > 1)


def test_workers_have_skills_shifts_and_absences_and_are_scarce():
    staffed, bare = (generate(60, 10, features=["shifts", *more]) for more in (["workers"], []))
    resources, rosters = staffed.features.resources, staffed.resource_rosters
    assert set(np.diff(resources.first_member)) <= {2, 3, 4, 5, 6} and len(rosters) > 10
    assert {int(np.diff(roster.shifts).sum()) for roster in rosters} == {5 * 480}
    assert len({roster.shifts[0, 0] for roster in rosters}) > 1
    assert 0 < sum(len(roster.breaks) for roster in rosters) < len(rosters)
    assert quick_makespan_bound(staffed) > 1.2 * quick_makespan_bound(bare)


def test_some_tools_exist_twice_and_there_is_a_crew():
    shop = generate(20, 10, features="tools")
    capacity = dict(zip(shop.resource_names, shop.modes.capacity.tolist(), strict=True))
    assert capacity == {"T1": 1, "T2": 2, "T3": 1, "Crew": 2}
    assert set(shop.modes.held.ravel()) == {-1, 0, 1, 2, 3}
