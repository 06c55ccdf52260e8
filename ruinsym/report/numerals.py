"""Numbers as they stand in tables."""

from collections.abc import Iterable, Sequence

import sympy as sp
from mpmath.libmp import prec_to_dps, to_str

from ruinsym.algebra.precision.enclosures import evaluate


def number_text(value: sp.Expr) -> str:
    """A SymPy `Float` with all its digits, in a form that JSON and spreadsheets read."""
    text = to_str(value._mpf_, prec_to_dps(value._prec), strip_zeros=False, min_fixed=-5) if value else "0"
    return str(text).replace(".e", "e").rstrip(".")


def point_text(u: sp.Expr) -> str:
    """A point as the decimal that it is, or to 17 digits."""
    is_decimal = u.is_Rational and 10 ** u.q.bit_length() % u.q == 0
    digits = max(int(u.p * u.q).bit_length(), 17) if is_decimal else 17
    mantissa, mark, exponent = number_text(evaluate(u, digits)).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def scientific_latex(number: str) -> str:
    """The text of a number for LaTeX's math mode."""
    mantissa, _, exponent = number.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def latex_lines(lines: Sequence[str]) -> str:
    """Lines of math mode, one under another."""
    return (
        lines[0] if len(lines) == 1 else "\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"
    )


def latex_array(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table for math mode, from headings in LaTeX and the texts of numbers."""
    body = [" & ".join(map(scientific_latex, row)) + r" \\" for row in rows]
    opening = rf"\begin{{array}}{{r{'l' * (len(header) - 1)}}}"
    return "\n".join([opening, " & ".join(header) + r" \\ \hline", *body, r"\end{array}"])
