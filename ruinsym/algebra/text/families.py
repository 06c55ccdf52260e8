"""The roots of one polynomial under the field's names: Phi_q for the positive one, and -R_1, -R_2, ... for the rest."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.atoms import RootAtom
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.text.collecting import factored, is_rational, positive_sums, sign_given, term_count
from ruinsym.algebra.text.names import NOTHING, RATE, Name, Notation, exponent_name
from ruinsym.algebra.text.printing import printed_width
from ruinsym.algebra.text.renaming import symbol_latex
from ruinsym.algebra.text.samples import Samples, typical
from ruinsym.algebra.text.shapes import bases
from ruinsym.algebra.text.style import AuthorPrinter
from ruinsym.errors import RuinsymError

_COMPARED = 400  # terms of a polynomial that is compared with a Laplace exponent
_RATE_WIDTH = 8  # printed characters of a rate that may stand in a subscript
_SAMPLED = 24  # points at which the roots with a positive real part are counted


def cleared(coefficients: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The coefficients of the same equation without denominators or a common factor that shows."""
    z = sp.Dummy()
    top = sp.factor_terms(sp.numer(sp.together(polynomial_of(coefficients, z))), clear=True)
    top = next(part for part in (*sp.Mul.make_args(top), top) if sp.degree(part, z) == len(coefficients) - 1)
    found = sp.Poly(top, z).all_coeffs()
    return tuple(-c for c in found) if found[0].could_extract_minus_sign() else tuple(found)


def discount_rate(coefficients: Sequence[sp.Expr], positive: Sequence[sp.Expr]) -> sp.Symbol | None:
    """The symbol q, if the equation can be read as kappa(s) = q with kappa 0 and convex at 0, and a positive root."""
    for symbol in sorted(coefficients[-1].free_symbols - sp.Tuple(*positive[:1]).free_symbols, key=str):
        if isinstance(symbol, Name) or coefficients[-1].xreplace({symbol: 0}) != 0:
            continue
        slopes = [c.diff(symbol) for c in coefficients]
        if slopes[0] == 0 and not any(slope.has(symbol) for slope in slopes):
            (n2, n1), (d1, d0) = (c.xreplace({symbol: 0}) for c in coefficients[-3:-1]), slopes[-2:]
            if np.mean(typical([n1 * d1 - n2 * d0, -d0 * coefficients[0]], positive) > 0, axis=1).min() > 0.9:
                return symbol
    return None


def lundberg_polynomials(exponent: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]] | None:
    """The coefficients of the numerator and the denominator of a rational Laplace exponent."""
    if not is_rational(exponent) or term_count(exponent) > _COMPARED:
        return None
    try:
        function = RationalFunction.of(exponent)
    except RuinsymError:  # it would swell, so the roots are defined by their polynomial
        return None
    top, bottom = list(function.numerator), list(function.denominator)
    return (top, [sp.S.Zero] * (len(top) - len(bottom)) + bottom) if len(top) >= len(bottom) else None


class Family:
    """Names for the roots of the polynomial `given`, by falling real part. Its `coefficients` are the same in names.

    With `by_rate` all the names show the rate.

    Attributes
    ----------
    roots : list of Expr
        Each a name or its negative.
    exponent, level : Name and Expr, or None
        kappa and q, if these are the roots of kappa(s) = q, or all but 0 where `omits_zero`.
    written : Tuple or None
        The two sides of another equation of which they are the roots, in the same way.
    """

    def __init__(
        self,
        coefficients: tuple,
        given: Sequence[sp.Expr],
        notation: Notation,
        samples: Samples,
        by_rate: bool,
    ) -> None:
        self.coefficients, self.samples = coefficients, samples
        self.owner, self._positive = sp.Tuple(*coefficients), positive_sums(notation.positive)
        self.variable = Name("z", kind="bound") if self.owner.has(s) else s
        self.exponent: Name | None = None
        self.written: sp.Tuple | None = None
        self.level, self.omits_zero = sp.S.Zero, False
        self.slope_ratio = sp.S.One  # P'(r)/kappa'(r), as an expression in s
        for rate, left, right in notation.origins:
            if right is not None and self.written is None and self._level_in(left - right) == 0:
                self.written, self.level = sp.Tuple(left, right), rate
        for exponent in notation.exponents if self.written is None else ():
            if (level := self._level_in(exponent)) is not None:
                self.exponent, self.level = exponent_name(exponent), level
                break
        self.rate = self.level if self.level != 0 else None
        if not (self.exponent or self.written or len(given) < 3):
            self.rate = discount_rate(coefficients, notation.positive)
        values = [RootAtom(given, k) for k in range(len(given) - 1)]
        rising, is_foreign = self._positive_roots(notation.positive), notation.exponents and not self.exponent
        shows_rate = by_rate and self.exponent is not None
        is_phi = rising == 1 and not sp.S(self.rate or 0).is_number
        self.rising = self._names("Phi" + "tilde" * bool(is_foreign), values[:rising], shows_rate or is_phi)
        self.falling = self._names("R", [-value for value in values[rising:]], shows_rate)
        self.names = [*self.rising, *self.falling]
        self.roots = [*self.rising, *(-name for name in self.falling)]
        samples.add_roots(coefficients, self.roots)

    def _level_in(self, exponent: sp.Expr) -> sp.Expr | None:
        """The q for which these are the roots of ``exponent = q``, if there is one."""
        if (found := lundberg_polynomials(exponent)) is None:
            return None
        (top, bottom), own = found, self.coefficients
        if len(top) - len(own) not in (0, 1) or term_count(sp.Add(*own)) > _COMPARED:
            return None
        own = (*own, sp.S.Zero)[: len(top)]
        level = sp.cancel((top[-1] - top[0] * own[-1] / own[0]) / bottom[-1]) if own[-1] != 0 else sp.S.Zero
        whole = polynomial_of([a - level * b for a, b in zip(top, bottom, strict=True)])
        if not self.samples.agree(whole * own[0], polynomial_of(own) * top[0]):
            return None
        self.omits_zero = len(own) > len(self.coefficients)
        self.slope_ratio = polynomial_of(bottom) * own[0] / top[0] / s ** int(self.omits_zero)
        return level

    def _positive_roots(self, positive: Sequence[sp.Expr]) -> int:
        """How many roots lie on the right whatever the parameters are. This decides only what they are called."""
        if self.exponent is not None and self.level.is_positive:
            return 1
        if self.rate is None and any(name.traits.kind == "value" for name in self.owner.atoms(Name)):
            return 0  # the coefficients of an approximant, for which random moments are not typical
        rows = typical(self.coefficients, positive).T[: _SAMPLED if self.owner.free_symbols else 1]
        counts = [int(np.sum(np.roots(row).real > 1e-12)) for row in rows]
        return max(min(counts), self.rate is not None and self.written is None)

    def _names(self, stem: str, values: Sequence[sp.Expr], shows_rate: bool) -> list[Name]:
        """Phi_q or R alone, and else R_1, R_2, ... Beside another rate of the same model, R_q or R_{q,1}."""
        model = NOTHING if self.exponent is None else self.exponent.traits.value
        traits: dict[str, Any] = {"kind": "root", "owner": self.owner, "model": model}
        rate, marks, names = sp.S(self.rate or 0), [], []
        latex = AuthorPrinter().flat(rate) if rate != 0 and shows_rate else ""
        if 0 < printed_width(latex) <= _RATE_WIDTH:
            marks = [(re.sub(r"[\s*]", "", str(rate)), latex)]
            traits["follows"] = sp.Tuple(*sorted(rate.free_symbols, key=str) or [RATE])
        for k, value in enumerate(values, start=1):
            texts, printed = zip((stem, ""), *marks, *[(str(k), str(k))] * (len(values) > 1), strict=True)
            latex = symbol_latex(stem) + f"_{{{','.join(printed[1:])}}}" * (len(printed) > 1)
            run = len(values) * (len(values) > 1 and len(self.coefficients) > 3)
            names.append(Name("_".join(texts), value, latex=latex, run=run, **traits))
        return names

    @cached_property
    def polynomial(self) -> Name:
        """P, for formulas that hold its slope."""
        value = polynomial_of(self.coefficients, self.variable)
        return Name("P", value, variables=sp.Tuple(self.variable), owner=self.owner)

    @cached_property
    def poles(self) -> list[sp.Expr]:
        """The factors of the denominator of kappa, as far as it is known."""
        bottom = sp.S.One
        if self.exponent is not None:
            bottom = sp.Mul(*map(sp.denom, sp.Add.make_args(self.exponent.traits.value)))
        elif isinstance(self.rate, sp.Symbol):
            bottom = self.polynomial.traits.value.diff(self.rate)
        return [b for b in bases(factored(bottom)) if b.has(self.variable)] if is_rational(bottom) else []

    @property
    def is_real_pair(self) -> bool:
        """Whether these are two real roots, as those of a quadratic Lundberg equation are."""
        if len(self.roots) != 2 or not is_rational(sp.Add(*self.coefficients)):
            return False
        a, b, c = self.coefficients
        signs = (sign_given(part, self._positive) for part in (-a * c, b * b - 4 * a * c))
        return self.exponent is not None or 1 in signs

    def among(self, coefficients: Sequence[sp.Expr]) -> list[sp.Expr] | None:
        """The roots of another polynomial, if they are all among these."""
        if tuple(coefficients) == self.coefficients:
            return self.roots
        lead, *rest = coefficients
        roots = self.roots if len(rest) <= len(self.roots) else []
        found = [r for r in roots if self.samples.agree(-lead * r ** len(rest), polynomial_of(rest, r))]
        return found if len(found) == len(rest) else None
