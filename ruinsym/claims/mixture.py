"""Finite mixtures of claim laws."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.domains import normal
from ruinsym.algebra.numbers import Parameter, items, nonnegative
from ruinsym.algebra.rational import RationalFunction, total
from ruinsym.claims.law import Claims, Realization, as_claims, probabilities, same_length
from ruinsym.errors import RuinsymError, shown


class Mixture(Claims):
    """A claim drawn from ``components[i]`` with probability ``weights[i]``.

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
        self._freeze(weights=weights, components=tuple(laws))

    @property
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

    @property
    def mass(self) -> sp.Expr:
        return 1 - self._average(lambda law: 1 - law.mass)

    def _moment(self, k: int) -> sp.Expr:
        return self._average(lambda law: law.moment(k))

    @property
    def transform(self) -> sp.Expr:
        return self._average(lambda law: law.transform)

    @property
    def density(self) -> sp.Expr:
        return self._average(lambda law: law.density)

    @property
    def survival(self) -> sp.Expr:
        return self._average(lambda law: law.survival)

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
        return value, Mixture(
            [normal(weight * part / value) for weight, part, _ in parts], [p[2] for p in parts]
        )

    def realization(self) -> Realization | None:
        blocks = [(float(weight), *found) for weight, law in self.parts if (found := law.realization())]
        order = sum(len(block[1]) for block in blocks)
        if len(blocks) < len(self.parts) or order > 2 * limits.DEGREE:
            return None
        matrix, start = np.zeros((order, order)), 0
        for _, row, block, _ in blocks:
            matrix[start : start + len(row), start : start + len(row)] = block
            start += len(row)
        return (
            np.concatenate([w * row for w, row, _, _ in blocks]),
            matrix,
            np.concatenate([b[3] for b in blocks]),
        )
