"""Names that know their values, and the notation that a model lends to the formulas made from it."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.atoms import Origin
from ruinsym.algebra.text.renaming import symbol_latex

NOTHING = sp.Tuple()
RATE = sp.Symbol("q", positive=True)


class Traits(NamedTuple):
    """What a `Name` stands for.

    Attributes
    ----------
    kind : str
        A "value" is defined as ``name = value``, a "root" by its equation, and an "unknown" by a linear system.
        A "result" is a value that keeps its subscript to itself. A "label" stands left of an equation, and a
        "bound" name runs through a sum.
    value : Basic
        In `variables`, if it is a function.
    owner : Basic
        Names with one owner and one letter, such as b_0 and b_1, make way for another symbol together.
    run : int
        How many names there are like it, R_1 to R_n, where a sum may run through them.
    follows : Tuple
        The symbols that stand in its subscript.
    is_shown : bool
        Whether its definition is printed.
    model : Basic
        The Laplace exponent of the model that it belongs to. All names of a second model carry one mark.
    """

    kind: str = "value"
    value: sp.Basic = NOTHING
    variables: sp.Tuple = NOTHING
    owner: sp.Basic = NOTHING
    run: int = 0
    follows: sp.Tuple = NOTHING
    is_shown: bool = True
    latex: str = ""
    model: sp.Basic = NOTHING


class Name(sp.Symbol):
    """A symbol that carries its `traits`. Equal definitions give equal names, so each is defined once."""

    traits: Traits

    def __new__(cls, text: str, value: sp.Basic = NOTHING, **traits: Any) -> "Name":
        self = sp.Symbol.__xnew__(cls, text)
        traits.setdefault("latex", symbol_latex(text))
        self.traits = Traits(value=value, **traits)
        return self

    def __getnewargs_ex__(self) -> tuple:
        return (self.name,), self.traits._asdict()

    def _hashable_content(self) -> tuple:
        return self.name, *self.traits

    @property
    def is_radical(self) -> bool:
        """Whether it stands for a square root."""
        value = self.traits.value
        return self.traits.kind == "value" and value.is_Pow and value.exp == sp.S.Half

    def __call__(self, *points: sp.Expr, order: int = 0) -> "Call":
        return Call(self, sp.Integer(order), *map(sp.S, points))


class Call(sp.Expr):
    """``Call(name, order, *points)``: a named function, or a derivative of it, at a point."""

    is_commutative, is_number = True, False

    @property
    def written_out(self) -> sp.Expr:
        name, order, *points = self.args
        variables = name.traits.variables
        body = name.traits.value.diff(variables[0], order) if order else name.traits.value
        return body.xreplace(dict(zip(variables, points, strict=True)))


class OverRoots(sp.Expr):
    """``OverRoots(coefficients, summand)``: a sum over roots on its way to print, without a polynomial to build.

    Where it is to stay a sum, it becomes ``OverRoots(P(r), term)``.
    """

    is_commutative, is_number = True, False

    @property
    def fun(self) -> sp.Lambda:
        return self.args[1]


class Nameable:
    """A part of an expression that goes by a name in print."""

    args: tuple

    @property
    def parameters(self) -> tuple:
        """The symbols that its name hides."""
        return self.args[2:]

    def in_names(self) -> sp.Expr:
        """The same value in `Name` symbols."""
        raise NotImplementedError


class Notation(NamedTuple):
    """What a reader of formulas about a model knows.

    Attributes
    ----------
    exponents : tuple of Expr
        Laplace exponents kappa(s).
    ratios : tuple of tuples of Name
        Groups of names to use where that shortens the whole.
    positive : tuple of Expr
        What is taken to be positive.
    written : tuple of Expr
        Fractions in s, in names. A fraction that equals one is printed as that. Formulas in x among them show
        how roots and residues are written.
    origins : tuple of Origin
        Equations other than kappa(s) = q, for the roots that do not know theirs.
    """

    exponents: tuple[sp.Expr, ...] = ()
    ratios: tuple[tuple[Name, ...], ...] = ()
    positive: tuple[sp.Expr, ...] = ()
    written: tuple[sp.Expr, ...] = ()
    origins: tuple[Origin, ...] = ()

    @property
    def notation(self) -> "Notation":
        return self


def notation_of(*things: Any) -> Notation:
    """The joint notation of models, results, notations and tuples of them. Other things add nothing."""
    found = [
        notation_of(*thing) if type(thing) in (tuple, list) else getattr(thing, "notation", Notation())
        for thing in things
    ]
    return Notation(*(tuple(dict.fromkeys(chain(*parts))) for parts in zip(*found, strict=True)))


def function_name(call: AppliedUndef) -> Name:
    """The name of an undefined function, whose subscript follows a renaming of q."""
    return Name(call.name, kind="label", follows=sp.Tuple(RATE))


def exponent_name(exponent: sp.Expr) -> Name:
    """The name kappa for a Laplace exponent."""
    return Name("kappa", exponent, variables=sp.Tuple(s), owner=exponent, model=exponent)


def reduced_moments(moments: Sequence[sp.Expr]) -> Notation:
    """Names for m_(k+1)/((k + 1)! m_1), the moments of the equilibrium law over k!, where the m_k are symbols."""
    if len(moments) < 2 or not all(moment.is_Symbol for moment in moments[1:]):
        return Notation()
    stem, first = moments[1].name.split("_")[0].rstrip("0123456789"), moments[0]
    names = (
        Name(f"{stem}tilde_{k}", moment / (math.factorial(k + 1) * first), owner=first)
        for k, moment in enumerate(moments[1:], start=1)
    )
    return Notation(ratios=(tuple(names),))


def eliminations(values: Mapping[sp.Expr, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """For each name, one symbol of its value written in that name, as c = p + lambda m_1 for the drift p."""
    found: dict[sp.Symbol, sp.Expr] = {}
    for name, value in values.items():
        others = set().union(*(other.free_symbols for key, other in values.items() if key != name))
        equation, solutions = sp.expand(sp.numer(sp.together(value - name))), []
        for symbol in sorted(value.free_symbols - others, key=str, reverse=True):
            slope, rest = equation.diff(symbol), equation.xreplace({symbol: 0})
            if slope != 0 and rest != 0 and not slope.has(symbol):
                solutions.append((symbol, sp.factor_terms(-rest / slope)))
        found.update(sorted(solutions, key=lambda pair: (sp.denom(pair[1]) != 1, "_" in pair[0].name))[:1])
    return found


def names_in(*parts: sp.Basic) -> list[Name]:
    """The names in some expressions, in a fixed order."""
    found = (sorted(part.atoms(Name), key=_by_name) for part in parts)
    return list(dict.fromkeys(chain(*found)))


def _by_name(name: Name) -> tuple:
    return name.name, sp.default_sort_key(name.traits.value)


def of_kind(expr: sp.Basic, *kinds: str) -> set[Name]:
    """The names of these kinds in an expression."""
    return {name for name in expr.atoms(Name) if name.traits.kind in kinds}
