"""A surplus whose premium, claims and volatility depend on its level.

References
----------
Lin and Pavlova (2006) and Kyprianou and Loeffen (2010) for two layers; Albrecher and Hartinger (2007) for more.
"""

from itertools import pairwise
from typing import Any, NoReturn

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, items, vector
from ruinsym.claims.laws.measure import same_as
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Composite, Process


class Layered(Composite):
    """``models[0]`` below ``levels[0]``, ``models[1]`` from there to ``levels[1]``, and so on.

    A claim follows the law of the layer that it starts in. The premium, the drift and the loading of the whole are
    those of the top layer, which decides whether ruin is certain.

    Parameters
    ----------
    levels : list
        Rising. In symbols they are taken to rise.
    models : list of processes
        One more than there are levels. They may be regimes, as many in each layer, or renewal models with one law
        of the waits: the regime, or the wait under way, carries over from layer to layer.

    See Also
    --------
    MarkovModulated, value_function

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> model = CramerLundberg(Exponential(1), premium=2)
    >>> Layered([3], [model, model.varied("premium", "3/2")]).loading
    1/2
    """

    layers, claim_flows = same_as("models"), same_as("_top.claim_flows")
    income, drift = same_as("_top.income"), same_as("_top.drift")
    is_ruin_certain = same_as("_top.is_ruin_certain")

    def __init__(self, levels: Any, models: Any) -> None:
        levels, models = vector(levels, "levels", limit=limits.LAYERS), tuple(items(models, "models"))
        if len(models) != len(levels) + 1:
            raise RuinsymError(
                f"levels has {len(levels)} entries and models has {len(models)}; give one model more than levels"
            )
        for low, high in pairwise(levels):
            if sign(high - low) in (0, -1):
                raise RuinsymError(f"levels has {shown(low)} before {shown(high)}; give them in rising order")
        self._check(models, "a layer")
        for k, model in enumerate(models):
            if model.environment != models[0].environment:
                raise RuinsymError(
                    f"models[0] and models[{k}] differ in their waits, or in the number or the start of their "
                    "regimes; the layers must agree in these"
                )
        self._top = top = models[-1]
        self.premium, self.cost, self.intensity = top.premium, top.cost, top.intensity
        self._freeze(levels=levels, models=models)

    def layer_at(self, level: Parameter) -> Process:
        """The model that holds at a level. Where symbols leave that open, the level is taken to lie lower."""
        level = exact(level, "level")
        return self.models[sum(sign(level - end) in (0, 1) for end in self.levels)]

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> NoReturn:
        raise RuinsymError("each layer has a Lundberg equation of its own; ask one of the model's layers")

    @property
    def is_perturbed(self) -> bool:
        return self.layer_at(0).is_perturbed

    @property
    def assumed(self) -> list[sp.Expr]:
        gaps = (high - low for low, high in pairwise(self.levels))
        lower = (part for model in self.models[:-1] for part in model.assumed if part != model.drift)
        return [*self.models[-1].assumed, *gaps, *lower]
