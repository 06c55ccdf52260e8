"""The exact solutions of the generator's equation on one stretch, before any condition is imposed.

For any vector g, each residue of (F(s) - q)^-1 g exp(sx) solves the equation without a reward. With the transform of
a reward for g, the residue at a pole of that transform solves the equation with it. So repeated roots, and a reward
whose rate is a root, are no special cases.
"""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import count

import sympy as sp
from sympy.polys.domains import EXRAW

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.exponentials.term_algebra import collected, scaled
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import RootAtom, deferred, root_atoms
from ruinsym.algebra.numbers.zero_test import vanishes
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.elimination import Elimination
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.polynomials.series import multiply
from ruinsym.errors import RuinsymError, shown
from ruinsym.memory import recall
from ruinsym.models.dynamics import DOWN, UP
from ruinsym.quantities.solver.problem import Part, Problem

Vector = dict[Part, list[Term]]  # a function of x - origin for each part

_ONE = RationalFunction.from_coefficients([1])


class StretchSolutions:
    """The solutions on stretch `k` of a problem. `sample` has values of its symbols that put the roots in order."""

    def __init__(self, problem: Problem, k: int, sample: Mapping[str, sp.Expr]) -> None:
        self.stretch, self.dynamics = problem.stretches[k], problem.stretches[k].model.dynamics
        self.elimination = Elimination(self.dynamics.matrix(self.stretch.q))
        self.parts = [*map(Part, range(len(self.dynamics.states))), *problem.means[k]]
        # A law from another layer brings a root at each of its poles, where V has no term but its means have.
        bases = [p._replace(phase=p.phase._replace(power=1)) for p in self.parts if p.phase and p.phase.mass]
        self.poles = math.prod((1 / _transform(base) for base in bases), start=_ONE)
        whole, (_, _, model, q, _) = self.elimination.determinant * self.poles, self.stretch
        origin = model.lundberg_equation(q) if len(whole.num) == len(self.elimination.determinant.num) else {}
        self.roots = root_atoms(whole, q, **origin, sample=sample)
        falling = [root for root, order in self.roots for _ in range(order)]
        rising = len(problem.looking(k, UP))
        self.dropped = {UP: falling[:rising], DOWN: falling[rising:]}

    def column(self, weights: Sequence) -> list[RationalFunction]:
        """(F(s) - q)^-1 times a vector."""
        return recall(self, tuple(weights), lambda: self.elimination.solve(weights))

    def _unit(self, i: int) -> list[RationalFunction]:
        return self.column([int(i == j) for j in range(len(self.dynamics.states))])

    def residue(self, column: Sequence[RationalFunction], point: sp.Expr, power: int = 0) -> Vector:
        """The residue of column(s) exp(sx)/(s - point)^power."""
        return {p: _terms(_laurent(column[p.state] * _transform(p), point, power), point) for p in self.parts}

    @cached_property
    def free(self) -> list[Vector]:
        """A basis of the solutions without a reward, less those that grow where the stretch has no end."""
        found: list[Vector] = []
        for root, order in self.roots:
            kept = order - sum(self.dropped[side].count(root) for side in self.stretch.open_sides)
            if kept:
                found += self._at_root(root, order) if kept == order else self._constants()[:kept]
        return found

    @cached_property
    def _scaled(self) -> tuple[RationalFunction, list[sp.Expr]]:
        """V at the start in one column, and that column divided by it. The source of a jump gives a short one."""
        column = self._unit(next((jump.source for jump in self.dynamics.jumps), 0))
        first = total([value * p for value, p in zip(column, self.dynamics.start, strict=True)])
        return first, [(value / first).expr for value in column] if first else []

    @cached_property
    def _is_plain(self) -> bool:
        """Whether that column has every root for a pole, and none is a pole of a jump. No root then needs a test."""
        first = self._scaled[0]
        return first.degree == (first * self.poles).degree == sum(order for _, order in self.roots)

    def _at_root(self, root: sp.Expr, order: int) -> Iterator[Vector]:
        """As a rule V is x^j exp(root x) at the start, and one column shows what the other parts are."""
        first, ratios = self._scaled
        if self._is_plain or (_pole_order(first, root) == order and not _pole_order(1 / self.poles, root)):
            states = [_taylor(ratio, root, order) for ratio in ratios]
            jets = {p: multiply(states[p.state], _taylor(_expr(p), root, order), EXRAW) for p in self.parts}
            yield from ({p: _terms(jet[: j + 1], root) for p, jet in jets.items()} for j in range(order))
            return
        # Otherwise nearly any vectors of polynomials give a basis. Those that do not would leave the system singular.
        draw = random.Random(0)
        for _ in range(order):
            rows = ([draw.randint(1, 99) for _ in range(order)] for _ in self.dynamics.states)
            yield self.residue(self.elimination.solve([*map(RationalFunction.from_coefficients, rows)]), root)

    def _constants(self) -> list[Vector]:
        """The chances to end in each closed class of regimes that does not drift off through the open end.

        They are what q -> 0 leaves of a multiple root at 0. A class of drift p has the residue pi_i/p there.
        """
        found: list[Vector] = []
        for i in range(len(self.dynamics.states)):
            column = self._unit(i)
            laurent = _laurent(column[i], sp.S.Zero, 0)
            stays = len(laurent) > 1 or (laurent and (sign(laurent[0]) or 1) not in self.stretch.open_sides)
            if stays and not any(vector[Part(i)] for vector in found):
                found.append(self.residue(column, sp.S.Zero, 1 - len(laurent)))
        return found

    @cached_property
    def forced(self) -> Vector:
        """A solution with the reward."""
        found: Vector = {part: [] for part in self.parts}
        for weights, terms in self.stretch.rewards:
            for c, power, rate, *_ in terms:
                for part, own in self.residue(self.column(weights), rate, power + 1).items():
                    found[part] += scaled(own, -c * math.factorial(power))
        return {part: collected(terms) for part, terms in found.items()}

    def require_finite(self) -> None:
        """Refuse a reward that grows as fast as the discounted time at far levels falls."""
        rates = {term.rate for _, terms in self.stretch.rewards for term in terms}
        for side in self.stretch.open_sides:
            for gap in (side * (root - rate) for root in self.dropped[side] for rate in rates):
                if sign(gap) in (0, -1) or (sign(gap) is None and not gap.free_symbols):
                    where = "high" if side == UP else "low"
                    raise RuinsymError(
                        f"the expected reward is infinite: at {where} levels it falls too slowly, or grows too fast, "
                        f"for the discount rate {shown(self.stretch.q)}; raise q, or stop the process there"
                    )


def _transform(part: Part) -> RationalFunction:
    """What takes exp(sx) to its mean after the jump."""
    if part.phase is None:
        return _ONE
    return part.phase.transform if part.side == DOWN else part.phase.transform.scaled(sp.S.NegativeOne)


@lru_cache(maxsize=1024)
def _expr(part: Part) -> sp.Expr:
    return sp.S.One if part.phase is None else part.phase.expr.xreplace({s: -part.side * s})


def _value(expr: sp.Expr, point: sp.Expr) -> sp.Expr:
    value = expr.xreplace({s: point})
    return deferred(value) if point.has(RootAtom) or value.is_Rational else normal(value)


def _taylor(expr: sp.Expr, point: sp.Expr, terms: int, first: int = 0) -> list[sp.Expr]:
    return [
        _value(expr.diff(s, k) / math.factorial(k) if k else expr, point) for k in range(first, first + terms)
    ]


def _pole_order(function: RationalFunction, point: sp.Expr) -> int:
    bottom = dense.as_expr(function.den, function.ring, s)
    return next(k for k in count() if not vanishes(bottom.diff(s, k).xreplace({s: point})))


def _laurent(function: RationalFunction, point: sp.Expr, power: int) -> list[sp.Expr]:
    """The principal part of function(s)/(s - point)^power, from the highest negative power down."""
    order = _pole_order(function, point)
    top, bottom = (
        _taylor(dense.as_expr(f, function.ring, s), point, order + power, first)
        for f, first in ((function.num, 0), (function.den, order))
    )
    found: list[sp.Expr] = []
    for value in top:
        rest = sp.Add(*(b * known for b, known in zip(bottom[1:], reversed(found), strict=False)))
        found.append(_value((value - rest) / bottom[0], point))
    return found


def _terms(laurent: Sequence[sp.Expr], point: sp.Expr) -> list[Term]:
    """The residue of a principal part times exp(sx)."""
    return [Term(c / math.factorial(k), k, point) for k, c in enumerate(reversed(laurent)) if not vanishes(c)]
