"""The interface that every result that is a function of ``x`` shares."""

import copy
import math
import operator
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, Self, SupportsIndex

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, digit_count, exact, expression, whole
from ruinsym.algebra.exact.substitution import by_name, refuse_symbols, substitute
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.expansions.approach import Approach
from ruinsym.algebra.expansions.germ import Germ
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    enclose,
    ends,
    midpoint,
    narrowest,
    to_float,
)
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results import humps  # noqa: F401  (it gives integrals their enclosures)
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.printed import PrintedResult
from ruinsym.algebra.results.recipes import Bound, Recipe
from ruinsym.algebra.results.recipes import derived as derived
from ruinsym.algebra.steps import Names, Step, by_formula, integral_to_x, noted, written
from ruinsym.algebra.text.renaming import label_latex
from ruinsym.algebra.values import assumptions
from ruinsym.errors import PrecisionError, RuinsymError, shown, warn
from ruinsym.progress import progress
from ruinsym.turns import TakesTurns


class _Unasked(int):
    """A number of digits that the caller did not choose, so fewer will do."""


_DIGITS = _Unasked(30)


def _later(module: str) -> Any:
    """A module of operations that may give a result of another kind.

    It knows all kinds, which build on this file, so it is loaded by name. A command then loads only those that it uses.
    """
    return import_module(f"ruinsym.algebra.results.{module}")


def _operators(operation: Callable) -> tuple[Callable[[Any, Any], "Function"], ...]:
    def forward(f: "Function", other: Any) -> Any:
        return _later("arithmetic").combined(operation, f, other) if _is_operand(other) else NotImplemented

    def reflected(f: "Function", other: Any) -> Any:
        return _later("arithmetic").combined(operation, other, f) if _is_operand(other) else NotImplemented

    return forward, reflected


def _is_operand(value: Any) -> bool:
    return value is not None and (isinstance(value, str | sp.Expr) or not np.iterable(value))


class Function(PrintedResult, TakesTurns, ABC):
    """A function of the surplus x.

    Results combine like formulas, by ``+ - * / **``, with each other, with numbers and with expressions.

    Attributes
    ----------
    name, latex_name : str
        In text and in LaTeX.
    method : str
        How it was found. An approximation also has an `order`.
    below : expression
        Its value for x < 0. A subclass describes it on x >= 0.

    Examples
    --------
    >>> from ruinsym import invert
    >>> f = invert("1/(s + 1)")
    >>> 1 - f**2, f.convolve(f), f.solve("1/2")
    (f(x) = 1 - exp(-2*x), f(x) = x*exp(-x), [log(2)])
    """

    name: str = "f"
    latex_name: str = "f"
    method: str = "closed form"
    order: int | None = None
    below: sp.Expr = sp.S.Zero
    recipe: Recipe | None = None
    impulses: Sequence[sp.Expr] = ()
    pieces: Sequence[sp.Expr] = ()  # its expressions between the `breaks`, if it is given by those
    breaks: Sequence[sp.Expr] = ()
    step: Any = None  # of the lattice, if it is constant between the points of one
    is_approximation = False
    has_primitive = True  # whether its integral is more than a quadrature of it

    _is_renamed = False
    _is_fresh = False  # whether its recipe gives it today, which need not hold for one from a released pickle
    # What a product, or a sum in decimals, was made of. Further formulas show that while it has no name of its own.
    _factors: sp.Expr | None = None
    _op_priority = 20.0  # SymPy and NumPy then leave q*W to us
    __array_ufunc__ = None

    # What it is.

    @property
    def has_formula(self) -> bool:
        """Whether `expr` exists."""
        return True

    @property
    def has_text(self) -> bool:
        """Whether `text` and `latex` exist. They may name results that have no formula."""
        return self.has_formula

    @property
    def is_exact(self) -> bool:
        """Whether its errors are proved by interval arithmetic, not estimated."""
        return True

    @property
    def tolerance(self) -> float:
        """The relative error that float values meet."""
        return 1e-12

    @property
    def integral_tolerance(self) -> float:
        """The relative error that a quadrature of it, with its thousands of points, can afford."""
        return self.tolerance

    @property
    def floor(self) -> float:
        """Below this size a float value need only meet the absolute error tolerance*floor."""
        return 0.0

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """Its parameters that have no value yet."""
        return set()

    @property
    def assumed(self) -> list[sp.Expr]:
        """What its formula takes to be positive where symbols leave that open, such as the drift of its model."""
        return [] if self.recipe is None else assumptions((*self.recipe.args, *self.recipe.kwargs.values()))

    @property
    def label(self) -> str:
        """The method with its order."""
        return self.method if self.order is None else f"{self.method}, order {self.order}"

    @property
    def extent(self) -> float:
        """A range of x, from 0, that shows its shape."""
        return 10.0

    @property
    def kinks(self) -> np.ndarray:
        """Points at which a quadrature should cut, because the values or their slope may jump there."""
        return np.empty(0)

    @property
    def is_exponential(self) -> bool:
        """Whether it is an exponential polynomial, with `modes`, whose zeros can be isolated."""
        return False

    def modes(self, bits: int) -> list[Mode]:
        """The terms with enclosed rates and coefficients of about `bits` correct bits."""
        raise RuinsymError(f"{self.name} is no sum of exponentials")

    @property
    def explicit_terms(self) -> Sequence[Term]:
        """The exact terms of an exponential polynomial, dominant first, or none if some are not explicit."""
        return ()

    @property
    def rational_transform(self) -> RationalFunction | None:
        """The transform as one fraction, where the result is held as that."""
        return None

    @property
    def degree(self) -> int | None:
        """The number of poles of the transform, where that is known exactly."""
        return None

    @property
    def order_at_zero(self) -> int:
        """How many of f(0), f'(0), ... are known to vanish."""
        return 0

    def _key(self) -> Hashable:
        """The definition, by which results are equal: by default the call that made it."""
        if self.recipe is not None:
            key = (*self.recipe[:2], *sorted(self.recipe.kwargs.items()))
            with suppress(TypeError):
                hash(key)
                return key
        return self.__dict__.setdefault("_identity", os.urandom(16))

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Function) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _fingerprint(self) -> int:
        """A hash that may tell two ways of writing one definition apart, where comparing them would be dear."""
        return hash(self)

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        labels = {name: getattr(self, name) for name in ("name", "latex_name", "below", "method", "order")}
        call = (
            self._is_fresh and self.recipe and self.recipe.reduced(labels | {"_is_renamed": self._is_renamed})
        )
        return call or super().__reduce_ex__(protocol)

    def named(self, name: str, latex_name: str | None = None, below: Any = None) -> Self:
        """A copy under another name and, if given, with another value below zero."""
        other = copy.copy(self)
        other.name, other.latex_name, other._is_renamed = name, latex_name or label_latex(name), True
        other.below = self.below if below is None else sp.S(below, strict=True)
        return other

    # Formulas.

    @property
    @abstractmethod
    def expr(self) -> sp.Expr:
        """The formula in ``x``, for x >= 0."""

    @property
    def transform(self) -> sp.Expr:
        """The Laplace transform, in ``s``."""
        raise RuinsymError(f"the Laplace transform of {self.name} has no closed form; evaluate it at points")

    @abstractmethod
    def decimal(self, digits: int = 6) -> sp.Expr:
        """The formula with decimal coefficients, in real form."""

    @abstractmethod
    def text(self, digits: int | None = None) -> str:
        """The formula as plain text, exact or decimal, dominant term first."""

    def __repr__(self) -> str:
        digits = self._display_digits()
        return f"{self.name}(x) {'~' if digits else '='} {self.text(digits)}"

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self.expr if self.has_formula else Applied(self, x))

    def _sympystr(self, printer: Any) -> str:
        return repr(self)

    _sympyrepr = _sympystr

    # Values.

    def __call__(self, u: Any) -> Any:
        """The value as a float, or as a float64 array for a list or an array. With symbols, a point gives `at`."""
        if isinstance(u, str | sp.Expr) and expression(u, "u").free_symbols:
            return self.at(u)
        if self.free_symbols and self.is_exact and (isinstance(u, str) or not np.iterable(u)):
            return self.at(u)
        return self._on_points(u, self._floats, self._values_below)

    def error(self, u: Any) -> Any:
        """The absolute error of ``f(u)``: a bound where `is_exact`, and otherwise an estimate."""
        return self._on_points(
            u, lambda points: self._estimates(points).error, lambda points: self._floats_below(points).error
        )

    def _on_points(self, u: Any, above: Callable, below: Callable) -> Any:
        points = as_points(u)
        flat = points.ravel()
        if len(flat) and flat.min() < 0:
            negative, values = flat < 0, np.empty(len(flat))
            values[~negative], values[negative] = above(flat[~negative]), below(flat[negative])
        else:
            values = above(flat)
        return values.reshape(points.shape) if points.ndim else float(values[0])

    @abstractmethod
    def _estimates(self, points: np.ndarray) -> Measured:
        """Float64 values and errors at a flat array of points in [0, inf]. They aim at the tolerance."""

    def _rough(self, points: np.ndarray) -> Measured:
        """The same without dear work on single points, for a caller that may not need their digits."""
        return self._estimates(points)

    def _for_integral(self, points: np.ndarray) -> Measured:
        """The same at the nodes of a quadrature."""
        return self._rough(points)

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        """Values and errors at points in [0, inf] by the quickest way to the relative error `tolerance`."""
        return self._estimates(points)

    @property
    def quick(self) -> Quick:
        """Whether many digits at a point are quick, and `sampled` at many points. Searches keep to what is."""
        return Quick.BOTH if self.is_exact else Quick.POINT

    def _floats(self, points: np.ndarray) -> np.ndarray:
        return self._checked(points, *self._estimates(points))

    def _values_below(self, points: np.ndarray) -> np.ndarray:
        found = self._floats_below(points)
        return self._checked(points, *found) if self.below.has(Applied) and not self.is_exact else found.value

    def _checked(self, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        floor = self.floor
        sizes = np.maximum(np.abs(values), floor or 1e-295)
        if len(missed := np.flatnonzero(~(errors <= self.tolerance * sizes))):
            with np.errstate(all="ignore"):
                shares = np.nan_to_num(errors[missed] / sizes[missed], nan=np.inf)
            i = missed[np.argmax(np.where(np.isfinite(errors[missed]), shares, np.inf))]
            self._missed(
                float(points[i]),
                float(errors[i]),
                float(shares.max()),
                f"{self.name}({points[i]:g}) is {values[i]:.6g} with an estimated error of {errors[i]:.1g}, "
                f"short of the relative error {self.tolerance:g}",
            )
        return np.where(errors < np.abs(values), values, 0.0) if floor else values

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        """Deal with the float value that misses the tolerance most, by the relative error `share`.

        Where the finest lattice leaves four digits, they come with a warning.
        """
        if self.tolerance < 1e-6 or not share <= 1e-4:
            raise PrecisionError(f"{problem}; use evalf with fewer digits")
        warn(problem)

    def _floats_below(self, points: np.ndarray) -> Measured:
        if self.below.has(x) and points.min() == -np.inf:
            raise RuinsymError(f"u is -inf, where {self.name} is not defined; give a finite number")
        if not self.below.has(x):
            return Measured(*np.array([self._estimate_below(sp.S.NegativeOne, 17)], float).T)
        is_dear = len(points) > 8 or self.below.has(sp.Piecewise, Applied)
        values, errors = Measured.unknown(len(points))
        if is_dear and self.below.free_symbols == {x}:
            values, errors = _later("arithmetic").below_zero(self.below, points)
        for k in np.flatnonzero(~(errors <= self.tolerance * np.maximum(np.abs(values), self.floor))):
            values[k], errors[k] = self._estimate_below(sp.Rational(repr(float(points[k]))), 17)
        return Measured(values, errors)

    def _below_at(self, point: sp.Expr) -> sp.Expr:
        value = self.below.xreplace({x: point})
        if value.has(sp.nan, sp.zoo):
            raise RuinsymError(f"{self.name} has no value below zero, where it divides by zero")
        return value

    def _estimate_below(self, point: sp.Expr, digits: int) -> Measured:
        value = self._below_at(point)
        refuse_symbols(self.name, [value])
        if value.is_real is False:
            raise RuinsymError(f"{self.name} has no real value at {shown(point)}")
        return _narrowed(lambda bits: enclose(value, bits).real, digits)

    @abstractmethod
    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        """An interval that holds the value at an exact point >= 0, from work with `bits` bits."""

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        """The best value towards `digits` digits at an exact point >= 0, and its error, as mpmath numbers."""
        return _narrowed(lambda bits: self.enclosure(point, bits), digits)

    def _safe_digits(self, found: Measured, point: sp.Expr, digits: int, least: int) -> int:
        """The number of safe digits of a value, up to `digits`. Fewer than `least` are refused."""
        if (safe := found.digits(digits)) < least:
            advice = "ask for fewer" if safe else "it may be zero or infinite there"
            raise PrecisionError(
                f"{self.name}({shown(point)}) can be given to {safe} digits only, not {digits}; {advice}"
            )
        return safe

    def _value(self, point: sp.Expr, digits: int) -> Number:
        """The value at an exact point >= 0, with `digits` correct digits."""
        found = self.estimate(point, digits)
        self._safe_digits(found, point, digits, digits)
        return found.value

    def evalf(self, u: Parameter, digits: int = _DIGITS) -> sp.Float:
        """The value at `u` as a SymPy `Float` with `digits` correct digits. By default fewer are given if need be."""
        count, point = digit_count(digits), _point(u)
        if (is_below := sign(point) == -1) or digits is _DIGITS:
            found = (self._estimate_below if is_below else self.estimate)(point, count)
            return to_float(
                found.value, self._safe_digits(found, point, count, 1 if digits is _DIGITS else count)
            )
        return to_float(self._value(point, count), count)

    def rounded(self, points: Sequence[sp.Expr], digits: int | None = None) -> list[Measured]:
        """Values for print, as SymPy floats, each with the estimate of its error before rounding.

        Without `digits` each has 12, or 6 where the tolerance is 1e-6, or as many as are safe.
        """
        wanted, rows = digits or (12 if self.tolerance < 1e-6 else 6), []
        known = self._together(points, wanted)
        for point in progress(points, self.name):
            found = known.get(point) or (self._estimate_below if point < 0 else self.estimate)(point, wanted)
            safe = self._safe_digits(found, point, wanted, digits or 1)
            rows.append(Measured(to_float(found.value, safe), to_float(found.error, 1)))
        return rows

    def _together(self, points: Sequence[sp.Expr], digits: int) -> dict[sp.Expr, Measured]:
        """Those estimates with so many digits that are cheaper all at once."""
        return {}

    def at(self, u: Parameter) -> sp.Expr:
        """The exact value at a number or a symbolic point, as a SymPy expression. A lone symbol counts as >= 0."""
        point = expression(u, "u")
        if point.has(s) or not point.free_symbols:
            point = exact(point, "u")
        plain = point.xreplace({v: sp.Dummy(nonnegative=True) for v in point.free_symbols if not v.is_real})
        if (side := sign(plain)) == -1:
            return self._below_at(point)
        if side is None and point.free_symbols and not plain.is_nonnegative:
            return sp.Piecewise((self.below.xreplace({x: point}), point < 0), (self._at(point), True))
        return self._at(point)

    def _at(self, point: sp.Expr) -> sp.Expr:
        """The exact value at a point >= 0."""
        if point.free_symbols or self.free_symbols:
            return self.expr.xreplace({x: point}) if self.is_exact else Applied(self, point)
        return Constant(Refining(_enclosures, self, point))

    def short_at(self, point: sp.Expr) -> sp.Expr:
        """The exact value at a point >= 0: a formula where that is short or symbolic, and otherwise a `Constant`."""
        return self._at(point)

    # Other results.

    __add__, __radd__ = _operators(operator.add)
    __sub__, __rsub__ = _operators(operator.sub)
    __mul__, __rmul__ = _operators(operator.mul)
    __truediv__, __rtruediv__ = _operators(operator.truediv)
    __pow__, __rpow__ = _operators(operator.pow)

    def __neg__(self) -> "Function":
        return self * -1

    def __pos__(self) -> Self:
        return self

    def shift(self, a: Parameter) -> "Function":
        """The function x -> f(x - a). Between 0 and a positive `a` it has the values that f has below zero."""
        return _later("arithmetic").shifted(self, a)

    def convolve(self, g: Any) -> "Function":
        """The integral of f(y) g(x - y) over 0 <= y <= x, for a result or an expression `g`."""
        return _later("convolution").convolved(self, g)

    def solve(self, level: Parameter) -> list[sp.Expr]:
        """The points x >= 0 at which the function equals `level`, ascending and exact.

        For sums of exponentials and their quotients, piece by piece, the list is proved complete. Elsewhere
        it holds the crossings that a grid shows. With symbols there is a formula for two exponentials.
        """
        return _later("solving").solutions(self, level)

    def equals(self, g: Any) -> bool | None:
        """Whether it is the same function on x >= 0 as a result or an expression, or None for undecided.

        True is proved. False rests on a point, and on values of the symbols, at which the two differ.
        """
        return _later("solving").are_equal(self, g)

    def diff(self, n: Any = 1, order: int = 1) -> "Function":
        """A derivative: ``f.diff(n)`` in ``x``, or ``f.diff(symbol, order)`` in ``x`` or in a parameter.

        At 0, and where pieces meet, it is the derivative from the right.
        """
        variable = expression(n, "n")
        if not variable.is_Symbol:
            if order != 1:
                raise RuinsymError(f"n is {shown(n)}; with an order, give the symbol first: diff('c', 2)")
            return _derivative(self, whole(n, "n", 0, limits.SERIES_TERMS))
        order = whole(order, "order", 0, limits.SERIES_TERMS)
        if variable == x:
            return _derivative(self, order)
        return _later("slopes").slope(self, self._parameter(n), order)

    def series(self, symbol: Any, terms: int, at: Parameter = 0) -> sp.Expr:
        """The expansion in ``x`` or in a parameter, which may have negative and fractional powers.

        Parameters
        ----------
        symbol : symbol or name
            In a parameter the expansion holds at each fixed x > 0.
        terms : int
            The order of the remainder.
        at : parameter or infinity
            It is approached from above, or from below where only that leaves net profit.

        Returns
        -------
        expression
            With SymPy's order term, which ``removeO()`` drops.

        See Also
        --------
        limit, diff

        Examples
        --------
        >>> from ruinsym import CramerLundberg, Exponential, ruin_probability
        >>> ruin_probability(CramerLundberg(Exponential(1), loading="theta")).series("theta", 2)
        1 + theta*(-x - 1) + O(theta**2)
        """
        return _later("limits").series(self, symbol, terms, at)

    def limit(self, symbol: Any, value: Parameter) -> Any:
        """The limit in ``x``, or in a parameter at each fixed x > 0.

        Parameters
        ----------
        symbol : symbol or name
        value : parameter or infinity
            It is approached from above, or from below where only that leaves net profit.

        Returns
        -------
        Function or expression
            In a parameter a result, and in ``x`` an expression, which may be infinite.

        See Also
        --------
        series, subs

        Examples
        --------
        >>> from ruinsym import CramerLundberg, Exponential, ruin_probability
        >>> psi = ruin_probability(CramerLundberg(Exponential(1), premium=2, sigma="sigma"))
        >>> psi.limit("sigma", 0), psi.limit("x", "oo")
        (Psi(x) = exp(-x/2)/2, 0)
        """
        return _later("limits").limit(self, symbol, value)

    def invert(self, q: Any, t: Parameter) -> "Function":
        """The inverse Laplace transform in the parameter `q`, at the time `t`, as a function of x.

        Parameters
        ----------
        q : symbol or name
            The result must be a Laplace transform in it for all q > 0. Each root keeps its side of the imaginary
            axis as q turns complex.
        t : parameter
            Positive.

        Returns
        -------
        Function
            Numerical, to 1e-10 for rational laws and 1e-6 for others, relative to the value or to 1/1000 if that
            is more. Near a kink or a jump in time it warns, and ``error(u)`` says what was reached.

        Examples
        --------
        >>> from ruinsym import CramerLundberg, Exponential, ruin_time_transform
        >>> f = ruin_time_transform(CramerLundberg(Exponential(1), premium="11/10"), "q")
        >>> (f / "q").invert("q", 10).evalf(10, 10)
        0.03190302409
        """
        if (name := getattr(expression(q, "q"), "name", None)) not in (known := self._symbols):
            raise RuinsymError(
                f"{self.name} holds no rate {shown(q)}; build it with a symbol for the discount rate"
            )
        # The inversion needs the models, which lie in a later layer. So it is loaded by name.
        return import_module("ruinsym.quantities.horizon.in_time").inverted(Bound(self, known[name]), t)

    @property
    def _symbols(self) -> dict[str, sp.Symbol]:
        """Its parameters by name, with those that it has below zero only."""
        return {symbol.name: symbol for symbol in self.free_symbols | self.below.free_symbols - {x}}

    def _parameter(self, given: Any) -> sp.Symbol:
        """One of its symbols, by name. A name that it does not hold is taken for a mistake."""
        symbol, known = expression(given, "the symbol"), self._symbols
        if not symbol.is_Symbol or symbol == s or (isinstance(given, str) and symbol.name not in known):
            held = ", ".join(["x", *sorted(known)])
            raise RuinsymError(f"{self.name} holds no symbol {shown(given)}; choose from {held}")
        return known.get(symbol.name, symbol)

    def integral(self, a: Parameter = None, b: Parameter = None) -> Any:
        """The integral from `a` to `b`, or without them the function that is the integral from 0 to x.

        Parameters
        ----------
        a, b : parameter or infinity

        Returns
        -------
        expression or Function
            A formula for a closed form and its pieces, and otherwise a number whose digits are safe. Where symbols
            leave convergence open, it is a ``Piecewise`` with the condition. A divergent integral is infinite if
            the far behaviour is known, and is otherwise refused.

        See Also
        --------
        dickson_hipp, convolve

        Examples
        --------
        >>> from ruinsym import CramerLundberg, Exponential, ruin_probability
        >>> psi = ruin_probability(CramerLundberg(Exponential(1), premium="c"))
        >>> psi.integral(0, "oo"), (1 - psi).integral(0, "oo")
        (1/(c - 1), oo)
        """
        return _integral(self) if a is None and b is None else _later("definite").definite(self, a, b)

    def dickson_hipp(self, r: Parameter) -> "Function":
        """The function x -> the integral of exp(-ry) f(x + y) over y > 0 (Dickson and Hipp, 2001).

        Parameters
        ----------
        r : parameter
            Of any sign, if the integral converges. With symbols that is assumed where it cannot be decided, and
            `subs` checks it.

        Returns
        -------
        Function
            At 0 it is the Laplace transform at r, and for r = 0 it is the integrated tail.

        Examples
        --------
        >>> from ruinsym import invert
        >>> invert("1/(s + 1)").dickson_hipp("r")
        Tf(x) = exp(-x)/(r + 1)
        """
        return _later("definite").dickson_hipp(self, r)

    def _passed_on(self, result: "Function") -> "Function":
        result.method, result.order = self.method, self.order
        return result

    def subs(self, mapping: Mapping[Any, Parameter]) -> "Function":
        """The function with values for its symbols, which may be given by name: ``{"c": 2}``."""
        values = by_name(mapping)
        if self.recipe is None:
            found = self._substituted(values) if any(v.name in values for v in self.free_symbols) else self
        else:
            function, args, kwargs = self.recipe
            found = function(*substitute(args, values), **substitute(kwargs, values))
            if not self._is_renamed:
                return found
        return found.named(self.name, self.latex_name, substitute(self.below, values))

    # What each kind adds to the algebra. None leaves the work to a `Formula` in the operands.

    @abstractmethod
    def _derivative(self) -> "Function":
        """The derivative on x > 0."""

    @abstractmethod
    def _antiderivative(self) -> "Function":
        """The integral from 0."""

    def _slope(self, symbol: sp.Symbol) -> "Function":
        """The derivative in one of its symbols."""
        raise RuinsymError(f"{self.name} has no derivative in {symbol} here; use an approximation")

    def _germ(self, point: sp.Expr, near: Approach) -> Germ:
        """Its value at a point >= 0, as a symbol of its own or of the point approaches a value."""
        return near(self.expr.xreplace({x: point}))

    def _continued(self, rates: Any, row: np.ndarray) -> np.ndarray:
        """Its values at a row of points >= 0, for each of the complex `rates` of an inversion in time."""
        return rates.of(self.expr, {x: row})

    def _limit_in(self, symbol: sp.Symbol, value: sp.Expr) -> "Function | None":
        """The limit in one of its symbols, if it is of this kind."""
        return None

    def _substituted(self, values: Mapping[str, sp.Expr]) -> "Function":
        """The function with symbols replaced, without the checks of its recipe."""
        raise RuinsymError(f"{self.name} cannot take values here; give them to the model with subs")

    def _pieces(self) -> tuple[Sequence[sp.Expr], Sequence[sp.Expr]]:
        """The pieces and the breaks that stand for it in a `Formula`."""
        return [Applied(self, x) if self._factors is None or self.name != "f" else self._factors], []

    def _spans(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """Each of those pieces with its start and its end."""
        pieces, breaks = self._pieces()
        return list(zip(pieces, [sp.S.Zero, *breaks], [*breaks, sp.oo], strict=True))

    def _opening_steps(self, names: Names) -> list[Step]:
        """The steps that its computation noted."""
        return written(self, names)

    def _closing_steps(self, names: Names) -> list[Step]:
        """The steps from there to its formula."""
        return [names.function("Result", self.expr)] if self.has_formula else []

    def _plain(self) -> "Function":
        """The same function as a result of the algebra, which is no approximation and has no recipe."""
        return self

    def _convolved(self, other: "Function") -> "Function | None":
        """The convolution, if it is of this kind."""
        return None

    def _discounted_tail(self, rate: sp.Expr) -> "Function | None":
        """The inverse of (F(rate) - F(s))/(s - rate), if it is of this kind."""
        return None

    def _area(self) -> sp.Expr | None:
        """The integral over all x > 0, if its transform gives that exactly. It may be infinite."""
        return None

    def _cancelled(self, terms: Mapping["Function", sp.Expr], constant: sp.Expr) -> sp.Expr | None:
        """A constant plus multiples of results, this one among them, in a form whose large parts have cancelled."""
        return None


@derived
def _integral(f: Function) -> Function:
    found, y = f._antiderivative(), sp.Dummy("y")
    found = noted(found, by_formula, "Integral", lambda: integral_to_x(Applied(f, y), y))
    below = _later("gathering").primitive(f.below, sp.S.Zero)
    return f._passed_on(found.named(f"int_{f.name}", rf"\overline{{{f.latex_name}}}", below))


@derived
def _derivative(f: Function, n: int) -> Function:
    result = f
    for _ in range(n):
        result = result._derivative()
    result = noted(result, by_formula, "Derivative", lambda: sp.Derivative(Applied(f, x), (x, n)))
    text, latex = ("'" * n, "'" * n) if n < 4 else (f"^({n})", f"^{{({n})}}")
    base = f"{{{f.latex_name}}}" if {"^", "'"} & set(f.latex_name.rstrip("'" * (n < 4))) else f.latex_name
    return f._passed_on(result.named(f.name + text, base + latex, f.below.diff(x, n)))


def _narrowed(enclosure: Callable[[int], Interval], digits: int) -> Measured:
    found = narrowest(enclosure, math.ceil(digits * math.log2(10)) + 8)
    return Measured(midpoint(found), ends(found.delta)[1] / 2)


def _enclosures(f: Function, point: sp.Expr, bits: int) -> list[Interval]:
    return [f.enclosure(point, bits)]


def _point(u: Parameter) -> sp.Expr:
    point = exact(u, "u")
    if point.free_symbols:
        raise RuinsymError(f"u is {shown(u)}; give a number, or use .at for a formula")
    return point


def as_points(u: Any) -> np.ndarray:
    """A number, list or array of any accepted type as a float64 array without NaN."""
    if np.ma.is_masked(u):
        raise RuinsymError("u has masked entries; leave them out with u.compressed()")
    try:
        points = np.asarray(u)
    except ValueError:
        raise RuinsymError(f"u is {shown(u)}; give a number or a rectangular array of numbers") from None
    if points.dtype.kind not in "iuf":
        values = [v if isinstance(v, float) else float(_point(v)) for v in points.astype(object).flat]
        points = np.array(values).reshape(points.shape)
    points = points.astype(float, copy=False)
    if points.size and np.isnan(points.min()):
        raise RuinsymError("u holds NaN; give numbers")
    return points


def to_float64(value: Number, name: str, point: float) -> float:
    """A value as a float, unless it overflows."""
    if np.isinf(rounded := float(value)):
        raise RuinsymError(f"{name}({point:g}) is too large for a float; use evalf")
    return rounded
