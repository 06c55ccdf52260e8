"""The probability of ruin by a finite horizon, and the choice of its methods by the law."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.precision.enclosures import context
from ruinsym.algebra.precision.estimates import Estimate
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import invert
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.models.sparre_andersen import SparreAndersen
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.lattice.cells import StopLoss
from ruinsym.progress import progress
from ruinsym.quantities.horizon import formulas
from ruinsym.quantities.horizon.curve import HorizonCurve, with_finite_mean
from ruinsym.quantities.horizon.digits import NestedSeries, TimeSeries
from ruinsym.quantities.horizon.residues import Residues, poisson_equation, renewal_equation
from ruinsym.quantities.horizon.ripples import Ripple, ripples
from ruinsym.quantities.horizon.seal import Seal
from ruinsym.quantities.roots.lundberg import require_law, require_proper
from ruinsym.quantities.ruin.probability import ruin_probability

_RESIDUE_DEGREE = 12

# The relative error that will do for the results built meanwhile. A bootstrap sets it far below its sampling error.
allowed_error = ContextVar("allowed_error", default=0.0)

# From points in [0, inf), an aim and a floor: values towards the error aim*max(value, floor), and their errors.
Method = Callable[[np.ndarray, float, float], Estimate]


@derived
def finite_time_ruin_probability(model: SpectrallyNegative | SparreAndersen, horizon: Parameter) -> Function:
    """The probability of ruin by the time `horizon`, as a function of the initial surplus.

    In the surplus and in time it has the transform 1/(sq) + (1/s - 1/Phi_q)/(kappa(s) - q).

    Parameters
    ----------
    model : a Lévy process without upward jumps, or a SparreAndersen model with rational laws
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
    kind: Any = _RenewalTime if isinstance(model, SparreAndersen) else _FiniteTime
    model = model if kind is _RenewalTime else as_levy(model, "finite_time_ruin_probability")
    if isinstance(horizon, float | sp.Expr) and horizon == math.inf or horizon is sp.oo:
        return ruin_probability(model)
    horizon = nonnegative(horizon, "horizon")
    require_proper(model)
    require_law(model)
    return (kind(model, horizon) if horizon != 0 else invert(0)).named("Psi_T", r"\Psi_T", 1)


class _ByHorizon(Estimated):
    """Floats come from the first of the `_methods` that reaches the tolerance, and all else from the `_series`."""

    method = "inversion in time"
    tolerance, floor = 1e-10, 1e-40
    _methods: list[Method]
    _series: TimeSeries | None

    def __init__(self, model: Any, horizon: sp.Expr) -> None:
        self.model, self.horizon = model, horizon

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.model.free_symbols | self.horizon.free_symbols

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in ("_methods", "_series")}

    @property
    def has_curve(self) -> bool:
        return not self.free_symbols and bool(self._methods)

    def _ripples(self, jumps: Jumps, speed: sp.Expr) -> list[Ripple]:
        if jumps.is_completely_monotone or not jumps.has_fast_tails:
            return []
        return ripples(
            StopLoss(jumps), float(self.model.variance) / 2, abs(float(speed)), float(self.horizon)
        )

    def _in_floats(self, points: np.ndarray, aim: float, floor: float) -> Estimate:
        self.model.require_numbers(self.horizon)
        is_certain = (points == 0) & self.model.is_perturbed
        values, errors = 1.0 * is_certain, np.where(is_certain | (points == math.inf), 0, math.inf)
        for method in self._methods:
            if len(going := np.flatnonzero(errors > aim * np.maximum(np.abs(values), floor))):
                found = method(points[going], aim, floor)
                better = found.error < errors[going]
                values[going[better]], errors[going[better]] = found.value[better], found.error[better]
        return Estimate(np.clip(values, 0, 1), errors)

    def _estimates(self, points: np.ndarray) -> Estimate:
        return self.sampled(points, 0.9 * self.tolerance)

    def sampled(self, points: np.ndarray, tolerance: float) -> Estimate:
        values, errors = self._in_floats(points, tolerance, self.floor)
        missed = errors > max(tolerance, 0.9 * self.tolerance) * np.maximum(values, self.floor)
        if missed.any() and self._series is not None:
            for i in progress(np.flatnonzero(missed).tolist(), self.name):
                known = Estimate(*map(context(64).mpf, (float(values[i]), min(float(errors[i]), 1))))
                value, error = self._series.at(sp.Rational(points[i]), self.tolerance / 4, self.floor, known)
                values[i], errors[i] = value, error + abs(value) / 2**52
        return Estimate(values, errors)

    def estimate(self, point: sp.Expr, digits: int) -> Estimate:
        self.model.require_numbers(self.horizon)
        series, aim = self._series, 10.0**-digits / 20
        if digits > (most := (series or NestedSeries).most_digits):
            raise PrecisionError(
                f"digits is {digits}, but {self.name} can give at most {most}; ask for fewer"
            )
        # The floats are asked for the size of the value at least, which tells the series how many digits it needs.
        value, error = self._in_floats(
            np.array([float(point)]), aim if digits < 10 or not series else 1e-3, 0
        )
        if error[0] or point != 0:
            error += (
                2.0**-44 * value + 1e-300
            )  # for the rounding of the point, which an exponent of 500 magnifies
        known = Estimate(*map(context(64).mpf, (float(value[0]), min(float(error[0]), 1))))
        return known if series is None else series.at(point, aim, 0, known)


class _FiniteTime(_ByHorizon):
    """For a Lévy process."""

    model: SpectrallyNegative

    def __init__(self, model: SpectrallyNegative, horizon: sp.Expr) -> None:
        super().__init__(model, horizon)
        self._by_residues = model.is_rational and model.rational_exponent().degree <= _RESIDUE_DEGREE
        # With kinks or a costly transform, a series in mpmath would take minutes.
        self._stays_in_floats = not self._by_residues and bool(
            model.free_symbols or len(model.jumps.kinks) or not model.jumps.has_fast_transform
        )
        if not self._by_residues:
            self.tolerance, self.floor = (
                max(1e-6, allowed_error.get()),
                1e-3 if self._stays_in_floats else 1e-12,
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, tolerance=min(state.get("tolerance", self.tolerance), 1e-6))

    @cached_property
    def _series(self) -> TimeSeries | None:  # type: ignore[override]
        model = self.model
        if self._stays_in_floats and with_finite_mean(model, 0, 1) is model:
            return None
        found = self._ripples(model.jumps, model.premium)
        if self._by_residues:
            return Residues(poisson_equation(model), self.horizon, found)
        return NestedSeries(model, self.horizon, found)

    @cached_property
    def _methods(self) -> list[Method]:  # type: ignore[override]
        model, horizon = self.model, float(self.horizon)
        if self._by_residues:
            exact: list[Method] = [] if self._scaled is None else [self._by_integral]
            return [*exact, self._by_series]
        if with_finite_mean(model, 0, 1) is None:
            return []
        curve = HorizonCurve(model, horizon)
        if model.is_perturbed or not model.jumps.is_discrete:
            return [curve]
        seal = Seal(model, horizon)
        return [
            *[seal.rounded] * (self.tolerance > 1e-6),
            seal.if_quick,
            partial(curve, most=2048),
            seal,
            curve,
        ]

    def _by_series(self, points: np.ndarray, aim: float, floor: float) -> Estimate:
        assert isinstance(self._series, Residues)
        return self._series(points, aim, floor)

    def _by_integral(self, points: np.ndarray, aim: float, floor: float) -> Estimate:
        assert self._scaled is not None
        return formulas.by_integral(float(self._scaled[0]), float(self._scaled[1]), points / self.model.unit)

    @cached_property
    def _scaled(self) -> tuple[sp.Expr, sp.Expr] | None:
        """For plain exponential claims, the intensity and the horizon if the mean claim and the premium are 1."""
        model = self.model
        if not self._by_residues or model.is_perturbed or model.rational_exponent().degree != 1:
            return None
        return (
            None
            if model.claims.mass_at_zero != 0
            else (model.rho, self.horizon * model.premium / model.claims.mean)
        )

    @cached_property
    def _formula(self) -> sp.Expr | None:
        model = self.model
        if self._scaled is not None:
            return formulas.exponential_formula(model.claims.mean, *self._scaled, not model.has_net_profit)
        return None if model.jumps else formulas.brownian_formula(model.premium, model.variance, self.horizon)


class _RenewalTime(_ByHorizon):
    """For renewal arrivals."""

    model: SparreAndersen

    def __init__(self, model: SparreAndersen, horizon: sp.Expr) -> None:
        super().__init__(model, horizon)
        if any(
            law.rational is None or law.rational.degree > _RESIDUE_DEGREE
            for law in (model.claims, model.waits)
        ):
            raise RuinsymError(
                f"a horizon for renewal arrivals needs rational claims and waits of order {_RESIDUE_DEGREE} at most; "
                "use laws from fit, or simulate"
            )

    @cached_property
    def _series(self) -> Residues:  # type: ignore[override]
        """Regular waits ring in time as narrow claims do."""
        model = self.model
        found = [
            ripple
            for law, speed in ((model.claims, model.premium), (model.waits, sp.S.One))
            for ripple in self._ripples(CompoundPoisson(law, model.intensity), speed)
        ]
        return Residues(renewal_equation(model), self.horizon, found)

    @cached_property
    def _methods(self) -> list[Method]:  # type: ignore[override]
        return [self._series]
