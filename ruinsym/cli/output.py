"""A command's results as text, LaTeX, JSON or CSV."""

import json
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

import ruinsym as rs
from ruinsym.cli import options

VALUE_DIGITS = 12


class Fact(NamedTuple):
    """One named number, expression, model or piece of text that a command reports."""

    key: str  # in JSON
    name: str  # in text
    latex_name: str  # empty where the value stands by itself
    value: Any


def render(arguments: Namespace, functions: Sequence[Any], facts: Sequence[Fact] = ()) -> str:
    """Facts and formulas or, with ``--at``, a table whose first column is x and whose last is the value."""
    from ruinsym.algebra.numbers import digit_count

    digits = None if arguments.digits is None else digit_count(arguments.digits)
    points = options.points(arguments)
    rows = [[_point(u), *(_number(f.evalf(u, digits or VALUE_DIGITS)) for f in functions)] for u in points]
    if arguments.format == "csv":
        if not rows:
            raise rs.RuinsymError("--format csv prints values; add --at, such as --at 0,1,5")
        return "\n".join(",".join(row) for row in [["x", *(f.name for f in functions)], *rows])
    if arguments.format == "json":
        return _json(functions, facts, rows, digits)
    if arguments.format == "latex":
        return _latex(functions, facts, rows, digits, arguments.width)
    lines = [f"{fact.name} = {_text(fact.value, digits)}" for fact in facts]
    if rows:
        table = [["x", *(f"{f.name}(x)" for f in functions)], *rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join(lines + ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table])
    return "\n".join(lines + [f"{f.name}(x) = {f.text(digits)}" for f in functions])


def _number(value: Any) -> str:
    """A SymPy `Float` with all its digits, in a form that JSON and spreadsheets read."""
    from mpmath.libmp import prec_to_dps, to_str

    text = to_str(value._mpf_, prec_to_dps(value._prec), strip_zeros=False, min_fixed=-5) if value else "0"
    return str(text).replace(".e", "e").rstrip(".")


def _point(u: Any) -> str:
    """A point as the decimal that it is, or to 17 digits."""
    from ruinsym.algebra.precision import evaluate

    digits = (
        max(int(u.p * u.q).bit_length(), 17) if u.is_Rational and 10 ** u.q.bit_length() % u.q == 0 else 17
    )
    mantissa, mark, exponent = _number(evaluate(u, digits)).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def _rounded(value: Any, digits: int | None) -> Any:
    from ruinsym.algebra.typesetting import with_decimals

    return with_decimals(value, digits) if digits else value


def _text(value: Any, digits: int | None) -> str:
    from ruinsym.algebra.printing import to_text

    return to_text(_rounded(value, digits)) if hasattr(value, "is_Atom") else str(value)


def _json(functions: Sequence[Any], facts: Sequence[Fact], rows: list[list[str]], digits: int | None) -> str:
    """Numbers are written with all their digits, so the text is put together here."""
    entries = [f"{json.dumps(fact.key)}: {json.dumps(_text(fact.value, digits))}" for fact in facts]
    for column, f in enumerate(functions, start=1):
        members = [f'"expr": {json.dumps(f.text(digits))}', f'"latex": {json.dumps(f.latex(digits))}']
        if rows:
            members.append(f'"x": [{", ".join(row[0] for row in rows)}]')
            members.append(f'"values": [{", ".join(row[column] for row in rows)}]')
        entries.append(f"{json.dumps(f.name)}: {{\n    " + ",\n    ".join(members) + "\n  }")
    return "{\n  " + ",\n  ".join(entries) + "\n}"


def _latex(
    functions: Sequence[Any],
    facts: Sequence[Fact],
    rows: list[list[str]],
    digits: int | None,
    width: int | None,
) -> str:
    """Math-mode LaTeX: one equation, several in an ``aligned`` block, or an ``array`` of values."""
    if rows:
        header = " & ".join(["x", *(f"{f.latex_name}(x)" for f in functions)])
        body = [" & ".join(map(_scientific, row)) + r" \\" for row in rows]
        return "\n".join(
            [rf"\begin{{array}}{{r{'l' * len(functions)}}}", header + r" \\ \hline", *body, r"\end{array}"]
        )
    lines = []
    for fact in facts:
        value = (
            fact.value.latex() if hasattr(fact.value, "latex") else rs.to_latex(_rounded(fact.value, digits))
        )
        lines.append(f"{fact.latex_name} = {value}" if fact.latex_name else value)
    lines += [f"{f.latex_name}(x) = {f.latex(digits, width=width)}" for f in functions]
    return (
        lines[0] if len(lines) == 1 else "\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"
    )


def _scientific(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
