"""Panjer's recursion for ladder heights on a lattice. It needs only the stop-loss values of the claims.

References
----------
Goffard, Loisel and Pommeret (2014), section 4.
"""

import math
from functools import partial

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.errors import RuinsymError, shown
from ruinsym.memory import remembered
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.lattice.power_series import (
    DIRECT_TERMS,
    extrapolate,
    interpolate,
    product,
    renewal,
    richardson,
)
from ruinsym.quantities.engines.ladders import drop_tail, lattice_ruin, masses
from ruinsym.quantities.engines.model_transforms import ModelTransform

_MARGIN = 16  # lattice points past the largest point, for interpolation


def require_lattice(model: SpectrallyNegative, method: str) -> None:
    """Refuse a model that has no ladder heights to put on a lattice."""
    if model.cost is sp.oo:
        raise RuinsymError(f"method is {method!r}, which needs claims of finite mean; leave the method out")
    if method == "panjer" and sign(model.premium) != 1:
        raise RuinsymError(f"method 'panjer' needs a positive premium, not {shown(model.premium)}; use 'fft'")


def by_panjer(transform: ModelTransform, power: int, points: np.ndarray, aim: float) -> Measured:
    """Round each ladder height to the nearest lattice point, and sum them by Panjer's recursion."""
    model, drop, form = transform.model, drop_tail(transform.model), transform.form(power)
    # Where the level and W add up to Psi = 1 - drift*W, that has a table of its own, in which nothing cancels.
    has_psi = bool(form.level and transform.limit(0) == 0)

    def sizes(top: float) -> list[int]:
        """Powers of two whose steps resolve the model."""
        found = [2**k for k in range(8, DIRECT_TERMS.bit_length()) if top / 2**k <= 2 * transform.unit]
        return [n for n in found if not model.is_perturbed or drop(np.array([top / n / 2]))[0] > 0.01]

    def sample(top: float, size: int, places: np.ndarray) -> Measured:
        step = top / (size - _MARGIN)
        values, floor = np.zeros(len(places)), np.zeros(len(places))
        for k, exact in form.weights.items():
            is_psi, order = has_psi and k == 0, k + power
            weight, table = 1.0 if is_psi else float(exact), _table(transform, is_psi, step, size)
            # A term of the recursion sums `size` products of a few roundings each, and a difference doubles that.
            noise = 1e-15 * size * interpolate(table, places / step - 0.5) * (2 / step) ** order
            for _ in range(abs(order)):
                table = np.diff(table) / step if order > 0 else np.cumsum(table) * step
            term = weight * interpolate(table, places / step - (1 + abs(order)) / 2)
            values += term
            floor += np.abs(weight * noise) if order > 0 else 1e-15 * size * np.abs(term)
        if power <= 0 and not has_psi:
            values += form.level * places**-power / math.factorial(-power)
        decay = np.exp(-float(transform.shift(power)) * places)
        return Measured(values * decay, floor * decay)

    # The error of second order is a third of the last change, and an atom's part of it is anything up to twice that.
    erratic = 2 / 3 if model.jumps.kink_masses().any() else 0.0
    return extrapolate(sample, sizes, points, aim / 2, partial(richardson, erratic=erratic))


@remembered
def _table(transform: ModelTransform, is_psi: bool, step: float, size: int) -> np.ndarray:
    """Psi or W_q halfway between the lattice points. Discounting adds a flat density q/c to the claims' ladder."""
    model, middles = transform.model, step * (np.arange(size) + 0.5)
    premium, killing = float(model.premium), float(transform.q + model.killing)
    drop, claim = drop_tail(model)(middles), model.jumps.part(compensated=False).stop_loss(middles) / premium
    if is_psi:
        return lattice_ruin(drop, claim, float(model.rho))
    ladder = masses(claim - killing / premium * middles, float(model.rho))
    return renewal((1 - drop) / premium, product(ladder, masses(drop)) if model.is_perturbed else ladder)
