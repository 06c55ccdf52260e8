"""A problem for spectrally negative layers without rational laws: `marched` on finer and finer lattices."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import count
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.chebyshev import Table
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.precision.quadrature import cell_integrals, closing_in, integrals
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.float_values import in_floats
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.humps import fixed_centres
from ruinsym.algebra.results.tails import has_quadrature
from ruinsym.errors import RuinsymError, shown
from ruinsym.memory import remembered
from ruinsym.models.dynamics import UP
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.lattice.power_series import interpolate, product, renewal, richardson
from ruinsym.numeric.special import constant
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.solver.in_floats import InFloats
from ruinsym.quantities.solver.marching import Layer, Trail, marched
from ruinsym.quantities.solver.problem import Boundary, Problem, Stretch
from ruinsym.quantities.solver.stating import at_barrier, cut, rate_of

_FIRST_CELLS = 2**13  # of the coarsest lattice, at most
_MOST_CELLS = 2**19  # of the finest, which takes a few seconds
_ADVICE = "take a rational law from fit, or use simulate"


def lattice_problem(
    model: Process, q: sp.Expr, reward: sp.Expr, below: Boundary, above: Boundary, ends: tuple
) -> Problem:
    """The problem, if a lattice can solve it. A stretch has its reward as a formula."""
    first = model.layers[0]
    for layer in model.layers:
        if not (has_scale_functions(layer) and has_scale_functions(first)) or layer.only_falls or below.order:
            raise RuinsymError(
                "this needs continuous time, and without rational laws the surplus must rise, but by no jumps; "
                f"{_ADVICE}"
            )
        if (layer.jumps, layer.variance) != (first.jumps, first.variance):
            raise RuinsymError(f"without rational laws the layers may differ in the premium only; {_ADVICE}")
        if layer.drift is -sp.oo:
            raise RuinsymError(f"the claims have an infinite mean; cap them, {_ADVICE}")
    if sp.Tuple(*model.free_symbols, q, reward, *below[:2], *above[:2], *ends).free_symbols - {x}:
        raise RuinsymError(f"without rational laws this takes no symbols and no horizon; {_ADVICE}")
    if ends[0] == ends[1]:
        raise RuinsymError(f"the barrier is at the level of ruin; use dividend_value, or {_ADVICE}")
    extra = [sp.Piecewise((0, x < min(ends[1] - 1, 0)), (1, True))] * ends[0].is_infinite
    parts = [part[:5] for part in cut(model, *ends, q, reward, *extra)]
    if above.order and ends[1].is_finite and first.variance == 0 and at_barrier(parts[-1], q, reward):
        raise RuinsymError(f"without rational laws q and the reward must not jump at the barrier; {_ADVICE}")
    stretches = (Stretch(a, b, on, rate_of(rate, a), (paid,) * (paid != 0)) for a, b, on, rate, paid in parts)
    return Problem(tuple(stretches), below, above)


def _layer(stretch: Any) -> Layer:
    model, root = stretch.model, float(phi(stretch.model, stretch.q))
    rate = float(stretch.q) / root if root else float(model.drift)
    start, end = float(stretch.start), float(stretch.end)
    found = Layer(start, end, model.jumps, root, rate, float(model.variance) / 2, is_open=end == math.inf)
    return found._replace(source=partial(_ahead, stretch.rewards[0], found)) if stretch.rewards else found


def _finite(values: Any, what: str = "the payment at ruin") -> Any:
    if not np.isfinite(values).all():
        raise RuinsymError(f"the expectation is infinite, or {what} is not real; it must grow more slowly")
    return values


def _ahead(reward: sp.Expr, layer: Layer, nodes: np.ndarray) -> np.ndarray:
    """The discounted integral of the reward from each node up. In a finite layer w makes up for where it ends."""
    rest, t = 0.0, sp.Dummy("t")
    if layer.is_open:
        body = sp.exp(-sp.Rational(layer.root) * t) * reward.xreplace({x: x + t})
        rest = _finite(in_floats(sp.Integral(body, (t, 0, sp.oo)), {x: nodes[-1:]}), "the reward")[0][0]
    parts = cell_integrals(
        lambda y: np.exp(layer.root * (nodes[:-1] - y)) * in_floats(reward, {x: y}).value, nodes
    )
    from_top = _finite(np.append(rest, parts[::-1]), "the reward")
    return product(from_top, np.exp(layer.root * (nodes[0] - nodes)))[::-1]


def _far_down(stretch: Any) -> sp.Expr:
    """(q - kappa(D))^-1 of the reward: its value on a layer without a bottom, if the top did not matter."""
    found: Any = gathered(sum(stretch.rewards, sp.S.Zero))
    model, total = stretch.model, sp.S.Zero
    if found is None or not all(term.rate.is_extended_nonnegative for term in found.parts):
        raise RuinsymError(
            f"towards -oo the reward must be made of powers and of exp(a*x) with a > 0; {_ADVICE}"
        )
    for term in found.parts:
        rate, is_flat = constant(term.rate, 64), term.rate == 0 and stretch.q == 0
        first = float(model.exponent_at(rate, 56, stretch.q)) if term.rate != 0 else -float(stretch.q)
        if not (first < 0 or (is_flat and model.has_net_profit)):
            raise RuinsymError(f"the reward {shown(term.expr)} has an infinite expectation; raise q below")
        slopes = model.taylor_at(rate, term.power + is_flat, 56) if term.power + is_flat else []
        series = np.array([first, *map(float, slopes)][is_flat:])
        weights = renewal(np.eye(len(series))[0], np.append(0, -series[1:] / series[0])) / series[0]
        power = x ** (term.power + 1) / (term.power + 1) if is_flat else x**term.power
        parts = (sp.Rational(w) * power.diff(x, k) for k, w in enumerate(weights.tolist()))
        total -= term.coefficient * sp.exp(term.rate * x) * sp.Add(*parts)
    return total


@lru_cache(maxsize=64)
def _beyond(f: Function, depth: float, jumps: Any, root: float, is_open: bool) -> Table:
    """The integral of T(t + z) f'(depth + z) over z. With the discount moved from T to f', the tail serves."""
    weight = f.diff().shift(-sp.Rational(depth)).convolve(sp.exp(-sp.Rational(root) * x))
    humps = [*map(float, fixed_centres(sp.Tuple(*weight.pieces)))]
    weights = Table(weight._rough, 1e-11, closing_in(humps)) if has_quadrature(weight) else weight._rough
    # Where the tail underflows the integrand counts as 0, which would hide a slow divergence.
    tails = jumps.tail_at(far := jumps.unit * 2.0 ** np.arange(0, 900, 4))
    far, tails = far[tails > 1e-290], tails[tails > 1e-290]
    shares = (far * tails if is_open and not root else tails) * np.abs(f._rough(far).value)
    is_cut_short = len(shares) > 4 and tails[-1] < 1e-200 and shares[-1] > 1e-7 * shares.max()
    _finite(math.inf if is_cut_short else 0)

    def at(points: np.ndarray) -> Measured:
        def integrand(y: np.ndarray, k: np.ndarray) -> Measured:
            tail = jumps.tail_at(points[k] + y)
            return Measured(*(np.where(tail == 0, 0, tail * part) for part in weights(y)))

        ends, no_kinks = np.full(len(points), math.inf), lambda some: np.empty((len(some), 0))
        return _finite(integrals(integrand, 0 * points, ends, 1e-9, no_kinks, 2, depth, humps))

    return Table(at, 1e-9)


def _step(layers: Sequence[Layer], depth: float) -> float:
    """The coarsest step. If it can, it divides the layers and the claims, so that V has its kinks on the lattice."""
    jumps, least = layers[0].jumps, (layers[-1].end - layers[0].start + depth) / _FIRST_CELLS
    wanted = max(1 / max(1 / jumps.unit, *(part.root for part in layers)) / 8, least)
    common = sp.S.Zero
    for length in (*(part.end - part.start for part in layers), *jumps.kinks[:100]):
        joint = sp.gcd(common, sp.Rational(length).limit_denominator(10**4))
        common = joint if joint >= max(least, wanted / 8) else common
    return float(common / math.ceil(common / wanted)) if common else wanted


class OnLattice(InFloats, Estimated):
    """V, or a derivative of it."""

    method = "lattices"

    @cached_property
    def layers(self) -> list[Layer]:
        return [*map(_layer, self.problem.stretches)]

    @cached_property
    def outside(self) -> list[Function]:
        """The two solutions below the first finite level, by the distance from it."""
        if (first := self.problem.stretches[0]).start.is_finite:
            return [as_function(self.problem.below.past), as_function(0)]
        growing = sp.exp(-sp.Rational(self.layers[0].root) * x)
        return [as_function(_far_down(first).xreplace({x: first.end - x})), as_function(growing)]

    @cached_property
    def floor(self) -> float:  # type: ignore[override]
        """The FFT rounds at the size of the largest value."""
        layers = self.inside(0.0)
        return 1e-5 * float(np.abs(self._run(layers, 0).values[0, -1 - 4 * len(layers) :]).max())

    def inside(self, top: float) -> list[Layer]:
        """The layers that the lattice covers. An open one ends past `top`, at a power of 4 from its start."""
        *layers, last = self.layers[self.layers[0].start == -math.inf :]
        reach = 4.0 ** math.ceil(math.log(max(top - last.start, last.jumps.unit), 4))
        return [*layers, last._replace(end=last.start + reach) if last.end == math.inf else last]

    @cached_property
    def depth(self) -> float:
        """How far down the lattice goes: past every kink, so that what is left is smooth."""
        if not any(f.expr.has(x) for f in self.outside):
            return 0.0
        jumps = self.layers[0].jumps
        return max([jumps.unit, *jumps.kinks[-1:], *self.outside[0].kinks]) * 1.0625

    @np.errstate(all="ignore")
    def _run(self, layers: Sequence[Layer], level: int) -> Trail:
        """Its first solution is V."""
        start, step = layers[0].start, _step(layers, self.depth)
        below, above = self.problem.below, self.problem.above
        depth, kinks = step * math.ceil(self.depth / step + 2), self.outside[0].kinks
        gaps = np.linspace(0, depth, round(depth / step) * 2 ** (level * bool(self.depth)) + 1)
        gaps = np.union1d(gaps, np.outer(kinks, [1 - 1e-13, 1 + 1e-13]))[::-1]
        points, values = start - gaps, _finite([f._estimates(gaps).value for f in self.outside])
        if self.layers[0].start == start and layers[0].half:
            points = np.append(points, start)
            values = np.column_stack([values, [float(below.on_reaching), 0]])

        def far(layer: Layer, nodes: np.ndarray) -> np.ndarray:
            tables = (
                f.expr.has(x) and _beyond(f, depth, layer.jumps, layer.root, layer.is_open)
                for f in self.outside
            )
            return np.array([-table(nodes - start + depth).value if table else 0 * nodes for table in tables])

        trail = marched(layers, Trail(points, np.array(values), far), step, level)
        if self.layers[-1].end == math.inf:
            return trail
        paid, free = trail.slope if above.order else trail.values[:, -1]
        return trail.mixed(np.array([[1, (float(above.on_reaching) - paid) / free], [0, 1]]))

    _kept_run = remembered(_run)

    def _read(self, trail: Trail, layers: Sequence[Layer], places: np.ndarray) -> np.ndarray:
        """Values at places up to the end of the layers, each from the layer that it lies in."""
        found, bottom = np.zeros(len(places)), layers[0].start
        for layer in layers:
            first = np.searchsorted(trail.points, layer.start, side="right") - 1
            values = trail.values[0, first : np.searchsorted(trail.points, layer.end) + 1]
            step, chosen = (layer.end - layer.start) / (len(values) - 1), places >= layer.start
            for _ in range(self.slopes):
                values = np.gradient(values, step, edge_order=2)
            found[chosen] = interpolate(values, (places[chosen].clip(max=layer.end) - layer.start) / step, 4)
        if (low := places < bottom).any():
            paid, free = (f.diff(self.slopes)._estimates(bottom - places[low]).value for f in self.outside)
            share = trail.values[0, np.searchsorted(trail.points, bottom)] - self.outside[0](0.0)
            found[low] = (paid + share * free) * (-1) ** self.slopes
        return found

    def refined(self, layers: Sequence[Layer], places: np.ndarray, aim: float, run: Callable) -> Measured:
        """Values from lattices of halved steps, until their limit has settled."""
        rows, jumps = [], layers[0].jumps
        # Infinitely many small jumps, with a tail like y^-index, add errors of fractional orders in the step.
        index = math.log2(np.divide(*jumps.tail_at(jumps.unit * np.array([1e-40, 2e-40]))))
        orders = [index, 3 - index] if index > 0.999 else [2 - index] * (index > 0.02)
        for level in count():
            rows.append(self._read(trail := run(level), layers, places))
            if len(limits := np.array(rows)) < 4 + len(orders):
                continue
            for order in orders:
                limits = limits[1:] + np.diff(limits, axis=0) / (2**order - 1)
            values, errors = richardson([*limits], 0.05 * bool(len(jumps.kinks)))
            is_met = (errors <= aim * np.maximum(np.abs(values), self.floor)).all()
            if is_met or 2 * len(trail.points) > _MOST_CELLS:
                break
        errors += 1e-11 * np.abs(values)  # the tails of the claims have about 12 digits
        return Measured(values, errors)

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        places, top = self.side * points, self.layers[-1]
        values, errors = found = Measured(*np.zeros((2, len(points))))
        vanishes_far_up = top.is_open and top.rate and not self.problem.stretches[-1].rewards
        if np.isinf(points).any() and not vanishes_far_up:
            raise RuinsymError(f"u is infinite, and {self.name} has no known limit")
        ends = np.array([self.inside(u)[-1].end if u < math.inf else math.nan for u in places.tolist()])
        for end in np.unique(ends[np.isfinite(ends)]).tolist():
            layers, chosen = self.inside(places[ends == end].max()), ends == end
            run = partial(self._kept_run, tuple(layers))
            values[chosen], errors[chosen] = self.refined(layers, places[chosen], tolerance, run)
        self._put_beyond(UP, places, found)
        return Measured(values * self.side**self.slopes, errors)

    def _estimates(self, points: np.ndarray) -> Measured:
        return self.sampled(points, self.tolerance / 2)


def on_lattice(problem: Problem) -> Function:
    """V on the whole line."""
    lower, found = problem.stretches[0].start, OnLattice(problem)
    found.floor  # noqa: B018  (one coarse run, so that an infinite expectation is refused at once)
    if lower >= 0:
        return found.named("V", below=problem.below.past.xreplace({x: lower - x}))
    return found.named("V", below=Applied(OnLattice(problem, side=-1), -x))
