"""A whole function in each language, with the imports and helpers that it needs."""

from itertools import compress
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.report.code import routines
from ruinsym.report.code.doubles import LinearSolution, PolynomialRoots
from ruinsym.report.code.printers import SPECIAL, Printer

_WIDTH = 90
_ERFC = ("complex_erfc", "radical_erfc")
_LAGUERRE = ("laguerre", "assoc_laguerre")


class Program(NamedTuple):
    """A function that takes `steps`, and gives the first piece that applies."""

    name: str
    arguments: list[str]
    comments: list[str]
    steps: list[tuple[sp.Symbol, sp.Expr]]
    pieces: list[tuple[sp.Expr, sp.Basic]]
    is_complex: bool = False

    def calls(self, *functions: str) -> bool:
        """Whether a formula holds one of the functions."""
        formulas = [*(step for _, step in self.steps), *(part for pair in self.pieces for part in pair)]
        return any(type(f).__name__ in functions for formula in formulas for f in formula.atoms(sp.Function))

    def needs(self, roots: str, solution: str, laguerre: str) -> list[str]:
        """Those that it calls of the three routines that every language has."""
        uses = self.calls("polynomial_roots"), self.calls("linear_solution"), self.calls(*_LAGUERRE)
        return list(compress((roots, solution, laguerre), uses))

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


def _sum(printer: Printer, formula: sp.Expr, indent: int) -> str:
    """A formula, with one summand on each line if it is long. A line ends with its operator."""
    text = printer.code(formula)
    if len(text) <= _WIDTH or not formula.is_Add:
        return text
    first, *rest = map(printer.code, formula.args)
    gap = printer.continued + "\n" + " " * indent
    return "(" + first + "".join(f" -{gap}{t[1:]}" if t[0] == "-" else f" +{gap}{t}" for t in rest) + ")"


def _assignments(program: Program, printer: Printer, assign: str) -> list[str]:
    return [assign.format(*map(printer.code, step)) for step in program.steps]


def _text(*blocks: str | list[str] | None) -> str:
    lines = [line for block in blocks if block for line in ([block] if isinstance(block, str) else block)]
    return "\n".join(lines) + "\n"


def python(program: Program, printer: Printer) -> str:
    *guarded, (last, _) = program.pieces
    return _text(
        "import mpmath" if program.calls(*SPECIAL, *_ERFC, "mittag_leffler") else None,
        "import numpy as np\n\n",
        routines.PYTHON_SPECIAL if program.calls(*SPECIAL) else None,
        routines.PYTHON_COMPLEX_ERFC if program.calls(*_ERFC) else None,
        routines.PYTHON_MITTAG_LEFFLER if program.calls("mittag_leffler") else None,
        program.needs(routines.PYTHON_ROOTS, routines.PYTHON_SOLUTION, routines.PYTHON_LAGUERRE),
        f"def {program.signature}:",
        [f"    # {comment}" for comment in program.comments],
        [f"    {name} = np.asarray({name}, dtype=float)" for name in program.arguments],
        '    with np.errstate(all="ignore"):  # each piece is computed at all points',
        _assignments(program, printer, "        {} = {}"),
        f"        value = {_sum(printer, last, 12)} + np.zeros_like(x)",
        [
            f"        value = np.where({printer.code(c)}, {_sum(printer, v, 12)}, value)"
            for v, c in guarded[::-1]
        ],
        "    return value[()]",
    )


def r(program: Program, printer: Printer) -> str:
    *guarded, (last, _) = program.pieces
    body = _assignments(program, printer, "  {} <- {}")
    body.append(f"  value <- {_sum(printer, last, 4)} + numeric(length(x))")
    for value, condition in guarded[::-1]:
        test = printer.code(condition) if condition.has(x) else f"rep({printer.code(condition)}, length(x))"
        body.append(f"  value <- ifelse({test}, {_sum(printer, value, 4)}, value)")
    return _text(
        routines.R_PICK if any("pick(" in line for line in body) else None,
        program.needs(routines.R_ROOTS, routines.R_SOLUTION, routines.R_LAGUERRE),
        [f"# {comment}" for comment in program.comments],
        f"{program.name} <- function({', '.join(program.arguments)}) {{",
        body,
        "  value\n}",
    )


def julia(program: Program, printer: Printer) -> str:
    (below, negative), *guarded, (last, _) = program.pieces
    names = ", ".join(program.arguments)
    return _text(
        "using SpecialFunctions\n" if program.calls(*SPECIAL, *_ERFC) else None,
        program.needs(routines.JULIA_ROOTS, routines.JULIA_SOLUTION, routines.JULIA_LAGUERRE),
        [f"# {comment}" for comment in program.comments],
        f"function {program.signature}",
        f"    {names} = {', '.join(f'float({name})' for name in program.arguments)}",
        f"    {printer.code(negative)} && return float({printer.code(below)})",
        _assignments(program, printer, "    {} = {}"),
        [f"    ({printer.code(c)}) && return float({_sum(printer, value, 8)})" for value, c in guarded],
        f"    return float({_sum(printer, last, 8)})",
        "end",
    )


def matlab(program: Program, printer: Printer) -> str:
    (below, negative), *guarded, (last, _) = program.pieces
    body = _assignments(program, printer, "  {} = {};")
    for value, condition in guarded:
        body.append(f"  if {printer.code(condition)}, value = {_sum(printer, value, 4)}; return; end")
    body.append(f"  value = {_sum(printer, last, 4)};")
    return _text(
        f"function value = {program.signature}",
        [f"  % {comment}" for comment in program.comments],
        f"  if ~isscalar(x), value = arrayfun(@(x) {program.signature}, x); return; end",
        f"  if {printer.code(negative)}, value = {printer.code(below)}; return; end",
        body,
        "end",
        routines.MATLAB_PICK if any("pick(" in line for line in body) else None,
        program.needs(routines.MATLAB_ROOTS, routines.MATLAB_SOLUTION, routines.MATLAB_LAGUERRE),
    )


def c(program: Program, printer: Printer) -> str:
    (below, negative), *guarded, (last, _) = program.pieces
    kind, body = "double complex" if program.is_complex else "double", []
    for symbol, step in program.steps:
        name, text = printer.code(symbol), printer.code(step)
        if step.func in (PolynomialRoots, LinearSolution):
            body += [f"    {kind} {name}[{step.args[0]}];", f"    {text}, {name});"]
        else:
            body.append(f"    const {kind} {name} = {text};")
    return _text(
        f"#include <{'tgmath' if program.is_complex else 'math'}.h>\n",
        program.needs(routines.C_ROOTS, routines.C_SOLUTION, routines.C_LAGUERRE),
        [f"/* {comment} */" for comment in program.comments],
        f"double {program.name}({', '.join(f'double {name}' for name in program.arguments)})\n{{",
        f"    if ({printer.code(negative)})\n        return {printer.code(below)};",
        body,
        [
            f"    if ({printer.code(test)})\n        return {_sum(printer, value, 12)};"
            for value, test in guarded
        ],
        f"    return {_sum(printer, last, 8)};",
        "}",
    )


def mathematica(program: Program, printer: Printer) -> str:
    pieces = [
        f"  {{{_sum(printer, value, 4)}, {printer.code(condition)}}}" for value, condition in program.pieces
    ]
    steps = "".join(_assignments(program, printer, "With[{{{} = {}}},\n"))
    return _text(
        [f"(* {comment} *)" for comment in program.comments],
        f"{program.name}[{', '.join(name + '_' for name in program.arguments)}] := {steps}Piecewise[{{",
        ",\n".join(pieces) + "}]" + "]" * len(program.steps),
    )
