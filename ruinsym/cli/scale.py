"""``ruinsym scale``, and the choice of a method for W_q that ``ruinsym dividends`` shares."""

from argparse import ArgumentParser, Namespace
from typing import Any

import ruinsym as rs
from ruinsym.cli import options, output
from ruinsym.cli.output import Fact

SUMMARY = "the scale function W_q, or Z_q"
EXAMPLES = (
    '--claims "HyperExponential([8/29, 21/29], [1, 2])" --intensity 29/48 --premium 1/2 --q 1/16',
    '--claims "Erlang(2, 1)" --intensity 10 --premium 107/5 --q 0.1 --at 0:10:2.5 --digits 30',
    "--premium mu --sigma sigma --q q --format latex",
    '--claims "Lomax(3/2, 1)" --premium 9/4 --q 0.1 --at 1,5,10 --method talbot',
    '--claims "Gamma(5/2, scale=1)" --loading 0.5 --q 0.1 --method tijms_pade --order 2 --digits 6',
    '--claims "Moments([m_1, m_2])" --intensity lambda --premium c --q q --method scale_pade --order 2 '
    "--initial-values 1 --transform",
    '--jumps "TemperedStableJumps(1, 2, 3/2)" --drift 1/2 --q 0.1 --at 1,10',
    "--method list",
)

APPROXIMATIONS = ("scale_pade", "tijms_pade", "esscher_pade", "laguerre_weeks", "pade_laguerre")

_OPTIONS = ("order", "terms", "initial_values", "exponent", "phi")


def add_method(parser: ArgumentParser) -> None:
    """The options that choose how W_q is found."""
    group = parser.add_argument_group(
        "method", "The default is the closed form, or a numerical method that suits."
    )
    group.add_argument(
        "--method",
        type=lambda name: {"pade": "scale_pade"}.get(name, name.replace("-", "_")),
        choices=(*APPROXIMATIONS, *options.METHODS, "list"),
        metavar="METHOD",
        help=f"an approximation of W_q ({', '.join(APPROXIMATIONS)}), a numerical method "
        f"({', '.join(options.METHODS)}), or 'list' to describe them",
    )
    group.add_argument("--order", type=int, metavar="N", help="the order of a Padé approximant")
    group.add_argument("--terms", type=int, metavar="N", help="the number of Laguerre coefficients")
    group.add_argument(
        "--initial-values", type=int, metavar="N", help="how many of W_q(0) and W_q'(0) to match"
    )
    group.add_argument("--exponent", help="of a Laguerre series: moments (the default), optimal or a number")
    group.add_argument("--phi", help="tijms_pade: the value of Phi_q, where only moments are known")


def configure(parser: ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--q", default="0", help="the discount rate (default: 0)")
    parser.add_argument("--second", action="store_true", help="give Z_q, not W_q")
    parser.add_argument(
        "--transform", action="store_true", help="print the Laplace transform, not the formula"
    )
    add_method(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> str:
    if arguments.method == "list":
        return listing()
    if arguments.transform and (arguments.at is not None or arguments.format == "csv"):
        raise rs.RuinsymError("--transform prints a formula in s; leave out --at and --format csv")
    if arguments.second and arguments.method in APPROXIMATIONS:
        raise rs.RuinsymError(f"--method {arguments.method} approximates W_q only; leave out --second")
    model, quantity = (
        options.model(arguments),
        rs.second_scale_function if arguments.second else rs.scale_function,
    )
    if (result := chosen(arguments, model, quantity)) is None:
        result = quantity(model, arguments.q)
    facts = description(arguments, result)
    if arguments.method in APPROXIMATIONS:
        growth, increasing = result.admissibility
        if growth.holds and increasing.holds is False:  # a wrong dominant root has warned already
            rs.errors.warn(f"the approximation ({result.label}) is no scale function: {increasing.reason}")
    functions = getattr(result, "entries", [result])  # regimes have a matrix
    if arguments.transform:
        for f in functions:
            name, latex_name = f"transform of {f.name}", rf"\widehat{{{f.latex_name}}}(s)"
            facts.append(Fact("transform" if f is result else name, name, latex_name, f.transform, about=f))
        return output.render(arguments, [], facts)
    if arguments.at is None and arguments.plot is None and not functions[0].has_formula:
        raise rs.RuinsymError(
            f"{result.name} has no closed form here; add --at for values, such as --at 0,1,5, "
            "or --method esscher_pade for an approximate formula"
        )
    return output.render(arguments, functions, facts)


def chosen(arguments: Namespace, model: Any, quantity: Any) -> Any:
    """The scale function by the method of the options, or None if they name no method."""
    given = {name: getattr(arguments, name) for name in _OPTIONS}
    if arguments.method in APPROXIMATIONS:
        from ruinsym.approx.scale.methods import approximate_scale

        return approximate_scale(model, arguments.q, arguments.method, **given)
    if unused := [name for name, value in given.items() if value is not None]:
        raise rs.RuinsymError(
            f"--{unused[0].replace('_', '-')} belongs to an approximation; see --method list"
        )
    return None if arguments.method is None else quantity(model, arguments.q, method=arguments.method)


def description(arguments: Namespace, scale: Any) -> list[Fact]:
    """The line that names an approximation, in the formats that have room for it."""
    if arguments.method not in APPROXIMATIONS or arguments.format in ("latex", "csv"):
        return []
    return [Fact("method", "method", "", scale.label)]


def listing() -> str:
    """Every method with its options."""
    from ruinsym.approx.scale.methods import SCALE_METHODS

    lines = []
    for name, method in SCALE_METHODS.items():
        flags = [
            "--" + option.replace("_", "-") + ("" if default is None else f" (default {default})")
            for option, default in method.arguments.items()
        ]
        lines += [f"{name:14}  {method.description}", f"{'':14}    {', '.join(flags)}"]
    return "\n".join(
        [*lines, f"{', '.join(options.METHODS)}: numerical values, with estimates of their errors"]
    )
