"""A command's results as text, LaTeX, JSON or CSV."""

import json
import re
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import ruinsym as rs
from ruinsym.cli import derivations, options
from ruinsym.labels import aligned, csv_label

VALUE_DIGITS = 12

_PAGE_WIDTH = 70

Limits = Mapping[str, Sequence[Any]]  # for each end of a confidence interval, a SymPy `Float` at each point


class Failed(str):
    """The report of a check that did not pass. The command prints it and exits with 1."""


class Fact(NamedTuple):
    """One named number, expression, model or piece of text that a command reports."""

    key: str  # in JSON
    name: str  # in text
    latex_name: str  # empty where the value stands by itself
    value: Any
    formula: Any = None  # for LaTeX, where the value is text
    about: Any = ()  # the result or the policy whose names it may use


class _Column(NamedTuple):
    """A function's values at the points and, where they are numerical, the estimates of their errors."""

    function: Any
    values: list[str]
    errors: list[str]
    limits: dict[str, list[str]]  # the ends of a confidence interval, by name


def check_files(arguments: Namespace) -> None:
    """Refuse ``--standalone`` and ``--plot`` where they cannot work."""
    if arguments.standalone and arguments.format != "latex":
        raise rs.RuinsymError("--standalone writes a LaTeX document; add --format latex")
    if arguments.plot is not None:
        from ruinsym.report.canvas import check_figure_file

        check_figure_file(arguments.plot)


def render(
    arguments: Namespace,
    functions: Sequence[Any],
    facts: Sequence[Fact] = (),
    figure: Callable | None = None,
    limits: Limits | None = None,
) -> str:
    """The text to print. ``--plot`` saves ``figure(at=, ax=)``, which by default draws the functions."""
    check_files(arguments)
    if arguments.plot is not None and arguments.at is None and arguments.format != "csv":
        printed = [f for f in functions if f.has_text]
    else:
        printed = list(functions)
    if arguments.steps:
        text = derivations.printed(arguments, functions)
    else:
        text = _printed(arguments, printed, facts, limits or {})
        text = rs.latex_document(text) if arguments.standalone else text
    if arguments.plot is not None:
        from ruinsym.report.canvas import save_figure

        if not functions:
            raise rs.RuinsymError("--plot draws a function of x, and this prints none; leave it out")
        end = float(max([0, *options.points(arguments)])) or None
        save_figure(arguments.plot, partial(figure or partial(rs.plot, functions), at=end))
    return text


def _printed(arguments: Namespace, functions: Sequence[Any], facts: Sequence[Fact], limits: Limits) -> str:
    """Facts and formulas or, with ``--at``, a table of x and the values. A numerical value has its error beside it."""
    from ruinsym.algebra.exact.parameters import digit_count
    from ruinsym.report.numerals import point_text

    digits = None if arguments.digits is None else digit_count(arguments.digits)
    points = options.points(arguments)
    for f in functions:
        if not points and not f.has_text:
            raise rs.RuinsymError(
                f"{f.name} has no closed form for this model; add --at for values, such as --at 0,1,5, "
                "or see 'ruinsym approx' for approximate formulas"
            )
    places, columns = [point_text(u) for u in points], [_column(f, points, digits, limits) for f in functions]
    if arguments.format == "csv":
        if not points:
            raise rs.RuinsymError("--format csv prints values; add --at, such as --at 0,1,5")
        return "\n".join(
            ",".join(map(csv_label, row)) for row in _table(places, columns, "{0.name}", "{0.name}_{1}")
        )
    if arguments.format == "json":
        return _json(facts, places, columns, digits)
    if arguments.format == "latex":
        if points:
            return _latex_table(places, columns, options.symbols(arguments))
        width = _PAGE_WIDTH if arguments.standalone and arguments.width is None else arguments.width
        return _latex(functions, facts, digits, width, options.symbols(arguments))
    lines = [f"{fact.name} = {_text(fact.value, digits)}" for fact in facts]
    if points:
        return "\n".join(lines + aligned(_table(places, columns, "{0.name}(x)", "{1}")))
    text = "\n".join(lines + [f"{f.name}(x) = {f.text(digits)}" for f in functions])
    if digits is None and re.search(r"Root(Sum|Of)?\(", text) and not any(f.free_symbols for f in functions):
        rs.errors.warn("the exact formula holds the roots of a polynomial; add --digits 6 for decimals")
    return text


def _column(f: Any, points: list[Any], digits: int | None, limits: Limits) -> _Column:
    from ruinsym.report.numerals import number_text

    ends = {side: list(map(number_text, values)) for side, values in limits.items()}
    if f.is_exact or not points:
        return _Column(f, [number_text(f.evalf(u, digits or VALUE_DIGITS)) for u in points], [], ends)
    values, errors = zip(*f.rounded(points, digits), strict=True)
    return _Column(
        f,
        list(map(number_text, values)),
        [] if f.method == "closed form" or f.is_approximation else list(map(number_text, errors)),
        ends,
    )


def _table(
    places: list[str], columns: list[_Column], value_name: str, extra_name: str
) -> list[Sequence[str]]:
    """The header and the rows. A value comes after its error and before its limits. The names are formats."""
    table = [["x", *places]]
    for f, values, errors, limits in columns:
        table += [[extra_name.format(f, "error"), *errors]] * bool(errors) + [[value_name.format(f), *values]]
        table += [[extra_name.format(f, side), *ends] for side, ends in limits.items()]
    return list(zip(*table, strict=True))


def _rounded(value: Any, digits: int | None) -> Any:
    from ruinsym.algebra.text.typesetting import with_decimals

    return with_decimals(value, digits) if digits else value


def _text(value: Any, digits: int | None) -> str:
    from ruinsym.algebra.text.printing import to_text

    return to_text(_rounded(value, digits)) if hasattr(value, "is_Atom") else str(value)


def _json(facts: Sequence[Fact], places: list[str], columns: list[_Column], digits: int | None) -> str:
    """Numbers are written with all their digits, so the text is put together here."""
    entries = [f"{json.dumps(fact.key)}: {json.dumps(_text(fact.value, digits))}" for fact in facts]
    for f, values, errors, limits in columns:
        text, latex = (f.text(digits), f.latex(digits)) if f.has_text else (None, None)
        members = [f'"expr": {json.dumps(text)}', f'"latex": {json.dumps(latex)}']
        if errors:
            members.append(f'"method": {json.dumps(f.method)}')
        lists = {"x": places, "values": values, "errors": errors, **limits}
        members += [f'"{key}": [{", ".join(numbers)}]' for key, numbers in lists.items() if numbers]
        entries.append(f"{json.dumps(f.name)}: {{\n    " + ",\n    ".join(members) + "\n  }")
    return "{\n  " + ",\n  ".join(entries) + "\n}"


def _latex_table(places: list[str], columns: list[_Column], symbols: dict[str, str]) -> str:
    from ruinsym.algebra.text.renaming import renaming
    from ruinsym.report.numerals import latex_array

    with renaming(symbols) as renamed:
        header, headings = [renamed("x")], [column.function.heading(renamed) for column in columns]
    for column, heading in zip(columns, headings, strict=True):
        header += [r"\text{error}"] * bool(column.errors) + [heading]
        header += [rf"\text{{{side}}}" for side in column.limits]
    return latex_array(header, _table(places, columns, "", "")[1:])


def _latex(
    functions: Sequence[Any],
    facts: Sequence[Fact],
    digits: int | None,
    width: int | None,
    symbols: dict[str, str],
) -> str:
    """Math-mode LaTeX: one equation, or several in an ``aligned`` block, with each name defined once."""
    from ruinsym.algebra.text.equations import labelled, typeset
    from ruinsym.algebra.text.renaming import renaming

    named = [f for f in functions if f.prefers_names(digits)]
    statements = [
        statement
        for fact in facts
        for statement in labelled(fact.latex_name, fact.value if fact.formula is None else fact.formula)
    ]
    statements += [statement for f in named for statement in f.statements]
    about = [*named, *(part for fact in facts for part in (fact.value, fact.about))]
    with renaming(symbols) as renamed:
        found = typeset(statements, digits=digits, width=width, symbols=renamed, notation=about)
        lines = found.lines(is_packed=False)
        for f in (f for f in functions if not f.prefers_names(digits)):
            relation = r"\approx" if f.is_approximation else "="  # no line names the method here
            lines.append(f"{f.heading(renamed)} {relation} {f.latex(digits, width=width, symbols=renamed)}")
    if len(lines) == 1 or (width is None and len(statements) == 1 and named == list(functions)):
        return r" \quad ".join(lines)
    return "\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"
