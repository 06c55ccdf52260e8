"""Expressions as text, with integers of any length, and how wide LaTeX prints."""

import re
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from ruinsym.algebra.numbers.roots import Root


class _Text(StrPrinter):
    def _print_Rational(self, expr: sp.Rational) -> str:
        top, bottom = (format(Decimal(int(n)), "f") for n in (expr.p, expr.q))  # str refuses 4,301 digits
        return top if expr.q == 1 else f"{top}/{bottom}"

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


def as_root(real: sp.CRootOf) -> Root:
    """A real root in our numbering, which is by falling real part."""
    roots = (Root(real.poly.all_coeffs(), k) for k in range(real.poly.degree()))
    return [root for root in roots if root.is_real][-1 - real.index]


def to_text(expr: Any) -> str:
    """An expression as text that SymPy reads back."""
    return str(_Text({"full_prec": False}).doprint(expr))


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
