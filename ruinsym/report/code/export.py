"""A result as a function in Python, R, Julia, MATLAB, Mathematica or C."""

import re
import unicodedata
from collections.abc import Callable
from itertools import count

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, one_of
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.results.applied import written_out
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.errors import RuinsymError, prefixed, shown
from ruinsym.report.code import printers, templates
from ruinsym.report.code.accuracy import measured
from ruinsym.report.code.doubles import Literal, Rounder, in_order, numeric_terms
from ruinsym.report.code.templates import Program

LANGUAGES: dict[str, tuple[type[printers.Printer], Callable[[Program], str]]] = {
    "python": (printers.PythonPrinter, templates.python),
    "r": (printers.RPrinter, templates.r),
    "julia": (printers.JuliaPrinter, templates.julia),
    "matlab": (printers.MatlabPrinter, templates.matlab),
    "mathematica": (printers.MathematicaPrinter, templates.mathematica),
    "c": (printers.CPrinter, templates.c),
}

_ALIASES = {"numpy": "python", "octave": "matlab", "wolfram": "mathematica"}


def to_code(f: Function, language: str, name: str | None = None, *, upto: Parameter = None) -> str:
    """The source of a function that computes a result at x, below zero too.

    Symbols become further arguments, in alphabetical order. Mathematica gets the exact formula. The other
    languages get it in double precision: a comment then states the error measured against `f`, and there
    is a warning where fewer than eight digits survive.

    Parameters
    ----------
    f : result
        Any function of x with a formula.
    language : {"python", "r", "julia", "matlab", "mathematica", "c"}
    name : str, optional
        Of the function. By default it is the result's own.
    upto : parameter, optional
        For uniform and deterministic claims, whose formula gains a term at every kink: where the code stops
        and gives NaN. By default it is five times the largest claim.

    Returns
    -------
    str

    See Also
    --------
    to_latex, export_cases

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential, ruin_probability
    >>> print(to_code(ruin_probability(CramerLundberg(Exponential(1), premium=2)), "mathematica"))
    (* Psi(x): closed form. *)
    Psi[x_] := Piecewise[{
      {1, x < 0},
      {(1/2)*Exp[-1/2*x], True}}]
    """
    key = _ALIASES.get(language.lower(), language.lower()) if isinstance(language, str) else language
    kind, template = LANGUAGES[one_of(key, "language", LANGUAGES)]
    if not isinstance(f, Function):
        raise RuinsymError(f"f is {shown(f)}; give a result such as ruin_probability(model)")
    printer, rounder = kind(), Rounder()
    printer.declare([x])
    printer.fresh("value")
    chosen = printer.fresh(f.name if name is None else str(name))
    if name is not None and chosen != name:
        raise RuinsymError(f"name is {shown(name)}, which {kind.title} cannot take here; try {chosen!r}")
    comments = [f"{f.name}(x): {f.label if f.is_exact or f.is_approximation else 'closed form'}."]
    if any(f.impulses):
        comments.append("Its impulse at 0 is left out.")
    exact = key == "mathematica"
    written = sp.S if exact else rounder.rounded
    if (first := _pieces_upto(f, upto)) is not None:
        comments.append(f"It is written out for {first.args[-2].cond} only, and gives NaN from there on.")
    formula = _formula(f, written, exact) if first is None else written(first)
    below = written(sp.nan if f.below.has(sp.zoo, sp.nan) else written_out(f.below))
    if exact and sp.Tuple(formula, below).has(Unknown, LeftCoefficient):
        formula, below = map(rounder.unrounded, (formula, below))
    lists = dict(rounder.lists.values())
    symbols = sp.Tuple(formula, below, *lists.values()).free_symbols - {x, *lists}
    parameters = sorted((symbol for symbol in symbols if not isinstance(symbol, Literal)), key=str)
    arguments = ["x", *printer.declare(parameters)]
    printer.declare(lists)
    if parameters:
        comments.append("It keeps the formula's assumptions, such as net profit and distinct roots.")
        comments += [] if exact else ["Where they nearly fail, digits are lost to cancellation."]
    elif not exact:
        printer.code(formula)  # a function that the language lacks is named before any measuring
        formula, remark = measured(f, formula)
        comments += remark
    pieces = [(below, x < 0), *(formula.args if isinstance(formula, sp.Piecewise) else [(formula, sp.true)])]
    pieces += [] if pieces[-1][1] is sp.true else [(sp.nan, sp.true)]
    steps: list[tuple[sp.Symbol, sp.Expr]] = []
    values = [value if exact and not lists else rounder.real(value) for value, _ in pieces]
    if parameters and not exact and not any(value.has(sp.Piecewise, sp.Integral, sp.Sum) for value in values):
        steps, values[1:] = _shared(values[1:])
        printer.declare(symbol for symbol, _ in steps)
    pieces = [(value, condition) for value, (_, condition) in zip(values, pieces, strict=True)]
    steps, comments = [*lists.items(), *steps], list(map(_comment, comments))
    return template(Program(printer, chosen, arguments, comments, steps, pieces, rounder.is_complex))


def _comment(text: str) -> str:
    """In ASCII, and with nothing that would end a comment in any of the languages."""
    plain = unicodedata.normalize("NFKD", text.replace("–", "-")).encode("ascii", "ignore").decode()
    return re.sub(r"[^ -~]|\*[/)]|[/(]\*|\\", "?", plain)


def _pieces_upto(f: Function, upto: Parameter) -> sp.Expr | None:
    """The first pieces of a result that has infinitely many. Their finite sum would need loops and 0F1."""
    if (first := getattr(f, "_first_pieces", None)) and (pieces := first(upto)) is not None:
        return sp.Piecewise(*pieces.args, (sp.nan, True), evaluate=False)
    if upto is not None:
        raise RuinsymError(f"upto is {shown(upto)}, but {f.name} needs no end; leave it out")
    return None


def _formula(f: Function, written: Callable[[sp.Expr], sp.Expr], exact: bool) -> sp.Expr:
    """A closed form goes term by term, dominant first. In doubles and without symbols it needs no exact roots."""
    if f.degree is not None and not exact and not f.free_symbols:
        return in_order([term.expr for term in numeric_terms(f)])
    with prefixed("to_code needs a formula, but"):
        if f.degree is None:
            return written(f.expr)
        return in_order([written(term.expr) for term in closed_form(f).terms])


def _shared(values: list[sp.Expr]) -> tuple[list[tuple[sp.Symbol, sp.Expr]], list[sp.Expr]]:
    """Names for the parts that long formulas repeat."""
    if sp.count_ops(values) < 30:
        return [], values
    return sp.cse(values, (sp.Dummy(f"t{k}") for k in count(1)), ignore=[x], order="none")
