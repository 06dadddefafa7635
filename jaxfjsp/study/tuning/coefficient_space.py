"""An algorithm's coefficients as one unbounded vector, every point of which is a valid setting."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit, logit, softmax

from jaxfjsp.algorithms.base import Coefficient
from jaxfjsp.study.tuning.evolution_strategy import Floats

DECIMALS = 3
INSET = 0.02  # a start on the very edge of its range is moved this far in, where it can move


class CoefficientSpace:
    """The coefficients that have a range and are not given as schedules."""

    def __init__(self, declared: Mapping[str, Coefficient], settings: Mapping[str, Any]) -> None:
        self._declared = declared
        self._values = {
            name: np.asarray(value, float)
            for name, coefficient in declared.items()
            if 0 < coefficient.most - coefficient.least < np.inf
            and not isinstance(value := settings.get(name, coefficient.default), Mapping)
            and not callable(value)
        }

    @property
    def names(self) -> list[str]:
        return list(self._values)

    def start(self) -> Floats:
        parts = []
        for name, value in self._values.items():
            least, most = self._declared[name].least, self._declared[name].most
            part = np.ravel(value - least) / (most - least)
            part = np.where(part <= 0, INSET, np.where(part >= 1, 1 - INSET, part))
            parts.append(np.log(part) if name == "shares" else logit(part))
        return np.concatenate(parts)

    def settings(self, vector: Floats) -> dict[str, Any]:
        """Return the settings at a point, rounded as a person would write them."""
        ends = np.cumsum([value.size for value in self._values.values()])
        settings = {}
        for name, part in zip(self._values, np.split(vector, ends[:-1]), strict=True):
            least, most = self._declared[name].least, self._declared[name].most
            if name == "shares":  # rounding the running total keeps the sum at 1
                value = np.diff(softmax(part).cumsum().round(DECIMALS), prepend=0)
            else:
                value = least + (most - least) * expit(part)
            rounded = value.round(DECIMALS).clip(least, most)
            settings[name] = rounded.reshape(self._values[name].shape).tolist()
        return settings
