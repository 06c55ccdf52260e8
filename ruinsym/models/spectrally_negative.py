"""Lévy processes without upward jumps, known through their Laplace exponent

    kappa(s) = log E[exp(s X(1))] = premium*s + variance*s^2/2 + (the exponent of the jumps).

Every quantity and approximation for them reads the model through this one interface.
"""

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number, approximate, context
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.recipes import derived
from ruinsym.algebra.text.equations import Statement
from ruinsym.algebra.text.names import Name
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.measure import same_as
from ruinsym.claims.laws.state_space import StateSpace, in_floats
from ruinsym.errors import RuinsymError
from ruinsym.models.dynamics import DOWN, Dynamics, State, levy
from ruinsym.models.exponents import Triplet, triplet
from ruinsym.models.generator import between_jumps, by_claims
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.process import Process, of_kind
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

if TYPE_CHECKING:
    from typing_extensions import TypeIs


def perturbation(sigma: Parameter, variance: Parameter) -> tuple[dict[str, Any], sp.Expr]:
    """The one of `sigma` and `variance` that is given and not 0, and the variance."""
    if sigma is not None and variance is not None:
        raise RuinsymError("give either sigma or variance, not both")
    name, given = ("sigma", sigma) if variance is None else ("variance", variance)
    value = nonnegative(0 if given is None else given, name)
    return {name: value} if value != 0 else {}, value**2 if name == "sigma" else value


class SpectrallyNegative(Process):
    """A Lévy process without upward jumps.

    A subclass either overrides `laplace_exponent`, or sets `premium`, `variance` and `jumps`. Its ``__init__``
    ends with ``self._freeze(**its arguments)``. All else follows, and every quantity then accepts it.

    Attributes
    ----------
    premium : Expr
        The coefficient of s beside the exponent of the jumps. Where those are compensated it is the drift.
    variance : Expr
        sigma^2 of the Brownian part.
    jumps : Jumps
        The Lévy measure.
    intensity : Expr
        The rate at which jumps arrive, which may be infinite.
    abscissa : Expr
        kappa is finite to the right of this point.

    Examples
    --------
    >>> class Shocks(SpectrallyNegative):
    ...     def __init__(self):
    ...         self._freeze()
    ...     laplace_exponent = 2 * s - s / (s + 1)
    >>> Shocks().drift, Shocks().jumps.density
    (1, exp(-x))
    """

    has_scale_functions = True
    premium, variance = same_as("_triplet.premium"), same_as("_triplet.variance")
    jumps: Jumps = same_as("_triplet.jumps")
    intensity, cost, killing = same_as("jumps.arrival_rate"), same_as("jumps.cost"), same_as("jumps.killing")
    unit, abscissa = same_as("jumps.unit"), same_as("jumps.abscissa")
    event_rate = same_as("intensity")  # which may be infinite, where there are no `dynamics`

    @cached_property
    def _triplet(self) -> Triplet:
        return triplet(self.laplace_exponent)

    def _key(self) -> Any:
        return self.jumps, normal(self.premium), normal(self.variance)

    @cached_property
    def claims(self) -> Claims:  # type: ignore[override]
        """The law of a claim, where claims arrive as a Poisson process."""
        if self.jumps.claims is None:
            raise RuinsymError(f"{self.jumps.described} has no claim law with a finite intensity")
        return self.jumps.claims

    @property
    def is_perturbed(self) -> bool:
        return bool(self.variance != 0 or not self.jumps.has_bounded_variation)

    def require_law(self) -> None:
        self.jumps.require_law()

    # kappa, exactly.

    @property
    def laplace_exponent(self) -> sp.Expr:
        """kappa(s) = log E[exp(s (X(1) - X(0)))]."""
        return self._smooth + self.jumps.exponent

    @property
    def _smooth(self) -> sp.Expr:
        return self.variance * s**2 / 2 + self.premium * s

    @property
    def is_rational(self) -> bool:
        """Whether kappa is a rational function, so that every quantity has a closed form."""
        return (self.jumps.claims or self.jumps).rational is not None

    def rational_exponent(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        """kappa(s) - q as a rational function."""
        if self.jumps.rational is None:
            claims = self.jumps.claims
            what = "exponent" if claims is None else "transform"
            or_fit = "" if claims is None else ", or a rational law from fit"
            raise RuinsymError(
                f"the {what} of {self.jumps.described} is not rational, so there is no closed form; use an "
                f"approximation such as approx.pade{or_fit}"
            )
        return (self.jumps.rational + self.polynomial_part(q)).with_hint(partial(_rough_roots, self, q))

    def polynomial_part(self, q: sp.Expr) -> RationalFunction:
        """kappa(s) - q without the exponent of the jumps."""
        return RationalFunction.from_coefficients([self.variance / 2, self.premium, -q])

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        return self.rational_exponent(q)

    def lundberg_equation(self, q: sp.Expr) -> dict[str, Any]:
        return {"exponent": self.laplace_exponent}

    @cached_property
    def dynamics(self) -> Dynamics:
        if self.jumps.claims is None:
            raise RuinsymError(
                f"this problem needs claims with a law, but the jumps are {self.jumps.described}; take the model "
                "of a rational approximation, such as approx.pade, or a law from fit"
            )
        return levy(State(self.premium, self.variance), (self.intensity, self.claims, DOWN))

    def _generator(self, functions: list[Function]) -> list[Function]:
        return [between_jumps(f, self.premium, self.variance) + by_claims(f, self.jumps) for f in functions]

    def exponent_series(self, terms: int) -> Series:
        """The first Taylor coefficients of kappa at 0. They need the moments of the jumps up to terms - 1."""
        polynomial = [0, self.premium, self.variance / 2] + [0] * terms
        return self.jumps.series(terms) + Series(polynomial[:terms])

    def exponent_at_infinity(self, terms: int, q: sp.Expr = sp.S.Zero) -> tuple[int, Series]:
        """A degree d, 1 or 2, and the first coefficients of s^d, s^(d - 1), ... in kappa(s) - q.

        Infinitely many small jumps end the series: before the constant or, with unbounded variation, before s.
        """
        lead = [self.variance / 2] if self.variance != 0 else []
        if terms > len(lead) and not self.jumps.has_bounded_variation:
            raise RuinsymError(f"this needs jumps of bounded variation, but they are {self.jumps.described}")
        rest = self.jumps.series_at_infinity(max(terms - len(lead) - 1, 0))
        return len(lead) + 1, Series([*lead, self.premium, *(rest - q).coefficients][:terms])

    @property
    def exponent_at_abscissa(self) -> sp.Expr:
        """The limit of kappa at its abscissa, which may be infinite."""
        last = self.jumps.exponent_at_abscissa
        return last if last is sp.oo else last + self._smooth.xreplace({s: self.abscissa})

    # kappa, in numbers.

    def polynomial_terms(self, z: Number, bits: int, q: sp.Expr) -> list[Number]:
        """The terms -q, cz and sigma^2 z^2/2 of kappa(z) - q."""
        z = context(bits).convert(z)
        terms = [-constant(q, bits), constant(self.premium, bits) * z]
        return [*terms, constant(self.variance, bits) * z * z / 2] if self.variance != 0 else terms

    def exponent_at(self, z: Number, bits: int, q: sp.Expr = sp.S.Zero) -> Number:
        """kappa(z) - q at a real or complex mpmath number, with relative error about 2^-bits."""
        z = approximate(z, 2 * bits) if isinstance(z, sp.Expr) else context(bits).convert(z)
        if not z:
            return constant(-self.killing - q, bits)

        def terms(working: int) -> list[Number]:
            return [*self.jumps.terms_at(z, working), *self.polynomial_terms(z, working, q)]

        return summed(terms, bits, lost=-z.context.mag(z * self.unit))

    def exponent_in_floats(self, z: np.ndarray) -> np.ndarray:
        """kappa on a complex array with Re z > 0. The error is a few roundings of its largest term."""
        z = np.asarray(z, complex)
        premium, variance = (float(constant(v, 64)) for v in (self.premium, self.variance))
        return z * (premium + variance / 2 * z) + self.jumps.exponent_in_floats(z.ravel()).reshape(z.shape)

    def rough_exponent(self, z: np.ndarray, q: sp.Expr) -> tuple[np.ndarray, np.ndarray]:
        """kappa - q in floats, and a bound on its error that allows for the rounding of z too."""
        value, moved = self.exponent_in_floats(np.outer([1, 1 + 2.0**-30], z))
        premium, variance, rate = (abs(float(constant(v, 64))) for v in (self.premium, self.variance, q))
        terms = np.abs(z) * (premium + variance * np.abs(z)) + np.abs(value) + rate
        # A compensated term cancels by a factor of 16 at most, and a power magnifies the error of its logarithm.
        roundings = 32 + 2 * np.abs(np.log(np.abs(z) * self.unit))
        return value - rate, 2.0**-52 * (roundings * terms + 2.0**32 * np.abs(moved - value))

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        """kappa'(point), kappa''(point)/2, ..., `terms` in all, each with relative error about 2^-bits.

        The point is a real mpmath number right of the abscissa, or 0 if the moments are finite.
        """
        if not point:
            return [constant(c, bits + 16) for c in self.exponent_series(terms + 1).coefficients[1:]]
        first = self.jumps.taylor_at(point, terms, bits + 16)

        def slope(working: int) -> list[Number]:
            jumps = first[0] if working <= bits + 16 else self.jumps.taylor_at(point, 1, working)[0]
            return [jumps, constant(self.premium, working), constant(self.variance, working) * point]

        second = [c + constant(self.variance / 2, bits + 16) for c in first[1:2]]
        return [summed(slope, bits), *second, *first[2:]]

    def root_height(self) -> float:
        """A height |Im s| above which kappa is analytic and no root of kappa(s) = q >= 0 lies; else infinity.

        With a completely monotone density all roots are real. Where the claims' transform is at most 1, a root
        lies within lambda/slope of the real axis.
        """
        height = self.jumps.talbot_height
        if height == 0 or self.jumps.claims is None:
            return math.inf if height else 0.0
        rate, premium, variance = (float(v) for v in (self.intensity, self.premium, self.variance))
        return max(height, 2 * rate / math.sqrt(premium**2 + 2 * variance * rate))

    @derived
    def esscher(self, r: Parameter) -> "SpectrallyNegative":
        """The Esscher transform: the process with Laplace exponent kappa(s + r) - kappa(r)."""
        return Esscher(self, r)

    def _exponent_stated(self, written: sp.Expr) -> Statement:
        value = self.notation.exponents[0] if self.notation.exponents else written
        return Statement(Name("kappa", value, kind="label")(s), written)

    @property
    def statements(self) -> list[Statement]:
        return [self._exponent_stated(self.laplace_exponent)]

    @property
    def _printed_exponents(self) -> tuple[sp.Expr, ...]:
        return (self.laplace_exponent,) if self.is_rational else ()


class Esscher(SpectrallyNegative):
    """The Esscher transform of `model` by `r`. Its jumps have the measure exp(-ry) nu(dy)."""

    def __init__(self, model: SpectrallyNegative, r: Parameter) -> None:
        r = exact(r, "r")
        slope, self.jumps = model.jumps.tilted(r)
        self.premium, self.variance = model.premium + model.variance * r + slope, model.variance
        self._freeze(model=model, r=r)


def has_scale_functions(model: Process) -> "TypeIs[SpectrallyNegative]":
    """`Process.has_scale_functions`, in the form that tells a type checker."""
    return model.has_scale_functions


def as_levy(model: Any, quantity: str) -> SpectrallyNegative:
    """A model that must be a Lévy process without upward jumps for `quantity` to be defined."""
    needs = f"{quantity} needs a CramerLundberg model, with Poisson arrivals, or a LevyProcess"
    return of_kind(model, SpectrallyNegative, needs)


def root_matrix(
    model: SpectrallyNegative, q: sp.Expr, form: StateSpace
) -> tuple[list[tuple[int, int, sp.Expr, sp.Expr]], sp.Expr]:
    """A matrix M and a number d such that entry (n, last) of (sI - M)^-1 is d/(kappa(s) - q), for n phases.

    Its states are the phases, W_q and, under perturbation, W_q' over the rate of the first phase, so that all
    have one unit. Each entry is a row, a column and two factors, since to multiply them out would take long.
    """
    n, one, speed = len(form.row), sp.S.One, abs(form.entries[0, 0])
    last, lead = (n + 1, model.variance * speed / 2) if model.variance != 0 else (n, model.premium)
    pull = -model.intensity / lead
    matrix = [(i, j, value, one) for (i, j), value in form.entries.items()]
    matrix += [(i, n, value, one) for i, value in enumerate(form.column)]
    matrix += [(last, j, value, pull) for j, value in enumerate(form.row)]
    matrix += [(last, n, model.intensity + q, 1 / lead)]
    return matrix + [(n, last, speed, one), (last, last, -model.premium, speed / lead)] * (last > n), lead


def _rough_roots(model: SpectrallyNegative, q: sp.Expr) -> np.ndarray:
    """The nonzero roots of kappa(s) = q in double precision, as the eigenvalues of one matrix."""
    if (form := None if model.jumps.claims is None else model.jumps.claims.state_space) is None:
        return np.array([])
    rows, columns, values, factors = zip(*root_matrix(model, q, form)[0], strict=True)
    matrix = np.zeros((max(rows) + 1,) * 2)
    matrix[rows, columns] = in_floats(values) * in_floats(factors)
    roots = np.linalg.eigvals(matrix)
    zeros = 0 if q != 0 else 1 if model.drift != 0 else 2
    return roots[np.argsort(np.abs(roots))[zeros:]]
