"""How good a front is. Points are rows, and every objective is minimised."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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


def hypervolume(front: Front, reference_point: ArrayLike) -> float:
    """Return the volume that the front dominates, up to the reference point.

    A front is rows of numbers, or schedules such as `result.front`, or a `Run` or a `Result`.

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

    >>> igd([(0, 0)], [(0, 4), (3, 0)])
    3.5
    """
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
    if found.shape[1] == 1:  # moocore wants two objectives; a flat one adds no distance
        found, wanted = (np.pad(points, ((0, 0), (0, 1))) for points in (found, wanted))
    return float(moocore.igd(found, ref=wanted))


def spacing(front: Front) -> float | None:
    """Return Schott's Spacing, the spread of Manhattan distances to the nearest neighbour.

    It is None for a front of one point, which has no neighbour.

    >>> round(spacing([(0, 4), (1, 3), (4, 0)]), 4)
    2.3094
    """
    points = _points("front", front)
    if len(points) < 2:
        return None
    distances, _ = KDTree(points).query(points, k=2, p=1)  # the nearest of all is the point itself
    return float(np.std(distances[:, 1], ddof=1))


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


def front_of(found: Run | Result) -> Points:
    """Return the objectives of a run's front, or of a result's merged one."""
    return np.array([schedule.objectives for schedule in found.front], float)
