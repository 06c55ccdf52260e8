"""The transform of a rational approximation in names for the coefficients of its approximant.

With p the drift and D = sigma^2/2, every one is (D + h)/(p + s(D + h)) for some rational h. Where h falls like
lambda m_1/s it is lambda m_1 (1 - a/b)/s, and a/b approximates the transform of the equilibrium law, as in Avram,
Horváth and Pistorius (2012), Theorem 3. Otherwise h itself is written as a/b.
"""

from functools import cached_property

import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.text.names import Name, Notation, eliminations, notation_of
from ruinsym.models.spectrally_negative import SpectrallyNegative

_SHORT_TERMS = 3  # coefficients with no more terms in all than this for each need no names


def in_names(total: RationalFunction, model: SpectrallyNegative, cause: str) -> list[RationalFunction]:
    """The part by `cause` of the approximation whose transform for any cause is `total`, unless that is short.

    After it comes h over the intensity, which is the function that a derivation approximates.
    """
    variable, creep = RationalFunction.variable(), model.variance / 2
    if not total.is_symbolic or dense.terms(total.den) <= _SHORT_TERMS * len(total.den):
        return []
    if not all(generator.is_Symbol for generator in total.generators) or total.degree < 2:
        return []
    h = total * model.drift / (1 - variable * total) - creep
    if h.degree < 2 or (
        model.is_rational and not h - (model.rational_exponent() / variable - model.drift) / variable + creep
    ):
        return []
    weight = model.intensity if _is_weighted(h, model) else sp.S.One
    ladder = None if model.cost.has(sp.oo) else 1 - variable * h / model.cost
    is_ladder = ladder is not None and len(ladder.num) < len(ladder.den)
    approximant = ladder if ladder is not None and is_ladder else h / weight
    for group in model.jumps.notation.ratios:
        held = (name for name in group if name.traits.value.free_symbols <= total.free_symbols)
        rule = eliminations({name: name.traits.value for name in held})
        parts = (
            [c.xreplace(rule) for c in part] for part in (approximant.numerator, approximant.denominator)
        )
        approximant = RationalFunction.from_coefficients(*parts)
    a, b = _named(approximant, is_ladder)
    h = RationalFunction.of(model.cost * sp.expand((b - a) / s) / b if is_ladder else weight * a / b)
    part = h * int(cause != "creep") + creep * int(cause != "jump")
    return [part / (variable * (h + creep) + model.drift), h / weight]


def _is_weighted(h: RationalFunction, model: SpectrallyNegative) -> bool:
    """Whether the intensity is a factor of h."""
    return model.jumps.claims is not None and bool(model.intensity.free_symbols & h.free_symbols)


def _named(approximant: RationalFunction, starts_at_one: bool) -> tuple[sp.Expr, sp.Expr]:
    """The polynomials a and b, with a_k and b_k for the coefficients of s^k that are sums."""
    top, bottom = (list(reversed(part)) for part in (approximant.numerator, approximant.denominator))
    side, owner = -1 if _is_backwards(bottom[0]) else 1, sp.Tuple(*bottom)
    a, b = (
        [
            Name(f"{stem}_{k}", side * c, owner=owner) if sp.expand(c).is_Add else side * c
            for k, c in enumerate(part)
        ]
        for stem, part in (("a", top), ("b", bottom))
    )
    if starts_at_one:
        a[0] = b[0]
    return sp.Add(*(c * s**k for k, c in enumerate(a))), sp.Add(*(c * s**k for k, c in enumerate(b)))


def _is_backwards(constant: sp.Expr) -> bool:
    """Whether the term with the highest moment is negative, as it is not in a Hankel determinant of order 2."""
    last = max(constant.free_symbols, key=str, default=sp.S.One)
    return bool(
        max(sp.Add.make_args(sp.expand(constant)), key=lambda term: term.has(last)).could_extract_minus_sign()
    )


class ApproximantInNames(ClosedForm):
    """A closed approximation that prints in names for the coefficients of its approximant, where they are long."""

    original: SpectrallyNegative
    cause: str
    _total: RationalFunction | None
    _cached = (*ClosedForm._cached, "_in_names")

    @cached_property
    def _in_names(self) -> tuple[sp.Expr, ...]:
        """Its formula, its transform and its approximant."""
        named = [] if self._total is None else in_names(self._total, self.original, self.cause)
        return (ClosedForm(named[0])._printed, *(part.expr for part in named)) if named else ()

    @property
    def _printed(self) -> sp.Expr:
        return self._in_names[0] if self._in_names else super()._printed

    @property
    def notation(self) -> Notation:
        return notation_of(super().notation, Notation(written=self._in_names))
