"""From what a user states to a `Problem`: the line is cut wherever the model, q or the reward changes."""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from itertools import pairwise

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, in_x, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.zero_test import vanishes
from ruinsym.algebra.results.arithmetic import as_pieces, ascending, turns
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.gathering import gathered
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process
from ruinsym.quantities.solver.problem import NOTHING, Boundary, Problem, Stretch


def on_line(value: Parameter, name: str) -> sp.Expr:
    """A number, an expression in x or a result as one expression for all x, whose indicators are pieces."""
    if isinstance(value, Function):
        pieces, breaks = value._pieces()
        conditions = [*(x < end for end in (0, *breaks)), True]
        return sp.Piecewise(*zip((value.below, *pieces), conditions, strict=True))
    if isinstance(value, sp.Rel | sp.And | sp.Or):
        value = sp.Piecewise((1, value), (0, True))
    return as_pieces(in_x(value, name))


def _ordered(points: Iterable[sp.Expr], rising: Sequence[sp.Expr]) -> dict[sp.Expr, int]:
    """The rank of each point. Those that are `rising` do so even where symbols would leave it open."""

    def compare(a: sp.Expr, b: sp.Expr) -> int:
        if a in rising and b in rising:
            return rising.index(a) - rising.index(b)
        if a.is_infinite or b.is_infinite:
            return 0 if a == b else 1 if a > b else -1
        return 0 if len(found := ascending([a, b])) == 1 else 1 if found[0] == b else -1

    ranks, found = dict[sp.Expr, int](), sorted(dict.fromkeys(points), key=cmp_to_key(compare))
    for k, point in enumerate(found):
        ranks[point] = ranks[found[k - 1]] if k and not compare(found[k - 1], point) else k
    return ranks


def cut(model: Process, lower: sp.Expr, upper: sp.Expr, *functions: sp.Expr) -> list[tuple]:
    """For each stretch between two levels: its start, its end, its model, and the piece of each function there."""
    cuts = turns(*functions)
    ranks = _ordered([lower, upper, *model.levels, *(level for level, _ in cuts.values())], model.levels)
    if ranks[upper] < ranks[lower]:
        raise RuinsymError(f"the upper level {shown(upper)} is below lower, which is {shown(lower)}")
    ends = {rank: point for point, rank in ranks.items() if ranks[lower] <= rank <= ranks[upper]}
    found = []
    for (rank, start), (_, end) in list(pairwise(ends.items())) or [(item, item) for item in ends.items()]:
        truths = {c: c.func(side if ranks[level] <= rank else -side, 0) for c, (level, side) in cuts.items()}
        layer = model.layers[sum(ranks[level] <= rank for level in model.levels)]
        found.append((start, end, layer, *(f.xreplace(truths) for f in functions)))
    return found


def at_barrier(last: tuple, *functions: sp.Expr) -> list[tuple]:
    """A stretch of no length after the `last`, if a function jumps at the barrier, where the surplus may stay."""
    _, end, layer, *pieces = last
    values = [f.xreplace({x: end}) for f in functions]
    gaps = (piece.xreplace({x: end}) - value for piece, value in zip(pieces, values, strict=True))
    jumps = any(not gap.has(sp.nan, sp.zoo) and not vanishes(gap) for gap in gaps)
    return [(end, end, layer, *values)] * jumps


def stated(
    model: Process,
    q: sp.Expr = sp.S.Zero,
    reward: sp.Expr = sp.S.Zero,
    below: Boundary = NOTHING,
    above: Boundary = NOTHING,
    ends: tuple[sp.Expr, sp.Expr] = (sp.S.Zero, sp.oo),
) -> Problem:
    """The problem between two `ends`, for a discount rate and a reward as `on_line` gives them."""
    stretches, parts = [], cut(model, *ends, q, reward)
    if above.order and ends[1].is_finite:
        parts += at_barrier(parts[-1], q, reward)
    for start, end, layer, rate, paid in parts:
        stretch = Stretch(start, end, layer, rate_of(rate, start))
        stretches.append(rewarded(stretch, [st.clock * st.mass for st in layer.dynamics.states], paid))
    return Problem(tuple(stretches), below, above)


def rate_of(piece: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The piece of q on a stretch, checked."""
    if piece.has(x) or piece is sp.nan:
        raise RuinsymError(f"q is {shown(piece)} from {shown(start)} on; each piece of q must be a constant")
    return nonnegative(piece, "q")


def rewarded(stretch: Stretch, weights: Sequence, reward: sp.Expr) -> Stretch:
    """The stretch with one more reward, which is paid in each state with its weight."""
    if reward == 0:
        return stretch
    if (found := gathered(reward, stretch.origin)) is None:
        raise RuinsymError(
            f"reward is {shown(reward)} from {shown(stretch.start)} on; each piece must be made of powers of x and of "
            "exp, cos and sin of its multiples, or integrate it against potential_density"
        )
    return stretch._replace(rewards=(*stretch.rewards, (tuple(map(sp.S, weights)), tuple(found.parts))))
