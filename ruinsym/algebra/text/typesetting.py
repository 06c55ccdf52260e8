"""The terms of a closed form as one formula, in LaTeX or text, in the order given.

In LaTeX a part too long to stand inline gets a name, and a "where" line defines it.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import digit_count, whole
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.terms import RootTerm, Term, r
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.precision.enclosures import bits_for, evaluate, is_tight, narrowest
from ruinsym.algebra.text.names import OverRoots
from ruinsym.algebra.text.printing import explicit_latex, positive_first, printed_width, to_text
from ruinsym.algebra.text.renaming import symbol_latex

Piece = tuple[bool, str]  # whether a summand is negative, and its magnitude in print

_INLINE = 34  # printed characters


def with_decimals(expr: sp.Expr, digits: int) -> sp.Expr:
    """An expression with its numbers rounded, except integers and exponents."""
    if expr.is_Integer or expr.is_Symbol:
        return expr
    if expr.is_number:
        return evaluate(expr, digits) if sign(expr) else sp.S.Zero
    if expr.is_Pow:
        return with_decimals(expr.base, digits) ** expr.exp
    if isinstance(expr, MittagLeffler):
        return MittagLeffler(expr.args[0], expr.args[1], with_decimals(expr.args[2], digits), expr.order)
    if isinstance(expr, sp.Function):
        return expr.func(*(with_decimals(argument, digits) for argument in expr.args))
    if not (expr.is_Add or expr.is_Mul):
        return expr
    numbers, rest = sp.sift(expr.args, lambda part: bool(part.is_number), binary=True)
    return expr.func(*(with_decimals(part, digits) for part in (expr.func(*numbers), *rest)))


def in_decimals(expr: sp.Expr, digits: int | None) -> sp.Expr:
    """An expression with its numbers rounded to `digits` digits, or to as many as they have."""
    if digits is None:
        return expr
    digits, constants = digit_count(digits), expr.atoms(Constant)
    if all(is_tight(narrowest(c.enclosure, bits_for(digits)), bits_for(digits)) for c in constants):
        return with_decimals(expr, digits)
    return expr.xreplace({c: c.rounded(digits) for c in constants})


def term_with_decimals(term: Term | RootTerm, digits: int) -> Term | RootTerm:
    """A symbolic term with its numbers rounded. A sum over roots stays exact."""
    if isinstance(term, RootTerm):
        return term
    coefficient, rate, frequency = (
        with_decimals(v, digits) for v in (term.coefficient, term.rate, term.frequency)
    )
    return Term(coefficient, term.power, rate, term.wave, frequency)


def joined(pieces: Sequence[Piece]) -> str:
    """Summands with their signs."""
    text = " ".join(f"{'-' if negative else '+'} {body}" for negative, body in pieces)
    return ("-" if pieces[0][0] else "") + text[2:] if pieces else "0"


def _signed(expr: sp.Expr) -> tuple[bool, sp.Expr]:
    negative = sign(expr) == -1 if expr.is_number else expr.could_extract_minus_sign()
    body = -expr if negative else expr
    factors = sp.Mul.make_args(body)
    sums = [factor for factor in factors if factor.is_Add]
    if body.is_number and sums and factors[0].is_Rational and factors[0] < 0:  # -(1 - sqrt(2))/e is positive
        body = sp.Mul(-factors[0], -sums[0], *(factor for factor in factors[1:] if factor is not sums[0]))
    return negative, body


def _one_fraction(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Numerator and denominator, with each symbolic radical left in the form that it has elsewhere."""
    masks = {p: sp.Dummy() for p in expr.atoms(sp.Pow) if p.exp == sp.S.Half and p.free_symbols}
    top, bottom = sp.fraction(sp.together(expr.xreplace(masks)))
    radicals = {mask: radical for radical, mask in masks.items()}
    return top.xreplace(radicals), bottom.xreplace(radicals)


def for_print(terms: Sequence[Term | RootTerm], extras: Sequence[sp.Expr]) -> sp.Expr:
    """The sum as an expression to abbreviate."""
    parts = (
        OverRoots(sp.Tuple(*term.coefficients), sp.Lambda(r, term.summand))
        if isinstance(term, RootTerm)
        else term.expr
        for term in terms
    )
    return sp.Add(*parts, *extras)


def text_sum(terms: Sequence[Term | RootTerm], extras: Sequence[sp.Expr]) -> str:
    """The sum as text."""
    parts, systems = with_unknowns([*(term.expr for term in terms), *extras])
    pieces = [(text.startswith("-"), text.removeprefix("-")) for text in map(to_text, parts)]
    return joined(pieces) + (f", where {' and '.join(systems)}" if systems else "")


def with_unknowns(parts: Sequence[sp.Expr]) -> tuple[list[sp.Expr], list[str]]:
    """Expressions with symbols for the unknowns of linear systems, and each of those systems in words."""
    whole, rule, clauses = sp.Tuple(*parts), {}, []
    taken = {symbol.name.partition("_")[0] for symbol in whole.free_symbols}
    stems = (stem for stem in ("a" * k for k in count(1)) if stem not in taken)
    for matrix, right in sorted({node.args[:2] for node in whole.atoms(Unknown)}, key=sp.default_sort_key):
        names = sp.symbols(f"{next(stems)}_1:{len(right) + 1}")
        rule |= {Unknown(matrix, right, k): name for k, name in enumerate(names)}
        rows = (sp.Add(*(c * a for c, a in zip(row, names, strict=True))) for row in matrix)
        equations = (f"{to_text(row)} = {to_text(value)}" for row, value in zip(rows, right, strict=True))
        clauses.append(f"{names[0]}, ..., {names[-1]} solve {', '.join(equations)}")
    return [part.xreplace(rule) for part in parts], clauses


def latex_sum(
    terms: Sequence[Term | RootTerm],
    extras: Sequence[sp.Expr],
    width: int | None,
    symbols: Mapping[Any, str] | None,
) -> str:
    """The sum in LaTeX: on one line, or with `width` in an ``aligned`` block where it needs several."""
    width = None if width is None else whole(width, "width", 10)
    parts = [part for term in terms for part in term if isinstance(part, sp.Expr)]
    parts += [c for term in terms if isinstance(term, RootTerm) for c in term.coefficients]
    setter = _Setter(set().union(*(part.free_symbols for part in (x, *parts, *extras))) - {r}, symbols)
    in_order = [*(term.rate for term in terms if isinstance(term, Term)), *parts]
    roots = [root for part in in_order for root in sorted(part.atoms(Root, sp.CRootOf), key=str)]
    for k, root in enumerate(distinct := dict.fromkeys(roots), start=1):
        setter.name_root(root, rf"\gamma_{{{k}}}" if len(distinct) > 1 else r"\gamma")
    pieces = [setter.root_sum(t) if isinstance(t, RootTerm) else setter.term(t) for t in terms]
    pieces += [(negative, setter.latex(body)) for negative, body in map(_signed, extras)]
    lines = broken(pieces, width)
    for k, (head, body) in enumerate(setter.definitions):
        lines[-1] += ","
        lead = (r"\text{where } " if k == 0 else "") + head
        first, *rest = broken(body, width and max(width - printed_width(lead), 10))
        lines += [lead + first, *(r"\qquad " + line for line in rest)]
    return stacked(lines, width)


def stacked(lines: Sequence[str], width: int | None) -> str:
    """A formula and its definitions in LaTeX: side by side, or with a `width` one under another."""
    if width is None or len(lines) == 1:
        return r" \quad ".join(lines)
    return "\\begin{aligned}[t]\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"


def broken(pieces: Sequence[Piece], width: int | None) -> list[str]:
    """Summands on lines of about `width` printed characters."""
    if width is None or not pieces:
        return [joined(pieces)]
    lines, used = [joined(pieces[:1])], printed_width(pieces[0][1])
    for negative, body in pieces[1:]:
        text = f"{'-' if negative else '+'} {body}"
        used += printed_width(text)
        if used > width:
            lines.append("{} " + text)
            used = printed_width(text)
        else:
            lines[-1] += " " + text
    return lines


class _Setter:
    def __init__(self, taken: set[sp.Symbol], symbols: Mapping[Any, str] | None) -> None:
        self.symbols = symbols
        self.taken = {name for symbol in taken for name in (self.latex(symbol), symbol_latex(symbol.name))}
        self.definitions: list[tuple[str, list[Piece]]] = []
        self.names: dict[sp.Expr, sp.Symbol] = {}
        self.x = self.latex(x)

    @cached_property
    def root(self) -> sp.Symbol:
        return self.fresh("r")

    def latex(self, expr: sp.Expr) -> str:
        return explicit_latex(expr, self.symbols)

    def fresh(self, stem: str) -> sp.Symbol:
        names = (stem if k == 1 else f"{stem.split('_')[0]}_{{{k}}}" for k in count(1))
        name = next(name for name in names if name not in self.taken)
        self.taken.add(name)
        return sp.Symbol(name)

    def summands(self, expr: sp.Expr, variable: sp.Symbol | None = None) -> list[Piece]:
        """The summands of an expression: by falling power of `variable`, or with a positive one first."""
        if variable is None:
            parts = positive_first(expr.as_ordered_terms())
            return [(negative, self.latex(body)) for negative, body in map(_signed, parts)]
        powers = [part.as_coeff_exponent(variable) for part in sp.Add.make_args(expr)]
        pieces = []
        for coefficient, power in sorted(powers, key=lambda pair: -pair[1]):
            if coefficient.is_Add and not power:
                pieces += self.summands(coefficient)
            else:
                negative, body = _signed(coefficient)
                pieces.append((negative, self.product(body, [self.latex(variable**power)] if power else [])))
        return pieces

    def define(self, expr: sp.Expr, stem: str) -> sp.Symbol:
        if expr not in self.names:
            self.names[expr] = name = self.fresh(stem)
            self.definitions.append((f"{self.latex(name)} = ", self.summands(expr)))
        return self.names[expr]

    def shortened(self, expr: sp.Expr) -> sp.Expr:
        """An expression with names for its roots of polynomials and its long radicands and sums."""
        if isinstance(expr, Root | sp.CRootOf):
            return self.names[expr]
        if isinstance(expr, LeftCoefficient):
            return self.named_coefficient(expr)
        if expr.is_Atom or not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            return expr
        if expr.is_Pow and not expr.exp.is_Integer and expr.base.is_Add and len(expr.base.args) > 2:
            return self.define(self.shortened(expr.base), r"\Delta") ** expr.exp
        parts = [self.shortened(part) for part in expr.args]
        if not expr.is_Add:
            long = [part.is_Add and printed_width(self.latex(part)) > _INLINE for part in parts]
            parts = [
                self.define(part, "C") if named else part for part, named in zip(parts, long, strict=True)
            ]
        return expr if parts == list(expr.args) else expr.func(*parts)

    def name_root(self, root: sp.Expr, stem: str) -> None:
        self.names[root] = name = self.fresh(stem)
        polynomial = root.polynomial(self.root) if isinstance(root, Root) else root.poly.as_expr(self.root)
        if root.is_number:
            head = rf"{self.latex(name)} \approx {self.latex(evaluate(root, 10))} \text{{ is a root of }} "
        else:
            head = rf"{self.latex(name)} \text{{ is root {root.args[1] + 1}, by falling real part, of }} "
        self.definitions.append((head, self.summands(polynomial, self.root)))

    def named_coefficient(self, coefficient: LeftCoefficient) -> sp.Symbol:
        if coefficient not in self.names:
            whole_polynomial, n, _ = coefficient.args
            stem = next(
                stem
                for stem in (*"abdghv", *(f"a{k}" for k in range(len(self.taken))))
                if not any(name.split("_")[0] == stem for name in self.taken)
            )
            names = [self.fresh(f"{stem}_{{{k + 1}}}") for k in range(n)]
            self.names.update({LeftCoefficient(whole_polynomial, n, k + 1): v for k, v in enumerate(names)})
            factor = rf"{self.latex(self.root)}^{{{n}}} + \dots + {self.latex(names[-1])}"
            if n <= 3:
                factor = joined(self.summands(Root([1, *names], 0).polynomial(self.root), self.root))
            head = rf"{factor} \text{{ has the {n} leftmost roots of }} "
            self.definitions.append(
                (head, self.summands(Root(whole_polynomial, 0).polynomial(self.root), self.root))
            )
        return self.names[coefficient]

    def product(self, coefficient: sp.Expr, factors: list[str]) -> str:
        if coefficient == 1 and factors:
            return " ".join(factors)
        lead = (
            rf"\left({joined(self.summands(coefficient))}\right)"
            if coefficient.is_Add
            else self.latex(coefficient)
        )
        return " ".join([lead, *factors])

    def times_x(self, rate: sp.Expr) -> str:
        """rate*x on one level, as an exponent wants it: -3x/2."""
        rate = self.shortened(rate)
        top, bottom = (rate, sp.S.One) if rate.has(sp.Float) else _one_fraction(rate)
        negative, top = _signed(top.expand() if top.is_number else top)
        if top.is_Add and printed_width(self.latex(top)) > _INLINE:
            top = self.define(top, "C")
        text = ("-" if negative else "") + self.product(top, [self.x])
        if bottom == 1:
            return text
        return (
            f"{text}/{self.latex(bottom)}" if bottom.is_Atom else rf"{text}/\left({self.latex(bottom)}\right)"
        )

    def power_of_x(self, power: int) -> list[str]:
        return [self.latex(x**power)] if power else []

    def term(self, term: Term) -> Piece:
        negative, coefficient = _signed(term.coefficient)
        coefficient, factors = self.shortened(coefficient), self.power_of_x(term.power)
        if term.rate != 0:
            factors.append(f"e^{{{self.times_x(term.rate)}}}")
        if term.wave:
            factors.append(rf"\{term.wave.__name__}\left({self.times_x(term.frequency)}\right)")
        return negative, self.product(coefficient, factors)

    def polynomial(self, expr: sp.Expr, stem: str, inline: bool) -> str:
        if expr not in self.names:
            constants = sorted(expr.atoms(Root, sp.CRootOf, LeftCoefficient), key=sp.default_sort_key)
            short = {constant: self.shortened(constant) for constant in constants}
            pieces = self.summands(expr.xreplace({r: self.root, **short}), self.root)
            if inline and printed_width(joined(pieces)) <= _INLINE:
                return joined(pieces)
            self.names[expr] = self.fresh(stem)
            self.definitions.append((f"{self.latex(self.names[expr])}({self.latex(self.root)}) = ", pieces))
        return f"{self.latex(self.names[expr])}({self.latex(self.root)})"

    def root_sum(self, term: RootTerm) -> Piece:
        polynomial = self.polynomial(term.polynomial, "P", inline=False)
        top = self.polynomial(term.numerator, "A", inline=True)
        bottom = self.polynomial(term.denominator, "B", inline=True)
        if term.over_slope:
            bottom = (
                rf"\left({bottom}\right)"
                if term.denominator.is_Add and term.denominator not in self.names
                else bottom
            )
            bottom = (
                "" if bottom == "1" else bottom + " "
            ) + f"{self.latex(self.names[term.polynomial])}'({self.latex(self.root)})"
        weight = rf"\left({top}\right)" if bottom == "1" else rf"\frac{{{top}}}{{{bottom}}}"
        factors = " ".join([weight, *self.power_of_x(term.power), f"e^{{{self.latex(self.root)} {self.x}}}"])
        return False, rf"\sum_{{{self.latex(self.root)} \colon {polynomial} = 0}} {factors}"
