"""Classes that pickles of version 0.1.0 name. Each turns into today's kind as it is opened."""

from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import Interval, enclose
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.recipes import Bound
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.slopes import Slope
from ruinsym.numeric.optima.line import stationary
from ruinsym.quantities.capital.requirements import by_loading
from ruinsym.quantities.capital.retention import AdjustmentCurve, optimal_retention
from ruinsym.quantities.dividends.barrier import optimal_barrier
from ruinsym.quantities.dividends.impulse import refined_pair
from ruinsym.quantities.dividends.value import Payoff, barrier_value
from ruinsym.quantities.engines.transforms import ScaleCombination
from ruinsym.quantities.ruin.probability import ruin_probability

by_fft = ScaleCombination.curve


def _become(old: Any, new: Any, state: dict[str, Any]) -> None:
    kept = ("name", "latex_name", "below", "method", "order", "recipe")
    old.__class__, old.__dict__ = type(new), vars(new) | {key: state[key] for key in kept if key in state}
    old._is_renamed = False


class Piece(NamedTuple):
    """From `start` on, the polynomial plus function(x - start)/divisor."""

    start: sp.Expr
    polynomial: sp.Expr
    function: Function | None = None
    divisor: sp.Expr = sp.S.One


class PolicyValue(Formula):
    """The value of bands, or of the barrier at `level`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        pieces = [p + (Applied(f, x - start) / d if f else 0) for start, p, f, d in state["pieces"]]
        found: Function = Formula(pieces, [piece.start for piece in state["pieces"][1:]]).named("V")
        if "level" in state:
            w, slope = (Applied(state["scale"].diff(k) if k else state["scale"], x) for k in (0, 1))
            found = barrier_value(Payoff(w, sp.S.Zero, sp.S.One, slope), state["level"], state["scale"])
        _become(self, found, state)


class Reciprocal(Formula):
    """A derivative of 1/f."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        _become(self, Formula((1 / Applied(state["f"], x)).diff(x, state["count"])), state)


class Levelling(Formula):
    """The numerical value of a threshold."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        function, args, kwargs = state["recipe"]
        _become(self, function(*args, **kwargs), state)


class RuinSlope(Slope):
    """The transform of a sensitivity."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        family = ruin_probability(state["family"])
        _become(self, Slope(Bound(family, family._parameter(state["name"])), state["centre"]), {})


def enclosure(f: Function, point: sp.Expr, bits: int) -> Interval:
    """What a capital was refined by."""
    return f.enclosure(point, bits)


def ruin_by_loading(model: Any, u: sp.Expr, horizon: Any, shift: int, t: sp.Expr, bits: int) -> Interval:
    """What a loading was refined by."""
    return enclosure(*by_loading(model, u, horizon, t), bits)


def best_retention(curve: AdjustmentCurve, *bracket_and_bits: Any) -> list[Interval]:
    """What a best retention and its adjustment coefficient were refined by."""
    best = optimal_retention(curve.model, curve.treaty, curve.loading)
    return [enclose(part, bracket_and_bits[-1]) for part in (best.retention, best.adjustment_coefficient)]


def best_pair(scale: Function, cost: sp.Expr, pair: tuple, bits: int) -> list[Interval]:
    """What the levels of lump sums, their slope g and the rest of their value were refined by."""
    return [enclose(part, bits) for part in refined_pair(scale, cost, pair, float(pair[1]) / 2**16)]


def _excess(scale: Function, level: sp.Expr, bits: int) -> list[Interval]:
    """What W(b)/W'(b) - b was refined by."""
    return [stationary(Applied(scale, x) / Applied(scale.diff(), x) - x, level).enclosure(bits)]


def _optimal_value(model: SpectrallyNegative, q: sp.Expr, scale: Function | None) -> Function:
    """The recipe of the value of the best barrier."""
    return optimal_barrier(model, q, scale).value


class Dual:
    """What the best barrier of a dual model kept its functions in. It now builds them as they are needed."""
