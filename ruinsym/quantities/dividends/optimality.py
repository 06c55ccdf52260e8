"""Whether the best single barrier is best among all dividend policies.

Its value V has slope at least 1 everywhere and solves (Gamma - q)V = 0 below the barrier, where Gamma is
the generator of the surplus. By the Hamilton–Jacobi–Bellman equation it is optimal just where
h = (Gamma - q)V <= 0 above the barrier. That holds if W_q' never falls there (Loeffen, 2008), and this in
turn if the claim density is completely monotone.
"""

from typing import Any

import sympy as sp

from ruinsym.algebra.closed_form import ClosedForm
from ruinsym.algebra.domains import sign
from ruinsym.algebra.precision import evaluate, interval_sign, is_complex
from ruinsym.algebra.signs import Verdict
from ruinsym.algebra.terms import Term
from ruinsym.claims.law import Claims
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.quantities.dividends.continuation import above_barrier


def barrier_is_optimal(
    model: CramerLundberg, q: sp.Expr, scale: Any, level: sp.Expr | None, obstacle: str = ""
) -> Verdict:
    """The verdict for the model's own W_q and best barrier, or without them for the reason `obstacle`."""
    if model.intensity == 0 or is_completely_monotone(model.claims):
        return Verdict(True, None, "the claims are absent or have a completely monotone density")
    if level is None or (isinstance(scale, ClosedForm) and scale.regular.is_symbolic):
        return Verdict(None, None, obstacle or "it depends on the values of the symbols; give them with subs")
    signs = above_barrier(scale, level).gain()
    if not signs.zeros:
        return Verdict(True, None, "its value satisfies the Hamilton-Jacobi-Bellman inequality")
    return _fails_between(level + signs.zeros[0], level + signs.zeros[1])


def _fails_between(low: sp.Expr, high: sp.Expr) -> Verdict:
    shorts = (sp.Rational(str(evaluate((low + high) / 2, digits))) for digits in range(1, 100))
    witness = next(point for point in shorts if low < point < high)
    return Verdict(False, witness, f"at a surplus of {float(witness):g} it is better to wait than to pay out")


def is_completely_monotone(claims: Claims) -> bool:
    """Whether the law is known to be a mixture of exponential laws."""
    if claims.rational is None:
        return False
    density = ClosedForm(claims.rational)
    if density.regular.is_symbolic:
        return density.regular.degree == 1 or all(
            isinstance(term, Term) and not (term.power or term.wave) and sign(term.coefficient) == 1
            for term in density.terms
        )
    return all(
        not (mode.power or is_complex(mode.root)) and interval_sign(mode.coefficient) == 1
        for mode in density.modes(64)
    )
