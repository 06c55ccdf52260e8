"""Derivatives and integrals of a sum of modes, in interval arithmetic."""

from collections.abc import Sequence
from typing import Any

from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.polynomials.rational import lowest_terms_at
from ruinsym.algebra.precision.enclosures import Interval, carried, interval_sign, is_complex

Group = tuple[Interval, list[Interval]]  # a root r and the polynomial, lowest power first, beside e^(rx)


def grouped(modes: Sequence[Mode], iv: Any) -> list[Group]:
    """The modes gathered by their root, as members of the context `iv`."""
    groups: dict[tuple, Group] = {}
    for root, power, coefficient in modes:
        key = root._mpci_ if is_complex(root) else root._mpi_
        polynomial = groups.setdefault(key, (carried(root, iv), []))[1]
        polynomial += [iv.mpf(0)] * (power + 1 - len(polynomial))
        polynomial[power] += carried(coefficient, iv)
    return list(groups.values())


def ungrouped(groups: Sequence[Group]) -> list[Mode]:
    """The inverse of `grouped`, without the modes that are exactly zero."""
    found = [Mode(root, power, c) for root, polynomial in groups for power, c in enumerate(polynomial)]
    return [mode for mode in found if is_complex(mode.coefficient) or interval_sign(mode.coefficient) != 0]


def applied(modes: Sequence[Mode], operator: Sequence[Any], iv: Any) -> list[Mode]:
    """The modes of p(d/dx) f, where `operator` has the coefficients of p, highest power first."""
    groups = []
    for root, u in grouped(modes, iv):
        total = [iv.mpf(0)] * len(u)
        for c in operator:
            slopes = [*(k * v for k, v in enumerate(total) if k), 0]
            total = [root * v + slope + c * w for v, slope, w in zip(total, slopes, u, strict=True)]
        groups.append((root, total))
    return ungrouped(groups)


def derivatives_at(modes: Sequence[Mode], point: Interval, count: int) -> list[Interval]:
    """f, f', ... at a point, `count` values in all."""
    iv = point.ctx
    values = [iv.mpf(0)] * count
    for root, u in grouped(modes, iv):
        growth = iv.exp(root * point)
        u = [c * growth for c in lowest_terms_at(u[::-1], point, count)]
        for k in range(count):
            values[k] += u[0].real
            u = [
                root * c + (j + 1) * after
                for j, (c, after) in enumerate(zip(u, [*u[1:], iv.zero], strict=True))
            ]
    return values


def solved(groups: Sequence[Group], rate: Interval) -> list[Group]:
    """The solution g of g' - rate*g = f that has the roots of f, none of which is `rate`."""
    found = []
    for root, u in groups:
        polynomial = [rate * 0]
        for k in range(len(u) - 1, -1, -1):
            polynomial.insert(0, (u[k] - (k + 1) * polynomial[0]) / (root - rate))
        found.append((root, polynomial[:-1]))
    return found


def integrated(modes: Sequence[Mode], iv: Any) -> list[Mode]:
    """The modes of the integral from 0."""
    groups, start = [], iv.mpf(0)
    for root, u in grouped(modes, iv):
        if not is_complex(root) and interval_sign(root) == 0:
            groups.append((root, [iv.mpf(0), *(c / (k + 1) for k, c in enumerate(u))]))
        else:
            groups += solved([(root, u)], iv.mpf(0))
            start += groups[-1][1][0].real
    return ungrouped([*groups, (iv.mpf(0), [-start])])
