"""The tail of a jump measure as a numerical result."""

import numpy as np

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.models.jumps.base import Jumps
from ruinsym.numeric.inversion.estimated import Estimated


class Tail(Estimated):
    """nu(x, oo) or, with `is_integrated`, its integral from x on."""

    method = "the law's own tail"

    def __init__(self, jumps: Jumps, is_integrated: bool) -> None:
        self.jumps, self.is_integrated = jumps, is_integrated
        self.name, self.latex_name = ("P", "P") if is_integrated else ("nu_bar", r"\overline{\nu}")

    def _key(self) -> tuple:
        return self.jumps, self.is_integrated

    @property
    def kinks(self) -> np.ndarray:
        return self.jumps.kinks

    @property
    def extent(self) -> float:
        return 8 * self.jumps.unit

    def _estimates(self, points: np.ndarray) -> Measured:
        tail = self.jumps.stop_loss if self.is_integrated else self.jumps.tail_at
        values = tail(np.maximum(points, 1e-100))
        return Measured(values, 1e-12 * values)  # the laws' quadratures have 12 digits

    def _derivative(self) -> Function:
        return -Tail(self.jumps, False) if self.is_integrated else super()._derivative()
