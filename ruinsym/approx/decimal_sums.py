"""Sums of exponentials whose numbers are exact decimals, so that they print as they are."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict, check_nonincreasing
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.decimals import dominant_first
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.exponentials.terms import Term, in_waves
from ruinsym.algebra.numbers.constants import Refining, folded, is_explicit
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    PRINTED_DIGITS,
    Interval,
    central,
    enclose,
    evaluate,
    to_float,
)
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import ExponentialSum
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.text import typesetting
from ruinsym.algebra.text.names import Name
from ruinsym.algebra.text.printing import to_text
from ruinsym.approx.implied import Implied
from ruinsym.approx.result import FALLS_TO_ZERO, NO_CLAIMS, Admissibility, ClosedApproximation
from ruinsym.approx.scale.result import ScaleApproximation
from ruinsym.claims.fit.moment_space import rounded
from ruinsym.claims.laws.exponentials import HyperExponential
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.spectrally_negative import has_scale_functions

METHOD = "exponential sum"

_MODEL_DIGITS = 20
_PHI = sp.Symbol("Phi_q")
_OF_A_MIXTURE = Verdict(True, None, "the implied claims are a mixture of exponentials")
_POSITIVE_TERMS = Verdict(True, None, "its terms are positive and decay")


Decimals = tuple[Mode, ...]  # in finite decimals and with distinct rates, the slowest first


class DecimalTerm(tuple):
    """What released pickles hold in the place of such a mode."""

    def __new__(cls, rate: sp.Expr, frequency: sp.Expr, cosine: sp.Expr, sine: sp.Expr) -> Any:
        return Mode(rate + sp.I * frequency, 0, cosine - sp.I * sine)


def _terms(decimals: Sequence[Any]) -> list[Term]:
    return [term for root, _, c in decimals for term in in_waves(0, *root.as_real_imag(), *c.as_real_imag())]


def start_of(decimals: Decimals) -> sp.Rational:
    """The value at 0."""
    return sp.Add(*(sp.re(mode.coefficient) for mode in decimals))


def as_decimal(value: Interval, digits: int) -> sp.Expr:
    """The real or complex number in an interval, with each part an exact decimal of so many digits."""
    real, imag = (sp.Rational(str(to_float(central(part), digits))) for part in (value.real, value.imag))
    return real + sp.I * imag


def _in_full(value: Any) -> Any:
    """A finite decimal as a `Float` with just its digits. Anything else stays."""
    if not isinstance(value, sp.Rational) or (value.q == 1 and abs(value) < 10**6):
        return value
    places = max(sp.multiplicity(prime, value.q) for prime in (2, 5))
    return evaluate(value, len(str(abs(value.p) * 10**places // value.q).rstrip("0")))


def _in_print(decimals: Decimals) -> list[Term]:
    return [Term(*map(_in_full, term)) for term in _terms(decimals)]


def modes_of(decimals: Decimals, growth: sp.Expr, bits: int) -> list[Mode]:
    """The modes of exp(growth*x) times the sum."""
    shift = enclose(growth, bits + 32).real
    return [Mode(enclose(root, bits + 32) + shift, 0, enclose(c, bits + 32)) for root, _, c in decimals]


def order_of(decimals: Decimals) -> int:
    """The number of exponentials, in which a conjugate pair counts twice."""
    return sum(2 if sp.im(mode.root) else 1 for mode in decimals)


def _is_mixture(decimals: Decimals) -> bool:
    return all(term.wave is None and term.coefficient > 0 for term in _terms(decimals))


def falling(decimals: Decimals) -> Verdict:
    """Whether a sum of decaying terms never rises."""
    if _is_mixture(decimals):
        return _POSITIVE_TERMS
    return check_nonincreasing(ExponentialSum(Refining(modes_of, decimals, sp.S.Zero)))


class RuinSum(ClosedApproximation):
    """The sum `decimals` as an approximation of Psi for the model `original`. `falls` is its proof of that."""

    def __init__(self, decimals: Decimals, original: Any, falls: Verdict) -> None:
        self.decimals, self._falls = decimals, falls
        transform = closed_form(sp.Add(*(term.expr for term in self.terms))).rational
        super().__init__(transform, original, METHOD, order_of(decimals))

    def modes(self, bits: int) -> list[Mode]:
        return modes_of(self.decimals, sp.S.Zero, bits)

    @cached_property
    def terms(self) -> list[Term]:  # type: ignore[override]
        return _terms(self.decimals)

    def _shown(self, digits: int | None) -> tuple[Sequence[Any], list[sp.Expr]]:
        return (_in_print(self.decimals), []) if digits is None else super()._shown(digits)

    def _display_digits(self) -> None:
        return None

    @cached_property
    def _implied(self) -> Implied | None:
        if not has_scale_functions(self.original):
            return None
        drift = self.original.drift
        drift = drift if drift.is_Rational else rounded(drift, self._model_digits)
        return Implied.of(drift / (1 / RationalFunction.variable() - self.rational))

    @property
    def _model_digits(self) -> int:
        """Enough for the rounding of the model to be far below the last digit of the sum."""
        return max(_MODEL_DIGITS, *(len(str(sp.re(mode.coefficient).p)) + 8 for mode in self.decimals))

    @cached_property
    def model(self) -> CramerLundberg | None:  # type: ignore[override]
        """Positive terms belong to hyperexponential claims, since the zeros of 1/s - Psi(s) lie between its poles."""
        if (implied := self._implied) is None or not implied.tail or not _is_mixture(self.decimals):
            return implied and implied.model()
        digits, (premium, half) = self._model_digits, implied.polynomial
        phases = dominant_first(ClosedForm(implied.tail).modes(4 * digits + 32))
        intensity: Any = sum(phase.coefficient for phase in phases)
        weights = [as_decimal(phase.coefficient / intensity, digits) for phase in phases]
        weights[weights.index(max(weights))] += 1 - sum(weights)
        claims = HyperExponential(weights, [as_decimal(-phase.root, digits) for phase in phases])
        premium, variance = rounded(premium, digits), rounded(2 * half, digits)
        return CramerLundberg(claims, as_decimal(intensity, digits), premium=premium, variance=variance)

    @cached_property
    def admissibility(self) -> Admissibility:  # type: ignore[override]
        if self._implied is None:
            return Admissibility(NO_CLAIMS, FALLS_TO_ZERO, self._falls)
        density = _OF_A_MIXTURE if _is_mixture(self.decimals) else self._implied.claim_density()
        return Admissibility(density, FALLS_TO_ZERO, self._falls)


class ScaleSum(ScaleApproximation, ExponentialSum):
    """exp(`phi`*x) times the sum `decimals`. A rounded rate would let the error grow, so Phi_q stays exact."""

    phi: sp.Expr

    def __init__(self, decimals: Decimals, q: sp.Expr, phi: sp.Expr, root: sp.Expr) -> None:
        self._root = phi if is_explicit(phi) else root  # the same number, which prints by its name
        ExponentialSum.__init__(self, Refining(modes_of, decimals, phi), [start_of(decimals)])
        self.decimals, self.q, self.phi = decimals, q, phi
        self.method, self.order = METHOD, order_of(decimals)

    @property
    def expr(self) -> sp.Expr:
        return sp.exp(self.phi * x) * sp.Add(*(term.expr for term in _terms(self.decimals)))

    @property
    def transform(self) -> sp.Expr:
        terms = (term._replace(rate=term.rate + self.phi) for term in _terms(self.decimals))
        return folded(sp.Add(*(term.transform for term in terms)))

    @property
    def _growth(self) -> sp.Expr:
        return sp.exp((self.phi if is_explicit(self.phi) else _PHI) * x)

    def text(self, digits: int | None = None) -> str:
        if digits is not None:
            return super().text(digits)
        inside = typesetting.text_sum(_in_print(self.decimals), [])
        return inside if self.phi == 0 else f"{to_text(self._growth)}*({inside})"

    def __repr__(self) -> str:
        if is_explicit(self.phi):
            return super().__repr__()
        value = to_text(evaluate(self.phi, PRINTED_DIGITS))
        return f"{self.name}(x) ~ {self.text()}, where Phi_q ~ {value}  [{self.label}]"

    @property
    def _printed(self) -> sp.Expr:
        return sp.exp(self._root * x) * sp.Add(*(term.expr for term in _in_print(self.decimals)))

    def prefers_names(self, digits: int | None) -> bool:
        return False

    def _in_digits(self, digits: int | None) -> sp.Expr:
        if digits is not None:
            return super()._in_digits(digits)
        root = self.phi if is_explicit(self.phi) else Name(_PHI.name, evaluate(self.phi, PRINTED_DIGITS))
        return sp.exp(root * x) * sp.Add(*(term.expr for term in _in_print(self.decimals)))
