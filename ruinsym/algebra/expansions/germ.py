"""A function near u = 0+, as exp(a_1/u + a_2/u^2 + ...) u^k (c_0 + c_1 u + ... + O(u^n))."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from itertools import zip_longest
from operator import add

import sympy as sp

from ruinsym.algebra.exact.domains import check_swell, normal
from ruinsym.algebra.expansions.algebraic_symbols import masked, unmasked
from ruinsym.algebra.expansions.orthant import Orthant
from ruinsym.algebra.polynomials.series import Series
from ruinsym.errors import RuinsymError, shown


class TooShort(Exception):
    """All known terms have cancelled: start again with more."""


class Ramified(Exception):
    """A fractional power of u has come up: start again with u^(1/args[0]) as the variable."""


def whole_power(order: sp.Rational) -> int:
    """An order in u, which must be an integer."""
    if order.q != 1:
        raise Ramified(int(order.q))
    return int(order)


def undecided(what: str) -> RuinsymError:
    """The error for an answer that is not the same for all values of the symbols."""
    return RuinsymError(
        f"{what} depends on the values of the other symbols, for all that can be proved; give numbers for some, "
        "or a loading for the premium"
    )


class Germ:
    """The `series` c, the `order` k and the `rates` a. The first term of c is not zero.

    Without terms it is only a bound, as for cos(1/u). Of a sum, a part that is exponentially smaller than
    another goes into the remainder of that one.
    """

    def __init__(
        self,
        series: Series,
        orthant: Orthant,
        order: int = 0,
        rates: Sequence[sp.Expr] = (),
        strip: bool = True,
    ) -> None:
        self.series, self.orthant, self.rates = series, orthant, [*rates]
        zeros = next((k for k in range(len(series)) if not (strip and self.lacks(k))), len(series))
        self.series, self.order = series[zeros:], order + zeros
        while self.rates and orthant.is_zero(self.rates[-1]):
            self.rates.pop()

    def lacks(self, k: int) -> bool:
        """Whether c_k is zero. A field does not know the equations between its roots and radicals."""
        field, c = self.series.field, self.series.elements[k]
        is_free = not field.is_Composite or all(generator.is_Symbol for generator in field.symbols)
        return not c or (not is_free and self.orthant.is_zero(c.numer.as_expr()))

    @property
    def terms(self) -> dict[int, sp.Expr]:
        """The coefficients that are not zero, by their power of u."""
        places = (k for k in range(len(self.series)) if not (k and self.lacks(k)))
        return {self.order + k: unmasked(self.series[k]) for k in places}

    @property
    def reach(self) -> int:
        """The order of the remainder."""
        return self.order + len(self.series)

    @property
    def lead(self) -> sp.Expr:
        """The first coefficient."""
        if not len(self.series):
            raise TooShort
        return unmasked(self.series[0])

    @property
    def side(self) -> int:
        """The sign of a real function."""
        if not ((is_real := self.orthant.is_real(self.lead)) or self.lead.free_symbols):
            raise RuinsymError(f"its leading coefficient {shown(self.lead)} is not real")
        if not (found := is_real and self.orthant.side(self.lead)):
            raise undecided(f"the sign of {shown(self.lead)}")
        return found

    def growth(self, other: Sequence[sp.Expr] = ()) -> int:
        """1, 0 or -1, as the exponential factor outgrows that with the rates `other`, keeps pace or falls behind."""
        for mine, theirs in reversed([*zip_longest(self.rates, other, fillvalue=0)]):
            if (side := self.orthant.side(mine - theirs)) is None:
                raise undecided(f"the sign of the rate {shown(normal(mine - theirs))}")
            if side:
                return side
        return 0

    def plain(self, reach: int) -> "Germ":
        """The same without an exponential factor. One that decays leaves O(u^reach)."""
        if (growth := self.growth()) == 1:
            self.lead  # noqa: B018
            raise RuinsymError("it grows exponentially there, so it has no series in powers")
        return Germ(self.series[:0], self.orthant, reach) if growth else self

    def taylor(self, reach: int) -> Series:
        """The power series of a function that stays finite, to `reach` terms at most."""
        germ = self.plain(reach)
        if germ.order < 0 or germ.reach == 0:
            raise RuinsymError(f"a part of it, about {shown(germ.lead)} times a power, is singular there")
        return germ.series.times_s(min(germ.order, reach))[:reach]

    def __add__(self, other: "Germ") -> "Germ":
        return summed([self, other])

    def __mul__(self, other: "Germ") -> "Germ":
        rates = [a + b for a, b in zip_longest(self.rates, other.rates, fillvalue=0)]
        return Germ(self.series * other.series, self.orthant, self.order + other.order, rates, strip=False)

    def __pow__(self, power: sp.Expr) -> "Germ":
        rates = [rate * power for rate in self.rates]
        if not len(self.series) and power.is_Rational and power > 0:
            return Germ(self.series, self.orthant, int(sp.floor(self.order * power)), rates)
        lead = self.lead
        if self.order and not power.is_Rational:
            raise RuinsymError(
                f"it holds the power {shown(power)} of something that vanishes or blows up there"
            )
        order = whole_power(self.order * power)
        if power.is_Integer:
            return Germ(self.series**power, self.orthant, order, rates)
        series = (self.series / self.series[0]) ** power * masked(self._raised(lead, power))
        return Germ(series, self.orthant, order, rates)

    def _raised(self, base: sp.Expr, power: sp.Expr) -> sp.Expr:
        """A power with the squares drawn out, as in sqrt((c*mu - lambda)^2) = c*mu - lambda under net profit."""
        outside, inside = sp.S.One, sp.S.One
        for factor in sp.Mul.make_args(sp.factor(base) if base.free_symbols else base):
            part, times = factor.as_base_exp()
            may_leave = (times * power).is_Integer and self.orthant.is_real(part)
            if may_leave and (side := self.orthant.side(part)):
                outside, inside = outside * (side * part) ** (times * power), inside * side**times
            else:
                inside *= factor
        return outside * inside**power

    def exp(self, reach: int) -> "Germ":
        """The exponential."""
        germ = self.plain(reach)
        poles = max(-germ.order, 0)
        if germ.reach < 1:
            raise TooShort
        rates = [*map(unmasked, germ.series[:poles].coefficients[::-1])]
        rest = Germ(germ.series[poles:], self.orthant, germ.order + poles).taylor(reach)
        return Germ(rest.exp() if all(map(self.orthant.is_real, rates)) else rest[:0], self.orthant, 0, rates)


def fastest(germs: Iterable[Germ]) -> Germ:
    """One whose exponential factor no other outgrows, with terms if there is such a one."""
    top, *others = germs = [*germs]
    for f in others:
        with suppress(RuinsymError):  # two that a third outgrows need no order
            top = f if (f.growth(top.rates), len(f.series)) > (0, len(top.series)) else top
    if any(f.growth(top.rates) == 1 for f in germs):
        raise undecided("which exponential is the largest")
    return top


def summed(germs: Sequence[Germ]) -> Germ:
    """The sum."""
    top = fastest(germs)
    kept = [f for f in germs if f is top or not f.growth(top.rates)]
    order = min(f.order for f in kept)
    reach = min(f.reach for f in kept)
    for f in kept:  # a gcd costs about as much as a dense polynomial has terms
        for c in f.series.elements[: max(reach - f.order, 0)] if f.series.field.is_Composite else ():
            if c and len(c.denom) > 1:
                check_swell(40 * math.prod(degree + 1 for degree in c.denom.degrees()))
    parts = (f.series.times_s(f.order - order)[: reach - order] for f in kept)
    return Germ(reduce(add, parts), top.orthant, order, top.rates)
