"""A formula made ready for double precision.

Each constant is worked out exactly and rounded once, so no cancellation inside a radical or a residue
reaches the code. Roots and linear systems that depend on symbols are left for the code to find.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.decimals import dominant_first
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.precision.enclosures import Number, approximate
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError

Expm1 = sp.Function("expm1")
Complex = sp.Function("complex")  # its argument as a complex number, so that it has a square root
RealPart = sp.Function("real")
Element = sp.Function("element")  # of one of the two lists below, counted from 0
PolynomialRoots = sp.Function("polynomial_roots")  # of the degree and the coefficients
LinearSolution = sp.Function("linear_solution")  # of the order, the rows and the right side
ComplexErfc = sp.Function("complex_erfc")
RadicalErfc = sp.Function("radical_erfc")  # of a root of unknown sign; NaN where it is complex and may not be
MittagLefflerSeries = sp.Function("mittag_leffler")  # of a, b, z and the order of a derivative

_SHORT = 10**7  # fractions below this stay fractions
_EXACT_DEGREE = 12
_TAYLOR_TERMS = 16


class Literal(sp.Symbol):
    """A positive double under the name of its digits, so that SymPy does no arithmetic on it."""


def literal(value: Number | float) -> sp.Expr:
    """A real or complex mpmath number, rounded."""
    if hasattr(value, "_mpc_"):
        return literal(value.real) + sp.I * literal(value.imag)
    rounded = float(value)
    if math.isinf(rounded):
        raise RuinsymError(
            "the formula holds a constant too large for double precision; change the unit of money, or "
            "export to 'mathematica'"
        )
    if rounded.is_integer() and abs(rounded) < _SHORT:
        return sp.Integer(int(rounded))
    return Literal(repr(abs(rounded)), positive=True) * (1 if rounded > 0 else -1)


def _is_short(value: object) -> bool:
    return isinstance(value, sp.Rational) and max(abs(value.p), value.q) < _SHORT


def numeric_terms(f: Function) -> list[Term]:
    """The terms of a closed form without symbols, dominant first: in short fractions, or else in doubles."""
    terms = f.explicit_terms if (f.degree or 0) <= _EXACT_DEGREE else ()
    if terms and all(_is_short(v) for term in terms for v in (term.coefficient, term.rate, term.frequency)):
        return list(terms)
    return [term for mode in dominant_first(f.modes(128)) for term in mode.terms(literal)]


def steps(argument: sp.Expr, middle: sp.Expr) -> sp.Expr:
    """Heaviside's function, piece by piece."""
    return sp.Piecewise((0, argument < 0), (1, argument > 0), (middle, True), evaluate=False)


class OrderedSum(sp.Add):
    """A sum whose order is ours, not SymPy's."""


def in_order(summands: Sequence[sp.Expr]) -> sp.Expr:
    """A sum that keeps its order."""
    return OrderedSum(*(summand for summand in summands if summand != 0), evaluate=False)


def from_zero(f: Function) -> sp.Expr:
    """A closed form as its value at 0 plus the change of each term, which cancels less near 0."""
    changes = []
    for term in numeric_terms(f):
        if term.power or term.wave is sp.sin:
            changes.append(term.expr)
            continue
        angle, growth = term.frequency * x, Expm1(term.rate * x) if term.rate != 0 else 0
        changes += [term.coefficient * growth * sp.cos(angle), -2 * term.coefficient * sp.sin(angle / 2) ** 2]
    return in_order([Rounder().rounded(f.at(0)), *changes])


def taylor_polynomial(f: Function) -> sp.Expr:
    """The first terms at 0 that do not vanish, for a function whose zero there is multiple."""
    summands = []
    with suppress(RuinsymError):  # the rest overflow
        for k in range(f.order_at_zero + 1 + _TAYLOR_TERMS):
            summands.append(Rounder().rounded(f._at(sp.S.Zero) / math.factorial(k)) * x**k)
            f = f._derivative()
    return in_order(summands)


class Rounder:
    """Rewrites formulas. `lists` has a name and a call for each list that the code must find, in order of need."""

    def __init__(self) -> None:
        self.lists: dict[tuple, tuple[sp.Dummy, sp.Expr]] = {}
        self.is_complex = False

    def rounded(self, node: sp.Basic) -> sp.Expr:
        """The formula with doubles for its constants, and without sums over roots."""
        if node.is_Symbol or _is_short(node) or node in (sp.true, sp.false, sp.nan):
            return node
        if isinstance(node, sp.Expr) and node.is_number:
            is_nonzero = node.has(sp.I, Root) or sign(node) or sign(sp.I * node)
            value = literal(approximate(node, 64)) if is_nonzero else sp.S.Zero
            self.is_complex |= value.has(sp.I)
            return value
        if isinstance(node, sp.RootSum):
            return self._sum_over_roots(node)
        if isinstance(node, Root | Unknown | LeftCoefficient):
            return self._element(node, self.rounded)
        if isinstance(node, MittagLeffler):
            return MittagLefflerSeries(*map(self.rounded, node.args[:3]), node.order)
        if isinstance(node, sp.erfc) and self.real(argument := self.rounded(node.args[0])) != argument:
            return (ComplexErfc if argument.has(sp.I, Element) else RadicalErfc)(argument)
        if isinstance(node, sp.Piecewise):
            return sp.Piecewise(*((self.rounded(e), self.rounded(c)) for e, c in node.args), evaluate=False)
        if isinstance(node, sp.ITE):
            test, yes, no = node.args
            return self.rounded((test & yes) | (~test & no))
        if isinstance(node, sp.Heaviside):
            return self.rounded(steps(*node.args))
        if isinstance(node, sp.DiracDelta):
            return sp.S.Zero
        if isinstance(node, sp.UnevaluatedExpr):
            return self.rounded(node.args[0])
        if node.is_Add or node.is_Mul:
            constant = node.func(*(part for part in node.args if part.is_number))
            return node.func(*map(self.rounded, (constant, *(p for p in node.args if not p.is_number))))
        if node.is_Pow and not node.exp.is_Integer and not node.has(x) and sign(node.base) != 1:
            self.is_complex = True
            return Complex(self.rounded(node.base)) ** self.rounded(node.exp)
        if node.is_Pow or node.func in (sp.exp, sp.log, sp.cos, sp.sin, sp.cosh, sp.sinh):
            return node.func(*map(self.rounded, node.args))
        if isinstance(node, sp.Function | sp.Rel | sp.Max | sp.Min):
            return node.func(*(self.real(self.rounded(part)) for part in node.args), evaluate=False)
        return (
            node.func(*map(self.rounded, node.args)) if isinstance(node, sp.And | sp.Or | sp.Tuple) else node
        )

    def unrounded(self, node: sp.Basic) -> sp.Expr:
        """The exact formula, with only its roots and unknowns taken from `lists`."""
        atoms = [atom for atom in sp.ordered(node.atoms(Root, Unknown, LeftCoefficient)) if atom.free_symbols]
        return node.xreplace({atom: self._element(atom, self.unrounded) for atom in atoms})

    def _element(self, node: sp.Expr, written: Callable[[sp.Basic], sp.Expr]) -> sp.Expr:
        if isinstance(node, LeftCoefficient):
            return RealPart(written(node.in_roots()))
        self.is_complex, is_root = True, isinstance(node, Root)
        *given, index = node.args[: 2 if is_root else 3]
        if (key := tuple(given)) not in self.lists:
            name, routine = ("roots", PolynomialRoots) if is_root else ("solution", LinearSolution)
            self.lists[key] = sp.Dummy(name), routine(len(given[0]) - is_root, *map(written, given))
        return Element(self.lists[key][0], index)

    @staticmethod
    def real(formula: sp.Expr) -> sp.Expr:
        """The real part, of a formula whose imaginary part is only rounding."""
        return RealPart(formula) if formula.has(sp.I, Complex, Element) else formula

    def _sum_over_roots(self, node: sp.RootSum) -> sp.Expr:
        (r,), body = node.fun.variables, node.fun.expr
        roots = [Root(node.poly.all_coeffs(), k) for k in range(node.poly.degree())]
        factor, varying = body.as_independent(r, as_Add=False)
        weight, wave = varying.as_independent(sp.exp, as_Add=False)
        if not roots[0].is_number or weight.free_symbols - {r} or wave.func is not sp.exp:
            return sp.Add(*(self.rounded(body.xreplace({r: root})) for root in roots))
        argument, factor, terms = self.rounded(wave.args[0].diff(r)), self.rounded(factor), []
        for root in roots:
            rate, size = approximate(root, 64), approximate(weight.xreplace({r: root}), 64)
            angle = literal(rate.imag) * argument
            cycle = literal(2 * size.real) * sp.cos(angle) - literal(2 * size.imag) * sp.sin(angle)
            if rate.imag >= 0:
                growth = sp.exp(literal(rate.real) * argument)
                terms.append(factor * growth * (cycle if rate.imag else literal(size.real)))
        return sp.Add(*terms)
