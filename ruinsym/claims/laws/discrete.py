"""Laws that consist of finitely many atoms."""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, vector
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.quadrature import sums_beyond
from ruinsym.claims.laws import weights
from ruinsym.claims.laws.base import Atoms, Claims
from ruinsym.claims.laws.measure import Delayed, power_term
from ruinsym.claims.laws.parametric import Parametric
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant

MOST_ATOMS = 100_000
_FORMULA_ATOMS = 5_000
_DELAYED_ATOMS = 200


class Atomic(Parametric):
    """What follows from the atoms alone."""

    abscissa = -sp.oo
    is_discrete = True
    has_fast_transform = False
    _power_at_zero = sp.oo

    @property
    @abstractmethod
    def _atoms(self) -> Atoms:
        """Each distinct value with its probability."""

    @property
    def _count(self) -> int:
        return len(self._atoms)

    @cached_property
    def _in_floats(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct values, ascending, and numbers in proportion to their probabilities."""
        self.require_numbers()
        values, masses = np.array(self._atoms, float).T
        sizes, places = np.unique(values, return_inverse=True)
        return sizes, np.bincount(places, masses)

    def _moment(self, k: int) -> sp.Expr:
        return sp.Add(*(weight * value**k for value, weight in self._atoms))

    @property
    def mass_at_zero(self) -> sp.Expr:
        return dict(self._atoms).get(sp.S.Zero, sp.S.Zero)

    def atoms(self, limit: sp.Expr = sp.oo) -> Atoms | None:
        return self._atoms if self._count <= MOST_ATOMS else None

    @property
    def _listed(self) -> Atoms:
        if self._count > _FORMULA_ATOMS:
            raise RuinsymError(
                f"there are {self._count:,} distinct claims, above the limit of {_FORMULA_ATOMS:,} "
                "terms in a formula; use transform_at, survival_at or stop_loss for values"
            )
        return self._atoms

    @property
    def transform(self) -> sp.Expr:
        return sp.Add(*(weight * sp.exp(-value * s) for value, weight in self._listed))

    @property
    def density(self) -> sp.Expr:
        raise RuinsymError(f"{shown(self)} is discrete, so it has no density; use its survival function")

    @property
    def survival(self) -> sp.Expr:
        return sp.Add(*(weight * sp.Heaviside(value - x, 0) for value, weight in self._listed))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return sp.Add(*(weight * (value - x) * sp.Heaviside(value - x, 0) for value, weight in self._listed))

    @property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        sizes = self._in_floats[0]
        return sizes[int(sizes[0] == 0) :]

    @cached_property
    def _masses(self) -> np.ndarray:
        return np.asarray(self._in_floats[1] / self._in_floats[1].sum())

    @property
    def kink_masses(self) -> np.ndarray:
        return self._masses[-len(self.kinks) :]

    def delayed_parts(self) -> list[Delayed] | None:
        if self._count > _DELAYED_ATOMS:
            return None
        return [(value, partial(power_term, weight, 0)) for value, weight in self._atoms]

    @cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        """P(Z >= v) and E[max(Z - v, 0)] at each distinct value v, and zeros past the last."""
        sizes, counts = self._in_floats
        tails = sums_beyond(counts)
        tails = tails / tails[0]
        return tails, sums_beyond(np.append(np.diff(sizes) * tails[1:-1], 0))

    def transform_less_one(self, z: np.ndarray) -> np.ndarray:
        sizes = self._in_floats[0]
        chunks = np.array_split(z, len(z) * len(sizes) // 2**20 + 1)
        return np.concatenate([np.expm1(-np.outer(chunk, sizes)) @ self._masses for chunk in chunks])

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        ctx = context(bits + 48)
        atoms = ((constant(v, bits + 48), constant(w, bits + 48)) for v, w in self._atoms)
        return ctx.fsum(weight * value**k * ctx.exp(-value * z) for value, weight in atoms)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return rng.choice(self._in_floats[0], size, p=self._masses)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return self._steps[0][np.searchsorted(self._in_floats[0], points, side="right")]

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        sizes, (tails, excess) = self._in_floats[0], self._steps
        above = np.searchsorted(sizes, points, side="right")
        return excess[above] + tails[above] * (sizes.take(above, mode="clip") - points)


class Discrete(Atomic):
    """Claims that equal ``values[i]`` with probability ``probabilities[i]``.

    Parameters
    ----------
    values : list
        They are not negative, and may repeat.
    probabilities : list
        They sum to 1. Symbols are assumed to.

    See Also
    --------
    Empirical, Deterministic

    Examples
    --------
    >>> Discrete([1, 2], ["p", "1 - p"]).mean
    2 - p
    """

    values: tuple[sp.Expr, ...]
    probabilities: tuple[sp.Expr, ...]

    def __init__(self, values: Parameter, probabilities: Parameter) -> None:
        values = weights.nonempty(vector(values, "values", nonnegative, MOST_ATOMS), "values")
        given = weights.probabilities(probabilities, "probabilities", nonnegative, MOST_ATOMS)
        weights.same_length(values=values, probabilities=given)
        self.probabilities = weights.completed(given)
        self._freeze(values=values, probabilities=given)
        if not any(value != 0 for value, _ in self._atoms):
            raise RuinsymError("every claim is 0; give a positive value a positive probability")

    def __repr__(self) -> str:
        if len(self.values) <= 12 or self.free_symbols:
            return super().__repr__()
        sizes = self._in_floats[0]
        return f"Discrete(<{len(sizes):,} values from {sizes[0]:g} to {sizes[-1]:g}>)"

    @property
    def assumed(self) -> list[sp.Expr]:
        return [p for p in self.probabilities if p.free_symbols]

    @cached_property
    def _atoms(self) -> Atoms:
        merged: dict[sp.Expr, sp.Expr] = {}
        for value, weight in zip(self.values, self.probabilities, strict=True):
            merged[value] = merged.get(value, sp.S.Zero) + weight
        return [(value, weight) for value, weight in merged.items() if weight != 0]

    def _key(self) -> object:
        return type(self), frozenset(self._atoms)

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        self._require_inside(r)
        total = self.transform.xreplace({s: r})
        values, masses = zip(*((v, normal(w * sp.exp(-r * v) / total)) for v, w in self._atoms), strict=True)
        return total, Discrete(values, masses)

    def _capped(self, limit: sp.Expr) -> Claims:
        return Discrete([sp.Min(value, limit) for value in self.values], self.arguments["probabilities"])


class CutDiscrete(Discrete):
    """The atoms that count of a law whose tail may be heavy. Cutting it must not lend it exponential moments."""

    abscissa = sp.S.Zero
