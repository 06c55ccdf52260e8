"""The geometric and negative binomial laws: infinitely many atoms, with a rational generating function."""

import math
from functools import cached_property
from itertools import count, takewhile

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive, whole
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.series import Series
from ruinsym.claims.laws.base import Atoms, Claims, Grid
from ruinsym.claims.laws.discrete import Atomic, Discrete
from ruinsym.errors import RuinsymError, shown


class Geometric(Atomic):
    """``first + step*K``, where K counts the failures before `successes` successes: P(K = k) = p (1 - p)^k for one.

    Parameters
    ----------
    probability : parameter
        p, of a success, strictly between 0 and 1.
    first, step : parameter
        The least value, and the distance between two values.
    successes : int
        More than one gives the negative binomial law.

    Examples
    --------
    >>> Geometric("p", first=1).mean, Geometric("1/4", successes=2).mean
    (1/p, 6)
    """

    probability: sp.Expr
    first: sp.Expr
    step: sp.Expr
    successes: int
    _count, _atoms = math.inf, []  # type: ignore[assignment]
    # These follow from the formulas, since the atoms cannot be listed.
    stop_loss_expr, _transform_at, _taylor_at = Claims.stop_loss_expr, Claims._transform_at, Claims._taylor_at

    def __init__(
        self, probability: Parameter, first: Parameter = 0, step: Parameter = 1, successes: int = 1
    ) -> None:
        if sign(1 - (probability := positive(probability, "probability"))) in (0, -1):
            raise RuinsymError(f"probability is {shown(probability)}; it must lie strictly between 0 and 1")
        places = {"first": nonnegative(first, "first"), "step": positive(step, "step")}
        self._freeze(probability=probability, **places, successes=whole(successes, "successes", 1, 10_000))

    @property
    def assumed(self) -> list[sp.Expr]:
        return [1 - self.probability]

    def _mass(self, k: sp.Expr | int) -> sp.Expr:
        p, n = self.probability, self.successes
        return sp.binomial(k + n - 1, n - 1) * p**n * (1 - p) ** k

    @property
    def lattice(self) -> Grid:
        return self.first, self.step

    def atoms(self, limit: sp.Expr = sp.oo) -> Atoms | None:
        if not (last := (limit - self.first) / self.step).is_number or last > limits.SERIES_TERMS:
            return None
        return [(self.first + k * self.step, self._mass(k)) for k in takewhile(lambda k: k <= last, count())]

    @cached_property
    def _in_floats(self) -> tuple[np.ndarray, np.ndarray]:
        """Up to a tail of about 1e-60, where the gamma law of the same shape and rate has it."""
        self.require_numbers()
        n, rate = self.successes, float(self.abscissa * self.step)
        end = int((2 * n + 200) / -rate) + 2
        limits.check("the number of atoms that count", end, limits.LATTICE_POINTS)
        k = np.arange(end)
        logs = np.append(0, np.cumsum(np.log1p((n - 1) / k[1:]))) + rate * k
        return float(self.first) + float(self.step) * k, np.exp(logs - logs.max())

    @property
    def transform(self) -> sp.Expr:
        p = self.probability
        return sp.exp(-self.first * s) * (p / (1 - (1 - p) * sp.exp(-self.step * s))) ** self.successes

    @property
    def survival(self) -> sp.Expr:
        """More than k failures come first if fewer than n of the first k + n trials succeed."""
        p, n = self.probability, self.successes
        trials = sp.Max(sp.floor((x - self.first) / self.step), -1) + n
        return sp.Add(*(sp.binomial(trials, j) * p**j * (1 - p) ** (trials - j) for j in range(n)))

    def _moment(self, k: int) -> sp.Expr:
        first, step = (Series(a**j / math.factorial(j) for j in range(k + 1)) for a in self.lattice)
        generating = first / ((1 - step * (1 - self.probability)) / self.probability) ** self.successes
        return normal(generating[k] * math.factorial(k))

    @property
    def abscissa(self) -> sp.Expr:
        return sp.log(1 - self.probability) / self.step

    @property
    def mass_at_zero(self) -> sp.Expr:
        return self._mass(0) if self.first == 0 else sp.S.Zero

    def _capped(self, limit: sp.Expr) -> Claims:
        if (atoms := self.atoms(limit)) is None:
            raise RuinsymError(
                f"retention is {shown(limit)}; give a number within {limits.SERIES_TERMS:,} steps"
            )
        values, masses = [value for value, _ in atoms], [mass for _, mass in atoms]
        return Discrete([*values, limit], [*masses, normal(1 - sp.Add(*masses))])
