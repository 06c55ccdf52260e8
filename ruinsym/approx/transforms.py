"""The Pollaczek–Khinchine formula in the form that every approximation by moments uses.

With drift p and D = sigma^2/2, write the Laplace exponent as kappa(s) = ps + s^2 (D + lambda h(s)). Then

    h(s) = (f(s) - 1 + m_1 s)/s^2 = m_2/2! - m_3 s/3! + ... = m_1/s - 1/s^2 + f(0)/s^3 + ...

is the transform of the stop-loss premium E[(Z - x)+]. Ruin by creeping has the transform
D/(p + s (D + lambda h)), and ruin by a claim has lambda h over the same denominator (Avram and Pistorius,
2014, equations 20 to 22). So a rational stand-in for h gives all three ruin probabilities at once. For
other jumps, lambda h has nu_k in place of lambda m_k, and lambda is any factor that keeps h simple.
"""

from functools import partial

import sympy as sp
from sympy.polys.densearith import dup_add, dup_mul_ground

from ruinsym.algebra.exact.domains import check_swell, common_ring, united
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.result import (
    NO_PROOF,
    OF_A_MODEL,
    OF_CLAIMS,
    OF_ITS_SYMBOLS,
    Admissibility,
    Approximation,
    ClosedApproximation,
    NumericApproximation,
)
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.ruin.probability import ruin_probability


def stop_loss(model: SpectrallyNegative) -> RationalFunction | None:
    """h(s), where it is rational."""
    shape, variable = model.jumps.factored()[1], RationalFunction.variable()
    return None if shape.rational is None else (shape.rational / variable + shape.cost) / variable


def stop_loss_at_zero(model: SpectrallyNegative, terms: int) -> Series:
    """The first Taylor coefficients of h. They need the moments up to terms + 1."""
    return model.jumps.factored()[1].series(terms + 2)[2:]


def stop_loss_at_infinity(model: SpectrallyNegative, terms: int) -> Series:
    """The coefficients of 1/s, 1/s^2, ... in h."""
    shape = model.jumps.factored()[1]
    return Series([shape.cost, *shape.series_at_infinity(terms - 1).coefficients] if terms else [])


def ruin_at_zero(model: SpectrallyNegative) -> sp.Expr:
    """Psi(0): rho, or 1 under perturbation."""
    return sp.S.One if model.is_perturbed else model.rho


def ruin_series(model: SpectrallyNegative, terms: int) -> Series:
    """The first Taylor coefficients of the transform of Psi. They need the moments up to terms + 1."""
    spread = model.exponent_series(terms + 2)[2:]
    return spread / (spread.times_s() + model.drift)


def from_stop_loss(
    h: RationalFunction,
    model: SpectrallyNegative,
    method: str,
    order: int | None = None,
    cause: str = "any",
    variance: sp.Expr | None = None,
) -> ClosedApproximation:
    """The ruin probability of `model` with `h` for its own, and with another `variance` if given."""
    variance = model.variance if variance is None else variance
    # Arithmetic on fractions would reduce each step to lowest terms, which in symbols takes half as long again.
    constants = common_ring([model.jumps.factored()[0], variance / 2, model.drift])
    ring, (num, den, values) = united((h.ring, h.num), (h.ring, h.den), constants, as_field=False)
    intensity, half, drift = values
    if ring.is_Composite:
        check_swell(dense.terms(num + den) * dense.terms(values))
    jumps, creep = dup_mul_ground(num, intensity, ring), dup_mul_ground(den, half, ring)
    spread = dup_add(jumps, creep, ring)
    bottom = dup_add([*spread, ring.zero] if spread else [], dup_mul_ground(den, drift, ring), ring)
    total = RationalFunction(spread, bottom, ring)
    if cause == "any" or model.variance == 0:
        part = total * 0 if cause == "creep" else total
    else:
        part = RationalFunction(creep if cause == "creep" else jumps, bottom, ring)
    part = noted(part, method_steps.pollaczek_khinchine, model, h, cause, variance / 2)
    return ClosedApproximation(part, model, method, order, cause, total)


def from_model(
    simpler: CramerLundberg, model: SpectrallyNegative, method: str, cause: str = "any", cumulants: int = 0
) -> Approximation:
    """The ruin probability of `simpler` as an approximation for `model`, which never creeps if sigma is 0.

    The two were made to share so many `cumulants`.
    """
    if cause == "creep" and model.variance == 0:
        return ClosedApproximation(RationalFunction.variable() * 0, model, method, cause=cause)
    part = cause if model.variance != 0 else "any"
    found: Approximation
    if (h := stop_loss(simpler)) is not None:
        found = from_stop_loss(h, simpler, method, cause=part)
        found._describe(method, None, cause)
        found.model = simpler
    else:
        verdicts = Admissibility(OF_CLAIMS, OF_A_MODEL, OF_A_MODEL if part == "any" else NO_PROOF)
        if simpler.claims.free_symbols:  # their parameters were only assumed positive
            verdicts = Admissibility(OF_ITS_SYMBOLS, OF_ITS_SYMBOLS, OF_ITS_SYMBOLS)
        found = NumericApproximation(
            partial(ruin_probability, simpler, part), method, cause, verdicts, simpler
        )
    return noted(found, method_steps.implied, model, simpler, part, cumulants)
