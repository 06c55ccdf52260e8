"""Finite mixtures of claim laws."""

from collections.abc import Callable
from functools import cached_property, partial, reduce
from operator import add, attrgetter
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.multiples import lattice_of
from ruinsym.algebra.exact.parameters import Parameter, items, nonnegative
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.precision.enclosures import Number, to_rational
from ruinsym.claims.laws.base import Atoms, Claims, Delayed, Grid, weighted
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.state_space import StateSpace, mixed
from ruinsym.claims.laws.weights import completed, probabilities, same_length
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant


def _averaged(name: str) -> Any:
    return property(lambda self: self._average(attrgetter(name)))


def _holding(name: str) -> Any:
    return property(lambda self: all(getattr(law, name) for _, law in self.parts))


class Mixture(Claims):
    """A claim drawn from ``components[i]`` with probability ``weights[i]``.

    Parameters
    ----------
    weights : list
        They sum to 1. Symbols are assumed to.
    components : list of laws

    Examples
    --------
    >>> from ruinsym import Erlang, Exponential
    >>> Mixture(["1/4", "3/4"], [Exponential(1), Erlang(2, 4)]).mean
    5/8
    """

    weights: tuple[sp.Expr, ...]
    components: tuple[Claims, ...]

    def __init__(self, weights: Parameter, components: Parameter) -> None:
        laws = items(components, "components", limits.DEGREE)
        weights = probabilities(weights, "weights", nonnegative)
        same_length(weights=weights, components=laws)
        laws = [as_claims(law, f"components[{i}]") for i, law in enumerate(laws)]
        self.weights = completed(weights)
        self._freeze(weights=weights, components=tuple(laws))

    @property
    def assumed(self) -> list[sp.Expr]:
        return [*self.weights, *super().assumed]

    @cached_property
    def parts(self) -> list[tuple[sp.Expr, Claims]]:
        """The components of nonzero weight, each after its weight."""
        return [(w, law) for w, law in zip(self.weights, self.components, strict=True) if w != 0]

    def _average(self, member: Callable[[Claims], sp.Expr]) -> sp.Expr:
        values = [(weight, member(law)) for weight, law in self.parts]
        if any(value is sp.oo for _, value in values):
            return sp.oo
        return sp.Add(*(weight * term for weight, value in values for term in sp.Add.make_args(value)))

    @cached_property
    def rational(self) -> RationalFunction | None:
        transforms = [weight * law.rational for weight, law in self.parts if law.rational is not None]
        if len(transforms) < len(self.parts):
            return None
        transform = total(transforms)
        limits.check("the degree of the mixture's transform", transform.degree, limits.DEGREE)
        return transform

    @cached_property
    def mass(self) -> sp.Expr:
        return 1 - self._average(lambda law: 1 - law.mass)

    def _moment(self, k: int) -> sp.Expr:
        return self._average(lambda law: law.moment(k))

    transform, density, survival = _averaged("transform"), _averaged("density"), _averaged("survival")
    stop_loss_expr, mass_at_zero = _averaged("stop_loss_expr"), _averaged("mass_at_zero")
    is_discrete, has_fast_transform = _holding("is_discrete"), _holding("has_fast_transform")

    def equilibrium(self) -> Claims:
        mean = self.mean
        if mean is sp.oo:
            raise RuinsymError(f"{shown(self)} has an infinite mean, so it has no equilibrium law")
        weights = [normal(weight * law.mean / mean) for weight, law in self.parts]
        return Mixture(weights, [law.equilibrium() for _, law in self.parts])

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        columns = [[weight * value for value in law.density_derivatives(count)] for weight, law in self.parts]
        return [sp.Add(*row) for row in zip(*columns, strict=True)]

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        parts = [(weight, *law.tilted(r)) for weight, law in self.parts]
        value = normal(sp.Add(*(weight * part for weight, part, _ in parts)))
        weights = [normal(weight * part / value) for weight, part, _ in parts]
        return value, Mixture(weights, [law for *_, law in parts])

    @cached_property
    def state_space(self) -> StateSpace | None:
        forms = [(weight, form) for weight, law in self.parts if (form := law.state_space)]
        is_whole = (
            len(forms) == len(self.parts) and sum(len(form.row) for _, form in forms) <= 2 * limits.DEGREE
        )
        return mixed(forms) if is_whole else None

    @cached_property
    def abscissa(self) -> sp.Expr:
        return sp.Max(*(law.abscissa for _, law in self.parts))

    def _transform_at_edge(self, edge: sp.Expr) -> sp.Expr:
        def value(law: Claims) -> sp.Expr:
            at_edge = sign(law.abscissa - edge) == 0
            return law.transform_at_abscissa if at_edge else to_rational(law.transform_at(edge, 256))

        return self._average(value)

    @property
    def is_subexponential(self) -> bool:
        heavy = [law for _, law in self.parts if law.abscissa == 0]
        return bool(heavy) and all(law.is_subexponential for law in heavy)

    @property
    def talbot_height(self) -> float:
        return max(law.talbot_height for _, law in self.parts)

    @property
    def is_completely_monotone(self) -> bool:
        return all(sign(w) == 1 and law.is_completely_monotone for w, law in self.parts)

    def transform_less_one(self, z: np.ndarray) -> np.ndarray:
        return sum((float(w) * law.transform_less_one(z) for w, law in self.parts), 0 * z)

    @property
    def kinks(self) -> np.ndarray:
        return np.unique(np.concatenate([law.kinks for _, law in self.parts]))

    def atoms(self, limit: sp.Expr = sp.oo) -> Atoms | None:
        lists = [law.atoms(limit) for _, law in self.parts]
        pairs = zip(self.parts, lists, strict=True)
        return (
            None if None in lists else [(v, w * mass) for (w, _), atoms in pairs for v, mass in atoms or []]
        )

    @cached_property
    def lattice(self) -> Grid | None:
        grids = [law.lattice for _, law in self.parts]
        return (
            None if None in grids else lattice_of([v for grid in grids if grid for v in (grid[0], sum(grid))])
        )

    tail_error = property(lambda self: max(law.tail_error for _, law in self.parts))

    def delayed_parts(self) -> list[Delayed] | None:
        found: list[Delayed] = []
        for weight, law in self.parts:
            if (parts := law.delayed_parts()) is None:
                return None
            found += [(delay, partial(weighted, weight, 0, factor)) for delay, factor in parts]
        return found

    def _transform_at(self, z: Number, bits: int) -> Number:
        return reduce(add, (weighted(weight, 0, law.transform_at, z, bits) for weight, law in self.parts))

    def _taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        rows = [
            [constant(w, bits + 8) * c for c in law.taylor_at(point, terms, bits)] for w, law in self.parts
        ]
        return [reduce(add, column) for column in zip(*rows, strict=True)]

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return reduce(add, (float(weight) * law.survival_at(points) for weight, law in self.parts))

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        return reduce(add, (float(weight) * law.stop_loss(points) for weight, law in self.parts))

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        chosen = rng.choice(len(self.parts), size, p=[float(weight) for weight, _ in self.parts])
        claims = np.empty(size)
        for i, (_, law) in enumerate(self.parts):
            claims[chosen == i] = law.draw(rng, int(np.count_nonzero(chosen == i)))
        return claims
