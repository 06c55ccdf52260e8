"""The value of a stated problem: the expected discounted sum of a running reward and of payments at its end."""

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, exact_or_infinite
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.base import Function, derived
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.quantities.roots.lundberg import require_proper
from ruinsym.quantities.solver.discounted import by_horizon
from ruinsym.quantities.solver.numerical import lattice_problem, on_lattice
from ruinsym.quantities.solver.penalties import DEFICIT, SURPLUS, as_penalty
from ruinsym.quantities.solver.problem import NOTHING, Boundary, Problem
from ruinsym.quantities.solver.results import result
from ruinsym.quantities.solver.stating import on_line, stated

DIVIDENDS = Boundary(sp.S.One, sp.S.One, order=1)


@derived
def value_function(
    model: Process,
    q: Parameter = 0,
    *,
    reward: Parameter = 0,
    at_ruin: Parameter = 0,
    lower: Parameter = 0,
    upper: Parameter = None,
    at_upper: Parameter = 0,
    barrier: Parameter = None,
    horizon: Parameter = None,
) -> Function:
    """The expected sum of rewards and payments, discounted by exp(-the integral of q), by initial surplus.

    It solves (generator - q) V + reward = 0 under the conditions that the other arguments set.

    Parameters
    ----------
    model : a risk process
    q : parameter, or Piecewise in ``x``
        The discount rate, not negative. Its pieces are constants.
    reward : expression in ``x``, or a result
        Paid per unit time until the process stops. Each piece is made of powers, exp, cos and sin.
    at_ruin : expression or function
        Paid on passing below `lower`: a function of the deficit, as for `gerber_shiu`.
    lower : parameter or ``-oo``
        The level of ruin. With ``-oo`` ruin never happens.
    upper : parameter, optional
        The process stops on reaching or passing this level.
    at_upper : expression
        Paid then. ``x`` in it is the surplus, which a gain may have carried past `upper`.
    barrier : parameter, optional
        All surplus above this level is paid out, and counts.
    horizon : parameter, optional
        Everything ends at this time. The result is then numerical, as from `Function.invert`.

    Returns
    -------
    Function
        For rational laws a sum of exponentials between any two levels. It has its values below zero too.
        For other spectrally negative processes, whose layers differ in the premium only, it is numerical, to 1e-6.

    See Also
    --------
    Layered, MarkovModulated, derivation

    Examples
    --------
    >>> from ruinsym import BrownianMotion, CramerLundberg, Exponential
    >>> value_function(BrownianMotion(0, sigma=1), reward=1, upper=3)  # the mean time to leave [0, 3]
    V(x) = -x**2 + 3*x for 0 <= x < 3; 0 for x >= 3
    >>> omega = sp.Piecewise((1, x < 0), (0, True))  # bankruptcy at the rate 1 below zero
    >>> value_function(CramerLundberg(Exponential(1), premium=2), omega, reward=omega, lower=-sp.oo)(0)
    0.29289321881345...
    """
    if not isinstance(model, Process):  # unlike other quantities, this takes a model without a premium
        as_process(model, "value_function")
    require_proper(model)
    model.require_law()
    if upper is not None and barrier is not None:
        raise RuinsymError(
            "give either upper, where the process stops, or barrier, where it is held; not both"
        )
    penalty, paid = as_penalty(at_ruin, model.free_symbols, "at_ruin"), on_line(at_upper, "at_upper")
    if penalty.has(SURPLUS):
        raise RuinsymError(
            f"at_ruin is {shown(at_ruin)}, which holds the surplus before ruin; use gerber_shiu"
        )
    low = _level(lower, "lower", -sp.oo)
    high = _level(upper, "upper", sp.oo) if barrier is None else _level(barrier, "barrier", sp.oo)
    if paid != 0 and (barrier is not None or high is sp.oo):
        raise RuinsymError(f"at_upper is {shown(paid)}, but the process never stops above; give upper")
    below = payment(penalty.xreplace({DEFICIT: x}))
    above = payment(paid.xreplace({x: high + x})) if barrier is None else DIVIDENDS
    if barrier is None and high == low:
        raise RuinsymError(f"upper and lower are both {shown(low)}; give upper above lower")
    rate, parts = on_line(q, "q"), (on_line(reward, "reward"), below, above, (low, high))
    if _level(horizon, "horizon", sp.oo) is sp.oo:
        return solved(model, rate, *parts)
    return by_horizon(solved, model, rate, parts, horizon).named("V_T")


def solved(
    model: Process,
    q: sp.Expr,
    reward: sp.Expr = sp.S.Zero,
    below: Boundary = NOTHING,
    above: Boundary = NOTHING,
    ends: tuple[sp.Expr, sp.Expr] = (sp.S.Zero, sp.oo),
) -> Function:
    """The value of a problem whose parts are checked. Every quantity that is one calls this."""
    state, solve = (stated, result) if model.is_rational else (lattice_problem, on_lattice)
    _require_an_end(problem := state(model, q, reward, below, above, ends))
    return solve(problem)


def at_ruin_by(cause: str, penalty: sp.Expr = sp.S.One) -> Boundary:
    """A penalty in the deficit ``x``, for ruin by a claim, by creeping or by "any"."""
    creeping, past, _ = payment(penalty)
    return Boundary(sp.S.Zero if cause == "jump" else creeping, sp.S.Zero if cause == "creep" else past)


def payment(amount: sp.Expr) -> Boundary:
    """A payment that depends on the distance ``x`` past a level, which is 0 where the surplus creeps there."""
    return Boundary(amount.xreplace({x: sp.S.Zero}), amount)


def _level(value: Parameter, name: str, infinity: sp.Expr) -> sp.Expr:
    """None is the `infinity` that the level may take. The other one is refused."""
    found = infinity if value is None else exact_or_infinite(value, name)
    return exact(value, name) if found is -infinity else found


def _require_an_end(problem: Problem) -> None:
    """Refuse payments without discount from a surplus that returns for ever."""
    first, last = problem.stretches[0], problem.stretches[-1]
    is_discounted = any(stretch.q != 0 for stretch in problem.stretches)
    if first.start.is_finite or is_discounted or sign(first.model.drift) == -1:
        return
    is_paid = any(stretch.rewards for stretch in problem.stretches)
    if problem.above.order if last.end.is_finite else is_paid and not last.model.has_net_profit:
        raise RuinsymError(
            "the expectation is infinite: the surplus is never ruined and keeps coming back, and q is 0; give a "
            "positive q, or a finite lower"
        )
