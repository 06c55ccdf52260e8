"""Which needs fewer phases in a three-moment fit: the equilibrium law, or the maximal aggregate loss L.

With eta = m_1 m_3/m_2^2, the third moment of a law asks for an Erlang shape of at least the partial index
J = (2 - eta)/(eta - 1). Let the equilibrium law have eta = a, and let y be the loading times its
m_2/m_1^2. Then L has eta = wa + (1 - w) 3/2, with w = (y/(y + 2))^2. So its index lies between 1 and that
of the equilibrium law, at every loading.

References
----------
Avram, Horváth and Pistorius (2012), section 6, whose Theorem 4 rests on a misprinted eta.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.claims.fit.by_pade import transform_series
from ruinsym.claims.fit.moment_space import moments_for
from ruinsym.claims.laws.base import Claims
from ruinsym.errors import RuinsymError, shown
from ruinsym.turns import in_turn


class IndexComparison(NamedTuple):
    """The partial Johnson–Taaffe indices at two levels, and the first `moments` of the equilibrium law."""

    equilibrium: sp.Expr
    aggregate: sp.Expr
    moments: tuple[sp.Expr, ...]

    def largest_loading(self, shape: Parameter) -> sp.Expr:
        """The loading up to which `aggregate` is at most `shape`, which is 1 or more.

        It is infinite if `equilibrium` is at most `shape`. Where symbols leave that open, it is assumed not.
        """
        n, (m1, m2, m3) = positive(shape, "shape"), self.moments
        if sign(n - 1) == -1:
            raise RuinsymError(f"shape is {shown(n)}; it must be at least 1")
        if sign(self.equilibrium - n) in (0, -1):
            return sp.oo
        root = sp.sqrt(normal((n - 1) / (n + 1) / (3 - 2 * m1 * m3 / m2**2)))  # of the weight w
        return normal(2 * root / (1 - root) * m1**2 / m2)


def _partial_index(moments: Sequence[sp.Expr]) -> sp.Expr:
    m1, m2, m3 = moments
    return normal((2 * m2**2 - m1 * m3) / (m1 * m3 - m2**2))


@in_turn
def compare_indices(claims: Claims, loading: Parameter = "theta") -> IndexComparison:
    """The partial Johnson–Taaffe index of the equilibrium law, and that of the maximal aggregate loss.

    Each is the least Erlang shape, not rounded up, that the third moment allows. The model is unperturbed,
    and four claim moments are needed.

    Parameters
    ----------
    claims : claim law
    loading : parameter

    Returns
    -------
    IndexComparison
        With the indices `equilibrium` and `aggregate`, and `largest_loading`.

    See Also
    --------
    johnson_taaffe_index

    Examples
    --------
    >>> from ruinsym import Moments
    >>> found = compare_indices(Moments(["1/2", "1/3", "1/4", "1/5"]))
    >>> found.equilibrium, found.aggregate
    (4, (36*theta**2 + 60*theta + 40)/(9*theta**2 + 60*theta + 40))
    """
    loading, m = positive(loading, "loading"), moments_for(claims, 4, "fit.compare_indices")
    ladder = [normal(m[k + 1] / ((k + 1) * m[1])) for k in range(4)]
    loss = loading / (1 + loading - transform_series(ladder))
    moments = [(-1) ** k * sp.factorial(k) * loss[k] for k in (1, 2, 3)]
    return IndexComparison(_partial_index(ladder[1:]), _partial_index(moments), tuple(ladder[1:]))
