"""The fit of Johnson and Taaffe: k Erlang laws of one shape n, mixed so as to match 2k - 1 moments.

A mixture of Erlang(n) laws with scales t has the moments n(n + 1)...(n + j - 1) E[t^j]. So the reduced
moments, m_j over that product, must be those of a positive law, and the k-point Gauss rule of that law
gives the scales and the weights. Both are read off the Padé approximant of sum_j E[t^j] (-s)^j.

References
----------
Avram, Horváth and Pistorius (2012), sections 5 and 6.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, positive, vector, whole
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.dense import as_expr
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.results.recipes import derived
from ruinsym.claims.fit.moment_space import moments_for, position, require_interior, require_numbers, workable
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.matrix_exponential import RationalClaims
from ruinsym.claims.laws.state_space import StateSpace, chain, mixed
from ruinsym.errors import RuinsymError, shown
from ruinsym.turns import in_turn

_LARGEST_INDEX = 2**60


class ErlangMixture(RationalClaims):
    """The mixture of Erlang laws of one `shape` that has the given `moments`, an odd number of them.

    Its `rates` and `weights` are algebraic in the moments, but its transform is rational in them.
    """

    shape: int
    moments: tuple[sp.Expr, ...]

    def __init__(self, shape: int, moments: Parameter) -> None:
        shape, values = whole(shape, "shape", 1), vector(moments, "moments", positive)
        _odd(len(values), "the number of moments")
        numbers = not any(value.free_symbols for value in values)
        reduced = _reduced([sp.S.One, *values], shape)
        rule = _gauss_rule(reduced) if not numbers or position(reduced) >= 0 else None
        if rule is None:
            raise RuinsymError(
                f"shape is {shape}, but no mixture of Erlang laws of that shape has the moments "
                f"{shown(list(values))}; raise the shape, or leave it out"
            )
        if rule.degree * shape > limits.DEGREE:
            raise RuinsymError(
                f"the fit needs {rule.degree} Erlang laws of shape {shape:,}, above the limit of {limits.DEGREE} "
                "phases; match fewer moments, or use fit.minimal_acyclic or fit.pade"
            )
        self._rule = rule
        self._freeze(shape=shape, moments=values)

    @property
    def index(self) -> int:
        """The Johnson–Taaffe index of the moments; see `johnson_taaffe_index`."""
        require_numbers(self.moments, "the Johnson–Taaffe index")
        return _index([sp.S.One, *self.moments])

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The rates of the components, ascending."""
        return tuple(-pole for pole in poles(self._rule))

    @cached_property
    def weights(self) -> tuple[sp.Expr, ...]:
        """The weights of the components."""
        rule, z = self._rule, sp.Dummy()
        weight = -as_expr(rule.num, rule.ring, z) / (z * as_expr(rule.den, rule.ring, z).diff(z))
        found = [weight.xreplace({z: -rate}) for rate in self.rates]
        return tuple(map(normal, found) if rule.degree <= 2 and rule.ring.is_ZZ else found)

    @cached_property
    def rational(self) -> RationalFunction:
        """With Q the denominator of the rule, the transform is its own series times Q^n, cut off, over Q^n."""
        rule = self._rule
        denominator = (RationalFunction(rule.den, [rule.ring.one], rule.ring) ** self.shape).numerator
        terms = (rule.degree - 1) * self.shape + 1
        numerator = self.series(terms) * Series(denominator[::-1][:terms])
        return RationalFunction.from_coefficients(numerator.coefficients[::-1], denominator)

    def series(self, terms: int) -> Series:
        reduced = self._rule.series(terms)
        scaled = (c * reduced.field(math.comb(self.shape + k - 1, k)) for k, c in enumerate(reduced.elements))
        return Series(scaled, reduced.field)

    def _erlang_terms(self, power: int, extra: int) -> list[sp.Expr]:
        return [
            sp.Mul(weight, rate ** (power + extra), x**power, sp.exp(-rate * x)) / math.factorial(power)
            for weight, rate in zip(self.weights, self.rates, strict=True)
        ]

    @property
    def density(self) -> sp.Expr:
        return sp.Add(*self._erlang_terms(self.shape - 1, 1))

    @property
    def survival(self) -> sp.Expr:
        return sp.Add(*(term for power in range(self.shape) for term in self._erlang_terms(power, 0)))

    @cached_property
    def state_space(self) -> StateSpace:
        onward = [sp.S.One] * (self.shape - 1)
        return mixed(
            (w, chain([rate] * self.shape, onward)) for w, rate in zip(self.weights, self.rates, strict=True)
        )


def _odd(count: Parameter, name: str) -> int:
    count = whole(count, name, 1, 2 * limits.PADE_ORDER - 1)
    if not count % 2:
        raise RuinsymError(f"{name} is {count}; it must be odd, since k Erlang laws match 2k - 1 moments")
    return count


def _reduced(moments: Sequence[sp.Expr], shape: int) -> list[sp.Expr]:
    return [moment / math.perm(shape + k - 1, k) for k, moment in enumerate(moments)]


def _gauss_rule(reduced: Sequence[sp.Expr]) -> RationalFunction | None:
    """sum_i w_i/(1 + t_i s) with these moments of t, or None if a scale t_i would be 0 or infinite."""
    points, series = len(reduced) // 2, Series((-1) ** k * m for k, m in enumerate(reduced))
    rule = interpolant(series, points - 1, points, strict=False)
    if rule.degree == points:
        return rule
    proper = len(rule.num) < len(rule.den) and rule.den[-1]
    return rule if proper and not any((rule.series(len(series)) - series).elements) else None


def _index(moments: Sequence[sp.Expr]) -> int:
    """Bisection works, because an Erlang(n) law is a mixture of Erlang(n + 1) laws."""

    def suffices(shape: int) -> bool:
        return position(_reduced(moments, shape)) >= 0

    high = 1
    while not suffices(high):
        high *= 2
        limits.check("the Johnson–Taaffe index", high, _LARGEST_INDEX)
    return bisect_left(range(high), True, lo=high // 2 + 1, key=suffices)


def _searched(claims: Claims, values: Sequence[sp.Expr], remedy: str = "") -> int:
    require_numbers(values, "the Johnson–Taaffe index", remedy)
    require_interior(values, claims, "the Johnson–Taaffe fit")
    return _index(values)


@in_turn
def johnson_taaffe_index(claims: Claims, moments: int = 3) -> int:
    """The least shape n at which the reduced moments have positive semidefinite Hankel matrices.

    For three moments it is the least n with n >= 1/(m_2/m_1^2 - 1) and n + 1 >= 1/(m_1 m_3/m_2^2 - 1).
    Where a bound holds with equality, a component may collapse to an atom; the fit then has shape n + 1.

    Parameters
    ----------
    claims : claim law
    moments : int
        How many are matched; an odd number.

    Returns
    -------
    int

    See Also
    --------
    johnson_taaffe

    Examples
    --------
    >>> from ruinsym import Moments
    >>> johnson_taaffe_index(Moments(["1/2", "1/3", "1/4"]))
    7
    """
    values = moments_for(claims, _odd(moments, "moments"), "fit.johnson_taaffe_index")
    return _searched(claims, workable(values, None))


@derived
def johnson_taaffe(
    claims: Claims, moments: int = 3, *, shape: int | None = None, digits: int | None = None
) -> ErlangMixture:
    """A mixture of Erlang laws of the least common shape that matches an odd number of moments.

    Parameters
    ----------
    claims : claim law
    moments : int
        How many to match: 2k - 1 for k components.
    shape : int, optional
        A shape to use in place of the least one. With it the moments may be symbols.
    digits : int, optional
        Round the moments to this many digits first. By default they stay exact, except that
        transcendental ones, as of a lognormal law, keep 50 digits or more.

    Returns
    -------
    ErlangMixture
        A proper law, with ``.shape``, ``.rates``, ``.weights`` and ``.index``.

    Examples
    --------
    >>> from ruinsym import Moments
    >>> law = johnson_taaffe(Moments(["1/2", "1/3", "1/4"]))
    >>> law.index, law.shape, law.moment(3)
    (7, 8, 1/4)
    """
    values = workable(moments_for(claims, _odd(moments, "moments"), "fit.johnson_taaffe"), digits)
    if shape is None:
        shape = _searched(claims, values, ", or give shape")
        shape += _gauss_rule(_reduced(values, shape)) is None
    return ErlangMixture(shape, values[1:])
