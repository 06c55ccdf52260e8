"""The inverse Laplace transform of a result in its discount rate: Euler's series in time, for all points at once."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.parameters import Parameter, expression, positive
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import context
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results.applied import Applied, functions_in
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.recipes import Bound
from ruinsym.algebra.steps import Names, Step
from ruinsym.errors import PrecisionError, RuinsymError, warn
from ruinsym.models.process import Process
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.inversion.euler import Window
from ruinsym.numeric.special import constant
from ruinsym.quantities.engines.choice import has_digits_in_time
from ruinsym.quantities.horizon.complex_rates import Rates
from ruinsym.quantities.horizon.oscillations import Oscillation, of_process, poles_in_time
from ruinsym.quantities.roots.real_roots import SymbolicPhi

# A smaller value needs less aliasing. The last window damps most, as suits a surplus that the horizon hardly reaches.
_WINDOWS = Window(36, 4), Window(80, 6), Window(128, 2), Window(120, 8)
_ROUGH = Window(25, 4)  # for transforms that are themselves sums of a series, whose errors it magnifies least
_NATS = 32, 48, 72, 108, 162, 243, 364, 546  # of the windows in mpmath
_MOST_TURNS = 2200  # radians of an oscillation that the first window can pass with 9,600 terms
_CHUNK = 2**16  # pairs of a node and a point


def _ingredients(thing: Any) -> Iterator[Process | sp.Expr]:
    """The models and the formulas behind a result."""
    if isinstance(thing, Process):
        yield thing
    elif isinstance(thing, str) and ("cos(" in thing or "sin(" in thing):
        yield expression(thing, "a formula")
    elif isinstance(thing, sp.Expr):
        yield thing
        yield from (root.model for root in thing.atoms(SymbolicPhi))
        yield from _ingredients(functions_in(thing))
    elif isinstance(thing, Function):
        recipe = thing.recipe
        yield from _ingredients(
            [*recipe.args, *recipe.kwargs.values()] if recipe else getattr(thing, "pieces", ())
        )
    elif isinstance(thing, Bound):
        yield from _ingredients(thing.function)
    elif isinstance(thing, list | tuple):
        for part in thing:
            yield from _ingredients(part)


def _mirrored(below: sp.Expr) -> Function:
    """The values below zero by the depth. A level belongs to the piece above it, which now comes first."""
    pieces, breaks = as_function(below.xreplace({x: -x}))._pieces()
    cases = zip(pieces, [*(x <= end for end in breaks), True], strict=True)
    return Formula(sp.Piecewise(*cases))


class InTime(Estimated):
    """The function of x whose Laplace transform in time is `source`, a result in the symbol `rate`, at `horizon`."""

    method = "inversion in time"
    floor, quick = 1e-3, Quick.CURVE
    source: Function
    rate: sp.Symbol

    def __init__(self, source: Function, rate: sp.Symbol, horizon: sp.Expr) -> None:
        self.source, self.rate, self.horizon = source, rate, horizon

    def __getstate__(self) -> dict[str, Any]:
        cached = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.source.free_symbols - {self.rate} | self.horizon.free_symbols

    @cached_property
    def _models(self) -> set[Process]:
        return {part for part in _ingredients(self.source) if isinstance(part, Process)}

    @cached_property
    def _is_rational(self) -> bool:
        return all(model.is_rational for model in self._models) and self.source.is_exact

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 1e-10 if self._is_rational else 1e-6

    @property
    def extent(self) -> float:
        return 10 * max((model.unit for model in self._models), default=1.0)

    @property
    def _most_terms(self) -> tuple[int, int]:
        """In floats and in mpmath. Each is about what takes ten seconds."""
        return (9600, 1200) if self._is_rational else (2400, 400 * all(map(has_digits_in_time, self._models)))

    @cached_property
    def _oscillations(self) -> tuple[float, float]:
        """The radians up to the horizon that a series must pass, and the relative size of what lies out of reach."""
        time = float(self.horizon)
        sizes = [(o.pace * time, self._share(o)) for model in self._models for o in of_process(model, time)]
        formulas = [part for part in _ingredients(self.source) if isinstance(part, sp.Expr)]
        formulas = [self.source.expr] if not self._models and self.source.has_formula else formulas
        poles = poles_in_time(sp.Tuple(*formulas), self._models, self.rate)
        # At small real rates, which give the size, a transform shows a wave divided by its turns.
        sizes += [(p.imag * time, p.imag * time * math.exp(min(p.real, 0) * time)) for p in poles]
        passed = [turns for turns, share in sizes if share > self.tolerance / 10 and turns < _MOST_TURNS]
        return max(passed, default=0.0), sum(share for turns, share in sizes if turns >= _MOST_TURNS)

    def _share(self, wave: Oscillation) -> float:
        """What an oscillation adds to a density in time, or to its integral if that rises 64 times as fast as usual."""
        return wave.time * max(wave.pace, 64 / float(self.horizon))

    def _terms(self, rates: Rates, twin: Rates, row: np.ndarray) -> Measured:
        """The source at the rates and at a row of points."""
        values = self.source._continued(rates, row) + 0 * rates.nodes * row
        return Measured(values, 2 * np.abs(values - self.source._continued(twin, row)))

    def _pair(self, nodes: np.ndarray, bits: int) -> tuple[Rates, Rates]:
        """The widest floats gain three digits where terms cancel, and hardly overflow."""
        nodes = nodes if bits or not self._is_rational else nodes.astype(np.clongdouble)
        return (first := Rates(self.rate, nodes, bits)), Rates(self.rate, nodes, bits, first)

    @cached_property
    def _rules(self) -> dict[tuple, tuple]:
        return {}

    @cached_property
    def _at_kinks(self) -> set[float]:
        """The points for which the terms ran out in floats. More digits would not help there."""
        return set()

    def _rule(self, window: Window, count: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and the weights."""
        return window.rule(constant(self.horizon, bits) if bits else float(self.horizon), count, bits)

    def _summed(self, points: np.ndarray, window: Window, count: int, bits: int) -> tuple[np.ndarray, ...]:
        """The values, the error that more terms lower, and the rest of the error."""
        if (key := (window, count, bits)) not in self._rules:
            (nodes, weights), fewer = (self._rule(window, n, bits) for n in (count, 2 * count // 3))
            change = weights - np.append(fewer[1], [0] * (len(nodes) - len(fewer[1])))
            far = nodes[0] * 0 + 1 / ((2 * window.stretch + 1) * float(self.horizon))
            self._rules[key] = *self._pair(np.append(far, nodes), bits), weights, change
        rates, twin, weights, change = self._rules[key]
        found, rounding = [], rates.ctx.ldexp(1, 2 - bits) if bits else 2.0**-50
        aliasing = 8 * (rates.ctx.exp(-window.nats) if bits else math.exp(-window.nats))
        for part in np.array_split(points, min(1 + len(points) * count // _CHUNK, len(points))):
            values, errors = self._terms(rates, twin, part[None])
            values = values if bits else values.astype(complex)
            # The series adds exp(-nats) times the function at the time 1/far. If that rises it is below e q F(q) there.
            sizes = np.abs(values)
            size = np.maximum(
                sizes[0] * abs(rates.nodes[0, 0]), sizes[1:].max(axis=0) * abs(rates.nodes[1, 0])
            )
            rest = np.abs(weights) @ (errors + sizes * rounding)[1:] + size * (
                aliasing + self._oscillations[1]
            )
            # The modulus of the change has no accidental zeros. Beside a jump in time it is a quarter of the error.
            found.append([[v.real for v in weights @ values[1:]], 5 * np.abs(change @ values[1:]), rest])
        return tuple(np.concatenate(found, axis=1).astype(object if bits else float))

    def _improved(
        self, known: Measured, points: np.ndarray, aim: float, floor: float, in_floats: bool
    ) -> Measured:
        """Go through the windows for the points that miss the error `aim` times their value or `floor`."""
        (values, errors), most = known, self._most_terms[not in_floats]
        windows = map(Window, _NATS) if not in_floats else _WINDOWS if self._is_rational else [_ROUGH]
        for window in windows:
            bits, count = 0 if in_floats else window.bits, 3 * window.terms_for(self._oscillations[0]) // 2
            wanted = np.maximum(np.abs(values), floor) * aim
            may_reach = in_floats or np.maximum(np.abs(values) + errors, floor) * aim > math.exp(-window.nats)
            is_open = ~np.isin(points.astype(float), [*self._at_kinks]) | (
                window is _WINDOWS[0] or window is _ROUGH
            )
            going = np.flatnonzero(is_open & (errors > wanted) & may_reach)
            last = max(most, count * (window is _ROUGH))  # the one window must pass the oscillations
            while len(going) and count <= last:
                places = points[going] if in_floats else np.array([constant(u, bits) for u in points[going]])
                try:
                    with np.errstate(all="ignore"):
                        found, change, rest = self._summed(places, window, count, bits)
                except PrecisionError:
                    if in_floats:
                        raise
                    return Measured(values, errors)  # the digits of floats are all that there are
                better = change + rest < errors[going]
                values[going[better]], errors[going[better]] = found[better], (change + rest)[better]
                is_short = errors[going] > np.maximum(np.abs(values[going]), floor) * aim
                going, count = going[is_short & (change > 4 * rest)], 2 * count
                if count > most and in_floats:
                    self._at_kinks.update(points[going].tolist())
            if len(going) and not in_floats:
                break
        return Measured(values, errors)

    def _in_floats(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        refuse_symbols(self.name, [self])
        _ = self._is_checked
        return self._by_series(points, aim, floor)

    def _by_series(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        return self._improved(
            Measured(np.zeros(len(points)), np.full(len(points), math.inf)), points, aim, floor, True
        )

    @cached_property
    def _is_checked(self) -> bool:
        """Refuse a source with a pole at some q > 0, or that grows exponentially: the series would not notice.

        Otherwise q F(q) is analytic in a strip round real log q, and its twelfth differences on this grid are tiny.
        """
        nodes = np.geomspace(1 / 16, 1024, 108) / float(self.horizon) + 0j
        with np.errstate(all="ignore"):
            found = self._terms(*self._pair(nodes, 0), np.array([[0.0137, 0.173]]) * self.extent)
            values, errors = (part * nodes[:, None] for part in found)
            sizes = np.maximum.accumulate(np.abs(values))
            # Once rounding has swamped the values, as where large terms cancel, they say nothing.
            is_clear = np.logical_and.accumulate(np.abs(errors) < 1e-6 * sizes + 1e-300)
            is_rough = ((np.abs(np.diff(values, 12, axis=0)) > sizes[12:] / 16) & is_clear[12:]).any(axis=1)
        if is_rough.any():
            raise RuinsymError(
                f"{self.source.name} has a pole or grows exponentially near {self.rate} = "
                f"{nodes[is_rough.argmax() + 10].real:.1g}, so it is no Laplace transform on {self.rate} > 0; "
                f"for a function of time that grows like exp(a t), invert it at {self.rate} + a"
            )
        return True

    def _estimates(self, points: np.ndarray) -> Measured:
        values, errors = self.sampled(points, 0.9 * self.tolerance)
        return Measured(
            values, errors + np.abs(values) * (errors >= np.abs(values))
        )  # such a value is given as 0

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        values, errors = self._in_floats(points, tolerance, self.floor)
        aim = max(tolerance, 0.9 * self.tolerance)
        missed = (errors > aim * np.maximum(np.abs(values), self.floor)) & (points < math.inf)
        if tolerance >= 1e-3:  # a rough look at a far tail is not worth a series in mpmath
            missed &= ~(errors < 1e-6 * tolerance)
        if missed.any() and self._most_terms[1]:
            exact = np.array([sp.Rational(u) for u in points[missed].tolist()])
            known = Measured(values[missed].astype(object), errors[missed].astype(object))
            values[missed], errors[missed] = self._improved(
                known, exact, self.tolerance / 4, self.floor, False
            )
            errors[missed] += np.abs(values[missed]) * 2.0**-52
        return Measured(values, errors)

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        if not math.isfinite(error):
            raise PrecisionError(
                f"{self.name}({point:g}) is out of reach of the inversion in time; use simulate"
            )
        warn(f"{problem}; the horizon may be near a kink or a jump in time")

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        aim, has_more = 10.0**-digits / 20, self._most_terms[1] > 0
        if digits > (most := 100 if self._is_rational else 30):
            raise PrecisionError(
                f"digits is {digits}, but {self.name} can give at most {most}; ask for fewer"
            )
        # The floats are asked for the size of the value at least, which tells the series how many digits it needs.
        value, error = self._in_floats(
            np.array([float(point)]), aim if digits < 10 or not has_more else 1e-3, 0
        )
        if error[0] or point != 0:  # for the rounding of the point, which an exponent of 500 magnifies
            error += 2.0**-44 * np.abs(value) + 1e-300
        found = self._improved(
            Measured(value.astype(object), error.astype(object)), np.array([point]), aim, 0, False
        )
        return Measured(*(context(4 * digits + 64).convert(part[0]) for part in found))

    def _within_reach(self, point: sp.Expr, digits: int) -> Measured:
        return self.estimate(point, min(digits, 30 if self._is_rational else 7))

    def _like(self, source: Function) -> Function:
        """The same inverse of another source."""
        return InTime(source, self.rate, self.horizon)

    def on_line(self) -> Function:
        """With the inverse of what the source is below zero. A constant is the transform of an impulse at time 0."""
        below, q = self.source.below, self.rate
        if below.has(q) and (below := below * q).has(q):
            mirrored = _mirrored(self.source.below)
            below = Applied(self._like(mirrored).named(f"{self.source.name}_below", "f_{-}"), -x)
        return self.named("f", below=below if self.source.below.has(q) else 0)

    def _opening_steps(self, names: Names) -> list[Step]:
        q, t = self.rate, self.horizon
        line = (q, 1 - sp.I * sp.oo, 1 + sp.I * sp.oo)
        integral = AddWithLimits.__new__(sp.Integral, sp.exp(q * t) * Applied(self.source, x), line)
        return [
            names.function(f"Inverse transform in {q}, summed numerically", integral / (2 * sp.pi * sp.I))
        ]

    def _derivative(self) -> Function:
        return self._like(self.source.diff())

    def _antiderivative(self) -> Function:
        return self._like(self.source.integral())

    def _slope(self, symbol: sp.Symbol) -> Function:
        """The derivative in time has the transform q F(q), but for an impulse at time 0."""
        found = self.source * (self.rate * self.horizon.diff(symbol))
        if symbol != self.rate and symbol in self.source.free_symbols:
            found += self.source.diff(symbol)
        return inverted(Bound(found, self.rate), self.horizon)

    def _substituted(self, values: Any) -> Function:
        return inverted(Bound(self.source, self.rate), self.horizon).subs(values)


@derived
def inverted(transform: Bound, t: Parameter) -> Function:
    """`Function.invert`, for a result in a bound rate."""
    f = transform.function
    found = InTime(f, transform.symbol, positive(t, "t")).on_line()
    return found if f.name == "f" else found.named(f"inv_{f.name}", rf"\mathcal{{L}}^{{-1}}[{f.latex_name}]")
