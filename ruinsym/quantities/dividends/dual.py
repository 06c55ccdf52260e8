"""The barrier of the dual model, which is best among all policies.

With Z = Z_q of the mirrored process, Zbar its integral from 0 and m the drift, a barrier at b is worth

    V(x) = m/q - Zbar(b - x) + Z(b - x) (Zbar(b) - m/q)/Z(b).

The best one has Zbar(b) = m/q, or is 0 if m <= 0.
"""

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.steps import noted
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.dividends.barrier_steps import by_scale
from ruinsym.quantities.dividends.policy import chosen_scale, implicit_level, require_scale
from ruinsym.quantities.dividends.value import second_scale


class Dual:
    """The functions of the dividend problem for the dual model whose negative is `mirror`."""

    def __init__(self, mirror: SpectrallyNegative, q: sp.Expr, scale: Function | None, terms: tuple) -> None:
        if terms != (0, None):
            raise RuinsymError(
                "a penalty and injections need rational gains and no scale; use a law from fit"
            )
        if mirror.cost is sp.oo:
            raise RuinsymError("the gains have no finite mean, so every barrier is worth infinitely much")
        require_scale(mirror, q, scale)
        self.scale, self.perpetuity = chosen_scale(mirror, q, scale), -mirror.drift / q
        self.is_profitable = sp.Gt(mirror.cost, mirror.cost + mirror.drift, evaluate=False)
        self.second = second_scale(mirror, q, self.scale)
        self.area = self.second.integral().named("Zbar_q", r"\bar{Z}_q", x)

    def best_level(self) -> sp.Expr:
        """b*. It is a formula where Z_q has two terms, with its condition if symbols leave the net profit open."""
        if (side := sign(self.perpetuity)) in (0, -1):
            return sp.S.Zero
        if self.area.free_symbols and self.second.degree != 2:  # a function whose slope is m/q - Zbar
            return implicit_level(
                self.perpetuity * x - Applied(self.area.integral(), x),
                Applied(self.area, x) - self.perpetuity,
            )
        (level,) = self.area.solve(self.perpetuity)
        return level if side else sp.Piecewise((level, self.is_profitable), (0, True), evaluate=False)

    def value(self, level: sp.Expr) -> Function:
        """V for a barrier at `level`."""
        gap = (Applied(self.area, level) - self.perpetuity) / Applied(self.second, level)
        inner = self.perpetuity - Applied(self.area, level - x) + gap * Applied(self.second, level - x)
        return self._joined(inner, self.perpetuity + gap, level)

    def best_value(self, level: sp.Expr) -> Function:
        """The same at the best level, where Zbar(b) is m/q, or 0 without net profit."""
        top = Applied(self.area, level)
        return self._joined(
            top - Applied(self.area, level - x), self.perpetuity if sign(self.perpetuity) else top, level
        )

    def _joined(self, inner: sp.Expr, top: sp.Expr, level: sp.Expr) -> Function:
        above = x + tidy(top - level) if level.is_Atom else x - level + top
        value = Formula([inner, above], [level]) if level != 0 else Formula(x)
        value.shorthands = {} if level.is_Atom else {level: sp.Symbol("b^*")}
        growth, rest = Applied(self.second, level - x), self.perpetuity - Applied(self.area, level - x)
        return self.scale._passed_on(noted(value, by_scale, growth, rest, level, True).named("V"))
