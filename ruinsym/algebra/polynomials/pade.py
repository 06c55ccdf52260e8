"""Padé approximants: one-point, two-point, and with prescribed poles.

For P/Q with deg P <= m and deg Q <= n, let c be the series at 0 and d the series at infinity, which
starts at s^(m-n). Each power of s that both or neither of Q*c and Q*d must supply to P gives one linear
equation for Q, and together they form a Toeplitz system in the sequence c - d. So one solver serves all.

References
----------
Baker and Graves-Morris (1996), Padé Approximants, chapters 1 and 7.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from operator import mul
from typing import Any

import sympy as sp
from sympy.polys.densearith import dup_lshift, dup_mul, dup_mul_ground, dup_sub
from sympy.polys.densebasic import dup_strip

from ruinsym import limits
from ruinsym.algebra.exact.domains import Domain, Element, check_swell, clear_denominators, size
from ruinsym.algebra.exact.parameters import Parameter, items, vector, whole
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.exact.variables import in_s
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series, multiply, unify
from ruinsym.algebra.polynomials.taylor import taylor
from ruinsym.errors import RuinsymError

_MINORS_ORDER = 8  # with many symbols, expanding determinants beats taking gcds up to this order


def pade(f: Any, m: int, n: int, *, poles: Sequence[Parameter] = (), variable: Any = None) -> sp.Expr:
    """The Padé approximant at 0 with numerator degree `m` and denominator degree `n`.

    Parameters
    ----------
    f : expression, or list of Taylor coefficients
    m, n : int
    poles : list, optional
        Values of ``s`` where the denominator must vanish. Each replaces one Taylor coefficient.
    variable : symbol or name, optional
        By default ``s`` or, where `f` has none, its only symbol.

    Returns
    -------
    Expr
        In lowest terms. Every entry of a degenerate block of the Padé table gives the block's one
        rational function, which in the lower right half matches fewer than m + n + 1 coefficients.

    Examples
    --------
    >>> pade("exp(-s)", 1, 2)
    -2*(s - 3)/(s**2 + 4*s + 6)
    >>> pade([1, 1, 1, 1, 1], 2, 2)
    -1/(s - 1)
    """
    return _public(f, m, n, (), poles, variable, strict=False)


def two_point_pade(
    f: Any, m: int, n: int, at_infinity: Any, *, poles: Sequence[Parameter] = (), variable: Any = None
) -> sp.Expr:
    """The rational function of degrees `m` and `n` that matches expansions at 0 and at infinity.

    Parameters
    ----------
    f : expression, or list of Taylor coefficients at 0
    m, n : int
    at_infinity : list or int
        The coefficients of s^(m-n), s^(m-n-1), ... For m = n - 1 they are g(0), g'(0), ... of the
        inverse transform g. For a rational `f`, their number is enough. The other conditions, m + n + 1
        in all, are taken at 0.
    poles, variable : optional
        As in `pade`.

    Returns
    -------
    Expr

    Examples
    --------
    >>> two_point_pade("(1 - exp(-s))/s", 0, 1, at_infinity=[1])
    1/(s + 1)
    """
    return _public(f, m, n, at_infinity, poles, variable, strict=True)


def _public(
    f: Any, m: int, n: int, far: Any, poles: Sequence[Parameter], variable: Any, strict: bool
) -> sp.Expr:
    m, n = whole(m, "m", 0, limits.PADE_ORDER), whole(n, "n", 0, limits.PADE_ORDER)
    if is_formula := isinstance(f, str | sp.Expr | int):
        f, variable = in_s(f, variable, "f")
    else:
        variable = in_s(0, variable, "f")[1]
    if isinstance(far, int):
        far = RationalFunction.of(f, "f").series_at_infinity(whole(far, "at_infinity", 0, m + n + 1), m - n)
    far = far if isinstance(far, Series) else Series(vector(far, "at_infinity"))
    fixed = vector(poles, "poles")
    if is_formula:
        near = taylor(f, max(m + n + 1 - len(far) - len(fixed), 1))
    else:
        near = f if isinstance(f, Series) else Series(vector(items(f, "f")[: m + n + 1], "f"))
    if any(c.has(sp.I) for c in near.coefficients):
        raise RuinsymError(
            "f has complex coefficients; give a real function, such as f at the variable times i"
        )
    return interpolant(near, m, n, far, fixed, strict=strict).expr.xreplace({s: variable})


def interpolant(
    near: Series,
    m: int,
    n: int,
    far: Series | None = None,
    poles: Sequence[sp.Expr] = (),
    *,
    strict: bool = True,
) -> RationalFunction:
    """The solver behind `pade` and `two_point_pade`. It takes from `near` as many terms as it needs.

    With `strict`, conditions that no rational function of these degrees meets are an error.
    """
    far = Series([]) if far is None else far
    wanted = m + n + 1 - len(far) - len(poles)
    if len(poles) > n or wanted < 0:
        raise RuinsymError(f"degrees ({m}, {n}) cannot meet so many conditions; raise the order")
    if len(near) < wanted:
        raise RuinsymError(f"degrees ({m}, {n}) need {wanted} coefficients at 0, but {len(near)} are given")
    field, (c, d, fixed) = unify(near[:wanted], far, Series(poles))
    factor = [field.one]
    for pole in fixed:
        factor = dup_mul(factor, [field.one, -pole], field)
    c, d, free = multiply(c, factor[::-1], field), multiply(d, factor, field), n - len(poles)

    ring, (scale, *cleared) = clear_denominators(field, [field.one, *c, *d])
    c, d = cleared[: len(c)], cleared[len(c) :]
    first = m - len(d) + 1 - free
    sequence = [
        (c[k] if 0 <= k < len(c) else ring.zero)
        - (d[m - free - k] if 0 <= m - free - k < len(d) else ring.zero)
        for k in range(first, first + 2 * free)
    ]
    den = _null_vector(sequence, free, ring)
    low = multiply(c[: m + 1], den, ring)
    high = multiply(d[: m + 1 - len(low)], den[::-1], ring)
    function = RationalFunction(high + low[::-1], dup_mul_ground(dup_strip(den[::-1]), scale, ring), ring)
    degenerate = function.degree < free or not den[0]
    if poles:
        function /= RationalFunction.from_field(factor, [field.one], field)
    if strict and (degenerate or poles) and not _matches(function, near[:wanted], far, m - n):
        raise RuinsymError(
            f"no rational function of degrees ({m}, {n}) meets these conditions (the Padé table has a "
            "degenerate block here); try another order"
        )
    return function


def _matches(function: RationalFunction, near: Series, far: Series, top: int) -> bool:
    if len(near) and (not function.den[-1] or any((function.series(len(near)) - near).elements)):
        return False
    if not len(far):
        return True
    too_large = bool(function) and len(function.num) - len(function.den) > top
    return not too_large and not any((function.series_at_infinity(len(far), top) - far).elements)


def _null_vector(t: list[Element], n: int, ring: Domain) -> list[Element]:
    """Q_0 ... Q_n, not all zero, with sum_j Q_j t[i - j] = 0 for i = n ... 2n - 1."""
    if ring.is_Composite and len(ring.symbols) > 2 and n <= _MINORS_ORDER:
        found = _by_minors(t, n, ring)
        if any(found):
            return found
    if ring.is_Composite and len(ring.symbols) > 2 * _MINORS_ORDER:
        check_swell(math.factorial(n + 1))
    found = _by_euclid(t, n, ring)[::-1]
    return found + [ring.zero] * (n + 1 - len(found))


def _by_minors(t: list[Element], n: int, ring: Domain) -> list[Element]:
    """The minors of the first rows by their columns, with one more row at a time."""
    minors: dict[tuple[int, ...], Element] = {(): ring.one}
    for row in range(n):
        check_swell(sum(map(size, minors.values())) * max(map(size, t)) * n // 4)
        smaller, minors = minors, {}
        for columns in combinations(range(n + 1), row + 1):
            others = (smaller[columns[:k] + columns[k + 1 :]] for k in range(row + 1))
            entries = (t[n + row - j] * (-1) ** k for k, j in enumerate(columns))
            minors[columns] = sum(map(mul, entries, others), ring.zero)
    return [(-1) ** j * minors[tuple(k for k in range(n + 1) if k != j)] for j in range(n + 1)]


def _by_euclid(t: list[Element], n: int, ring: Domain) -> list[Element]:
    """Euclid's algorithm on s^(2n) and the series, without fractions, until the remainder is short."""
    # Each is a remainder, and the multiplier of the series that leaves it.
    old, new = [[ring.one] + [ring.zero] * (2 * n), []], [dup_strip(t[::-1]), [ring.one]]
    while len(new[0]) > n:
        if ring.is_Composite:
            check_swell(size(new[0][0]) * dense.terms(new[0]))
        while len(old[0]) >= len(new[0]):
            gap, lead, pivot = len(old[0]) - len(new[0]), old[0][0], new[0][0]
            shifted = (dup_lshift(dup_mul_ground(b, lead, ring), gap, ring) for b in new)
            old = [
                dup_sub(dup_mul_ground(a, pivot, ring), b, ring) for a, b in zip(old, shifted, strict=True)
            ]
        both = dense.primitive(old[1] + old[0], ring)
        old, new = new, [both[len(old[1]) :], both[: len(old[1])]]
    return new[1]
