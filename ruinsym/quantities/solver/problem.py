"""A problem as the solver sees it: stretches on which nothing changes, and conditions at their ends.

With rational laws the equation (generator - q) V + reward = 0 is a system of differential equations. Its unknowns, the
`Part`s, are V in each state, and for each phase of a jump the mean of V after a jump of that phase alone. The parts
that look down need a condition at the bottom of a stretch, and those that look up need one at its top.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.claims.laws.phases import Phase, phases
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dynamics import DOWN, UP
from ruinsym.models.process import Process

Reward = tuple[tuple[sp.Expr, ...], tuple[Term, ...]]  # a weight for each state, and terms in x - origin


class Part(NamedTuple):
    """V in a `state` or, with a `phase`, its mean after a jump to this `side` that leads to the state."""

    state: int
    phase: Phase | None = None
    side: int = 0


class Stretch(NamedTuple):
    """From `start` to `end`, either of which may be infinite, one `model` holds and one discount rate `q`."""

    start: sp.Expr
    end: sp.Expr
    model: Process
    q: sp.Expr
    rewards: tuple[Reward, ...] = ()

    @property
    def origin(self) -> sp.Expr:
        """The level from which its exponentials are measured."""
        if self.start is not -sp.oo:
            return self.start
        return self.end if self.end is not sp.oo and sign(self.end) != 1 else sp.S.Zero

    @property
    def open_sides(self) -> list[int]:
        """The directions in which it has no end."""
        return [side for side, end in ((DOWN, self.start), (UP, self.end)) if end.is_infinite]


class Boundary(NamedTuple):
    """What V is past the first or the last level or, with `order` 1, what its slope is.

    It is `on_reaching` where the surplus creeps there, and after a jump `past`, in the distance ``x`` from the level.
    """

    on_reaching: sp.Expr = sp.S.Zero
    past: sp.Expr = sp.S.Zero
    order: int = 0

    def mean(self, phase: Phase | None) -> sp.Expr:
        """The value that it gives to a part with this phase."""
        if phase is None:
            return self.on_reaching
        if not self.past.has(x):
            return self.past * phase.mass
        found = (as_function(self.past) * ClosedForm(phase.transform)).integral(0, sp.oo)
        if found.is_infinite:
            raise infinite_mean(self.past)
        # Symbols are taken to let it converge.
        return found.args[0].expr if isinstance(found, sp.Piecewise) else found


NOTHING = Boundary()


def infinite_mean(payment: sp.Expr) -> RuinsymError:
    """The refusal of a payment that grows too fast."""
    return RuinsymError(
        f"the payment {shown(payment)} has an infinite mean; it must grow more slowly than the tail of the jumps falls"
    )


class Condition(NamedTuple):
    """A derivative of a `part` at the end to this `side` of a `stretch`: it is `value`, or else it is continuous."""

    stretch: int
    side: int
    part: Part
    order: int
    value: sp.Expr | None

    @property
    def ends(self) -> list[tuple[int, int]]:
        """The stretches that it is about, each with its sign in the equation."""
        return [(self.stretch, 1)] + [(self.stretch + self.side, -1)] * (self.value is None)


@dataclass(frozen=True)
class Problem:
    """The `stretches` from the bottom up, and what holds `below` and `above` them where they end."""

    stretches: tuple[Stretch, ...]
    below: Boundary = NOTHING
    above: Boundary = NOTHING

    @cached_property
    def free_symbols(self) -> set[sp.Symbol]:
        terms = (v for part in self.stretches for _, some in part.rewards for t in some for v in t[:3:2])
        ends = (v for boundary in (self.below, self.above) for v in boundary[:2])
        parts = [*terms, *ends, *(v for stretch in self.stretches for v in stretch[:4])]
        return set().union(*(part.free_symbols for part in parts)) - {x}

    @cached_property
    def means(self) -> list[list[Part]]:
        """The parts with a phase, by stretch. A claim from a higher stretch may pass through, as may a lower gain."""
        found: list[list[Part]] = [[] for _ in self.stretches]
        for side in (DOWN, UP):
            passing: dict[Part, None] = {}
            for parts, stretch in list(zip(found, self.stretches, strict=True))[::side]:
                for jump in (jump for jump in stretch.model.dynamics.jumps if jump.side == side):
                    passing |= {Part(jump.target, phase, side): None for phase in phases(jump.law)}
                parts += passing
        return found

    def looking(self, k: int, side: int) -> list[Part]:
        """The parts of stretch k that depend on what lies to this side. As many exponentials decay from there."""
        states = self.stretches[k].model.dynamics.states
        moving = [Part(i) for i, state in enumerate(states) if state.moves(side)]
        return moving + [part for part in self.means[k] if part.side == side]

    def level(self, k: int, side: int) -> sp.Expr:
        """One end of stretch k."""
        return self.stretches[k].end if side == UP else self.stretches[k].start

    def boundary(self, side: int) -> tuple[sp.Expr, Boundary]:
        """The last level to one side, and what holds past it."""
        return (self.stretches[-1].end, self.above) if side == UP else (self.stretches[0].start, self.below)

    @cached_property
    def conditions(self) -> list[Condition]:
        """One for each unknown coefficient, stretch by stretch."""
        found = [c for k in range(len(self.stretches)) for side in (DOWN, UP) for c in self._at_end(k, side)]
        if self.free_symbols:
            limits.check("the number of coefficients in symbols", len(found), limits.SYMBOLIC_UNKNOWNS)
        limits.check("the number of coefficients", len(found), limits.UNKNOWNS)
        return found

    def _at_end(self, k: int, side: int) -> Iterator[Condition]:
        """Where the surplus can come to a level from both sides, the slope of V is continuous too."""
        if side in self.stretches[k].open_sides:
            return
        boundary, states = self.boundary(side)[1], self.stretches[k].model.dynamics.states
        for part in self.looking(k, side):
            if not 0 <= k + side < len(self.stretches):
                value = boundary.mean(part.phase) * states[part.state].mass
                yield Condition(k, side, part, boundary.order, value)
            else:
                is_met = side == DOWN and part.phase is None and part in self.looking(k - 1, UP)
                yield Condition(k, side, part, int(is_met), None)
