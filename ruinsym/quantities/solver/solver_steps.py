"""The steps of the solver: the generator's equation, its roots, each condition with its reason, and the solution."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.steps import Names, Step, named
from ruinsym.algebra.text.names import Name
from ruinsym.algebra.text.printing import to_text
from ruinsym.models.dynamics import DOWN
from ruinsym.quantities.solver.exact import Solution, at_start
from ruinsym.quantities.solver.problem import Condition, Problem, Stretch

_Y = sp.Symbol("y", positive=True)


def steps(names: Names, solution: Solution) -> Iterator[Step]:
    """For a result that is the solution of a problem. The titles call it V."""
    problem = solution.problem
    unknowns = [Name(f"a_{k + 1}", kind="label") for k in range(solution.places[-1])]
    if len(start := problem.stretches[0].model.dynamics.start) > 1:
        mean = sp.Add(*(p * _in_state(names.name, len(start), i)(x) for i, p in enumerate(start)))
        yield names.function("The result, in the values for each state at the start", mean)
    for k, (stretch, own) in enumerate(zip(problem.stretches, solution.exponentials, strict=True)):
        span = f"between {to_text(stretch.start)} and {to_text(stretch.end)}".replace("oo", "infinity")
        for i in range(len(own.dynamics.states)):
            yield Step(
                f"The generator's equation {span}{_state(stretch, i)}",
                _equation(names.name, stretch, i),
                sp.S.Zero,
            )
        title = "It has the solution exp(sx) at each root of Lundberg's equation"
        yield Step(title, own.elimination.determinant.expr, sp.S.Zero)
        vectors = zip([1, *unknowns[solution.places[k] :]], [own.forced, *own.free], strict=False)
        general = sp.Add(*(a * term.expr for a, v in vectors for term in at_start(v, own.dynamics.start)))
        title = f"Its solutions {span}" + ", without those that grow too fast" * bool(stretch.open_sides)
        yield names.function(title, general.xreplace({x: x - stretch.origin}))
    for condition, row, right in zip(solution.conditions, solution.matrix, solution.right, strict=True):
        yield Step(_reason(problem, condition), sp.Add(*map(sp.Mul, row, unknowns)), right)
    for name, value in zip(unknowns, solution.coefficients, strict=True):
        if not isinstance(value, Unknown):
            yield Step("Solution of these conditions", name, value)


def _in_state(name: str, count: int, i: int, order: int = 0) -> Any:
    """The result in the state i of so many, or a derivative of it."""
    stem, mark, index = name.partition("_")
    primed = stem + "'" * order + mark + index
    return named(primed if count == 1 else f"{{{primed}}}^{{({i})}}")


def _state(stretch: Stretch, i: int) -> str:
    states = stretch.model.dynamics.states
    if states[0].clock:
        return f", in regime {i}" if len(states) > 1 else ""
    return f", in phase {i} of a wait" if i else ", at the start of a wait"


def _equation(name: str, stretch: Stretch, i: int) -> sp.Expr:
    states, rates, jumps, _ = stretch.model.dynamics
    value = partial(_in_state, name, len(states))
    premium, variance, clock, *_ = states[i]
    own = sp.Add(*(rate for j, k, rate in rates if j == k == i)) - clock * stretch.q
    parts = [variance / 2 * value(i, 2)(x), premium * value(i, 1)(x), sp.Mul(own, value(i)(x))]
    parts += [rate * value(k)(x) for j, k, rate in rates if j == i != k]
    for j, k, rate, law, side in jumps:
        if j == i:
            density = law.density.replace(sp.DiracDelta, lambda *_: sp.S.Zero).xreplace({x: _Y})
            mean = AddWithLimits.__new__(sp.Integral, value(k)(x + side * _Y) * density, (_Y, 0, sp.oo))
            parts += [rate * mean, rate * law.mass_at_zero * value(k)(x)]
    paid = (weights[i] * term.expr for weights, terms in stretch.rewards for term in terms)
    return sp.Add(*parts, sp.Add(*paid).xreplace({x: x - stretch.origin}))


def _reason(problem: Problem, condition: Condition) -> str:
    k, side, (i, phase, _), order, value = condition
    level, where = to_text(problem.level(k, side)), _state(problem.stretches[k], i)
    if phase is not None:
        jump = "claim" if side == DOWN else "gain"
        met = (
            "V there" if value is None else "what is paid there" if not order else "V, which is linear there"
        )
        pole = to_text(sp.Add(*(c * (-side * s) ** j for j, c in enumerate(phase.polynomial))) ** phase.power)
        return f"A {jump} past {level} meets {met}{where}, so the terms from the pole {pole} cancel"
    if value is None:
        if order:
            return f"The surplus comes to {level} from both sides{where}, so V' is continuous"
        return f"The surplus passes {level} without a jump{where}, so V is continuous"
    if order and side == DOWN:
        return (
            f"The surplus is held at {level} by injections, at a cost{where}: V'({level}) = {to_text(value)}"
        )
    if order:
        return f"The surplus is held at the barrier, and what it gains is paid{where}: V'({level}) = {to_text(value)}"
    return f"The surplus stops on reaching {level} without a jump{where}: V({level}) = {to_text(value)}"
