"""``ruinsym ruin``."""

from argparse import ArgumentParser, Namespace

import ruinsym as rs
from ruinsym.cli import options, output

SUMMARY = "the probability of ruin"
EXAMPLES = (
    '--claims "Exponential(mu)" --intensity lambda --premium c --format latex',
    '--claims "Erlang(3, 1)" --loading 0.2 --at 0,1,5 --format csv',
    '--claims "Exponential(1)" --intensity 1/2 --premium 3/2 --variance 2 --cause creep',
    '--claims "Gamma(5/2, scale=1)" --loading 0.1 --sigma 1 --at 0,1,5 --format csv',
    '--claims "LogNormal(0, 1)" --loading 0.2 --at 1,10,50 --method panjer',
    '--claims "Exponential(1)" --premium 6/5 --stable 3/2,1 --at 1,10,100',
)


def configure(parser: ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument(
        "--cause", choices=("any", "jump", "creep"), default="any", help="of ruin (default: any)"
    )
    parser.add_argument(
        "--method",
        choices=options.METHODS,
        help="invert numerically by this method (default: the closed form, or a method that suits the claims)",
    )
    options.add_output(parser)


def run(arguments: Namespace) -> str:
    psi = rs.ruin_probability(options.model(arguments), arguments.cause, method=arguments.method)
    return output.render(arguments, [psi])
