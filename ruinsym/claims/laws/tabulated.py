"""A law that is known only by its density in floats."""

import math
from functools import cached_property

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import exact
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    context,
    to_rational,
    within_bits,
)
from ruinsym.algebra.values import operator_term
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.parametric import ByTail
from ruinsym.numeric.damped import Octaves
from ruinsym.numeric.tail_table import TailTable


class Tabulated(ByTail):
    """The law whose tail is the polynomials of a `table`. It is within about 1e-12 of the law that was tabulated."""

    table: TailTable

    def __init__(self, table: TailTable) -> None:
        self._freeze(table=table)

    def __repr__(self) -> str:
        return f"Tabulated({self.table})"

    @property
    def term(self) -> sp.Basic:
        return operator_term("Tabulated", self.table.label)

    def _shared(self, factor: sp.Expr) -> Claims:
        refuse_symbols("a tabulated law needs a number, but the retention", [factor])
        return Tabulated(self.table.scaled(float(factor)))

    def _capped(self, limit: sp.Expr) -> Claims:
        refuse_symbols("a tabulated law needs a number, but the retention", [limit])
        return Tabulated(self.table.cut(float(limit)))

    def _moment(self, k: int) -> sp.Expr:
        return sp.oo if self.table.index <= k else Constant(Refining(_moment, self, k))

    @cached_property
    def abscissa(self) -> sp.Expr:
        return -sp.oo if self.table.is_bounded else -exact(float(f"{self.table.decay:.3g}"))

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        return to_rational(self.transform_at(edge, 64))

    @property
    def is_subexponential(self) -> bool:  # type: ignore[override]
        return self.table.index < math.inf

    @property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        return np.array(self.table.kinks)

    @cached_property
    def _polynomials(self) -> Octaves:
        return Octaves.of_series(self.table.edges, self.table.coefficients)

    def _weighted_tail(self, z: Number, k: int, bits: int) -> Number:
        self._require_convergence(z)
        return self._polynomials.damped(z, k, bits, math.frexp(self.table.edges[1])[1] - 1)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return self.table(points)


def _moment(law: Tabulated, k: int, bits: int) -> list[Interval]:
    table, ctx = law.table, context(bits + 16)
    beyond = ctx.mpf(table.edges[-1]) ** k * table.last / (table.index - k)
    value = k * (law._weighted_tail(ctx.zero, k - 1, bits) + beyond)
    return [within_bits(value, bits)]
