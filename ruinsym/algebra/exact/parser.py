"""Typed expressions, read by a whitelist grammar. No text is ever evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} atom [("**" | "^") signed]
atom    = number ["%"] | name | name "(" arguments ")" | "(" sum ")" | "[" items "]"

Where a law or a model is read, an atom may also be what Python takes as an argument: a quoted string, a tuple, a
dict, True, False or None. The name of a call may then have dots, and "rs." before it.
"""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, NoReturn

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import check_swell
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import enclose, ends, is_complex
from ruinsym.errors import RuinsymError, shown
from ruinsym.labels import greek_name

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?:(?:rs|ruinsym|sp|sympy)\.)?(?P<call>[A-Za-z]\w{0,40}(?:\.\w{1,40})?)(?=\()"
    r"""|(?P<string>'[^'\\]*'|"[^"\\]*")"""
    r"|(?P<name>[A-Za-zΑ-Ωα-ω][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*)"
    r"|(?P<mark>\*\*|[-+*/^()\[\],=%{}:])|(?P<space>\s+)|(?P<other>.)",
    re.DOTALL,
)
_RESERVED = {"s": s, "x": x, "pi": sp.pi, "EulerGamma": sp.EulerGamma}
_LITERALS = {"True": True, "False": False, "None": None}
_NOT_FINITE = {"nan", "inf", "infinity", "oo", "zoo"}
_ELEMENTARY = ("sqrt", "exp", "log", "cos", "sin", "sinh", "cosh", "tanh", "coth", "Heaviside", "Max", "Min")
_GAMMAS = ("gamma", "loggamma", "beta", "digamma", "polygamma")  # SymPy multiplies these out at whole numbers
_FUNCTIONS = {name: getattr(sp, name) for name in (*_ELEMENTARY, *_GAMMAS)}
_ARGUMENTS = {
    **dict.fromkeys(("beta", "polygamma"), ([2], "two arguments")),
    **dict.fromkeys(("Max", "Min"), ([*range(2, 9)], "two to eight arguments")),  # SymPy compares each pair
}
_TOTAL_DIGITS = 30 * limits.NUMBER_DIGITS  # of all numbers made by exponents, which bounds the work
_RADICAND_DIGITS = 1_000  # SymPy tests a radicand for primality
_RADICAND_WORK = 10 * _RADICAND_DIGITS**2  # the sum of the squared lengths of all radicands
_TOWER = 10  # levels of functions and roots in one constant; SymPy's work doubles with each
_UNKNOWNS = 200  # distinct symbols and irrational constants
_ARGUMENT_SIZE = 23_000  # exp of this has 10,000 digits
_GAMMA_SIZE = 1_000  # gamma of this has 2,565 digits, and polygamma of order 8 about 4,000


def parse(text: str, name: str = "the expression", calls: Mapping[str, Callable] | None = None) -> Any:
    """Read `text` as an exact expression, a list of them, or a call of one of `calls`."""
    limits.check(f"the length of {name}", len(text), limits.EXPRESSION_LENGTH)
    parser = _Parser(text, name, calls or {})
    value = parser.sum()
    if parser.kind != "end":
        hint = "" if parser.kind == "mark" else "; write products with *"
        hint = "; write decimals with a point" if parser.token == "," else hint
        parser.fail(f"unexpected {shown(parser.token)}{hint}")
    return value


def decimal_to_rational(value: Decimal, name: str) -> sp.Rational:
    """The exact value of a finite decimal of permitted size."""
    _, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise RuinsymError(f"{name} is {value}; give a finite number")
    size = max(len(digits) + exponent, len(digits), -exponent)
    limits.check(f"the number of digits in {name}", size, limits.NUMBER_DIGITS)
    return sp.Rational(*value.as_integer_ratio())


def _digits(expr: sp.Expr) -> float:
    """The decimal length of the longest integer in an expression."""
    numbers = (expr,) if expr.is_Rational else expr.atoms(sp.Rational)
    return max((math.log10(max(abs(int(n.p)), int(n.q))) for n in numbers), default=0.0)


def _spelled(name: str) -> str:
    """A name with a leading Greek letter written out, as SymPy and LaTeX know it."""
    return name if name.isascii() else greek_name(name[0]) + name[1:]


def _height(expr: sp.Expr) -> int:
    """How deep functions, roots and reciprocals are nested."""
    return max(map(_height, expr.args), default=0) + (expr.is_Pow or expr.is_Function)


class _Parser:
    def __init__(self, text: str, name: str, calls: Mapping[str, Callable]) -> None:
        self.text, self.name, self.calls = text, name, calls
        matches = _TOKEN.finditer(text.replace("−", "-"))
        found = ((match.lastgroup, match["call"] or match.group()) for match in matches)
        self.tokens = [pair for pair in found if pair[0] != "space"] + [("end", "")] * 2
        self.position, self.depth, self.made = 0, -1, 0.0
        self.radicands: dict[sp.Expr, float] = {}
        self.unknowns: set[sp.Expr] = set()

    @property
    def kind(self) -> str | None:
        return self.tokens[self.position][0]

    @property
    def token(self) -> str:
        return self.tokens[self.position][1]

    def fail(self, reason: str) -> NoReturn:
        raise RuinsymError(f"cannot read {self.name} {shown(self.text)}: {reason}")

    def take(self, *marks: str) -> str | None:
        if self.kind == "mark" and self.token in marks:
            self.position += 1
            return self.tokens[self.position - 1][1]
        return None

    def expect(self, mark: str) -> None:
        if not self.take(mark):
            self.fail(f"expected {mark!r} " + (f"before {shown(self.token)}" if self.token else "at the end"))

    def operand(self, value: Any) -> sp.Expr:
        if not isinstance(value, sp.Expr):
            self.fail("only numbers and symbols can take part in arithmetic")
        return value

    def checked(self, value: sp.Expr) -> sp.Expr:
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            self.fail("it divides by zero or is not finite")
        if _digits(value) > limits.NUMBER_DIGITS:
            self.fail(f"it holds a number above the limit of {limits.NUMBER_DIGITS:,} digits")
        return value

    def spend(self, digits: float) -> None:
        self.made += digits
        if digits > limits.NUMBER_DIGITS or self.made > _TOTAL_DIGITS:
            self.fail(f"its numbers pass the limit of {limits.NUMBER_DIGITS:,} digits")

    def inner(self, argument: sp.Expr) -> sp.Expr:
        """What goes into a function, a power or a denominator."""
        if argument.is_number and _height(argument) >= _TOWER:
            self.fail(f"a constant nests functions and roots above the limit of {_TOWER} deep")
        return argument

    def radicand(self, argument: sp.Expr) -> None:
        """Count the work on the argument of a root or a logarithm."""
        if _digits(argument) > 50:
            self.radicands[argument] = _digits(argument) ** 2
        if _digits(argument) > _RADICAND_DIGITS or sum(self.radicands.values()) > _RADICAND_WORK:
            self.fail(f"it takes roots or logarithms of numbers of more than {_RADICAND_DIGITS:,} digits")

    def unknown(self, value: sp.Expr) -> sp.Expr:
        """A symbol, or the value of a function or a root."""
        if not value.is_Rational:
            self.unknowns.add(value)
            limits.check(f"the number of symbols and constants in {self.name}", len(self.unknowns), _UNKNOWNS)
        return value

    def sum(self) -> Any:
        terms = [self.product()]
        while mark := self.take("+", "-"):
            term = self.product()
            if mark == "+" and all(hasattr(part, "arrival_rate") for part in (terms[0], term)):
                terms[0] += term  # Lévy measures add
                continue
            term = self.operand(term)
            terms.append(term if mark == "+" else -term)
        if len(terms) == 1:
            return terms[0]
        common = 1
        for part in (part for term in terms for part in sp.Add.make_args(self.operand(term))):
            common = math.lcm(common, int(part.as_coeff_Mul(rational=True)[0].q))
            if math.log10(common) > limits.NUMBER_DIGITS:
                self.fail(f"its common denominator passes the limit of {limits.NUMBER_DIGITS:,} digits")
        return self.checked(sp.Add(*terms))

    def product(self) -> Any:
        factors = [self.signed()]
        while mark := self.take("*", "/"):
            factor = self.operand(self.signed())
            factors.append(factor if mark == "*" else self.checked(1 / self.inner(factor)))
        if len(factors) == 1:
            return factors[0]
        radicands = {p.base for f in factors for p in sp.Mul.make_args(self.operand(f)) if p.is_Pow}
        if sum(_digits(base) for base in radicands if base.is_Rational) > _RADICAND_DIGITS:
            self.fail(f"it takes a root of a number of more than {_RADICAND_DIGITS:,} digits")
        sums = [factor for factor in factors if factor.is_Add]
        symbols = set().union(*(factor.free_symbols for factor in sums))
        check_swell(2 * min(2 ** len(sums), math.comb(len(sums) + len(symbols), len(sums))))
        return self.checked(sp.Mul(*factors))

    def signed(self) -> Any:
        self.depth += 1
        limits.check(f"the depth of {self.name}", self.depth, limits.EXPRESSION_DEPTH)
        signs = []
        while mark := self.take("+", "-"):
            signs.append(mark)
        value = self.atom()
        if self.take("**", "^"):
            value = self.power(self.operand(value), self.operand(self.signed()))
        self.depth -= 1
        return (-1) ** signs.count("-") * self.operand(value) if signs else value

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.free_symbols and not base.is_negative and base != 0:
            # SymPy may split off the power of a constant term or factor, so those keep to the limits.
            self.power(base, sp.Integer(max((abs(n.p) for n in exponent.atoms(sp.Rational)), default=1)))
            self.radicand(base)
            return self.unknown(self.checked(self.inner(base) ** self.inner(exponent)))
        if not exponent.is_Rational:
            self.fail("an exponent must be a rational number or hold a symbol; round it to decimals")
        if abs(exponent) > 4 * limits.NUMBER_DIGITS or exponent.q > 10**6:
            self.fail("an exponent is above the limit")
        self.spend(abs(int(exponent.p)) * _digits(base))
        if not exponent.is_Integer:
            self.radicand(base)
            if base.is_number and is_complex(enclose(base, 64)):
                self.fail("a root needs a real number; write a complex one as a + b*sqrt(-1)")
            self.spend(int(exponent.q) * _digits(base) / 10)
        value = self.checked(self.inner(base) ** exponent)
        return value if exponent.is_Integer else self.unknown(value)

    def atom(self) -> Any:
        kind, token = self.kind, self.token
        if self.take("("):
            value = self.sum()
            if self.calls and self.take(","):
                return (value, *self.items(")"))
            self.expect(")")
            return value
        if self.take("["):
            return self.items("]")
        if self.calls and self.take("{"):
            return self.pairs()
        if self.calls and (kind == "string" or token in _LITERALS):
            self.position += 1
            return _LITERALS.get(token, token[1:-1])
        if kind not in ("number", "name", "call"):
            self.fail(f"unexpected {shown(token)}" if token else "a number or a name is missing at the end")
        self.position += 1
        if kind == "number":
            return self.number(token) / (100 if self.take("%") else 1)
        if self.take("("):
            return self.call(token)
        if token.lower() in _NOT_FINITE:
            self.fail(f"{token} is not a finite number")
        token = _spelled(token)
        return _RESERVED[token] if token in _RESERVED else self.unknown(sp.Symbol(token, positive=True))

    def number(self, token: str) -> sp.Rational:
        exponent = token.lower().partition("e")[2]
        self.spend(abs(float(exponent or 0)))
        return decimal_to_rational(Decimal(token), self.name)

    def items(self, closer: str) -> list[Any]:
        items, named = self.arguments(closer)
        if named:
            self.fail("a list takes no named items")
        return items

    def pairs(self) -> dict[Any, Any]:
        found: dict[Any, Any] = {}
        while not self.take("}"):
            key = self.sum()
            parts = key if isinstance(key, tuple) else [key]
            if not all(isinstance(part, sp.Expr | str) for part in parts) or key in found:
                self.fail("a key must be a number or a tuple of numbers, and stand once")
            self.expect(":")
            found[key] = self.sum()
            if self.token != "}":
                self.expect(",")
        return found

    def arguments(self, closer: str) -> tuple[list[Any], dict[str, Any]]:
        items: list[Any] = []
        named: dict[str, Any] = {}
        while not self.take(closer):
            if self.kind == "name" and self.tokens[self.position + 1][1] == "=":
                key = self.token
                if key in named:
                    self.fail(f"{key} is given twice")
                self.position += 2
                named[key] = self.sum()
            elif named:
                self.fail("a plain argument cannot follow a named one")
            else:
                items.append(self.sum())
            if not self.take(","):
                self.expect(closer)
                break
        return items, named

    def built(self, function: str, items: list[Any], named: dict[str, Any]) -> Any:
        build = self.calls[function]
        if not isinstance(build, type):  # our classes check their arguments themselves, and know aliases
            try:
                inspect.signature(build).bind(*items, **named)
            except TypeError as error:
                self.fail(f"{function} is called wrongly: {error}")
        return build(*items, **named)

    def call(self, function: str) -> Any:
        known = {name.lower(): name for name in (self.calls or _FUNCTIONS)}
        # Where a law is expected, gamma(...) on the outside is the law misspelt.
        if function not in self.calls and (function not in _FUNCTIONS or self.calls and not self.depth):
            close = get_close_matches(function.lower()[:50], known, n=1, cutoff=0.5)
            advice = f"did you mean {known[close[0]]}?" if close else "use " + ", ".join(known.values())
            self.fail(f"{shown(function)} is not known; {advice}")
        items, named = self.arguments(")")
        if function in self.calls:
            return self.built(function, items, named)
        counts, in_words = _ARGUMENTS.get(function, ([1], "one argument"))
        if len(items) not in counts or named:
            self.fail(f"{function} takes {in_words}")
        *others, argument = (self.inner(self.operand(item)) for item in items)
        if function == "polygamma" and others[0] not in range(9):
            self.fail("the order of polygamma must be a whole number up to 8")
        if function == "log":
            self.radicand(argument)
            if argument.is_number and not ends(enclose(argument, 4096).real)[0] > 0:
                self.fail("log needs a positive number")
        if function == "sqrt":
            return self.power(argument, sp.S.Half)
        if function == "exp" and argument.has(sp.log):
            self.fail("write exp of a logarithm as a power")
        most = _GAMMA_SIZE if function in _GAMMAS else _ARGUMENT_SIZE
        bounded = () if function in ("log", "Max", "Min") else (*others, argument)
        for number in (v for v in bounded if v.is_number):
            if (size := ends(abs(enclose(number, 64)))[1]) > most:
                self.fail(f"the argument of {function} is above the limit of {most:,}")
            self.spend(4 * float(size) * (function in _GAMMAS))
        try:
            return self.unknown(self.checked(_FUNCTIONS[function](*others, argument)))
        except ValueError:
            if function not in ("Max", "Min", "Heaviside"):
                raise
            self.fail(f"{function} needs real arguments")
