"""The results of a random walk: step functions on a lattice, and functions from finer and finer lattices."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import digit_count, expression
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials import term_algebra
from ruinsym.algebra.exponentials.real_form import worked_out
from ruinsym.algebra.exponentials.terms import RootTerm, Term, r
from ruinsym.algebra.numbers.atoms import is_written
from ruinsym.algebra.numbers.constants import folded, real_constant
from ruinsym.algebra.numbers.root_sums import SumOverRoots
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.precision.enclosures import Interval, context, enclose, midpoint
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import invert
from ruinsym.algebra.text.names import Name
from ruinsym.algebra.text.printing import to_text
from ruinsym.algebra.text.style import ROOT
from ruinsym.algebra.text.typesetting import in_decimals
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.lattice.cell_means import MOST_CELLS, CellMeans, MeansTable

_FRACTION_TERMS = 1000  # of a rational sequence that are given as fractions; each has about as many digits
_FORMULA_TERMS = 24  # the same in symbols or radicals, where they swell


class FromLattices(Estimated):
    """A function, or for `order` 1 its derivative, from its `means`. If it `starts_at_one`, that is exact."""

    floor = 1e-4
    doubt_at_zero = 0.0  # more error there

    def __init__(self, means: CellMeans, method: str, starts_at_one: bool = False, order: int = 0) -> None:
        self.means, self.method, self._starts_at_one, self._order = means, method, starts_at_one, order

    extent = property(lambda self: 40 * self.means.unit)
    quick = Quick.CURVE

    def _estimates(self, points: np.ndarray) -> Measured:
        return self.sampled(points, self.tolerance / 2)

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        values, errors = 1.0 * (is_one := (points == 0) & self._starts_at_one), np.zeros(len(points))
        inside = ~is_one & (points < math.inf)
        values[inside], errors[inside] = self.means(points[inside], tolerance, self.floor, self._order)
        errors[points == 0] += self.doubt_at_zero
        return Measured(values if self._order else np.maximum(values, 0), errors)

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        """A small value keeps six places."""
        super()._missed(point, error, 0 if error <= 1e-6 else share, problem)

    def _derivative(self) -> Function:
        return super()._derivative() if self._order else FromLattices(self.means, self.method, order=1)


class Staircase(Estimated):
    """The sequence a_n as a function of x, with n = floor((x + offset)/step).

    If it `is_left`, the points of the lattice belong to the stair before them, and a_-1 is the value at 0.
    """

    step: sp.Expr
    offset = sp.S.Zero
    is_left = False

    def _terms(self, indices: np.ndarray) -> Measured:
        """Floats a_n with their errors, for whole numbers n held in floats."""
        raise NotImplementedError

    def _term(self, n: int) -> sp.Expr | None:
        """The exact a_n, if it is known."""
        return None

    def index(self, point: sp.Expr) -> sp.Expr:
        """The n of an exact point."""
        place = normal((point + self.offset) / self.step)
        return sp.ceiling(place) - 1 if self.is_left else sp.floor(place)

    def edge(self, n: int) -> sp.Expr:
        """The one point of the lattice on the stair n."""
        return (n + self.is_left) * self.step - self.offset

    def placed(self, offset: sp.Expr, is_left: bool = False) -> "Staircase":
        """The same sequence on other stairs."""
        other = copy.copy(self)
        other.offset, other.is_left = offset, is_left
        return other

    def _indices(self, points: np.ndarray) -> np.ndarray:
        """A float lies on the lattice if it is the nearest float to a point of it, as it would be typed."""
        refuse_symbols(self.name, [self])
        step, offset = float(self.step), float(self.offset)
        with np.errstate(invalid="ignore"):
            near = np.rint((points + offset) / step)
            unit = math.lcm(*(v.q if v.is_Rational else 2**53 for v in (self.step, self.offset)))
            if unit < 2**53:
                gaps = points - (near * float(self.step * unit) - float(self.offset * unit)) / unit
            else:
                gaps = points + offset - near * step
                gaps[np.abs(gaps) <= 2.0**-50 * near * step] = 0
            return near - (gaps <= 0 if self.is_left else gaps < 0)

    def __call__(self, u: Any) -> Any:
        is_plain = isinstance(u, float | int | np.generic) or (np.iterable(u) and not isinstance(u, str))
        point = sp.S.Zero if is_plain or self.free_symbols or u is sp.oo else expression(u, "u")
        if point.is_number and point > 0 and self._indices(np.array([float(point)]))[0] != self.index(point):
            return float(self.estimate(point, 17).value)  # its float lies on another stair
        return super().__call__(u)

    def _estimates(self, points: np.ndarray) -> Measured:
        indices, places = np.unique(self._indices(points), return_inverse=True)
        return Measured(*(part[places] for part in self._terms(indices)))

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        refuse_symbols(self.name, [self])
        if self._term(n := int(self.index(point))) is not None:
            return Function.estimate(self, point, digits)
        return Measured(*(context(64).mpf(float(part[0])) for part in self._terms(np.array([float(n)]))))

    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        value = self._term(int(self.index(point)))
        return super().enclosure(point, bits) if value is None else enclose(value, bits).real

    def _at(self, point: sp.Expr) -> sp.Expr:
        value = self._term(int(n)) if (n := self.index(point)).is_Integer else None
        return super()._at(point) if value is None else value

    @property
    def kinks(self) -> np.ndarray:
        if self.free_symbols:
            return np.empty(0)
        return float(self.step) * np.arange(1, 4096) - float(self.offset)

    def _derivative(self) -> Function:
        return invert(0)


class Tabled(Staircase):
    """In floats, from a `table` that starts at a_-1. Past its reach the stairs are too fine to see in `means`."""

    tolerance, floor = 1e-9, 0.1
    quick = Quick.CURVE

    def __init__(self, table: MeansTable, step: sp.Expr, means: CellMeans, method: str) -> None:
        self.table, self.step, self.means, self.method = table, step, means, method
        self.is_left = means.is_left
        self._tables: dict[int, Measured] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tables": {}}

    extent = property(lambda self: 40 * self.means.unit)

    def _terms(self, indices: np.ndarray) -> Measured:
        (values, errors), step = np.zeros((2, len(indices))), float(self.step)
        if (near := indices < MOST_CELLS).any():
            count = max(2 ** int(indices[near].max()).bit_length(), 64, *self._tables)
            if count not in self._tables:
                self._tables = {count: self.table(step, count)}
            values[near], errors[near] = (part[indices[near].astype(int) + 1] for part in self._tables[count])
        if (far := ~(near & (errors < math.inf)) & (indices < math.inf)).any():
            middles = np.maximum((indices[far] + 0.5) * step - float(self.offset), 0)
            values[far], errors[far] = self.means(middles, 1e-7, 1e-5)
        return Measured(np.maximum(values, 0), errors)

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        if not error <= 1e-6:  # all that finer and finer lattices are held to
            super()._missed(point, error, share, problem)


class Powers(Staircase):
    """A sum of powers of roots: a_n is the n-th derivative at 0 of the sum of exponentials `sum`.

    So a_n has the generating function sum a_n s^(-n - 1) = the transform of that sum, and its terms are that
    function's partial fractions. With a value `first` for a_-1 it `is_left`.
    """

    method, is_exact, tolerance = "closed form", True, 1e-12

    def __init__(self, sum_: Any, step: sp.Expr, first: sp.Expr | None = None) -> None:
        self.sum, self.step, self.first, self.is_left = sum_, step, first, first is not None
        self._fractions: list[sp.Expr] = []

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.sum.free_symbols | self.step.free_symbols | self.offset.free_symbols

    @property
    def extent(self) -> float:
        rates = [abs(math.log(abs(complex(midpoint(mode.root))) or 1e-300)) for mode in self.sum.modes(64)]
        return float(self.step) * max(5 / min([rate for rate in rates if rate > 1e-12], default=1), 10)

    def _summands(self, digits: int | None, terms: Sequence[Any] | None = None) -> list[sp.Expr]:
        """Its terms, or these, as functions of x, the largest root first. A root at 0 counts at one n only."""
        is_rounded, n = digits is not None and not self.free_symbols, self.index(x)
        working = digit_count(digits or 1) + 4  # four more are for the moduli and the angles
        if terms is None:
            terms = self.sum._shown(working)[0] if is_rounded else self.sum.terms
        terms = sorted(terms, key=lambda t: (0 if self.free_symbols else -abs(complex(t.root)), t.power))
        found = sp.Tuple(*(folded(_power(term, n)) for term in terms if term.root != 0))
        if early := [term for term in terms if term.root == 0]:
            cases = ((folded(t.coefficient * math.factorial(t.power)), sp.Eq(n, t.power)) for t in early)
            found += (sp.Piecewise(*cases, (0, True)),)
        if not is_rounded:
            return [in_decimals(term, digits) for term in found]
        found = found.replace(lambda e: e.is_number and e.has(sp.Float), lambda e: e.evalf(working))
        return list(found.xreplace({number: sp.Float(number, digits) for number in found.atoms(sp.Float)}))

    def _whole(self, digits: int | None, terms: Sequence[Any] | None = None) -> sp.Expr:
        found = sp.Add(*self._summands(digits, terms))
        start = sp.Eq(x, 0) if self.is_left else x < -self.offset
        if self.first is None or not (self.is_left or self.offset.is_negative):
            return found
        return sp.Piecewise((in_decimals(self.first, digits), start), (found, True))

    _formula = cached_property(lambda self: self._whole(None))
    has_formula = True

    def decimal(self, digits: int = 6) -> sp.Expr:
        return self._whole(digit_count(digits))

    def text(self, digits: int | None = None) -> str:
        terms = [self._whole(digits)] if self.is_left or self.offset != 0 else self._summands(digits)
        return " + ".join(map(to_text, terms or [sp.S.Zero])).replace(" + -", " - ")

    @property
    def _printed(self) -> sp.Expr:
        """In symbols the roots are called z_k. The printer's own names, such as -R, are those of exponents."""
        roots = [w for rate in dict.fromkeys(self._roots) for w in rate.atoms(Root) if w.free_symbols]
        names = {
            root: Name(f"z_{k}", Root(*root.args[:2]), kind="root", owner=sp.Tuple(root.polynomial(ROOT), 0))
            for k, root in enumerate(roots, start=1)
        }
        return self._whole(None, self.sum.parts).xreplace(names) if names else self.expr

    def _display_digits(self) -> int | None:
        return None if self.free_symbols or (self.sum.degree <= 12 and is_written(self._roots)) else 6

    @property
    def _roots(self) -> sp.Tuple:
        return sp.Tuple(*(term.rate for term in self.sum.parts))

    def _term(self, n: int) -> sp.Expr | None:
        if n < 0:
            return self.first
        fraction = self.sum.rational_transform
        if fraction is not None and n < (_FRACTION_TERMS if fraction.ring.is_ZZ else _FORMULA_TERMS):
            if n >= len(self._fractions):
                self._fractions = fraction.series_at_infinity(n + 1 + n // 2).coefficients
            return self._fractions[n]
        parts = self.sum.parts
        if n < _FRACTION_TERMS:
            value = term_algebra.start(parts, n)
        else:  # powers of fractions are not multiplied out
            powers = (c * math.perm(n, k) * sp.Pow(rate, n - k, evaluate=False) for c, k, rate, *_ in parts)
            value = sp.Add(*powers, evaluate=False)
        if value.free_symbols or value.is_Rational or (n < _FORMULA_TERMS and is_written(value)):
            return worked_out(value)
        return real_constant(value)

    def _terms(self, indices: np.ndarray) -> Measured:
        """Each power is exp(n log(root)), whose rounding error is in proportion to that exponent."""
        values, errors = np.zeros((2, len(indices)))
        n = np.clip(indices, 0, 1e300)
        with np.errstate(all="ignore"):
            for root, k, coefficient in self.sum.modes(96):
                falling = math.prod((n - j for j in range(k)), start=complex(midpoint(coefficient)))
                log = complex(context(96).log(centre)) if (centre := midpoint(root)) else 0
                term = falling * (np.exp(log * (n - k)) if centre else n == k)
                values += term.real
                errors += np.nan_to_num(np.abs(term) * (np.abs(log * n) + 4 + k) * 2.0**-52)
        missed = (errors > self.tolerance * np.abs(values)) | (indices < 0)
        for i in np.flatnonzero(missed & (indices < math.inf)).tolist():
            values[i], errors[i] = self.estimate(self.edge(int(indices[i])), 17)
        return Measured(values, errors)

    def _slope(self, symbol: sp.Symbol) -> Function:
        if (self.step + self.offset).has(symbol):
            return super()._slope(symbol)
        found = Powers(self.sum._slope(symbol), self.step, self.first and self.first.diff(symbol))
        return found.placed(self.offset, self.is_left)


def _power(term: Term | RootTerm, n: sp.Expr) -> sp.Expr:
    """The n-th derivative at 0 of a term."""
    k, falling = term.power, sp.Mul(*(n - j for j in range(term.power)))
    if isinstance(term, RootTerm):
        summand = term._replace(power=0).summand.xreplace({x: 0})
        return falling * SumOverRoots(term.polynomial, sp.Lambda(r, summand * r ** (n - k)), r)
    coefficient, rate = term.coefficient, term.rate
    if term.wave:
        turn = term.wave(sp.atan2(term.frequency, rate) * (n - k))
        return coefficient * falling * sp.sqrt(sp.expand(rate**2 + term.frequency**2)) ** (n - k) * turn
    top, bottom = sp.fraction(rate)
    base = -top / sp.expand(-bottom) if top.could_extract_minus_sign() and bottom.is_Add else rate
    is_power = coefficient == rate or (not rate.has(Root) and normal(coefficient - rate) == 0)
    return falling * (base ** (n - k + 1) if is_power else coefficient * base ** (n - k))
