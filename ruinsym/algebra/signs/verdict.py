"""The answer to a question that may stay open, such as whether a function is nonnegative."""

from typing import NamedTuple

import sympy as sp

from ruinsym.calls import by_fields
from ruinsym.errors import RuinsymError


class Verdict(NamedTuple):
    """`holds` is True, False, or None for undecided. A False has a `witness`: a point where it fails.

    Attributes
    ----------
    holds : bool or None
    witness : expression or None
    reason : str

    See Also
    --------
    check_nonnegative, check_nonincreasing

    Examples
    --------
    >>> import ruinsym as rs
    >>> rs.check_nonnegative("1 - x").holds
    False
    """

    holds: bool | None
    witness: sp.Expr | None
    reason: str

    def __reduce__(self) -> tuple:
        return by_fields(self)

    def __bool__(self) -> bool:
        if self.holds is None:
            raise RuinsymError(f"the verdict is undecided ({self.reason}); test .holds")
        return self.holds

    @property
    def is_decided(self) -> bool:
        """Whether it is a yes or a no."""
        return self.holds is not None

    def because(self, reason: str) -> "Verdict":
        """The same verdict with another reason."""
        return self._replace(reason=reason)


PROVED = Verdict(True, None, "")
UNDECIDED = Verdict(None, None, "")


def refuted(witness: sp.Expr | None) -> Verdict:
    """A no, with the point that shows it."""
    return Verdict(False, witness, "")


def by_witness(witness: sp.Expr | None) -> Verdict:
    """The verdict of an exhaustive search for a point of failure."""
    return PROVED if witness is None else refuted(witness)
