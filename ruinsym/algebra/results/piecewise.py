"""A result given piece by piece by expressions in ``x``, which may hold other results: W_q(x)/W_q(b), say."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.substitution import refuse_symbols, substitute
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.expansions.approach import Approach
from ruinsym.algebra.expansions.germ import Germ
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import Interval, ball, context, enclose, intervals
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results import piecewise_text
from ruinsym.algebra.results.applied import Applied, functions_in, inlined, replaced, written_out
from ruinsym.algebra.results.base import Function, to_float64
from ruinsym.algebra.results.float_values import in_floats
from ruinsym.algebra.results.gathering import gathered, linear_terms, primitive
from ruinsym.algebra.results.humps import cut_at_centres
from ruinsym.algebra.steps import Names, Step
from ruinsym.algebra.text.names import Name, Nameable
from ruinsym.errors import PrecisionError, RuinsymError, shown, warn

_FEW_DIGITS = 1e-3  # dear operands are asked again only for values with a larger relative error


class Formula(Function):
    """The function ``pieces[i]`` on [``breaks[i-1]``, ``breaks[i]``), starting from 0; one piece needs no breaks.

    Results in a piece print by name, with their formulas after them, and their errors are carried along.
    `transform` is the Laplace transform, where the pieces do not show it. `shorthands` are symbols to print in
    the place of long parts that the reader knows.

    Examples
    --------
    >>> Formula([x**2, 2 * x - 1], breaks=[1]).integral().evalf(2, 5)
    2.3333
    """

    shorthands: Mapping[sp.Expr, sp.Symbol] = {}
    start: sp.Expr | None = None  # the value at 0, where the first piece has only a limit

    def __init__(self, pieces: Any, breaks: Any = (), transform: sp.Expr | None = None) -> None:
        self.pieces = tuple(map(sp.S, pieces if isinstance(pieces, list | tuple) else [pieces]))
        self.breaks, self._transform = tuple(map(sp.S, breaks)), transform

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in ("operands", "free_symbols")}

    def _key(self) -> Hashable:
        return self.pieces, self.breaks

    def _pieces(self) -> tuple[Sequence[sp.Expr], Sequence[sp.Expr]]:
        return self.pieces, self.breaks

    @cached_property
    def operands(self) -> list[Function]:
        """The results that the pieces hold."""
        return functions_in(*self.pieces)

    @cached_property
    def free_symbols(self) -> set[sp.Symbol]:
        return sp.Tuple(*self.pieces, *self.breaks).free_symbols - {x}

    @property
    def has_formula(self) -> bool:
        return all(f.has_formula for f in self.operands)

    @property
    def has_text(self) -> bool:
        return True

    @property
    def is_exact(self) -> bool:
        return all(f.is_exact for f in self.operands)

    @property
    def tolerance(self) -> float:
        summed = functions_in(*sp.Tuple(*self.pieces).atoms(sp.Integral))
        found = (f.integral_tolerance if f in summed else f.tolerance for f in self.operands)
        return max(found, default=1e-12) * (10 if self._is_nested else 1)  # the errors of the levels add up

    @property
    def _is_nested(self) -> bool:
        """Whether an integral holds another, which only tables in floats make affordable."""
        nodes = sp.Tuple(*self.pieces).atoms(sp.Integral)
        return any(len(node.limits) > 1 or node.function.has(sp.Integral) for node in nodes)

    @property
    def floor(self) -> float:
        return max((f.floor for f in self.operands), default=0.0)

    @property
    def extent(self) -> float:
        least = min((f.extent for f in self.operands), default=10.0)
        return max([least, *(1.25 * float(b) for b in self.breaks)])

    @property
    def kinks(self) -> np.ndarray:
        return np.array([float(end) for end in self.breaks])

    @property
    def expr(self) -> sp.Expr:
        return piecewise_text.joined(list(map(written_out, self.pieces)), self.breaks)

    def increments(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Where each piece starts, and what it adds to the one before from there on."""
        steps = (after - before for before, after in pairwise([sp.S.Zero, *self.pieces]))
        return list(zip([sp.S.Zero, *self.breaks], steps, strict=True))

    @property
    def transform(self) -> sp.Expr:
        if self._transform is not None:
            return self._transform
        parts = []
        for start, step in self.increments():
            others, rest = linear_terms(step)
            terms = {node: c for node, c in others.items() if node.point == x - start}
            rest += sp.Add(*(c * node for node, c in others.items() if node not in terms))
            if (closed := gathered(rest, start)) is None:
                return super().transform
            known = (
                replaced(c, lambda f, u: f.short_at(u)) * node.function.transform for node, c in terms.items()
            )
            parts.append(sp.exp(-start * s) * sp.Add(closed.transform, *known))
        return sp.Add(*parts)

    def decimal(self, digits: int = 6) -> sp.Expr:
        return piecewise_text.decimal(self.pieces, self.breaks, digit_count(digits))

    def _joined(self, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The pieces as one expression, with a change made in each and in the breaks."""
        return piecewise_text.joined(list(map(change, self.pieces)), list(map(change, self.breaks)))

    @property
    def _printed(self) -> sp.Expr:
        unnamed = (u for u in self.shorthands if not isinstance(u, Nameable))
        names = {u: Name(self.shorthands[u].name, u, kind="result") for u in unnamed}
        return self._joined(lambda part: inlined(part).subs(names) if names else part)

    def prefers_names(self, digits: int | None) -> bool:
        """Written out, the formulas of its operands would each bring their own definitions."""
        return bool(self.free_symbols) or (digits is None and bool(self.operands))

    def _display_digits(self) -> int | None:
        """Roots in the coefficients and the exponents of several pieces would fill a screen."""
        inline = (f._printed for f in self.operands if f.is_inline and not self.free_symbols)
        return 6 if any(terms.has(ExactNumber) for terms in inline) else None

    def _in_digits(self, digits: int | None) -> sp.Expr:
        return piecewise_text.PrintedPieces(self, digits).formula()

    def text(self, digits: int | None = None) -> str:
        return piecewise_text.PrintedPieces(self, digits).text()

    def _piece_at(self, point: sp.Expr) -> sp.Expr:
        """The piece at a point >= 0 that can be compared with the breaks, with what is known at 0 put in."""
        if point == 0 and self.start is not None:
            return self.start
        piece = self.pieces[sum(point is sp.oo or sign(point - end) != -1 for end in self.breaks)]
        value = piece.xreplace({x: point, sp.log(x): -sp.oo} if point == 0 else {x: point})  # from the right
        value = value.xreplace(
            {node: node.function.at(0) for node in value.atoms(Applied) if node.point == 0}
        )
        outside = value.xreplace(dict.fromkeys(value.atoms(sp.Integral), x))  # their limits may be infinite
        if outside.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            raise RuinsymError(f"the formula of {self.name} has no finite value at {shown(point)}")
        return value

    def _at(self, point: sp.Expr) -> sp.Expr:
        if self.is_exact and all(sign(point - end) is not None for end in self.breaks):
            return cut_at_centres(written_out(self._piece_at(point)))
        return super()._at(point)

    def short_at(self, point: sp.Expr) -> sp.Expr:
        is_estimated = not self.is_exact and any(piece.has(sp.Integral) for piece in self.pieces)
        if is_estimated or any(sign(point - end) is None for end in self.breaks):
            return self._at(point)
        return tidy(replaced(self._piece_at(point), lambda f, u: f.short_at(u)))

    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        refuse_symbols(self.name, [self])
        value = self._piece_at(point)
        if (self.is_exact and not self._is_nested) or not value.has(sp.Integral):
            return enclose(value, bits).real
        centre, error = (context(64).mpf(float(part[0])) for part in self._rough(np.array([float(point)])))
        return ball(centre, error if error >= 0 else context(64).inf, intervals(bits))

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        found = super().estimate(point, digits)
        if self.is_exact and not found.digits(1) and sp.expand(self._at(point)) == 0:
            return Measured(context(64).zero, context(64).zero)
        return found

    @property
    def quick(self) -> Quick:
        own = Quick.POINT if sp.Tuple(*self.pieces).has(sp.Integral) else Quick.BOTH
        return Quick.of_all(self.operands) & own

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        """Its operands aim at the tolerance, so it has less where they cancel."""
        return self._estimates(points) if self.is_exact else self._rough(points, tolerance)

    def _for_integral(self, points: np.ndarray) -> Measured:
        """A multiple of one result has that result's quickest way to many points."""
        factor, node = self.pieces[0].as_independent(x, as_Add=False)
        if self.breaks or self.free_symbols or not isinstance(node, Applied) or node.point != x:
            return self._rough(points)
        (weight, slack), (values, errors) = in_floats(factor, {}), node.function._for_integral(points)
        return Measured(weight * values, abs(weight) * errors + slack * np.abs(values))

    def _rough(self, points: np.ndarray, tolerance: float | None = None) -> Measured:
        refuse_symbols(self.name, [self])
        places = np.searchsorted(self.kinks, points, side="right")
        values, errors = np.zeros((2, len(points)))
        with np.errstate(all="ignore"):
            for k in np.unique(places).tolist():
                here = places == k
                values[here], errors[here] = in_floats(self.pieces[k], {x: points[here]}, tolerance)
        known = np.isfinite(values) & np.isfinite(errors)
        return Measured(np.where(known, values, 0), np.where(known, errors, math.inf))

    def _estimates(self, points: np.ndarray) -> Measured:
        (values, errors), tolerance = self._rough(points), self.tolerance
        short = ~(errors <= tolerance * np.maximum(np.abs(values), self.floor))
        if Quick.POINT not in self.quick and short.any():  # finer lattices make up for what cancels
            values[short], errors[short] = self._rough(points[short], tolerance / 256)
        aim = tolerance if tolerance < 1e-6 else _FEW_DIGITS
        for k in np.flatnonzero(~(errors <= aim * np.maximum(np.abs(values), self.floor))):
            point = sp.oo if points[k] == math.inf else sp.Rational(repr(float(points[k])))
            try:
                value, error = self.estimate(point, round(-math.log10(tolerance)))
            except PrecisionError:
                if errors[k] == math.inf:
                    raise
                continue
            if not error >= errors[k]:
                values[k] = to_float64(value, self.name, points[k])
                errors[k] = float(error) + abs(values[k]) * 2.0**-53
        return Measured(values, errors)

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        """Numerical terms that cancel leave what digits they have."""
        if not math.isfinite(error):
            raise PrecisionError(f"no digit of {self.name}({point:g}) is safe; it may be infinite there")
        if error > 1e-300:
            warn(problem)

    def _closing_steps(self, names: Names) -> list[Step]:
        long = (u for u in self.shorthands if not u.is_polynomial() or u.has(ExactNumber))
        labels = {u: Name(self.shorthands[u].name, kind="label") for u in long}
        result = names.function("Result", self._joined(lambda part: part.xreplace(labels)))
        return [*(Step("The level", name, value) for value, name in labels.items()), result]

    def _derivative(self) -> "Formula":
        return self._slope(x)

    def _slope(self, symbol: sp.Symbol) -> "Formula":
        found = Formula([piece.diff(symbol) for piece in self.pieces], self.breaks)
        found.shorthands = self.shorthands
        return found

    def _continued(self, rates: Any, row: np.ndarray) -> np.ndarray:
        return rates.of(piecewise_text.joined(self.pieces, self.breaks), {x: row})

    def _germ(self, point: sp.Expr, near: Approach) -> Germ:
        passed = sum(near.holds(sp.Ge(point, end, evaluate=False)) for end in self.breaks)
        return near(self.pieces[passed].xreplace({x: point}))

    def _antiderivative(self) -> "Formula":
        pieces, total = [], sp.S.Zero
        for piece, (start, end) in zip(self.pieces, pairwise([sp.S.Zero, *self.breaks, x]), strict=True):
            pieces.append(total + primitive(piece, start))
            total = pieces[-1].xreplace({x: end})
        return Formula(pieces, self.breaks)

    def _substituted(self, values: Mapping[str, sp.Expr]) -> "Formula":
        return Formula(*substitute((self.pieces, self.breaks, self._transform), values))
