"""What an approximation of W_q is: a function that knows its method and whether it can give a barrier."""

from collections.abc import Callable, Sequence
from functools import cached_property, cmp_to_key
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exponentials.modes import Mode, modes
from ruinsym.algebra.numbers.constants import Refining, is_explicit
from ruinsym.algebra.numbers.roots import dominance
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Interval,
    approximate,
    ball,
    carried,
    context,
    ends,
    interval_sign,
    intervals,
    is_complex,
    is_tight,
    midpoint,
    rising,
    to_rational,
)
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import ExponentialSum
from ruinsym.algebra.steps import noted
from ruinsym.algebra.text.printing import to_text
from ruinsym.approx.result import OF_ITS_SYMBOLS, Approximation
from ruinsym.approx.scale.esscher import dominant_rate
from ruinsym.errors import PrecisionError, RuinsymError, warn
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.laguerre.series import LaguerreSeries
from ruinsym.quantities.bands.truth import Truth
from ruinsym.quantities.dividends.minimum import dominant_root, increasing
from ruinsym.quantities.roots import root_steps

ROUNDED_ORDER = 30

Build = Callable[..., RationalFunction]
A = TypeVar("A", bound="ScaleApproximation")


class ScaleAdmissibility(NamedTuple):
    """Two verdicts, which must both hold for a barrier: a positive real dominant root, and W_q' > 0.

    Attributes
    ----------
    dominant_root, increasing : Verdict

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Erlang(2, 2), premium=2)
    >>> [verdict.holds for verdict in rs.approx.tijms_pade(model, "1/10", 1).admissibility]
    [True, True]
    """

    dominant_root: Verdict
    increasing: Verdict


class ScaleApproximation(Approximation):
    """An approximation of the scale function.

    Attributes
    ----------
    method : str
    order : int
    q : Expr
    phi : Expr or None
        The Phi_q that it was given, if the method takes one.
    exponent : Expr or None
        The alpha/2 of a Laguerre series.
    admissibility : ScaleAdmissibility
        Decided when first asked for.

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Erlang(2, 2), premium=2)
    >>> W = rs.approx.scale_pade(model, "1/10", 2)
    >>> W.order, W.q
    (2, 1/10)
    """

    name = latex_name = "W_q"
    q: sp.Expr
    phi: sp.Expr | None = None
    exponent: sp.Expr | None = None
    _has_own_rates = True  # whether they are poles of an approximant, which may lie anywhere

    def _is_anchored(self, truth: Truth) -> bool:
        return self.phi is not None and self.phi in (truth.root, dominant_rate(truth.levy, self.q))

    @cached_property
    def admissibility(self) -> ScaleAdmissibility:  # type: ignore[override]
        if self.free_symbols:
            return ScaleAdmissibility(OF_ITS_SYMBOLS, OF_ITS_SYMBOLS)
        return ScaleAdmissibility(dominant_root(self, self.q), increasing(self))


class _Exact(ScaleApproximation, ClosedForm):
    def _display_digits(self) -> int | None:
        is_long = self.regular.degree > 12 or len(to_text(self.transform)) > 200
        return 6 if is_long and not self.regular.is_symbolic else None


class _Rounded(ScaleApproximation, ExponentialSum):
    def _display_digits(self) -> int:
        return 6


class LaguerreScale(ScaleApproximation, LaguerreSeries):
    """An approximation of W_q whose `coefficients` are those of a Laguerre series."""

    _has_own_rates = False

    def _display_digits(self) -> int | None:
        is_short = len(self.coefficients) < 4 and is_explicit(*self.coefficients)
        return None if self.free_symbols or is_short else 6


def described(scale: A, q: sp.Expr, method: str, order: int, phi: sp.Expr | None = None) -> A:
    """The approximation with its method. Roots unlike those of a scale function give a warning."""
    scale.q, scale.method, scale.order, scale.phi = q, method, order, phi
    if scale._has_own_rates and not scale.free_symbols:
        growth = dominant_root(scale, q)
        if not growth or (phi is None and sum(interval_sign(m.root.real) == 1 for m in scale.modes(64)) > 1):
            fault = "more than one of its terms grows" if growth else growth.reason
            warn(f"the approximation ({scale.label}) fails for large x: {fault}; try another order or method")
    return scale


def whole_transform(model: SpectrallyNegative, q: sp.Expr, poles: int) -> ScaleApproximation | None:
    """W_q itself, if it has so few poles that an approximant must reproduce it."""
    if model.is_rational and (transform := 1 / model.rational_exponent(q)).degree <= poles:
        return _Exact(noted(transform, root_steps.scale, model, q))
    return None


def realised(
    build: Build, order: int, inputs: Sequence[sp.Expr], *fixed: Any, initial: Sequence[sp.Expr] = ()
) -> ScaleApproximation:
    """The inverse of ``build(inputs, order, *fixed)``, whose first values at 0 are `initial`.

    Explicit inputs give a closed form. Others would swell in exact algebra, so they are rounded, more and
    more finely until the digits asked for stay the same.
    """
    if is_explicit(*inputs):
        return _Exact(build(inputs, order, *fixed))
    if order > ROUNDED_ORDER:
        raise RuinsymError(
            f"order is {order}, above the limit of {ROUNDED_ORDER} for a model whose Phi_q or moments are "
            "irrational; lower it, or use approx.laguerre_weeks"
        )
    return _Rounded(Refining(_stable_modes, build, tuple(inputs), (order, *fixed)), initial)


def _stable_modes(build: Build, inputs: tuple[sp.Expr, ...], arguments: tuple, bits: int) -> list[Mode]:
    order, earlier = cmp_to_key(dominance), None
    for working in rising(bits + 24 + 8 * arguments[0], spare=2048):
        rounded = [v if v.is_Rational else rounded_to(v, working) for v in inputs]
        found = modes(build(rounded, *arguments).split()[1], bits + 16)
        found.sort(key=lambda mode: (order(midpoint(mode.root)), mode.power))
        if earlier is not None and list(map(_kind, found)) == list(map(_kind, earlier)):
            merged = [
                Mode(_about(new.root, old.root), new.power, _about(new.coefficient, old.coefficient))
                for new, old in zip(found, earlier, strict=True)
            ]
            if all(is_tight(mode.root, bits) and is_tight(mode.coefficient, bits) for mode in merged):
                return merged
        earlier = found
    raise PrecisionError("the approximation does not settle as the precision rises; try a lower order")


def rounded_to(value: sp.Expr, bits: int) -> sp.Expr:
    """A number as a binary fraction of about so many bits."""
    return to_rational(context(bits).mpf(approximate(value, bits).real)) if sign(value) else sp.S.Zero


def _kind(mode: Mode) -> tuple[int, bool]:
    return mode.power, is_complex(mode.root)


def _about(new: Interval, old: Interval) -> Interval:
    """An interval about the finer of two values that reaches the coarser."""
    iv = intervals(new.ctx.prec)
    return ball(midpoint(new), ends(abs(carried(new, iv) - carried(old, iv)))[1], iv)
