"""Seeded roots and poles for Rat. Only exact numbers are used, so a seed means the same everywhere.

A draw is kept if its claims are a mixture of Erlang laws with positive weights, and it has net profit.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeVar

import sympy as sp

from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.cases.rat import with_roots

T = TypeVar("T")

_PHIS = [sp.Rational(1, n) for n in (10, 5, 4, 3, 2, 1)]
_LEADING = [sp.Rational(n, 2) for n in (1, 2, 2, 3, 4, 6)]


class Dice:
    """Random choices from SHA-256 of a key and a counter. No library's generator is promised to stay the same."""

    def __init__(self, key: str) -> None:
        self.key, self.count = key, 0

    def pick(self, choices: Sequence[T]) -> T:
        """One of the choices, each as likely."""
        self.count += 1
        digest = hashlib.sha256(f"{self.key}:{self.count}".encode()).digest()
        return choices[int.from_bytes(digest[:8], "big") % len(choices)]


class Draw(NamedTuple):
    """The arguments of `rat`."""

    roots: tuple[sp.Expr, ...]
    poles: tuple[sp.Expr, ...]
    phi: sp.Expr
    leading: sp.Expr
    upward_roots: tuple[sp.Expr, ...]
    upward_poles: tuple[sp.Expr, ...]


class _Shape(NamedTuple):
    """The roots, the ascending poles, and the unit of phi."""

    roots: list[sp.Expr]
    poles: list[sp.Expr]
    unit: sp.Expr = sp.S.One


def _plain(dice: Dice, order: int, room: int) -> _Shape:
    """Whole poles, with a root at a half or a whole number below each."""
    poles = [sp.Integer(pole) for pole in accumulate(dice.pick(range(1, 3 + room)) for _ in range(order))]
    gaps = zip([0, *poles], poles, strict=False)
    return _Shape([low + sp.S.Half * dice.pick(range(1, 2 * (high - low))) for low, high in gaps], poles)


def _clustered(dice: Dice, order: int, room: int) -> _Shape:
    """Two roots close in on a pole from either side."""
    roots, poles, _ = _plain(dice, order, room)
    k, gap = dice.pick(range(order - 1)), sp.Rational(1, 10 ** dice.pick(range(4, 13)))
    roots[k : k + 2] = poles[k] - gap, poles[k] + gap * dice.pick((1, 2, 3))
    return _Shape(roots, poles)


def _spread(dice: Dice, order: int, room: int) -> _Shape:
    """Rates over six to twelve orders of magnitude."""
    roots, poles, _ = _plain(dice, order, room)
    span = dice.pick(range(6, 13))
    scales = [sp.Integer(10) ** (span * k // (order - 1) - span // 2) for k in range(order)]
    roots, poles = ([v * scale for v, scale in zip(values, scales, strict=True)] for values in (roots, poles))
    return _Shape(roots, poles, scales[0])


def _repeated(dice: Dice, order: int, room: int) -> _Shape:
    """The last pole is double."""
    roots, poles, _ = _plain(dice, order - 1, room + 1)
    return _Shape([*roots, poles[-1] + sp.Rational(1, dice.pick((1, 2, 3, 4)))], [*poles, poles[-1]])


def _complex(dice: Dice, order: int, room: int) -> _Shape:
    """The last pole is triple, with a conjugate pair of roots just past it."""
    roots, poles, _ = _plain(dice, order - 2, room + 2)
    real, imag = (sp.Rational(1, dice.pick((1, 2, 3, 4))) for _ in range(2))
    pair = (poles[-1] + real + side * imag for side in (sp.I, -sp.I))
    return _Shape([*roots, *pair], [*poles, poles[-1], poles[-1]])


def _low_loading(dice: Dice, order: int, room: int) -> _Shape:
    """The first root, and phi with it, lies between 1e-9 and 1e-3."""
    roots, poles, _ = _plain(dice, order, room)
    unit = sp.Rational(1, 10 ** dice.pick(range(3, 10)))
    return _Shape([unit * dice.pick((1, 2, 3)), *roots[1:]], poles, unit)


# Each family, with the lowest order at which it exists.
FAMILIES: dict[str, tuple[Callable[[Dice, int, int], _Shape], int]] = {
    "plain": (_plain, 1),
    "clustered": (_clustered, 2),
    "spread": (_spread, 2),
    "repeated": (_repeated, 2),
    "complex": (_complex, 3),
    "low-loading": (_low_loading, 1),
}


def draw(
    dice: Dice, family: str, order: int, perturbed: bool, discounted: bool, room: int, two_sided: bool
) -> Draw | None:
    """One attempt at a model. More `room` allows larger numbers."""
    roots, poles, unit = FAMILIES[family][0](dice, order, room)
    if perturbed:
        roots.append(sp.floor(max(v for v in roots + poles if v.is_real)) + dice.pick((1, 2, 3)))
    roots.sort(key=lambda root: root.as_real_imag())
    phi, leading = dice.pick(_PHIS) * unit if discounted else sp.S.Zero, dice.pick(_LEADING)
    found = Draw(tuple(roots), tuple(poles), phi, leading, *(_upward(dice) if two_sided else ((), ())))
    return found if _is_kept(found) else None


def _upward(dice: Dice) -> Iterable[tuple[sp.Expr, ...]]:
    """One or two roots, each just beyond a whole pole above every phi, and the poles. The gains are hyperexponential.

    The dice are thrown for each pole and its root in turn, and a seed depends on that order.
    """
    poles = map(sp.Integer, accumulate(dice.pick((2, 3, 4)) for _ in range(dice.pick((1, 2)))))
    return zip(*[(pole + sp.S.Half * dice.pick((1, 2, 3)), pole) for pole in poles], strict=True)


def _is_kept(found: Draw) -> bool:
    """Whether kappa rises at 0, and its partial fractions at the poles of the claims are all positive."""
    top = with_roots([*found.roots, -found.phi, *(-root for root in found.upward_roots)], "roots")
    kappa = top / with_roots([*found.poles, *(-pole for pole in found.upward_poles)], "poles")
    s = RationalFunction.variable()
    at_poles = ((kappa * (s + pole) ** n).series(n, -pole) for pole, n in Counter(found.poles).items())
    return bool(kappa.series(2)[1] > 0) and all(c > 0 for series in at_poles for c in series.coefficients)
