"""Values with an estimate of their error, and how many of their digits may be shown."""

import math
import operator
from collections.abc import Iterable
from enum import Flag, auto
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ruinsym.algebra.precision.enclosures import context


class Quick(Flag):
    """What is quick to get of a result, or of the jumps of a model."""

    POINT = auto()  # one value to many digits; for jumps, one of their transform
    CURVE = auto()  # a thousand values in floats; for jumps, those of their tail
    BOTH = POINT | CURVE

    @classmethod
    def of_all(cls, parts: Iterable[Any]) -> "Quick":
        """What is quick for each of some results or jumps."""
        return reduce(operator.and_, (part.quick for part in parts), cls.BOTH)


class Measured(NamedTuple):
    """A value and an estimate of its absolute error."""

    value: Any
    error: Any

    @classmethod
    def unknown(cls, count: int) -> "Measured":
        """Arrays of so many values with infinite errors."""
        return cls(np.zeros(count), np.full(count, math.inf))

    def misses(self, aim: float, floor: Any = 0.0) -> np.ndarray:
        """Where in the arrays the error is above `aim` times the value, or times `floor` if that is larger."""
        return np.asarray(self.error > aim * np.maximum(np.abs(self.value), floor))

    def improve(self, places: np.ndarray, values: np.ndarray, errors: np.ndarray) -> None:
        """Take into the arrays, at these places, the values whose errors are smaller."""
        better = errors < self.error[places]
        self.value[places[better]], self.error[places[better]] = values[better], errors[better]

    def has_bits(self, bits: float) -> bool:
        """Whether the relative error is at most 2^-bits."""
        return bool(self.error <= abs(self.value) * context(64).mpf(2) ** -bits)

    def digits(self, most: int) -> int:
        """How many significant digits, up to `most`, the error leaves alone."""
        if not self.error:
            return most
        ctx = context(64)
        if not self.value or not ctx.isfinite(self.error):
            return 0
        return max(min(int(ctx.floor(ctx.log10(abs(self.value) / self.error / 2))), most), 0)
