"""The probability of ruin by a finite horizon."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import invert
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import RuinsymError
from ruinsym.models.increment import is_walk
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.engines.choice import allowed_error, has_residues
from ruinsym.quantities.horizon import formulas
from ruinsym.quantities.horizon.complex_rates import Rates
from ruinsym.quantities.horizon.curve import HorizonCurve
from ruinsym.quantities.horizon.in_time import InTime
from ruinsym.quantities.horizon.oscillations import Oscillation
from ruinsym.quantities.horizon.residues import Residues
from ruinsym.quantities.horizon.seal import Seal
from ruinsym.quantities.roots.lundberg import phi, require_proper
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.solver.value import value_function
from ruinsym.quantities.walks.periods import has_fixed_waits, in_periods, ruin_within

# From points in [0, inf), an aim and a floor: values towards the error aim*max(value, floor), and their errors.
Method = Callable[[np.ndarray, float, float], Measured]


@derived
def finite_time_ruin_probability(model: Process, horizon: Parameter) -> Function:
    """The probability of ruin by the time `horizon`, as a function of the initial surplus.

    In the surplus and in time it has the transform 1/(sq) + (1/s - 1/Phi_q)/(kappa(s) - q).

    Parameters
    ----------
    model : a risk process
        One with jumps in one direction only may have any law, and others need rational laws.
        Under renewal arrivals the first wait starts at time 0.
    horizon : parameter

    Returns
    -------
    Function
        Numerical, with ``error(u)`` as the estimate of its absolute error and `tolerance` as the relative
        error that float values meet. For exponential claims and for Brownian motion, `expr` is a formula.

    See Also
    --------
    ruin_probability, ruin_time_transform, required_capital

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> psi = finite_time_ruin_probability(CramerLundberg(Exponential(1), premium="11/10"), 10)
    >>> psi.evalf(10, 12), psi.error(10) < 1e-12
    (0.0319030240905, True)
    """
    as_process(model, "finite_time_ruin_probability")
    if isinstance(horizon, float | sp.Expr) and horizon == math.inf or horizon is sp.oo:
        return ruin_probability(model)
    horizon = nonnegative(horizon, "horizon")
    require_proper(model)
    model.require_law()
    if has_fixed_waits(model):
        return ruin_within(*in_periods(model, horizon)).named("Psi_T", r"\Psi_T", 1)
    if horizon == 0:
        return invert(0).named("Psi_T", r"\Psi_T", 1)
    if has_scale_functions(model):
        found: Function = _FiniteTime(model, horizon)
    elif model.mirror is not None and has_scale_functions(model.mirror) and model.variance == 0:
        found = _AfterExpenses(model, horizon)
    elif has_residues(model) or has_scale_functions(model.mirror or model):
        found = _ByHorizon(model, horizon)
    elif is_walk(model):
        raise RuinsymError("a horizon for this model needs rational laws; use laws from fit, or simulate")
    else:
        found = value_function(model, at_ruin=1, horizon=horizon)
    return found.named("Psi_T", r"\Psi_T", 1)


class _ByHorizon(InTime):
    """The inverse of E[exp(-q tau)]/q. Floats come from the first of the `_methods` that reaches the tolerance."""

    quick = Quick.BOTH
    rate = sp.Symbol("q_T", positive=True)
    _formulas = []  # it pays a constant, so the `source` need not be built to look for waves

    def __init__(self, model: Any, horizon: sp.Expr) -> None:
        self.model, self.horizon = model, horizon

    @cached_property
    def source(self) -> Function:  # type: ignore[override]
        return ruin_time_transform(self.model, self.rate) / self.rate

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.model.free_symbols | self.horizon.free_symbols

    @cached_property
    def _models(self) -> set[Process]:
        return {self.model}

    @cached_property
    def _is_rational(self) -> bool:
        return has_residues(self.model)

    @property
    def floor(self) -> float:  # type: ignore[override]
        return 1e-40 if self._is_rational else 1e-12 if self._most_terms[1] else 1e-3

    @property
    def _most_terms(self) -> tuple[int, int]:
        return (9600, 2400) if self._is_rational else super()._most_terms

    def _share(self, wave: Oscillation) -> float:
        return 64 * wave.time / float(self.horizon)

    @cached_property
    def _residues(self) -> Residues:
        return Residues(self.model, self.rate)

    def _terms(self, rates: Rates, twin: Rates, row: np.ndarray) -> Measured:
        return (self._residues if self._is_rational else super()._terms)(rates, twin, row)

    @cached_property
    def _methods(self) -> list[Method]:
        return [self._by_series]

    def _in_floats(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        self.model.require_numbers(self.horizon)
        is_certain = (points == 0) & self.model.is_perturbed
        best = Measured(1.0 * is_certain, np.where(is_certain | (points == math.inf), 0, math.inf))
        for method in self._methods:
            if len(going := np.flatnonzero(best.misses(aim, floor))):
                best.improve(going, *method(points[going], aim, floor))
        return Measured(np.clip(best.value, 0, 1), best.error)


class _AfterExpenses(_ByHorizon):
    """For the dual model without a Brownian part. Ruin cannot come before u/c, and it has an atom there.

    A series would converge slowly near that jump, so each point has its own, in the time that is left after it.
    """

    floor = 1e-3

    @cached_property
    def _delayed(self) -> Function:
        rate, mirror = self.rate, self.model.mirror
        return Formula(sp.exp((rate / mirror.premium - phi(mirror, rate)) * x) / rate)

    def _after(self, point: sp.Expr) -> Function:
        self.model.require_numbers(self.horizon)
        if point is sp.oo or (side := sign(left := self.horizon - point / self.model.expenses)) == -1:
            return invert(0)
        if side == 0 or point == 0:
            return Formula(sp.exp(-self.model.intensity * point / self.model.expenses))
        found = InTime(self._delayed, self.rate, left)
        vars(found).update(_models=self._models, _is_checked=True)
        return found

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        parts = [self._after(exact(u) if u < math.inf else sp.oo) for u in points.tolist()]
        rows = [f.sampled(points[k : k + 1], tolerance) for k, f in enumerate(parts)]
        return Measured(*np.reshape(rows, (-1, 2)).T)

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        return self._after(point).estimate(point, digits)


class _FiniteTime(_ByHorizon):
    """For a Lévy process without upward jumps, which has quicker methods than the plain series."""

    model: SpectrallyNegative
    _allowed = 0.0

    def __init__(self, model: SpectrallyNegative, horizon: sp.Expr) -> None:
        self.model, self.horizon, self._allowed = model, horizon, allowed_error.get()

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 1e-10 if self._is_rational else max(1e-6, self._allowed)

    @cached_property
    def _methods(self) -> list[Method]:
        model, jumps, horizon = self.model, self.model.jumps, float(self.horizon)
        if self._is_rational:
            return [self._by_series] if self._scaled is None else [self._by_integral, self._by_series]
        if model.cost is sp.oo and jumps.claims is None or Quick.CURVE not in jumps.quick:
            return [self._by_series]
        curve = HorizonCurve(model, horizon)
        if model.is_perturbed or not jumps.is_discrete:
            return [curve, self._by_series] if model.cost is sp.oo else [curve]
        seal = Seal(model, horizon)
        # Each of the two comes first in a short form, which takes a fraction of a second.
        precise: list[Method] = [partial(seal, most=2**15), partial(curve, most=2048), seal, curve]
        return [seal.rounded, *precise] if self.tolerance > 1e-6 else precise

    @property
    def integral_tolerance(self) -> float:
        """Discrete claims leave a kink at each of their sums, which a quadrature must close in on."""
        return max(self.tolerance, 1e-4 if not self._is_rational and self.model.jumps.is_discrete else 0)

    def _for_integral(self, points: np.ndarray) -> Measured:
        """A far tail counts by its absolute error, so its relative digits are not worth a series in mpmath."""
        if self._is_rational:
            return self._rough(points)
        return self._in_floats(points, self.integral_tolerance / 4, 1e-3)

    def _derivative(self) -> Function:
        has_kinks = not self.free_symbols and len(self.model.jumps.kinks)
        return _Differences(self) if has_kinks else super()._derivative()

    @property
    def has_primitive(self) -> bool:  # type: ignore[override]
        return self._is_rational

    def _antiderivative(self) -> Function:
        """A quadrature of the curve is more accurate than two nested series."""
        return (InTime if self._is_rational else Estimated)._antiderivative(self)

    def _by_integral(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        assert self._scaled is not None
        return formulas.by_integral(float(self._scaled[0]), float(self._scaled[1]), points / self.model.unit)

    @cached_property
    def _scaled(self) -> tuple[sp.Expr, sp.Expr] | None:
        """For plain exponential claims, the intensity and the horizon if the mean claim and the premium are 1."""
        model = self.model
        is_plain = self._is_rational and not model.is_perturbed and model.rational_exponent().degree == 1
        if not is_plain or model.claims.mass_at_zero != 0:
            return None
        return model.rho, self.horizon * model.premium / model.claims.mean

    @cached_property
    def _formula(self) -> sp.Expr | None:
        model = self.model
        if self._scaled is not None:
            return formulas.exponential_formula(model.claims.mean, *self._scaled, not model.has_net_profit)
        return None if model.jumps else formulas.brownian_formula(model.premium, model.variance, self.horizon)


class _Differences(InTime):
    """The slope of Psi_T for claims with kinks, where its values are far more accurate than two nested series."""

    tolerance = 1e-4

    def __init__(self, psi: _FiniteTime) -> None:
        super().__init__(psi.source.diff(), psi.rate, psi.horizon)
        self.psi = psi

    def _in_floats(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        """Differences of order 2 to the right, at the best of four steps. Twice the step gives the error."""
        best = Measured.unknown(len(points))
        for step in self.psi.model.unit / 2.0 ** np.array([6, 8, 10, 13]):
            found = self.psi.sampled(np.add.outer(step * np.array([0, 1, 2, 4]), points).ravel(), 1e-7)
            rows, slack = np.reshape(found, (2, 4, -1)) / step
            slope = [-1.5, 2, -0.5, 0] @ rows
            error = 2 * np.abs(slope - [-0.75, 0, 1, -0.25] @ rows) + [1.5, 2, 0.5, 0] @ slack
            best.improve(np.arange(len(points)), slope, error)
        return best
