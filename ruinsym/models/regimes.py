"""A surplus whose premium, claims and volatility follow a Markov chain.

References
----------
Asmussen and Albrecher (2010), chapter VII; Ivanovs and Palmowski (2012).
"""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ruinsym.algebra.exact.domains import common_field, normal, sign, to_expr
from ruinsym.algebra.exact.parameters import items, nonnegative, vector, whole
from ruinsym.algebra.text.printing import Rows
from ruinsym.algebra.values import operator_term
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.claims.laws.measure import same_as
from ruinsym.claims.laws.weights import balanced, completed, probabilities, same_length, square
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dynamics import Dynamics, Jump
from ruinsym.models.process import Composite, Process


class MarkovModulated(Composite):
    """``models[i]`` while a Markov chain is in the state, or regime, i. Regimes count from 0.

    The premium, the drift and the loading of the whole are the averages in the long run.

    Parameters
    ----------
    generator : matrix or list of rows
        The rates of the chain: not negative off the diagonal, with rows that sum to 0. It is kept as `rates`.
    models : list of processes
        With Poisson arrivals, and without layers: put the regimes inside those.
    start : int, list or "stationary"
        The regime at time 0, or its probabilities.
    shocks : dict, optional
        ``{(i, j): law}`` puts a claim on each switch from i to j.

    See Also
    --------
    Layered, value_function, scale_function

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> calm, stormy = (CramerLundberg(Exponential(1), rate, premium=2) for rate in (1, 3))
    >>> MarkovModulated([[-1, 1], [3, -3]], [calm, stormy]).drift
    1/2
    """

    shocks: tuple[tuple[tuple[int, int], Claims], ...] = ()

    def __init__(self, generator: Any, models: Any, *, start: Any = 0, shocks: Any = None) -> None:
        self.rates, models = square(generator, "generator", _row), tuple(items(models, "models"))
        same_length(generator=self.rates, models=models)
        for i, row in enumerate(self.rates):
            if any(sign(rate) == -1 for j, rate in enumerate(row) if j != i):
                raise RuinsymError(f"generator is no generator: row {i} is negative off the diagonal")
        self._check(models, "a regime")
        if any(model.environment is not None for model in models):
            raise RuinsymError("a regime needs Poisson arrivals, and no regimes of its own; change models")
        if isinstance(start, str) and start == "stationary":
            if len(self._classes) > 1:
                raise RuinsymError(
                    "the chain has several stationary laws; give start as a row of probabilities"
                )
            self.initial = self._classes[0]
        elif np.iterable(start) and not isinstance(start, str):
            self.initial = completed(start := probabilities(start, "start", nonnegative))
            same_length(start=start, models=models)
        else:
            start = _regime(start, "start", len(models))
            self.initial = tuple(sp.Integer(i == start) for i in range(len(models)))
        given = {"shocks": self._switches(shocks)} if shocks else {}
        self._freeze(generator=self.rates, models=models, start=start, **given)
        del vars(self)["generator"]  # the method of that name stays in sight

    def _switches(self, shocks: Any) -> tuple:
        found = {}
        for entry in shocks.items() if isinstance(shocks, Mapping) else items(shocks, "shocks"):
            if len(pair := list(entry) if np.iterable(entry) else []) != 2 or np.shape(pair[0]) != (2,):
                raise RuinsymError(f"shocks is {shown(shocks)}; give a dict such as {{(0, 1): law}}")
            i, j = (_regime(k, "a regime in shocks", len(self.rates)) for k in pair[0])
            if i == j or self.rates[i][j] == 0:
                raise RuinsymError(f"shocks has ({i}, {j}), but the chain never switches from {i} to {j}")
            found[i, j] = as_proper(pair[1], f"shocks[{i}, {j}]")
        return tuple(sorted(found.items(), key=lambda pair: pair[0]))

    def _key(self) -> Any:
        return self.rates, self.models, self.initial, self.shocks

    environment = same_as("initial")

    @cached_property
    def dynamics(self) -> Dynamics:
        """A state for each regime. A switch that is among the shocks brings a claim."""
        parts, shocks = [model.dynamics for model in self.models], dict(self.shocks)
        switches = [
            (i, j, rate) for i, row in enumerate(self.rates) for j, rate in enumerate(row) if rate != 0
        ]
        rates = [(i, i, rate) for i, part in enumerate(parts) for _, _, rate in part.rates]
        rates += [switch for switch in switches if switch[:2] not in shocks]
        jumps = [jump._replace(source=i, target=i) for i, part in enumerate(parts) for jump in part.jumps]
        jumps += [Jump(i, j, self.rates[i][j], law) for (i, j), law in self.shocks]
        return Dynamics(tuple(part.states[0] for part in parts), tuple(rates), tuple(jumps), self.initial)

    @property
    def is_rational(self) -> bool:
        return super().is_rational and all(law.rational is not None for _, law in self.shocks)

    @cached_property
    def _classes(self) -> list[tuple[sp.Expr, ...]]:
        """The stationary law of each closed class of regimes."""
        size = len(self.rates)
        field, entries = common_field(rate for row in self.rates for rate in row)
        transposed = DomainMatrix([entries[j::size] for j in range(size)], (size, size), field)
        rows = transposed.nullspace().to_list()
        return [tuple(to_expr(field, weight / sum(row[1:], row[0])) for weight in row) for row in rows]

    def _flows(self, law: tuple[sp.Expr, ...]) -> list[tuple[sp.Expr, Claims]]:
        flows = [(law[i] * rate, z) for i, model in enumerate(self.models) for rate, z in model.claim_flows]
        flows += [(law[i] * self.rates[i][j], z) for (i, j), z in self.shocks]
        return [(rate, z) for rate, z in flows if rate != 0]

    def _average(self, member: str, law: tuple[sp.Expr, ...]) -> sp.Expr:
        parts = [p * getattr(model, member) for p, model in zip(law, self.models, strict=True) if p != 0]
        if member == "cost":
            parts += [law[i] * self.rates[i][j] * z.mean for (i, j), z in self.shocks if law[i] != 0]
        return found if (found := sp.Add(*parts)).has(sp.oo) else normal(found)

    def _profit(self, law: tuple[sp.Expr, ...]) -> sp.Expr:
        return self._average("income", law) - self._average("cost", law)

    @cached_property
    def stationary(self) -> tuple[sp.Expr, ...]:
        """The probabilities of the regimes in the long run. Of several closed classes the least profitable counts."""
        return reduce(lambda a, b: b if sign(self._profit(a) - self._profit(b)) == 1 else a, self._classes)

    premium = cached_property(lambda self: self._average("premium", self.stationary))
    income = cached_property(lambda self: self._average("income", self.stationary))
    cost = cached_property(lambda self: self._average("cost", self.stationary))
    claim_flows = cached_property(lambda self: self._flows(self.stationary))
    intensity = cached_property(lambda self: sp.Add(*(rate for rate, _ in self.claim_flows)))

    @property
    def reachable(self) -> Process:
        kept = [i for i, p in enumerate(self.initial) if p != 0]
        for i in kept:
            kept += [j for j, rate in enumerate(self.rates[i]) if rate != 0 and j not in kept]
        if len(kept) == len(self.rates):
            return self
        rates, models = [[self.rates[i][j] for j in kept] for i in kept], [self.models[i] for i in kept]
        shocks = {(kept.index(i), kept.index(j)): law for (i, j), law in self.shocks if i in kept}
        return MarkovModulated(rates, models, start=[self.initial[i] for i in kept], shocks=shocks)

    @property
    def is_ruin_certain(self) -> bool:
        return all(sign(self._profit(law)) in (0, -1) for law in self._classes)

    @property
    def is_perturbed(self) -> bool:
        return all(model.is_perturbed for p, model in zip(self.initial, self.models, strict=True) if p != 0)

    @property
    def assumed(self) -> list[sp.Expr]:
        return [self.drift, *(part for model in self.models for part in model.assumed if part != model.drift)]

    @property
    def term(self) -> sp.Basic:
        _, *rest = self.arguments.values()
        return operator_term("MarkovModulated", Rows(*(sp.Tuple(*row) for row in self.rates)), *rest)


def _row(line: Any, name: str) -> tuple[sp.Expr, ...]:
    if sp.Add(*(row := vector(line, name))) != 0:
        row = balanced(row, 0, items(line, name))
    if (excess := sp.Add(*row)) != 0 and (excess := normal(excess)) != 0:
        raise RuinsymError(f"generator is no generator: {name} sums to {shown(excess)}, and must sum to 0")
    return row


def _regime(value: Any, name: str, count: int) -> int:
    if (index := whole(value, name)) >= count:
        raise RuinsymError(f"{name} is {index}, but the regimes count from 0 to {count - 1}")
    return index
