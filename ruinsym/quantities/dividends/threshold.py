"""Dividends at a bounded rate: pay the most, delta, while the surplus is above a threshold b, and else nothing.

Let Y and phi be W_q and Phi_q at the premium c - delta, and h(b) = phi * (the integral of exp(-phi y) W_q'(b + y)).
The value is W_q(x)/h(b) up to b, so the best threshold minimises h. Beyond b it is

    (W_q(x) + delta * the integral of Y(x - y) W_q'(y) over [b, x])/h(b) - delta * the integral of Y over [0, x - b]

(Avram, Grahovac and Vardar-Acar, 2017). These terms grow and cancel. With Psi_Y the transform of the ruin time at
the premium c - delta, a comparison of Laplace transforms turns them into terms that decay:

    (delta/q) (1 - (h(0) Psi_Y(x) + the integral of Psi_Y(x - y) h'(y) over [0, b])/h(b)).
"""

from functools import partial
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import (
    advanced,
    collected,
    derivative,
    own_terms,
    scaled,
    start,
    with_origin,
)
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import deferred
from ruinsym.algebra.numbers.constants import as_constant, is_explicit
from ruinsym.algebra.numbers.roots import dominant_pole
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.applied import Applied, inline
from ruinsym.algebra.results.arithmetic import assembled
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.signs.verdict import Verdict
from ruinsym.algebra.text.names import Notation, notation_of
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.layered import Layered
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.numeric.optima.line import stationary
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.dividends.optimality import threshold_is_optimal
from ruinsym.quantities.dividends.policy import LevelPolicy, checked_scale, discount_rate, lowest_slope_of
from ruinsym.quantities.dividends.threshold_floats import ThresholdFloats
from ruinsym.quantities.dividends.value import in_two_pieces
from ruinsym.quantities.engines.state_space import scale_poles
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.scale.functions import scale_ahead
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import solved


class _Paying(SpectrallyNegative):
    """A `model` while it pays dividends at a constant `rate`."""

    model: SpectrallyNegative
    rate: sp.Expr

    def __init__(self, model: Any, rate: Parameter) -> None:
        rate = positive(rate, "rate")
        if not model.is_perturbed and sign(model.premium - rate) in (0, -1):
            raise RuinsymError(
                f"rate is {shown(rate)}, which the premium of {shown(model.premium)} cannot pay; lower it, or use "
                "optimal_barrier for dividends without a bound"
            )
        self.premium, self.variance, self.jumps = model.premium - rate, model.variance, model.jumps
        self._freeze(model=model, rate=rate)


def _slowed(scale: RationalFunction, rate: sp.Expr) -> RationalFunction:
    """The transform of Y. For an approximation it is that of the process whose W_q the approximation is."""
    return 1 / (1 / scale - RationalFunction.variable() * rate)


def _averaged(paying: _Paying, q: sp.Expr, scale: Function) -> Function:
    """H, whose slope is h: the mean of W_q an exponential distance of rate phi ahead."""
    if (transform := scale.rational_transform) is None:
        root = phi(paying, q)
    elif not is_explicit(root := dominant_pole(_slowed(transform, paying.rate))):
        root = as_constant(root)  # arithmetic in the number field of a higher root would be slow
    ahead = scale_ahead(paying.model, q, scale, root, paying.rate * root)
    return (gathered(root * Applied(ahead, x)) or root * ahead).named("H", below=0)


def _by_terms(
    paying: _Paying, q: sp.Expr, W: Function, scale: RationalFunction, level: sp.Expr
) -> list[sp.Expr]:
    """Both pieces for a rational transform. Above b all terms cancel but the falling ones of Y, and its constant."""
    Y, rate, terms = _slowed(scale, paying.rate), paying.rate, ClosedForm(scale).parts
    exponent = paying.laplace_exponent if paying.is_rational else None
    rising, *falling = with_origin(ClosedForm(Y).parts, q, exponent)
    slope = derivative(terms)
    h = TermSum(collected(own_terms(slope, [Term(-rising.rate, 0, rising.rate)])))
    ahead = [*advanced(slope, level), Term(-start(advanced(h.parts, level)), 0, sp.S.Zero)]
    above, most = TermSum(collected(own_terms(falling, ahead))), -rate * Y(sp.S.Zero)
    if W.free_symbols or above.free_symbols:
        shown, divisor = inline(TermSum(terms), x) if W.degree == 2 else Applied(W, x), inline(h, level)
        return [shown / divisor, most + rate * inline(above, x - level) / divisor]
    divisor, weight = h.short_at(level), deferred(-rate / ahead[-1].coefficient)
    above = TermSum(collected([Term(most, 0, sp.S.Zero), *scaled(above.parts, weight)]))
    return [Applied(W, x) / divisor, Applied(above.named("V_1"), x - level)]


def _by_ruin(paying: _Paying, q: sp.Expr, W: Function, level: sp.Expr) -> list[sp.Expr]:
    """Both pieces for any claims. Since h = phi (H - W), no lattice has to differentiate H.

    By parts the integral would be quicker, but the slope of V would then need Psi_Y'', which may not be integrable.
    """
    ruin, most = ruin_time_transform(paying, q).named("Psi_Y", r"\Psi_Y"), paying.rate / q
    if level == 0:
        return [sp.S.Zero, most * (1 - Applied(ruin, x))]
    H, root, y = _averaged(paying, q, W), phi(paying, q), sp.Dummy("y")
    h, slope = H.diff().named("h"), root * (Applied(H, y) - Applied(W, y)) - Applied(W.diff(), y)
    divisor = Applied(h, level) if level.free_symbols else stationary(Applied(h, x), level)
    spread = root * sp.Integral(Applied(ruin, x - y) * slope, (y, 0, level))
    return [
        Applied(W, x) / divisor,
        most * (1 - (h.short_at(sp.S.Zero) * Applied(ruin, x) + spread) / divisor),
    ]


def _value(paying: _Paying, q: sp.Expr, W: Function, level: sp.Expr) -> Function:
    if (transform := W.rational_transform) is not None:
        below, above = _by_terms(paying, q, W, transform, level)
    else:
        below, above = _by_ruin(paying, q, W, level)
    value = in_two_pieces(below, above, level) if level != 0 else assembled([above], [], sp.S.Zero)
    return W._passed_on(value.named("V"))


def _by_solver(model: Process, q: sp.Expr, rate: sp.Expr, level: sp.Expr) -> Function:
    """Above the level the premium is lower by the rate, which is a reward there."""
    stated(model, q)  # which refuses a process that the solver does not take
    below, upto = (sum(sign(level - end) in sides for end in model.levels) for sides in ((1,), (0, 1)))
    paying = (layer.varied("premium", layer.premium - rate) for layer in model.layers[upto:])
    levels = [*model.levels[:below], level, *model.levels[upto:]]
    layers = Layered(levels, [*model.layers[: below + 1], *paying])
    return solved(layers, q, sp.Piecewise((0, x < level), (rate, True)))


@derived
def threshold_value(
    model: Process, q: Parameter, rate: Parameter, level: Parameter, scale: Function | None = None
) -> Function:
    """The expected discounted dividends until ruin, paid at a constant `rate` while the surplus is above `level`.

    Parameters
    ----------
    model : a risk process
        Without scale functions, its laws must be rational.
    q : parameter
        The discount rate, positive.
    rate, level : parameter
        The dividend rate delta, below the premium unless the model is perturbed, and the threshold b.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Function
        V(x), which tends to rate/q.

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> threshold_value(BrownianMotion(1, variance=2), 1, rate=1, level=0)
    V(x) = 1 - exp(-x)
    """
    q, level = discount_rate(q), nonnegative(level, "level")
    if (W := checked_scale(model, q, scale)) is None:
        return _by_solver(model, q, positive(rate, "rate"), level)
    paying = _Paying(model, rate)
    exact = partial(_value, paying, q, W, level)
    is_plain = scale is None and level.is_Rational and 0 < level < 1e100
    if is_plain and all(poles := [scale_poles(process, q) for process in (paying.model, paying)]):
        return ThresholdFloats(exact, W, level, poles, (paying.rate, q + model.killing)).named("V")
    return exact()


def _by_its_logarithm(level: sp.Expr) -> sp.Expr:
    """A formula for the level that holds where it is positive. The sign of h'(0) says the same at far more length."""
    if not isinstance(level, sp.Piecewise):
        return level
    formula = level.args[0].expr
    (logarithm,) = (factor for factor in sp.Mul.make_args(formula) if isinstance(factor, sp.log))
    return sp.Piecewise((formula, sp.Gt(logarithm.args[0], 1, evaluate=False)), (0, True), evaluate=False)


class Threshold(LevelPolicy):
    """The best threshold for dividends at a bounded `rate`.

    Attributes
    ----------
    level, rate : expression
    value : Function
        V(x).
    scale : Function
        The W_q that these come from.
    is_optimal : bool or None
        Whether it is best among all policies that keep to the rate.
    optimality : Verdict
        The same, with its reason.

    See Also
    --------
    optimal_threshold

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.optimal_threshold(model, "1/10", rate=1).level.evalf(6)
    2.34052
    """

    def __init__(
        self, model: SpectrallyNegative, q: Parameter, scale: Function | None, rate: Parameter
    ) -> None:
        super().__init__(model, q, scale)
        paying = _Paying(model, rate)
        self.rate, self._terms = paying.rate, (paying.rate,)
        self._minimised = _averaged(paying, self.q, self.scale)
        self.level = _by_its_logarithm(lowest_slope_of(model, self.q, self._minimised))

    @property
    def criterion(self) -> Function:
        return self._minimised.diff().named("h")

    @property
    def notation(self) -> Notation:
        margin = () if self.model.is_perturbed else (self.model.premium - self.rate,)
        return notation_of(super().notation, _Paying(self.model, self.rate), Notation(positive=margin))

    def _value(self) -> Function:
        return _value(_Paying(self.model, self.rate), self.q, self.scale, self.level)

    def _decided(self) -> Verdict:
        return threshold_is_optimal(self.value, self.level)


def optimal_threshold(
    model: SpectrallyNegative, q: Parameter, rate: Parameter, scale: Function | None = None
) -> Threshold:
    """The threshold above which to pay dividends, when they may not exceed a `rate`.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, positive.
    rate : parameter
        The highest dividend rate delta, below the premium unless the model is perturbed.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Threshold
        With `level`, `value` and `is_optimal`. For exponential claims the level is a formula, in symbols too.

    See Also
    --------
    threshold_value, optimal_barrier

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2")
    >>> best = optimal_threshold(model, "1/20", rate="1/4")
    >>> best.level.evalf(10), best.value.evalf(10, 10)
    (0.7117361126, 4.900572256)
    """
    return Threshold(as_levy(model, "optimal_threshold"), q, scale, rate)
