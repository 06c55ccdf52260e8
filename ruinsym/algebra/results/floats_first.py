"""A closed form whose exact transform waits until something needs it, while floats serve its values."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.closed_form import ClosedForm


class FloatsFirst(ClosedForm):
    """The inverse of ``exact()``, a strictly proper transform in numbers, with the rational value `start` at 0.

    ``rough()`` gives its terms in floats with proved errors, or None. Points at which those miss the tolerance
    are redone from the exact transform.
    """

    def __init__(
        self, exact: Callable[[], RationalFunction], rough: Callable[[], FloatSum | None], start: sp.Expr
    ) -> None:
        self._exact, self._rough_terms, self.initial = exact, rough, (start,)
        self.impulses = []

    def __reduce_ex__(self, protocol: Any) -> tuple:
        """It is saved as the plain closed form."""
        plain = ClosedForm(self.rational)
        vars(plain).update(
            {k: v for k, v in vars(self).items() if k not in ("_exact", "_rough_terms", "_first")}
        )
        return copy.copy, (plain,)

    @cached_property
    def rational(self) -> RationalFunction:  # type: ignore[override]
        return self._exact()

    @property
    def regular(self) -> RationalFunction:  # type: ignore[override]
        return self.rational

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    @cached_property
    def _first(self) -> FloatSum | None:
        return self._rough_terms()

    def _estimates(self, points: np.ndarray, refine: bool = True) -> Measured:
        if self._first is None:
            return super()._estimates(points, refine)
        values, errors, safe = self._first.measured(points)
        if (at_zero := points == 0).any():
            start = self.initial[0].p / self.initial[0].q
            values[at_zero], errors[at_zero], safe[at_zero] = start, abs(start) * 2.0**-52, True
        if not safe.all():
            values[~safe], errors[~safe] = super()._estimates(points[~safe], refine)
        return Measured(values, errors)
