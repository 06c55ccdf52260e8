"""The tables of a comparison in each format. A method is a column, or a row where there are many."""

import json
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.parameters import one_of
from ruinsym.algebra.results.base import Function
from ruinsym.approx.error_bounds import ErrorBound
from ruinsym.labels import csv_label, html_label, latex_label, markdown_label
from ruinsym.report.numerals import number_text, point_text, scientific_latex

_MOST_COLUMNS = 7  # that fit a terminal
_PAGE_WIDTH = 88  # digits of 5 pt in a line of 15.5 cm; the gap between two columns takes 12 pt


class Cell(NamedTuple):
    """A SymPy `Float`, None for no value, or with `is_bound` a number that the value is smaller than."""

    number: sp.Expr | None
    value: float  # before rounding, and 0 for a bound
    is_bound: bool = False

    def __str__(self) -> str:
        return "n/a" if self.number is None else "<" * self.is_bound + number_text(self.number)


class Column(NamedTuple):
    """One method. Where it does not apply it has no `function`, and the `note` says why.

    A method that the user did not name has a `title`, and may be the `same_as` the one of an earlier label.
    """

    label: str
    function: Function | None
    values: list[Cell]
    errors: list[Cell]
    verdicts: dict[str, str]
    note: str
    title: str = ""
    same_as: str | None = None
    bound: ErrorBound | None = None

    @property
    def heading(self) -> str:
        """What readers see."""
        return self.title or self.label

    @property
    def is_shown(self) -> bool:
        """Whether it has numbers of its own."""
        return self.function is not None and self.same_as is None


class _Table(NamedTuple):
    """Rows of labels, which are strings, and of points and cells. The first row is the header."""

    rows: list[tuple]
    title: str = ""
    latex_title: str = ""  # where it differs

    def texts(self, label: Callable[[str], str], number: Callable[[str], str] = str) -> list[list[str]]:
        """The rows, with each label and the text of each number written by these functions."""

        def text(entry: object) -> str:
            if isinstance(entry, str):
                return label(entry)
            return number(str(entry) if isinstance(entry, Cell) else point_text(entry))

        return [list(map(text, row)) for row in self.rows]


def _bound_cells(bound: ErrorBound) -> tuple[Cell | str, ...]:
    ends = (Cell(sp.Float(repr(end), 3), end) if end < math.inf else "unbounded" for end in bound[:2])
    return *ends, "yes" if bound.is_proved else "no"


def _plain(label: object) -> str:
    return " ".join(str(label).replace("≥", ">=").split())


def _aligned(table: _Table) -> str:
    rows = table.texts(_plain)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)
    return "\n".join([table.title, *(line.rstrip() for line in lines)])


def _html(table: _Table) -> str:
    header, *rows = table.texts(html_label, html_label)
    body = "\n".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    head = f"<caption>{table.title}</caption>\n<thead><tr><th>{'</th><th>'.join(header)}</th></tr></thead>"
    return f"<table>\n{head}\n<tbody>\n{body}\n</tbody>\n</table>"


def _markdown(table: _Table) -> str:
    header, *rows = table.texts(markdown_label, markdown_label)
    rule = [":--", *["--:"] * (len(header) - 1)]
    lines = (f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return "\n".join([markdown_label(table.title), "", *lines])


def _booktabs(table: _Table) -> str:
    def number(text: str) -> str:
        return text if text == "n/a" else f"${scientific_latex(text)}$"

    texts = table.texts(lambda text: "$x$" if text == "x" else latex_label(text), number)
    header, *rows = (" & ".join(row) + r" \\" for row in texts)
    title = rf"\multicolumn{{{len(texts[0])}}}{{c}}{{{table.latex_title or table.title}}} \\"
    head = [rf"\begin{{tabular}}{{l{'r' * (len(texts[0]) - 1)}}}", r"\toprule", title, header, r"\midrule"]
    return "\n".join([*head, *rows, r"\bottomrule", r"\end{tabular}"])


def _narrow_parts(table: _Table) -> list[_Table]:
    """The table cut into parts of equally many columns that fit a page. Each repeats the first column."""
    texts = table.texts(str, lambda number: number.replace("e", " x 10"))
    first, *rest = (2.4 + max(map(len, column)) for column in zip(*texts, strict=True))
    for count in range(1, len(rest) + 1):
        size = math.ceil(len(rest) / count)
        parts = [slice(k, k + size) for k in range(0, len(rest), size)]
        if all(sum(rest[part], first) <= _PAGE_WIDTH for part in parts):
            break
    return [table._replace(rows=[(row[0], *row[1:][part]) for row in table.rows]) for part in parts]


def _notes(columns: Iterable[Column]) -> list[str]:
    return [f"{column.heading}: {column.note}" for column in columns if column.note]


def _joined(tables: Iterable[str], notes: Iterable[str]) -> str:
    return "\n\n".join(filter(None, [*tables, "\n".join(notes)]))


def _kinds(show: str) -> list[str]:
    """The members of a `Column` to show."""
    return ["values", "errors"] if one_of(show, "show", ("both", "values", "errors")) == "both" else [show]


class Tables:
    """The formats of a comparison. The first of its `columns` is the reference."""

    points: list[sp.Expr]
    columns: list[Column]

    def _tables(self, show: str) -> list[_Table]:
        reference, *methods = (column for column in self.columns if column.is_shown)
        f, kinds = reference.function, _kinds(show)
        assert f
        values = [("x", *self.points), *((c.heading, *c.values) for c in (reference, *methods))]
        errors = [("x", *self.points), *((c.heading, *c.errors) for c in methods)]
        if len(values) <= _MOST_COLUMNS or len(values) <= len(self.points):
            values, errors = (list(zip(*rows, strict=True)) for rows in (values, errors))
        found = [_Table(values, f"{f.name}(x)", f"${f.latex_name}(x)$")] if "values" in kinds else []
        if methods and "errors" in kinds:
            found.append(_Table(errors, "Relative error"))
        if bounded := [(c.heading, *_bound_cells(c.bound)) for c in methods if c.bound]:
            scales = (" over exp(Phi_q*x)", r" over $e^{\Phi_q x}$") if f.name == "W_q" else ("",)
            rows = [("method", "at least", "at most", "proved"), *bounded]
            found.append(_Table(rows, *(f"Largest absolute error{scale}" for scale in scales)))
        if show == "both" and (keys := dict.fromkeys(key for c in methods for key in c.verdicts)):
            names = ("density ≥ 0" if key == "claim_density" else key.replace("_", " ") for key in keys)
            verdicts = [(c.heading, *(c.verdicts.get(key, "") for key in keys)) for c in methods]
            found.append(_Table([("method", *names), *verdicts], "Admissibility"))
        return found

    def _remarks(self, noted: Iterable[Column]) -> list[str]:
        """Which methods are identical, and the notes of some."""
        groups = {c.heading: [d.heading for d in self.columns if d.same_as == c.label] for c in self.columns}
        identities = [" = ".join([first, *rest]) for first, rest in groups.items() if rest]
        return [f"Identical here: {identity}" for identity in identities] + _notes(noted)

    def text(self, show: str = "both") -> str:
        """Aligned text."""
        return _joined(map(_aligned, self._tables(show)), map(_plain, self._remarks(self.columns)))

    def html(self, show: str = "both") -> str:
        """HTML tables."""
        notes = (f"<p>{html_label(note)}</p>" for note in self._remarks(self.columns))
        return _joined(map(_html, self._tables(show)), notes)

    def markdown(self, show: str = "both") -> str:
        """Markdown tables."""
        notes = (f"- {markdown_label(note)}" for note in self._remarks(self.columns))
        return _joined(map(_markdown, self._tables(show)), notes)

    def latex(self, show: str = "both") -> str:
        """Tables for the LaTeX package booktabs."""
        # Methods that the user did not choose fit the page, and why some do not apply is left to comments.
        tables, absent = self._tables(show), [c for c in self.columns if c.title and not c.function]
        if any(column.title for column in self.columns):
            tables = [part for table in tables for part in _narrow_parts(table)]
        notes = self._remarks(c for c in self.columns if c.function or not c.title)
        notes += ["Not applicable: " + "; ".join(column.heading for column in absent)] * bool(absent)
        lines = [rf"\par\noindent {latex_label(note)}" for note in notes]
        return _joined(map(_booktabs, tables), lines + [f"% {latex_label(note)}" for note in _notes(absent)])

    def csv(self, show: str = "both") -> str:
        """One CSV table with a row for each x. It has no room for verdicts and `notes`."""
        (reference, *methods), kinds = self.columns, _kinds(show)
        table = [("x", *self.points), (reference.label, *reference.values)]
        for column in (column for column in methods if column.function):
            table += [
                (column.label + " error" * (kind == "errors"), *getattr(column, kind)) for kind in kinds
            ]
            if column.bound:
                kind = "bound" if column.bound.is_proved else "estimated bound"
                table.append((f"{column.label} {kind}", *[_bound_cells(column.bound)[1]] * len(self.points)))
        return "\n".join(map(",".join, _Table(list(zip(*table, strict=True))).texts(csv_label)))

    def json(self, show: str = "both") -> str:
        """JSON, with numbers as the strings that the tables print."""
        (reference, *methods), kinds = self.columns, _kinds(show)
        whole = {"x": list(map(point_text, self.points)), "reference": list(map(str, reference.values))}
        return json.dumps(whole | {"methods": {c.label: _members(c, kinds) for c in methods}}, indent=2)

    __repr__, _repr_html_ = text, html


def _members(column: Column, kinds: list[str]) -> dict:
    """What JSON holds of a method."""
    found: dict = {kind: list(map(str, getattr(column, kind))) for kind in kinds}
    found["admissibility"] = column.verdicts
    if column.bound:
        ends = map(str, _bound_cells(column.bound))
        found["bound"] = dict(zip(("lower", "upper", "proved"), ends, strict=True))
    found |= {"note": column.note, "title": column.title, "same_as": column.same_as}
    return {key: member for key, member in found.items() if member}
