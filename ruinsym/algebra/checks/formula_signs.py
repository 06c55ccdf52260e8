"""The sign of a formula that is piecewise, or holds fractional powers or incomplete gamma functions.

On each piece, factors that are plainly positive are dropped. What is left is decided as an exponential
polynomial, or is shown to be monotone and nonnegative at its low end.
"""

from itertools import pairwise

import sympy as sp

from ruinsym.algebra.checks import closed_signs
from ruinsym.algebra.checks.closed_signs import SYMBOLIC, as_written, simplest
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.expansions.orthant import ENTIRE
from ruinsym.algebra.polynomials.sturm import negative_point
from ruinsym.algebra.precision.enclosures import enclose, ends, interval_sign, is_complex, to_rational
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.marching import march
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict, by_witness, refuted
from ruinsym.errors import RuinsymError

_ON_POSITIVES = (sp.log, sp.uppergamma, sp.lowergamma)
_OPERATIONS = 2000  # a longer formula is not differentiated or factored
_OPEN = UNDECIDED.because("no proof is known for a formula of this kind, and values on a grid prove nothing")

_t = sp.Dummy("t", positive=True)


def decide(f: Formula, slope: bool) -> Verdict:
    """Whether `f` is nonnegative or, with `slope`, nonincreasing. A jump up is a witness too."""
    whole = PROVED.because("its formula is shown to keep its sign" + " on every piece" * bool(f.breaks))
    spans = pairwise([sp.S.Zero, *f.breaks, sp.oo])
    for k, (piece, (start, end)) in enumerate(zip(f.pieces, spans, strict=True)):
        if sign(end - start) != 1:
            whole = UNDECIDED.because(SYMBOLIC)
            continue
        body, found = _with_one_gamma(piece).xreplace({x: start + x}), PROVED
        if slope and k:
            jump = (piece - f.pieces[k - 1]).xreplace({x: start})
            side = sign(sp.expand(jump)) if jump.is_finite is not False and not jump.has(sp.nan) else None
            found = refuted(sp.S.Zero) if side == 1 else _OPEN if side is None else PROVED
        if found.holds is not False:
            whole = whole if found.holds else found
            found = _on_piece(-body.diff(x) if slope else body, end - start, _is_smooth(body))
        if found.holds is False:
            return refuted(start + found.witness)
        whole = whole if found.holds else found
    return whole


def _on_piece(body: sp.Expr, length: sp.Expr, smooth: bool) -> Verdict:
    found = _proof(body, length, 2) if smooth else _OPEN
    if found.holds is not None:
        return found
    if body.free_symbols - {x} or length.free_symbols:
        return UNDECIDED.because(SYMBOLIC)
    return found if (witness := _search(body, length)) is None else refuted(witness)


def _is_smooth(body: sp.Expr) -> bool:
    """Whether a formula is surely real and analytic for x > 0."""
    if not body.has(x):
        return not body.has(sp.I)
    if body.is_Add or body.is_Mul or body == x or body.func in ENTIRE:
        return all(map(_is_smooth, body.args))
    if body.is_Pow:
        natural = body.exp.is_Integer and body.exp > 0
        return all(map(_is_smooth, body.args)) and bool(natural or _plain_sign(body.base) == 1)
    *orders, argument = body.args
    known = body.func in _ON_POSITIVES and not any(order.has(x) for order in orders)
    return known and _is_smooth(argument) and _plain_sign(argument) == 1


def _plain_sign(body: sp.Expr) -> int | None:
    """The sign for x > 0 of a smooth formula, where the signs of its parts settle it."""
    positives = [f for f in body.atoms(sp.uppergamma, sp.lowergamma, sp.erfc) if _is_tail(f)]
    value = body.xreplace({f: sp.Dummy(positive=True) for f in positives} | {x: _t})
    return 1 if value.is_positive else -1 if value.is_negative else 0 if value == 0 else None


def _is_tail(f: sp.Function) -> bool:
    *orders, argument = (arg.xreplace({x: _t}) for arg in f.args)
    if f.func is sp.erfc:
        return bool(argument.is_real)
    converges = orders[0].is_real if f.func is sp.uppergamma else orders[0].is_positive
    return bool(converges and argument.is_positive)


def _proof(body: sp.Expr, length: sp.Expr, depth: int) -> Verdict:
    """The verdict for a smooth formula on (0, length)."""
    if _plain_sign(body) in (0, 1):
        return PROVED
    if (g := as_written(body)) is not None:
        return _exponential_on(g, length)
    if sp.count_ops(body) > _OPERATIONS:
        return _OPEN
    for core in dict.fromkeys(map(_core, (_expanded(body), body))):
        if (g := as_written(core)) is not None:
            return _exponential_on(g, length, inside=True)
    if _plain_sign(_expanded(body)) in (0, 1):
        return PROVED
    for side, end in ((-1, length), (1, sp.S.Zero)) if depth else ():
        value = _limit(core) if end is sp.oo else core.xreplace({x: end})
        low_end_holds = not value.has(sp.nan, sp.zoo, sp.AccumBounds) and sign(value) in (0, 1)
        if low_end_holds and _proof(side * core.diff(x), length, depth - 1).holds:
            return PROVED
    return _OPEN


def _core(body: sp.Expr) -> sp.Expr:
    """A formula without its plainly positive factors."""
    factors = sp.Mul.make_args(sp.factor_terms(body.xreplace({x: _t})).xreplace({_t: x}))
    return sp.Mul(*(factor for factor in factors if _plain_sign(factor) != 1))


def _expanded(body: sp.Expr) -> sp.Expr:
    """Short products multiplied out, so that what a derivative brought in can cancel."""
    if any(len(term.atoms(sp.Add)) > 8 for term in sp.Add.make_args(body)):
        return body
    return sp.expand_mul(body.xreplace({x: _t})).xreplace({_t: x})


def _with_one_gamma(body: sp.Expr) -> sp.Expr:
    """Gamma(a + 1) as a Gamma(a), since arithmetic does not see that relation."""
    small = [g for g in body.atoms(sp.gamma) if abs(g.args[0].as_coeff_Add()[0]) < 1000]
    return body.xreplace({g: sp.expand_func(g) for g in small})


def _exponential_on(g: ClosedForm, length: sp.Expr, inside: bool = False) -> Verdict:
    """With `inside`, a witness must lie above 0."""
    if not g.regular:
        return PROVED
    if length is sp.oo or length.free_symbols or g.regular.is_symbolic:
        found = closed_signs.decide(g)
        if found.holds is False and (length is not sp.oo or (inside and found.witness == 0)):
            return _OPEN
        return found._replace(witness=simplest(g, found.witness)) if found.holds is False else found
    stop = length if length.is_Rational else to_rational(ends(enclose(length, 128))[1])
    found = march(g, stop=stop)
    if not found.is_decided and not any(g.regular.den[1:]):  # a polynomial that touches zero
        try:
            point = negative_point(sp.Poly(g.expr, x).all_coeffs(), sp.S.Zero, stop)
        except RuinsymError:
            return _OPEN
        found = by_witness(point)
    if not found.is_decided:
        return PROVED if closed_signs.decide(g).holds else _OPEN
    if found.holds:
        return PROVED
    witness = next((u for u in (simplest(g, found.witness), found.witness) if sign(length - u) == 1), None)
    return _OPEN if witness is None else refuted(witness)


def _limit(body: sp.Expr) -> sp.Expr:
    """The limit at infinity, or NaN. A power of x loses against exp(-b x^c) and its like."""

    def decays(factor: sp.Expr) -> bool:
        if factor.func not in (sp.exp, sp.uppergamma, sp.erfc):
            return False
        argument = -factor.args[0] if factor.func is sp.exp else factor.args[-1]
        base, exponent = argument.as_independent(x, as_Add=False)[1].as_base_exp()
        return base == x and sign(exponent) == 1 and _plain_sign(argument) == 1

    def is_power(factor: sp.Expr) -> bool:
        base, exponent = factor.as_base_exp()
        return not exponent.has(x) and base.is_polynomial(x) is True

    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(body)):
        factors = [factor for factor in sp.Mul.make_args(term) if factor.has(x)]
        if not (any(map(decays, factors)) and all(decays(f) or is_power(f) for f in factors)):
            total += term.xreplace({x: sp.oo})
    return total


def _search(body: sp.Expr, length: sp.Expr) -> sp.Expr | None:
    """Look for a negative value. That can only find a witness, never prove."""
    if body.has(sp.Integral, sp.Derivative, sp.Subs, sp.DiracDelta):
        return None
    decades = sorted(range(-12, 13), key=abs)
    points = [digit * sp.Integer(10) ** k for k in decades for digit in (1, 2, 3, 5, 7)]
    points += [] if length is sp.oo else [length * k / 32 for k in range(1, 32)]
    for point in points[: 200 if sp.count_ops(body) <= _OPERATIONS else 20]:
        try:
            value = enclose(body.xreplace({x: point}), 64) if sign(length - point) == 1 else None
        except RuinsymError:  # a singular point
            continue
        if value is not None and not is_complex(value) and interval_sign(value) == -1:
            return point
    return None
