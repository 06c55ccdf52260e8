"""Transforms of a model whose inverses a lattice gives in floats, a whole curve at a time."""

from functools import cached_property, partial

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.numeric.inversion import euler
from ruinsym.numeric.inversion.transform import Measured, Plan
from ruinsym.quantities.engines import delays, lattices
from ruinsym.quantities.engines.curves import FloatExponent, Rest
from ruinsym.quantities.engines.model_transforms import ModelTransform
from ruinsym.quantities.roots.lundberg import decay_rate

_MANY_KINKS = 200
_BESIDE_JUMPS = 2**17  # points of a lattice whose errors at a few jumps leave an integral its six digits


class CurveTransform(ModelTransform):
    """A transform that is a formula in kappa. A subclass gives `curve` and `root_side`."""

    def curve(self, power: int, points: np.ndarray, aim: float, most: int = 2**22) -> Measured:
        """A scheme for arrays, with lattices of `most` points at most."""
        raise NotImplementedError

    def root_side(self, power: int) -> int:
        """1 where the abscissa is Phi_q, -1 where it is -R, and otherwise 0."""
        raise NotImplementedError

    @property
    def quick(self) -> Quick:
        return Quick.CURVE if self.choice.lattice else super().quick

    @property
    def exponent(self) -> FloatExponent:
        """kappa - q in floats, with the curves that it has given."""
        return self.remembered("exponent", lambda: FloatExponent(self.model, self.q))

    def shift(self, power: int) -> Number:
        """A root of kappa = q comes from floats where its exact digits are dear, and is moved right of its error."""
        return self.remembered(("float shift", power), lambda: self._shift(power))

    def _shift(self, power: int) -> Number:
        side = self.root_side(power)
        if side and not self.is_symbolic and self.choice.lattice:
            exponent = self.exponent if side > 0 or self.q == 0 else FloatExponent(self.model)
            if root := self.remembered(("root", side), lambda: exponent.root(side) or 0.0):
                return context(96).mpf(side * root + root * 2.0**-30)
        return super().shift(power)

    def _after_lattice(self, plan: Plan, most: int) -> Plan:
        return (
            Plan("fft", (partial(type(self).curve, most=most), *plan.arrays), plan.points) if most else plan
        )

    @property
    def quickest_plan(self) -> Plan:
        if self.is_symbolic or not (most := self.choice.search_lattice):
            return self.plan(None)
        return self._after_lattice(Plan("fft") if self.choice.lattice else self.plan(None), most)

    @property
    def plan_for_jumps(self) -> Plan:
        return self._after_lattice(Plan("fft"), _BESIDE_JUMPS)

    def plan(self, method: str | None) -> Plan:
        """The schemes of a method that is named, or those of the `choice`."""
        jumps = self.model.jumps
        if self.is_symbolic:
            return Plan(method or "euler")
        if method in ("fft", "panjer") and self.sums_delays:
            lattices.require_lattice(self.model, method)
            return Plan(
                method, (type(self).curve if method == "fft" else lattices.by_panjer,), tolerance=1e-6
            )
        if method is not None or self.choice.is_smooth:
            return super().plan(method)
        points: tuple = (euler.at_point if len(jumps.kinks) <= _MANY_KINKS else _past_the_kinks,)
        if self.sums_delays and len(jumps.kinks) and jumps.delayed_parts() is not None:
            few_delays, short = partial(delays.at_point, most=12), partial(euler.at_point, most_terms=256)
            points = few_delays, short, delays.at_point
        return self._after_lattice(Plan("euler", points=points), self.choice.lattice)


def _past_the_kinks(transform: CurveTransform, power: int, point: sp.Expr, bits: int) -> Measured | None:
    """Among the claims of a large sample the series converges slowly, and each of its terms is dear."""
    if point < 2 * transform.model.jumps.kinks[-1]:
        return None
    return euler.at_point(transform, power, point, bits, most_terms=64)


class RuinTransform(CurveTransform):
    """The transform of an expectation at ruin, which decays as Psi does: weight/(kappa - q) and smoother terms."""

    floor = 1e-12

    def float_parts(self) -> tuple[float, Rest]:
        """The weight, and the other terms."""
        raise NotImplementedError

    @cached_property
    def abscissa(self) -> sp.Expr:
        return -decay_rate(self.model) if self.model.has_net_profit else sp.S.Zero

    def root_side(self, power: int) -> int:
        return -int(power >= 0 and self.model.has_net_profit and self.model.abscissa != 0)

    def require_numbers(self) -> None:
        super().require_numbers()
        if self.model.cost is sp.oo:
            self.require_smooth()

    def curve(self, power: int, points: np.ndarray, aim: float, most: int = 2**22) -> Measured:
        weight, rest = self.remembered("float parts", self.float_parts)
        shift = float(self.shift(power))
        return self.exponent.inverse({0: sp.Rational(weight)}, 0, power, shift, points, aim, most, rest)

    def start(self, order: int) -> sp.Expr | None:
        return sp.S.Zero if order == 0 and self.model.is_perturbed else None
