"""Combinations of W_q for a rational model, from the state-space form of 1/(kappa(s) - q).

W_q(x) is the sum of exp(rx)/kappa'(r) over the roots of kappa(r) = q. The roots are the eigenvalues of one matrix,
and the residues come from its eigenvectors, so floats need no polynomial.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exponentials.eigen import UNIT, SimplePoles, residues
from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.floats_first import FloatsFirst
from ruinsym.algebra.steps import is_recording
from ruinsym.claims.laws.state_space import StateSpace
from ruinsym.models.spectrally_negative import SpectrallyNegative, root_matrix

_LEAST_PHASES = 4  # below this the exact way is as quick, and rounds each root and residue correctly


def closed_form(
    model: SpectrallyNegative,
    q: sp.Expr,
    weights: Mapping[int, sp.Expr],
    level: int,
    transform: Callable[[], RationalFunction],
) -> ClosedForm | None:
    """`level` plus the sum of weights[k] times derivative k of W_q, or None for a model that is not rational.

    k is -1 for the integral, 0 or 1. The `level` must cancel the constant term of the sum. ``transform()`` is the
    exact transform of the whole.
    """
    if (form := _in_rationals(model, q)) is None or len(form.row) < _LEAST_PHASES:
        return ClosedForm(transform()) if model.is_rational else None
    start = (
        weights.get(1, 0) * 2 / model.variance if model.variance != 0 else weights.get(0, 0) / model.premium
    )
    return FloatsFirst(transform, partial(_terms, model, q, weights, level), level + start)


def _in_rationals(model: SpectrallyNegative, q: sp.Expr) -> StateSpace | None:
    """The form of the claims, if all is in rational numbers and the exact work may be put off."""
    form = None if model.jumps.claims is None or is_recording() else model.jumps.claims.state_space
    if not form or len(form.row) > limits.DEGREE:
        return None
    numbers = q, model.premium, model.variance, model.intensity, *form.row, *form.column
    return form if all(v.is_Rational for v in (*numbers, *form.entries.values())) else None


def scale_poles(model: SpectrallyNegative, q: sp.Expr) -> SimplePoles | None:
    """The rates and the coefficients of W_q in floats, for a model in rationals whose roots floats tell apart."""
    if (form := _in_rationals(model, q)) is None:
        return None
    matrix, lead = root_matrix(model, q, form)
    entries = [(i, j, value.p * factor.p, value.q * factor.q) for i, j, value, factor in matrix]
    found = residues(entries, len(form.row))
    return found and found._replace(residues=found.residues / float(lead), errors=found.errors / float(lead))


def _terms(
    model: SpectrallyNegative, q: sp.Expr, weights: Mapping[int, sp.Expr], level: int
) -> FloatSum | None:
    if (found := scale_poles(model, q)) is None:
        return None
    roots, root_errors, sizes, errors = found
    kept = roots.imag >= 0
    if q == 0:  # 0 is a root, and no other is as near to the float that stands for it
        zero = np.argmin(np.abs(roots))
        roots[zero], root_errors[zero], kept[zero] = 0, 0, not level
    if not (root_errors <= 2.0**-20 * np.abs(roots.real)).all():
        return None
    parts = [float(weight) * roots**k for k, weight in weights.items()]
    # Each part is constant, or as inexact as the root or its reciprocal.
    share = 2 * root_errors / np.maximum(np.abs(roots), 1e-300) + 14 * UNIT
    factor, doubt = sum(parts), sum(map(np.abs, parts)) * share
    errors = errors * (np.abs(factor) + doubt) + np.abs(sizes) * doubt
    # The errors of the roots are far below their real parts. They double, since exp(t) is at most 2 and at most
    # 1 + 2t for t < 1/2; further out the term underflows, or is not safe.
    count = 1 + (roots.imag != 0)
    weight, error = (sizes * factor * count)[kept], 2 * (errors * count)[kept] + 1e-320
    return FloatSum(roots[kept], weight, 0, 2 * root_errors[kept], error)
