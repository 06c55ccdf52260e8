"""Single expressions as LaTeX and as text: in the author's symbols, with integers of any length."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.text.renaming import Renaming, symbol_latex


def _integer(value: int) -> str:
    return format(Decimal(int(value)), "f")  # str refuses more than 4,300 digits


def positive_first(terms: list[sp.Expr]) -> list[sp.Expr]:
    """Summands in their order, but led by a positive one if there is any."""
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [first, *(term for term in terms if term is not first)]


class _Text(StrPrinter):
    def _print_Rational(self, expr: sp.Rational) -> str:
        return _integer(expr.p) + (f"/{_integer(expr.q)}" if expr.q != 1 else "")

    _print_Integer = _print_Rational

    def _print_Float(self, expr: sp.Float) -> str:
        whole, point, rest = str(expr).partition(".")  # SymPy would show 1478.3 to four digits as 1478.0
        return whole if point and not rest else str(super()._print_Float(expr))

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_RootSum(self, expr: sp.RootSum) -> str:
        return f"RootSum({self._print(expr.expr)}, {self._print(expr.fun)}, {self._print(expr.poly.gen)})"


class Rows(sp.Basic):
    """A matrix for print, as a `Tuple` for each row."""

    def _latex(self, printer: Any) -> str:
        rows = r" \\ ".join(" & ".join(map(printer._print, row)) for row in self.args)
        if len(self.args) > 10:  # the most columns that a pmatrix takes
            return rf"\left(\begin{{array}}{{{'c' * len(self.args)}}} {rows} \end{{array}}\right)"
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"


class ExplicitPrinter(LatexPrinter):
    """LaTeX of an expression as SymPy holds it."""

    def __init__(self, symbols: Mapping[Any, str] | None) -> None:
        super().__init__({"ln_notation": True})
        self.renamed = symbols if isinstance(symbols, Renaming) else Renaming(symbols)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return positive_first(super()._as_ordered_terms(expr, order))

    def _hprint_Function(self, func: str) -> str:
        return func if "\\" in func else str(super()._hprint_Function(func))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self.renamed(symbol_latex(expr.name))

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr.q == 1:
            return _integer(expr.p)
        return ("- " if expr.p < 0 else "") + rf"\frac{{{_integer(abs(expr.p))}}}{{{_integer(expr.q)}}}"

    def _print_Float(self, expr: sp.Float) -> str:
        mantissa, _, exponent = str(expr).partition("e")
        mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
        if not exponent or not int(exponent):
            return mantissa
        power = f"10^{{{int(exponent)}}}"
        return mantissa[:-1] + power if mantissa in ("1", "-1") else rf"{mantissa} \times {power}"

    def _print_ComplexRootOf(self, expr: sp.CRootOf) -> str:
        return str(self._print(as_root(expr)) if expr.is_real else super()._print_ComplexRootOf(expr))


def as_root(real: sp.CRootOf) -> Root:
    """A real root in our numbering, which is by falling real part."""
    roots = (Root(real.poly.all_coeffs(), k) for k in range(real.poly.degree()))
    return [root for root in roots if root.is_real][-1 - real.index]


def to_text(expr: Any) -> str:
    """An expression as text that SymPy reads back."""
    return str(_Text({"full_prec": False}).doprint(expr))


def explicit_latex(expr: Any, symbols: Mapping[Any, str] | None = None) -> str:
    r"""An expression in LaTeX as it stands. `symbols` renames its symbols, to a name or to LaTeX.

    Parameters
    ----------
    expr : expression
    symbols : dict, optional
        The author's own symbols, as names or as LaTeX.

    Returns
    -------
    str
        For math mode.

    See Also
    --------
    latex_document

    Examples
    --------
    >>> print(explicit_latex(sp.Symbol("q") / 2, {"q": "delta"}))
    \frac{\delta}{2}
    """
    text = re.sub(r"\+ -\s*", "- ", str(ExplicitPrinter(symbols).doprint(expr)))
    return "-" + text[2:] if text.startswith("- ") else text


def printed_width(latex: str) -> int:
    """About how many characters wide a piece of LaTeX prints."""
    innermost = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}|(?<!\\frac)(?<!\})\{([^{}]*)\}")
    text = re.sub(
        r"\\(left|right|big[lr]|mathit|operatorname|text|tilde|hat|displaystyle|[,;!])|[ ^_]", "", latex
    )
    text = re.sub(r"\\(?!frac)(sin|cos|ln|where)?[A-Za-z]*", lambda match: match[1] or "S", text)
    text = re.sub(r"[-+=]", "ooo", text)
    while True:
        shorter = innermost.sub(lambda m: m[3] if m[3] is not None else max(m[1], m[2], key=len) + "o", text)
        if shorter == text:
            return len(text.replace("{", "").replace("}", ""))
        text = shorter
