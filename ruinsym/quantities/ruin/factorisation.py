"""The Wiener–Hopf factorisation q/(q - kappa(s)) = E[exp(s sup X)] E[exp(s inf X)].

The extrema are taken up to an exponential time of rate q. Let rational claims have the denominator D, and let Q have
the roots of the Lundberg function with negative real part. Then

    E[exp(s inf X)] = D(s) Q(0)/(D(0) Q(s)),

whatever moves the surplus up.
"""

from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name
from ruinsym.models.dynamics import DOWN, UP
from ruinsym.models.process import Process, as_homogeneous, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.quantities.roots.lundberg import descending_part, dual_rate, phi
from ruinsym.quantities.solver.half_line import descent
from ruinsym.quantities.solver.problem import NOTHING
from ruinsym.quantities.solver.results import solution
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import payment


class _Factors(NamedTuple):
    positive: sp.Expr
    negative: sp.Expr


class WienerHopf(_Factors, Printed):
    """The factors of q/(q - kappa(s)) = positive * negative, expressions in ``s``.

    They are E[exp(s sup X)] and E[exp(s inf X)], up to an exponential time of rate q.
    """

    @property
    def statements(self) -> list[Statement]:
        """The factors under their labels."""
        return list(map(Statement, (Name(f"phi^{side}", kind="label")(s) for side in "+-"), self))


def _lowest(model: Process, q: sp.Expr) -> sp.Expr:
    """E[exp(s inf X)] for a Lévy process."""
    if has_scale_functions(model):
        return _without_upward_jumps(model, q).negative
    if not model.is_rational and (rate := dual_rate(model, q)) is not None:
        return rate / (s + rate)
    ratio = descent(model, q)
    return (ratio / ratio(sp.S.Zero)).expr if ratio and ratio.den[-1] else sp.S.Zero


def _extremum(model: Process, q: sp.Expr, side: int) -> sp.Expr:
    """E[exp(s extremum)] for any process without layers: its tail is the discounted chance to pass 0 to this side."""
    (below, above), ends = (NOTHING, payment(sp.S.One))[::side], (sp.S.Zero, -side * sp.oo)[::-side]
    terms = solution(stated(model, q, sp.S.Zero, below, above, ends)).terms(0)
    return sp.together(1 - s * TermSum(terms).transform)


def wiener_hopf(model: Process, q: Parameter) -> WienerHopf:
    """The Wiener–Hopf factors. Without gains they are Phi_q/(Phi_q - s) and (q/Phi_q)(s - Phi_q)/(kappa(s) - q).

    Parameters
    ----------
    model : a risk process without layers
        For renewal arrivals and regimes they are the transforms of the two extrema too, but have no simple product.
    q : parameter
        Not negative. At 0 the factors are limits, and one is 0 where its extremum is infinite.

    Returns
    -------
    WienerHopf
        With the expressions `positive` and `negative` in ``s``.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> wiener_hopf(model, "1/16")
    WienerHopf(positive=1/(1 - 3*s), negative=3*(s + 1)*(s + 2)/(2*(2*s + 1)*(2*s + 3)))
    """
    model, q = as_process(model, "wiener_hopf"), nonnegative(q, "q")
    if has_scale_functions(model):
        return _without_upward_jumps(model, q)
    if model.mirror is None:
        return WienerHopf(*(_extremum(as_homogeneous(model, "wiener_hopf"), q, side) for side in (UP, DOWN)))
    is_unbounded = q == 0 and model.has_net_profit
    return WienerHopf(
        sp.S.Zero if is_unbounded else _lowest(model.mirror, q).xreplace({s: -s}), _lowest(model, q)
    )


def _without_upward_jumps(model: SpectrallyNegative, q: sp.Expr) -> WienerHopf:
    root, killing = phi(model, q), q + model.killing
    if root == 0:
        rising, scale = sp.S.Zero, model.drift
    else:
        rising, scale = 1 / (1 - s / root), killing / root
    if scale == 0:
        return WienerHopf(rising, sp.S.Zero)
    if not model.is_rational:
        return WienerHopf(rising, scale * (s - root) / (model.laplace_exponent - q))
    transform = 1 / model.rational_exponent(q)
    if transform.is_symbolic and (roots := poles(transform))[0] == root:
        zeros = RationalFunction.from_coefficients(transform.numerator, transform.numerator[-1:]).expr
        return WienerHopf(rising, zeros / sp.Mul(*(1 - s / other for other in roots[1:])))
    return WienerHopf(rising, (descending_part(model, q) * scale).expr)
