"""The value of a barrier at b: dividends until ruin, less a penalty at ruin or the cost of injections.

Up to b it is G(b) A(x) + B(x), and beyond it has slope 1, which fixes G = (1 - B')/A':

    terms                     A      B                  G
    a penalty P, maybe 0      W_q    -P Z_q             (1 + P q W_q)/W_q'
    injections at a cost k    Z_q    k (Zbar_q + p/q)   (1 - k Z_q)/(q W_q)

So the best barrier is where G is greatest (Avram, Grahovac and Vardar-Acar, 2017).
"""

from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied, replaced
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.steps import noted
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.optima.line import stationary
from ruinsym.quantities.dividends.barrier_steps import by_scale
from ruinsym.quantities.scale.functions import scale_function, second_scale_function


def second_scale(model: SpectrallyNegative, q: sp.Expr, scale: Function) -> Function:
    """The Z_q that belongs to `scale`, which may be an approximation of W_q."""
    if not scale.is_approximation and scale == scale_function(model, q):
        return second_scale_function(model, q)
    return (1 + q * scale.integral()).named("Z_q")


class Payoff(NamedTuple):
    """A, B, and the numerator and the denominator of G, as expressions in results at ``x``."""

    growth: sp.Expr
    rest: sp.Expr
    top: sp.Expr
    bottom: sp.Expr

    @classmethod
    def of(
        cls, model: SpectrallyNegative, q: sp.Expr, scale: Function, penalty: sp.Expr, cost: sp.Expr | None
    ) -> "Payoff":
        w, slope = Applied(scale, x), Applied(scale.diff(), x)
        if penalty == 0 and cost is None:
            return cls(w, sp.S.Zero, sp.S.One, slope)
        Z = second_scale(model, q, scale)
        z = Applied(Z, x)
        if cost is None:
            return cls(w, -penalty * z, 1 + penalty * q * w, slope)
        return cls(z, cost * (Applied(Z.integral(), x) + model.drift / q), 1 - cost * z, q * w)


def checked_terms(
    model: Process, penalty: Parameter, injection_cost: Parameter
) -> tuple[sp.Expr, sp.Expr | None]:
    """The penalty at ruin, and the cost of injecting one unit or None."""
    penalty = nonnegative(penalty, "penalty")
    if injection_cost is None:
        return penalty, None
    if penalty != 0:
        raise RuinsymError("with capital injections there is no ruin; give either penalty or injection_cost")
    if sign((cost := exact(injection_cost, "injection_cost")) - 1) in (0, -1):
        raise RuinsymError(
            f"injection_cost is {shown(cost)}; it must be above 1, or injecting capital to pay it out loses nothing"
        )
    if model.drift is -sp.oo or model.killing != 0:
        raise RuinsymError("the claims have no finite mean, so injections would cost infinitely much")
    return penalty, cost


def in_two_pieces(below: sp.Expr, above: sp.Expr, level: sp.Expr) -> Formula:
    """A value that changes its formula at a level. A level that is a formula itself prints as b*."""
    value = Formula([below, above], [level])
    value.shorthands = {} if level.is_Atom else {level: sp.Symbol("b^*")}
    return value


def barrier_value(payoff: Payoff, level: sp.Expr, scale: Function) -> Function:
    """The value of the barrier at `level`."""
    growth, rest, top, bottom = payoff
    if level == 0:
        if (start := replaced(bottom, lambda f, _: f.short_at(level))) == 0:
            raise RuinsymError(
                "barrier is 0, where a perturbed surplus needs injections without end; raise it"
            )
        # Infinitely many small jumps make W' infinite there, and ruin comes at once.
        lowest = stationary(rest if start is sp.oo else growth * top / bottom + rest, level)
        value = Formula(x + lowest)
    else:
        divisor, above = (
            stationary(part, level) for part in (bottom / top, growth * top / bottom + rest - x)
        )
        lowest = Formula(growth / divisor + rest).short_at(sp.S.Zero)
        if level.is_Atom and above.is_Atom:
            value = Formula([growth / divisor + rest, x + above], [level])
        else:  # where the numbers are long formulas, the defining one says more
            low = growth * (top / bottom).xreplace({x: level}) + rest
            value = in_two_pieces(low, x - level + low.xreplace({x: level}), level)
    below = rest.xreplace({node: node.function.below for node in rest.atoms(Applied)})
    value = noted(value, by_scale, growth, rest, level)
    return scale._passed_on(value.named("V", below=lowest + below.diff(x) * x if below.has(x) else below))
