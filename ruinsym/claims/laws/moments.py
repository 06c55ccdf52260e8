"""A claim law known only by its first moments."""

from typing import NoReturn, Self

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import common_field, is_symbolic, normal, sign
from ruinsym.algebra.exact.parameters import Parameter, positive, vector, whole
from ruinsym.algebra.text.names import Notation, reduced_moments
from ruinsym.algebra.values import Value
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.weights import nonempty
from ruinsym.errors import RuinsymError, shown


class GivenMoments(Value):
    """A law or a Lévy measure of which only the first `moments` are known."""

    moments: tuple[sp.Expr, ...]
    _letter, _subject, _whole, _method = "m", "claims", "law", "pade"  # for symbols and messages
    is_known = False

    @classmethod
    def symbolic(cls, n: int) -> Self:
        """The first n moments as symbols: m_1, m_2, ... for claims, and nu_1, nu_2, ... for jumps."""
        orders = range(1, whole(n, "n", 1, limits.SERIES_TERMS) + 1)
        return cls([sp.Symbol(f"{cls._letter}_{k}", positive=True) for k in orders])  # type: ignore[call-arg]

    @property
    def notation(self) -> Notation:
        return reduced_moments(self.moments)

    def _moment(self, k: int) -> sp.Expr:
        if k > len(self.moments):
            raise RuinsymError(
                f"moment {k} is needed, but only {len(self.moments)} are given; give {self._letter}_{k} too"
            )
        return self.moments[k - 1]

    def _unknown(self, member: str, instead: str = "") -> NoReturn:
        raise RuinsymError(
            f"moments alone do not fix the {member} of the {self._subject}; give a full {self._whole}, or use an "
            f"approximation such as approx.de_vylder or approx.{self._method}"
        )


class Moments(GivenMoments, Claims):
    """The raw moments m_1, m_2, ... of a claim, as numbers or symbols.

    Parameters
    ----------
    moments : list
        Numbers that no law on [0, inf) has are refused.

    Examples
    --------
    >>> Moments.symbolic(3).equilibrium()
    Moments(moments=[m_2/(2*m_1), m_3/(3*m_1)])
    """

    def __init__(self, moments: Parameter) -> None:
        values = nonempty(vector(moments, "moments", positive, limits.SERIES_TERMS), "moments")
        failing = _first_impossible(values)
        if failing:
            raise RuinsymError(
                f"no positive law has the moments {shown(list(values))}: given those before it, "
                f"m_{failing} is out of range; give raw moments E[Z^k], not central ones"
            )
        self._freeze(moments=values)

    def equilibrium(self) -> Claims:
        orders = range(2, max(len(self.moments), 2) + 1)
        return Moments([normal(self.moment(k) / (k * self.mean)) for k in orders])

    def _shared(self, factor: sp.Expr) -> Claims:
        return Moments([moment * factor**k for k, moment in enumerate(self.moments, 1)])


def _first_impossible(moments: tuple[sp.Expr, ...]) -> int | None:
    """The order of the first moment that breaks Stieltjes's conditions, up to the first symbolic one.

    The series of the moments is a continued fraction 1/(1 - a_1 z/(1 - a_2 z/...)). It belongs to a law
    if every a_k is positive, or if one is zero and the fraction ends there (a law with finitely many atoms).
    """
    known = next((k for k, m in enumerate(moments) if m.free_symbols), len(moments))
    field, lower = common_field([sp.S.One, *moments[:known]])
    assert not is_symbolic(field)
    if field.is_Composite:  # gcds in many constants are too slow past the first few conditions
        lower = lower[:5]
    upper = [field.one] + [field.zero] * (len(lower) - 1)
    for order in range(1, len(lower)):
        step = [b - a for a, b in zip(upper, lower, strict=False)][1:]
        side = sign(field.to_sympy(step[0]))
        if side == -1:
            return order
        if not side:
            return next((order + k for k, value in enumerate(step) if value), None) if side == 0 else None
        upper, lower = lower, [value / step[0] for value in step]
    return None
