"""T(t), the integral of exp(-Phi_q v) nu(t + v, oo) over v: the rate of discounted ladder heights above t."""

import numpy as np

from ruinsym.algebra.precision.quadrature import cell_integrals
from ruinsym.models.jumps.base import Jumps


def ladder_tail(jumps: Jumps, root: float, points: np.ndarray) -> np.ndarray:
    """T for Phi_q = `root`, at points that lie no more than a few times 1/root apart. Nothing in it cancels."""
    if not root:
        return jumps.stop_loss(points)
    low, high = points.min(), points.max() + 45 / root  # exp(-45) is below the rounding
    steps = np.geomspace(1e-9 * min(jumps.unit, 1 / root), high - low, 600)
    kinks = jumps.kinks[(jumps.kinks > low) & (jumps.kinks < high)]
    tail = points.max() + np.linspace(0, 45 / root, 200)
    edges = np.unique(np.concatenate([points, kinks, low + steps, tail]))
    parts = cell_integrals(lambda t: np.exp(-root * (t - edges[:-1])) * jumps.tail_at(t), edges)
    with np.errstate(divide="ignore"):
        gathered = np.logaddexp.accumulate((np.log(parts) - root * (edges[:-1] - low))[::-1])[::-1]
    return np.exp(gathered + root * (edges[:-1] - low))[np.searchsorted(edges, points)]
