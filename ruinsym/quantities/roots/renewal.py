"""Ruin under renewal arrivals, from the Wiener–Hopf factorisation of the random walk at claim times.

Let the claims have the transform N/D of degree n, and the waits the transform w. With net profit,
Lundberg's equation N(s) w(-cs) = D(s) has n roots of negative real part. If Q has just these roots, the
maximal aggregate loss L has E[exp(-sL)] = D(s) Q(0)/(D(0) Q(s)), and Psi(x) = P(L > x). The same holds with
discounting, and for a Lévy process with gains.
"""

import math
import random
from contextlib import suppress
from functools import partial

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.numbers.atoms import in_radicals, root_atoms
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.left_factor import LeftCoefficient, left_factor
from ruinsym.algebra.numbers.roots import Root, dominant_pole, poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import Interval, Number, approximate, context, intervals
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.increment import Increment, Part
from ruinsym.models.process import Process
from ruinsym.models.sparre_andersen import SparreAndersen
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

_SAMPLES = 200


def _sample(model: Process, q: sp.Expr) -> dict[str, sp.Expr]:
    """Values of the symbols that keep the sign of the drift. No root crosses the imaginary axis while that holds."""
    names, rng = sorted(symbol.name for symbol in model.free_symbols | q.free_symbols), random.Random(0)
    for attempt in range(_SAMPLES):
        spread = 1 + attempt // 10
        values = {
            name: sp.Rational(rng.randint(101, 997), 1009) * sp.S(2) ** rng.randint(-spread, spread)
            for name in names
        }
        with suppress(RuinsymError):
            if model.subs(values).has_net_profit == model.has_net_profit or q != 0:
                return values
    raise RuinsymError(f"found no values of {', '.join(names)} that give net profit; give them numbers")


def descent(model: Process, q: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The coefficients of multiples of D and Q. Without net profit or discounting, 0 counts as a root of Q."""
    reciprocal = 1 / model.lundberg_function(q)
    assert model.claims.rational is not None
    bottom = model.claims.rational.denominator
    if q == 0 and model.has_net_profit and reciprocal.degree == len(bottom) + model.is_perturbed:
        return bottom, reciprocal.denominator[:-1]  # no root lies to the right
    roots = left_factor(reciprocal, _sample(model, q)).numerator
    return bottom, roots if q != 0 or model.has_net_profit else [*roots, sp.S.Zero]


def tail(bottom: list[sp.Expr], roots: list[sp.Expr]) -> RationalFunction:
    """(1 - D(s) Q(0)/(D(0) Q(s)))/s, the transform of the tail of L."""
    padded = [sp.S.Zero] * (len(roots) - len(bottom)) + bottom
    top = [a * bottom[-1] - b * roots[-1] for a, b in zip(roots[:-1], padded[:-1], strict=True)]
    return RationalFunction.from_coefficients(top, [a * bottom[-1] for a in roots])


def inner_roots(increment: Increment, function: RationalFunction) -> list[tuple[sp.Expr, int]]:
    """The zeros inside the unit circle, with their orders. None crosses it while the drift keeps its sign."""
    sample = _sample(increment.model, increment.q) if function.is_symbolic else {}
    roots = root_atoms(function, increment.q, sample=sample)
    return [(root, order) for root, order in roots if abs(approximate(substitute(root, sample), 256)) < 1]


def coefficient(model: Process) -> sp.Expr:
    """The adjustment coefficient of a model with net profit: R > 0 with E[exp(R (claim - c wait))] = 1."""
    if model.is_rational:
        reciprocal, transform = 1 / model.lundberg_function(), tail(*descent(model, sp.S.Zero))
        if not reciprocal.is_symbolic:
            return -poles(reciprocal)[-transform.degree]
        if transform.degree == 1 or not transform.expr.has(LeftCoefficient):
            return normal(-dominant_pole(transform))
        return -Root(reciprocal.denominator, reciprocal.degree - transform.degree)
    increment = Increment(model)
    equation = increment.generating if model.free_symbols or isinstance(model, DiscreteTime) else None
    if (
        equation
        and (model.free_symbols or len(equation.num) <= 4)
        and (roots := inner_roots(increment, equation))
    ):
        return (
            sp.log(normal(1 / root) if (root := in_radicals(roots[0][0])).is_Mul else 1 / root)
            / increment.step
        )
    return _by_search(model)


def _edge(model: Process) -> sp.Expr:
    """Where the exponential moments of a step end."""
    return min(-part.law.abscissa / part.scale for part in Increment(model).parts if part.scale > 0)


def _by_search(model: Process) -> sp.Expr:
    claims = model.claims
    model.require_numbers()
    if (edge := _edge(model)) == 0:
        raise RuinsymError(f"no adjustment coefficient exists: {shown(claims)} has a heavy tail")
    most = claims.transform_at_abscissa if edge.is_finite and edge == -claims.abscissa else sp.oo
    if most.is_finite and _moment(model, constant(edge, 232), 200, constant(most, 200)) < 1:
        raise RuinsymError(
            f"no adjustment coefficient exists: the claims' exponential moments end at {shown(edge)}, "
            "before Lundberg's equation has a root"
        )
    is_bounded = edge.is_infinite and isinstance(model, SparreAndersen) and len(model.waits.kinks)
    if is_bounded and _excess(model, context(64).mpf(1e6 / claims.unit), 32) < 0:
        raise RuinsymError(
            "no adjustment coefficient exists: the premium between two claims covers any claim"
        )
    return Constant(Refining(_root, model))


def _moment(model: Process, r: Number, bits: int, of_claims: Number = None) -> Number:
    """E[exp(r X)] for the step X of the walk, perhaps with that of the claims given."""

    def of(part: Part) -> Number:
        is_given = of_claims is not None and part.scale == 1 and part.law is model.claims
        value = of_claims if is_given else part.law.transform_at(-constant(part.scale, bits + 32) * r, bits)
        return constant(part.weight, bits + 32) * value

    return math.prod(sum(map(of, summand)) for summand in Increment(model).summands)


def _excess(model: Process, r: Number, bits: int) -> Number:
    try:
        return summed(lambda working: [_moment(model, r, working), -1], bits)
    except PrecisionError:
        return context(64).inf  # the moment generating function is astronomically large here


def _root(model: Process, bits: int) -> list[Interval]:
    edge = _edge(model)
    end = constant(edge, bits + 32) if edge.is_finite else context(64).inf
    return [intervals(bits + 64).mpf(crossing(partial(_excess, model), 0.3 / model.claims.unit, end, bits))]
