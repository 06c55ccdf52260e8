"""A coefficient as the shortest product of given factors.

If f = C a_1^e_1 ... a_n^e_n, then log|f| is linear in the log|a_k|, so least squares over the sample points gives
the exponents. The linear relations among the log|a_k| are identities such as Phi R = q mu/c, and give all other
ways to write f.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations

import numpy as np
import sympy as sp

from ruinsym.algebra.text.samples import POINTS, Samples
from ruinsym.algebra.text.shapes import from_powers, product

_ZERO = 1e-6  # a residual per point: rounding leaves about 1e-12, and a factor that is missing about 0.1


def as_product(
    expr: sp.Expr, factors: Mapping[sp.Expr, tuple[float, float]], samples: Samples
) -> sp.Expr | None:
    """The cheapest product of whole powers of `factors`, each with its cost above and below, that agrees with it."""
    with np.errstate(all="ignore"):
        logs = {part: np.log(np.abs(samples.rough(part))) for part in (expr, *factors)}
    usable = [part for part in factors if np.isfinite(logs[part]).all() and logs[part].std() > _ZERO]
    usable = sorted(usable, key=factors.__getitem__)[: POINTS - 40]
    if not usable or not np.isfinite(logs[expr]).all():
        return None
    columns = np.array([logs[part] - logs[part].mean() for part in (*usable, expr)]).T
    # The diagonal of R in QR is how far each column is from a combination of those before it.
    basis = np.flatnonzero(np.abs(np.diag(np.linalg.qr(columns, mode="r"))) > _ZERO * POINTS**0.5)
    if len(usable) in basis:
        return None
    others = [k for k in range(len(usable) + 1) if k not in basis]
    rows = np.zeros((len(others), len(usable) + 1))
    rows[:, basis] = np.linalg.lstsq(columns[:, basis], columns[:, others])[0].T
    rows[range(len(others)), others] = -1
    exponents = _cheapest(rows[-1, :-1], rows[:-1, :-1], np.array([factors[part] for part in usable]))
    found = from_powers(sp.S.One, {part: round(k) for part, k in zip(usable, exponents, strict=True)})
    with np.errstate(all="ignore"):
        ratio = np.median((samples.rough(expr) / samples.rough(found)).real)
    if not 1e-9 < abs(ratio) < 1e9:
        return None
    number = Fraction(abs(ratio) ** np.sign(np.log(abs(ratio)))).limit_denominator(10**4)
    found = product(int(np.sign(ratio)) * sp.Rational(number) ** (1 if abs(ratio) >= 1 else -1), found)
    return found if samples.agree(expr, found) else None


def _cheapest(exponents: np.ndarray, relations: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Descend by adding up to three relations at a time."""

    def cost(rows: np.ndarray) -> np.ndarray:
        size = np.abs(rows)
        used = (rows > 0.01) @ costs[:, 0] + (rows < -0.01) @ costs[:, 1]
        return used + (0.4 * np.maximum(size - 1, 0) + 100 * (np.abs(size - size.round()) > 0.01)).sum(-1)

    single = [*relations, *-relations]
    depth = 3 if len(relations) < 9 else 2 if len(relations) < 40 else 1
    moves = [sum(some) for k in range(1, depth + 1) for some in combinations(single, k)]
    steps = np.array([0 * exponents, *moves, *(k * row for row in single for k in (2, 3, 4))])
    while (best := np.argmin(found := cost(exponents + steps))) and found[best] < found[0] - 1e-9:
        exponents = exponents + steps[best]
    return exponents
