"""The admissible function nearest to an approximation that goes negative or rises.

Among the exponential polynomials with given rates those that never rise are a convex cone, and they fall to zero,
so they are not negative. In an orthonormal basis the nearest in L^2 is a projection onto that cone. Floats find it,
a little inside the cone, and exact arithmetic proves that what was found does not rise.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.checks.verdicts import Verdict, check_nonincreasing
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exponentials.operators import grouped, ungrouped
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.roots import root_enclosures
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    approximate,
    context,
    interval_sign,
    intervals,
    is_complex,
    midpoint,
)
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import by_modes
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.approx.result import FALLS_TO_ZERO, NO_CLAIMS, Admissibility, Approximation, is_approximation
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.numeric.bands.exponentials import negated
from ruinsym.numeric.kautz import Kautz

_ORDER = 50
_MARGINS = (1e-9, 1e-7, 1e-5, 1e-3)  # how far inside the cone to stay, as a share of the norm of f
_RATE_DIGITS = 20  # of rates that are known by enclosures only


class Nearest(Approximation, ClosedForm):
    """The result of `nearest_admissible` for `f`, with the proof that it `falls`."""

    def __init__(self, rational: RationalFunction, f: Function, falls: Verdict) -> None:
        ClosedForm.__init__(self, rational)
        self.name, self.latex_name, self.below = f.name, f.latex_name, f.below
        self.admissibility = Admissibility(NO_CLAIMS, FALLS_TO_ZERO, falls)
        self.distance = Constant(Refining(_distance, f, ClosedForm(rational)))

    def _display_digits(self) -> int:
        return 6


@derived
def nearest_admissible(f: Any) -> Approximation:
    """The nonnegative and nonincreasing function that is nearest to `f` in L^2(0, inf) and has its rates.

    No such function can end on a wave. So where the slowest term of `f` oscillates, one slower real rate is added,
    the one that brings it nearest. Both properties are proved. That none with these rates is nearer rests on floats.

    Parameters
    ----------
    f : Function, or expression in ``x``
        A sum of decaying exponentials without symbols, of at most 50 terms. One that is admissible comes back as it is.

    Returns
    -------
    Approximation
        Its ``.distance`` is the square root of the integral of the squared difference, as an exact number. It need
        not keep the value of `f` at 0, nor its moments.

    See Also
    --------
    check_nonnegative, check_nonincreasing, weak_admissibility_set

    Examples
    --------
    >>> g = nearest_admissible("3*exp(-x) - 2*exp(-2*x)")
    >>> g.text(4), g.distance.evalf(4)
    ('2.545*exp(-x) - 1.273*exp(-2.0*x)', 0.1231)
    """
    f = f if isinstance(f, Function) else closed_form(f, "f")
    refuse_symbols("nearest_admissible needs numbers, but f", [f])
    method = f"nearest admissible to {f.label}" if f.is_approximation else "nearest admissible"
    if is_approximation(f) and f.cause != "any":
        raise RuinsymError(
            f"f is ruin by one cause, which may truly rise; take the cause 'any', not {f.cause!r}"
        )
    if f.is_exponential:
        _require_decay(f)
    if is_approximation(f) and all(verdict.holds for verdict in f.admissibility[-2:]):
        found = copy.copy(f)
        found.distance = sp.S.Zero
    elif not f.is_exponential:
        raise RuinsymError(f"f ({f.label}) is no sum of exponentials; take one such as approx.pade")
    elif (transform := f.rational_transform) is not None and (falls := check_nonincreasing(f)).holds:
        found = Nearest(transform, f, falls)
        found.distance = sp.S.Zero
    else:
        found = _projection(f)
    found.method, found.order = method, None
    return found


def _require_decay(f: Function) -> None:
    if f.impulses or any(interval_sign(mode.root.real) != -1 for mode in f.modes(64)):
        fault = "an impulse at 0" if f.impulses else "a term that does not decay"
        raise RuinsymError(
            f"f has {fault}, so every admissible function is infinitely far from it; try another order or method"
        )


class _Problem(NamedTuple):
    """The transform of f as a `numerator` over the factors of these `roots`, and their product, which is exact."""

    roots: list[Number]
    numerator: np.ndarray
    denominator: RationalFunction
    bits: int

    @classmethod
    def of(cls, f: Function) -> "_Problem":
        degree = f.degree or sum(1 + is_complex(mode.root) for mode in f.modes(64))
        limits.check("the number of terms of f", degree, _ORDER)
        if (transform := f.rational_transform) is None or transform.ring.is_Composite:
            transform = closed_form(by_modes(f).decimal(_RATE_DIGITS)).rational
        bits, lead = 192 + 16 * degree, transform.denominator[0]
        poles = map(midpoint, root_enclosures(transform.den, transform.ring, bits))
        roots = sorted((r for r in poles if r.imag >= 0), key=lambda r: (-float(r.real), r.imag))
        top = [sp.S.Zero] * (transform.degree - len(transform.num)) + transform.numerator
        numerator = np.array([approximate(c / lead, bits) for c in top])
        return cls(roots, numerator, RationalFunction.from_coefficients(transform.denominator, [lead]), bits)

    def with_rate(self, rate: sp.Expr) -> "_Problem":
        """With one more rate, which is slower than all the others."""
        root = -context(self.bits).mpf(rate.p) / rate.q
        exact = self.denominator * (RationalFunction.variable() + rate)
        return _Problem([root, *self.roots], np.convolve(self.numerator, [1, -root]), exact, self.bits)

    def solved(self, margin: float) -> tuple[float, Iterator[RationalFunction]]:
        """The distance as a share of the norm of f, and the transform with more and more digits."""
        basis = Kautz(self.roots, self.bits)
        ctx, columns = basis.ctx, basis.numerators()
        given = ctx.lu_solve(columns, ctx.matrix(list(self.numerator)))
        size = ctx.norm(given)
        point = np.array([float(c / size) for c in given])
        found = basis.falling(point, margin)
        numerator = columns * ctx.matrix(found.tolist()) * size

        def rounded() -> Iterator[RationalFunction]:
            for digits in (8, 12, 20, 40, 80):
                short = [_short(c, digits) for c in numerator]
                change = ctx.matrix([ctx.mpf(a.p) / a.q for a in short]) - numerator
                if ctx.norm(ctx.lu_solve(columns, change)) < size * max(margin * 100, 1e-7):
                    yield RationalFunction.from_coefficients(short) / self.denominator

        return float(np.linalg.norm(found - point)), rounded()


def _short(value: Number, digits: int) -> sp.Expr:
    return sp.Rational(context(64).nstr(value, digits))


def _best_rate(problem: _Problem) -> sp.Expr:
    """The added rate that brings it nearest: the best of a scan below the slowest rate, and then of finer ones."""
    slowest, distances = -problem.roots[0].real, {}

    def tried(shares: Sequence[float]) -> float:
        for share in shares:
            with suppress(PrecisionError, np.linalg.LinAlgError):
                distances[share] = problem.with_rate(_short(slowest * share, 3)).solved(_MARGINS[1])[0]
        return min(distances, key=distances.__getitem__, default=0.5)

    best = tried([0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.97])
    for step in (0.07, 0.035, 0.017):
        best = tried([share for share in (best - step, best + step) if 0 < share < 0.98])
    return _short(slowest * best, 3)


def _problems(f: Function) -> Iterator[_Problem]:
    problem = _Problem.of(f)
    if not problem.roots[0].imag:
        yield problem
    yield problem.with_rate(_best_rate(problem))


def _projection(f: Function) -> Nearest:
    for problem in _problems(f):
        for margin in _MARGINS:
            with suppress(PrecisionError, np.linalg.LinAlgError):
                for transform in islice(problem.solved(margin)[1], 2):
                    if (falls := check_nonincreasing(ClosedForm(transform))).holds:
                        return Nearest(transform, f, falls)
    raise PrecisionError("no function near f could be proved admissible; try another order or method")


def _distance(f: Function, g: Function, bits: int) -> list[Interval]:
    """The norm of f - g. The integral of x^k exp(rx) is k!/(-r)^(k + 1), and Re a Re b = Re(a (b + conj b))/2."""
    iv = intervals(bits := 2 * bits + 64 + 8 * len(g.modes(64)))
    modes = ungrouped(grouped([*f.modes(bits), *negated(g.modes(bits))], iv))
    both = modes + [(iv.mpc(r.real, -r.imag), k, iv.mpc(c.real, -c.imag)) for r, k, c in modes]
    total = iv.fsum(
        a * b * math.factorial(j + k) / (-p - q) ** (j + k + 1) for p, j, a in modes for q, k, b in both
    )
    return [iv.sqrt(abs(total.real) / 2)]
