"""The premium, the variance and the jumps that a Laplace exponent holds, with the checks that it is one.

A sum of known terms with the right signs is proved to be an exponent. Any other formula must have kappa(0) = 0,
grow no faster than s^2, and have derivatives that alternate in sign from the second on, which a grid can only refute.
"""

from typing import NamedTuple, NoReturn

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import context
from ruinsym.algebra.precision.quadrature import taylor_on_circle
from ruinsym.claims.laws.bounded import Deterministic
from ruinsym.claims.laws.gamma import Gamma
from ruinsym.errors import PrecisionError, RuinsymError, shown, warn
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.jumps.by_exponent import ByExponent
from ruinsym.models.jumps.compound import CompoundPoisson, combined, rational_jumps
from ruinsym.models.jumps.shapes import limit, linear
from ruinsym.models.jumps.tempered import GammaJumps, TemperedStableJumps

_DERIVATIVES = 8
# Functions that limits, series and values know only through others.
_SPELLED_OUT = {
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.rf: lambda a, k: sp.gamma(a + k) / sp.gamma(a),
    sp.factorial: lambda a: sp.gamma(a + 1),
    sp.harmonic: lambda a, k=1: sp.harmonic(a, k).rewrite(sp.polygamma),
    sp.sech: lambda a: 1 / sp.cosh(a),
    sp.csch: lambda a: 1 / sp.sinh(a),
}


class Triplet(NamedTuple):
    """kappa(s) = premium*s + variance*s^2/2 + the exponent of the jumps."""

    premium: sp.Expr
    variance: sp.Expr
    jumps: Jumps


def _refuse(exponent: sp.Expr, reason: str) -> NoReturn:
    raise RuinsymError(
        f"{shown(exponent)} is no Laplace exponent of a process without upward jumps: {reason}"
    )


def triplet(exponent: sp.Expr) -> Triplet:
    """The parts of an exponent. A warning says what had to be assumed."""
    if exponent.has(x) or not exponent.has(s):
        raise RuinsymError(
            f"the exponent is {shown(exponent)}; give an expression in s, such as '2*s - log(1 + s)'"
        )
    for function, spelled in _SPELLED_OUT.items():
        exponent = exponent.replace(function, spelled)
    start = exponent.xreplace({s: sp.S.Zero})
    if start.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        start = limit(exponent, s, 0)
    if not start.is_finite and start.is_number or sign(start) != 0 and sp.simplify(start) != 0:
        _refuse(exponent, f"kappa(0) is {shown(start)}, not 0")
    found = _by_terms(exponent) or _by_limits(exponent)
    if sign(found.variance) == -1:
        _refuse(exponent, f"it is not convex, as its variance is {shown(found.variance)}")
    if found.variance == 0 and not found.jumps.is_compensated:
        if not found.jumps:
            _refuse(exponent, "it has neither jumps nor a variance, so nothing is random")
        if sign(found.premium) in (0, -1):
            _refuse(exponent, f"its premium is {shown(found.premium)}, so the paths never rise")
    if sign(found.variance) is None:
        warn(f"the variance {shown(found.variance)} is assumed not to be negative")
    return found


def _by_terms(exponent: sp.Expr) -> Triplet | None:
    """The triplet of a rational function plus terms of named families, if that is what the exponent is."""
    terms = [exponent] if exponent.is_rational_function(s) else sp.Add.make_args(sp.expand_mul(exponent))
    rational = sp.Add(*(term for term in terms if term.is_rational_function(s)))
    named = [_named(term) for term in terms if not term.is_rational_function(s)]
    if None in named:
        return None
    pairs = [pair for pair in named if pair is not None]
    polynomial, rest = RationalFunction.of(rational, "the exponent").split()
    if len(polynomial) > 3:
        _refuse(exponent, "it grows faster than s**2")
    half, premium, _ = ([sp.S.Zero] * 3 + polynomial)[-3:]
    parts = [jumps for _, jumps in pairs]
    if rest:
        try:
            parts.append(rational_jumps(rest))
        except RuinsymError as error:
            if not pairs:
                _refuse(exponent, str(error))
            return None
    premium += sp.Add(*(slope for slope, _ in pairs))
    return Triplet(normal(premium), normal(2 * half), combined(parts))


def _named(term: sp.Expr) -> tuple[sp.Expr, Jumps] | None:
    """A multiple of s and a measure, whose exponent they make up with `term` and a constant."""
    front, body = term.as_independent(s, as_Add=False)
    if isinstance(body, sp.log):
        for side in (1, -1):
            line = linear(sp.cancel(body.args[0] ** side), s)
            if line and sign(-side * front) == 1 and sign(rate := normal(line[0] / line[1])) == 1:
                return sp.S.Zero, GammaJumps(-side * front, rate)
        return None
    base, alpha = body.as_base_exp()
    if base is sp.E and (line := linear(alpha, s)) and (sign(front), sign(line[1])) == (1, -1):
        return sp.S.Zero, CompoundPoisson(Deterministic(-line[1]), front * sp.exp(line[0]))
    if not alpha.has(s) and linear(sp.cancel(1 / base), s):
        base, alpha = sp.cancel(1 / base), -alpha
    if alpha.has(s) or not (line := linear(base, s)) or sign(line[1]) != 1 or sign(line[0]) not in (0, 1):
        return None
    weight, rate = front * line[1] ** alpha, normal(line[0] / line[1])
    if sign(alpha) == -1:
        if sign(front) != 1 or rate == 0:
            return None
        return sp.S.Zero, CompoundPoisson(Gamma(-alpha, rate=rate), front * line[0] ** alpha)
    spread = weight * alpha * (alpha - 1)
    if sign(alpha - 2) == 1 or sign(spread) == -1:
        return None
    if None in (sign(alpha - 2), sign(spread)):
        warn(f"for the term {shown(term)}, {shown(spread)} is assumed positive and {shown(alpha)} below 2")
    jumps = TemperedStableJumps(spread / sp.gamma(2 - alpha), rate, alpha)
    return weight * alpha * rate ** (alpha - 1) if jumps.is_compensated and rate != 0 else sp.S.Zero, jumps


def _by_limits(exponent: sp.Expr) -> Triplet:
    half = limit(exponent / s**2, s, sp.oo)
    if half.has(sp.oo, -sp.oo, sp.zoo):
        _refuse(exponent, "it grows faster than s**2")
    rest = exponent - half * s**2
    premium = limit(rest / s, s, sp.oo)
    if premium.has(-sp.oo):
        _refuse(exponent, "it is not convex")
    if premium.has(sp.oo) and (premium := limit(rest / s, s, 0)).has(sp.oo, -sp.oo):
        raise RuinsymError(
            f"{shown(exponent)} has neither a finite premium nor a finite drift, and one of them is needed"
        )
    jumps = ByExponent(rest - premium * s)
    checked = "kappa(0) = 0 and its growth"
    if not jumps.free_symbols:
        _require_alternating(exponent, jumps)
        checked = f"kappa(0) = 0, its growth, and on a grid the signs of {_DERIVATIVES} derivatives"
    warn(f"{shown(exponent)} is assumed to be a Laplace exponent; {checked} were checked")
    return Triplet(premium, 2 * half, jumps)


def _require_alternating(exponent: sp.Expr, jumps: Jumps) -> None:
    """Coefficient k >= 2 at s is (-1)^k/k! times the integral of y^k exp(-sy) nu(dy)."""
    for octave in range(-12, 13, 2):
        point = context(64).ldexp(1, octave)
        if (value := jumps.exponent_at(point, 32)).imag or not point.context.isfinite(value):
            _refuse(exponent, f"it is not real and finite at s = {float(point):g}")
        try:
            taylor = taylor_on_circle(jumps.exponent_at, point, point, _DERIVATIVES + 1, 8, spare=128)
        except PrecisionError:  # the derivatives are too small here to have a sign
            continue
        for k, c in enumerate(taylor[2:], 2):
            if c * (-1) ** k < 0:
                wrong = f"its derivative of order {k} has the wrong sign"
                fault = "the part of the jumps is not convex" if k == 2 else wrong
                _refuse(exponent, f"{fault} at s = {float(point):g}")
