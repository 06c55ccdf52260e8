"""The inverse Laplace transform of a result in its discount rate: Euler's series in time, for all points at once."""

import math
from collections.abc import Iterator
from contextlib import suppress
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
from ruinsym.memory import remembered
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
        yield from _ingredients([*recipe.args, *recipe.kwargs.values()] if recipe else thing.pieces)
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

    @property
    def _formulas(self) -> list[sp.Expr]:
        """Those that may hold a wave in x, or a pole in the rate."""
        if not self._models and self.source.has_formula:
            return [self.source.expr]
        return [part for part in _ingredients(self.source) if isinstance(part, sp.Expr)]

    @cached_property
    def _oscillations(self) -> tuple[float, float]:
        """The radians up to the horizon that a series must pass, and the relative size of what lies out of reach."""
        time = float(self.horizon)
        sizes = [(o.pace * time, self._share(o)) for model in self._models for o in of_process(model, time)]
        poles = poles_in_time(sp.Tuple(*self._formulas), self._models, self.rate)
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
    def _at_kinks(self) -> set[float]:
        """The points for which the terms ran out in floats. More digits would not help there."""
        return set()

    def _rule(self, window: Window, count: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and the weights."""
        return window.rule(constant(self.horizon, bits) if bits else float(self.horizon), count, bits)

    @remembered
    def _series(self, window: Window, count: int, bits: int) -> tuple[Rates, Rates, np.ndarray, np.ndarray]:
        """The rates, of which the first shows the aliasing; their twin; the weights, and their change from fewer."""
        (nodes, weights), (_, fewer) = (self._rule(window, n, bits) for n in (count, 2 * count // 3))
        change = weights - np.append(fewer, [0] * (len(nodes) - len(fewer)))
        far = nodes[0] * 0 + 1 / ((2 * window.stretch + 1) * float(self.horizon))
        return *self._pair(np.append(far, nodes), bits), weights, change

    def _summed(self, points: np.ndarray, window: Window, count: int, bits: int) -> tuple[np.ndarray, ...]:
        """The values, the error that more terms lower, and the rest of the error."""
        rates, twin, weights, change = self._series(window, count, bits)
        found, rounding = [], rates.ctx.ldexp(1, 2 - bits) if bits else 2.0**-50
        unseen = 8 * math.exp(-window.nats) + self._oscillations[1]
        for part in np.array_split(points, min(1 + len(points) * count // _CHUNK, len(points))):
            values, errors = self._terms(rates, twin, part[None])
            values = values if bits else values.astype(complex)
            # The series adds exp(-nats) times the function at the time 1/far. If that rises it is below e q F(q) there.
            sizes, (far, first) = np.abs(values), np.abs(rates.nodes[:2, 0])
            size = np.maximum(sizes[0] * far, sizes[1:].max(axis=0) * first)
            rest = np.abs(weights) @ (errors + sizes * rounding)[1:] + size * unseen
            # The modulus of the change has no accidental zeros. Beside a jump in time it is a quarter of the error.
            found.append([[v.real for v in weights @ values[1:]], 5 * np.abs(change @ values[1:]), rest])
        return tuple(np.concatenate(found, axis=1).astype(object if bits else float))

    def _refine(self, best: Measured, points: np.ndarray, window: Window, aim: float, floor: float) -> bool:
        """Improve on the values that miss the error `aim` times their size or `floor`, by doubling the terms.

        Exact points are summed in mpmath. The answer is whether the terms sufficed.
        """
        bits = window.bits if points.dtype == object else 0
        most, count = self._most_terms[bits > 0], 3 * window.terms_for(self._oscillations[0]) // 2
        is_open = best.misses(aim, floor)
        if window not in (_WINDOWS[0], _ROUGH):
            is_open &= ~np.isin(points.astype(float), [*self._at_kinks])
        if bits:  # its aliasing must lie below the error that is wanted
            is_open &= np.maximum(np.abs(best.value) + best.error, floor) * aim > math.exp(-window.nats)
        going, last = np.flatnonzero(is_open), max(most, count * (window is _ROUGH))  # that has no successor
        while len(going) and count <= last:
            places = np.array([constant(u, bits) for u in points[going]]) if bits else points[going]
            with np.errstate(all="ignore"):
                found, change, rest = self._summed(places, window, count, bits)
            best.improve(going, found, change + rest)
            going, count = going[best.misses(aim, floor)[going] & (change > 4 * rest)], 2 * count
            if count > most and not bits:
                self._at_kinks.update(points[going].tolist())
        return not len(going)

    def _by_series(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        best = Measured.unknown(len(points))
        for window in _WINDOWS if self._is_rational else [_ROUGH]:
            self._refine(best, points, window, aim, floor)
        return best

    def _in_mpmath(self, known: Measured, points: list[sp.Expr], aim: float, floor: float) -> Measured:
        """Better than what is `known` from floats, unless their digits are all that there are."""
        best = Measured(*(part.astype(object) for part in known))
        with suppress(PrecisionError):
            for nats in _NATS:
                if not self._refine(best, np.array(points, object), Window(nats), aim, floor):
                    break
        return best

    def _in_floats(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        refuse_symbols(self.name, [self])
        _ = self._is_checked
        return self._by_series(points, aim, floor)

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
        """A value below its error is given as 0, which adds to that error."""
        values, errors = self.sampled(points, 0.9 * self.tolerance)
        return Measured(values, errors + np.abs(values) * (errors >= np.abs(values)))

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        values, errors = found = self._in_floats(points, tolerance, self.floor)
        missed = found.misses(max(tolerance, 0.9 * self.tolerance), self.floor) & (points < math.inf)
        if tolerance >= 1e-3:  # a rough look at a far tail is not worth a series in mpmath
            missed &= ~(errors < 1e-6 * tolerance)
        if missed.any() and self._most_terms[1]:
            known, exact = Measured(values[missed], errors[missed]), [*map(sp.Rational, points[missed])]
            values[missed], errors[missed] = self._in_mpmath(known, exact, self.tolerance / 4, self.floor)
            errors[missed] += np.abs(values[missed]) * 2.0**-52
        return found

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        if not math.isfinite(error):
            raise PrecisionError(
                f"{self.name}({point:g}) is out of reach of the inversion in time; use simulate"
            )
        warn(f"{problem}; the horizon may be near a kink or a jump in time")

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        aim, needs_more = 10.0**-digits / 20, digits >= 10 and self._most_terms[1] > 0
        if digits > (most := 100 if self._is_rational else 30):
            raise PrecisionError(
                f"digits is {digits}, but {self.name} can give at most {most}; ask for fewer"
            )
        # The floats are asked for the size of the value at least, which tells the series how many digits it needs.
        value, error = known = self._in_floats(np.array([float(point)]), 1e-3 if needs_more else aim, 0)
        if error[0] or point != 0:  # for the rounding of the point, which an exponent of 500 magnifies
            error += 2.0**-44 * np.abs(value) + 1e-300
        found = self._in_mpmath(known, [point], aim, 0)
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
        title = f"Inverse transform in {q}, summed numerically"
        return [names.function(title, integral / (2 * sp.pi * sp.I))]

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
