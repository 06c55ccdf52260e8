"""A combination of scale functions: its curve on a lattice, and the terms that cancel in a sum of several."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.results.applied import Applied
from ruinsym.numeric.inversion.transform import Measured, Transform
from ruinsym.quantities.engines.model_transforms import ScaleTransform
from ruinsym.quantities.engines.on_curves import CurveTransform
from ruinsym.quantities.engines.scale_tail import ScaleTail
from ruinsym.quantities.roots.lundberg import phi


class ScaleCombination(ScaleTransform, CurveTransform):
    """The transform, with all its methods."""

    def curve(self, power: int, points: np.ndarray, aim: float, most: int = 2**22) -> Measured:
        least = 0.0 if (shift := float(self.shift(power))) or power else self.floor
        return self.exponent.inverse(self.weights, self.level, power, shift, points, aim, most, least=least)

    def root_side(self, power: int) -> int:
        if self._is_bounded:
            return -1 if self._decays(power) and self.model.abscissa != 0 else 0
        return int(self.abscissa != 0)

    def discounted(self, power: int, rate: sp.Expr) -> Transform | None:
        return ScaleTail(self, rate) if self.weights == {0: 1} and not (power or self.level) else None

    def cancelled(
        self, terms: Sequence[tuple[Transform, int, sp.Expr]], constant: sp.Expr
    ) -> tuple[sp.Expr, Transform | None] | None:
        """The term exp(Phi_q x), or for q = 0 the limit, drops out of Z_q - q W_q/Phi_q and its like."""
        weights, level = defaultdict[int, sp.Expr](int), constant
        for other, power, factor in terms:
            if not isinstance(other, ScaleCombination) or (other.model, other.q) != (self.model, self.q):
                return None
            if max(other.weights) + max(power, 0) > self.model.is_perturbed or (power < 0 and other.level):
                return None  # the transform would hold an impulse, or a power of x
            level += factor * other.level if power == 0 else 0
            for k, weight in other.weights.items():
                weights[k + power] += factor * weight
        kept, level = {k: w for k, weight in weights.items() if (w := normal(weight)) != 0}, normal(level)
        if not kept:
            return level, None
        if self._is_bounded and min(kept) >= 0:
            lasting = level + kept.get(0, 0) / self.model.drift
        elif self._is_bounded or self.model.free_symbols or (root := phi(self.model, self.q)) == 0:
            return None
        else:
            lasting = sp.Add(*(w * root**k for k, w in kept.items()))
        factor = level if level != 0 else sp.S.One
        shares = sp.Tuple(*(w / factor for w in kept.values()))
        if normal(lasting) != 0 or shares.has(Applied) or shares.free_symbols - self.free_symbols:
            return None
        kept = {k: normal(w / factor) for k, w in kept.items()}
        return factor, ScaleCombination(
            self.model, self.q, kept, int(level != 0), abscissa=sp.S.Zero, floor=1e-12
        )
