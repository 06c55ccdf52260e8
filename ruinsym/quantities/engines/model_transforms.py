"""The transforms of a model's quantities, for numerical inversion."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.numbers.roots import root_enclosures
from ruinsym.algebra.precision.enclosures import Number, context, midpoint
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.claims.laws.measure import same_as
from ruinsym.errors import RuinsymError
from ruinsym.memory import recall, remembered
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion import euler
from ruinsym.numeric.inversion.atom_bound import AtomBound
from ruinsym.numeric.inversion.transform import Plan, PointScheme, Transform
from ruinsym.quantities.engines.choice import LARGE, Choice, in_surplus
from ruinsym.quantities.engines.curves import FloatExponent, Form
from ruinsym.quantities.roots.lundberg import decay_rate, phi

_MOST_SMOOTHED = 300  # each value of the transform is a sum over the claims, and a series needs thousands
_MANY_KINKS = 200  # with more, a series is tried only well past them
_BESIDE_JUMPS = 2**17  # points of a lattice whose errors at a few jumps leave an integral its six digits


class ModelTransform(Transform):
    """A transform whose singularities are those of kappa and the roots of kappa(s) = q.

    Its properties follow from the model. Its `abscissa` is Phi_q, unless that pole cancels and 0 is given. A subclass
    gives `at` for the series, and its `form` for the lattices.
    """

    sums_delays = False
    unit, effort = same_as("model.unit"), same_as("choice.effort")
    tolerance, series_tolerance = same_as("choice.tolerance"), same_as("choice.series_tolerance")

    def __init__(self, model: SpectrallyNegative, q: sp.Expr, **properties: Any) -> None:
        super().__init__(**properties)
        self.model, self.q = model, q
        model.require_law()

    @cached_property
    def is_symbolic(self) -> bool:
        """Whether the model or q holds a symbol."""
        return bool(self.free_symbols)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.model.free_symbols | self.q.free_symbols

    def require_numbers(self) -> None:
        if self.is_symbolic:
            self.model.require_numbers(self.q)

    @cached_property
    def abscissa(self) -> sp.Expr:
        return phi(self.model, self.q)

    def root_side(self, power: int) -> int:
        """1 where the inverse grows like exp(Phi_q x), -1 where it decays as ruin does, and otherwise 0."""
        return int(self.abscissa != 0)

    @property
    def ruin_decays(self) -> bool:
        """Whether ruin, discounted by q, is exponentially rare from a large surplus."""
        return (self.q != 0 or self.model.has_net_profit) and self.model.abscissa != 0

    def abscissa_of(self, power: int) -> sp.Expr:
        side = self.root_side(power)
        return -decay_rate(self.model, self.q) if side < 0 else self.abscissa if side else sp.S.Zero

    @remembered
    def shift(self, power: int) -> Number:
        """A root of kappa = q comes from floats where its exact digits are dear, and is moved right of its error."""
        side = self.root_side(power)
        is_dear = side and not self.is_symbolic and self.choice.lattice
        if is_dear and (root := self.exponent.root(side)):
            return context(96).mpf(side * root + root * 2.0**-30)
        return super().shift(power)

    @cached_property
    def choice(self) -> Choice:
        """How it is inverted."""
        return in_surplus(self.model, self.sums_delays)

    @cached_property
    def height(self) -> float:  # type: ignore[override]
        model = self.model
        if model.is_rational:
            exponent = model.rational_exponent(self.q)
            roots = root_enclosures(exponent.num, exponent.ring, 64, exponent.hint)
            return max(float(abs(midpoint(root).imag)) for root in roots)
        return model.root_height()

    @cached_property
    def ringing(self) -> tuple[float, float]:  # type: ignore[override]
        """That of claims of one size, which ring longest: the size that carries the Lundberg equation."""
        jumps, decay = self.model.jumps, -self.shift(1)
        if jumps.talbot_height == 0:
            return 0.0, 0.0
        size, rate = self.unit, max(float(decay), 0)
        if rate:
            point = context(48).mpf(-0.99 * rate)
            first, second, third = jumps.taylor_at(point, 3, 32)
            size = float(-3 * third / second if jumps.claims is None else -2 * second / first)
        return 8 / size, math.log1p((2 * math.pi / (rate * size + 1)) ** 2) / (2 * size)

    @cached_property
    def atoms(self) -> AtomBound | None:  # type: ignore[override]
        """One or two atoms make no ripple that `ringing` leaves out."""
        model, jumps = self.model, self.model.jumps
        if len(jumps.kinks) < 3 or np.count_nonzero(rates := jumps.kink_masses()) < 3:
            return None
        sizes, rates = jumps.kinks[rates > 0], rates[rates > 0]
        slope = float(model.premium) if jumps.cost is sp.oo else float(model.drift) + float(sizes @ rates)
        return AtomBound(sizes, rates, slope, float(model.variance) / 2)

    def require_smooth(self) -> None:
        if (count := len(self.model.jumps.kinks)) > _MOST_SMOOTHED:
            raise RuinsymError(
                f"the sample has {count:,} distinct claims, above the limit of {_MOST_SMOOTHED} for this quantity; "
                "use a law from fit, such as fit.johnson_taaffe(claims, 5), or simulate"
            )

    # The lattices, and the plans that hold them.

    def form(self, power: int) -> Form:
        """z^power times the transform, as a formula in kappa."""
        raise NotImplementedError

    @property
    def exponent(self) -> FloatExponent:
        """kappa - q in floats, with the curves that it has given."""
        return recall(self, "exponent", lambda: FloatExponent(self.model, self.q))

    def curve(self, power: int, points: np.ndarray, aim: float, most: int = LARGE) -> Measured:
        """A scheme for arrays, with lattices of `most` points at most."""
        form = recall(self, ("form", power), lambda: self.form(power))
        return self.exponent.inverse(form, float(self.shift(power)), points, aim, most)

    @property
    def quick(self) -> Quick:
        return Quick.CURVE if self.choice.lattice else super().quick

    @property
    def quickest_plan(self) -> Plan:
        if self.is_symbolic or not (most := self.choice.search_lattice):
            return self.plan(None)
        return _after_lattice(Plan("fft") if self.choice.lattice else self.plan(None), most)

    @property
    def plan_for_jumps(self) -> Plan:
        return _after_lattice(Plan("fft"), _BESIDE_JUMPS)

    def plan(self, method: str | None) -> Plan:
        """The schemes of a method that is named, or those of the `choice`."""
        if self.is_symbolic:
            return Plan(method or "euler")
        if method is not None or self.choice.is_smooth:
            return super().plan(method)
        plan = Plan("euler", points=self._rough_schemes())
        return _after_lattice(plan, self.choice.lattice) if self.choice.lattice else plan

    def _rough_schemes(self) -> tuple[PointScheme, ...]:
        """Those for single points, where the jumps have kinks or a slow transform."""
        return (euler.at_point if len(self.model.jumps.kinks) <= _MANY_KINKS else _past_the_kinks,)


def _after_lattice(plan: Plan, most: int) -> Plan:
    return Plan("fft", (partial(ModelTransform.curve, most=most), *plan.arrays), plan.points)


def _past_the_kinks(transform: ModelTransform, power: int, point: sp.Expr, bits: int) -> Measured | None:
    """Among the claims of a large sample the series converges slowly, and each of its terms is dear."""
    if point < 2 * transform.model.jumps.kinks[-1]:
        return None
    return euler.at_point(transform, power, point, bits, most_terms=64)


class RuinTransform(ModelTransform):
    """The transform of an expectation at ruin, which decays as ruin does."""

    floor = 1e-12

    def root_side(self, power: int) -> int:
        return -int(power >= 0 and self.ruin_decays)

    def require_numbers(self) -> None:
        super().require_numbers()
        if self.model.cost is sp.oo:
            self.require_smooth()

    def start(self, order: int) -> sp.Expr | None:
        return sp.S.Zero if order == 0 and self.model.is_perturbed else None
