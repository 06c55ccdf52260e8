"""Finite mixtures of claim laws."""

from functools import cached_property, reduce
from operator import add

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.multiples import lattice_of
from ruinsym.algebra.exact.parameters import Parameter, items, nonnegative
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.claims.laws.base import Atoms, Claims, Grid
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.measure import Sum, added, added_in_floats, same_as, weighted
from ruinsym.claims.laws.state_space import StateSpace, mixed
from ruinsym.claims.laws.weights import completed, probabilities, same_length


class Mixture(Sum, Claims):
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

    @cached_property
    def rational(self) -> RationalFunction | None:
        if (transform := self._rational_total()) is not None:
            limits.check("the degree of the mixture's transform", transform.degree, limits.DEGREE)
        return transform

    @cached_property
    def mass(self) -> sp.Expr:
        return 1 - self._total(lambda law: 1 - law.mass)

    _weighted = same_as("parts")
    transform, survival = added("transform"), added("survival")
    _survival_at, _stop_loss = added_in_floats("survival_at"), added_in_floats("stop_loss")
    transform_less_one = added_in_floats("transform_less_one")

    def equilibrium(self) -> Claims:
        if self.mean is sp.oo:
            return super().equilibrium()  # which refuses it
        weights = [normal(weight * law.mean / self.mean) for weight, law in self.parts]
        return Mixture(weights, [law.equilibrium() for _, law in self.parts])

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        parts = [(weight, *law.tilted(r)) for weight, law in self.parts]
        value = normal(sp.Add(*(weight * part for weight, part, _ in parts)))
        weights = [normal(weight * part / value) for weight, part, _ in parts]
        return value, Mixture(weights, [law for *_, law in parts])

    @cached_property
    def state_space(self) -> StateSpace | None:
        forms = [(weight, form) for weight, law in self.parts if (form := law.state_space)]
        phases = sum(len(form.row) for _, form in forms)
        return mixed(forms) if len(forms) == len(self.parts) and phases <= 2 * limits.DEGREE else None

    @property
    def is_completely_monotone(self) -> bool:
        return all(sign(w) == 1 and law.is_completely_monotone for w, law in self.parts)

    def atoms(self, limit: sp.Expr = sp.oo) -> Atoms | None:
        lists: list = [(weight, law.atoms(limit)) for weight, law in self.parts]
        if any(atoms is None for _, atoms in lists):
            return None
        return [(value, weight * mass) for weight, atoms in lists for value, mass in atoms]

    @cached_property
    def lattice(self) -> Grid | None:
        grids: list = [law.lattice for _, law in self.parts]
        if None in grids:
            return None
        return lattice_of([value for first, step in grids for value in (first, first + step)])

    tail_error = property(lambda self: max(law.tail_error for _, law in self.parts))

    def _transform_at(self, z: Number, bits: int) -> Number:
        return reduce(add, (weighted(weight, 0, law.transform_at, z, bits) for weight, law in self.parts))

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        chosen = rng.choice(len(self.parts), size, p=[float(weight) for weight, _ in self.parts])
        claims = np.empty(size)
        for i, (_, law) in enumerate(self.parts):
            claims[chosen == i] = law.draw(rng, int(np.count_nonzero(chosen == i)))
        return claims
