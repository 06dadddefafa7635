"""How good a front is. Points are rows, and every objective is minimised."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from jaxfjsp.errors import InputError
from jaxfjsp.results.record import Run
from jaxfjsp.results.result import Result
from jaxfjsp.shop.schedule import Schedule

Points = NDArray[np.float64]
Front = ArrayLike | Sequence[Schedule] | Run | Result

USUAL_MARGIN = 0.1  # of the range, by which a reference point lies past the worst values
_MANY_OBJECTIVES, _MANY_POINTS = 5, 150  # with both, an exact hypervolume may take hours


def hypervolume(front: Front, reference_point: ArrayLike) -> float:
    """Return the volume that the front dominates, up to the reference point.

    A front is rows of numbers, or schedules such as `result.front`, or a `Run` or a `Result`.

    Examples:
        >>> hypervolume([(1, 3), (2, 2), (3, 1)], (4, 4))
        6.0
    """
    points = _points("front", front, padded=True)
    if not len(points):
        return 0.0
    reference = _vector("reference_point", reference_point, points.shape[1])
    inside = points[(points < reference).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=reference)) if inside.size else 0.0


def igd(front: Front, reference_front: Front, scale: ArrayLike = 1.0) -> float:
    """Return the mean distance from each reference point to the nearest point of the front.

    Objectives are first divided by `scale`: one number above 0, or one for each objective.

    Examples:
        >>> igd([(0, 0)], [(0, 4), (3, 0)])
        3.5
    """
    return float(moocore.igd(*_comparable(front, reference_front, scale)))


def igd_plus(front: Front, reference_front: Front, scale: ArrayLike = 1.0) -> float:
    """Like `igd`, counting only by how much a point is worse. So a better front never scores worse.

    Examples:
        >>> igd_plus([(0, 4)], [(3, 0)])
        4.0
    """
    return float(moocore.igd_plus(*_comparable(front, reference_front, scale)))


def additive_epsilon(front: Front, reference_front: Front, scale: ArrayLike = 1.0) -> float:
    """Return by how much every objective must fall for the front to cover the reference front.

    Examples:
        >>> additive_epsilon([(2, 5), (4, 3)], [(1, 4), (4, 1)])
        2.0
    """
    return float(moocore.epsilon_additive(*_comparable(front, reference_front, scale, "edge")))


def normalised_hypervolume(
    front: Front, reference_front: Front, reference_point: ArrayLike
) -> float:
    """Return the front's hypervolume as a share of the reference front's.

    Examples:
        >>> normalised_hypervolume([(2, 2)], [(0, 0)], (4, 4))
        0.25
    """
    if not (whole := hypervolume(reference_front, reference_point)):
        raise InputError(
            "reference_point: no point of reference_front is below it in every objective"
        )
    return hypervolume(front, reference_point) / whole


def attainment_surface(fronts: Result | Iterable[Front], share: float = 0.5) -> Points:
    """Return the best points that at least this share of some runs reach or beat.

    The fronts have two or three objectives. A share of 0 gives what the best runs reach, and 1 what
    all do.

    Examples:
        >>> attainment_surface([[(1, 4)], [(2, 2)], [(5, 1)]]).tolist()
        [[2.0, 4.0], [5.0, 2.0]]
    """
    runs = fronts.runs if isinstance(fronts, Result) else fronts
    each = [_points(f"fronts[{number}]", front) for number, front in enumerate(runs)]
    if {points.shape[1:] for points in each} not in ({(2,)}, {(3,)}):
        raise InputError("fronts: each needs some points, all of two objectives or all of three")
    if isinstance(share, bool) or not (isinstance(share, Real) and 0 <= share <= 1):
        raise InputError(f"share: needs a number from 0 to 1, not {share!r}")
    needed = max(math.ceil(round(share * len(each), 9)), 1)
    run = np.repeat(np.arange(len(each)), [len(points) for points in each])
    percentile = 100 * (needed - 0.5) / len(each)  # which moocore rounds up to whole runs
    return np.unique(
        moocore.eaf(np.concatenate(each), run, percentiles=[percentile])[:, :-1], axis=0
    )


def spacing(front: Front) -> float | None:
    """Return Schott's Spacing, the spread of Manhattan distances to the nearest neighbour.

    It is None for a front of one point, which has no neighbour.

    Examples:
        >>> round(spacing([(0, 4), (1, 3), (4, 0)]), 4)
        2.3094
    """
    points = _points("front", front)
    if len(points) < 2:
        return None
    distances, _ = KDTree(points).query(points, k=2, p=1)  # the nearest of all is the point itself
    return float(np.std(distances[:, 1], ddof=1))


def _comparable(
    front: Front, reference_front: Front, scale: ArrayLike, padding: Any = "constant"
) -> tuple[Points, Points]:
    """Return both as scaled points. moocore wants two objectives, so a single one is padded."""
    found, wanted = (
        _points("front", front, padded=True),
        _points("reference_front", reference_front),
    )
    if not (len(found) and len(wanted)):
        raise InputError(
            f"{'reference_front' if len(found) else 'front'}: needs at least one point"
        )
    if found.shape[1] != wanted.shape[1]:
        raise InputError(
            f"front: has {found.shape[1]} objectives, and reference_front has {wanted.shape[1]}"
        )
    divisor = _vector("scale", scale, found.shape[1])
    if (divisor <= 0).any():
        raise InputError(
            f"scale: needs numbers above 0, not {divisor.tolist()}; "
            "where all points agree in an objective, use 1"
        )
    with np.errstate(over="ignore"):
        found, wanted = found / divisor, wanted / divisor
    if max(np.abs(found).max(), np.abs(wanted).max()) > 1e150:  # its square must be finite
        raise InputError("scale: it is too small for these points")
    if found.shape[1] == 1:
        found, wanted = (np.pad(points, ((0, 0), (0, 1)), padding) for points in (found, wanted))
    return found, wanted


def _points(name: str, front: Any, padded: bool = False) -> Points:
    """Return a row for each point. With `padded`, rows that hold +inf are left out."""
    rows = front.front if isinstance(front, Run | Result) else front
    if isinstance(rows, Sequence):
        rows = [row.objectives if isinstance(row, Schedule) else row for row in rows]
    points = _numbers(name, rows)
    if points.ndim and not len(points):
        return points
    if points.ndim != 2 or not points.shape[1]:
        raise InputError(f"{name}: needs a row for each point, not the shape {points.shape}")
    sound = (np.isfinite(points) | (np.isposinf(points) & padded)).all(axis=1)
    for row in np.flatnonzero(~sound):
        raise InputError(f"{name}[{row}]: needs finite numbers, not {points[row].tolist()}")
    return points[np.isfinite(points).all(axis=1)]


def _vector(name: str, given: Any, objectives: int) -> Points:
    values = _numbers(name, given.objectives if isinstance(given, Schedule) else given).ravel()
    if len(values) not in (1, objectives) or not np.isfinite(values).all():
        raise InputError(
            f"{name}: needs one finite number, or one for each of the {objectives} objectives, "
            f"not {values.tolist()}"
        )
    return np.resize(values, objectives)


def _numbers(name: str, given: Any) -> Points:
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: needs numbers in rows of one length: {error}") from None


@dataclass(frozen=True)
class Reference:
    """What all the fronts found on one instance are measured against."""

    point: Points  # (objectives,) the worst value found of each, or a margin past that
    front: Points  # (points, objectives) the non-dominated union
    scale: Points  # (objectives,) the range of each, or 1 where it is flat
    margin: float = 0.0

    @classmethod
    def of(cls, fronts: Iterable[ArrayLike], margin: float = 0.0) -> "Reference":
        """The point lies `margin` times the scale past the worst values."""
        points = np.unique(np.concatenate([np.asarray(front, float) for front in fronts]), axis=0)
        span = np.ptp(points, axis=0)
        best = points[:1] if points.shape[1] == 1 else moocore.filter_dominated(points)
        scale = np.where(span > 0, span, 1.0)
        return cls(points.max(axis=0) + margin * scale, best, scale, margin)

    def normalised_hypervolume(self, front: Front) -> float:
        """Its reference point always lies past the worst values, so that every point counts."""
        return hypervolume(front, self._usual_point) / self._hypervolume

    @property
    def _usual_point(self) -> Points:
        return self.point + (USUAL_MARGIN - self.margin) * self.scale

    @cached_property
    def _hypervolume(self) -> float:
        if self.front.shape[1] < _MANY_OBJECTIVES or len(self.front) <= _MANY_POINTS:
            return hypervolume(self.front, self._usual_point)
        scaled = (self.front - self._usual_point) / self.scale
        return float(moocore.hv_approx(scaled, ref=0, nsamples=50_000) * self.scale.prod())


def front_of(found: Run | Result) -> Points:
    """Return the objectives of a run's front, or of a result's merged one."""
    return np.array([schedule.objectives for schedule in found.front], float)
