"""How good a front is. Points are rows, and every objective is minimised."""

from collections.abc import Iterable
from dataclasses import dataclass

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from jaxfjsp.results.record import Run
from jaxfjsp.results.result import Result

Points = NDArray[np.float64]


def hypervolume(front: ArrayLike, reference_point: ArrayLike) -> float:
    """Return the volume that the front dominates, up to the reference point.

    >>> hypervolume([(1, 3), (2, 2), (3, 1)], (4, 4))
    6.0
    """
    reference = np.asarray(reference_point, float)
    points = np.asarray(front, float)
    inside = points[(points < reference).all(axis=1)] if points.size else points
    return float(moocore.hypervolume(inside, ref=reference)) if inside.size else 0.0


def igd(front: ArrayLike, reference_front: ArrayLike, scale: ArrayLike = 1.0) -> float:
    """Return the mean distance from each reference point to the nearest point of the front.

    Objectives are first divided by `scale`: one number, or one for each objective.

    >>> igd([(0, 0)], [(0, 4), (3, 0)])
    3.5
    """
    divisor = np.asarray(scale, float)
    found, wanted = (np.asarray(points, float) / divisor for points in (front, reference_front))
    if found.shape[1] == 1:  # moocore wants two objectives; a flat one adds no distance
        found, wanted = (np.pad(points, ((0, 0), (0, 1))) for points in (found, wanted))
    return float(moocore.igd(found, ref=wanted))


def spacing(front: ArrayLike) -> float | None:
    """Return Schott's Spacing, the spread of Manhattan distances to the nearest neighbour.

    It is None for a front of one point, which has no neighbour.

    >>> round(spacing([(0, 4), (1, 3), (4, 0)]), 4)
    2.3094
    """
    points = np.asarray(front, float)
    if len(points) < 2:
        return None
    distances, _ = KDTree(points).query(points, k=2, p=1)  # the nearest of all is the point itself
    return float(np.std(distances[:, 1], ddof=1))


@dataclass(frozen=True)
class Reference:
    """What all the fronts found on one instance are measured against."""

    point: Points  # (objectives,) the worst value found of each
    front: Points  # (points, objectives) the non-dominated union
    scale: Points  # (objectives,) the range of each, or 1 where it is flat

    @classmethod
    def of(cls, fronts: Iterable[ArrayLike]) -> "Reference":
        points = np.unique(np.concatenate([np.asarray(front, float) for front in fronts]), axis=0)
        span = np.ptp(points, axis=0)
        best = points[:1] if points.shape[1] == 1 else moocore.filter_dominated(points)
        return cls(points.max(axis=0), best, np.where(span > 0, span, 1.0))


def front_of(found: Run | Result) -> Points:
    """Return the objectives of a run's front, or of a result's merged one."""
    return np.array([schedule.objectives for schedule in found.front], float)
