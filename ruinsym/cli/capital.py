"""``ruinsym capital``."""

from typing import Any

import ruinsym as rs
from ruinsym.cli import confidence, options, output, ruin
from ruinsym.cli.arguments import Arguments, Option, names
from ruinsym.errors import warn

SUMMARY = "the capital, or the loading, that meets a probability of ruin"
EXAMPLES = (
    '--claims "Exponential(1)" --loading 1/4 --probability 0.005',
    '--claims "Erlang(2, 2)" --loading 0.1 --probability 0.01 --horizon 10 --digits 6',
    '--losses "{0: 0.5, 1: 0.3, 3: 0.2}" --premium 1 --probability 0.005',
    '--claims "Gamma(5/2, scale=1)" --probability 0.01 --surplus 50 --format json',
    '--claims "Empirical([1, 2, 2, 3, 5, 9])" --loading 0.2 --probability 0.01 --confidence 0.9 --resamples 40',
)

_TARGET = [
    Option("--probability P", "the probability of ruin to meet", required=True),
    Option("--surplus U", "find the loading for this initial surplus, not the capital"),
    Option("--digits N", "significant digits (default: those that are safe, up to 15)", type=int),
]
OPTIONS = [options.MODEL, ruin.TIME, _TARGET, options.formats(*options.FORMATS), confidence.OPTIONS]


def _model(arguments: Arguments) -> Any:
    if arguments.surplus is None or arguments.model is not None:
        return ruin.model(arguments)
    arguments.refuse(
        ["premium", "loading"], "--surplus asks for the loading; leave out --premium and --loading"
    )
    return ruin.model(Arguments(**vars(arguments) | {"loading": "1"}))


def _results(arguments: Arguments, model: Any) -> list[output.Fact]:
    level, horizon = arguments.probability, arguments.horizon
    if arguments.surplus is not None:
        loading = rs.required_loading(model, arguments.surplus, level, horizon)
        return [output.Fact("loading", "loading", r"\theta", loading)]
    facts = [output.Fact("capital", "capital", "u", rs.required_capital(model, level, horizon))]
    if horizon is None:
        tail = rs.tail_value_at_ruin(model, level)
        facts.append(output.Fact("tail_value", "tail value", r"\mathrm{TVaR}", tail))
    return facts


def _limit(fact: output.Fact, side: str, value: Any) -> output.Fact:
    """One end of the confidence interval of a figure."""
    latex_name = rf"{fact.latex_name}_{{\mathrm{{{side}}}}}"
    return output.Fact(f"{fact.key}_{side}", f"{fact.name}, {side}", latex_name, value)


def _decimal(value: Any, digits: int | None) -> Any:
    """A number with the digits asked for. Formulas in symbols, and infinity, stay as they are."""
    from ruinsym.algebra.exact.parameters import digit_count
    from ruinsym.algebra.numbers.constants import as_constant

    if value.free_symbols or value.is_infinite or value.is_Integer:
        return value
    number = as_constant(value)
    if digits is not None:
        return number.evalf(digit_count(digits))
    return number if isinstance(number, rs.Constant) else number.evalf(15)


def run(arguments: Arguments) -> str:
    model = _model(arguments)
    facts = _results(arguments, model)
    if (level := rs.exact(arguments.probability)).is_number and 2 * level > 1:
        warn(
            f"--probability is that of ruin; for the {float(100 * level):.12g}% level, give {float(1 - level):.12g}"
        )
    if arguments.format != "latex" or arguments.digits is not None:
        facts = [fact._replace(value=_decimal(fact.value, arguments.digits)) for fact in facts]
    limits = confidence.limits(arguments, model, lambda m: [fact.value for fact in _results(arguments, m)])
    facts += [_limit(fact, side, ends[i]) for i, fact in enumerate(facts) for side, ends in limits.items()]
    if arguments.format == "csv":
        return ",".join(fact.key for fact in facts) + "\n" + ",".join(str(fact.value) for fact in facts)
    # The figures are rounded already, and the other options of the output are for functions.
    plain = dict.fromkeys(names(options.OUTPUT)) | {"format": arguments.format}
    return output.render(Arguments(**plain), [], facts)
