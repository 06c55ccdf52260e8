"""Phase-type representations of a law with a rational transform and real poles.

On a chain of phases with rates b_1, ..., b_n, a start in phase k gives the transform
prod_(j >= k) b_j/(s + b_j). These n transforms are a basis, and the coordinates of a law in it are its
Coxian coordinates. Where all are nonnegative they are initial probabilities. Further, faster phases at the
end of the chain make them so for every density that is positive on (0, inf), given enough phases.

References
----------
Avram, Horváth and Pistorius (2012), Example 1.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.densearith import dup_mul

from ruinsym import limits
from ruinsym.algebra.checks.verdicts import check_nonnegative
from ruinsym.algebra.exact.domains import Element, sign, to_expr
from ruinsym.algebra.exact.parameters import Parameter, positive, vector, whole
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import approximate, context, is_complex, to_rational
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.calls import by_fields
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims, as_proper
from ruinsym.claims.laws.phase_type import PhaseType
from ruinsym.errors import RuinsymError, shown


class CoxianCoordinates(NamedTuple):
    """A law as a mixture of the ends of one chain of exponentials.

    Attributes
    ----------
    weights, rates : tuple
        ``weights[k]`` belongs to the sum of exponentials with the rates ``rates[k:]``.

    Examples
    --------
    >>> from ruinsym import Erlang
    >>> coxian_coordinates(Erlang(2, 3))
    CoxianCoordinates(weights=(1, 0), rates=(3, 3))
    """

    weights: tuple[sp.Expr, ...]
    rates: tuple[sp.Expr, ...]

    def __reduce__(self) -> tuple:
        return by_fields(self)


def coxian_coordinates(claims: Claims, extra_rates: Parameter = ()) -> CoxianCoordinates:
    """The weights of a law on the chain of its own rates, ascending, followed by `extra_rates`.

    They sum to its mass. Without extra rates they are nonnegative exactly if the law is acyclic phase-type
    with as many phases as it has poles.

    Parameters
    ----------
    claims : claim law
        With a rational transform and real poles.
    extra_rates : list

    Returns
    -------
    CoxianCoordinates

    Examples
    --------
    >>> from ruinsym import HyperExponential
    >>> harris = HyperExponential([2, -3, 2], [1, 2, 3])
    >>> coxian_coordinates(harris)
    CoxianCoordinates(weights=(2/3, -1/3, 2/3), rates=(1, 2, 3))
    >>> coxian_coordinates(harris, [4]).weights
    (1/2, 0, 0, 1/2)
    """
    extra = vector(extra_rates, "extra_rates", positive)
    return _coordinates(*_with_rates(claims), extra)


def _with_rates(claims: Claims) -> tuple[RationalFunction, tuple[sp.Expr, ...]]:
    transform = as_claims(claims).rational
    if transform is None:
        raise RuinsymError(f"the transform of {shown(claims)} is not rational; take a law from fit first")
    if len(transform.num) >= len(transform.den):
        raise RuinsymError(
            f"{shown(claims)} has an atom at 0, which no phase gives; give a law with a density"
        )
    if not transform.is_symbolic and any(is_complex(mode.root) for mode in ClosedForm(transform).modes(64)):
        raise RuinsymError(
            f"the transform of {shown(claims)} has complex poles, which no chain of phases gives; "
            "use it as it is, or take fit.minimal_acyclic or fit.johnson_taaffe"
        )
    rates = tuple(-pole for pole in poles(transform))
    if any(sign(rate) in (0, -1) for rate in rates):
        raise RuinsymError(f"the density of {shown(claims)} does not decay; give a law")
    return transform, rates


def _coordinates(transform: RationalFunction, own: tuple, extra: tuple) -> CoxianCoordinates:
    """Newton's form of the numerator at the points -b_1, -b_2, ..., by repeated synthetic division."""
    rates = own + extra
    if transform.ring.is_ZZ and not all(rate.is_Rational for rate in own) and len(set(own)) > 2:
        # A field that holds all the rates would be too large, so they stay as they stand.
        longer = math.prod((RationalFunction.variable() + rate for rate in extra), start=transform)
        top = [c / longer.denominator[0] for c in longer.numerator]
        return CoxianCoordinates(tuple(_newton(top, rates, sp.S.Zero)), rates)
    field, num, den, points = transform.over_field(*rates)
    num = [c / den[0] for c in num]
    for point in points[len(own) :]:
        num = dup_mul(num, [field.one, point], field)
    weights = _newton(num, points, field.zero)
    return CoxianCoordinates(tuple(to_expr(field, weight) for weight in weights), rates)


def _newton(num: list[Element], rates: Sequence[Element], zero: Element) -> list[Element]:
    products = list(accumulate(reversed(rates), lambda product, rate: product * rate))
    weights = []
    for rate in rates:
        *num, value = list(accumulate(num, lambda carried, c, rate=rate: c - carried * rate)) or [zero]  # type: ignore[misc]
        weights.append(value / products.pop())
    return weights


def phase_type_representation(claims: Claims, max_order: int = 100) -> PhaseType:
    """An equal `PhaseType` law, with few phases: the chain of its rates, and further phases of one rate.

    The search tries each number of further phases in turn, over a range of rates. What it returns is
    checked exactly. With no further phase or one, no chain is shorter.

    Parameters
    ----------
    claims : claim law
        With a rational transform, real poles and no symbols.
    max_order : int
        The number of phases at which to give up.

    Returns
    -------
    PhaseType

    Examples
    --------
    >>> from ruinsym import HyperExponential
    >>> phase_type_representation(HyperExponential([2, -3, 2], [1, 2, 3])).alpha
    (1/2, 0, 0, 1/2)
    """
    max_order = whole(max_order, "max_order", 1, limits.DEGREE)
    transform, own = _with_rates(claims := as_claims(claims))
    as_proper(claims, "claims", "a phase-type law has mass 1")
    if len(own) > max_order:
        raise RuinsymError(f"max_order is {max_order}, but the law has {len(own)} poles; raise it")
    found = _coordinates(transform, own, ())
    if transform.is_symbolic and not all(sign(weight) in (0, 1) for weight in found.weights):
        raise RuinsymError(
            f"the representation of {shown(claims)} depends on the values of its symbols; give them with subs"
        )
    if (verdict := check_nonnegative(ClosedForm(transform))).holds is False:
        raise RuinsymError(
            f"the density is negative at x = {shown(verdict.witness)}, so it is not phase-type"
        )
    for extra in _candidates(found, max_order - len(own)):
        weights, rates = _coordinates(transform, own, extra)
        if all(sign(weight) != -1 for weight in weights):
            return _chain(weights, rates)
    raise RuinsymError(
        f"no chain of up to max_order = {max_order} phases was found for {shown(claims)}; raise max_order, "
        "unless the density touches zero at some x > 0, which no phase-type density does"
    )


def _chain(weights: Sequence[sp.Expr], rates: Sequence[sp.Expr]) -> PhaseType:
    size = range(len(rates))
    alpha = [weight if sign(weight) else 0 for weight in weights[:-1]]
    rows = [[rate * ((j == i + 1) - (j == i)) for j in size] for i, rate in enumerate(rates)]
    return PhaseType([*alpha, 1 - sp.Add(*alpha)], rows)


def _candidates(found: CoxianCoordinates, most: int) -> Iterator[tuple[sp.Expr, ...]]:
    """Lists of extra rates that rounded arithmetic finds promising, shortest first.

    One more phase of rate r at the end turns the weights w_k into w_k (1 - b_k/r) + w_(k-1) b_(k-1)/r.
    With r at least every b_k, that never makes nonnegative weights negative.
    """
    yield ()
    weights, rates = found
    if most:  # for one phase each condition is linear in r, so the least r is known
        steps = zip(weights[1:], rates[1:], weights, rates, strict=False)
        needs = [rate - before * slower / w for w, rate, before, slower in steps if sign(w) == 1]
        yield (max([rates[-1], *needs], key=lambda rate: approximate(rate, 128)),)
    ctx = context(128)
    start = [ctx.convert(approximate(weight, 128)) if sign(weight) else ctx.zero for weight in weights]
    speeds = [ctx.convert(approximate(rate, 128)) for rate in rates]
    trials: dict[Any, list] = {}
    for step in range(40):
        rate = speeds[-1] * ctx.mpf(2) ** (ctx.mpf(step) / 4)
        unit = ctx.ldexp(1, ctx.mag(rate) - 6)
        trials[ctx.ceil(rate / unit) * unit] = start
    for count in range(1, most + 1):
        for rate, current in list(trials.items()):
            moved = [weight * speed / rate for weight, speed in zip(current, speeds, strict=True)]
            trials[rate] = [w - out + into for w, out, into in zip(current, moved, [0, *moved], strict=False)]
            if moved[-1] < -1e-30:  # the weight of the new phase, which no later one changes
                del trials[rate]
            elif min(trials[rate]) >= -1e-30:
                del trials[rate]
                yield (to_rational(rate),) * count
