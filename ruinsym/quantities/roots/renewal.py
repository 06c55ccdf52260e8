"""The adjustment coefficient of a random walk whose laws are not both rational, and its roots on a lattice."""

import math
from collections import Counter
from functools import partial
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.atoms import RootAtom, in_radicals, root_atoms
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import Interval, Number, approximate, context, intervals
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.increment import Increment, LossPart
from ruinsym.models.process import Process
from ruinsym.models.sparre_andersen import SparreAndersen
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.roots.sampling import sample_values


def inner_roots(increment: Increment, function: RationalFunction) -> list[tuple[sp.Expr, int]]:
    """The zeros inside the unit circle, with their orders. None crosses it while the drift keeps its sign.

    But a `Root` is known by the rank of its real part. Where symbols may let a complex pair outside overtake a root
    inside, the roots are (1 + w)/(1 - w), for the roots w in the left half-plane of the equation that this gives.
    """
    sample = sample_values([increment.model], [increment.q or increment.model.drift])
    roots = root_atoms(function, increment.q, sample=sample)
    inside = [(root, order) for root, order in roots if abs(approximate(substitute(root, sample), 256)) < 1]
    counts = Counter(root.args[0] for root, _ in inside if isinstance(root, RootAtom) and root.free_symbols)
    if all(len(coefficients) - 1 - count < 2 for coefficients, count in counts.items()):
        return inside
    top = function.numerator
    turned = sum(a * (1 + s) ** (len(top) - 1 - k) * (1 - s) ** k for k, a in enumerate(top))
    roots = root_atoms(RationalFunction.of(turned), increment.q, sample=sample)
    return [((1 + w) / (1 - w), k) for w, k in roots if approximate(substitute(w, sample), 256).real < 0]


def coefficient(model: Process) -> sp.Expr:
    """The adjustment coefficient of a model with net profit: R > 0 with E[exp(R (claim - c wait))] = 1."""
    increment = Increment(model)
    equation = increment.generating if model.free_symbols or isinstance(model, DiscreteTime) else None
    # In numbers, a root of more than a cubic reads no better than its digits.
    is_wanted = equation and (model.free_symbols or len(equation.num) <= 4)
    if equation and is_wanted and (roots := inner_roots(increment, equation)):
        root = in_radicals(roots[0][0])
        return (-sp.log(root) if root.is_Add or root.has(Root) else sp.log(normal(1 / root))) / increment.step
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
    if most.is_finite and _moment(Increment(model), constant(edge, 232), 200, constant(most, 200)) < 1:
        raise RuinsymError(
            f"no adjustment coefficient exists: the claims' exponential moments end at {shown(edge)}, "
            "before Lundberg's equation has a root"
        )
    is_bounded = edge.is_infinite and isinstance(model, SparreAndersen) and len(model.waits.kinks)
    # Only then is so large an r tried: for a sum of claims the moment would be a tower of exponentials.
    is_bounded = is_bounded and claims.survival_at(float(model.premium / model.intensity) * (1 + 1e-12)) == 0
    if is_bounded and excess(Increment(model), context(64).mpf(1e6 / claims.unit), 32) < 0:
        raise RuinsymError(
            "no adjustment coefficient exists: the premium between two claims covers any claim"
        )
    return Constant(Refining(_root, model))


def _moment(increment: Increment, r: Number, bits: int, of_claims: Any = None) -> Any:
    """E[exp(r X)] for the discounted step X of the walk, perhaps with that of the claims given."""

    def of(part: LossPart) -> Any:
        is_given = of_claims is not None and part.scale == 1 and part.law is increment.model.claims
        scale, weight, rate = (constant(number, bits + 32) for number in part[1:])
        return weight * (of_claims if is_given else part.law.transform_at(rate - scale * r, bits))

    return math.prod(sum(map(of, summand)) for summand in increment.summands)


def excess(increment: Increment, r: Number, bits: int) -> Number:
    """That moment less 1, whose zero is the adjustment coefficient."""
    try:
        return summed(lambda working: [_moment(increment, r, working), -1], bits)
    except PrecisionError:
        return context(64).inf  # the moment generating function is astronomically large here


def _root(model: Process, bits: int) -> list[Interval]:
    edge = _edge(model)
    end = constant(edge, bits + 32) if edge.is_finite else context(64).inf
    found = crossing(partial(excess, Increment(model)), 0.3 / model.claims.unit, end, bits)
    return [intervals(bits + 64).mpf(found)]
