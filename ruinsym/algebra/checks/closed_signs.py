"""The sign of an exponential polynomial on [0, inf): which proof to try, and in what order."""

from functools import cached_property
from itertools import groupby
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exponentials.terms import RootTerm, Term, exact_terms
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    approximate,
    evaluate,
    interval_sign,
    is_complex,
    midpoint,
    rising,
    to_rational,
)
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form, written_terms
from ruinsym.algebra.signs import exact_signs
from ruinsym.algebra.signs.marching import Tie, march
from ruinsym.algebra.signs.square_factors import without_squares
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict, refuted
from ruinsym.errors import RuinsymError

_STURM_FIRST = 12  # up to this degree a Sturm sequence costs no more than a march
_EXPLICIT = 64  # up to this many modes, exact terms are sought where a march fails

STURM = "a Sturm sequence shows no change of sign"
MARCHED = "interval arithmetic and a tail bound show that it keeps its sign"
EVERY_TERM = "every term is nonnegative"
CONVOLUTION = "it is a convolution of exponentials"
SYMBOLIC = "it depends on the values of its symbols; give them with subs"
TOO_CLOSE = "it comes too close to zero for interval arithmetic, and Sturm sequences do not apply"


class Written(ClosedForm):
    """An exponential polynomial that keeps the terms of its formula, where they need no factoring."""

    def __init__(self, formula: sp.Expr) -> None:
        super().__init__(closed_form(formula).rational)
        self._formula = formula

    @cached_property
    def terms(self) -> list[Term | RootTerm]:
        found = written_terms(self._formula)
        return exact_terms(self.regular) if found is None else [*found]


def decide(f: ClosedForm, depth: int = 3) -> Verdict:
    """The verdict on [0, inf). `depth` bounds how often the question is reduced to a simpler one."""
    atom = sign(f.impulses[0]) if f.impulses else 0
    if len(f.impulses) > 1 or atom == -1 or sign(f.regular.series_at_infinity(1)[0]) == -1:
        return refuted(sp.S.Zero)
    if not f.regular:
        found = PROVED.because("it is zero for x > 0")
    else:
        found = _symbolic(f, depth) if f.regular.is_symbolic else _numerical(f, depth)
    return UNDECIDED.because(SYMBOLIC) if found.holds and atom is None else found


def decide_sum(f: Function, side: int) -> Verdict:
    """The verdict for `side` times a sum that is known by enclosures, so that only a march applies."""
    if not f.modes(64):
        return PROVED.because("it is zero")
    found = march(f, side=side)
    return found.because(MARCHED if found.is_decided else TOO_CLOSE)


def _numerical(f: ClosedForm, depth: int) -> Verdict:
    modes, transform = f.modes(64), f.regular
    if not any(is_complex(mode.root) for mode in modes):
        if all(interval_sign(mode.coefficient) == 1 for mode in modes):
            return PROVED.because(EVERY_TERM)
        if len(transform.num) == 1 and _starts_upwards(transform):
            return PROVED.because(CONVOLUTION)
    top = max((mode.root.real for mode in modes), key=midpoint)
    leading = [is_complex(mode.root) for mode in modes if not interval_sign(mode.root.real - top)]
    tied = any(leading) and not all(leading)  # a wave and a real term share the dominant rate
    few = len(modes) <= _EXPLICIT
    early = few if tied else transform.ring.is_ZZ and transform.degree <= _STURM_FIRST
    if early and (found := _exactly(f, exact_signs.DEGREE if tied else _STURM_FIRST)).is_decided:
        return found
    tie = _tie(f) if tied and early else None
    if tie and not tie.share and depth:
        found = _reduced(f, depth)
        if (found := found if found.is_decided else _lead_lowered(f, tie, depth)).is_decided:
            return found
    if (found := march(f, tie)).is_decided:
        return found.because(MARCHED)
    if few and depth and (found := _reduced(f, depth)).is_decided:
        return found
    if few and (found := _exactly(f, exact_signs.DEGREE)).is_decided:
        return found
    return UNDECIDED.because(TOO_CLOSE)


def _starts_upwards(transform: RationalFunction) -> bool:
    return sign(transform.numerator[0] / transform.denominator[0]) == 1


def _groups(terms: list[Term]) -> list[list[Term]]:
    return [list(group) for _, group in groupby(terms, key=lambda term: term.rate)]


def _by_rate_and_power(terms: list[Term]) -> list[list[Term]]:
    return [*sp.sift(terms, lambda term: (term.rate, term.power)).values()]


def _exactly(f: ClosedForm, limit: int) -> Verdict:
    """By one Sturm sequence, or by several: one for each rate, or for each rate of waves and for the rest."""
    if not (terms := f.explicit_terms):
        return UNDECIDED
    if (found := exact_signs.decide(terms, limit)).is_decided:
        return found.because(STURM)
    groups = _groups(terms)
    waves = [group for group in groups if any(term.wave for term in group)]
    rest = [term for group in groups if group not in waves for term in group]
    for parts in (groups, [*waves, rest] if waves and rest else [], _by_rate_and_power(terms)):
        if len(parts) > 1 and all(exact_signs.decide(part, limit).holds for part in parts):
            return PROVED.because("Sturm sequences show that it is a sum of nonnegative parts")
    return UNDECIDED


def _tie(f: ClosedForm) -> Tie | None:
    """What is known exactly of the terms that share the dominant rate."""
    terms = [term for term in f.terms if isinstance(term, Term)]
    if not terms:
        return None
    lead = [term for term in terms if sign(term.rate - terms[0].rate) == 0]
    highest = [term._replace(rate=sp.S.Zero) for term in lead if term.power == max(t.power for t in lead)]
    if all(term.wave for term in highest):
        return None
    tie = Tie(terms[0].rate, len({term.frequency for term in lead}), None)
    for share in (sp.Rational(1, 2**k) for k in (1, 3, 8, 20, 60)):
        lowered = [t if t.wave else t._replace(coefficient=t.coefficient * (1 - share)) for t in highest]
        if exact_signs.decide(lowered).holds:
            return tie._replace(share=float(share))
    return tie


def as_written(formula: sp.Expr) -> ClosedForm | None:
    """A formula as an exponential polynomial, unless it is none or is past a limit of size."""
    try:
        return Written(formula)
    except RuinsymError:
        return None


def _reduced(f: ClosedForm, depth: int) -> Verdict:
    formula = without_squares(f.explicit_terms) if f.explicit_terms else None
    g = None if formula is None else as_written(formula)
    if g is not None and g.degree < f.degree and decide(g, depth - 1).holds:
        return PROVED.because("it is a square times a function that is shown to be nonnegative")
    return UNDECIDED


def _lead_lowered(f: ClosedForm, tie: Tie, depth: int) -> Verdict:
    """For dominant waves A >= 0 that touch zero: A e^(rx) >= K A e^(qx) from x = log(K)/(r - q) on."""
    groups = _groups(f.explicit_terms)
    if len(groups) < 2 or sign(gap := tie.rate - groups[1][0].rate) != 1:
        return UNDECIDED
    if groups[0][0].rate != tie.rate or not exact_signs.decide(groups[0]).holds:
        return UNDECIDED
    lead = closed_form(sp.Add(*(term.expr for term in groups[0]))).rational
    for exponent in (4, 16):
        stop = to_rational(approximate(exponent / gap, 16))  # above log(2^exponent)/gap
        if not (found := march(f, stop=stop)).holds:
            return found
        lowered = ClosedForm(f.regular - lead + lead.shifted(gap) * 2**exponent)
        if decide(lowered, depth - 1).holds:
            return PROVED.because(MARCHED)
    return UNDECIDED


def _symbolic(f: ClosedForm, depth: int) -> Verdict:
    transform = f.regular
    if transform.degree == 2 == len(transform.num) and _interlaced(transform):
        return PROVED.because("the zero of its transform lies between the two poles")
    if (rescaled := _rescaled(transform)) is not None:
        found = _numerical(g := ClosedForm(rescaled[0]), depth)
        return refuted(simplest(g, found.witness) / rescaled[1]) if found.holds is False else found
    try:
        if f.explicit_terms and all(map(_is_positive, _by_rate_and_power(f.explicit_terms))):
            return PROVED.because(EVERY_TERM)
        if len(transform.num) == 1 and all(map(_is_real, f.terms)) and _starts_upwards(transform):
            return PROVED.because(CONVOLUTION)
    except RuinsymError:  # the terms would swell
        pass
    return UNDECIDED.because(SYMBOLIC)


def _interlaced(transform: RationalFunction) -> bool:
    (a, b), (c, d, e) = transform.numerator, transform.denominator
    if not all(value.is_real for value in (a, b, c, d, e)):
        return False
    return sign(a * c) == 1 and sign(sp.expand(c * (c * b**2 - d * a * b + e * a**2))) in (0, -1)


def _rescaled(transform: RationalFunction) -> tuple[RationalFunction, sp.Expr] | None:
    """G and b, if the symbols only change units: f(x) = a g(bx), with a and b positive."""
    den = transform.denominator
    if sum(map(len, transform.den + transform.num)) > 400:
        return None
    k = next((k for k, c in enumerate(den) if k and c != 0), 0)
    ratio = normal(den[k] / den[0])
    speed = ratio.as_independent(*ratio.free_symbols, as_Add=False)[1] ** sp.Rational(1, k or 1)
    if sign(speed) != 1:
        return None
    scaled = transform.scaled(speed)
    height = normal(scaled.numerator[0] / scaled.denominator[0])
    if not (side := sign(height)):
        return None
    plain = scaled / (height * side)
    return None if plain.is_symbolic else (plain, speed)


def _is_real(term: Any) -> bool:
    return isinstance(term, Term) and not term.wave and bool(term.rate.is_real)


def _is_positive(group: list[Term]) -> bool:
    """Whether the terms of one rate and power are nonnegative for all values of their symbols."""
    is_real = all(term.rate.is_real and term.coefficient.is_real and term.frequency.is_real for term in group)
    return is_real and exact_signs.outweighs(group)


def simplest(f: Any, point: sp.Expr) -> sp.Expr:
    """A short decimal near an exact point, where the function is still negative."""
    if point == 0 or point.free_symbols:
        return point
    for digits in (1, 2, 3, 4, 6, 9, 14, 20, 40, 80, 200):
        short = sp.Rational(str(evaluate(point, digits)))
        signs = (interval_sign(f.enclosure(short, bits)) for bits in rising(64 + 8 * digits, spare=1024))
        if next((found for found in signs if found is not None), None) == -1:
            return short
    return point
