"""A solution with positive coordinates of a few equations, by Newton's method in intervals.

A box that the interval Newton operator maps into itself holds exactly one solution (Moore, 1966).
"""

from collections.abc import Callable, Sequence
from operator import contains, sub

from ruinsym.algebra.numbers.unknowns import eliminated
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    ball,
    ends,
    intervals,
    is_tight,
    midpoint,
    rising,
)

# The left sides and their Jacobian over a box, from work with so many bits.
Conditions = Callable[[list[Interval], int], tuple[list[Interval], list[list[Interval]]]]

_STEPS = 24  # a start that needs more is too far away


def newton(conditions: Conditions, start: Sequence[Number], bits: int, spare: int) -> list[Interval] | None:
    """A box about the solution near `start`, or None if the steps stray.

    It is widened by half of the last step, so it also serves a Jacobian that is only estimated. It has `bits`
    correct bits, or as many as `spare` more bits of work give.
    """
    point, found = list(start), None
    for working in rising(min(2 * bits, bits + 128), spare):
        iv = intervals(working)
        for _ in range(_STEPS):
            centre = [iv.mpf(part) for part in point]
            residual, jacobian = conditions(centre, working)
            if (steps := _step(jacobian, residual)) is None:
                break
            reach = 4 * max(ends(abs(step))[1] / part for step, part in zip(steps, point, strict=True))
            is_noise = not any(is_tight(step, 2) and 0 not in step for step in steps)
            if (is_narrow := reach * 2 ** (bits + 4) < 1) or (is_noise and reach < 1):
                box = [ball(part, reach * part, iv) for part in point]
                image = [*map(sub, centre, _step(conditions(box, working)[1], residual) or ())]
                if image and all(map(contains, box, image)):
                    found = [new + step * iv.mpf((-0.5, 0.5)) for new, step in zip(image, steps, strict=True)]
                    if is_narrow:
                        return found
            if is_noise:
                break
            before, point = point, [*map(midpoint, map(sub, centre, steps))]
            if not all(old / 4 < new < 4 * old for new, old in zip(point, before, strict=True)):
                return None
        else:
            return None
    return found


def _step(jacobian: list[list[Interval]], residual: list[Interval]) -> list[Interval] | None:
    """Newton's step, or None if the Jacobian may be singular."""
    rows = [dict(enumerate([*row, value])) for row, value in zip(jacobian, residual, strict=True)]
    return eliminated(rows, residual[0].ctx.zero)
