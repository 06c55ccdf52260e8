"""``ruinsym dividends``."""

from argparse import ArgumentParser, Namespace
from typing import Any

import ruinsym as rs
from ruinsym.cli import options, output, scale
from ruinsym.cli.output import Fact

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

_TERMS = ("penalty", "injection_cost", "fixed_cost", "max_rate")


def configure(parser: ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--q", help="the discount rate, positive")
    policy = parser.add_argument_group("policy", "The default is the best single barrier.")
    either = policy.add_mutually_exclusive_group()
    either.add_argument("--barrier", metavar="B", help="the value of a barrier at this level")
    either.add_argument("--bands", action="store_true", help="the best of all policies, for rational claims")
    either.add_argument(
        "--surplus", metavar="U", help="the start, where the best barrier depends on it (default: 0)"
    )
    terms = parser.add_argument_group("terms", "One at most.").add_mutually_exclusive_group()
    terms.add_argument("--penalty", metavar="P", help="a cost at ruin")
    terms.add_argument(
        "--injection-cost", metavar="K", help="avoid ruin by injecting capital, at K > 1 a unit"
    )
    terms.add_argument(
        "--fixed-cost", metavar="BETA", help="of each payment; --barrier then takes LOWER,UPPER"
    )
    terms.add_argument("--max-rate", metavar="DELTA", help="pay at this rate above a threshold")
    scale.add_method(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> str:
    from ruinsym.quantities.dividends import bands
    from ruinsym.quantities.dividends import policy as policies

    if arguments.method == "list":
        return scale.listing()
    if arguments.q is None:
        raise rs.RuinsymError("give the discount rate, such as --q 0.05")
    if arguments.bands and arguments.method is not None:
        raise rs.RuinsymError("--bands needs the exact W_q; leave out --method")
    terms = {name: value for name in _TERMS if (value := vars(arguments)[name]) is not None}
    if arguments.bands and terms:
        raise rs.RuinsymError("--bands is for dividends without further terms; leave out either")
    model, q = options.model(arguments), policies.discount_rate(arguments.q)
    given = scale.chosen(
        arguments, model.mirror if isinstance(model, rs.DualModel) else model, rs.scale_function
    )
    facts = scale.description(arguments, given)
    if arguments.barrier is not None:
        return output.render(arguments, [_value(model, q, arguments.barrier, given, **terms)], facts)
    if arguments.bands:
        boundaries, value = policy = bands.optimal_bands(model, q)
        names = [f"{'ba'[k % 2]}_{(k + 1) // 2}" for k in range(len(boundaries))]
        for name, level in zip(names, boundaries, strict=True):
            facts.append(_level(name, name, name, level, arguments.digits))
        if arguments.format != "latex":
            facts.append(Fact("policy", "policy", "", _policy(names)))
        return output.render(
            arguments, [value], facts, lambda **place: rs.plot_dividends(model, q, policy, **place)
        )
    best = _best(model, q, given, arguments.surplus or 0, **terms)
    if "fixed_cost" in terms:
        for key, (name, level) in zip(("lower", "upper"), best.levels.items(), strict=True):
            facts.append(_level(key, key, name, level, arguments.digits))
    else:
        key = "threshold" if "max_rate" in terms else "barrier"
        facts.append(_level(key, "b*", "b^*", best.level, arguments.digits)._replace(about=best))
    if arguments.format in ("text", "json"):
        (holds, _, reason), has_bands = best.optimality, isinstance(model, rs.SpectrallyNegative)
        advice = "" if terms or not has_bands else "; see --bands" if model.is_rational else _FIT_FIRST
        word = {
            True: "yes",
            False: f"no ({reason}{advice})",
            None: f"undecided ({reason})",
        }[holds]
        facts.append(Fact("is_optimal", "best among all policies", "", word))
    return output.render(
        arguments, [best.value], facts, lambda **place: rs.plot_dividends(model, q, best, **place)
    )


def _best(
    model: Any, q: Any, given: Any, u: Any, fixed_cost: Any = None, max_rate: Any = None, **terms: str
) -> Any:
    if fixed_cost is not None:
        return rs.optimal_impulse(model, q, fixed_cost, given)
    if max_rate is not None:
        return rs.optimal_threshold(model, q, max_rate, given)
    return rs.optimal_barrier(model, q, given, u=u, **terms)


def _value(
    model: Any, q: Any, level: str, given: Any, fixed_cost: Any = None, max_rate: Any = None, **terms: str
) -> Any:
    if max_rate is not None:
        return rs.threshold_value(model, q, max_rate, level, given)
    if fixed_cost is None:
        return rs.dividend_value(model, q, level, given, **terms)
    if level.count(",") != 1:
        raise rs.RuinsymError("with --fixed-cost, --barrier takes two levels, such as --barrier 1,4")
    lower, upper = level.split(",")
    return rs.impulse_value(model, q, fixed_cost, lower, upper, given)


def _level(key: str, name: str, latex_name: str, level: Any, digits: int | None) -> Fact:
    from ruinsym.algebra.text.printing import to_text
    from ruinsym.algebra.text.typesetting import in_decimals

    return Fact(key, name, latex_name, to_text(in_decimals(level, digits)), level)


def _policy(names: list[str]) -> str:
    steps = [f"pay down to {b} between {b} and {a}" for b, a in zip(names[::2], names[1::2], strict=False)]
    return ", ".join([*steps, f"pay down to {names[-1]} above {names[-1]}", "and nothing elsewhere"])
