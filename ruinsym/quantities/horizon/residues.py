"""The transform in time of ruin by a horizon, for rational laws: a sum of residues in the surplus.

With the claims' transform N/D, let r be the roots on the left of kappa(s) = q or, for renewal arrivals whose waits
have the transform a, of a(q - cs) N(s) = D(s). The Wiener-Hopf factor is then a ratio of polynomials, and

    E[exp(-q tau)] = sum_i exp(r_i u) D(r_i)/D(0) prod_(j != i) r_j/(r_j - r_i).

That over q is the transform of Psi_T in time. The same holds with gains, and for gains alone, where D is 1.
"""

from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.memory import remembered
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.quantities.horizon.complex_rates import Rates


class Residues:
    """That transform. It is quicker than the formula in a symbolic rate, which would have to be built first."""

    def __init__(self, model: Process, rate: sp.Symbol) -> None:
        claims: Any = model.jumps if has_scale_functions(model) else model.arguments.get("claims")
        self.equation = tuple(model.lundberg_function(rate).numerator)
        self.bottom = [sp.S.One] if claims is None else claims.rational.denominator
        self.count = len(self.bottom) - 1 + model.is_perturbed

    @remembered
    def _modes(self, rates: Rates) -> tuple[np.ndarray, np.ndarray]:
        """At each node the r_i, and the coefficient of each exp(r_i u)."""
        roots = rates.roots(self.equation)[:, len(self.equation) - 1 - self.count :]
        found = np.polyval([rates.of(c / self.bottom[-1]) for c in self.bottom], roots)
        for k in range(1, self.count):
            others = np.roll(roots, k, axis=1)
            found = found * others / (others - roots)
        return roots, found / rates.nodes

    def __call__(self, rates: Rates, twin: Rates, row: np.ndarray) -> Measured:
        """Values and errors. Only the roots and coefficients need wide floats, and the twin."""
        (roots, factors), (moved, others) = self._modes(rates), self._modes(twin)
        shares, moves = 2 * np.abs(others - factors), 2 * np.abs(moved - roots)
        if not rates.bits:  # each product rounds a few times, and each exponent by its own size
            roots, factors = roots.astype(complex), factors.astype(complex)
            shares = shares.astype(float) + 2.0**-50 * np.abs(factors)
            moves = moves.astype(float) + 2.0**-52 * np.abs(roots)
        terms = rates.apply("exp", roots[:, :, None] * row)
        fixed, growing = (np.stack([shares, moves * np.abs(factors)], axis=1) @ np.abs(terms)).swapaxes(0, 1)
        return Measured((factors[:, None] @ terms)[:, 0], fixed + growing * row)
