"""The laws at ruin for claims without a rational transform, or for any Lévy measure, as Stieltjes sums.

The occupation density is a convolution: r(u, y) integrates exp(-Phi_q (y - t)) over the lows t <= y of the
surplus, against the measure U = dW_q - Phi_q W_q dx at u - t. No term is negative, so nothing cancels. With
T(t) = lambda * (the integral of exp(-Phi_q v) P(Z > t + v) over v), the deficit exceeds y with the weight
T(t + y), and the surplus before ruin with the weight exp(-Phi_q max(y - t, 0)) T(max(t, y)).
"""

import math
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.results.base import Function
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.engines.bounded_claims import inverse
from ruinsym.quantities.engines.ladder_tail import ladder_tail
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.solver.marching import Layer
from ruinsym.quantities.solver.numerical import OnLattice, lattice_problem
from ruinsym.quantities.solver.problem import NOTHING

_CELLS = 2**13, 2**17
# The aims of a lattice on the mesh. The sums take differences of its values, so may need more digits.
_AIMS = 9e-7, 3e-8, 1e-9


@lru_cache(maxsize=8)
def _mesh(
    model: SpectrallyNegative, u: sp.Expr, q: sp.Expr, cells: int, aim: float
) -> tuple[np.ndarray, ...]:
    """Lows t from 0 to u, crowded at both ends; minus U[0, u - t] up to a constant; its errors."""
    depths = float(u) * np.sin(np.linspace(np.pi / 2, 0, cells + 1)) ** 2
    falling: Any = ruin_time_transform(model, q)  # a numerical inverse, since the law is not rational
    if (q == 0 and not model.has_net_profit) or falling.sampled(depths[:1], 0.01).value[0] > 0.9:
        # Differences of values near 1 would cancel, so U is inverted as it stands.
        weights = {0: -1, -1: root} if (root := phi(model, q)) != 0 else {0: -1}
        falling, factor = inverse(model, q, weights, 0, None, abscissa=sp.S.Zero), 1.0
    else:
        factor = float(phi(model, q) / q if q != 0 else 1 / model.drift)
    if len(model.jumps.kinks) and model.cost is not sp.oo:  # so many points among kinks want a lattice
        falling = NumericalInverse(falling.source, "fft")
    is_quick = Quick.POINT in falling.quick and model.jumps.claims is not None
    values, errors = falling._estimates(depths) if is_quick else falling.sampled(depths, aim)
    return float(u) - depths, factor * values, abs(factor) * errors


class _Severity(Estimated):
    """The survival function or the density of the deficit, or of the surplus before ruin, times `weight`."""

    def __init__(self, model: Any, u: sp.Expr, q: sp.Expr, weight: sp.Expr, kind: tuple[bool, bool]) -> None:
        model.require_numbers(u, q)
        self.model, self.u, self.q, self.weight = model, u, q, weight
        self.is_deficit, self.is_density = kind

    def _derivative(self) -> Function:
        if self.is_density:
            return super()._derivative()
        return type(self)(self.model, self.u, self.q, -self.weight, (self.is_deficit, True))


class SeveritySum(_Severity):
    """That of one process. For Poisson claims it is taken at an intensity of 1."""

    method = "quadrature"

    @cached_property
    def root(self) -> float:
        return float(phi(self.model, self.q))

    def _ahead(self, points: np.ndarray) -> np.ndarray:
        """T/lambda."""
        return ladder_tail(self.model.jumps, self.root, points) / float(self.model.jumps.factored()[0])

    def _tail(self, points: np.ndarray | float) -> np.ndarray:
        return self.model.jumps.factored()[1].tail_at(np.atleast_1d(points)).reshape(np.shape(points))

    def _sums(self, y: float, cells: int, aim: float) -> list[float]:
        """The sum over every fourth point of the mesh, every second, and all; and what the mesh's errors add."""
        (lows, levels, errors), root, sums = _mesh(self.model, self.u, self.q, cells, aim), self.root, []
        if self.is_deficit:
            kernel = self._ahead(lows + y)
            last = self._tail(lows[-1] + y) - root * kernel[-1] if self.is_density else kernel[-1]
        else:
            kernel = np.exp(-root * np.maximum(y - lows, 0))
            kernel *= self._tail(y) if self.is_density else self._ahead(np.maximum(lows, y))
            last = 0 if self.is_density and y < lows[-1] else kernel[-1]
        atom = 0 if self.model.is_perturbed else last / float(self.model.premium)
        for stride in (4, 2, 1):
            t, values, masses = lows[::stride], kernel[::stride], np.diff(levels[::stride])
            widths = np.maximum(np.diff(t), 1e-300)
            means = (values[1:] + values[:-1]) / 2
            if self.is_density and self.is_deficit:  # the cell's mean slope, where the cell is wide enough
                at_middle = self._tail(t[:-1] + widths / 2 + y) - root * means
                means = np.where(widths > 1e-6 * (t[1:] + y), -np.diff(values) / widths, at_middle)
            elif self.is_density:
                means *= np.clip(y - t[:-1], 0, widths) / widths
            sums.append(float(masses @ means + atom))
        return [*sums, float(errors @ np.abs(np.diff(means, prepend=0, append=0)))]  # summed by parts

    def _estimate(self, point: float) -> tuple[float, float]:
        if point == np.inf:
            return 0.0, 0.0
        if point == 0 and self.model.jumps.claims is None:  # the tail of such jumps is infinite there
            by_jump = self.weight * ruin_time_transform(self.model, self.q, "jump").short_at(self.u)
            return (np.inf, np.inf) if self.is_density else (float(by_jump), 1e-9 * abs(float(by_jump)))
        sizes, aims = list(_CELLS), list(_AIMS)
        while sizes and aims:
            coarse, middle, fine, inherited = self._sums(point, sizes[0], aims[0])
            # The midpoint sums are of second order, so Richardson's step is a third of the change.
            value = fine + (fine - middle) / 3
            error = abs(fine - middle) / 3 + abs(value - middle - (middle - coarse) / 3) + inherited
            if error <= 0.9 * self.tolerance * value:
                break
            del (aims if 2 * inherited > error else sizes)[0]
        scale = float(self.weight)
        # The laws' tails have 12 digits.
        return scale * value, abs(scale) * (error + 1e-12 * abs(value))


class LayeredSeverity(_Severity):
    """That of layers. Each point y is a problem of its own, whose reward is the rate of the claims that ruin so."""

    method = "lattices"

    def __init__(self, model: Any, u: sp.Expr, q: sp.Expr, weight: sp.Expr, kind: tuple[bool, bool]) -> None:
        super().__init__(model, u, q, weight, kind)
        self.plain = OnLattice(lattice_problem(model, q, sp.S.Zero, NOTHING, NOTHING, (sp.S.Zero, sp.oo)))
        self.floor = self.plain.floor = 1e-6 * abs(float(weight))

    def _source(self, y: float, layer: Layer, nodes: np.ndarray) -> np.ndarray:
        if not self.is_deficit:
            discount = np.exp(-layer.root * (y - nodes).clip(0))
            return discount * ladder_tail(layer.jumps, layer.root, nodes.clip(y))
        found = ladder_tail(layer.jumps, layer.root, nodes + y)
        return layer.jumps.tail_at(nodes + y) - layer.root * found if self.is_density else found

    def _estimate(self, point: float) -> tuple[float, float]:
        if point == math.inf:
            return 0.0, 0.0
        plain, u, factor = self.plain, float(self.u), float(self.weight)
        if self.is_density and not self.is_deficit:
            # A reward at the level y alone. The density jumps at y = u, and is taken from the right.
            y, layers = point + 1e-9 * plain.extent * (point == u), plain.inside(1.001 * max(u, point))
            k = next(k for k, part in enumerate(layers) if part.end > y)
            below = [layers[k]._replace(end=y)] * (layers[k].start < y)
            layers[k : k + 1] = [*below, layers[k]._replace(start=y, kick=1.0)]
            factor *= layers[0].jumps.tail_at(np.array([point]))[0]
        else:
            layers = [part._replace(source=partial(self._source, point, part)) for part in plain.inside(u)]
        value, error = plain.refined(layers, np.array([u]), self.tolerance / 2, partial(plain._run, layers))
        return factor * value[0], abs(factor) * error[0]
