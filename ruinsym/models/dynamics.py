"""How a process moves within one layer: as a Markov additive process in finitely many states.

Regimes are states, and so are the phases of a waiting time. Applied to functions f_i, one for each state, the
generator is

    sigma_i^2 f_i''/2 + c_i f_i' + sum_j rate_ij f_j + the sum over jumps from i to j of rate * E[f_j(x +- Z)],

and on exp(sx) it acts as the matrix F(s), which for one state is the Laplace exponent.
"""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.phases import phases, rational_of

DOWN, UP = -1, 1


class State(NamedTuple):
    """What the surplus does between two events.

    `clock` is 0 where no time passes. `mass` is the value here of the constant function 1: it is 1, but for some
    phases of a wait whose density oscillates. `lean` is the sign of a premium whose symbols leave it open.
    """

    premium: sp.Expr = sp.S.Zero
    variance: sp.Expr = sp.S.Zero
    clock: int = 1
    mass: int = 1
    lean: int = UP

    def moves(self, side: int) -> bool:
        """Whether the surplus can pass a level in this direction without a jump."""
        direction = sign(self.premium)
        return bool(self.variance != 0 or (self.lean if direction is None else direction) == side)


class Jump(NamedTuple):
    """A claim or a gain, by its `side`, that comes at this rate in the state `source` and leads to `target`."""

    source: int
    target: int
    rate: sp.Expr
    law: Any  # a claim law, or among `events` None for a switch without a jump
    side: int = DOWN


class Dynamics(NamedTuple):
    """The `states` with their law at the `start`, the `jumps`, and the `rates` (i, j, rate) without a jump.

    The rate from i to i is less than 0, by that of all events in i.
    """

    states: tuple[State, ...]
    rates: tuple[tuple[int, int, sp.Expr], ...]
    jumps: tuple[Jump, ...]
    start: tuple[sp.Expr, ...] = (sp.S.One,)

    def matrix(self, q: sp.Expr) -> list[list[RationalFunction]]:
        """F(s) - q."""
        parts: list[list[list]] = [[[] for _ in self.states] for _ in self.states]
        for i, (premium, variance, clock, *_) in enumerate(self.states):
            parts[i][i].append(RationalFunction.from_coefficients([variance / 2, premium, -q * clock]))
        for i, j, rate in self.rates:
            parts[i][j].append(RationalFunction.from_coefficients([rate]))
        for i, j, rate, law, side in self.jumps:
            transform = rational_of(law)
            parts[i][j].append((transform if side == DOWN else transform.scaled(sp.S.NegativeOne)) * rate)
        return [[total(entry) for entry in row] for row in parts]

    @property
    def events(self) -> list[list[Jump]]:
        """For each state, the jumps and the switches that may come in it."""
        switches = [Jump(i, j, rate, None) for i, j, rate in self.rates if i != j]
        return [[e for e in (*self.jumps, *switches) if e.source == i] for i in range(len(self.states))]


def draw_events(
    rng: "np.random.Generator", events: list[Jump], rate: float, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """What `size` arrivals at this `rate` take from the surplus, and which of the `events` each one is.

    Where the rate is above that of all the events together, the other arrivals are none of them and take nothing.
    """
    bounds = np.cumsum([float(event.rate) for event in events]) / rate
    kinds, losses = np.searchsorted(bounds, rng.random(size)), np.zeros(size)
    for kind, (*_, law, side) in enumerate(events):
        if law is not None and len(chosen := np.flatnonzero(kinds == kind)):
            losses[chosen] = -side * law.draw(rng, len(chosen))
    return losses, kinds


def levy(state: State, *jumps: tuple[sp.Expr, Claims, int]) -> Dynamics:
    """One state, with a rate, a law and a side for each kind of jump."""
    kept = tuple(Jump(0, 0, *jump) for jump in jumps if jump[0] != 0)
    return Dynamics((state,), ((0, 0, -sp.Add(*(jump.rate for jump in kept))),), kept)


def renewal(premium: sp.Expr, claims: Claims, waits: Claims) -> Dynamics:
    """State 0 is the instant after a claim, which leads at once into a phase of the wait."""
    places = {None: 0} | {phase: i for i, phase in enumerate(phases(waits), start=1)}
    states, rates = [State(clock=0)], [(0, 0, sp.S.NegativeOne)]
    jumps = [Jump(0, 0, waits.mass_at_zero, claims)] if waits.mass_at_zero != 0 else []
    for phase, weight in phases(waits).items():
        states.append(State(premium, mass=phase.mass))
        rates.append((0, places[phase], weight))
        rates += [(places[phase], places[other], c) for other, c in phase.slope.items() if other]
        jumps += [Jump(places[phase], 0, c, claims) for other, c in phase.slope.items() if not other]
    return Dynamics(tuple(states), tuple(rates), tuple(jumps), (sp.S.One, *[sp.S.Zero] * (len(states) - 1)))
