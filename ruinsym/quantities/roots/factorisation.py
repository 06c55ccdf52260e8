"""The Wiener–Hopf factorisation q/(q - kappa(s)) = E[exp(s sup X)] E[exp(s inf X)], and ruin from its second factor.

The extrema are taken up to an exponential time of rate q. Let rational claims have the monic denominator D, and let
the monic Q have the roots of the Lundberg function with negative real part. Then

    E[exp(s inf X)] = D(s) Q(0)/(D(0) Q(s)),

whatever moves the surplus up. Ruin discounted at the rate q is the tail of -inf X. If the
surplus can creep down, Q has one more root than D, and ruin by creeping has the transform D/Q.
"""

from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.steps import noted
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.quantities.roots import renewal, root_steps
from ruinsym.quantities.roots.lundberg import descending_part, dual_rate, phi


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
        return [
            Statement(Name(f"phi^{side}", kind="label")(s), factor)
            for side, factor in zip("+-", self, strict=True)
        ]


def _descent(model: Process, q: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The coefficients of multiples of D and Q, for a process without scale functions."""
    if (rate := dual_rate(model, q)) is not None:
        return [sp.S.One], [sp.S.One, rate]
    return renewal.descent(model, q)


def discounted_ruin(model: Process, q: sp.Expr, cause: str) -> RationalFunction:
    """The transform of E[exp(-q tau); ruin by `cause`], for a process without scale functions."""
    variable = RationalFunction.variable()
    if cause != "any" and not model.is_perturbed:
        return variable * 0 if cause == "creep" else discounted_ruin(model, q, "any")
    if cause == "any" and q == 0 and not model.has_net_profit:
        return 1 / variable
    bottom, roots = _descent(model, q)
    found = renewal.tail(bottom, roots)
    if cause != "any":
        creep = RationalFunction.from_coefficients(
            [a * roots[0] for a in bottom], [a * bottom[0] for a in roots]
        )
        found = creep if cause == "creep" else found - creep
    return noted(found, root_steps.factorised, model, q, cause, bottom, roots)


def _lowest(model: Process, q: sp.Expr) -> sp.Expr:
    """E[exp(s inf X)]."""
    if has_scale_functions(model):
        return _without_upward_jumps(model, q).negative
    return (1 - RationalFunction.variable() * discounted_ruin(model, q, "any")).expr


def wiener_hopf(model: Process, q: Parameter) -> WienerHopf:
    """The Wiener–Hopf factors. Without gains they are Phi_q/(Phi_q - s) and (q/Phi_q)(s - Phi_q)/(kappa(s) - q).

    Parameters
    ----------
    model : CramerLundberg, LevyProcess, DualModel or TwoSided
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
    if model.mirror is None:
        return _without_upward_jumps(as_levy(model, "wiener_hopf"), q)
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
