"""Results and expressions that hold a discount rate q, at complex q with Re q > 0.

There no root of a Lundberg equation crosses the imaginary axis. So the order by real part puts each root on the side
that it has for real q, and our formulas are symmetric in the roots of one side. Radicals and logarithms are followed
from node to node, starting on the real axis.

Nothing here bounds an error. Each `Rates` has a twin whose roundings and inner series differ, and the gap between
their values estimates it. Unlike a running bound, that sees where large terms cancel together with their errors.
"""

import math
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, Self

import numpy as np
import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.polynomials.dense import with_roots
from ruinsym.algebra.precision.enclosures import context, enclose, ends, midpoint, to_rational
from ruinsym.algebra.precision.quadrature import gauss
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.algebra.results.applied import Applied, functions_in
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.memory import recall, remembered
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.euler import Window
from ruinsym.numeric.sums import over_gaps
from ruinsym.quantities.horizon.inverse_exponent import inverse_exponent
from ruinsym.quantities.roots.complex_roots import polished, row_roots
from ruinsym.quantities.roots.real_roots import SymbolicPhi

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh)
_MOST_INNER = 4096  # terms of a series in the surplus; at a kink they leave an error of about 1e-6
_GAUSS_NODES = 256
_MOST_UNKNOWNS = 12
_CHUNK = 2**19  # pairs of a rate and a node in the surplus

Bound = Mapping[sp.Symbol, np.ndarray]
# From a row of z and of kappa(z): the pairs (a, b) and the c of (the sum of a*b)/(c - a pole). Only a holds the rate.
Fraction = Callable[[np.ndarray, np.ndarray], tuple[list[tuple[Any, np.ndarray]], np.ndarray]]


class Rates:
    """The values `nodes` of `symbol`, in floats of the given type, or in mpmath with `bits` bits.

    Values are arrays with a row for each node and a column for each point, or of length 1 where they do not vary.
    """

    def __init__(self, symbol: sp.Symbol, nodes: np.ndarray, bits: int, twin_of: Self | None = None) -> None:
        self.symbol, self.bits, self.ctx, self.kind = symbol, bits, context(bits or 80), nodes.dtype
        self.twin_of, self.is_twin = twin_of, twin_of is not None
        step = self.ctx.ldexp(1, 3 - bits) if bits else 8 * np.finfo(self.kind).eps
        self.nodes = (nodes + nodes * step * self.is_twin)[:, None]

    def shared(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """What serves all points, and the twin too."""
        return recall(self.twin_of or self, ("shared", key), compute)

    def array(self, values: Any) -> np.ndarray:
        """Floats or mpmath numbers in the arithmetic of the nodes."""
        if self.bits:
            return self.apply("convert", np.array(values, object))
        return np.asarray(values).astype(self.kind)

    def apply(self, name: str, values: np.ndarray) -> np.ndarray:
        """A function that NumPy and mpmath both have."""
        return (np.frompyfunc(getattr(self.ctx, name), 1, 1) if self.bits else getattr(np, name))(values)

    def of(self, node: sp.Expr, bound: Bound | None = None) -> np.ndarray:
        """An expression, with arrays for its `bound` symbols, such as a row of real points for ``x``."""
        return _AtRates(self, bound or {})(node)

    @remembered
    def solved(self, matrix: sp.Tuple, right: sp.Tuple) -> np.ndarray:
        """A linear system at each node, by Gauss-Jordan elimination with row pivots."""
        self.require_small(size := len(right))
        rows = ((*row, end) for row, end in zip(matrix, right, strict=True))
        entries = [self.of(entry) + 0 * self.nodes for row in rows for entry in row]
        table, runs = np.hstack(entries).reshape(-1, size, size + 1), np.arange(len(self.nodes))
        for k in range(size):
            best = k + np.abs(table[:, k:, k]).argmax(axis=1)
            pivot, table[runs, best] = table[runs, best] / table[runs, best, k, None], table[:, k]
            table = table - table[:, :, k, None] * pivot[:, None]
            table[:, k] = pivot
        return table[:, :, -1]

    def require_small(self, size: int) -> None:
        """Refuse a linear system that would take minutes in mpmath."""
        if self.bits and size > _MOST_UNKNOWNS:
            raise PrecisionError(f"a system of {size} coefficients gives the digits of floats only")

    def by_cases(self, points: np.ndarray, cases: np.ndarray, values: Any) -> np.ndarray:
        """``values[case](row)`` for the row of points that each case has."""
        found = np.empty((len(self.nodes), len(points)), self.kind)
        for case in np.unique(cases).tolist():
            found[:, cases == case] = values[case](points[None, cases == case])
        return found

    def in_surplus(self, node: sp.Expr, points: np.ndarray) -> np.ndarray:
        """An expression in x alone. The twin adds its error."""
        if self.bits:
            rows = [Formula(node).estimate(to_rational(u), self.bits // 3) for u in points]
            return self.array([[value + self.is_twin * error for value, error in rows]])
        values, errors = Formula(node)._rough(points.astype(float))
        return self.array([values + self.is_twin * errors])

    def log(self, values: np.ndarray) -> np.ndarray:
        """The branch that is continuous from each node to the next."""
        logs = self.apply("log", self.array(values))
        angles = logs.astype(complex).imag
        turns = np.rint((np.unwrap(angles, axis=0) - angles) / (2 * math.pi))
        return logs + self.array(turns) * self.of(2 * sp.pi * sp.I)

    @remembered
    def roots(self, coefficients: tuple[sp.Expr, ...]) -> np.ndarray:
        """The roots of a polynomial at each node, by falling real part."""
        rows = np.hstack(np.broadcast_arrays(*map(self.of, coefficients)))
        first = self.shared(coefficients, lambda: row_roots(rows, self.bits))
        # Eigenvalues need polishing, and the twin shows whether that has ended. It moves exact roots to its nodes.
        return polished(rows, first, self.is_twin if self.bits else 3 - self.is_twin)

    def exponent(self, model: SpectrallyNegative, z: np.ndarray) -> np.ndarray:
        """kappa at points of the right half-plane."""
        if self.bits:
            return self.array(np.frompyfunc(lambda v: model.exponent_at(v, self.bits), 1, 1)(z))
        return inverse_exponent(model).at(z.astype(complex).ravel())[0].reshape(z.shape)

    @remembered
    def phi(self, model: SpectrallyNegative, rate: sp.Expr) -> tuple[np.ndarray, np.ndarray]:
        """Phi at a rate, and kappa' there."""
        q, solver = self.of(rate), inverse_exponent(model)
        root = self.shared((model, rate), lambda: solver(q[:, 0].astype(complex)))
        # Floats know kappa to about 12 digits, and the twin is that far off.
        root = self.array(root * (1 + 2.0**-40 * self.is_twin))[:, None]
        share = 2.0 ** -max(self.bits // 4, 8 + self.is_twin)
        step = self.array(1j * share * root.astype(complex).real)
        for _ in range(self.bits.bit_length() - 4 if self.bits else 1):
            a, b, c, d = self.exponent(model, root + step * self.array([-2, -1, 1, 2])).T[:, :, None]
            slope = (a - d + 8 * (c - b)) / (12 * step)
            if self.bits:  # Newton's step, which doubles the digits
                root = root - ((4 * (b + c) - a - d) / 6 - q) / slope
        return root, slope

    def inverse(self, model: SpectrallyNegative, top: Fraction, pole: np.ndarray, row: np.ndarray) -> Any:
        """The inverse of a `Fraction` with this pole, by one series for each octave of the points.

        The series runs just right of the imaginary axis, and is linear. So it is right for a sum of such inverses
        whose poles on the right cancel.
        """
        window = Window(4 * self.is_twin + (self.bits // 3 if self.bits else 28), 1 if self.bits else 4)

        def summed(points: np.ndarray) -> Any:
            last = points.max()
            z, weights = window.rule(last, self._inner_terms(model, window, points), self.bits)
            kappa = recall(self, (model, z[0], len(z)), lambda: self.exponent(model, z))
            z, weights, kappa = (np.append(part, np.conj(part))[None] for part in (z, weights, kappa))
            phases = self.apply("exp", z.T * (points - last)) * weights.T / 2
            if self.bits:
                pairs, bottom = top(z, kappa)
                sums = over_gaps(
                    pole[:, 0], bottom[0], np.hstack([b.T * phases for _, b in pairs]), self.bits
                )
                return sum(a * part for (a, _), part in zip(pairs, np.hsplit(sums, len(pairs)), strict=True))
            total: Any = 0
            for k in np.array_split(np.arange(z.size), 1 + z.size * len(self.nodes) // _CHUNK):
                pairs, bottom = top(z[:, k], kappa[:, k])
                total = total + reduce(operator.add, (a * b for a, b in pairs)) / (bottom - pole) @ phases[k]
            return total

        least = 1e-15 * model.unit  # it stands for 0
        points = np.where(row[0] > 0, row[0], self.ctx.mpf(least) if self.bits else least)
        octaves = np.frexp(points.astype(float))[1]
        return self.by_cases(points, octaves, dict.fromkeys(octaves.tolist(), summed))

    def _inner_terms(self, model: SpectrallyNegative, window: Window, points: np.ndarray) -> int:
        """The length of a series in the surplus. That of the twin is shorter."""
        if len(model.jumps.kinks):
            return _MOST_INNER * (3 - self.is_twin) // 3
        # Claims of one size m ring at the frequency 2 pi/m. The series must pass that, with room to spare.
        turns = 0 if model.jumps.is_completely_monotone else 8 * float(points.max()) / model.unit
        count = min(int(window.terms_for(turns) * float(points.max() / points.min())), _MOST_INNER)
        return count - count // 8 * self.is_twin


class _AtRates(Evaluator[np.ndarray]):
    functions = (*_ENTIRE, sp.log)

    def __init__(self, rates: Rates, bound: Bound) -> None:
        super().__init__({rates.symbol: rates.nodes, **bound})
        self.rates, self.bound = rates, bound

    def value(self, node: Any) -> np.ndarray:
        rates, held = self.rates, node.free_symbols
        if held <= {rates.symbol}:  # it serves all points
            return recall(rates, node, partial(super().value if held else self.constant, node))
        is_entire = node.is_Add or node.is_Mul or node.func in _ENTIRE or node.is_Pow and node.exp.is_Integer
        if held == {x} and not is_entire:
            return rates.in_surplus(node, self.bound[x][0])
        return super().value(node)

    def constant(self, number: sp.Expr) -> np.ndarray:
        rates, box = self.rates, enclose(number, self.rates.ctx.prec)
        value = midpoint(box) + rates.is_twin * ends(abs(box).delta)[1]
        rough = value if rates.bits else complex(value)  # two doubles fill the widest floats
        return rates.array([[rough]]) + rates.array([[value - rough]])

    def power(self, base: np.ndarray, exponent: sp.Expr) -> np.ndarray:
        if exponent.is_Integer:
            return base ** int(exponent)
        return self.rates.apply("exp", self(exponent) * self.rates.log(base))

    def function(self, kind: type, arguments: Sequence[np.ndarray]) -> np.ndarray:
        return self.rates.log(*arguments) if kind is sp.log else self.rates.apply(kind.__name__, *arguments)

    def other(self, node: Any) -> np.ndarray:
        """A part that is no elementary function."""
        rates, bound = self.rates, self.bound if node.has(*self.bound) else {}
        if isinstance(node, SymbolicPhi):
            return rates.phi(node.model, node.rate)[0]
        if isinstance(node, Root):
            return rates.roots(node.args[0].args)[:, [int(node.args[1])]]
        if isinstance(node, LeftCoefficient):
            left = rates.roots(node.args[0].args).T[-int(node.args[1]) :, :, None]
            return with_roots(left, rates.array([[1]]))[node.args[2]]
        if isinstance(node, Unknown):
            matrix, right, index = node.args
            return rates.solved(matrix, right)[:, [int(index)]]
        if isinstance(node, sp.RootSum):
            roots = rates.roots(tuple(node.poly.all_coeffs())).T[:, :, None]
            return np.sum([rates.of(node.fun.expr, {**bound, node.fun.variables[0]: r}) for r in roots], 0)
        if node.func in (sp.Abs, sp.Max, sp.Min):  # the branch that holds on the real axis
            options = [*node.args, -node.args[0]] if node.func is sp.Abs else node.args
            values = np.array(np.broadcast_arrays(*map(self, options)))
            sizes = values[:, :1].astype(complex).real * (-1 if node.func is sp.Min else 1)
            return np.take_along_axis(values, sizes.argmax(axis=0)[None], axis=0)[0]
        if isinstance(node, sp.Integral) and not sp.Tuple(*node.limits).has(rates.symbol, -sp.oo):
            return self._integral(node, {v: row for v, row in bound.items() if v != rates.symbol})
        if isinstance(node, Applied) and not node.point.has(rates.symbol):
            return self._applied(node.function, self(node.point)[0], bound.get(x, [0])[0])
        if node.is_Piecewise and set(bound) == {x} and all(c.free_symbols <= {x} for _, c in node.args):
            tests = (rates.shared(c, partial(sp.lambdify, x, c, "numpy")) for _, c in node.args)
            points = bound[x][0]
            holds = [np.broadcast_to(test(points.astype(float)), len(points)) for test in tests]
            sides = [lambda row, side=side: rates.of(side, {x: row}) for side, _ in node.args]
            return rates.by_cases(points, np.argmax(holds, axis=0), sides)
        raise RuinsymError(
            f"{shown(node)} cannot be continued to complex {rates.symbol}; invert a result made of scale functions, "
            "roots and elementary functions, or take rational laws from fit"
        )

    def _applied(self, f: Function, points: np.ndarray, surplus: Any) -> np.ndarray:
        """A result at a row of points. At a break, the `surplus` less that break may round to just below 0."""
        rates = self.rates
        points = rates.apply("re", points) if rates.bits else points.real.astype(float)
        points = np.where((points < 0) & (points > np.abs(surplus) * -(2.0**-50)), 0 * points, points)

        def above(row: np.ndarray) -> np.ndarray:
            return f._continued(rates, row) if f.free_symbols else rates.in_surplus(Applied(f, x), row[0])

        return rates.by_cases(points, 1 * (points < 0), (above, lambda row: rates.of(f.below, {x: row})))

    def _integral(self, node: sp.Integral, bound: Bound) -> np.ndarray:
        """One Gauss rule for all rates, crowded towards both ends. The twin has fewer nodes."""
        if self.rates.bits:
            raise PrecisionError("an integral of numerical results gives the digits of floats only")
        *inner, (t, start, end) = node.limits
        shares, weights = gauss(_GAUSS_NODES * (4 - self.rates.is_twin) // 4)
        shares, weights = shares**2 * (3 - 2 * shares), weights * 6 * shares * (1 - shares)
        if end is sp.oo:
            shares, weights = shares / (1 - shares), weights / (1 - shares) ** 2
            extents = (f.extent for f in functions_in(node) if not f.free_symbols)
            end = start + sp.Rational(min(extents, default=10))
        body = AddWithLimits.__new__(sp.Integral, node.function, *inner) if inner else node.function
        count = max((row.shape[1] for row in bound.values()), default=1)
        low, width = (np.broadcast_to(self(v).real.astype(float), (1, count)) for v in (start, end - start))
        rows = {symbol: np.repeat(row, len(shares), 1) for symbol, row in bound.items()}
        values = self.rates.of(body, {**rows, t: (low[..., None] + width[..., None] * shares).reshape(1, -1)})
        values = np.broadcast_to(values, (len(values), count * len(shares)))
        return values.reshape(-1, count, len(shares)) @ weights * width
