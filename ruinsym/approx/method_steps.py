"""The steps from a model to the transform of an approximation."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.steps import Names, Step, named, near_infinity, near_zero, written
from ruinsym.claims.laws.base import Claims
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.laguerre.series import LaguerreSeries
from ruinsym.quantities.roots.root_steps import exponent, kappa

_WRITTEN_TERMS = 4  # of a Laguerre series, before the result

Shifted = tuple[SpectrallyNegative, sp.Expr, sp.Expr]  # a model, q and Phi_q

h, h_tilde, G, G_tilde = map(named, ("h", r"\tilde{h}", "G", r"\tilde{G}"))


def series(model: SpectrallyNegative, terms: int) -> Step:
    """The first Taylor coefficients of kappa."""
    return Step(
        "Series of the Laplace exponent", kappa(s), near_zero(model.exponent_series(terms).coefficients)
    )


def _conditions(
    name: sp.Expr, near: Sequence[sp.Expr], far: Sequence[sp.Expr], top: int = -1
) -> Iterator[Step]:
    if near:
        yield Step("Conditions matched at 0", name, near_zero(near))
    if far:
        yield Step("Conditions matched at infinity", name, near_infinity(far, top))


def _approximant(name: sp.Expr, value: sp.Expr, degrees: tuple[int, int]) -> Step:
    return Step(f"Padé approximant of degrees {degrees}", name, value)


def _stop_loss(model: SpectrallyNegative, variance: sp.Expr) -> Step:
    smooth = model.drift * s + variance * s**2 / 2
    return Step("The function to approximate", h(s), (kappa(s) - smooth) / (model.jumps.factored()[0] * s**2))


def matched(
    names: Names,
    model: SpectrallyNegative,
    near: Series,
    far: Series,
    found: RationalFunction,
    variance: sp.Expr,
) -> Iterator[Step]:
    """For a Padé approximant of h, which is kappa without the drift and a Brownian part of this `variance`."""
    yield series(model, len(near) + 2)
    yield _stop_loss(model, variance)
    yield from _conditions(h(s), near.coefficients, far.coefficients)
    yield _approximant(h_tilde(s), found.expr, (len(found.num) - 1, found.degree))


def reproduced(names: Names, model: SpectrallyNegative, found: RationalFunction) -> Iterator[Step]:
    """For an h of so low a degree that it is its own approximant."""
    yield exponent(model)
    if found:
        yield _stop_loss(model, model.variance)
    yield Step("It is rational of low degree, and so its own Padé approximant", h_tilde(s), found.expr)


def without_constant(
    names: Names, model: SpectrallyNegative, near: Series, whole: RationalFunction, rest: RationalFunction
) -> Iterator[Step]:
    """For the part of an approximant that is left once its constant has gone to the variance."""
    *steps, last = matched(names, model, near, Series([]), whole, model.variance)
    yield from (*steps, last._replace(left=(bar := named(r"\bar{h}")(s))))
    yield Step("Its constant goes to the Brownian part", h_tilde(s), bar - whole.series_at_infinity(1, 0)[0])
    yield Step("What is left for the claims", h_tilde(s), rest.expr)


def of_ladder(names: Names, model: SpectrallyNegative, law: Claims) -> Iterator[Step]:
    """For the h of a fitted equilibrium law."""
    ladder = named(r"\tilde{f}_e")
    yield Step("Transform of the law fitted to the ladder heights", ladder(s), law.transform)
    yield Step(
        "Transform of the stop-loss premium", h_tilde(s), model.jumps.factored()[1].cost * (1 - ladder(s)) / s
    )


def pollaczek_khinchine(
    names: Names, model: SpectrallyNegative, found: RationalFunction, cause: str, half: sp.Expr
) -> Iterator[Step]:
    """For the ruin probability with `found` for h, and half the variance."""
    steps = written(found, names)
    if found and not steps:
        steps = [Step("Transform of the stop-loss premium", h_tilde(s), found.expr)]
    yield from steps
    jumps = model.jumps.factored()[0] * h_tilde(s) if found else sp.S.Zero
    top = {"any": half + jumps, "creep": half, "jump": jumps}[cause]
    if model.variance == 0:
        top = sp.S.Zero if cause == "creep" else half + jumps
    yield names.transform("Pollaczek–Khinchine formula", top / (model.drift + s * (half + jumps)))


def truncated(names: Names, model: SpectrallyNegative, terms: int) -> Iterator[Step]:
    """For a method that keeps the first terms of kappa."""
    yield series(model, terms)


def implied(
    names: Names, model: SpectrallyNegative, simpler: CramerLundberg, cause: str, count: int
) -> Iterator[Step]:
    """For the ruin probability of a simpler model, whose kappa has the same first `count` cumulants."""
    tilde = named(r"\tilde{\kappa}")
    if count:
        yield series(model, count + 1)
    yield Step("Laplace exponent of the fitted model", tilde(s), simpler.laplace_exponent)
    if count:
        yield Step("Conditions matched at 0", tilde(s) - kappa(s), sp.O(s ** (count + 1), s))
    total, creep = 1 / s - simpler.drift / tilde(s), simpler.variance * s / (2 * tilde(s))
    part = {"any": total, "creep": creep, "jump": total - creep}[cause]
    yield names.transform("Pollaczek–Khinchine formula", part)


def scaled_tail(names: Names, law: Claims, start: sp.Expr) -> Iterator[Step]:
    """For Psi(0) times the tail of a fitted law."""
    fitted = named(r"\tilde{f}_L")
    yield Step("Transform of the law fitted to the maximal aggregate loss", fitted(s), law.transform)
    yield names.transform("Its tail, scaled to the value at 0", start * (1 - fitted(s)) / s)


def adjusted(model: SpectrallyNegative, rate: sp.Expr) -> Iterator[Step]:
    """The equation of the adjustment coefficient."""
    yield exponent(model)
    yield Step("Lundberg's equation", kappa(-rate), sp.S.Zero)


def slope(order: int) -> Any:
    """The name of a derivative of kappa."""
    return named(r"\kappa" + "'" * order)


def slopes(model: SpectrallyNegative, count: int) -> Iterator[Step]:
    """The first derivatives of kappa."""
    for k in range(1, count + 1):
        title = "Its derivative" if k > 1 else "Slope of the Laplace exponent"
        yield Step(title, slope(k)(s), exponent(model).right.diff(s, k))


def dominant(names: Names, model: SpectrallyNegative, rate: sp.Expr, cause: str) -> Iterator[Step]:
    """For the pole of the transform of Psi at -R."""
    yield from adjusted(model, rate)
    yield from slopes(model, 1)
    creep = model.variance * rate / 2
    share = {"any": model.drift, "creep": creep, "jump": model.drift - creep}[cause]
    yield names.transform("The dominant pole, with its residue", -share / (slope(1)(-rate) * (s + rate)))


def around_pole(
    names: Names,
    model: SpectrallyNegative,
    rate: sp.Expr,
    constant: sp.Expr | None,
    conditions: tuple[Series, Series],
    found: RationalFunction,
    start: sp.Expr,
) -> Iterator[Step]:
    """For Tijms's method: the pole at -R is subtracted with its residue `constant`, or else multiplied away."""
    yield from adjusted(model, rate)
    exact, (near, far) = 1 / s - model.drift / kappa(s), conditions
    rest = (s + rate) * exact - start if constant is None else exact - constant / (s + rate)
    yield Step("The transform without its dominant pole", G(s), rest)
    yield from _conditions(G(s), near.coefficients, far.coefficients)
    yield _approximant(G_tilde(s), found.expr, (max(found.degree - 1, 0), found.degree))
    whole = (G_tilde(s) + start) / (s + rate) if constant is None else G_tilde(s) + constant / (s + rate)
    yield names.transform("With the pole put back", whole)


def of_exponent(
    names: Names,
    model: SpectrallyNegative,
    q: sp.Expr,
    near: list[sp.Expr],
    initial: list[sp.Expr],
    found: Function,
) -> Iterator[Step]:
    """For an approximant of kappa - q, whose series is `near`, with the `initial` values of W_q."""
    if near:
        yield series(model, len(near))
    yield Step("The function to approximate", G(s), kappa(s) - q)
    gap = int(initial[:1] == [0])
    far = (1 / Series(initial[gap:])).coefficients if initial[gap:] else []
    yield from _conditions(G(s), near, far, 1 + gap)
    yield Step("Padé approximant", G_tilde(s), 1 / found.transform)
    yield names.transform("Laplace transform", 1 / G_tilde(s))


def without_growth(
    names: Names, shifted: Shifted, near: list[sp.Expr], initial: list[sp.Expr], found: Function
) -> Iterator[Step]:
    """For an approximant of (s - Phi_q)/(kappa - q)."""
    model, q, root = shifted
    yield series(model, len(near))
    yield Step("The transform without its pole on the right", G(s), (s - root) / (kappa(s) - q))
    at_zero, far = Series([-root, 1, *[0] * len(near)]) / Series(near), Series(initial) * Series([1, -root])
    yield from _conditions(G(s), at_zero.coefficients, far.coefficients, 0)
    yield Step("Padé approximant", G_tilde(s), _tidied((s - root) * found.transform, found))
    yield names.transform("With the pole put back", G_tilde(s) / (s - root))


def _shifted(shifted: Shifted, limit: sp.Expr) -> Iterator[Step]:
    model, q, root = shifted
    yield exponent(model)
    yield Step("Lundberg's equation", kappa(root), q)
    yield Step("The transform, shifted and without its pole", G(s), limit / s - 1 / (kappa(s + root) - q))


def of_remainder(
    names: Names, shifted: Shifted, near: Sequence[sp.Expr], initial: Sequence[sp.Expr], found: Function
) -> Iterator[Step]:
    """For an approximant of the transform of G, where W_q = exp(Phi_q x) (1/kappa'(Phi_q) - G)."""
    (limit, *rest), root = near, shifted[2]
    yield from _shifted(shifted, limit)
    far = Series([limit, 0]) - Series(initial) * Series([1, -root])
    yield from _conditions(G(s), [-c for c in rest], far.coefficients)
    if found.degree is None:  # the term of Phi_q is taken out, since its decimals would not be seen to cancel
        beside = sp.Rational(float(root) + 1e-9 / found.extent)
        terms = sorted(
            sp.Add.make_args(found.transform), key=lambda term: abs(float(term.xreplace({s: beside})))
        )
        approximant = -sp.Add(*terms[:-1]).xreplace({s: s + root})
    else:
        approximant = _tidied(limit / s - found.transform.xreplace({s: s + root}), found)
    yield Step("Padé approximant", G_tilde(s), approximant)
    yield names.transform("Shifted back, with the pole", limit / (s - root) - G_tilde(s - root))


def in_laguerre(
    names: Names, shifted: Shifted, limit: sp.Expr, half: sp.Expr, coefficients: list[sp.Expr]
) -> Iterator[Step]:
    """For the Laguerre series of -G, with the exponent `half`."""
    yield from _shifted(shifted, limit)
    B = named("B")
    yield Step(
        "Generating function of the coefficients", B(s), -2 * half / (1 - s) * G(half * (1 + s) / (1 - s))
    )
    yield Step("Its series", B(s), near_zero(coefficients[:_WRITTEN_TERMS]))


def of_density(
    names: Names, model: SpectrallyNegative, density: LaguerreSeries, start: sp.Expr
) -> Iterator[Step]:
    """For the tail of a Laguerre series, which stands for the density of the maximal aggregate loss."""
    terms, g = len(density.coefficients), named(r"\tilde{g}")
    yield exponent(model) if model.jumps.is_known else series(model, terms + 1)
    yield Step(
        f"Transform of the density of the maximal aggregate loss, to be matched by {terms} Laguerre functions",
        G(s),
        model.drift * s / kappa(s) - 1 + start,
    )
    if terms > _WRITTEN_TERMS:
        return
    yield Step("Its expansion in Laguerre functions, cut off", G_tilde(s), density.transform)
    yield Step("Conditions matched at 0", G_tilde(s) - G(s), sp.O(s**terms, s))
    yield Step("Inverse, term by term", g(x), density.expr)
    y = sp.Dummy("y")
    yield names.function("Its tail", sp.Integral(g(y), (y, x, sp.oo)))


def _tidied(value: sp.Expr, found: Function) -> sp.Expr:
    """In lowest terms, where the coefficients are explicit."""
    return value if found.degree is None else RationalFunction.of(value).expr
