"""The sampling error of any figure that rests on a sample of claims.

The limits are order statistics of the resampled figures: the bootstrap's percentile method.
"""

import math
import warnings
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, whole
from ruinsym.claims.laws.empirical import Empirical
from ruinsym.errors import RuinsymError, RuinsymWarning, prefixed, shown, warn
from ruinsym.models.sparre_andersen import Model, as_model
from ruinsym.progress import progress
from ruinsym.quantities.capital.requirements import as_probability
from ruinsym.quantities.engines.choice import allowed_error
from ruinsym.quantities.simulation.outcomes import Estimate


def bootstrap(
    model: Model,
    statistic: Callable[[Any], Any],
    resamples: int = 1000,
    seed: int = 0,
    confidence: Parameter = 0.95,
) -> Estimate:
    """A confidence interval for a figure, from drawing the model's sample of claims again with replacement.

    The other arguments of the model stay as they were given: with a `loading` each resample is priced afresh,
    and with a `premium` it is not. A resample may then leave no net profit. If `statistic` refuses it, it counts
    as infinite, on the side towards which the figure moves as the profit falls.

    Parameters
    ----------
    model : a risk process whose claims are `Empirical`
    statistic : callable
        Takes a model and gives a number, or a list or an array of numbers.
    resamples : int
    seed : int
    confidence : parameter
        Strictly between 0 and 1.

    Returns
    -------
    Estimate
        The figure's `value` for the model itself, the limits `low` and `high`, and its `standard_error`: floats,
        or arrays of the figure's shape. No resample has a claim above the largest one seen, so for a heavy tail
        the upper limit of a capital is too low.

    See Also
    --------
    required_capital, simulate

    Examples
    --------
    >>> from ruinsym import CramerLundberg, required_capital
    >>> model = CramerLundberg(Empirical(range(1, 101)), loading=0.2)
    >>> found = bootstrap(model, lambda m: required_capital(m, 0.01), resamples=100)
    >>> round(found.value), found.low < found.value < found.high
    (858, True)
    """
    model = as_model(model, "bootstrap")
    if not isinstance(claims := model.arguments.get("claims", model.arguments.get("losses")), Empirical):
        raise RuinsymError(
            f"bootstrap draws from a sample, but the model has {shown(claims or model)}; give it Empirical claims, "
            "and to fit a law to each resample do so inside statistic, from model.claims"
        )
    if not callable(statistic):
        raise RuinsymError(
            f"statistic is {shown(statistic)}; give a function of a model, such as lambda m: m.drift"
        )
    count = whole(resamples, "resamples", 1, limits.RESAMPLES)
    rng = np.random.default_rng(whole(seed, "seed"))
    outside = (1 - as_probability(confidence, "confidence")) / 2
    model.require_numbers(outside)
    if (rank := int(sp.floor((count + 1) * outside))) < 1:
        raise RuinsymError(
            f"resamples is {count}, too few for this confidence; give at least {sp.ceiling(1 / outside) - 1}"
        )
    value = _figure(statistic(model))
    figures, drifts = np.full((count, value.size), math.nan), np.zeros(count)
    # The sampling error is about 1/sqrt(n), so the resamples may use quicker methods that keep to a fiftieth of it.
    rough = copy_context()
    rough.run(allowed_error.set, min(0.02 / math.sqrt(len(claims.arguments["sample"])), 1e-3))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the model has no net profit", RuinsymWarning)
        for k in progress(range(count), "bootstrap"):
            with prefixed(f"in resample {k + 1} of the bootstrap,"):
                drawn = Empirical(claims.arguments["sample"].resampled(rng))
                other = model.varied("claims", drawn)
                drifts[k] = float(other.drift)
                figures[k] = rough.run(_unless_unprofitable, statistic, other, value)
    if model.drift > 0 and (lost := int((drifts <= 0).sum())):
        warn(f"{lost} of {count} resamples leave no net profit at this premium")
    ordered = np.sort(np.transpose([_completed(column, drifts) for column in figures.T]), axis=0)
    with np.errstate(invalid="ignore"):
        spread = np.where(np.isinf(ordered).any(axis=0), math.inf, ordered.std(axis=0, ddof=1))
    parts = (value, ordered[rank - 1], ordered[-rank], spread)
    return Estimate(*(part.reshape(value.shape) if value.ndim else part.item() for part in parts))  # type: ignore[arg-type]


def _figure(result: Any) -> np.ndarray:
    try:
        figure = np.array(result, dtype=float)
    except (TypeError, ValueError):
        figure = np.array(math.nan)
    if not figure.size or np.isnan(figure).any():
        raise RuinsymError(
            f"statistic gave {shown(result)}; it must give numbers, as lambda m: ruin_probability(m)(100) does"
        )
    return figure


def _unless_unprofitable(statistic: Callable[[Any], Any], model: Model, like: np.ndarray) -> Any:
    """The figure, or NaN where it needs a net profit that the resample does not leave."""
    try:
        result = statistic(model)
    except RuinsymError:
        if model.has_net_profit:
            raise
        return math.nan
    if (figure := _figure(result)).shape != like.shape:
        raise RuinsymError(
            f"statistic gave the shape {figure.shape}, not {like.shape}; give as many numbers each time"
        )
    return figure.ravel()


def _completed(figures: np.ndarray, drifts: np.ndarray) -> np.ndarray:
    """The figures, with an infinity for each one that is missing."""
    if not (missing := np.isnan(figures)).any():
        return figures
    if (~missing).sum() < 10:
        raise RuinsymError("next to no resample leaves a net profit; raise the premium, or give a loading")
    ranks = np.argsort(np.argsort(figures[~missing][np.argsort(drifts[~missing])]))
    # The sign of Spearman's correlation with the profit.
    rises = ranks @ (np.arange(len(ranks)) - (len(ranks) - 1) / 2) > 0
    return np.where(missing, -math.inf if rises else math.inf, figures)
