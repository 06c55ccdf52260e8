"""``ruinsym ruin``."""

from functools import partial
from typing import Any

import ruinsym as rs
from ruinsym.cli import confidence, options, output
from ruinsym.cli.arguments import AT_MOST_ONE, Arguments, Option
from ruinsym.errors import RuinsymError

SUMMARY = "the probability of ruin"
EXAMPLES = (
    '--claims "Exponential(mu)" --intensity lambda --premium c --format latex',
    '--claims "Erlang(3, 1)" --loading 0.2 --at 0,1,5 --format csv',
    '--claims "Exponential(1)" --intensity 1/2 --premium 3/2 --variance 2 --cause creep',
    '--claims "Gamma(5/2, scale=1)" --loading 0.1 --sigma 1 --at 0,1,5 --format csv',
    '--claims "LogNormal(0, 1)" --loading 0.2 --at 1,10,50 --method panjer',
    '--claims "Exponential(1)" --premium 6/5 --stable 3/2,1 --at 1,10,100',
    '--jumps "GammaJumps(1, 1)" --loading 0.1 --at 1,10',
    '--laplace-exponent "6*s/5 + 1 - sqrt(1 + 2*s)" --at 1,10',
    '--model "TwoSided(Erlang(2, 2), gains=Exponential(2), premium=1)" --at 0 1 5',
    '--claims "Exponential(1)" --gains "Exponential(2)" --premium 1',
    '--claims "Erlang(2, 2)" --waits "Erlang(2, 2)" --premium 11/10',
    '--losses "{0: 1 - p, 2: p}" --premium 1',
    '--losses "Discrete([0, 1, 3], [0.5, 0.3, 0.2])" --premium 1 --interest 0.1 --horizon 4 --at 0,1,2',
    '--claims "Exponential(1)" --premium 11/10 --horizon 10 --at 0,10',
    '--claims "Erlang(2, 2)" --premium 2 --delay "Exponential(1)" --at 0,1,5',
)

TIME = [
    Option("--waits LAW", "the law of the time between claims, instead of --intensity"),
    Option("--losses LAW", 'discrete time: the loss of a period, such as "{0: 0.7, 2: 0.3}"'),
    Option("--interest RATE", "with --losses and --horizon: that of a period"),
    options.HORIZON,
]
_VARIANTS = [
    AT_MOST_ONE,
    Option("--delay TIME", "Parisian ruin, after this time below zero: a number, or a rational law"),
    Option("--tax RATE", "ruin under loss-carry-forward tax at this rate"),
]
_METHOD = Option(
    "--method",
    "invert numerically by this method (default: the closed form, or a method that suits the claims)",
    choices=options.METHODS,
)
OPTIONS = [options.MODEL, TIME, options.CAUSE, _METHOD, _VARIANTS, options.OUTPUT, confidence.OPTIONS]


def model(arguments: Arguments) -> Any:
    """The model that the options describe, with arrivals of either kind."""
    if arguments.losses is not None:
        return options.in_periods(arguments)
    arguments.refuse(["interest"], "--interest goes with --losses, the loss of one period in discrete time")
    if arguments.waits is None:
        return options.model(arguments)
    arguments.refuse(["model"], "give either --model or --waits, not both")
    of_poisson = ("intensity", "sigma", "variance", "stable", "jumps", "laplace_exponent", "gains")
    arguments.refuse(of_poisson, "{} needs Poisson arrivals; leave out either it or --waits")
    claims, waits = options.model(arguments).claims, rs.parse_claims(arguments.waits, "--waits")
    return rs.SparreAndersen(claims, waits, premium=arguments.premium, loading=arguments.loading)


def _probability(arguments: Arguments, chosen: Any) -> Any:
    if not arguments.given("delay", "tax", "horizon"):
        return rs.ruin_probability(chosen, **arguments.given("cause", "method"))
    is_special = arguments.cause in ("jump", "creep") or arguments.method
    if not arguments.given("delay", "tax"):
        if is_special:
            raise RuinsymError(
                "--horizon counts ruin by any cause, by its own method; leave out --cause and --method"
            )
        return rs.finite_time_ruin_probability(chosen, arguments.horizon)
    if is_special or arguments.horizon is not None:
        raise RuinsymError(
            "--delay and --tax count all eventual ruin; leave out --cause, --method and --horizon"
        )
    if (delay := arguments.delay) is None:
        return rs.ruin_probability_with_tax(chosen, arguments.tax)
    return rs.parisian_ruin_probability(chosen, rs.parse_claims(delay, "--delay") if "(" in delay else delay)


def run(arguments: Arguments) -> str:
    chosen = model(arguments)
    psi, points = _probability(arguments, chosen), options.points(arguments)
    if arguments.confidence is not None and not points:
        raise RuinsymError("--confidence gives limits for values; add --at, such as --at 0,1,5")
    limits = confidence.limits(arguments, chosen, lambda m: _probability(arguments, m)(points))
    is_plain = arguments.cause in (None, "any") and not arguments.given("method", "horizon", "delay", "tax")
    has_causes = is_plain and getattr(chosen, "variance", 0) != 0
    figure = partial(rs.plot_causes, chosen) if has_causes and arguments.plot else None
    return output.render(arguments, [psi], [], figure, **limits)
