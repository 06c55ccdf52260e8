"""Laws with a rational transform, in general.

The density is an exponential polynomial, and a transform that does not vanish at infinity has an atom
at 0 (Avram and Pistorius, 2014, Definition 1).
"""

import math
from abc import abstractmethod
from functools import cached_property, partial
from itertools import accumulate, repeat
from operator import mul

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.checks.verdicts import check_nonnegative
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.roots import dominant_pole
from ruinsym.algebra.polynomials.matrices import transfer_function
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.chebyshev import TERMS, Table
from ruinsym.algebra.precision.enclosures import Number, context, interval_sign, is_complex, to_rational
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.recipes import derived
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.measure import same_as
from ruinsym.claims.laws.state_space import in_floats
from ruinsym.claims.laws.weights import completed, probabilities, same_length, square
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

_FLOAT_DEGREE = 12  # near the imaginary axis a denominator of degree n loses n/2 bits


class RationalClaims(Claims):
    """A law whose members all follow from its rational transform."""

    has_fast_transform = True
    _exact_tail: ClosedForm

    @property
    @abstractmethod
    def rational(self) -> RationalFunction:
        """The transform as a rational function."""

    @property
    def transform(self) -> sp.Expr:
        return self.rational.expr

    @property
    def density(self) -> sp.Expr:
        return ClosedForm(self.rational).expr

    @property
    def survival(self) -> sp.Expr:
        return self._exact_tail.expr

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return self._tails[1].expr

    @property
    def is_completely_monotone(self) -> bool:
        density = ClosedForm(self.rational)
        if density.regular.is_symbolic:
            return density.regular.degree == 1 or all(
                isinstance(term, Term) and not (term.power or term.wave) and sign(term.coefficient) == 1
                for term in density.terms
            )
        return all(
            not (mode.power or is_complex(mode.root)) and interval_sign(mode.coefficient) == 1
            for mode in density.modes(64)
        )

    def _moment(self, k: int) -> sp.Expr:
        return (-1) ** k * math.factorial(k) * self.series(k + 1)[k]

    def series(self, terms: int) -> Series:
        return self.rational.series(terms)

    @derived
    def equilibrium(self) -> Claims:
        return UncheckedClaims(self._exact_tail.rational / self.mean)

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        self._require_inside(r)
        value = self.rational(r)
        return value, self._shifted(r, value)

    def _shifted(self, r: sp.Expr, value: sp.Expr) -> Claims:
        return UncheckedClaims(self.rational.shifted(r) / value)

    @cached_property
    def abscissa(self) -> sp.Expr:
        pole = dominant_pole(self.rational)
        return pole if pole.free_symbols or pole.is_extended_real else sp.re(pole)

    @cached_property
    def mass_at_zero(self) -> sp.Expr:
        return self.rational.series_at_infinity(1, top=0)[0]

    @cached_property
    def _coefficients(self) -> list[list[sp.Expr]]:
        return [part[::-1] for part in (self.rational.numerator, self.rational.denominator)]

    def _transform_at(self, z: Number, bits: int) -> Number:
        top, bottom = (summed(partial(_monomials, part, z), bits + 4) for part in self._coefficients)
        return top / bottom if bottom else super()._transform_at(z, bits)  # which names the pole

    def transform_less_one(self, z: np.ndarray) -> np.ndarray:
        if self.rational.degree > _FLOAT_DEGREE:
            return super().transform_less_one(z)
        top, bottom = self._float_coefficients
        return np.asarray(np.polyval(top, z * self.unit) / np.polyval(bottom, z * self.unit))

    @cached_property
    def _float_coefficients(self) -> list[np.ndarray]:
        """Those of the transform less 1, in the unit of a claim and scaled so that none overflows."""
        less = (self.rational - 1).scaled(1 / sp.Rational(self.unit))
        top, bottom = less.numerator, less.denominator
        return [in_floats(c / bottom[-1] for c in part) for part in (top, bottom)]

    def _taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        series = self.rational.series(terms, to_rational(point))
        return [constant(c, bits) for c in series.coefficients]

    @cached_property
    def _tails(self) -> tuple[ClosedForm, ClosedForm]:
        tail = self._exact_tail
        return tail, ClosedForm((self.mean - tail.rational) / RationalFunction.variable())

    @cached_property
    def _tables(self) -> list[Table]:
        return [Table(tail._estimates, 1e-11, patience=0, first=self.unit / 64) for tail in self._tails]

    def _quickly(self, k: int, points: np.ndarray) -> np.ndarray:
        """One of the `_tails`: its floats where they surely keep 10 digits, and a table where its terms cancel."""
        values, errors = self._tails[k]._rough(points)
        if (lost := ~(errors <= 1e-10 * values + 1e-250)).any():
            precise = self._tables[k] if lost.sum() > TERMS else self._tails[k]._estimates
            values[lost] = precise(points[lost]).value
        return np.asarray(values)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return self._quickly(0, points)

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        return self._quickly(1, points)


def _monomials(coefficients: list[sp.Expr], z: Number, bits: int) -> list[Number]:
    """The terms of a polynomial, from its constant up. The guard is for the roundings of the powers."""
    point = context(bits + 16).convert(z)
    powers = accumulate(repeat(point), mul, initial=point.context.one)
    return [power * constant(c, bits + 16) for c, power in zip(coefficients, powers, strict=False)]


class UncheckedClaims(RationalClaims):
    """A rational transform taken as it is: one derived from a valid law, or a fit.

    A fit may have a `mass` below 1, or a density that goes negative.
    """

    def __init__(self, transform: Parameter) -> None:
        self._rational = RationalFunction.of(transform)
        self.arguments = {"transform": self._rational.expr}

    rational = same_as("_rational")

    @cached_property
    def mass(self) -> sp.Expr:
        return self.rational(sp.S.Zero)


class MatrixExponential(UncheckedClaims):
    """Any law with a rational transform. The density must be shown nonnegative, unless it holds symbols.

    Parameters
    ----------
    transform : expression in ``s``, or a row
        E[exp(-sZ)] or, before a `generator`, the row alpha, which sums to 1.
    generator : matrix or list of rows, optional
        The A of the tail alpha exp(Ax) 1, as BuTools writes a law. The entries of both may have any sign.

    Examples
    --------
    >>> MatrixExponential.from_density("2*exp(-x)*(1 - cos(x))").transform
    2/((s + 1)*(s**2 + 2*s + 2))
    >>> MatrixExponential([0.2, 0.3, 0.5], [[-1, 0, 0], [0, -3, 2], [0, -2, -3]]).mean
    23/65
    """

    def __init__(self, transform: Parameter, generator: Parameter = None) -> None:
        if generator is not None:
            alpha, rows = completed(probabilities(transform, "alpha", exact)), square(generator, "generator")
            same_length(alpha=alpha, generator=rows)
            transform = transfer_function(alpha, rows, tuple(-sp.Add(*row) for row in rows))
        elif isinstance(transform, list | tuple):
            raise RuinsymError(f"the transform is {shown(transform)}; a row alpha needs its generator too")
        super().__init__(transform)
        require_density(self.rational, f"the transform {shown(self.transform)}")

    @classmethod
    def from_density(cls, expr: Parameter) -> "MatrixExponential":
        """The law with this density, an exponential polynomial in ``x``."""
        return cls(closed_form(expr, "the density").rational)


def require_density(transform: RationalFunction, what: str) -> ClosedForm:
    """The density with this transform, which must belong to a probability law on [0, inf)."""
    limits.check(f"the degree of {what}", transform.degree, limits.DEGREE)
    if not transform.degree or len(transform.num) > len(transform.den):
        raise RuinsymError(
            f"{what} is not that of a claim law: it needs a pole, and no more zeros than poles"
        )
    density = ClosedForm(transform)
    if transform.is_symbolic:
        decays = bool(transform.den[-1])
    else:
        decays = all(interval_sign(mode.root.real) == -1 for mode in density.modes(64))
    if not decays:
        raise RuinsymError(f"the density of {what} does not decay; every pole needs a negative real part")
    mass = transform(sp.S.Zero)
    if sign(mass - 1) != 0:
        raise RuinsymError(f"the density of {what} integrates to {shown(mass)}; scale it to integrate to 1")
    verdict = check_nonnegative(density)
    if verdict.holds is False:
        raise RuinsymError(
            f"{what} gives no claim law: its density is negative at x = {shown(verdict.witness)}"
        )
    if verdict.holds is None and not transform.is_symbolic:
        raise RuinsymError(f"the density of {what} could not be shown nonnegative: {verdict.reason}")
    return density
