"""Seeded test cases."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.parameters import digit_count, nonnegative, one_of, some_of, vector, whole
from ruinsym.cases.case import EXTRAS, MOST_ORDER, MOST_POINTS, POINTS, Case, make_case
from ruinsym.cases.families import FAMILIES, Dice, Draw, draw
from ruinsym.cases.rat import rat
from ruinsym.errors import RuinsymError, shown
from ruinsym.progress import progress

MOST_CASES = 10_000

_GROUPS = {"hard": list(FAMILIES)[1:], "all": list(FAMILIES)}
_ATTEMPTS = 2_000  # every ten of them allow larger numbers
_IMPULSE_DIGITS = 6  # with fewer, the check cannot tell its two levels apart
_USUAL_ORDERS = 3  # from a family's lowest


def generate_cases(
    count: int,
    seed: int = 0,
    *,
    family: str = "plain",
    order: int | None = None,
    perturbed: bool | None = None,
    discounted: bool | None = None,
    digits: int = 30,
    at: Any = None,
    include: Any = (),
    two_sided: bool = False,
) -> list[Case]:
    """Distinct Rat models in small fractions, each with its formulas and verified reference values.

    The same arguments give the same cases everywhere, and a larger `count` only adds to them.

    Parameters
    ----------
    count : int
        At most 10,000.
    seed : int
    family : {"plain", "clustered", "spread", "repeated", "complex", "low-loading", "hard", "all"}
        "hard" takes in turn each family but "plain", and "all" each family.
    order : int, optional
        The number of poles, at most 40. By default it varies over a family's three lowest.
    perturbed, discounted : bool, optional
        Whether sigma > 0, and whether q > 0. By default they take turns.
    digits : int
        Of the reference values.
    at : list, optional
        The points of the reference values. By default 0, 1/2, 1, 2, 5 and 10, and a power of ten at each
        scale of the model that lies far from these.
    include : list of names or "all", optional
        What else each case with q > 0 holds: "second_scale" for Z_q, "ruin_time" for the ruin-time transform, and
        the dividend optima "penalty_barrier", "injection_barrier", "threshold" and "impulse".
    two_sided : bool
        Models with gains too. Such a case holds Psi if q = 0, and otherwise the ruin-time transform.

    Returns
    -------
    list of Case

    See Also
    --------
    score, save_cases, export_cases, rat

    Examples
    --------
    >>> (case,) = generate_cases(1, seed=1, order=1, perturbed=False, discounted=False)
    >>> case.ruin_probability
    Psi(x) = exp(-x)/2
    """
    count, seed = whole(count, "count", 1, MOST_CASES), whole(seed, "seed", 0, 10**100)
    digits = digit_count(digits)
    families = _GROUPS.get(one_of(family, "family", [*FAMILIES, *_GROUPS]), [family])
    for name, value in (("perturbed", perturbed), ("discounted", discounted)):
        if value not in (None, True, False):
            raise RuinsymError(f"{name} is {shown(value)}; give True, False, or None for both kinds")
    include = _included(include, two_sided, discounted, digits)
    if order is not None:
        order = whole(order, "order", 1, MOST_ORDER)
        families = [name for name in families if FAMILIES[name][1] <= order]
        if not families:
            raise RuinsymError(
                f"order is {order}; the family {family!r} needs at least {FAMILIES[family][1]}"
            )
    points = None if at is None else _given_points(at)
    cases: list[Case] = []
    seen: set[Draw] = set()
    for index in progress(range(count), "cases"):
        dice, name = Dice(f"{seed}:{index}"), families[index % len(families)]
        size = order or FAMILIES[name][1] + dice.pick(range(_USUAL_ORDERS))
        kind = seed + sum(divmod(index, len(families)))  # each family goes through the four kinds in turn
        noisy = kind % 4 > 1 if perturbed is None else perturbed
        discounts = kind % 2 == 1 if discounted is None else discounted
        found = next(new for new in _draws(dice, name, size, noisy, discounts, two_sided) if new not in seen)
        seen.add(found)
        model = rat(**found._asdict())
        label = f"{'two-sided-' * two_sided}{name}-{seed}-{index + 1}"
        cases.append(make_case(model, label, name, digits, points or _own_points(found), include))
    return cases


def _included(include: Any, two_sided: bool, discounted: bool | None, digits: int) -> list[str]:
    if two_sided not in (True, False):
        raise RuinsymError(f"two_sided is {shown(two_sided)}; give True or False")
    names = some_of(include, "include", [*EXTRAS, "all"])
    if names and discounted is not None and not discounted:
        raise RuinsymError(
            f"include holds {names[0]!r}, which needs q > 0, but no case is discounted; allow that"
        )
    if two_sided:
        if others := [name for name in names if name not in ("ruin_time", "all")]:
            raise RuinsymError(f"include holds {others[0]!r}, which a two-sided model lacks; leave it out")
        return []
    names = list(EXTRAS) if "all" in names else names
    if "impulse" in names and digits < _IMPULSE_DIGITS:
        raise RuinsymError(f"digits is {digits}; the levels of 'impulse' need at least {_IMPULSE_DIGITS}")
    return names


def _draws(
    dice: Dice, family: str, order: int, perturbed: bool, discounted: bool, two_sided: bool
) -> Iterator[Draw]:
    for attempt in range(_ATTEMPTS):
        if found := draw(dice, family, order, perturbed, discounted, attempt // 10, two_sided):
            yield found
    raise RuinsymError(f"no further case of the family {family!r} and order {order} was found; ask for fewer")


def _given_points(at: Any) -> tuple[sp.Expr, ...]:
    points = vector(at, "at", nonnegative, MOST_POINTS)
    if not points or not all(u.is_Rational and max(u.p, u.q) <= 10**30 for u in points):
        raise RuinsymError(
            f"at is {shown(at)}; give fractions or decimals of up to 30 digits, such as [0, 0.5, 10]"
        )
    return points


def _own_points(found: Draw) -> list[sp.Expr]:
    """The usual points, and for each root far from 1 the power of ten near its reciprocal."""
    far = (speed for speed in map(sp.re, found.roots) if not sp.Rational(1, 100) < speed < 100)
    return sorted({*POINTS, *(sp.Integer(10) ** (len(str(v.q)) - len(str(v.p))) for v in far)})
