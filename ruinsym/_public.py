"""The names of the ``ruinsym`` namespace."""

from ruinsym.algebra.approximants import pade, two_point_pade
from ruinsym.algebra.closed_form import ClosedForm, invert
from ruinsym.algebra.expansion import power_series
from ruinsym.algebra.function import Function
from ruinsym.algebra.numbers import exact
from ruinsym.algebra.printing import to_latex
from ruinsym.algebra.roots import Root
from ruinsym.algebra.signs import Verdict, check_nonincreasing, check_nonnegative
from ruinsym.algebra.symbols import s, x
from ruinsym.algebra.terms import partial_fractions
from ruinsym.cases.rat import RatCase, rat
from ruinsym.claims.exponentials import Coxian, Erlang, Exponential, HyperExponential, HypoExponential
from ruinsym.claims.law import Claims
from ruinsym.claims.matrix_exponential import MatrixExponential
from ruinsym.claims.mixture import Mixture
from ruinsym.claims.moments import Moments
from ruinsym.claims.phase_type import PhaseType
from ruinsym.claims.specification import parse_claims
from ruinsym.errors import PrecisionError, RuinsymError, RuinsymWarning
from ruinsym.models.cramer_lundberg import BrownianMotion, CramerLundberg
from ruinsym.quantities.asymptotics import cramer_lundberg_asymptotic, lundberg_bound
from ruinsym.quantities.lundberg import (
    adjustment_coefficient,
    lundberg_roots,
    phi,
    wiener_hopf,
)
from ruinsym.quantities.ruin import (
    aggregate_loss_moments,
    pollaczek_khinchine,
    ruin_derivatives_at_zero,
    ruin_probability,
)
from ruinsym.quantities.scale import scale_derivatives_at_zero, scale_function, second_scale_function

__all__ = [
    "BrownianMotion",
    "Claims",
    "ClosedForm",
    "Coxian",
    "CramerLundberg",
    "Erlang",
    "Exponential",
    "Function",
    "HyperExponential",
    "HypoExponential",
    "MatrixExponential",
    "Mixture",
    "Moments",
    "PhaseType",
    "PrecisionError",
    "RatCase",
    "Root",
    "RuinsymError",
    "RuinsymWarning",
    "Verdict",
    "adjustment_coefficient",
    "aggregate_loss_moments",
    "check_nonincreasing",
    "check_nonnegative",
    "cramer_lundberg_asymptotic",
    "exact",
    "invert",
    "lundberg_bound",
    "lundberg_roots",
    "pade",
    "parse_claims",
    "partial_fractions",
    "phi",
    "pollaczek_khinchine",
    "power_series",
    "rat",
    "ruin_derivatives_at_zero",
    "ruin_probability",
    "s",
    "scale_derivatives_at_zero",
    "scale_function",
    "second_scale_function",
    "to_latex",
    "two_point_pade",
    "wiener_hopf",
    "x",
]
