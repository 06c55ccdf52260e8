"""The steps from the generator's equation to the value of a barrier, and from there to the best one."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.steps import Names, Step, named
from ruinsym.algebra.text.names import Name

_B, _C = Name("b", kind="label"), Name("C", kind="label")


def by_scale(
    names: Names, growth: sp.Expr, rest: sp.Expr, level: sp.Expr, is_dual: bool = False
) -> Iterator[Step]:
    """For the value C*growth + rest. C comes from V'(b) = 1 or, in the dual model, from V(0) = 0."""
    b = _B if level.has(ExactNumber, sp.Function) else level
    value = (_C * growth + rest).xreplace({level: b})
    yield names.function("The solutions of the generator's equation below the barrier", value)
    if is_dual:
        title, left, right = (
            "The surplus is ruined at once from 0: V(0) = 0",
            sp.S.Zero,
            value.xreplace({x: 0}),
        )
    else:
        title = f"The surplus is held at the barrier, and what it gains is paid: V'({b}) = 1"
        left, right = sp.S.One, value.diff(x).xreplace({x: b})
    yield Step(title, left, right)
    yield Step("Solution of these conditions", _C, (left - right.xreplace({_C: 0})) / right.diff(_C))


def best_steps(names: Names, value: Function, slope: sp.Expr | None, level: sp.Expr) -> Iterator[Step]:
    """For the `value` of the best barrier. The `slope` of C is in x, if there is such a factor."""
    yield from value._opening_steps(names)
    title = "The first-order condition: unless b* is 0 or a corner, {} has no slope there"
    if slope is None:
        yield Step(title.format("V(u)"), named(r"\partial_b V")(_B), sp.S.Zero)
    else:
        yield Step(title.format("C"), sp.S.Zero, slope.xreplace({x: _B}))
    yield Step("The best of these barriers", Name("b^*", kind="label"), level)
