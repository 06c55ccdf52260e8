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


class _Column(NamedTuple):
    """A function's values at the points and, where they are numerical, the estimates of their errors."""

    function: Any
    values: list[str]
    errors: list[str]


def render(arguments: Namespace, functions: Sequence[Any], facts: Sequence[Fact] = ()) -> str:
    """Facts and formulas or, with ``--at``, a table of x and the values. A numerical value has its error beside it."""
    from ruinsym.algebra.numbers import digit_count

    digits = None if arguments.digits is None else digit_count(arguments.digits)
    points = options.points(arguments)
    for f in functions:
        if not points and not getattr(f, "has_formula", True):
            raise rs.RuinsymError(
                f"{f.name} has no closed form for this model; add --at for values, such as --at 0,1,5, "
                "or see 'ruinsym approx' for approximate formulas"
            )
    places, columns = [_point(u) for u in points], [_column(f, points, digits) for f in functions]
    if arguments.format == "csv":
        if not points:
            raise rs.RuinsymError("--format csv prints values; add --at, such as --at 0,1,5")
        return "\n".join(map(",".join, _table(places, columns, "{0.name}", "{0.name}_error")))
    if arguments.format == "json":
        return _json(facts, places, columns, digits)
    if arguments.format == "latex":
        if points:
            return _latex_table(_table(places, columns, "{0.latex_name}(x)", r"\text{{error}}"))
        return _latex(functions, facts, digits, arguments.width)
    lines = [f"{fact.name} = {_text(fact.value, digits)}" for fact in facts]
    if points:
        table = _table(places, columns, "{0.name}(x)", "error")
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join(lines + ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table])
    return "\n".join(lines + [f"{f.name}(x) = {f.text(digits)}" for f in functions])


def _column(f: Any, points: list[Any], digits: int | None) -> _Column:
    if not hasattr(f, "rounded") or not points:
        return _Column(f, [_number(f.evalf(u, digits or VALUE_DIGITS)) for u in points], [])
    values, errors = zip(*f.rounded(points, digits), strict=True)
    return _Column(
        f, list(map(_number, values)), [] if f.method == "closed form" else list(map(_number, errors))
    )


def _table(
    places: list[str], columns: list[_Column], value_name: str, error_name: str
) -> list[Sequence[str]]:
    """The header and the rows. The last column is a value. The two names are formats, given the function."""
    table = [["x", *places]]
    for f, values, errors in columns:
        table += [[error_name.format(f), *errors]] * bool(errors) + [[value_name.format(f), *values]]
    return list(zip(*table, strict=True))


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


def _json(facts: Sequence[Fact], places: list[str], columns: list[_Column], digits: int | None) -> str:
    """Numbers are written with all their digits, so the text is put together here."""
    entries = [f"{json.dumps(fact.key)}: {json.dumps(_text(fact.value, digits))}" for fact in facts]
    for f, values, errors in columns:
        text, latex = (f.text(digits), f.latex(digits)) if getattr(f, "has_formula", True) else (None, None)
        members = [f'"expr": {json.dumps(text)}', f'"latex": {json.dumps(latex)}']
        if errors:
            members.append(f'"method": {json.dumps(f.method)}')
        lists = {"x": places, "values": values, "errors": errors}
        members += [f'"{key}": [{", ".join(numbers)}]' for key, numbers in lists.items() if numbers]
        entries.append(f"{json.dumps(f.name)}: {{\n    " + ",\n    ".join(members) + "\n  }")
    return "{\n  " + ",\n  ".join(entries) + "\n}"


def _latex_table(table: list[Sequence[str]]) -> str:
    header, *rows = table
    body = [" & ".join(map(_scientific, row)) + r" \\" for row in rows]
    opening = rf"\begin{{array}}{{r{'l' * (len(header) - 1)}}}"
    return "\n".join([opening, " & ".join(header) + r" \\ \hline", *body, r"\end{array}"])


def _latex(functions: Sequence[Any], facts: Sequence[Fact], digits: int | None, width: int | None) -> str:
    """Math-mode LaTeX: one equation, or several in an ``aligned`` block."""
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
