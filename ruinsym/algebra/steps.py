"""How a computation writes down its steps, for `derivation`.

Where an object is computed, ``noted(object, writer, *inputs)`` says how. That does nothing unless a derivation
repeats the computation. Then the object comes back as a copy that can call its writer, so that what is written down
is the branch that ran, with the inputs that it had.
"""

import copy
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.symbols import s, x

APPROXIMATELY = r"\approx"

T = TypeVar("T")

_RECORDING = ContextVar("recording", default=False)


class Step(NamedTuple):
    """One equation of a derivation.

    Attributes
    ----------
    title : str
    left, right : expression
        They may hold functions such as kappa(s). The first step with one on its left defines it.
    relation : str
        "=", or in LaTeX the sign for "approximately", where `right` belongs to an approximation of `left`.
    """

    title: str
    left: sp.Expr
    right: sp.Expr
    relation: str = "="


class Names(NamedTuple):
    """What the steps call the result that they lead to: its name in LaTeX, and whether they approximate it."""

    name: str
    relation: str = "="

    def function(self, title: str, right: sp.Expr) -> Step:
        """A step that gives the result."""
        return Step(title, named(self.name)(x), right, self.relation)

    def transform(self, title: str, right: sp.Expr) -> Step:
        """A step that gives its Laplace transform."""
        stem, mark, index = self.name.partition("_")
        is_plain = stem.lstrip("\\").isalpha() and "'" not in index
        hat = rf"\widehat{{{stem}}}{mark}{index}" if is_plain else rf"\widehat{{{self.name}}}"
        return Step(title, named(hat)(s), right, self.relation)


def named(latex: str) -> Any:
    """The function that steps call by this name."""
    return sp.Function(latex)


def noted(subject: T, writer: Callable[..., Iterable[Step]], *inputs: Any) -> T:
    """The subject, whose steps are ``writer(names, *inputs)``."""
    if not _RECORDING.get():
        return subject
    subject = copy.copy(subject)
    vars(subject)["_written"] = writer, inputs
    return subject


def is_recording() -> bool:
    """Whether steps are being noted, so that no work may be put off."""
    return _RECORDING.get()


def written(subject: Any, names: Names) -> list[Step]:
    """The steps that were noted for an object, if any were."""
    writer, inputs = vars(subject).get("_written", (None, ()))
    return [] if writer is None else list(writer(names, *inputs))


def recorded(function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
    """The result of a call, with its steps noted."""
    token = _RECORDING.set(True)
    try:
        return function(*args, **kwargs)
    finally:
        _RECORDING.reset(token)


def by_formula(names: Names, title: str, formula: Callable[[], sp.Expr]) -> list[Step]:
    """The writer for a result that is ``formula()``, an expression in other results."""
    return [names.function(title, formula())]


def integral_to_x(integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The integral from 0 as it is written. SymPy's constructor would let a result carry it out."""
    return AddWithLimits.__new__(sp.Integral, integrand, (variable, 0, x))


def near_zero(coefficients: Sequence[sp.Expr]) -> sp.Expr:
    """A series in s, with its order term."""
    return sp.Add(*(c * s**k for k, c in enumerate(coefficients)), sp.O(s ** len(coefficients), s))


def near_infinity(coefficients: Sequence[sp.Expr], top: int = -1) -> sp.Expr:
    """A series in 1/s that starts at s^top, with its order term."""
    rest = sp.O(s ** (top - len(coefficients)), (s, sp.oo))
    return sp.Add(*(c * s ** (top - k) for k, c in enumerate(coefficients)), rest)
