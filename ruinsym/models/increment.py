"""One step of the random walk whose maximum decides ruin: the loss from one claim, or one gain, to the next.

Under renewal arrivals it is a claim less the premium of a wait. With gains, the premium and the Brownian part fall
and rise between two jumps by independent exponential amounts, and the first fall comes before the walk begins.
Discounting at the rate q takes mass from the law of a step, so E[exp(-q tau)] is the tail of the maximum too.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.multiples import common_step
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.errors import RuinsymError
from ruinsym.models.sparre_andersen import SparreAndersen
from ruinsym.models.two_sided import TwoSided

# The most roots in a closed form. Each coefficient is a product over all of them, and 60 take a few seconds.
MOST_ROOTS = 60


def is_walk(model: Any) -> bool:
    """Whether a model is treated here: it has neither scale functions nor rational laws."""
    return isinstance(model, SparreAndersen | TwoSided) and not model.is_rational


class LossPart(NamedTuple):
    """A loss of `scale` times a variable Z with this `law`. It has the mass weight * E[exp(-rate Z)]."""

    law: Any  # a claim law
    scale: sp.Expr = sp.S.One
    weight: sp.Expr = sp.S.One
    rate: sp.Expr = sp.S.Zero


@dataclass(frozen=True)
class Increment:
    """The step of a model, discounted at the rate `q`."""

    model: Any
    q: sp.Expr = sp.S.Zero

    @cached_property
    def summands(self) -> list[list[LossPart]]:
        """Independent amounts that add up to the step, each a mixture. For a perturbed model the last is the fall."""
        model, q, c = self.model, self.q, self.model.premium
        if isinstance(model, SparreAndersen):
            return [[LossPart(model.claims)], [LossPart(model.waits, -c, rate=q)]]
        rate = model.event_rate + q
        jumps = [
            LossPart(model.claims, weight=model.intensity / rate),
            LossPart(model.gains, -sp.S.One, model.gain_intensity / rate),
        ]
        root = sp.sqrt(c**2 + 2 * model.variance * rate)
        means = [mean for mean in (-(root + c) / (2 * rate), (root - c) / (2 * rate)) if sign(mean) != 0]
        return [jumps, *([LossPart(Exponential(1), mean)] for mean in means)]

    @property
    def parts(self) -> list[LossPart]:
        """Those of all summands."""
        return [part for summand in self.summands for part in summand]

    @cached_property
    def offsets(self) -> list[sp.Expr] | None:
        """On a lattice: the step is the sum of these amounts, one for each part taken, and of whole lattice steps."""
        if any(part.law.lattice is None for part in self.parts):
            return None
        origins = [part.scale * part.law.lattice[0] for part in self.parts]
        return origins if len(self.summands) == 1 else [sp.S.Zero, sum(origins)]

    @cached_property
    def step(self) -> sp.Expr | None:
        """The span of the lattice on which the walk moves, if there is one."""
        if self.offsets is None:
            return None
        steps = [part.scale * part.law.lattice[1] for part in self.parts]
        sizes = [*steps, *self.offsets]
        return common_step(sizes if any(sizes) else [self.model.premium])

    @property
    def spacing(self) -> float | None:
        """Ruin is smooth in the surplus between the multiples of this, as for `CellMeans`."""
        if any(part.law.spacing is None for part in self.parts):
            return None
        sizes = [part.scale * part.law.spacing for part in self.parts]
        return 0.0 if not any(sizes) else None if (step := common_step(sizes)) is None else float(step)

    @property
    def unit(self) -> float:
        """The length that a lattice must resolve."""
        parts = (part for summand in self.summands[:2] for part in summand)
        return min(abs(float(part.scale)) * part.law.unit for part in parts)

    @property
    def is_left(self) -> bool:
        """Whether a surplus of 0 is ruin, so that ruin is continuous from the left."""
        return "ruin_at_zero" in self.model.arguments

    def reach(self, is_exact: bool) -> float:
        """How far a step typically falls. On its own lattice, the least claim is taken off."""
        origins = [float(part.law.lattice[0]) if is_exact else 0 for part in self.parts]
        falls = (
            -float(part.scale) * (part.law.unit - a) for part, a in zip(self.parts, origins, strict=True)
        )
        return max(falls) - (min(0, *map(float, self.offsets or [])) if is_exact else 0)

    @cached_property
    def generating(self) -> RationalFunction | None:
        """E[s^-X] - 1 for the step X in units of its lattice, if that is a rational function with few roots."""
        if self.step is None:
            return None
        for law, scale, *_ in self.parts:
            is_finite = not (law.free_symbols or self.step.free_symbols) and (law.abscissa in (0, -sp.oo))
            if is_finite and float(abs(scale) / self.step) * np.ptp(law.kinks) > MOST_ROOTS + 2:
                return None
        z = sp.Dummy(positive=True)

        def transform(part: LossPart) -> sp.Expr:
            found = part.law.transform.xreplace({s: part.rate + part.scale * sp.log(z) / self.step})
            return part.weight * found.replace(sp.exp, lambda power: sp.exp(sp.expand(power)))

        try:
            whole = math.prod(sum(map(transform, summand)) for summand in self.summands)
            found = RationalFunction.of(sp.expand_mul(whole, deep=False).xreplace({z: s})) - 1
        except RuinsymError:
            return None
        return found if len(found.num) <= MOST_ROOTS + 2 else None
