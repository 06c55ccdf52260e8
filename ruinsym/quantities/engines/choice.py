"""The choice of a numerical method, from what the jumps of a model state: their kinks, and what of them is `quick`.

| the jumps | first | then |
| --- | --- | --- |
| a quick transform, no kinks | Talbot's contour where it is valid, else Euler's series | |
| a quick transform with kinks | a small lattice, if they are unbounded | the sum over delays, and the series |
| a slow transform | a lattice | the series, sparingly |
| an infinite mean | the series | |

Only combinations of scale functions have a sum over delays. For other transforms, kinks count as a slow transform.
"""

from contextvars import ContextVar
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.precision.estimates import Quick
from ruinsym.claims.laws.base import Claims
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.numeric.inversion.integrand import FULL, SPARING, Effort

LARGE = 2**22  # points of a lattice that takes a second or two
_SMALL = 2**15  # of one that is quicker than a series at a single point
RESIDUE_DEGREE = 12  # past this order the residues of a horizon cancel too much for floats

# The relative error that will do for the horizons built meanwhile. A bootstrap sets it far below its sampling error.
allowed_error = ContextVar("allowed_error", default=0.0)


class Choice(NamedTuple):
    """How to invert a transform in the surplus."""

    effort: Effort
    tolerance: float  # the relative error of float values
    series_tolerance: float  # what a Fourier series alone reaches
    lattice: int  # the most points of a lattice that comes first, or 0
    search_lattice: int  # the same for a search, which needs many values and few digits
    is_smooth: bool  # whether a contour or a series needs no help


def in_surplus(model: SpectrallyNegative, sums_delays: bool) -> Choice:
    """That for a transform of the model."""
    jumps, has_mean = model.jumps, model.cost is not sp.oo
    is_quick, has_kinks = Quick.POINT in jumps.quick, bool(len(jumps.kinks))
    is_smooth = is_quick and not has_kinks
    # A series converges as 1/terms at the corner that an atom leaves, and one order faster at a kink of the density.
    series = 1e-10 if is_smooth else 1e-4 if any(part.is_discrete for part in jumps.parts) else 1e-6
    is_precise = is_smooth or (is_quick and sums_delays)
    tolerance = 1e-10 if is_precise else 1e-6 if has_mean or sums_delays else series
    lattice = has_mean * (_SMALL * bool(has_kinks and jumps.abscissa.is_finite) if is_precise else LARGE)
    search = (has_mean and Quick.CURVE in jumps.quick) * (LARGE if lattice else _SMALL)
    return Choice(FULL if is_quick else SPARING, tolerance, series, lattice, search, is_smooth)


def has_residues(model: Process) -> bool:
    """Whether a horizon comes from the roots of a polynomial."""
    if not model.is_rational or has_scale_functions(model):
        return model.is_rational and model.rational_exponent().degree <= RESIDUE_DEGREE  # type: ignore[attr-defined]
    laws: list[Any] = [law for law in model.arguments.values() if isinstance(law, Claims)]
    return bool(laws) and all(law.rational.degree <= RESIDUE_DEGREE for law in laws)


def has_digits_in_time(model: Process) -> bool:
    """Whether two nested series in mpmath take seconds. With kinks or a slow transform they would take minutes."""
    inner = model.mirror or model
    return has_scale_functions(inner) and not inner.free_symbols and in_surplus(inner, False).is_smooth
