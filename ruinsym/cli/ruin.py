"""``ruinsym ruin``."""

from argparse import ArgumentParser, Namespace

import ruinsym as rs
from ruinsym.cli import options, output

SUMMARY = "the probability of ruin"
EXAMPLES = (
    '--claims "Exponential(mu)" --intensity lambda --premium c --format latex',
    '--claims "Erlang(3, 1)" --loading 0.2 --at 0,1,5 --format csv',
    '--claims "Exponential(1)" --intensity 1/2 --premium 3/2 --variance 2 --cause creep',
)


def configure(parser: ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument(
        "--cause", choices=("any", "jump", "creep"), default="any", help="of ruin (default: any)"
    )
    options.add_output(parser)


def run(arguments: Namespace) -> str:
    return output.render(arguments, [rs.ruin_probability(options.model(arguments), arguments.cause)])
