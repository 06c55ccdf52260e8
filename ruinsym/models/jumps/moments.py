"""A Lévy measure known only by its first moments (Avram, Horváth, Provost and Solon, 2019, section 2)."""

import math

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, items, positive
from ruinsym.claims.laws.moments import GivenMoments, Moments
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.jumps.base import Jumps


class JumpMoments(GivenMoments, Jumps):
    """The moments nu_k of a Lévy measure, the integrals of y^k, as numbers or symbols.

    They serve every approximation by moments. Numbers that no measure has are refused.

    Parameters
    ----------
    moments : list of parameters
        nu_1, nu_2, and so on. For jumps of unbounded variation the first is ``sympy.oo``.

    See Also
    --------
    LevyProcess, Moments

    Examples
    --------
    >>> from ruinsym import LevyProcess, approx
    >>> approx.diffusion(LevyProcess(JumpMoments.symbolic(2), drift="p")).expr
    exp(-2*p*x/nu_2)
    """

    _letter, _subject, _whole, _method = "nu", "jumps", "Lévy measure", "scale_pade"

    def __init__(self, moments: Parameter) -> None:
        given = items(moments, "moments", limits.SERIES_TERMS)
        self.is_compensated = bool(given) and given[0] in (sp.oo, math.inf)
        finite = [positive(v, f"moments[{k}]") for k, v in enumerate(given) if k or not self.is_compensated]
        if not finite:
            raise RuinsymError("moments is empty; give at least one finite value")
        values = (sp.oo, *finite) if self.is_compensated else tuple(finite)
        try:
            if finite[1:]:  # those of y nu(dy) or y^2 nu(dy), as a law
                Moments([moment / finite[0] for moment in finite[1:]])
        except RuinsymError:
            raise RuinsymError(
                f"no Lévy measure has the moments {shown(list(values))}; give the integrals of y, y**2, ..., "
                "for which nu_k*nu_(k+2) is at least nu_(k+1)**2"
            ) from None
        self._freeze(moments=values)

    @property
    def arrival_rate(self) -> sp.Expr:
        return sp.oo if self.is_compensated else self._unknown("intensity")

    @property
    def unit(self) -> float:
        self.require_numbers()
        finite = self.moments[self.is_compensated :]
        return float(finite[1] / finite[0]) if finite[1:] else 1.0
