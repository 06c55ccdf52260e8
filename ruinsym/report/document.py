"""LaTeX as a whole document, which pdflatex compiles with nothing cut off."""

import re

from ruinsym.errors import RuinsymError, shown
from ruinsym.labels import latex_label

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
_ROWS_ON_A_PAGE = 45


def latex_document(*parts: str, title: str | None = None) -> str:
    r"""A document that shows each part: a formula in math mode, or a ``tabular``.

    What is too wide is shrunk, and a long table runs over several pages. The `title` is plain text.

    Examples
    --------
    >>> print(latex_document(r"\Psi(x) = e^{-x}"))
    \documentclass{article}
    ...
    \fitted{$\displaystyle \Psi(x) = e^{-x}$}
    \end{document}
    """
    if not parts or not all(isinstance(part, str) for part in parts):
        raise RuinsymError(
            f"the parts are {shown(list(parts))}; give LaTeX as text, such as f.latex(width=70)"
        )
    return whole_document([displayed(part) for part in parts], title)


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
    if re.match(r"(%.*\n)*(\\begin\{(table|longtable|center)\}|\\par\b)", latex):
        return latex
    return rf"\fitted{{{latex}}}" if r"\begin{tabular}" in latex else rf"\fitted{{$\displaystyle {latex}$}}"
