"""Real roots of kappa(s) = q without a closed form, as SymPy numbers that refine themselves to any precision."""

from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import nonnegative
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.expansions.approach import RULES, Approach
from ruinsym.algebra.expansions.germ import Germ
from ruinsym.algebra.numbers.constants import NamedNumber, Refining
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.polynomials.series import Series, by_derivatives
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    context,
    intervals,
)
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.text.names import Name, Nameable, exponent_name
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.special import constant

_COSTLY_BITS = 1200
_PRINTED_EXPONENT = 120  # characters of a model whose kappa is printed; that of a sample would fill pages


class LundbergRoot(Nameable, NamedNumber, sp.AtomicExpr):
    """The number r > 0 with kappa(side*r) = q: Phi_q for side 1, and the adjustment coefficient for side -1.

    It is exact, as ``pi`` is: it prints its first digits, and ``evalf`` gives as many as are asked for.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, not negative.
    side : {1, -1}

    See Also
    --------
    phi, adjustment_coefficient

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Deterministic
    >>> root = LundbergRoot(CramerLundberg(Deterministic(1), premium=2), sp.S.Zero, -1)
    >>> root, root.evalf(25)
    (LundbergRoot(1.25643120863...), 1.256431208626169676982738)
    """

    is_positive = is_finite = is_number = True
    model: SpectrallyNegative
    q: sp.Expr
    side: int

    def __new__(cls, model: SpectrallyNegative, q: sp.Expr, side: int) -> "LundbergRoot":
        root = super().__new__(cls)
        root.model, root.q, root.side = model, q, side
        root._content = (Refining(_bracket, model, q, side),)
        return root

    def __getnewargs__(self) -> tuple:
        return self.model, self.q, self.side

    def _sympyrepr(self, printer: Any) -> str:
        return f"{type(self).__name__}({self.model!r}, {printer._print(self.q)}, {self.side})"

    def _hashable_content(self) -> tuple:
        return self._content

    @property
    def _exponent(self) -> Name:
        is_short = len(repr(self.model)) <= _PRINTED_EXPONENT and Quick.POINT in self.model.jumps.quick
        return exponent_name(self.model.laplace_exponent) if is_short else Name("kappa", kind="label")

    def in_names(self) -> sp.Expr:
        equation = sp.Tuple(self._exponent(s), self.q, self.side)
        return Name("Phi" if self.side > 0 else "R", self, kind="root", owner=equation)

    def _ends(self, bits: int) -> tuple[Number, Number]:
        """A bracket at one of few precisions, which the root and the slope share."""
        return _bracket(self.model, self.q, self.side, max(-(-bits // 64) * 64, 128))

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the root."""
        return intervals(bits + 128).mpf(self._ends(bits))


class LundbergSlope(LundbergRoot):
    """|kappa'| at the root of the same arguments."""

    def in_names(self) -> sp.Expr:
        if self._exponent.traits.kind == "label":
            return self
        return self.side * self._exponent(self.side * LundbergRoot(self.model, self.q, self.side), order=1)

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the slope, which is monotone between the ends of the root's interval."""
        iv, ctx, edge = intervals(bits), context(bits + 128), self.model.abscissa
        low, high = map(ctx.convert, self._ends(bits))
        if (
            self.side < 0
            and edge.is_finite
            and high + constant(edge, 2 * bits + 512) > -ctx.ldexp(high, -bits)
        ):
            return iv.mpf((0, iv.inf))  # the root cannot yet be told from the end of the transform
        least, most = sorted(
            self.side * self.model.taylor_at(self.side * r, 1, bits + 8)[0] for r in (low, high)
        )
        return iv.mpf((least - abs(least) / 2**bits, most + abs(most) / 2**bits))


class SymbolicPhi(Nameable, ExactNumber):
    """Phi at a rate that holds symbols, where kappa is not rational. Its first argument, Phi_1, carries the model."""

    is_positive = is_finite = True

    def __new__(cls, first: LundbergRoot, rate: sp.Expr) -> sp.Expr:
        model, rate = first.model, sp.S(rate)
        if rate.free_symbols:
            return sp.Expr.__new__(cls, first, rate)
        if (rate := nonnegative(rate, "q")) == 0 and model.killing == 0 and sign(model.drift) != -1:
            return sp.S.Zero
        return LundbergRoot(model, rate, 1)

    @property
    def model(self) -> SpectrallyNegative:
        """The process."""
        return self.args[0].model

    @property
    def rate(self) -> sp.Expr:
        """The q of Phi_q."""
        return self.args[1]

    @property
    def parameters(self) -> tuple:
        return tuple(sorted(self.free_symbols, key=str))

    def in_names(self) -> sp.Expr:
        return Name("Phi", self, kind="root", owner=sp.Tuple(self.args[0]._exponent(s), self.rate, 1))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.rate.diff(symbol) / self.model.laplace_exponent.diff(s).xreplace({s: self})

    def _sympystr(self, printer: Any) -> str:
        return f"Phi({printer._print(self.rate)})"

    def _latex(self, printer: Any) -> str:
        return rf"\Phi_{{{printer._print(self.rate)}}}"


def _expanded(node: SymbolicPhi, near: Approach) -> Germ:
    """Phi is analytic at a positive rate. At 0 the moments of the claims may end its series."""
    if (inner := near(node.rate)).order != 0 or inner.rates:
        raise RuinsymError(f"{shown(node)} can be expanded only where its rate is positive and finite")
    general = SymbolicPhi(node.args[0], q := sp.Dummy("q", positive=True))
    return near.composed(lambda start, n: Series(by_derivatives(general, start, n, q)), inner)


RULES[SymbolicPhi] = _expanded


@lru_cache(maxsize=256)
def _bracket(model: SpectrallyNegative, q: sp.Expr, side: int, bits: int) -> tuple[Number, Number]:
    if bits > _COSTLY_BITS and Quick.POINT not in model.jumps.quick:
        raise PrecisionError("for these claims a root can be given to 300 digits at most; ask for fewer")
    ctx = context(bits + 32)

    def excess(r: Number, accuracy: int) -> Number:
        try:
            return model.exponent_at(side * r, accuracy, q)
        except PrecisionError:
            if side > 0:
                raise
            return ctx.inf  # the moment generating function is astronomically large here

    edge = -constant(model.abscissa, bits + 32) if side < 0 and model.abscissa.is_finite else ctx.inf
    largest = max(model.jumps.kinks.max(initial=0) / 16, model.unit) if side < 0 else model.unit
    low, high = crossing(excess, 0.3 / largest, edge, bits)
    return low, high + ctx.ldexp(high, -bits - 8)
