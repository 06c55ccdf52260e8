"""A whole function in each language, with the imports and helpers that it needs."""

import re
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.report.code import routines
from ruinsym.report.code.doubles import LinearSolution, PolynomialRoots
from ruinsym.report.code.printers import Printer

_WIDTH = 90  # of a formula on one line, which leaves room for the statement around it
_SPECIAL_IN_JULIA = re.compile(r"\b(gamma|erfc?|bessel[ik]|expinti?)\(")


class Program(NamedTuple):
    """A function that takes `steps`, and gives the first piece that applies. The first piece is that for x < 0."""

    printer: Printer
    name: str
    arguments: list[str]
    comments: list[str]
    steps: list[tuple[sp.Symbol, sp.Expr]]
    pieces: list[tuple[sp.Expr, sp.Basic]]
    is_complex: bool

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"

    def assignments(self, form: str) -> list[str]:
        """The steps, each with its name and value put into a format."""
        return [form.format(*map(self.printer.code, step)) for step in self.steps]

    def cases(self, indent: int) -> list[tuple[str, str]]:
        """The code for the value and the condition of each piece."""
        return [(self._sum(value, indent), self.printer.code(test)) for value, test in self.pieces]

    def _sum(self, formula: sp.Expr, indent: int) -> str:
        """A formula, with one summand on each line if it is long. A line ends with its operator."""
        text = self.printer.code(formula)
        if len(text) <= _WIDTH or not formula.is_Add:
            return text
        first, *rest = map(self.printer.code, self.printer._as_ordered_terms(formula))
        gap = self.printer.continued + "\n" + " " * indent
        return "(" + first + "".join(f" -{gap}{t[1:]}" if t[0] == "-" else f" +{gap}{t}" for t in rest) + ")"


def _text(*paragraphs: str | list[str], gap: int = 1) -> str:
    """Texts and lists of lines, with `gap` blank lines between them."""
    texts = (part if isinstance(part, str) else "\n".join(part) for part in paragraphs if part)
    return ("\n" * (gap + 1)).join(texts) + "\n"


def python(program: Program) -> str:
    *guarded, (last, _) = program.cases(12)
    body = program.assignments("        {} = {}") + [f"        value = {last} + np.zeros_like(x)"]
    body += [f"        value = np.where({test}, {value}, value)" for value, test in guarded[::-1]]
    head = [f"def {program.signature}:", *(f"    # {comment}" for comment in program.comments)]
    head += [f"    {name} = np.asarray({name}, dtype=float)" for name in program.arguments]
    head.append('    with np.errstate(all="ignore"):  # each piece is computed at all points')
    carried = routines.called(routines.PYTHON, body)
    imports = "import mpmath\n" * ("mpmath" in "".join(carried)) + "import numpy as np"
    return _text(imports, *carried, [*head, *body, "    return value[()]"], gap=2)


def r(program: Program) -> str:
    *guarded, (last, _) = program.cases(4)
    body = program.assignments("  {} <- {}") + [f"  value <- {last} + numeric(length(x))"]
    for (value, test), (_, condition) in zip(guarded[::-1], program.pieces[-2::-1], strict=True):
        tests = test if condition.has(x) else f"rep({test}, length(x))"
        body.append(f"  value <- ifelse({tests}, {value}, value)")
    head = [f"# {comment}" for comment in program.comments]
    head.append(f"{program.name} <- function({', '.join(program.arguments)}) {{")
    return _text(*routines.called(routines.R, body), [*head, *body, "  value", "}"])


def julia(program: Program) -> str:
    (below, negative), *guarded, (last, _) = program.cases(8)
    body = [f"    {negative} && return float({below})", *program.assignments("    {} = {}")]
    body += [f"    ({test}) && return float({value})" for value, test in guarded]
    body.append(f"    return float({last})")
    floats = ", ".join(f"float({name})" for name in program.arguments)
    head = [f"# {comment}" for comment in program.comments]
    head += [f"function {program.signature}", f"    {', '.join(program.arguments)} = {floats}"]
    imports = "using SpecialFunctions" * any(map(_SPECIAL_IN_JULIA.search, body))
    return _text(imports, *routines.called(routines.JULIA, body), [*head, *body, "end"])


def matlab(program: Program) -> str:
    *guarded, (last, _) = program.cases(4)
    below, *guards = (f"  if {test}, value = {value}; return; end" for value, test in guarded)
    body = [below, *program.assignments("  {} = {};"), *guards, f"  value = {last};"]
    head = [f"function value = {program.signature}", *(f"  % {comment}" for comment in program.comments)]
    head.append(f"  if ~isscalar(x), value = arrayfun(@(x) {program.signature}, x); return; end")
    return _text([*head, *body, "end"], *routines.called(routines.MATLAB, body))


def c(program: Program) -> str:
    *guarded, (last, _) = program.cases(12)
    below, *guards = (f"    if ({test})\n        return {value};" for value, test in guarded)
    kind, header = ("double complex", "tgmath") if program.is_complex else ("double", "math")
    body = [below]
    for symbol, step in program.steps:
        name, text = program.printer.code(symbol), program.printer.code(step)
        if step.func in (PolynomialRoots, LinearSolution):
            body += [f"    {kind} {name}[{step.args[0]}];", f"    {text}, {name});"]
        else:
            body.append(f"    const {kind} {name} = {text};")
    body += [*guards, f"    return {last};"]
    head = [f"/* {comment} */" for comment in program.comments]
    head.append(f"double {program.name}({', '.join(f'double {name}' for name in program.arguments)})")
    return _text(f"#include <{header}.h>", *routines.called(routines.C, body), [*head, "{", *body, "}"])


def mathematica(program: Program) -> str:
    pieces = ",\n".join(f"  {{{value}, {test}}}" for value, test in program.cases(4))
    steps = "".join(program.assignments("With[{{{} = {}}},\n"))
    head = [f"(* {comment} *)" for comment in program.comments]
    head.append(
        f"{program.name}[{', '.join(name + '_' for name in program.arguments)}] := {steps}Piecewise[{{"
    )
    return _text([*head, pieces + "}]" + "]" * len(program.steps)])
