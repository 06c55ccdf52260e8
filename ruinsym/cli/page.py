"""Facts and functions as text, LaTeX, JSON or CSV."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.text.equations import PAGE_WIDTH, Statement, labelled, typeset
from ruinsym.algebra.text.printing import to_text
from ruinsym.algebra.text.renaming import renaming
from ruinsym.algebra.text.typesetting import in_decimals
from ruinsym.cli import options
from ruinsym.cli.arguments import Arguments
from ruinsym.errors import RuinsymError, warn
from ruinsym.labels import aligned, csv_label
from ruinsym.report.numerals import latex_array, latex_lines, number_text, point_text

VALUE_DIGITS = 12


def _stated(fact: Any) -> list[Statement]:
    """In LaTeX no line names the method, so what comes from an approximation must not claim equality."""
    change = {"relation": r"\approx"} if getattr(fact.about, "is_approximation", False) else {}
    return [statement._replace(**change) for statement in labelled(fact.latex_name, fact.value)]


class Page:
    """Facts and formulas or, with ``--at``, a table of x and the values. Each format is a method.

    `limits` has for each end of a confidence interval a SymPy `Float` at each point.
    """

    def __init__(self, arguments: Arguments, functions: Sequence, facts: Sequence, limits: Mapping) -> None:
        self.arguments, self.functions, self.facts = arguments, functions, facts
        self.digits = None if arguments.digits is None else digit_count(arguments.digits)
        self.points = options.points(arguments)
        for f in functions:
            if not self.points and not f.has_text:
                raise RuinsymError(
                    f"{f.name} has no closed form for this model; add --at for values, such as --at 0,1,5, "
                    "or see 'ruinsym approx' for approximate formulas"
                )
        self.columns = [(f, {**self._numbers(f), **limits}) for f in functions]

    def _numbers(self, f: Any) -> dict[str, Sequence[Any]]:
        """The values at the points. Numerical ones come after the estimates of their errors."""
        if f.is_exact or not self.points:
            return {"value": [f.evalf(u, self.digits or VALUE_DIGITS) for u in self.points]}
        values, errors = zip(*f.rounded(self.points, self.digits), strict=True)
        is_estimate = f.method != "closed form" and not f.is_approximation
        return {"error": errors, "value": values} if is_estimate else {"value": values}

    def _table(self, x: str, name: Callable[[Any], str], beside: str) -> list[Sequence[str]]:
        """The header and the rows. `beside` is a format for the headings of errors and limits."""
        columns = [
            [name(f) if kind == "value" else beside.format(f=f, kind=kind), *map(number_text, numbers)]
            for f, kinds in self.columns
            for kind, numbers in kinds.items()
        ]
        return list(zip([x, *map(point_text, self.points)], *columns, strict=True))

    def _text(self, value: Any) -> str:
        return to_text(in_decimals(value, self.digits)) if hasattr(value, "is_Atom") else str(value)

    def text(self) -> str:
        lines = [f"{fact.name} = {self._text(fact.value)}" for fact in self.facts]
        if self.points:
            return "\n".join(lines + aligned(self._table("x", lambda f: f"{f.name}(x)", "{kind}")))
        text = "\n".join(lines + [f"{f.name}(x) = {f.text(self.digits)}" for f in self.functions])
        has_symbols = any(f.free_symbols for f in self.functions)
        if self.digits is None and re.search(r"Root(Sum|Of)?\(", text) and not has_symbols:
            warn("the exact formula holds the roots of a polynomial; add --digits 6 for decimals")
        return text

    def csv(self) -> str:
        if not self.points:
            raise RuinsymError("--format csv prints values; add --at, such as --at 0,1,5")
        rows = self._table("x", lambda f: f.name, "{f.name}_{kind}")
        return "\n".join(",".join(map(csv_label, row)) for row in rows)

    def json(self) -> str:
        """Numbers are written with all their digits, so the text is put together here."""
        entries = [f"{json.dumps(fact.key)}: {json.dumps(self._text(fact.value))}" for fact in self.facts]
        for f, kinds in self.columns:
            text, latex = (f.text(self.digits), f.latex(self.digits)) if f.has_text else (None, None)
            members = [f'"expr": {json.dumps(text)}', f'"latex": {json.dumps(latex)}']
            members += [f'"method": {json.dumps(f.method)}'] if "error" in kinds else []
            rest = {kind: list(map(number_text, numbers)) for kind, numbers in kinds.items()}
            lists = {"x": list(map(point_text, self.points)), "values": rest.pop("value")}
            lists |= {"errors": rest.pop("error", []), **rest}
            members += [f'"{key}": [{", ".join(numbers)}]' for key, numbers in lists.items() if numbers]
            entries.append(f"{json.dumps(f.name)}: {{\n    " + ",\n    ".join(members) + "\n  }")
        return "{\n  " + ",\n  ".join(entries) + "\n}"

    def latex(self) -> str:
        with renaming(options.symbols(self.arguments)) as renamed:
            if not self.points:
                return self._equations(renamed)
            header, *rows = self._table(renamed("x"), lambda f: f.heading(renamed), r"\text{{{kind}}}")
        return latex_array(header, rows)

    def _equations(self, renamed: Any) -> str:
        """One equation, or several in an ``aligned`` block, with each name defined once."""
        digits, width = self.digits, self.arguments.width
        width = PAGE_WIDTH if self.arguments.standalone and width is None else width
        named = [f for f in self.functions if f.prefers_names(digits)]
        statements = [statement for fact in self.facts for statement in _stated(fact)]
        statements += [statement for f in named for statement in f.statements]
        about = [*named, *(part for fact in self.facts for part in (fact.value, fact.about))]
        found = typeset(statements, digits=digits, width=width, symbols=renamed, notation=about)
        lines = found.lines(is_packed=False)
        for f in (f for f in self.functions if not f.prefers_names(digits)):
            relation = r"\approx" if f.is_approximation else "="  # no line names the method here
            lines.append(f"{f.heading(renamed)} {relation} {f.latex(digits, width=width, symbols=renamed)}")
        is_single = len(statements) == 1 and len(named) == len(self.functions)
        return r" \quad ".join(lines) if is_single and width is None else latex_lines(lines)
