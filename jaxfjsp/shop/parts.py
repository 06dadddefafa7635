"""Operations, machines and resources that have more to them than times and a name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

from numpy.typing import ArrayLike

Time = int | float | Decimal
Reference = int | str  # a name, or a number from 0
Needs = Sequence[Reference | Sequence[Reference]]  # each is a resource, or several to choose from
Option = tuple[Reference, Time] | tuple[Reference, Time, Needs]
Options = Iterable[Option] | Mapping[Any, Time]
Fixed = tuple[Reference, Time] | tuple[Reference, Time, Sequence[Reference]]
Intervals = Sequence[tuple[Time, Time]] | ArrayLike  # each from its start up to its end
PairTimes = Mapping[tuple[Any, Any], Time] | ArrayLike  # by (from, to), or a square matrix


@dataclass(frozen=True, eq=False)
class Operation:
    """An operation of an `Instance`, in place of its bare `times` on each machine.

    `after` lists the earlier operations of its job that it follows, by name or by position from 0;
    by default that is the one before it. `wait` must pass between its end and whatever follows it.
    `release` is its own earliest start, `family` decides its changeovers, and `fixed` is a machine
    and a start that it must keep, and then the resources that it keeps if it needs any.

    It holds one resource for each of its `needs`, on whichever machine it runs. A need is a
    resource, or a list to choose from. An option may have needs of its own, which come first, as in
    `("Press", 4, ["Setter"])`. It starts after the jobs in `after_jobs` are complete.
    """

    times: Options
    _: KW_ONLY
    name: str | None = None
    after: Sequence[Reference] | None = None
    wait: Time = 0
    release: Time = 0
    family: Reference | None = None
    fixed: Fixed | None = None
    needs: Needs = ()
    after_jobs: Sequence[Reference] = ()


@dataclass(frozen=True, eq=False)
class Machine:
    """A machine of an `Instance`, in place of its bare name.

    It works only in its `shifts`, which repeat with the shop's `period`, and in its `overtime`,
    which does not. It never works in its `breaks`. All three are (start, end) pairs. If it is
    `pausing`, an operation may stop for a break and go on after it. `changeovers` is a dict from
    (family, next family) to a time, or a matrix in the order of the shop's `families`. The machine
    is set up for `initial_family` at time 0.
    """

    name: str
    _: KW_ONLY
    shifts: Intervals | None = None
    breaks: Intervals = ()
    overtime: Intervals = ()
    pausing: bool = False
    changeovers: PairTimes | None = None
    initial_family: Reference | None = None


@dataclass(frozen=True, eq=False)
class Resource:
    """A worker, a crew, a tool or a fixture of an `Instance`, in place of its bare name.

    At most `capacity` operations hold it at once. Its `shifts`, `breaks` and `overtime` are as
    those of a `Machine`. An operation advances only while its machine and all that it holds work.
    """

    name: str
    _: KW_ONLY
    capacity: int = 1
    shifts: Intervals | None = None
    breaks: Intervals = ()
    overtime: Intervals = ()
