"""LaTeX as a whole document, which pdflatex compiles with nothing cut off."""

import re
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import islice
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.results.base import Function
from ruinsym.algebra.text.definitions import ended, listed
from ruinsym.algebra.text.equations import PAGE_WIDTH, Statement, about, labelled, statements_of, typeset
from ruinsym.algebra.text.printing import printed_width
from ruinsym.approx.error_bounds import ErrorBound, outwards
from ruinsym.errors import RuinsymError, shown
from ruinsym.labels import latex_label
from ruinsym.quantities.at_ruin.severity import RuinLaw
from ruinsym.quantities.ruin.bounds import RuinBounds
from ruinsym.report.comparison import Comparison
from ruinsym.report.numerals import latex_array, latex_lines, number_text, point_text, scientific_latex

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable}
% \fitted centres its argument, and shrinks it where it is wider or taller than the page.
\newsavebox{\fitbox}
\newcommand{\fitted}[1]{\sbox{\fitbox}{#1}%
  \ifdim\wd\fitbox>\linewidth\sbox{\fitbox}{\resizebox{\linewidth}{!}{\usebox{\fitbox}}}\fi
  \ifdim\dimexpr\ht\fitbox+\dp\fitbox\relax>.95\textheight
    \sbox{\fitbox}{\resizebox*{!}{.95\textheight}{\usebox{\fitbox}}}\fi
  \begin{center}\usebox{\fitbox}\end{center}}
"""
_TABLE = re.compile(r"\\begin\{(array|tabular)\}\{([lcr|]+)\}(.*)\\end\{\1\}", re.DOTALL)
_BLOCK = re.compile(r"(%.*\n)*(\\begin\{(table|longtable|center)\}|\\par\b)")
_ROWS_ON_A_PAGE = 45
_LABEL = re.compile(r"[A-Za-z0-9:._-]+")
_WIDEST = 84  # printed characters that surely fit between the margins


class _Display(NamedTuple):
    """What one equation number stands for, and the words before it."""

    statements: list[Statement]
    title: str | None = None


def latex_document(
    *parts: Any,
    title: str | None = None,
    numbered: bool = False,
    labels: Sequence[str | None] | None = None,
    symbols: Mapping[Any, str] | None = None,
) -> str:
    r"""A document for pdflatex that shows each part.

    Formulas are abbreviated together, and each name is defined once, where it is first used. What is too wide is
    shrunk, and a long table runs over several pages.

    Parameters
    ----------
    *parts : results, models, policies, derivations, comparisons, laws at ruin, bounds, expressions or text
        Text is LaTeX: a formula in math mode, or a ``tabular``. A result without a formula gives a table of values.
    title : str, optional
        Plain text.
    numbered : bool
        Whether every equation gets a number.
    labels : list, optional
        A key for ``\eqref``, or None, for each part. A labelled part is numbered. That of a derivation goes to
        its last step.
    symbols : dict, optional
        The author's own symbols, for all parts but text.

    Returns
    -------
    str

    See Also
    --------
    to_latex, derivation

    Examples
    --------
    >>> from ruinsym import BrownianMotion, scale_function, second_scale_function
    >>> model = BrownianMotion("m", sigma="sigma")
    >>> parts = scale_function(model, "q"), second_scale_function(model, "q")
    >>> print(latex_document(*parts, labels=["eq:W", None]))
    \documentclass{article}
    ...
    \begin{equation}\label{eq:W}
    W_q(x) = \frac{2}{\Delta} e^{-m x/\sigma^{2}} \sinh(\Delta x/\sigma^{2}),
    \end{equation}
    where
    \begin{equation*}
    \Delta = \sqrt{m^{2} + 2 q \sigma^{2}}.
    \end{equation*}
    \begin{equation*}
    Z_q(x) = ...
    \end{equation*}
    \end{document}
    """
    if not parts:
        raise RuinsymError("there are no parts; give results, or LaTeX as text")
    keys, displays = _checked(labels, len(parts)), list(map(_displays, parts))
    flat = [display for some in displays for display in some if not isinstance(display, str)]
    notation = [getattr(part, "survival" if isinstance(part, RuinLaw) else "result", part) for part in parts]
    statements = [statement for display in flat for statement in display.statements]
    found = typeset(statements, width=PAGE_WIDTH, symbols=symbols, notation=notation)
    equations, blocks = zip(found.chunks, found.needs, strict=True), []
    for some, label in zip(displays, keys, strict=True):
        for k, display in enumerate(some, start=1):
            key = label if k == len(some) else None
            if isinstance(display, str):
                blocks.append(_given(display, numbered, key))
                continue
            own = list(islice(equations, len(display.statements)))
            lines, needs = listed([chunks for chunks, _ in own], PAGE_WIDTH), [d for _, ds in own for d in ds]
            if display.title is not None:
                blocks.append(rf"\noindent {latex_label(display.title)}:\nopagebreak")
            blocks.append(_equation(lines, "," if needs else ".", numbered, key))
            blocks += ["where", _equation(listed(needs, PAGE_WIDTH), ".")] if needs else []
    return whole_document(blocks, title)


def _checked(labels: Any, count: int) -> list[str | None]:
    if labels is None:
        return [None] * count
    if not isinstance(labels, list | tuple) or len(labels) != count:
        raise RuinsymError(
            f"labels is {shown(labels)}; give a list with a key or None for each of the {count} parts"
        )
    keys = [key for key in labels if key is not None]
    if not all(isinstance(key, str) and _LABEL.fullmatch(key) for key in keys) or len(set(keys)) < len(keys):
        raise RuinsymError(f"labels is {shown(labels)}; give distinct keys of letters, digits and : . _ -")
    return list(labels)


def _displays(part: Any) -> list[_Display | str]:
    """What a part shows: statements, which share their names with all others, and finished LaTeX."""
    if isinstance(part, str):
        return [part]
    if isinstance(part, Comparison):
        return [*part.latex().split("\n\n")]
    if isinstance(part, RuinLaw):
        masses = [*labelled(r"\text{atom at } 0", part.atom), *labelled(r"\text{total mass}", part.total)]
        return [*_displays(part.survival), *_displays(part.density), _Display(masses)]
    if isinstance(part, Function) and not part.has_text:
        points = _round_points(part.extent)
        values = [number_text(value) for value, _ in part.rounded(points)]
        return [latex_array(["x", part.heading()], zip(map(point_text, points), values, strict=True))]
    if isinstance(part, RuinBounds):
        rows = [
            (point_text(u), _outwards(part.lower(u), ROUND_FLOOR), _outwards(part.upper(u), ROUND_CEILING))
            for u in _round_points(part.lower.step * (len(part.lower.values) - 1))
        ]
        return [latex_array(["x", r"\Psi(x) \ge", r"\Psi(x) \le"], rows)]
    if isinstance(part, ErrorBound):
        low, high = (scientific_latex(f"{end:g}").replace("inf", r"\infty") for end in part[:2])
        status = "proved" if part.is_proved else "an estimate"
        return [rf"{low} \le \text{{largest error}} \le {high} \quad \text{{({status})}}"]
    if hasattr(part, "steps"):
        steps = [(step.left, step.right, getattr(step, "relation", "=")) for step in part.steps]
        stated = about(steps, getattr(part, "result", ()))
        return [_Display([statement], step.title) for statement, step in zip(stated, part.steps, strict=True)]
    if not (isinstance(part, sp.Basic) or hasattr(type(part), "statements")):
        raise RuinsymError(
            f"a part is {shown(part)}; give a result, a model, a policy, a table, an expression or LaTeX as text"
        )
    return [_Display(statements_of(part))]


def _round_points(end: float) -> list[sp.Expr]:
    """Eleven points from 0 to about `end` and not beyond, a step of one digit apart."""
    return [k * sp.Rational(repr(outwards(end / 10 * (1 + 1e-12), ROUND_FLOOR, 1))) for k in range(11)]


def _outwards(bound: float, rounding: str) -> str:
    return f"{outwards(bound, rounding, 6):g}"


def _given(latex: str, numbered: bool, key: str | None) -> str:
    latex = latex.strip()
    is_table = _TABLE.fullmatch(latex) or _BLOCK.match(latex) or r"\begin{tabular}" in latex
    if is_table and key:
        raise RuinsymError(f"the label {key} is for a table; give None there")
    return _equation([latex], "", numbered, key) if (numbered or key) and not is_table else displayed(latex)


def _equation(lines: list[str], stop: str, numbered: bool = False, key: str | None = None) -> str:
    body = latex_lines([*lines[:-1], ended(lines[-1], stop)])
    if max(map(printed_width, body.split("\n"))) > _WIDEST:
        body = rf"\resizebox{{.92\linewidth}}{{!}}{{$\displaystyle {body}$}}"
    kind, label = "equation" if numbered or key else "equation*", rf"\label{{{key}}}" if key else ""
    return f"\\begin{{{kind}}}{label}\n{body}\n\\end{{{kind}}}"


def whole_document(blocks: list[str], title: str | None = None) -> str:
    """Blocks of text-mode LaTeX, between the preamble and the end."""
    heading = [] if title is None else [rf"\section*{{{latex_label(title)}}}"]
    return _PREAMBLE + "\n".join([r"\begin{document}", *heading, *blocks, r"\end{document}"])


def displayed(latex: str) -> str:
    """A formula or a table as a block of the document."""
    latex = latex.strip()
    if (table := _TABLE.fullmatch(latex)) and latex.count("\\\\") > _ROWS_ON_A_PAGE:
        kind, columns, rows = table.groups()
        if kind == "array":
            columns = re.sub("[lcr]", r">{$}\g<0><{$}", columns)
        rows = re.sub(r"\\\\\s*\\(hline|midrule)", r"\g<0> \\endhead", rows, count=1)
        return rf"\begin{{longtable}}{{{columns}}}{rows}\end{{longtable}}"
    if _BLOCK.match(latex):
        return latex
    return rf"\fitted{{{latex}}}" if r"\begin{tabular}" in latex else rf"\fitted{{$\displaystyle {latex}$}}"
