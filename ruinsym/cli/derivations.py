"""``--steps``: how a command's results were computed, in the place of the results."""

import json
from collections.abc import Sequence
from typing import Any

import ruinsym as rs
from ruinsym.cli import options
from ruinsym.cli.arguments import Arguments
from ruinsym.errors import RuinsymError


def printed(arguments: Arguments, functions: Sequence[Any]) -> str:
    """The derivation of each function, as text, LaTeX or JSON."""
    if arguments.at is not None or arguments.format == "csv":
        raise RuinsymError("--steps prints formulas; leave out --at and --format csv")
    if not functions:
        raise RuinsymError(
            "--steps derives a function of x, and this prints none; leave out it or --transform"
        )
    found, digits = list(map(rs.derivation, functions)), arguments.digits
    if arguments.format == "text":
        return "\n\n".join(each.text(digits) for each in found)
    if arguments.format == "json":
        return json.dumps(
            {each.result.name: each.rows(digits) for each in found}, indent=2, ensure_ascii=False
        )
    symbols = options.symbols(arguments)
    if arguments.standalone and digits is None and arguments.width is None:
        return rs.latex_document(*found, symbols=symbols)
    blocks = [each.latex(digits, width=arguments.width, symbols=symbols) for each in found]
    return rs.latex_document(*blocks) if arguments.standalone else "\n\n".join(blocks)
