"""Penalties w(y, z) in the surplus y before ruin and the deficit z, indicators included.

At the surplus y, ruin by a claim costs omega(y) = the integral of w(y, z) nu(y + dz) per unit time. So the penalty
is worth the integral of omega against the potential density, W_q(x) O(Phi_q) - (W_q * omega)(x), where O is the
transform of omega.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.polynomials.separation import separated
from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.arithmetic import assembled
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.claims.laws.phases import rational_of
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dynamics import DOWN
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.jumps.tail import Tail
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.scale.functions import scale_function
from ruinsym.quantities.solver.penalties import DEFICIT, SURPLUS
from ruinsym.quantities.solver.problem import Boundary, Problem, Stretch
from ruinsym.quantities.solver.results import result
from ruinsym.quantities.solver.stating import cut, on_line, rewarded

_MOST_CONDITIONS = 6
_MOST_KINKS = 60  # a double quadrature has a panel for each pair of them


class Region(NamedTuple):
    """The penalty where `start` < y < `end` and `low` < z < `high`. The last two may depend on y."""

    penalty: sp.Expr
    start: sp.Expr
    end: sp.Expr
    low: sp.Expr
    high: sp.Expr


def regions(penalty: sp.Expr) -> Iterator[Region]:
    """The parts on which a penalty with linear conditions is smooth and not zero."""
    conditions = sorted(penalty.atoms(sp.Rel), key=sp.default_sort_key)
    limits.check("the number of conditions in the penalty", len(conditions), _MOST_CONDITIONS)
    for truths in product((True, False), repeat=len(conditions)):
        bounds = {SURPLUS: ([sp.S.Zero], [sp.oo]), DEFICIT: ([sp.S.Zero], [sp.oo])}
        for condition, truth in zip(conditions, truths, strict=True):
            gap = condition.lhs - condition.rhs
            variable = DEFICIT if gap.has(DEFICIT) else SURPLUS
            slope = gap.diff(variable)
            is_curved = gap.diff(SURPLUS).has(*bounds) or slope.has(*bounds)
            if is_curved or condition.rel_op in ("==", "!=") or not sign(slope):
                raise RuinsymError(
                    "each condition of penalty must be a linear inequality in the surplus or the deficit"
                )
            is_upper = (sign(slope) == 1) == (truth == condition.rel_op.startswith("<"))
            bounds[variable][is_upper].append(sp.expand(variable - gap / slope))
        ends = [f(*side) for pair in bounds.values() for f, side in zip((sp.Max, sp.Min), pair, strict=True)]
        part = penalty.xreplace(dict(zip(conditions, map(sp.S, truths), strict=True)))
        gaps = (high - low for low, high in (ends[:2], ends[2:]) if high is not sp.oo)
        is_empty = any(sign(gap) in (0, -1) for gap in gaps)
        if part != 0 and not is_empty:
            yield Region(part, *ends)


def by_claims(model: SpectrallyNegative, q: sp.Expr, penalty: sp.Expr) -> Function:
    """The expected discounted penalty at ruin by a claim: in closed form where that exists, else by quadrature."""
    W, root, parts = scale_function(model, q), phi(model, q), list(regions(penalty))
    flows = [flow for part in parts if (flow := _closed_flow(model.jumps.rational, part, root)) is not None]
    if len(flows) == len(parts):
        flow = sum(flows, closed_form(0))
        return (W * tidy(flow.transform.xreplace({s: root})) - W.convolve(flow)) if parts else flow
    model.require_numbers(q, penalty.xreplace({SURPLUS: sp.S.One, DEFICIT: sp.S.One}))
    # Where W_q levels off, differences of Psi give the potential density without cancellation.
    levels_off = root == 0 and model.has_net_profit
    rising = -Applied(ruin_probability(model), x) / model.drift if levels_off else Applied(W, x)
    y, terms = SURPLUS, []
    for part in parts:
        omega, weight = _flow(model.jumps, part), sp.exp(-root * y)
        near = (y, sp.Min(part.start, x), sp.Min(part.end, x))
        far = (y, sp.Max(part.start, x), sp.Max(part.end, x))
        terms.append(sp.Integral((weight * rising - rising.xreplace({x: x - y})) * omega, near))
        terms.append(Applied(W, x) * sp.Integral(weight * omega, far))
    found = Formula(sp.Add(*terms).xreplace({sp.Min(0, x): 0, sp.Max(0, x): x}))
    found.method = "quadrature"
    return found


def by_flows(model: Process, q: sp.Expr, penalty: sp.Expr, creeping: sp.Expr) -> Function:
    """The expected discounted penalty for any rational process, with omega as a reward in each state."""
    claims = {layer: [jump for jump in layer.dynamics.jumps if jump.side == DOWN] for layer in model.layers}
    laws, flows = list(dict.fromkeys(jump.law for some in claims.values() for jump in some)), []
    for law in laws:
        parts: list = [_closed_flow(rational_of(law), part, None) for part in regions(penalty)]
        if None in parts:
            raise RuinsymError(
                f"for a {type(model).__name__}, a penalty that holds the surplus must be made of powers, exp, cos and "
                "sin, with each condition on one variable; use simulate"
            )
        flows.append(on_line(sum(parts, closed_form(0)), "penalty"))
    stretches = []
    for start, end, layer, *pieces in cut(model, sp.S.Zero, sp.oo, *flows):
        stretch, states = Stretch(start, end, layer, q), range(len(layer.dynamics.states))
        for source, _, rate, law, _ in claims[layer]:
            stretch = rewarded(stretch, [rate * int(i == source) for i in states], pieces[laws.index(law)])
        stretches.append(stretch)
    return result(Problem(tuple(stretches), Boundary(creeping)))


def _closed_flow(jumps: RationalFunction | None, region: Region, root: sp.Expr | None) -> Function | None:
    """omega on a rectangle, for rational claims and a sum of products a(y) b(z) of exponential polynomials.

    It must grow more slowly than exp(root y), where a `root` is given.
    """
    penalty, start, end, low, high = region
    if jumps is None or sp.Tuple(low, high).has(SURPLUS):
        return None
    pairs, omega = separated(jumps.split()[1]) if jumps else [], sp.S.Zero
    for term in sp.Add.make_args(sp.expand(penalty, trig=True)):
        first, second = term.as_independent(DEFICIT, as_Add=False)
        found = (gathered(second.xreplace({DEFICIT: x}) * Applied(ClosedForm(b), x)) for _, b in pairs)
        weights = [weight for weight in found if weight is not None]
        if second.has(SURPLUS) or len(weights) < len(pairs):
            return None
        shape = total([a * _area(weight, low, high) for (a, _), weight in zip(pairs, weights, strict=True)])
        omega += first.xreplace({SURPLUS: x}) * Applied(ClosedForm(shape), x)
    if (inner := gathered(omega)) is None:
        return None
    if end is sp.oo and root is not None:
        _require_decay(inner, root)
    before, after = [start] * (start != 0), [end] * (end is not sp.oo)
    flow, zero = Applied(inner.named("omega", r"\omega"), x), [sp.S.Zero]
    return assembled(zero * len(before) + [flow] + zero * len(after), before + after, sp.S.Zero)


def _area(f: Any, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if high is sp.oo:
        _require_decay(f, sp.S.Zero)
    whole = f.integral()
    return (f.rational(sp.S.Zero) if high is sp.oo else whole.short_at(high)) - whole.short_at(low)


def _require_decay(f: Function, rate: sp.Expr) -> None:
    modes = [] if f.free_symbols or rate.free_symbols else f.modes(128)
    if any(interval_sign(mode.root.real - enclose(rate, 128)) != -1 for mode in modes):
        raise RuinsymError(
            "penalty has an infinite mean for these claims; it must grow more slowly than their tail falls"
        )


def _flow(jumps: Jumps, region: Region) -> sp.Expr:
    """omega by parts, so that it needs only the tail of the jumps."""
    (w, _, _, low, high), y, z = region, SURPLUS, DEFICIT
    tail, slope = Tail(jumps, False), w.diff(z)
    high = sp.Max(low, high) if sp.Tuple(low, high).has(y) else high
    edge = w * Applied(tail, y + z)
    if slope.has(z) or (slope != 0 and jumps.cost is sp.oo):
        if len(jumps.kinks) > _MOST_KINKS:
            raise RuinsymError(
                f"{shown(jumps.described)} has over {_MOST_KINKS} distinct claims, for which such a penalty must be "
                "linear in the deficit between its conditions; use a law from fit, or simulate"
            )
        rest = sp.Integral(slope * Applied(tail, y + z), (z, low, high))
    else:
        edge, rest = edge + slope * Applied(Tail(jumps, True), y + z), sp.S.Zero
    return edge.xreplace({z: low}) - (edge.xreplace({z: high}) if high is not sp.oo else 0) + rest
