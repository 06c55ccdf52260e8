"""``ruinsym scale``."""

from argparse import ArgumentParser, Namespace

import ruinsym as rs
from ruinsym.cli import options, output

SUMMARY = "the scale function W_q, or Z_q"
EXAMPLES = (
    '--claims "HyperExponential([8/29, 21/29], [1, 2])" --intensity 29/48 --premium 1/2 --q 1/16',
    '--claims "Erlang(2, 1)" --intensity 10 --premium 107/5 --q 0.1 --at 0:10:2.5 --digits 30',
    "--premium mu --sigma sigma --q q --format latex",
)


def configure(parser: ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--q", default="0", help="the discount rate (default: 0)")
    parser.add_argument("--second", action="store_true", help="give Z_q, not W_q")
    options.add_output(parser)


def run(arguments: Namespace) -> str:
    quantity = rs.second_scale_function if arguments.second else rs.scale_function
    return output.render(arguments, [quantity(options.model(arguments), arguments.q)])
