"""Jumps given by their Lévy density, which is matched against the families with a known exponent."""

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, expression
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.values import Value
from ruinsym.claims.laws.gamma import Gamma
from ruinsym.claims.laws.pareto import Lomax
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.models.jumps.base import Jumps, JumpSum
from ruinsym.models.jumps.compound import CompoundPoisson, rational_jumps
from ruinsym.models.jumps.quadrature import NumericalDensity
from ruinsym.models.jumps.shapes import linear
from ruinsym.models.jumps.tempered import GammaJumps, TemperedStableJumps


class JumpDensity(JumpSum):
    """The jumps with any Lévy density.

    Exponential polynomials, and sums of terms C x^p exp(-ax) and C/(x + b)^p, have an exponent in closed form. Any
    other density is integrated numerically, to as many digits as are asked for.

    Parameters
    ----------
    expr : expression in ``x``
        Not negative, and such that min(1, x^2) times it has a finite integral. SymPy's ``Piecewise`` is allowed.

    See Also
    --------
    LevyProcess, GammaJumps, TemperedStableJumps, JumpMoments

    Examples
    --------
    >>> JumpDensity("3*exp(-2*x)/x").exponent
    -3*log(s/2 + 1)
    >>> JumpDensity("exp(-x**2)/x").moment(1).evalf(12)  # sqrt(pi)/2
    0.886226925453
    """

    expr: sp.Expr
    __repr__, __reduce__, term = Value.__repr__, Value.__reduce__, Value.term  # its own call, not its parts

    def __init__(self, expr: Parameter) -> None:
        expr = expression(expr, "the density")
        if expr.has(s) or not expr.has(x):
            raise RuinsymError(f"the density is {shown(expr)}; give an expression in x, such as 'exp(-x)/x'")
        self.measures = _recognised(expr) or _numerical(expr)
        self._freeze(expr=expr)


def _recognised(expr: sp.Expr) -> tuple[Jumps, ...] | None:
    """The named measures whose sum has this density, if there are such."""
    parts, rational = [], []
    for term in sp.Add.make_args(sp.expand_mul(expr)):
        try:
            closed_form(term)
            rational.append(term)
        except RuinsymError:
            parts.append(_named(term))
    if rational:
        try:
            parts.append(rational_jumps(closed_form(sp.Add(*rational)).rational))
        except RuinsymError as error:
            if not parts:
                raise RuinsymError(f"{shown(expr)} is no Lévy density: {error}") from None
            return None
    return None if None in parts else tuple(part for part in parts if part is not None)


def _named(term: sp.Expr) -> Jumps | None:
    """The measure with the density C (x + shift)^power exp(-rate*x)."""
    front, rest = term.as_independent(x, as_Add=False)
    rate, power, shifts = sp.S.Zero, sp.S.Zero, set[sp.Expr]()
    for factor in sp.Mul.make_args(rest):
        base, exponent = factor.as_base_exp()
        if not base.has(x) and (line := linear(exponent, x)):
            front, rate = front * base ** line[0], rate - line[1] * sp.log(base)
        elif not exponent.has(x) and (line := linear(base, x)) and sign(line[1]) == 1:
            front, power, shifts = front * line[1] ** exponent, power + exponent, shifts | {line[0] / line[1]}
        else:
            return None
    if len(shifts) != 1 or sign(front) in (0, -1) or sign(rate) == -1:
        return None
    if (shift := shifts.pop()) != 0:
        if rate != 0 or sign(shift) != 1 or sign(power + 1) in (0, 1):
            return None
        return CompoundPoisson(Lomax(-1 - power, shift), normal(front * shift ** (power + 1) / (-1 - power)))
    if sign(power + 1) == -1:
        return None if sign(power + 3) in (0, -1) else TemperedStableJumps(front, rate, -1 - power)
    if rate == 0 or sign(power + 1) is None:
        return None
    if power == -1:
        return GammaJumps(front, rate)
    return CompoundPoisson(Gamma(power + 1, rate=rate), front * sp.gamma(power + 1) / rate ** (power + 1))


def _numerical(expr: sp.Expr) -> tuple[Jumps, ...]:
    """One measure for each term if all are plainly positive, since each then shows its own humps."""
    terms, positive = sp.Add.make_args(expr), {x: sp.Dummy(positive=True)}
    if all(term.xreplace(positive).is_nonnegative for term in terms):
        return tuple(NumericalDensity(term) for term in terms)
    jumps = NumericalDensity(expr)
    checked = "" if jumps.free_symbols else "; it was checked on a grid only"
    warn(f"the density {shown(expr)} is assumed not to be negative{checked}")
    return (jumps,)
