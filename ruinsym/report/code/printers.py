"""Expressions in each language: SymPy's printers, with one table of functions and safe names."""

import keyword
import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.c import C99CodePrinter
from sympy.printing.julia import JuliaCodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.octave import OctaveCodePrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.rcode import RCodePrinter

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.precision.enclosures import evaluate
from ruinsym.algebra.text.printing import to_text
from ruinsym.errors import RuinsymError
from ruinsym.labels import greek_name
from ruinsym.report.code.doubles import (
    Element,
    LinearSolution,
    Literal,
    OrderedSum,
    PolynomialRoots,
    RealPart,
    steps,
)

# How Python, R, Julia, MATLAB and C write each function: its name, or a format for the arguments. None: it is lacking.
_ELEMENTARY = ("exp", "expm1", "log", "cos", "sin", "cosh", "sinh", "floor")
_FUNCTIONS: dict[str, tuple[str | None, ...]] = {
    **{name: (f"np.{name}", name, name, name, name) for name in _ELEMENTARY},
    "Max": ("np.maximum", "pmax", "max", "max", "fmax"),
    "Min": ("np.minimum", "pmin", "min", "min", "fmin"),
    "Abs": ("np.abs", "abs", "abs", "abs", "fabs"),
    "real": ("np.real", "Re", "real", "real", "creal"),
    "complex": ("({0} + 0j)", "as.complex", "complex", "({0})", "((double complex) ({0}))"),
    "element": ("{0}[{1}]", "{0}[{1} + 1]", "{0}[{1} + 1]", "{0}({1} + 1)", "{0}[{1}]"),
    "polynomial_roots": (
        *(f"polynomial_roots({listed})" for listed in ("[{1}]", "c({1})", "float([{1}])", "[{1}]")),
        "polynomial_roots({0}, (double complex[]) {{{1}}}",  # C goes on with the place for the answer
    ),
    "linear_solution": (
        *(f"linear_solution({lists})" for lists in ("[{1}], [{2}]", "c({1}), c({2})", *["[{1}], [{2}]"] * 2)),
        "linear_solution({0}, (double complex[]) {{{1}}}, (double complex[]) {{{2}}}",
    ),
    "assoc_laguerre": ("laguerre",) * 5,
    "laguerre": ("laguerre({0}, 0, {1})",) * 5,
    "complex_erfc": ("complex_erfc", None, "erfc", None, None),
    "radical_erfc": (
        "complex_erfc",
        "ifelse(Im({0}) == 0, 2*pnorm(-sqrt(2)*Re({0})), NaN)",
        "erfc",
        "pick(imag({0}) == 0, erfc(real({0})), NaN)",
        "(cimag({0}) == 0 ? erfc(creal({0})) : NAN)",
    ),
    "mittag_leffler": ("mittag_leffler", None, None, None, None),
    "gamma": ("special(mpmath.gamma, {0})", "gamma", "gamma", "gamma", "tgamma"),
    "erf": ("special(mpmath.erf, {0})", "(sign({0})*pchisq(2*({0})^2, 1))", "erf", "erf", "erf"),
    "erfc": ("special(mpmath.erfc, {0})", "(2*pnorm(-sqrt(2)*({0})))", "erfc", "erfc", "erfc"),
    "uppergamma": (
        "special(mpmath.gammainc, {0}, {1})",
        "(gamma({0})*pgamma({1}, {0}, lower.tail = FALSE))",
        "gamma",
        "(gamma({0}).*gammainc({1}, {0}, 'upper'))",
        None,
    ),
    "lowergamma": (
        "special(mpmath.gammainc, {0}, 0, {1})",
        "(gamma({0})*pgamma({1}, {0}))",
        "(gamma({0})*gamma_inc(float({0}), float({1}))[1])",
        "(gamma({0}).*gammainc({1}, {0}))",
        None,
    ),
    "besseli": ("special(mpmath.besseli, {0}, {1})", "besselI({1}, {0})", "besseli", "besseli", None),
    "besselk": ("special(mpmath.besselk, {0}, {1})", "besselK({1}, {0})", "besselk", "besselk", None),
    "expint": ("special(mpmath.expint, {0}, {1})", None, "expint", None, None),
    "Ei": ("special(mpmath.ei, {0})", None, "expinti", "(-real(expint(-({0}))))", None),
    "LambertW": ("special(mpmath.lambertw, {0})", None, None, None, None),
}
_IN_WORDS = {
    "complex_erfc": "erfc of a number that may be complex",
    "mittag_leffler": "a Mittag-Leffler function",
}


class Printer:
    """What all languages share. `names` gives each symbol a name that is legal and hides nothing."""

    title: str
    reserved = ""  # names that the code needs for itself
    joiner = "_"
    continued = ""  # ends a line that goes on
    _as_ordered_terms: Any  # SymPy's

    def __init__(self, **settings: Any) -> None:
        super().__init__({"order": "none"} | settings)  # type: ignore[call-arg]
        self.names: dict[sp.Symbol, str] = {}
        self.taken = set(self.reserved.split()) | set(getattr(self, "reserved_words", ()))

    def fresh(self, wanted: str) -> str:
        """A name like the one wanted that is not yet in use."""
        spelled = re.sub("[Α-ω]", lambda letter: greek_name(letter[0]), wanted.replace("'", " prime"))
        name = self.joiner.join(re.findall("[A-Za-z0-9]+", spelled))[:40]
        name = name if name[:1].isalpha() else "v" + name
        while name in self.taken:
            name += self.joiner or "0"
        self.taken.add(name)
        return name

    def declare(self, symbols: Iterable[sp.Symbol]) -> list[str]:
        """Give the symbols their names."""
        self.names |= (new := {symbol: self.fresh(symbol.name) for symbol in symbols})
        return list(new.values())

    def _print(self, node: Any, **options: Any) -> str:
        if isinstance(node, sp.Symbol):
            return node.name if isinstance(node, Literal) else self.names[node]
        return self.special(node) or str(super()._print(node, **options))  # type: ignore[misc]

    def special(self, node: Any) -> str | None:
        """The code for a node that SymPy's printer lacks or should not print."""
        raise NotImplementedError

    def code(self, node: sp.Basic) -> str:
        """The code for an expression."""
        return self._print(node)

    def lacks(self, node: sp.Basic) -> RuinsymError:
        name = type(node).__name__
        if isinstance(node, sp.Integral):
            reason, remedy = "an unevaluated integral", "export to 'mathematica', or "
        else:
            reason = f"{_IN_WORDS.get(name, name)}, which {self.title} lacks"
            remedy = "export to 'python' or 'mathematica', or " if name in _FUNCTIONS else ""
        return RuinsymError(
            f"the formula holds {reason}; {remedy}export an approximation such as approx.pade"
        )


class _Doubles(Printer):
    column: int
    unit: str  # the imaginary one
    choice: str  # a value if a condition holds, and another if not
    both, either = " && ", " || "

    def special(self, node: Any) -> str | None:
        if node is sp.I or node is sp.nan:
            return self.unit if node is sp.I else ("np.nan", "NaN", "NaN", "NaN", "NAN")[self.column]
        if isinstance(node, sp.Tuple):  # a matrix is one list, with a row on each line
            gap = f"{self.continued}\n{' ' * 12}" if isinstance(node[0], sp.Tuple) else " "
            return f",{gap}".join(map(self.code, node))
        if isinstance(node, sp.Piecewise):
            (value, condition), *rest = node.args
            if not rest:
                return self.code(value)
            otherwise = sp.Piecewise(*rest, evaluate=False)
            return self.choice.format(*map(self.code, (condition, value, otherwise)))
        if isinstance(node, sp.Rel):
            node = node.reversed if node.rhs == x else node
            sign = "~=" if (node.rel_op, self.title) == ("!=", "MATLAB") else node.rel_op
            return f"{self.code(node.lhs)} {sign} {self.code(node.rhs)}"
        if isinstance(node, sp.And | sp.Or):
            mark = self.both if isinstance(node, sp.And) else self.either
            return mark.join(f"({self.code(part)})" for part in node.args)
        if isinstance(node, sp.Max | sp.Min) and len(node.args) > 2:
            node = node.func(node.args[0], node.func(*node.args[1:], evaluate=False), evaluate=False)
        elif not isinstance(node, sp.Basic) or node.is_Add or node.is_Mul or node.is_Pow or node.is_Atom:
            return None
        if not (pattern := _FUNCTIONS.get(type(node).__name__, [None] * 5)[self.column]):
            raise self.lacks(node)
        arguments = list(map(self.code, node.args))
        return pattern.format(*arguments) if "{" in pattern else f"{pattern}({', '.join(arguments)})"


_MATH = "exp expm1 log cos sin cosh sinh floor sqrt abs real complex erf erfc gamma max min laguerre NaN "
_MATH += "polynomial_roots linear_solution "


class PythonPrinter(_Doubles, NumPyPrinter):
    title, column, unit, choice, both, either = "Python", 0, "1j", "np.where({}, {}, {})", " & ", " | "
    reserved = "np mpmath special laguerre polynomial_roots float abs sorted " + " ".join(keyword.kwlist)
    reserved += " linear_solution complex_erfc mittag_leffler complex int"

    def _module_format(self, name: str, register: bool = True) -> str:
        return name.replace("numpy.", "np.")


class RPrinter(_Doubles, RCodePrinter):
    title, column, unit, choice, both, either = "R", 1, "1i", "pick({}, {}, {})", " & ", " | "
    reserved = _MATH + "pick in"


class JuliaPrinter(_Doubles, JuliaCodePrinter):
    title, column, unit, choice = "Julia", 2, "im", "({} ? {} : {})"
    reserved = _MATH + (
        "im float besseli besselk expint expinti gamma_inc baremodule begin break catch const continue do else "
        "elseif end export false finally for function global if import in isa let local macro module quote return "
        "struct true try using where while"
    )


class MatlabPrinter(_Doubles, OctaveCodePrinter):
    title, column, unit, choice = "MATLAB", 3, "1i", "pick({}, {}, {})"
    continued = " ..."
    reserved = _MATH + (
        "pick arrayfun isscalar gammainc besseli besselk expint break case catch classdef continue else elseif end "
        "for function global if otherwise parfor persistent return spmd switch try while pi do until endif endfor "
        "endwhile endswitch endfunction endparfor endspmd end_try_catch unwind_protect"
    )


class CPrinter(_Doubles, C99CodePrinter):
    title, column, unit, choice = "C", 4, "I", "({} ? {} : {})"
    reserved = (
        _MATH + "I NAN pow cbrt fabs fmax fmin tgamma creal cimag main bool true false y0 y1 yn j0 j1 jn"
    )


def _is_in_any_order(node: sp.Expr) -> bool:
    """SymPy sorts the parts of one kind by what they hold, and a `Constant` by a hash that differs between runs."""
    kinds = [type(part) for part in node.args if part.has(Constant)]
    return len(kinds) > len(set(kinds)) and not isinstance(node, OrderedSum)


class MathematicaPrinter(Printer, MCodePrinter):
    title, joiner = "Mathematica", ""
    reserved = (
        "C D E I K N O Pi Exp Log Cos Sin Gamma Beta Zeta Erf Erfc Root RootSum Function Piecewise True Sum Table "
        "Re Im Abs Max Min Floor Sqrt Value Mean Variance With LinearSolve"
    )

    def function(self, variable: sp.Symbol, body: sp.Expr) -> str:
        if variable not in self.names:
            self.declare([variable])
        return f"Function[{self.code(variable)}, {self.code(body)}]"

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """An order that every run gives: a Laguerre series by degree, and other parts by their text."""

        def place(part: sp.Expr) -> tuple[list, str]:
            return sorted(f.args[0] for f in part.atoms(sp.laguerre, sp.assoc_laguerre)), self.code(part)

        return sorted(expr.args, key=place) if _is_in_any_order(expr) else list(expr.args)

    def special(self, node: Any) -> str | None:
        z = sp.Dummy("z", dummy_index=0)
        if not isinstance(node, sp.Basic):
            return None
        if isinstance(node, sp.Rational):
            return to_text(node)
        if node.is_Mul and _is_in_any_order(node):
            return "*".join(self.parenthesize(f, PRECEDENCE["Mul"]) for f in self._as_ordered_terms(node))
        if isinstance(node, sp.RootSum):
            (r,) = node.fun.variables
            return f"RootSum[{self.function(r, node.poly.as_expr(r))}, {self.function(r, node.fun.expr)}]"
        if isinstance(node, sp.CRootOf) and node.is_real:
            return f"Root[{self.function(z, node.poly.as_expr(z))}, {node.index + 1}]"
        if isinstance(node, Root):
            return self.code(Element(PolynomialRoots(len(node.args[0]) - 1, node.args[0]), node.args[1]))
        if node.func == PolynomialRoots:
            polynomial = Root(node.args[1], 0).polynomial(z)
            roots = f"Root[{self.function(z, polynomial)}, #] & /@ Range[{node.args[0]}]"
            return f"SortBy[{roots}, N[{{-Re[#], Abs[Im[#]], -Im[#]}}, 30] &]"
        if node.func == Element:
            return f"{self.code(node.args[0])}[[{node.args[1] + 1}]]"
        if pattern := {LinearSolution: "LinearSolve[{1}, {2}]", RealPart: "Re[{0}]"}.get(node.func):
            return pattern.format(*map(self.code, node.args))
        if isinstance(node, sp.Piecewise):
            pairs = (f"{{{self.code(value)}, {self.code(condition)}}}" for value, condition in node.args)
            return f"Piecewise[{{{', '.join(pairs)}}}]"
        if isinstance(node, sp.ITE):
            return f"If[{', '.join(map(self.code, node.args))}]"
        if isinstance(node, sp.Integral):
            self.declare(limit[0] for limit in node.limits if limit[0] not in self.names)
            ranges = ", ".join("{" + ", ".join(map(self.code, limit)) + "}" for limit in node.limits[::-1])
            return f"NIntegrate[{self.code(node.function)}, {ranges}]"
        if isinstance(node, sp.Heaviside):
            return self.code(steps(*node.args))
        if isinstance(node, MittagLeffler):
            head = f"Derivative[0, 0, {node.order}][MittagLefflerE]" if node.order else "MittagLefflerE"
            return f"{head}[{', '.join(map(self.code, node.args[:3]))}]"
        if isinstance(node, sp.lowergamma):
            return f"Gamma[{self.code(node.args[0])}, 0, {self.code(node.args[1])}]"
        if isinstance(node, sp.Float) or (hasattr(node, "enclosure") and node.is_number):
            return "(" + str(evaluate(node, 40)).replace("e+", "e").replace("e", "*^") + ")"
        if node is sp.true or node is sp.false or node is sp.nan:
            return "Indeterminate" if node is sp.nan else str(node)
        if isinstance(node, sp.Function | sp.Sum) and type(node).__name__ not in self.known_functions:
            raise self.lacks(node)
        return None
