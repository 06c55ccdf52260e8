"""``ruinsym dividends``."""

from typing import Any

import ruinsym as rs
from ruinsym.cli import options, output, scale
from ruinsym.cli.arguments import AT_MOST_ONE, Arguments, Option, Section, names, switch
from ruinsym.cli.output import Fact
from ruinsym.errors import RuinsymError

_FIT_FIRST = "; bands are better, and are found for rational claims such as those of ruinsym.fit"
SUMMARY = "the best dividend barrier or bands, and the value of the dividends"
EXAMPLES = (
    '--claims "HyperExponential([8/29, 21/29], [1, 2])" --intensity 29/48 --premium 1/2 --q 1/16',
    '--claims "Exponential(mu)" --intensity lambda --premium c --q q --format latex --width 70',
    '--claims "Erlang(2, 1)" --intensity 10 --premium 107/5 --q 0.1 --bands --digits 10',
    '--claims "Erlang(2, 1)" --intensity 10 --premium 107/5 --q 0.1 --barrier 10 --at 0:15:5 --format csv',
    '--claims "Lomax(3/2, 1)" --premium 9/4 --q 0.1 --method esscher_pade --order 8 --at 1',
    '--claims "Exponential(1)" --premium 2 --q 0.05 --injection-cost 3/2 --digits 6',
    '--claims "Erlang(2, 2)" --premium 2 --q 0.05 --fixed-cost 1/2 --barrier 1,6 --at 0,5',
    '--gains "Exponential(1)" --expenses 3/4 --q 1/50 --at 2',
)

_POLICY = [
    Section("policy", "The default is the best single barrier."),
    AT_MOST_ONE,
    Option("--barrier B", "the value of a barrier at this level"),
    switch("--bands", "the best of all policies, for rational claims"),
    Option("--surplus U", "the start, where the best barrier depends on it (default: 0)"),
]
_TERMS = [
    Section("terms", "One at most."),
    AT_MOST_ONE,
    Option("--penalty P", "a cost at ruin"),
    Option("--injection-cost K", "avoid ruin by injecting capital, at K > 1 a unit"),
    Option("--fixed-cost BETA", "of each payment; --barrier then takes LOWER,UPPER"),
    Option("--max-rate DELTA", "pay at this rate above a threshold"),
]
_RATE = Option("--q", "the discount rate, positive")
OPTIONS = [options.MODEL, _RATE, _POLICY, _TERMS, scale.METHOD, options.OUTPUT]


def run(arguments: Arguments) -> str:
    from ruinsym.quantities.dividends.policy import discount_rate

    if arguments.method == "list":
        return scale.listing()
    if arguments.q is None:
        raise RuinsymError("give the discount rate, such as --q 0.05")
    if arguments.bands:
        arguments.refuse(["method"], "--bands needs the exact W_q; leave out --method")
        arguments.refuse(names(_TERMS), "--bands is for dividends without further terms; leave out either")
    model, q = options.model(arguments), discount_rate(arguments.q)
    one_sided = model.mirror if isinstance(model, rs.DualModel) else model
    given = scale.chosen(arguments, one_sided, rs.scale_function)
    facts = scale.description(arguments, given)
    if arguments.barrier is not None:
        return output.render(arguments, [_value(arguments, model, q, given)], facts)
    best = _best(arguments, model, q, given)
    facts += _bands(arguments, best) if arguments.bands else _levels(arguments, model, best)
    return output.render(arguments, [best.value], facts, lambda **at: rs.plot_dividends(model, q, best, **at))


def _best(arguments: Arguments, model: Any, q: Any, given: Any) -> Any:
    if arguments.bands:
        return rs.optimal_bands(model, q)
    if arguments.fixed_cost is not None:
        return rs.optimal_impulse(model, q, arguments.fixed_cost, given)
    if arguments.max_rate is not None:
        return rs.optimal_threshold(model, q, arguments.max_rate, given)
    return rs.optimal_barrier(model, q, given, u=arguments.surplus or 0, **arguments.given(*names(_TERMS)))


def _value(arguments: Arguments, model: Any, q: Any, given: Any) -> Any:
    if arguments.max_rate is not None:
        return rs.threshold_value(model, q, arguments.max_rate, arguments.barrier, given)
    if arguments.fixed_cost is None:
        return rs.dividend_value(model, q, arguments.barrier, given, **arguments.given(*names(_TERMS)))
    if arguments.barrier.count(",") != 1:
        raise RuinsymError("with --fixed-cost, --barrier takes two levels, such as --barrier 1,4")
    lower, upper = arguments.barrier.split(",")
    return rs.impulse_value(model, q, arguments.fixed_cost, lower, upper, given)


def _levels(arguments: Arguments, model: Any, best: Any) -> list[Fact]:
    """The one or two levels of a policy and, where there is room, whether another kind of policy is better."""
    if arguments.fixed_cost is not None:
        levels = zip(("lower", "upper"), best.levels.items(), strict=True)
        facts = [Fact(key, key, name, level) for key, (name, level) in levels]
    else:
        key = "barrier" if arguments.max_rate is None else "threshold"
        facts = [Fact(key, "b*", "b^*", best.level, best)]
    if arguments.format in ("latex", "csv"):
        return facts
    verdict, has_bands = best.optimality, isinstance(model, rs.SpectrallyNegative)
    if verdict.holds is False and has_bands and not arguments.given(*names(_TERMS)):
        verdict = verdict.because(verdict.reason + ("; see --bands" if model.is_rational else _FIT_FIRST))
    return [*facts, output.answer("is_optimal", "best among all policies", verdict)]


def _bands(arguments: Arguments, best: Any) -> list[Fact]:
    """The boundaries b_0, a_1, b_1, ... and, outside LaTeX, the policy in words."""
    edges = {f"{'ba'[k % 2]}_{(k + 1) // 2}": level for k, level in enumerate(best.boundaries)}
    facts = [Fact(name, name, name, level) for name, level in edges.items()]
    return facts + [Fact("policy", "policy", "", _policy(list(edges)))] * (arguments.format != "latex")


def _policy(edges: list[str]) -> str:
    steps = [f"pay down to {b} between {b} and {a}" for b, a in zip(edges[::2], edges[1::2], strict=False)]
    return ", ".join([*steps, f"pay down to {edges[-1]} above {edges[-1]}", "and nothing elsewhere"])
