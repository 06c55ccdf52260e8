"""Exponential claims, and their mixtures and sums."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, positive, vector, whole
from ruinsym.algebra.exact.substitution import by_name
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.dense import square_free
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.matrix_exponential import MatrixExponential, RationalClaims, require_density
from ruinsym.claims.laws.parametric import Parametric
from ruinsym.claims.laws.state_space import StateSpace, chain, in_floats
from ruinsym.claims.laws.weights import completed, nonempty, probabilities, same_length, within_unit
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant, gamma_tail


def _phase(rate: sp.Expr, weight: sp.Expr = sp.S.One) -> RationalFunction:
    return RationalFunction.from_coefficients([weight * rate], [1, rate])


class OfShapeAndRate(Parametric):
    """What holds for a gamma law, whether its shape is whole or not."""

    shape: sp.Expr
    rate: sp.Expr

    def _moment(self, k: int) -> sp.Expr:
        return sp.Mul(*(self.shape + j for j in range(k))) * (1 / self.rate) ** k

    @property
    def talbot_height(self) -> float:  # type: ignore[override]
        return float(self.rate) if self.shape > 1 else 0.0

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        shape, rate = (constant(sp.S(v), 2 * bits + 32) for v in (self.shape, self.rate))
        z = context(bits + 16 + max(shape.context.mag(shape), 0)).convert(z)
        if z == -rate:
            raise RuinsymError(
                f"the transform of {shown(self)} is infinite at {-self.rate}; choose another point"
            )
        value = (rate / (rate + z)) ** shape
        return value * z.context.rf(shape, k) / (rate + z) ** k if k else value

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        scaled = np.minimum(points * float(self.rate), 1e300)
        return np.exp(-scaled) if self.shape == 1 else gamma_tail(float(self.shape), scaled)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return rng.gamma(float(self.shape), float(1 / self.rate), size)


class Erlang(OfShapeAndRate, RationalClaims):
    """The sum of `shape` independent exponentials of one `rate`.

    Parameters
    ----------
    shape : int
    rate : parameter
        ``scale=`` gives its reciprocal instead.

    Examples
    --------
    >>> Erlang(2, 3).density
    9*x*exp(-3*x)
    """

    shape: int
    _aliases = {"scale": "1/rate"}

    def __init__(self, shape: int, rate: Parameter) -> None:
        self._freeze(shape=whole(shape, "shape", 1, limits.DEGREE), rate=positive(rate, "rate"))

    @cached_property
    def rational(self) -> RationalFunction:
        return _phase(self.rate) ** self.shape

    @property
    def transform(self) -> sp.Expr:
        return self.rate**self.shape / (s + self.rate) ** self.shape

    def _shifted(self, r: sp.Expr, value: sp.Expr) -> Claims:
        return type(self)(**self.arguments | {"rate": self.rate + r})

    @cached_property
    def state_space(self) -> StateSpace:
        return chain([self.rate] * self.shape, [sp.S.One] * (self.shape - 1))


class Exponential(Erlang):
    """Claims with density rate*exp(-rate*x), so with mean 1/rate.

    Parameters
    ----------
    rate : parameter
        ``scale=`` or ``mean=`` gives its reciprocal instead.

    Examples
    --------
    >>> Exponential("mu").moment(2)
    2/mu**2
    """

    shape = 1
    _aliases = {"scale": "1/rate", "mean": "1/rate"}

    def __init__(self, rate: Parameter) -> None:
        self._freeze(rate=positive(rate, "rate"))

    def equilibrium(self) -> Claims:
        return self


class HyperExponential(RationalClaims):
    """Claims with density sum_i w_i b_i exp(-b_i x), for `weights` w and `rates` b.

    Parameters
    ----------
    weights : list
        They sum to 1; symbols are assumed to. Some may be negative, if the density stays nonnegative.
    rates : list

    Examples
    --------
    >>> HyperExponential(["8/29", "21/29"], [1, 2]).mean
    37/58
    """

    weights: tuple[sp.Expr, ...]
    rates: tuple[sp.Expr, ...]
    # The transform that symbolic weights were read from. Their sum over one denominator would swell.
    _source: RationalFunction | None = None

    def __init__(self, weights: Parameter, rates: Parameter) -> None:
        rates = nonempty(vector(rates, "rates", positive), "rates")
        weights = probabilities(weights, "weights", exact)
        same_length(weights=weights, rates=rates)
        self.weights = completed(weights)
        self._freeze(weights=weights, rates=rates)
        if any(sign(weight) == -1 for weight in self.weights):
            require_density(self.rational, f"the mixture with weights {shown(list(weights))}")

    def __reduce__(self) -> tuple:
        return super().__reduce__() if self._source is None else (familiar_law, (self._source,))

    def subs(self, mapping: Mapping[Any, Parameter]) -> Any:
        if self._source is not None and (found := self._source.subs(by_name(mapping))).is_symbolic:
            return familiar_law(found)
        return super().subs(mapping)

    @property
    def assumed(self) -> list[sp.Expr]:
        return [*self.weights, *self.rates]

    @property
    def _pairs(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return list(zip(self.weights, self.rates, strict=True))

    @cached_property
    def rational(self) -> RationalFunction:
        return self._source or total([_phase(rate, weight) for weight, rate in self._pairs])

    @property
    def transform(self) -> sp.Expr:
        return sp.Add(*(weight * rate / (s + rate) for weight, rate in self._pairs))

    @property
    def density(self) -> sp.Expr:
        return sp.Add(*(weight * rate * sp.exp(-rate * x) for weight, rate in self._pairs))

    @property
    def survival(self) -> sp.Expr:
        return sp.Add(*(weight * sp.exp(-rate * x) for weight, rate in self._pairs))

    def _moment(self, k: int) -> sp.Expr:
        if self._source is not None:
            return super()._moment(k)
        # SymPy's sum takes five times as long.
        if all(w.is_Rational and b.is_Rational for w, b in self._pairs):
            mean = sum(Fraction(w.p * b.q**k, w.q * b.p**k) for w, b in self._pairs) * math.factorial(k)
            return sp.Rational(mean.numerator, mean.denominator)
        return math.factorial(k) * sp.Add(*(weight / rate**k for weight, rate in self._pairs))

    def equilibrium(self) -> Claims:
        mean = self.mean
        return HyperExponential([normal(weight / rate / mean) for weight, rate in self._pairs], self.rates)

    def _shifted(self, r: sp.Expr, value: sp.Expr) -> Claims:
        pairs = [(weight, rate) for weight, rate in self._pairs if sign(rate + r) not in (0, -1)]
        weights = [normal(weight * rate / (rate + r) / value) for weight, rate in pairs]
        return HyperExponential(weights, [rate + r for _, rate in pairs])

    @cached_property
    def state_space(self) -> StateSpace:
        return StateSpace(self.weights, {(i, i): -rate for i, rate in enumerate(self.rates)}, self.rates)

    @property
    def _is_convex(self) -> bool:
        return all(sign(weight) != -1 for weight in self.weights)

    @property
    def talbot_height(self) -> float:  # type: ignore[override]
        return 0.0 if self._is_convex else math.inf

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        if not self._is_convex:
            return super()._draw(rng, size)
        rates, weights = in_floats(self.rates), in_floats(self.weights)
        return rng.standard_exponential(size) / rng.choice(rates, size, p=weights)


def familiar_law(transform: RationalFunction, what: str = "the transform") -> Claims:
    """The claim law with this transform, by its most familiar name."""
    density = require_density(transform, what)
    is_simple = all(order == 1 for _, order in square_free(transform.den, transform.ring))
    terms = density.explicit_terms if is_simple else []
    if not terms or any(term.wave for term in terms):
        return MatrixExponential(transform)
    rates = tuple(-term.rate for term in terms)
    if len(terms) == 1:
        return Exponential(rates[0])
    weights = tuple(term.coefficient / rate for term, rate in zip(terms, rates, strict=True))
    if not transform.is_symbolic or len(terms) == 2:
        return HyperExponential(list(map(normal, weights)), rates)
    law = HyperExponential.__new__(HyperExponential)
    law._source = transform
    law._freeze(weights=weights, rates=rates)
    return law


class Coxian(RationalClaims):
    """Exponential phases in a row. After phase i the claim goes on with probability ``continuations[i]``.

    Parameters
    ----------
    rates : list
    continuations : list
        One fewer than there are rates.

    Examples
    --------
    >>> Coxian([1, 2], ["1/2"]).mean
    5/4
    """

    rates: tuple[sp.Expr, ...]
    continuations: tuple[sp.Expr, ...]

    def __init__(self, rates: Parameter, continuations: Parameter) -> None:
        rates = nonempty(vector(rates, "rates", positive), "rates")
        onward = vector(continuations, "continuations", lambda v, name: within_unit(exact(v, name), name))
        if len(onward) == len(rates) and onward[-1] == 0:
            onward = onward[:-1]
        if len(onward) != len(rates) - 1:
            raise RuinsymError(
                f"continuations has {len(onward)} entries; {len(rates)} rates need {len(rates) - 1}"
            )
        self._freeze(rates=rates, continuations=onward)

    @cached_property
    def rational(self) -> RationalFunction:
        transform = _phase(self.rates[-1])
        for rate, onward in zip(self.rates[-2::-1], self.continuations[::-1], strict=True):
            transform = _phase(rate) * (transform * onward + (1 - onward))
        return transform

    @cached_property
    def state_space(self) -> StateSpace:
        return chain(self.rates, self.continuations)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        claims, going = np.zeros(size), np.arange(size)
        for rate, onward in zip(self.rates, (*self.continuations, 0), strict=True):
            claims[going] += rng.exponential(float(1 / rate), len(going))
            going = going[rng.random(len(going)) < float(onward)]
        return claims


class HypoExponential(Coxian):
    """The sum of independent exponentials with the given `rates`, which may repeat.

    Parameters
    ----------
    rates : list

    Examples
    --------
    >>> HypoExponential([1, 2]).density
    2*exp(-x) - 2*exp(-2*x)
    """

    def __init__(self, rates: Parameter) -> None:
        rates = nonempty(vector(rates, "rates", positive), "rates")
        self.continuations = (sp.S.One,) * (len(rates) - 1)
        self._freeze(rates=rates)

    def _shifted(self, r: sp.Expr, value: sp.Expr) -> Claims:
        return HypoExponential([rate + r for rate in self.rates])
