"""What an approximation of the ruin probability is: a function that knows its method and its admissibility."""

import inspect
import math
from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict, check_nonincreasing, check_nonnegative
from ruinsym.algebra.exact.domains import check_swell
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.polynomials.dense import terms
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import interval_sign, midpoint
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.approx.error_bounds import EXACT, UNKNOWN, ErrorBound, falling_band, measured
from ruinsym.approx.implied import Implied
from ruinsym.approx.in_names import ApproximantInNames
from ruinsym.claims.laws.base import Claims
from ruinsym.errors import RuinsymError, warn
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.bands.pieces import Band
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.quantities.bands.truth import Truth
from ruinsym.quantities.roots.real_roots import LundbergRoot
from ruinsym.quantities.ruin.probability import CAUSES

if TYPE_CHECKING:
    from typing_extensions import TypeIs

NO_CLAIMS = Verdict(None, None, "the method implies no claim law")
OF_A_MODEL = Verdict(True, None, "it is a ruin probability of the implied model")
NO_PROOF = Verdict(None, None, "it is no exponential polynomial, and values on a grid prove nothing")
OF_ITS_SYMBOLS = Verdict(None, None, "it depends on the values of its symbols; give them with subs")
OF_CLAIMS = Verdict(True, None, "the implied claims are a law")
POSITIVE = Verdict(True, None, "each of its terms is positive")
FALLS_TO_ZERO = Verdict(True, None, "it falls to zero")
_ONE_EXPONENTIAL = Verdict(True, None, "it is one decaying exponential")

_DECIDABLE_TERMS = 16  # signs of longer symbolic formulas cost seconds, and stay open all the same


class Admissibility(NamedTuple):
    """Three verdicts: on the implied claim density, and on the approximation itself.

    A nonnegative `claim_density` makes it admissible, and `nonnegative` alone weakly admissible (Avram and
    Pistorius, 2014, section 6).

    Attributes
    ----------
    claim_density, nonnegative, nonincreasing : Verdict

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Erlang(2, 2), premium=2)
    >>> [verdict.holds for verdict in rs.approx.renyi(model).admissibility]
    [True, True, True]
    """

    claim_density: Verdict
    nonnegative: Verdict
    nonincreasing: Verdict


def require_a_law(model: Process, what: str) -> None:
    """Refuse a model that is known only by its moments."""
    try:
        model.require_law()
    except RuinsymError:
        raise RuinsymError(
            f"{what} needs a law of the claims, since moments alone do not fix the ruin probability or the scale "
            "function; give a law such as Gamma or Empirical"
        ) from None


def as_horizon(horizon: Parameter) -> sp.Expr | None:
    """A positive horizon, or None for none and for infinity."""
    is_endless = horizon is None or (isinstance(horizon, float | sp.Expr) and horizon in (math.inf, sp.oo))
    return None if is_endless else positive(horizon, "horizon")


class Approximation(Function):
    """An approximation of a ruin probability.

    Attributes
    ----------
    method : str
    order : int or None
    cause : {"any", "jump", "creep"}
    model : CramerLundberg or None
        The implied model, whose ruin probability this is, if there is one.
    claims : claim law or None
        The claims of that model. Their density may go negative.
    admissibility : Admissibility
        Decided when first asked for.
    distance : Expr
        Only from `nearest_admissible`: how far it is, in L^2, from the function that was given.

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Erlang(2, 2), premium=2)
    >>> f = rs.approx.de_vylder(model)
    >>> f.method, f.claims
    ('De Vylder', Exponential(rate=3/2))
    """

    is_approximation = True
    cause: str = "any"
    model: CramerLundberg | None = None
    admissibility: Admissibility
    distance: sp.Expr
    _known_error = UNKNOWN

    @property
    def claims(self) -> Claims | None:
        return None if self.model is None or self.model.intensity == 0 else self.model.claims

    def error_bound(self) -> ErrorBound:
        """The largest absolute error on all of [0, inf), between two numbers within a factor of 2.

        For Psi it is sup |f(x) - Psi(x)|, and for W_q it is sup exp(-Phi_q x) |f(x) - W_q(x)|. The model needs a law
        and numbers. An error too small to be resolved gets wider ends, with a warning.

        Returns
        -------
        ErrorBound
            With `lower`, `upper` and `is_proved`. The last is False where the law or the approximation allows no
            proof, and the ends are estimates.

        See Also
        --------
        exponential_sum : the shortest formula found for a given error.

        Examples
        --------
        >>> from ruinsym import CramerLundberg, LogNormal, approx
        >>> bound = approx.de_vylder(CramerLundberg(LogNormal(0, 1), loading="1/5")).error_bound()
        >>> round(bound.lower, 2), round(bound.upper, 2), bound.is_proved
        (0.1, 0.1, True)
        """
        truth = self._truth()
        require_a_law(truth.model, "an error bound")
        truth.model.require_numbers(*self.free_symbols, *filter(None, (truth.q, truth.horizon)))
        if (own := self._as_truth(truth)) == truth:
            return EXACT
        bands = own.band if own and own.is_provable else self._band
        found = self._known_error = measured(self, truth, bands, self._is_anchored(truth), self._known_error)
        if not found.is_tight:
            warn(f"the error of the approximation ({self.label}) is not resolved to a factor of 2: {found}")
        return found

    def _truth(self) -> Truth:
        """What it stands for, from the call that made it. That may have been given another approximation."""
        if self.recipe is not None:
            function, args, kwargs = self.recipe
            given = inspect.signature(function).bind(*args, **kwargs).arguments
            first, q = next(iter(given.values())), given.get("q")
            if is_approximation(first):
                return first._truth()
            if isinstance(first, Process):
                rate = None if q is None else nonnegative(q, "q")
                return Truth(first, rate, self.cause, as_horizon(given.get("horizon")))
        raise RuinsymError(f"the approximation ({self.label}) was made without a model, so it has no error")

    def _is_anchored(self, truth: Truth) -> bool:
        """Whether it was built on the true Phi_q."""
        return False

    def _as_truth(self, truth: Truth) -> Truth | None:
        """Itself as the same quantity of a simpler model, if it has no closed form."""
        return None

    def _band(self, aim: float) -> Band | None:
        """A proved band about it, if it has one although it is no sum of exponentials."""
        return None

    def _describe(self, method: str, order: int | None, cause: str) -> None:
        self.method, self.order, self.cause = method, order, cause
        self.name, self.latex_name, below = CAUSES[cause]
        self.below = sp.S(below)

    def __repr__(self) -> str:
        return f"{self.name}(x) ~ {self.text(self._display_digits())}  [{self.label}]"

    def _repr_latex_(self) -> str:
        formula = self.latex(self._display_digits(), width=80)
        return rf"$\displaystyle {self.latex_name}(x) \approx {formula} \quad \text{{({self.label})}}$"


def is_approximation(f: Any) -> "TypeIs[Approximation]":
    """`Function.is_approximation`, in the form that tells a type checker."""
    return bool(getattr(f, "is_approximation", False))


class ClosedApproximation(Approximation, ApproximantInNames):
    """An approximation with the transform `rational` to a ruin probability of the model `original`.

    The implied model has the drift of `original`. For a part by `cause`, `total` is the transform of the
    approximation for any cause. A term that does not decay gives a warning.
    """

    def __init__(
        self,
        rational: RationalFunction,
        original: SpectrallyNegative,
        method: str,
        order: int | None = None,
        cause: str = "any",
        total: RationalFunction | None = None,
    ) -> None:
        ClosedForm.__init__(self, rational)
        self._describe(method, order, cause)
        self.original, self._total = original, rational if cause == "any" else total
        if not self.regular.is_symbolic:
            self._warn_unless_it_decays()

    def _warn_unless_it_decays(self) -> None:
        rates = [mode.root.real for mode in self.modes(64) if interval_sign(mode.root.real) != -1]
        if not rates:
            return
        fault = "does not decay"
        if any(interval_sign(rate) == 1 for rate in rates):
            fault = f"grows like exp({float(max(map(midpoint, rates))):.3g}*x)"
        warn(
            f"the approximation ({self.label}) has a term that {fault}, so it fails for large x; "
            "try another order or method"
        )

    @property
    def _is_written(self) -> bool:  # type: ignore[override]
        return not sp.Tuple(*self.rational.generators).has(Constant, LundbergRoot)

    @cached_property
    def _implied(self) -> Implied | None:
        if self._total is None or not (survival := 1 / RationalFunction.variable() - self._total):
            return None
        if survival.is_symbolic:
            check_swell(10 * terms(survival.den) ** 2)
        return Implied.of(self.original.drift / survival)

    @cached_property
    def model(self) -> CramerLundberg | None:  # type: ignore[override]
        return None if self._implied is None else self._implied.model()

    @cached_property
    def admissibility(self) -> Admissibility:  # type: ignore[override]
        if self.rational.is_symbolic and terms(self.rational.den) > _DECIDABLE_TERMS:
            return Admissibility(OF_ITS_SYMBOLS, OF_ITS_SYMBOLS, OF_ITS_SYMBOLS)
        implied = self._implied
        density = NO_CLAIMS if implied is None else implied.claim_density()
        if implied is not None and density.holds and implied.has_brownian_part():
            falls = OF_A_MODEL if self.cause == "any" else check_nonincreasing(self)
            return Admissibility(density, OF_A_MODEL, falls)
        return Admissibility(density, check_nonnegative(self), check_nonincreasing(self))


class FormulaApproximation(Approximation, Formula):
    """An approximation given by any `formula` in ``x`` that tends to 0.

    Its method may prove that it `stays` nonnegative, and that it `falls`.
    """

    def __init__(
        self, formula: sp.Expr, method: str, stays: Verdict, falls: Verdict, transform: sp.Expr | None = None
    ) -> None:
        Formula.__init__(self, formula, transform=transform)
        self._describe(method, None, "any")
        self.admissibility = Admissibility(NO_CLAIMS, stays, falls)

    def _piece_at(self, point: sp.Expr) -> sp.Expr:
        return sp.S.Zero if point is sp.oo else super()._piece_at(point)

    def _band(self, aim: float) -> Band | None:
        _, stays, falls = self.admissibility
        return falling_band(self, aim) if stays.holds and falls.holds else None


def one_exponential(
    formula: sp.Expr, start: sp.Expr, rate: sp.Expr, model: SpectrallyNegative, method: str
) -> Approximation:
    """The `formula`, which is start*exp(-rate*x). In symbols it stays as it is written."""
    if model.free_symbols:
        return FormulaApproximation(formula, method, _ONE_EXPONENTIAL, _ONE_EXPONENTIAL, start / (s + rate))
    return ClosedApproximation(RationalFunction.from_coefficients([start], [1, rate]), model, method)


class NumericApproximation(Approximation, Estimated):
    """An approximation whose values are those of ``build()``, a function without a closed form.

    That is called on first use, so a model in symbols still gives its implied `model`.
    """

    def __init__(
        self,
        build: Callable[[], Function],
        method: str,
        cause: str,
        verdicts: Admissibility,
        model: Any = None,
    ) -> None:
        self._describe(method, None, cause)
        self._build, self.admissibility, self.model = build, verdicts, model

    @cached_property
    def function(self) -> Function:
        return self._build().named(self.name, self.latex_name, self.below)

    def _as_truth(self, truth: Truth) -> Truth | None:
        if self.model is None:
            return None
        return Truth(self.model, None, self.cause if truth.model.variance != 0 else "any", truth.horizon)

    @property
    def _formula(self) -> sp.Expr | None:
        return self.function.expr if self.function.has_formula else None

    def __repr__(self) -> str:
        return f"{self.name}(x) ~ numerical values  [{self.label}]"

    def _repr_latex_(self) -> str:
        return rf"${self.latex_name}(x) \text{{, numerical values ({self.label})}}$"


# These members of a numerical approximation are those of its function.
_VALUES = ("_estimates", "sampled", "estimate", "tolerance", "floor", "extent")
_CALCULUS = ("free_symbols", "transform", "_germ", "_slope", "_derivative", "_antiderivative")
for _member in (*_VALUES, *_CALCULUS):
    setattr(NumericApproximation, _member, property(attrgetter(f"function.{_member}")))
