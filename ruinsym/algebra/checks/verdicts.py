"""Whether an exponential polynomial is nonnegative, or nonincreasing, on all of [0, inf)."""

from contextlib import suppress
from typing import Any

from ruinsym.algebra.checks import closed_signs, formula_signs
from ruinsym.algebra.checks.closed_signs import Written, simplest
from ruinsym.algebra.exact.parameters import in_x
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import written_out
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.verdict import UNDECIDED, Verdict
from ruinsym.errors import RuinsymError, shown


def check_nonnegative(f: Any) -> Verdict:
    """Decide whether a result, or an expression in ``x``, is nonnegative on [0, inf).

    A "yes" is a proof: by Sturm sequences where the exponents are commensurable, and otherwise by
    interval arithmetic up to a point past which the dominant term outweighs the rest. Square factors are
    split off first where the function touches zero. Piecewise and gamma-type formulas are decided piece by
    piece. Results without a formula, and most with symbols, stay undecided.

    Parameters
    ----------
    f : result or expression in ``x``

    Returns
    -------
    Verdict
        With `holds`, which is True, False or None, a `witness` for False, and the `reason`.

    See Also
    --------
    check_nonincreasing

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

    A witness is a point where the derivative is positive, or where the function jumps up.

    Parameters
    ----------
    f : result or expression in ``x``

    Returns
    -------
    Verdict
        With `holds`, which is True, False or None, a `witness` for False, and the `reason`.

    See Also
    --------
    check_nonnegative

    Examples
    --------
    >>> check_nonincreasing("x*exp(-x)")
    Verdict(holds=False, witness=0, reason='it rises at x = 0')
    """
    return _verdict(f, True)


def _verdict(f: Any, slope: bool) -> Verdict:
    found = _decided(f, slope)
    fault = "rises" if slope else "is negative"
    return found.because(f"it {fault} at x = {shown(found.witness)}") if found.holds is False else found


def _decided(f: Any, slope: bool) -> Verdict:
    if not isinstance(f, Function):
        expr = in_x(f, "the function")
        try:
            f = Written(expr)
            f, slope = Written(-expr.diff(x)) if slope else f, False
        except RuinsymError:  # no exponential polynomial, or too large a one
            f = as_function(expr)
    if f.pieces and f.is_exact:
        return formula_signs.decide(Formula(list(map(written_out, f.pieces)), f.breaks), slope)
    if not f.is_exponential:
        return UNDECIDED.because("it has no closed form, and values on a grid prove nothing")
    if f.rational_transform is None:
        found = UNDECIDED.because(closed_signs.SYMBOLIC)
        if not f.free_symbols:
            found = closed_signs.decide_sum(f._derivative() if slope else f, -1 if slope else 1)
        # Exact terms may settle what a march cannot, unless their transform swells.
        with suppress(RuinsymError):
            return found if found.is_decided or not f.explicit_terms else _decided(f.expr, slope)
        return found
    g = ClosedForm(-closed_form(f._derivative()).rational) if slope else closed_form(f)
    found = closed_signs.decide(g)
    return found._replace(witness=simplest(g, found.witness)) if found.holds is False else found
