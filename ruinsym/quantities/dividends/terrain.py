"""What a search for the best level may know beforehand of W_q and its kin, from the claims."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import exact
from ruinsym.algebra.precision.enclosures import approximate
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.optima.grid import FEW_KINKS, Terrain
from ruinsym.quantities.engines.curves import FloatExponent
from ruinsym.quantities.roots.lundberg import phi


def terrain_of(model: SpectrallyNegative, q: sp.Expr, floor: Callable[[sp.Expr], sp.Expr]) -> Terrain:
    """That of an objective which lies above ``floor(r)``, a rising expression in x, for a rate r just below Phi_q.

    W' or W'' may jump at the kinks of the claims and at the sums of two. A small perturbation has a boundary layer.
    """
    is_dear = Quick.POINT not in model.jumps.quick and model.cost is not sp.oo
    root = (is_dear and FloatExponent(model, q).root(1)) or float(approximate(phi(model, q), 32))
    rate, kinks = root * (1 - 1e-9), model.jumps.kinks
    return Terrain(
        model.unit,
        abs(float(model.variance / model.premium)) / 4 if model.variance * model.premium != 0 else math.inf,
        np.union1d(kinks, np.add.outer(kinks, kinks)) if len(kinks) <= FEW_KINKS else kinks,
        model.is_perturbed,
        partial(_exact_point, model),
        Formula(floor(sp.Rational(rate))),
        rate,
        model.jumps.has_dear_digits,
    )


def _exact_point(model: SpectrallyNegative, point: float) -> sp.Expr:
    """The parameter of the claims, or the sum of two, that a float stands for; else the number that it reads as."""
    numbers = {float(value): value for value in _numbers(model.jumps) if value.is_number}
    sums = (numbers[a] + numbers[b] for a in numbers for b in numbers if a + b == point)
    return numbers[point] if point in numbers else next(sums, exact(float(point)))


def _numbers(value: Any) -> Iterator[sp.Expr]:
    if isinstance(value, sp.Expr):
        yield value
    elif isinstance(value, tuple) or hasattr(value, "arguments"):
        for part in value[:100] if isinstance(value, tuple) else value.arguments.values():
            yield from _numbers(part)
