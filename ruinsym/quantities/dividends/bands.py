"""The best of all dividend policies, which has bands."""

from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name
from ruinsym.algebra.text.printing import to_text
from ruinsym.calls import by_fields
from ruinsym.errors import RuinsymError, warn
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.quantities.dividends.barrier import optimal_barrier
from ruinsym.quantities.dividends.continuation import above_level, next_band
from ruinsym.quantities.dividends.optimality import SUGGESTED, known_to_be_optimal

_MOST_BANDS = 50


class _Policy(NamedTuple):
    boundaries: list[sp.Expr]
    value: Function


class Bands(_Policy, Printed):
    """A band policy with ascending `boundaries` b_0, a_1, b_1, ..., a_n, b_n, and its `value` V(x).

    Between b_k and a_(k+1), and above b_n, the surplus is paid down to b_k at once. Elsewhere nothing is paid.

    Attributes
    ----------
    boundaries : list of expressions
    value : Function

    See Also
    --------
    optimal_bands

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> len(rs.optimal_bands(model, "1/10").boundaries)
    1
    """

    __reduce__ = by_fields

    def __repr__(self) -> str:
        return f"Bands(boundaries=[{', '.join(map(to_text, self.boundaries))}])"

    @property
    def statements(self) -> list[Statement]:
        """The boundaries under their names."""
        names = (Name(f"{'ba'[k % 2]}_{(k + 1) // 2}", kind="label") for k in range(len(self.boundaries)))
        return list(map(Statement, names, self.boundaries))


def optimal_bands(model: SpectrallyNegative, q: Parameter) -> Bands:
    """The best dividend policy for claims with a rational transform, with or without perturbation.

    Its value V is proved, in interval arithmetic on all of [0, inf), to satisfy the Hamilton–Jacobi–Bellman
    equation max((Gamma - q)V, 1 - V') = 0. Where a single barrier is best, it is the only boundary.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, positive.

    Returns
    -------
    Bands
        With `boundaries` and `value`.

    See Also
    --------
    optimal_barrier

    Examples
    --------
    The example of Azcue and Muler (2005):

    >>> from ruinsym import CramerLundberg, Erlang
    >>> best = optimal_bands(CramerLundberg(Erlang(2, 1), 10, premium="107/5"), "1/10")
    >>> best
    Bands(boundaries=[0, 1.80301855..., 10.2161073...])
    >>> best.value.evalf(5, 10)
    7.377233974
    """
    barrier = optimal_barrier(as_levy(model, "optimal_bands"), q)
    scale, boundaries = barrier.scale, [barrier.level]
    if known_to_be_optimal(model):
        return Bands(boundaries, barrier.value)
    if scale.rational_transform is None or scale.free_symbols:
        if barrier.optimality == SUGGESTED:
            warn(f"one barrier is taken to be best; {SUGGESTED.reason}")
            return Bands(boundaries, barrier.value)
        raise RuinsymError(
            f"optimal_bands needs numerical claims with a rational transform, and claims is "
            f"{model.jumps.described}; use a rational law from fit"
        )
    pieces, region = list(barrier.value._pieces()[0]), above_level(closed_form(scale), barrier.level)
    for count in range(1, _MOST_BANDS + 1):
        if not (zeros := region.gain().zeros):
            found = Formula(pieces, [end for end in boundaries if end != 0]).named("V")
            return Bands(boundaries, found if count > 1 else barrier.value)
        gap, length, value, region = next_band(region, zeros[0])
        start = tidy(boundaries[-1] + gap)
        boundaries += [start, tidy(start + length)]
        pieces.append(Applied(value.named(f"V_{count}", f"V_{{{count}}}"), x - start))
        pieces.append(x + tidy(value.short_at(length) - boundaries[-1]))
    raise RuinsymError(f"the best policy has more than {_MOST_BANDS} bands; use claims of lower order")
