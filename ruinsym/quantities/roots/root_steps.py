"""The steps from a model, through the roots of its Lundberg equation, to the transform of an exact result."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.steps import Names, Step, named
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.roots.lundberg import phi

kappa = named(r"\kappa")

_LISTED = 8  # roots or atoms; a formula with more fills lines, and says little


def exponent(model: SpectrallyNegative) -> Step:
    """kappa, as the model gives it. The transform of a sample, or one without a formula, is only named."""
    with suppress(RuinsymError):
        if len(model.jumps.kinks if not model.free_symbols else ()) <= _LISTED:
            return Step("Laplace exponent", kappa(s), model.laplace_exponent)
    smooth = model.polynomial_part(sp.S.Zero).expr
    if model.jumps.claims is None:
        return Step("Laplace exponent, with that of the jumps", kappa(s), smooth + named(r"\kappa_J")(s))
    jumps = model.intensity * (named(r"\widehat{f}_Z")(s) - 1)
    return Step("Laplace exponent, with the transform of the claims", kappa(s), smooth + jumps)


def _lundberg(model: SpectrallyNegative, q: sp.Expr) -> Iterator[Step]:
    left, function = kappa(s) - q, model.rational_exponent(q)
    yield exponent(model)
    yield Step("Lundberg's equation sets this to zero", left, function.expr)
    roots = poles(1 / function) if len(function.num) <= _LISTED + 1 else []
    if len(others := [root for root in roots if root != 0]) == 1:
        yield Step("Its root other than 0", kappa(others[0]), q)
    elif others:
        rest = RationalFunction.from_coefficients(function.numerator[:1], function.denominator)
        yield Step("Its roots", left, sp.Mul(rest.expr, *(s - root for root in roots)))


def ruin(names: Names, model: SpectrallyNegative, cause: str) -> Iterator[Step]:
    """For a ruin probability."""
    if (cause == "creep" and model.variance == 0) or (
        not model.has_net_profit and (cause == "any" or model.variance == 0)
    ):
        reason = (
            "Without a Brownian part nothing creeps"
            if cause == "creep"
            else "Without net profit ruin is certain"
        )
        yield names.transform(reason, int(cause != "creep") / s)
        return
    yield from _lundberg(model, sp.S.Zero)
    creep = model.variance / 2 * (s - phi(model, 0)) / kappa(s)
    total = 1 / s - model.drift / kappa(s) if model.has_net_profit else 1 / s
    yield names.transform(
        "Pollaczek–Khinchine formula", {"any": total, "creep": creep, "jump": total - creep}[cause]
    )


def scale(names: Names, model: SpectrallyNegative, q: sp.Expr, is_second: bool = False) -> Iterator[Step]:
    """For W_q or Z_q."""
    yield from _lundberg(model, q)
    yield names.transform("Laplace transform", (kappa(s) / s if is_second else 1) / (kappa(s) - q))
