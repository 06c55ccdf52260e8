"""An expression in LaTeX as an author sets it: no fraction in a fraction, and like terms under one sum sign."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.exponentials.terms import r
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.text.collecting import with_sign_inside
from ruinsym.algebra.text.names import Call, Name, OverRoots, function_name, of_kind
from ruinsym.algebra.text.printing import as_root, printed_width, to_text
from ruinsym.algebra.text.renaming import look, symbol_latex
from ruinsym.algebra.text.shapes import bases, natural, powers, product, split, total
from ruinsym.algebra.text.typesetting import Chunks, filled, led

INDEX, ROOT = Name("i", kind="bound"), Name("r", kind="bound")

_VARIABLES = (s, ROOT, r, sp.Symbol("z"))  # of polynomials; the last two are those of a root that has no name
_TALL = re.compile(r"\\(frac|sum|int|begin|left)")
_RAISED = 20  # printed characters of an exponent; a longer one goes into exp(...)
_SUMS = (sp.Sum, sp.Integral, OverRoots)
_POLYNOMIALS = (sp.laguerre, sp.assoc_laguerre)
_OPERATORS = {"log": r"\ln", "gamma": r"\Gamma", "uppergamma": r"\Gamma", "lowergamma": r"\gamma"}
_OPERATORS |= {name: rf"\{name.lower()}" for name in ("sin", "cos", "sinh", "cosh", "tanh", "Max", "Min")}
_OPERATORS |= {name: rf"\operatorname{{{name}}}" for name in ("erf", "erfc")}


def own_latex(symbol: sp.Symbol) -> str:
    """A symbol's LaTeX before any renaming."""
    return symbol.traits.latex if isinstance(symbol, Name) else symbol_latex(symbol.name)


def running(name: Name) -> Name:
    """R_i, for one of R_1 to R_n."""
    traits, latex = name.traits, re.sub(r"\d+\}$", "i}", name.traits.latex)
    shared = {"owner": traits.owner, "model": traits.model, "follows": traits.follows + (INDEX,)}
    return Name(name.name.rpartition("_")[0] + "_i", kind="root", latex=latex, **shared)


def bracketed(latex: str) -> str:
    """In parentheses of its own height."""
    if _TALL.search(latex):
        return rf"\left({latex}\right)"
    return rf"\bigl({latex}\bigr)" if "(" in latex or "e^" in latex else f"({latex})"


def _roots(expr: sp.Basic) -> set[Name]:
    return of_kind(expr, "root")


def _letters(symbols: Iterable[sp.Symbol]) -> list:
    return sorted(natural(symbol.name) for symbol in symbols)


def _degree(term: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return sum((k for base, k in factors if base == variable and k.is_Rational), sp.S.Zero)


def growth(term: sp.Expr) -> tuple:
    """Growing exponentials come first and decaying ones last, each by its root or its rate."""
    exponents = [factor.exp for factor in sp.Mul.make_args(term) if isinstance(factor, sp.exp)]
    if term.has(*_SUMS) or not exponents:
        return 3 if term.has(*_SUMS) else 1, 0, []
    number = sp.Add(*exponents).as_coeff_Mul()[0]
    if len(rates := sp.Add(*exponents).free_symbols) == 1:
        number = sp.re(sp.Add(*exponents).xreplace(dict.fromkeys(rates, sp.S.One)).evalf())
    number = number if number.is_Number else sp.S.One
    roots = _roots(sp.Tuple(*exponents))
    return 0 if number > 0 else 2, 0 if roots else -number, _letters(roots or rates)


def _place(term: sp.Expr, text: str, variable: sp.Symbol, side: int, has_one_root: bool) -> tuple:
    """The key by which summands are ordered: by growth, poles and powers of the variable, and then plain ones first."""
    poles = sp.Tuple(*(base for base, k in bases(term).items() if k < 0 and base.has(variable)))
    order = max((int(p.args[0]) for p in term.atoms(*_POLYNOMIALS)), default=0)
    in_variable = bool(poles), _letters(_roots(poles) if poles.has(s) else ()), side * _degree(term, variable)
    is_surd = any(not power.exp.is_Integer for power in term.atoms(sp.Pow))
    shape = term.has(sp.Function, Call), term.has(sp.sin, sp.sinh), is_surd
    in_root = sum(_degree(term, root) for root in _roots(term)) if has_one_root else 0
    is_late = text[0] == "-" and not (poles or term.has(sp.exp))
    names = bool(_roots(term)), term.has(Name), _letters(term.free_symbols)
    return term.is_Order, order, growth(term), in_variable, shape, in_root, is_late, names, text[2:]


def _rank(base: sp.Expr) -> int:
    """The place of a factor in a product. From 7 on it may stand after a fraction."""
    if base.is_number and not isinstance(base, sp.Function):
        return 0 if base.is_Number or isinstance(base, Constant) else 1
    if base.has(*_SUMS):
        return 10
    if isinstance(base, sp.exp):
        return 7
    if not (base.is_Add or base.is_Mul or base.is_Pow or base.is_Symbol):
        return 8
    if base.has(sp.Function, Call):
        return 9
    if base.is_Symbol:
        return 5 if base in (x, *_VARIABLES) else 3 if _roots(base) else 2
    return 6 if base.has(x, *_VARIABLES) or base.is_Pow else 4


class AuthorPrinter(LatexPrinter):
    """LaTeX with the symbols as `spell` gives them. With a `width`, the cases of a piecewise formula are broken."""

    def __init__(self, spell: Callable[[sp.Symbol], str] = own_latex, width: int | None = None) -> None:
        super().__init__()
        self.spell, self.width = spell, width
        self._is_flat = False  # inside a fraction or an exponent, where a quotient takes a slash
        self._is_raised = False
        self._terms: dict[tuple, str] = {}
        self._generic: dict[sp.Symbol, sp.Symbol] = {}

    @contextmanager
    def _flat(self) -> Iterator[None]:
        before, self._is_flat = self._is_flat, True
        yield
        self._is_flat = before

    def flat(self, expr: sp.Expr) -> str:
        """On one level, as in a subscript."""
        with self._flat():
            return str(self._print(expr))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self.spell(self._generic.get(expr, expr))

    def _print_Float(self, expr: sp.Float) -> str:
        mantissa, _, exponent = str(expr).partition("e")
        mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
        if not exponent or not int(exponent):
            return mantissa
        power = f"10^{{{int(exponent)}}}"
        return mantissa[:-1] + power if mantissa in ("1", "-1") else rf"{mantissa} \times {power}"

    def _print_ComplexRootOf(self, expr: sp.CRootOf) -> str:
        return str(self._print(as_root(expr)) if expr.is_real else super()._print_ComplexRootOf(expr))

    # Sums.

    def summands(self, expr: sp.Expr) -> Chunks:
        """The terms of a sum, in the order in which they are read."""
        if not expr.is_Add:
            return led([self._term(expr)])
        remainder = next((term for term in expr.args if term.is_Order), None)
        variable = remainder.variables[0] if remainder else next(filter(expr.has, _VARIABLES), x)
        side, has_one_root = 1 if remainder and remainder.point[0] == 0 else -1, len(_roots(expr)) == 1
        places = {term: _place(term, self._term(term), variable, side, has_one_root) for term in expr.args}
        terms = sorted(expr.args, key=places.__getitem__)
        found = self._folded(terms)
        if len(found) == len(terms) and terms[0].has(sp.exp):
            top, rest = split(terms[0], lambda base: bases(terms[0])[base] == 1 and not base.has(sp.exp))
            found[0] = self._term(product(with_sign_inside(top), rest))  # -(a - b) e^x starts as (b - a) e^x
        is_ordered = remainder or (len(found) > 2 and expr.has(*_VARIABLES, sp.exp, *_POLYNOMIALS))
        first = 0 if is_ordered else next((k for k, text in enumerate(found) if text[0] == "+"), 0)
        return led([found.pop(first), *found])

    def _folded(self, terms: Sequence[sp.Expr]) -> list[str]:
        """Terms that differ only in which of R_1 to R_n they hold go under one sum sign."""
        found, alike = dict(enumerate(map(self._term, terms))), defaultdict[tuple, dict](dict)
        for k, term in enumerate(terms if not self._generic and not self._is_flat else ()):
            names = [name for name in _roots(term) if name.traits.run]
            if len(names) == 1 and (len(term.free_symbols) > 1 or term.has(sp.Function)):
                self._generic = {names[0]: running(names[0])}
                alike[self._term(term), running(names[0]), names[0].traits.run][names[0]] = k
                self._generic = {}
        for (text, _, count), places in alike.items():
            if len(places) == count and self.is_run(list(places)):
                first, *rest = places.values()
                found = {k: other for k, other in found.items() if k not in rest}
                found[first] = rf"{text[:2]}\sum_{{{self.spell(INDEX)}=1}}^{{{count}}} {text[2:]}"
        return list(found.values())

    def is_run(self, names: Sequence[Name]) -> bool:
        """Whether they print as one letter with their numbers, as they do unless one is renamed by itself."""
        letter = look(self.spell(running(names[0]))).removesuffix(look(self.spell(INDEX)))
        return all(look(self.spell(name)) == letter + name.name.rpartition("_")[2] for name in names)

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        return " ".join(self.summands(expr))

    _print_Mul = _print_Pow = _print_Rational = _print_Add

    # Products.

    def _term(self, expr: sp.Expr) -> str:
        """A sign, a space and a magnitude. Remembered, since each level tries its parts in several ways."""
        generic = tuple(pair for pair in self._generic.items() if expr.has(pair[0]))
        if (key := (expr, self._is_flat, self._is_raised, generic)) not in self._terms:
            self._terms[key] = self._new_term(expr)
        return self._terms[key]

    def _new_term(self, expr: sp.Expr) -> str:
        if not isinstance(expr, sp.Expr) or expr is sp.S.NegativeInfinity:
            return "+ " + self._print(expr)
        number, found = powers(expr)
        if len(waves := [base for base, k in found.items() if isinstance(base, sp.exp) and k == 1]) > 1:
            found = {base: k for base, k in found.items() if base not in waves}
            found[sp.exp(total(wave.exp for wave in waves), evaluate=False)] = 1
        is_negative = bool(number < 0)
        top: list[tuple[sp.Expr, sp.Expr]] = []
        bottom: list[tuple[sp.Expr, sp.Expr]] = []
        for base, whole in found.items():
            base = base.rounded() if isinstance(base, Constant) else base
            base, k = (base.base, base.exp * whole) if base.is_Pow and whole**2 == 1 else (base, sp.S(whole))
            if base.is_Float and base < 0 and k.is_Integer:
                base, is_negative = -base, is_negative != bool(k % 2)
            (bottom if k.is_Rational and k < 0 else top).append((base, abs(k) if k.is_Rational else k))
        number = _with_radicals(abs(number), top, bottom)
        top += [(sp.Integer(number.p), sp.S.One)] * (number.p != 1)
        bottom += [(sp.Integer(number.q), sp.S.One)] * (number.q != 1)
        return ("- " if is_negative else "+ ") + self._quotient(top, bottom)

    def _quotient(self, top: list, bottom: list) -> str:
        if not bottom:
            return self._product(top)
        if self._is_flat:
            under = self._product(bottom, len(bottom) > 1)
            return f"{self._product(top)}/{under if len(bottom) == 1 else bracketed(under)}"
        after = [pair for pair in top if _rank(pair[0]) >= 7 or _TALL.search(self._factor(*pair))]
        inside = [pair for pair in top if pair not in after]
        is_light = all(base.is_number for base, _ in inside) and all(_rank(base) == 7 for base, _ in after)
        is_one_sum, under = len(after) == 1 and after[0][0].is_Add, sp.Tuple(*(base for base, _ in bottom))
        is_heavy = any(_rank(base) >= 7 or base.is_Float for base in under)
        is_raised = is_heavy or ((is_light or is_one_sum) and not all(base.is_number for base in under))
        if is_raised and not _TALL.search(self._product(after)):
            inside, after = top, []
        with self._flat():
            fraction = rf"\frac{{{self._product(inside, True)}}}{{{self._product(bottom, True)}}}"
        return f"{fraction} {self._product(after)}" if after else fraction

    def _product(self, factors: list, is_bare: bool = False) -> str:
        if is_bare and len(factors) == 1 and factors[0][1] == 1:
            return str(self._print(factors[0][0]))
        ranked, plain = [], [base for base, _ in factors if _rank(base) == 2]
        is_rate = self._is_raised and len(plain) == 1 and not any(base.has(x) for base, _ in factors)
        is_rate = is_rate and any(_rank(base) in (3, 4) for base, _ in factors)
        variable = plain[0] if is_rate and not is_bare else None  # as b in exp(Phi b)
        for base, k in factors:
            text, rank = self._factor(base, k), _rank(base)
            rank = max(rank, 1 if base.is_number else 6) if not k.is_Integer else rank
            rank = 5 if base == variable else 11 if text.startswith(r"\sum") else rank
            names = _letters(base.free_symbols)
            ranked.append((rank, len(names) if base.is_Add else 0, bool(_roots(base)), names, text))
        texts = [text for *_, text in sorted(ranked)]
        texts = [bracketed(t) if t.startswith((r"\sum", r"\int")) else t for t in texts[:-1]] + texts[-1:]
        return " ".join(rf"\cdot {t}" if k and t[0].isdigit() else t for k, t in enumerate(texts)) or "1"

    def _factor(self, base: sp.Expr, k: sp.Expr) -> str:
        if k == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        text = to_text(base) if base.is_Integer else self._print(base)
        if k == 1:
            is_one_sum = base.is_Add and text.startswith(r"\sum") and len(self.summands(base)) == 1
            return bracketed(text) if base.is_Add and not is_one_sum else text
        is_plain = base.is_Symbol or isinstance(base, Call | AppliedUndef | sp.NumberSymbol)
        if not (is_plain or text.isdigit()):
            text = bracketed(text)
        elif base.is_Symbol and ("^" in text or "'" in text):
            text = f"({text})"
        return f"{text}^{{{self.flat(k)}}}"

    # Functions.

    def _applied(self, head: str, points: Sequence[sp.Basic]) -> str:
        texts = list(map(self.flat, points))
        if any("(" in text or text.count("/") > 1 for text in texts):
            texts = list(map(self._print, points))
        return head + bracketed(", ".join(texts))

    def _print(self, expr: Any, **settings: Any) -> str:
        """A function is a head at its points. This comes before a number's own ``_latex``."""
        if isinstance(expr, AppliedUndef):
            return self._applied(self.spell(function_name(expr)), expr.args)
        if isinstance(expr, MittagLeffler):
            head = "E_{{{},{}}}".format(*map(self.flat, expr.args[:2]))
            return self._applied(head + f"^{{({expr.order})}}" * bool(expr.order), expr.args[2:3])
        if isinstance(expr, _POLYNOMIALS):
            n, *shape = map(self.flat, expr.args[:-1])
            return self._applied(f"L_{{{n}}}" + "".join(f"^{{({a})}}" for a in shape), expr.args[-1:])
        if head := _OPERATORS.get(type(expr).__name__, ""):
            return self._applied(head, expr.args)
        return str(super()._print(expr, **settings))

    def _print_Call(self, expr: Call) -> str:
        name, order, *points = expr.args
        head = self._print(name)
        head = f"{{{head}}}" if order and "^" in head else head
        return self._applied(head + ("'" * order if order < 4 else f"^{{({order})}}"), points)

    def _print_exp(self, expr: sp.exp, exp: Any = None) -> str:
        before, self._is_raised = self._is_raised, True
        raised, self._is_raised = self.flat(expr.exp), before
        is_short = self._is_flat or printed_width(raised) <= _RAISED
        if is_short and "e" not in getattr(self.spell, "letters", ()):
            return f"e^{{{raised}}}"
        return r"\exp" + bracketed(self._print(expr.exp))

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return bracketed(", ".join(map(self._print, expr)))

    def _print_Order(self, expr: sp.Order) -> str:
        return self._applied("O", [expr.expr]) if expr.point[0] in (0, sp.oo) else super()._print_Order(expr)

    def _print_Integral(self, expr: sp.Integral) -> str:
        if len(expr.limits) > 1 or len(expr.limits[0]) < 3:
            return str(super()._print_Integral(expr))
        variable, low, high = map(self.flat, expr.limits[0])
        return rf"\int_{{{low}}}^{{{high}}} {self._factor(expr.function, sp.S.One)} \, d{variable}"

    def _print_OverRoots(self, expr: OverRoots) -> str:
        root, polynomial = self._print(expr.args[0].args[2]), self._print(expr.args[0])
        return rf"\sum_{{{root} \colon {polynomial} = 0}} {self._factor(expr.args[1], sp.S.One)}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        conditions = self._ranges([pair.cond for pair in expr.args])
        room = self.width and max(self.width - max(map(printed_width, conditions)) - 8, 10)
        rows = []
        for pair, condition in zip(expr.args, conditions, strict=True):
            rows += filled(self.summands(pair.expr), room, r"\quad ")
            rows[-1] += ", & " + r"\displaystyle " * bool(_TALL.search(condition)) + condition
        is_tall = any(map(_TALL.search, rows))
        rows = [r"\displaystyle " * bool(_TALL.search(row.split("&")[0])) + row for row in rows]
        return "\\begin{cases}\n" + (" \\\\[2.5ex]\n" if is_tall else " \\\\\n").join(rows) + "\n\\end{cases}"

    def _ranges(self, conditions: list) -> list[str]:
        """The conditions of the cases. Rising bounds on x are read as ranges."""
        *bounds, last = (c.reversed if isinstance(c, sp.Gt) and c.rhs == x else c for c in conditions)
        if not bounds or last != sp.true or not all(isinstance(c, sp.Lt) and c.lhs == x for c in bounds):
            return [r"\text{otherwise}" if c == sp.true else self._print(c) for c in conditions]
        ends, u = [self.flat(c.rhs) for c in bounds], self._print(x)
        starts = ["" if bounds[0].rhs.is_nonpositive else r"0 \le ", *(rf"{end} \le " for end in ends[:-1])]
        ranges = [f"{low}{u} < {high}" for low, high in zip(starts, ends, strict=True)]
        return [*ranges, rf"{u} \ge {ends[-1]}"]


def _with_radicals(number: sp.Rational, top: list, bottom: list) -> sp.Rational:
    """Put the square roots of positive factors on each side under one sign, and return what is left of the number."""
    if any(k == sp.S.Half and not base.is_number and base.is_positive for base, k in bottom):
        for base, k in [pair for pair in top if pair[0].is_Integer and pair[1] == sp.S.Half]:
            if number.q % base == 0:  # sqrt(2)/(2 sqrt(t)) is 1/sqrt(2t)
                top.remove((base, k))
                bottom.append((base, k))
                number *= base
    for side in (top, bottom):
        roots = [base for base, k in side if k == sp.S.Half and base.is_positive]
        roots += [base for base, k in side if k == sp.S.Half and base.is_Symbol and base not in roots][:1]
        if len(roots) > 1:
            side[:] = [(base, k) for base, k in side if base not in roots or k != sp.S.Half]
            side.append((product(*roots), sp.S.Half))
    return number


@lru_cache(maxsize=512)
def term_widths(expr: sp.Expr) -> tuple[int, ...]:
    """The printed width of each summand."""
    return tuple(printed_width(text.lstrip("+-")) for text in AuthorPrinter().summands(expr))


def explicit_latex(expr: Any, renamed: Callable[[str], str] = str) -> str:
    r"""An expression in LaTeX as it stands, with nothing named. `renamed` gives the author's LaTeX for a symbol's.

    Examples
    --------
    >>> print(explicit_latex(sp.Symbol("mu") / 2))
    \frac{\mu}{2}
    """
    return str(AuthorPrinter(lambda symbol: renamed(own_latex(symbol))).doprint(expr))
