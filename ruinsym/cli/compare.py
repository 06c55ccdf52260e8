"""``ruinsym compare``."""

from collections.abc import Callable
from functools import partial

import ruinsym as rs
from ruinsym.cli import options
from ruinsym.cli.arguments import Arguments, Option, Section, switch
from ruinsym.errors import RuinsymError, warn

SUMMARY = "approximations beside the exact values, with relative errors and admissibility"
EXAMPLES = (
    '--claims "Erlang(3, 1)" --loading 0.2 --at 0,1,5,20',
    '--claims "Erlang(3, 1)" --loading 0.2 --horizon 50 --at 1,5,20',
    '--claims "Gamma(5/2, scale=1)" --intensity 2/5 --premium "4*(4*sqrt(2)-1)/5" --at 0:5:0.5 '
    '--methods "Renyi,De Vylder,Ramsay,two-point Ramsay" --show values --format latex --standalone',
    "--claims-file claims.csv --column Loss --loading 0.1 --at 10,100 --methods de_vylder,pade:3:aggregate",
    '--claims "Erlang(3, 1)" --loading 0.2 --q 0.1 --at 1,5 --methods tijms_pade:2,laguerre_weeks:30 --format csv',
)

OPTIONS = [
    options.MODEL,
    Option("--at POINTS", "the points: 0,1,5 or START:STOP:STEP", required=True),
    Option(
        "--methods LIST",
        "such as renyi,pade:3,Mine=pade:2:aggregate (default: all; see 'ruinsym approx list')",
    ),
    Option("--q", "compare approximations of W_q at this discount rate, not of Psi"),
    options.CAUSE,
    Option("--horizon T", "compare approximations of ruin up to this time"),
    Section("output"),
    switch("--bounds", "add each method's largest error on all of [0, inf)"),
    Option("--show", "default: both", choices=("both", "values", "errors"), default="both"),
    Option("--digits N", "of the values (default: 6)", type=int),
    Option("--error-digits N", "of the errors (default: 3)", type=int),
    options.formats(*options.FORMATS, "markdown", "html"),
    options.FILES,
    Option(
        "--plot-methods LIST",
        "the methods to draw, or all (default: those of --methods, or else the four most accurate)",
    ),
]


def run(arguments: Arguments) -> str:
    from ruinsym.report.canvas import save_figure

    if arguments.plot_methods is not None and arguments.plot is None:
        raise RuinsymError("--plot-methods chooses what a figure draws; add --plot FILE")
    chosen = arguments.given("q", "cause", "horizon", "digits", "error_digits", "bounds")
    table = rs.compare(options.model(arguments), options.points(arguments), arguments.methods, **chosen)
    text = getattr(table, arguments.format)(arguments.show)
    if arguments.format == "csv":
        for label, note in table.notes.items():
            warn(f"{label}: {note}")
    if arguments.plot is not None:
        panels: dict[str, Callable] = {"values": rs.plot, "errors": rs.plot_errors}
        shown = [panel for key, panel in panels.items() if arguments.show in ("both", key)]
        save_figure(
            arguments.plot, *(partial(panel, table, methods=arguments.plot_methods) for panel in shown)
        )
    return rs.latex_document(*text.split("\n\n")) if arguments.standalone else text
