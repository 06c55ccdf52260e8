"""``ruinsym ruin``."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

import ruinsym as rs
from ruinsym.cli import confidence, options, output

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


def configure(parser: ArgumentParser) -> None:
    options.add_model(parser)
    add_time(parser)
    parser.add_argument(
        "--cause", choices=("any", "jump", "creep"), default="any", help="of ruin (default: any)"
    )
    parser.add_argument(
        "--method",
        choices=options.METHODS,
        help="invert numerically by this method (default: the closed form, or a method that suits the claims)",
    )
    variant = parser.add_mutually_exclusive_group()
    variant.add_argument(
        "--delay",
        metavar="TIME",
        help="Parisian ruin, after this time below zero: a number, or a rational law",
    )
    variant.add_argument("--tax", metavar="RATE", help="ruin under loss-carry-forward tax at this rate")
    options.add_output(parser)
    confidence.add_arguments(parser)


def add_time(parser: ArgumentParser) -> None:
    """The options for renewal arrivals, for discrete time and for a finite horizon."""
    parser.add_argument(
        "--waits", metavar="LAW", help="the law of the time between claims, instead of --intensity"
    )
    parser.add_argument(
        "--losses", metavar="LAW", help='discrete time: the loss of a period, such as "{0: 0.7, 2: 0.3}"'
    )
    parser.add_argument("--interest", metavar="RATE", help="with --losses and --horizon: that of a period")
    parser.add_argument("--horizon", metavar="T", help="count ruin up to this time only")


def model(arguments: Namespace) -> Any:
    """The model that the options describe, with arrivals of either kind."""
    if arguments.losses is not None:
        return options.in_periods(arguments)
    if arguments.interest is not None:
        raise rs.RuinsymError("--interest goes with --losses, the loss of one period in discrete time")
    if arguments.waits is None:
        return options.model(arguments)
    if arguments.model is not None:
        raise rs.RuinsymError("give either --model or --waits, not both")
    for name in ("intensity", "sigma", "variance", "stable", "jumps", "laplace_exponent", "gains"):
        if getattr(arguments, name) is not None:
            raise rs.RuinsymError(
                f"--{name.replace('_', '-')} needs Poisson arrivals; leave out either it or --waits"
            )
    claims, waits = options.model(arguments).claims, rs.parse_claims(arguments.waits, "--waits")
    return rs.SparreAndersen(claims, waits, premium=arguments.premium, loading=arguments.loading)


def _probability(arguments: Namespace, chosen: Any) -> Any:
    if (arguments.delay, arguments.tax) != (None, None):
        if (arguments.cause, arguments.method, arguments.horizon) != ("any", None, None):
            raise rs.RuinsymError(
                "--delay and --tax count all eventual ruin; leave out --cause, --method and --horizon"
            )
        if arguments.tax is not None:
            return rs.ruin_probability_with_tax(chosen, arguments.tax)
        delay = arguments.delay
        return rs.parisian_ruin_probability(
            chosen, rs.parse_claims(delay, "--delay") if "(" in delay else delay
        )
    if arguments.horizon is None:
        return rs.ruin_probability(chosen, arguments.cause, method=arguments.method)
    if arguments.cause != "any" or arguments.method:
        raise rs.RuinsymError(
            "--horizon counts ruin by any cause, by its own method; leave out --cause and --method"
        )
    return rs.finite_time_ruin_probability(chosen, arguments.horizon)


def run(arguments: Namespace) -> str:
    chosen = model(arguments)
    psi, points = _probability(arguments, chosen), options.points(arguments)
    if arguments.confidence is not None and not points:
        raise rs.RuinsymError("--confidence gives limits for values; add --at, such as --at 0,1,5")
    output.check_files(arguments)
    limits = confidence.limits(arguments, chosen, lambda m: _probability(arguments, m)(points))
    is_plain = arguments.cause == "any" and not any(
        vars(arguments)[k] for k in ("method", "horizon", "delay", "tax")
    )
    has_causes = is_plain and getattr(chosen, "variance", 0) != 0
    figure = partial(rs.plot_causes, chosen) if has_causes and arguments.plot else None
    return output.render(arguments, [psi], figure=figure, limits=limits)
