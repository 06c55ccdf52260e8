"""Parisian ruin of a Lévy process without upward jumps, for any delay D.

Let T f(x) be the integral of exp(-Phi_q y) f(x + y) over y > 0, and let A(x, t) and B(t) have the transforms T Psi(x)
and 1/Phi_q in time. Then Psi_P(x) = E[A(x, D)]/E[B(D)]. For a fixed delay this is the formula of Loeffen, Czarna and
Palmowski (2013), by Kendall's identity. A term t^n exp(-rt) of the density of D takes a transform g to (-d/dq)^n g(r).
"""

import math
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.tails import as_it_stands, discounted_tail
from ruinsym.algebra.steps import Names, Step, by_formula, named, noted
from ruinsym.claims.laws.base import Claims
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.euler import Window
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.quantities.engines.model_transforms import ModelTransform
from ruinsym.quantities.horizon.complex_rates import Rates
from ruinsym.quantities.horizon.in_time import InTime
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.roots.near_phi import phi_series
from ruinsym.quantities.roots.real_roots import LundbergRoot, SymbolicPhi
from ruinsym.quantities.ruin.probability import ruin_probability

_Q, _Y = sp.Symbol("q_D", positive=True), sp.Dummy("y", positive=True)


def after_time(model: SpectrallyNegative, delay: sp.Expr) -> Function:
    """Psi_P for a fixed delay."""
    root = phi(model, _Q)
    top, bottom = _ahead(model, root), as_function(1 / root).named("T1", r"\mathcal{T}1")
    bottom = noted(bottom, by_formula, "Discounted tail of 1", lambda: 1 / root)
    return _Quotient.of(top.invert(_Q, delay).named("A") / bottom.invert(_Q, delay).named("B"))


def after_law(model: SpectrallyNegative, delay: Claims) -> Function:
    """Psi_P for a rational delay: exact where its poles are real and explicit, and otherwise numerical."""
    assert delay.rational is not None
    psi, density = ruin_probability(model), ClosedForm(delay.rational)
    if model.is_perturbed and delay.mass_at_zero != 0:
        return psi  # it passes zero infinitely often at once, and one of those visits has no delay
    at_once = delay.mass_at_zero * model.premium
    if not all(rate.is_Rational or rate.free_symbols and rate.is_negative for rate in poles(delay.rational)):
        model.require_numbers(delay)
        # A radical could not be followed round a pole.
        root = SymbolicPhi(LundbergRoot(model, sp.S.One, 1), _Q)
        top, bottom = (_Averaged(f, delay).on_line() for f in (_ahead(model, root), as_function(1 / root)))
        return _Quotient.of((top.named("A") + at_once * psi) / (bottom.named("B") + at_once))
    terms = []  # Phi_r, m, and the weight of T^(m + 1) in the mean of A and in that of the recovery from below 0
    for c, n, rate, *_ in density.explicit_terms:
        root, c = phi(model, -rate), c * (-1) ** n * math.factorial(n)
        # At the rate r + h, T is the sum of (-gap)^m T^(m + 1).
        gap, power = phi_series(model, -rate, n + 1) - root, Series([1, *[0] * n])
        for m in range(n + 1):
            terms.append((root, m, c * power[n], c * (power / Series([-rate, 1, *[0] * n][: n + 1]))[n]))
            power *= -gap
    mass = tidy(at_once + sp.Add(*(weight / root ** (m + 1) for root, m, weight, _ in terms)))
    found, weights, recovered = psi * (at_once / mass), sp.S.Zero, sp.S.Zero
    for root, m, weight, share in terms:
        found += discounted_tail(psi, root, m + 1) * (weight := tidy(weight / mass))
        weights += weight * x**m * sp.exp(-root * x) / math.factorial(m)
        recovered += tidy(share * model.drift / mass) * (-x) ** m * sp.exp(root * x) / math.factorial(m)
    return noted(found.named("Psi_P", r"\Psi_P", 1 - recovered), _steps, psi, weights, at_once / mass)


def _to_infinity(integrand: sp.Expr) -> sp.Expr:
    return as_it_stands(integrand, _Y, sp.S.Zero, sp.oo)


def _steps(names: Names, psi: Function, weights: sp.Expr, atom: sp.Expr) -> list[Step]:
    mean = atom * Applied(psi, x) + _to_infinity(named("w")(_Y) * Applied(psi, x + _Y))
    return [
        Step(
            "Density of the height at a delay's end, weighted by Kendall's identity", named("w")(x), weights
        ),
        names.function("Parisian ruin is ordinary ruin from a start that is higher by that much", mean),
    ]


@derived
def _ahead(model: SpectrallyNegative, root: sp.Expr) -> Function:
    """T Psi, for the root Phi_q. Below zero it needs the chance exp(Phi_q x) of getting back."""
    psi = ruin_probability(model)
    found = discounted_tail(psi, root) if model.is_rational else NumericalInverse(_Ahead(model, _Q))
    found = found.named("TPsi", r"\mathcal{T}\Psi", 1 / root - model.drift * sp.exp(root * x) / _Q)
    return noted(
        found, by_formula, "Discounted tail", lambda: _to_infinity(sp.exp(-root * _Y) * Applied(psi, x + _Y))
    )


class _Quotient(Formula):
    """A/B, which prints as a numerical result does: only a derivation says what A and B are."""

    has_text = False

    @classmethod
    def of(cls, f: Function) -> Function:
        """That for a formula in the two."""
        return cls(*f._pieces()).named(f.name, below=f.below)

    def __repr__(self) -> str:
        return f"{self.name}(x), numerically by inversion in time"

    def _repr_latex_(self) -> None:
        return None


class _Ahead(ModelTransform):
    """The transform (F(Phi_q) - F(s))/(s - Phi_q) of T Psi, where F(s) = 1/s - p/kappa(s) is that of Psi."""

    def continued(self, rates: Any, power: int, row: np.ndarray) -> np.ndarray:
        root, drift = rates.phi(self.model, self.q)[0], rates.of(self.model.drift)

        def top(z: np.ndarray, kappa: np.ndarray) -> tuple:
            return [(1 / root - drift / rates.nodes, z**power), (1, (drift / kappa - 1 / z) * z**power)], z

        return rates.inverse(self.model, top, root, row)


class _Averaged(InTime):
    """The mean of an inverse at a random time: the residues of its transform times that of the `delay` at -q."""

    _oscillations, _is_checked = (0.0, 0.0), True

    def __init__(self, source: Function, delay: Claims) -> None:
        super().__init__(source, _Q, delay.mean)
        self.delay = delay

    def _like(self, source: Function) -> Function:
        return _Averaged(source, self.delay)

    def _opening_steps(self, names: Names) -> list[Step]:
        return []

    def _rule(self, window: Window, count: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
        """The trapezoidal rule on a circle round each pole. With a radius of a quarter, a node gains two bits."""
        centres = -np.array([*{complex(pole) for pole in poles(self.delay.rational)}])  # type: ignore[arg-type]
        gaps = np.abs(centres[:, None] - centres) + np.diag(centres.real)
        plain, size = Rates(_Q, np.zeros(1, object if bits else complex), bits), max(bits // 2, 32)
        turns = plain.apply("exp", plain.of(2 * sp.pi * sp.I / size) * np.arange(size))
        steps = (plain.array(gaps.min(axis=1) / 4)[:, None] * turns).ravel()
        nodes = np.repeat(plain.array(centres), size) + steps
        density = (self.delay.transform - self.delay.mass_at_zero).xreplace({s: -_Q})
        return nodes, -Rates(_Q, nodes, bits).of(density)[:, 0] * steps / size
