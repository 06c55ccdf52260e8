"""Whether an exponential polynomial is nonnegative, or nonincreasing, on all of [0, inf)."""

from itertools import groupby
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra import exact_signs
from ruinsym.algebra.closed_form import ClosedForm
from ruinsym.algebra.domains import sign
from ruinsym.algebra.exact_signs import Outcome
from ruinsym.algebra.forward import closed_form
from ruinsym.algebra.function import Function
from ruinsym.algebra.marching import Tie, march
from ruinsym.algebra.precision import approximate, interval_sign, is_complex, rising, to_float
from ruinsym.algebra.terms import Term
from ruinsym.errors import RuinsymError, shown


class Verdict(NamedTuple):
    """`holds` is True, False, or None for undecided. A False has a `witness`: a point where it fails."""

    holds: bool | None
    witness: sp.Expr | None
    reason: str

    def __bool__(self) -> bool:
        if self.holds is None:
            raise RuinsymError(f"the verdict is undecided ({self.reason}); test .holds")
        return self.holds


def check_nonnegative(f: Any) -> Verdict:
    """Decide whether a result, or an expression in ``x``, is nonnegative on [0, inf).

    A "yes" is a proof: by Sturm sequences where the exponents are commensurable, and otherwise by
    interval arithmetic up to a point past which the dominant term outweighs the rest. A function that
    touches zero and has incommensurable exponents may stay undecided.

    Examples
    --------
    >>> check_nonnegative("2*exp(-x) - 6*exp(-2*x) + 6*exp(-3*x)").holds
    True
    >>> check_nonnegative("exp(-x)*(1 + 2*cos(x))").holds
    False
    """
    return _verdict(f, False)


def check_nonincreasing(f: Any) -> Verdict:
    """Decide whether a result, or an expression in ``x``, never rises on [0, inf).

    A witness is a point where the derivative is positive.

    Examples
    --------
    >>> check_nonincreasing("x*exp(-x)")
    Verdict(holds=False, witness=0, reason='it rises at x = 0')
    """
    return _verdict(f, True)


def _verdict(f: Any, slope: bool) -> Verdict:
    if isinstance(f, Function) and not isinstance(f, ClosedForm):
        return Verdict(None, None, "it is no exponential polynomial, and values on a grid prove nothing")
    g = closed_form(f)
    if slope:
        g = ClosedForm(-g._derivative().rational)
    (holds, witness), method = _decide(g)
    if holds is False:
        witness = _simplest(g, witness)
        return Verdict(False, witness, f"it {'rises' if slope else 'is negative'} at x = {shown(witness)}")
    return Verdict(holds, None, method)


def _decide(f: ClosedForm) -> tuple[tuple[bool | None, Any], str]:
    atom = sign(f.impulses[0]) if f.impulses else 0
    if len(f.impulses) > 1 or atom == -1 or sign(f.regular.series_at_infinity(1)[0]) == -1:
        return (False, sp.S.Zero), ""
    if not f.regular and atom is not None:
        return (True, None), "it is zero for x > 0"
    if f.rational.is_symbolic:
        if atom is not None and all(map(_is_positive, f.terms)):
            return (True, None), "every term is nonnegative"
        return (None, None), "it depends on the values of its symbols; give them with subs"
    found = f.modes(64)
    if not any(is_complex(mode.root) for mode in found):
        if all(interval_sign(mode.coefficient) == 1 for mode in found):
            return (True, None), "every term is nonnegative"
        if len(f.regular.num) == 1 and sign(f.regular.numerator[0] / f.regular.denominator[0]) == 1:
            return (True, None), "it is a convolution of exponentials"
    small = f.regular.degree <= exact_signs.DEGREE + 1
    terms = [term for term in f.terms if isinstance(term, Term)] if small else []
    explicit = small and len(terms) == len(f.terms)
    if explicit:
        if outcome := exact_signs.decide(terms):
            return outcome, "a Sturm sequence shows no change of sign"
        if outcome := _by_groups(terms):
            return outcome, "Sturm sequences show that it is a sum of nonnegative parts"
    if outcome := march(f, _tie(terms) if explicit else None):
        return outcome, "interval arithmetic and a tail bound show that it keeps its sign"
    return (
        None,
        None,
    ), "it comes too close to zero for interval arithmetic, and Sturm sequences do not apply"


def _is_positive(term: Any) -> bool:
    if not isinstance(term, Term) or term.wave or sign(term.coefficient) != 1:
        return False
    return all(power.exp.is_Integer or sign(power.base) == 1 for power in term.rate.atoms(sp.Pow))


def _groups(terms: list[Term]) -> list[list[Term]]:
    return [list(group) for _, group in groupby(terms, key=lambda term: term.rate)]


def _by_groups(terms: list[Term]) -> Outcome | None:
    """Nonnegative if the terms of each rate are, or the waves' rates and the other terms apart."""
    groups = _groups(terms)
    waves = [group for group in groups if any(term.wave for term in group)]
    rest = [term for group in groups if group not in waves for term in group]
    for parts in (groups, [*waves, rest] if waves and rest else []):
        if parts and all(exact_signs.decide(part) == (True, None) for part in parts):
            return True, None
    return None


def _tie(terms: list[Term]) -> Tie:
    """What is known exactly of the terms that share the dominant rate."""
    steady, *others = lead = _groups(terms)[0]
    count = len({(term.frequency, term.power) for term in lead})
    if others and not steady.wave and all(term.wave for term in others):
        for share in (sp.Rational(1, 2**k) for k in (1, 3, 8, 20)):
            lowered = steady._replace(coefficient=steady.coefficient * (1 - share))
            if exact_signs.decide([lowered, *others]) == (True, None):
                return Tie(count, float(share))
    return Tie(count, None)


def _simplest(f: ClosedForm, point: sp.Expr) -> sp.Expr:
    """A short decimal near an exact point, where the function is still negative."""
    if point == 0:
        return point
    for digits in (1, 2, 3, 4, 6, 9, 14, 20, 40, 80, 200):
        short = sp.Rational(str(to_float(approximate(point, 4 * digits + 32), digits)))
        signs = (interval_sign(f.enclosure(short, bits)) for bits in rising(64 + 8 * digits, spare=1024))
        if next((found for found in signs if found is not None), None) == -1:
            return short
    return point
