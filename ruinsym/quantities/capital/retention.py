"""The adjustment coefficient R as a function of the retention, and the retention that makes it largest.

Raising the retention raises R while the cost of the last unit of cover exceeds its gain. For Poisson
arrivals and a reinsurer's loading xi, the optimum has E[Z exp(aRZ)] = (1 + xi) E[Z] under a proportional
treaty with the share a, and exp(MR) = 1 + xi under excess of loss with the limit M.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, digit_count
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.float_first import FloatFirst
from ruinsym.algebra.numbers.roots import dominant_pole
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    approximate,
    ball,
    context,
    enclose,
    evaluate,
    intervals,
    to_rational,
)
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import as_points
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name
from ruinsym.calls import by_fields
from ruinsym.errors import PrecisionError, RuinsymError, shown, warn
from ruinsym.models.reinsurance import checked_terms, reinsured, retained
from ruinsym.models.sparre_andersen import Model
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.optima.grid import only_dip
from ruinsym.numeric.optima.line import stationary
from ruinsym.progress import progress
from ruinsym.quantities.engines.curves import FloatExponent
from ruinsym.quantities.roots.lundberg import adjustment_coefficient, require_net_profit

_LARGEST = {"proportional": 1.0, "excess-of-loss": 1e300}
_FLOAT_ERROR = 1e-10  # of R from the quadrature in floats, which has about 12 digits


def _is_dear(model: Any) -> bool:
    """Whether floats give R far sooner than its exact digits do."""
    return bool(model.has_scale_functions and Quick.POINT not in model.jumps.quick)


@dataclass(frozen=True)
class AdjustmentCurve:
    """The adjustment coefficient as a function of the retention, for numbers, lists and arrays.

    Parameters
    ----------
    model : CramerLundberg or SparreAndersen
    treaty : {"proportional", "excess-of-loss"}
    loading : parameter
        The reinsurer's.

    See Also
    --------
    adjustment_curve, optimal_retention

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> round(rs.adjustment_curve(model, "proportional", 2)(1), 6)
    0.5
    """

    model: Any
    treaty: str
    loading: sp.Expr
    __reduce__ = by_fields

    def at(self, retention: Parameter) -> sp.Expr:
        """The exact adjustment coefficient at one retention."""
        return adjustment_coefficient(reinsured(self.model, self.treaty, retention, self.loading))

    def evalf(self, retention: Parameter, digits: int = 30) -> sp.Float:
        """The adjustment coefficient with `digits` correct digits."""
        return evaluate(self.at(retention), digit_count(digits))

    def __call__(self, retention: Any) -> Any:
        """Floats with 10 digits or more. In a list or an array, NaN stands where there is no coefficient."""
        points = as_points(retention)
        self.model.require_numbers(self.loading)
        if not points.ndim:
            return self._float(float(points))
        values, reasons = np.full(points.size, math.nan), []
        for i, point in enumerate(progress(points.ravel().tolist(), "R")):
            try:
                values[i] = self._float(point)
            except RuinsymError as error:
                if isinstance(error, PrecisionError) or not 0 <= point <= _LARGEST[self.treaty]:
                    raise
                reasons.append(str(error))
        if reasons:
            warn(
                f"{len(reasons)} of {points.size} retentions have no adjustment coefficient, so NaN: {reasons[-1]}"
            )
        return values.reshape(points.shape)

    def _float(self, retention: Parameter) -> float:
        kept = reinsured(self.model, self.treaty, retention, self.loading)
        found = FloatExponent(kept).root(-1) if _is_dear(kept) and kept.abscissa != 0 else None
        return found or float(evaluate(adjustment_coefficient(kept), 16))

    @property
    def expr(self) -> sp.Expr:
        """The formula, with ``x`` for the retention. It needs a proportional treaty and rational laws."""
        if self.treaty != "proportional" or not self.model.is_rational:
            raise RuinsymError("only a proportional treaty on rational claims has a formula; ask for values")
        share = sp.Symbol("_retention", positive=True)
        return self.at(share).xreplace({share: x})


@dataclass(frozen=True)
class Retention(Printed):
    """The best `retention` and the `adjustment_coefficient` that it gives, both exact numbers or formulas.

    Attributes
    ----------
    retention, adjustment_coefficient : expression

    See Also
    --------
    optimal_retention

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.optimal_retention(model, "proportional", "5/4").retention
    1/3
    """

    retention: sp.Expr
    adjustment_coefficient: sp.Expr
    __reduce__ = by_fields

    @property
    def statements(self) -> list[Statement]:
        values = {"a^*": self.retention, "R^*": self.adjustment_coefficient}
        return [Statement(Name(name, value, kind="label"), value) for name, value in values.items()]


def adjustment_curve(model: Model, treaty: str, loading: Parameter) -> AdjustmentCurve:
    """The adjustment coefficient by retention, under a "proportional" or an "excess-of-loss" `treaty`.

    Parameters
    ----------
    model : CramerLundberg or SparreAndersen
    treaty : {"proportional", "excess-of-loss"}
    loading : parameter
        The reinsurer's.

    Returns
    -------
    AdjustmentCurve
        Call it on a number or an array; ``at``, ``evalf`` and ``expr`` give exact values. In an array, a retention
        that has no coefficient gives NaN and a warning.

    See Also
    --------
    optimal_retention

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> adjustment_curve(CramerLundberg(Exponential(1), loading="1/5"), "proportional", "3/10").expr
    (3*x - 1)/(x*(13*x - 1))
    """
    return AdjustmentCurve(model, treaty, checked_terms(model, treaty, loading))  # type: ignore[type-var]


def optimal_retention(model: Model, treaty: str, loading: Parameter) -> Retention:
    """The retention with the largest adjustment coefficient, at the reinsurer's `loading`.

    Parameters
    ----------
    model : CramerLundberg or SparreAndersen
    treaty : {"proportional", "excess-of-loss"}
    loading : parameter

    Returns
    -------
    Retention
        A share of 1, or a limit above every claim, means that no reinsurance is best. Where digits are dear,
        ``float`` and printing give about 9 at once, and ``evalf(n)`` computes more.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> optimal_retention(CramerLundberg(Exponential(1), loading="3/10"), "proportional", "11/25")
    Retention(retention=7/12, adjustment_coefficient=2/7)
    """
    curve = adjustment_curve(model, treaty, loading)
    require_net_profit(model, "no retention has an adjustment coefficient")
    is_smooth = model.is_perturbed
    if sign(curve.loading - (0 if is_smooth else model.loading)) in (0, -1):
        raise RuinsymError(
            f"loading is {shown(curve.loading)}, so cheap that it is best to cede everything; no positive "
            f"retention is best unless the reinsurer's loading is above {shown(0 if is_smooth else model.loading)}"
        )
    if treaty == "proportional" and model.has_scale_functions and model.is_rational:
        return _best_share(curve)
    refuse_symbols("this best retention has no formula, and the request", [model, curve.loading])
    guess, end = (0.75, sp.S.One) if treaty == "proportional" else (2 * model.unit, sp.oo)
    is_dear = _is_dear(model) if end == 1 else model.has_scale_functions  # a limit makes any transform dear
    level = only_dip(Margin(curve), guess, end, is_dear)
    if level is sp.oo:
        raise PrecisionError("the best retention is beyond 1e40 mean claims; buy no reinsurance")
    if level == end:
        return Retention(level, adjustment_coefficient(model))
    best = stationary(Applied(_Coefficient(curve), x), level)
    if isinstance(level, FloatFirst):
        (low, high), rate = level.known, curve._float(sp.Rational(float(level)))
        error = (_FLOAT_ERROR + (1 - low / high) ** 1.5) * rate  # R is flat at its maximum
        best = FloatFirst(best.source, 0, (rate - error, rate + error))
    return Retention(level, best)


def _best_share(curve: AdjustmentCurve) -> Retention:
    """With y = aR from the optimum's condition, Lundberg's equation is at most quadratic in R."""
    model, price = curve.model, (1 + curve.loading) * curve.model.claims.mean
    y = -dominant_pole(1 / (model.claims.rational.diff() + price))
    shortfall = model.intensity * price - model.premium
    gain = model.intensity * (price * y + 1 - model.claims.rational(-y))
    if model.variance == 0:
        best = normal(gain / shortfall)
    else:
        best = (sp.sqrt(normal(shortfall**2 + 2 * model.variance * gain)) - shortfall) / model.variance
    retention = normal(y / best)
    if (side := sign(retention - 1)) is None:
        best = sp.Piecewise((best, retention < 1), (adjustment_coefficient(model), True))
        return Retention(sp.Min(retention, 1, evaluate=False), best)
    return Retention(sp.S.One, adjustment_coefficient(model)) if side == 1 else Retention(retention, best)


class _Coefficient(Estimated):
    """R, as a function of the retention."""

    def __init__(self, curve: AdjustmentCurve) -> None:
        self.curve = curve

    def _key(self) -> Hashable:
        return type(self).__name__, self.curve

    def _enclosure(self, point: sp.Expr, bits: int) -> Interval:
        return enclose(self.curve.at(point), bits)


class Margin(_Coefficient):
    """The gain from the last unit of cover over its cost, as a logarithm. It has the sign of the slope of -R."""

    def _leaves_profit(self, retention: sp.Expr) -> bool:
        return bool(retained(self.curve.model, self.curve.treaty, retention, self.curve.loading)[2])

    def _estimate(self, point: float) -> tuple[float, float]:
        if not self._leaves_profit(sp.Rational(point)):
            return -math.inf, 0.0
        ctx, rate = context(64), self.curve._float(sp.Rational(point))
        gain = float(_log_gain(self.curve, ctx.mpf(point), ctx.mpf(rate), 48))
        # That logarithm is about proportional to R; exactly so under excess of loss with Poisson arrivals.
        return gain - math.log1p(float(self.curve.loading)), _FLOAT_ERROR * abs(gain) * 8 + 1e-13

    def _enclosure(self, point: sp.Expr, bits: int) -> Interval:
        if not self._leaves_profit(point):
            return -enclose(self.curve.loading, bits)
        working = bits + 16
        retention, rate, cost = (
            approximate(v, working) for v in (point, self.curve.at(point), 1 + self.curve.loading)
        )
        margin = _log_gain(self.curve, retention, rate, working) - cost.context.ln(cost)
        return ball(margin, cost.context.ldexp(1, 16 - working), intervals(working))


def _log_gain(curve: AdjustmentCurve, retention: Number, rate: Number, bits: int) -> Number:
    """The logarithm of what the last unit of cover is worth, where the adjustment coefficient is `rate`."""
    model, ctx = curve.model, context(bits)
    gain = ctx.convert(rate) * retention
    if curve.treaty == "proportional":
        gain = ctx.ln(-model.claims.taylor_at(-gain, 2, bits)[1] / approximate(model.claims.mean, bits))
    if model.has_scale_functions:
        return gain
    premium = retained(model, curve.treaty, to_rational(retention), curve.loading)[1]
    value, slope = model.waits.taylor_at(approximate(premium, bits) * rate, 2, bits)
    return gain - ctx.ln(-slope / value**2 * approximate(model.intensity, bits))
