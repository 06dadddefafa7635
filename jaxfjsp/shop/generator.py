"""Random shops, in the two families that learning-based FJSP papers use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.shop.builder import as_list, is_whole
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance, Ints
from jaxfjsp.shop.limits import MAX_TICKS, check_size
from jaxfjsp.shop.random_features import BEYOND_ALL, FEATURES, with_features

Range = int | tuple[int, int]  # one value, or the least and the greatest

_TIMES = {"sd1": (1, 20), "sd2": (1, 99)}
_MINUTES = 10, 240  # the times of a shop with shifts
_CELLS_PER_BLOCK = 1 << 20  # of operations by machines, shuffled at once


def generate(
    jobs: int,
    machines: int,
    *,
    operations: Range | None = None,
    family: str = "sd1",
    seed: int = 0,
    flexibility: Range | None = None,
    times: Range | None = None,
    features: Sequence[str] = (),
) -> Instance:
    """Return a random shop. The same arguments always give the same one.

    With m machines, an operation can run on a uniform 1..m of them. In `sd1`, a job has
    int(0.8m)..int(1.2m) operations; each has a mean time in 1..20, and its times lie within 20% of
    that. In `sd2`, a job has m operations, and times are uniform in 1..99.

    `operations` (per job), `flexibility` (machines per operation) and `times` replace these
    ranges. Each is a number, or a pair of the least and the greatest.

    `features` adds any of "assembly", "waits", "transport", "changeovers", "shifts", "breaks",
    "releases", "fixed", "due" and "weights", or "all" for these ten. It also takes "workers",
    "tools" and "links". With shifts, times are 10..240 minutes.

    Examples:
        >>> generate(10, 5, family="sd2")
        <Instance 'sd2-10x5-0': 10 jobs, 5 machines, 50 operations>
    """
    if family not in tuple(_TIMES):
        raise unknown_name("family", family, _TIMES)
    for name, value, least in (("jobs", jobs, 1), ("machines", machines, 1), ("seed", seed, 0)):
        if not is_whole(value) or value < least:
            raise InputError(f"{name} must be a whole number from {least}, not {quoted(value)}")
    check_size(jobs=jobs, machines=machines)
    if operations is None:
        varied = max(1, 4 * machines // 5), 6 * machines // 5
        operations = varied if family == "sd1" else machines
    per_job = _range("operations", operations, 1, MAX_TICKS)
    choices = _range(
        "flexibility", (1, machines) if flexibility is None else flexibility, 1, machines
    )
    added = _features(features)
    usual = _MINUTES if "shifts" in added else _TIMES[family]
    shortest, longest = _range("times", usual if times is None else times, 0, MAX_TICKS)

    # NumPy keeps this generator's stream fixed across its releases, so a seed lasts.
    random = np.random.RandomState(np.random.MT19937(seed))
    job_sizes = _uniform(random, *per_job, jobs)
    _check_size("jobs or operations", operations=int(job_sizes.sum()))
    sizes = _uniform(random, *choices, int(job_sizes.sum()))
    _check_size("jobs, operations or flexibility", options=int(sizes.sum()))
    machine = _machine_sets(random, sizes, machines)
    if family == "sd1":
        mean = np.repeat(_uniform(random, shortest, longest, len(sizes)), sizes)
        spread = (2 * mean + 5) // 10  # 20%, rounded
        low, high = np.maximum(mean - spread, shortest), np.minimum(mean + spread, longest)
        time = _uniform(random, low, high, len(machine))
    else:
        time = _uniform(random, shortest, longest, len(machine))

    if np.maximum.reduceat(time, np.cumsum(sizes) - sizes).sum() > MAX_TICKS:
        raise InputError(f"the times can add up to more than {MAX_TICKS:,}; lower times or jobs")
    beyond = [name for name in added if name in BEYOND_ALL]
    has_all = len(added) - len(beyond) == len(FEATURES) - len(BEYOND_ALL)
    suffixes = ["all", *beyond] if has_all else added
    name = "-".join([f"{family}-{jobs}x{machines}-{seed}", *suffixes])
    shop = Instance.from_arrays(job_sizes, sizes, machine, time, machines=machines, name=name)
    return with_features(shop, added, seed)


def _features(given: Any) -> list[str]:
    names = [given] if isinstance(given, str) else as_list(given, "features")
    for name in names:
        if name not in (*FEATURES, "all"):
            raise unknown_name("feature", name, (*FEATURES, "all"))
    return [
        name for name in FEATURES if name in names or ("all" in names and name not in BEYOND_ALL)
    ]


def _range(name: str, given: Any, least: int, most: int) -> tuple[int, int]:
    ends = tuple(given) if isinstance(given, tuple | list) else (given, given)
    if len(ends) != 2 or not all(map(is_whole, ends)) or not least <= ends[0] <= ends[1] <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, or a rising pair of them, "
            f"not {quoted(given)}"
        )
    return int(ends[0]), int(ends[1])


def _check_size(to_lower: str, **sizes: int) -> None:
    try:
        check_size(**sizes)
    except InputError as error:
        raise InputError(f"{error} {to_lower}") from None


def _uniform(random: np.random.RandomState, low: int | Ints, high: int | Ints, count: int) -> Ints:
    return random.randint(low, high + 1, count, dtype=np.int64)


def _machine_sets(random: np.random.RandomState, sizes: Ints, machines: int) -> Ints:
    """Return a uniform set of machines of each size, end to end."""
    sets = []
    for block in np.array_split(sizes, 1 + len(sizes) * machines // _CELLS_PER_BLOCK):
        shuffled = random.random_sample((len(block), machines)).argsort(axis=1)
        sets.append(np.nonzero(shuffled < block[:, None])[1])
    return np.concatenate(sets)
