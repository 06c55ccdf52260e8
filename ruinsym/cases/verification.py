"""The check of a case, from its record alone and without finding a root.

The values in a record came from roots and residues, and those here from remainders of polynomials, so the two
methods share nothing but the model.
"""

import math
from typing import Any

from ruinsym.algebra.precision.enclosures import Number, bits_for, context
from ruinsym.cases.optimum_checks import OptimumChecks
from ruinsym.cases.remainders import POLYNOMIALS, Polynomial, Remainders, rational, real, s, span
from ruinsym.errors import RuinsymError, shown

Record = dict[str, Any]
Quotient = tuple[Polynomial, Polynomial]

_MOST_SPARE_BITS = 8192  # that cancellation may cost, past which a point is refused rather than waited for


def _with_roots(points: list[Record]) -> Polynomial:
    """The product of s + point."""
    pairs = [(rational(point["re"]), rational(point["im"])) for point in points]
    factors = ((s + re) ** 2 + im**2 if im else s + re for re, im in pairs if im >= 0)
    return math.prod(factors, start=POLYNOMIALS.one)


def _quotient(record: Record) -> Quotient:
    return tuple(POLYNOMIALS.from_list([*map(rational, record[key])]) for key in ("numerator", "denominator"))


def _inverse(top: Polynomial, bottom: Polynomial, point: str, bits: int) -> Number:
    ring = Remainders(bottom, bits)
    return ring.inverse(top)(ring.exponential(real(point, ring.ctx)))


class _Check:
    def __init__(self, record: Record) -> None:
        self.record, self.digits, self.spare = record, record["digits"], 64
        self.name, self.ctx = shown(record["name"]), context(bits_for(self.digits + 40))

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            raise RuinsymError(f"case {self.name} fails its check: {what} does not fit the model")

    def value(self, transform: Quotient, point: str) -> Number:
        """The inverse transform, once it no longer moves with the precision."""
        while self.spare <= _MOST_SPARE_BITS:
            bits = bits_for(self.digits) + self.spare
            rough, fine = (_inverse(*transform, point, bits + more) for more in (0, 64 + bits // 7))
            if abs(rough - fine) <= self.ctx.ldexp(abs(fine), -bits_for(self.digits)):
                return fine
            self.spare *= 2
        raise RuinsymError(f"case {self.name} cannot be verified at x = {shown(point)}; choose other points")

    def model(self) -> Quotient:
        """kappa, which must have the given drift, and less q the given roots and poles."""
        record = self.record
        model = {key: rational(value) for key, value in record["model"].items()}
        claims, poles = self.law("claims", "poles")
        kappa = (s**2 * model["variance"] / 2 + s * model["premium"]) * poles
        kappa += (claims - poles) * model["intensity"]
        product = (s - rational(record["phi"])) * _with_roots(record["roots"]) * rational(record["leading"])
        cost, income = model["intensity"] * rational(record["claims"]["mean"]), model["premium"]
        if "gains" in record:
            gains, upward = (f.compose(s, -s) for f in self.law("gains", "upward_poles"))
            kappa, poles = kappa * upward + (gains - upward) * poles * model["gain_intensity"], poles * upward
            product *= _with_roots(record["upward_roots"]).compose(s, -s)
            income += model["gain_intensity"] * rational(record["gains"]["mean"])
        is_as_stated = (kappa / poles.LC, poles.monic()) == _quotient(record["kappa"])
        self.require(is_as_stated and not kappa(0), "kappa")
        self.require(kappa - poles * rational(record["q"]) == product, "a root or a pole")
        drift = kappa.coeff(s) / poles(0)
        self.require(drift == income - cost == model["loading"] * cost, "the mean or the loading")
        return kappa, poles

    def law(self, key: str, poles: str) -> Quotient:
        """The transform of the claims or the gains, which must have the given poles and density."""
        transform = _quotient(self.record[key]["transform"])
        self.require(transform[1] == _with_roots(self.record[poles]), "a root or a pole")
        point = str(1 / rational(self.record[poles][-1]["re"]))
        value = self.value(transform, point)
        self.formula(self.record[key]["density"], point, value, f"the {key[:-1]} density")
        return transform

    def formula(self, terms: list[Record], point: str, value: Number, what: str) -> None:
        """The terms must sum to the value. Rounded ones have 20 digits to spare, of which 16 are counted on."""
        ctx, u, total, size = self.ctx, real(point, self.ctx), 0, 0
        for term in terms:
            root = ctx.mpc(real(term["rate"], ctx), real(term["frequency"], ctx))
            summand = real(term["coefficient"], ctx) * u ** term["power"] * ctx.exp(root * u)
            total += summand.imag if term["wave"] == "sin" else summand.real
            size += abs(summand) * (1 + abs(root) * u)
        self.require(abs(total - value) <= (abs(value) + size / 10**12) / 10 ** (self.digits + 4), what)

    def function(self, key: str, transform: Quotient) -> None:
        for point, text in zip(self.record["x"], self.record[key]["values"], strict=True):
            value, (low, high) = self.value(transform, point), span(text, self.digits, self.ctx)
            self.require(low <= value <= high, f"{key}({point})")
            self.formula(self.record[key]["terms"], point, value, f"the formula of {key}")


def _ruin_time(record: Record) -> Quotient:
    """The transform (1 - the lower Wiener–Hopf factor)/s, where that factor is poles/roots, and 1 at 0."""
    roots, poles = _with_roots(record["roots"]), _with_roots(record["poles"])
    return (roots - poles * roots(0) / poles(0)) // s, roots


def verify(record: Record) -> None:
    """Refuse a record unless its model, formulas, values and optima all agree."""
    check, q = _Check(record), rational(record["q"])
    kappa, poles = check.model()
    transforms = {"Psi_q" if q else "Psi": _ruin_time(record)}
    if is_one_sided := "gains" not in record:
        slope, drift = kappa // s, kappa.coeff(s) / poles(0)
        transforms |= {"W": (poles, kappa - poles * q), "Psi": ((slope - poles * drift) // s, slope)}
        transforms |= {"Z": (slope, kappa - poles * q)} if q else {}
    for key in filter(record.get, ("W", "Psi", "Z", "Psi_q")):
        check.require(key in transforms, key)
        check.function(key, transforms[key])
    check.require(bool(record["barrier"]) == bool(q and is_one_sided), "the barrier")
    if asked := list(filter(record.get, OptimumChecks.NAMES)):
        check.require(bool(record["barrier"]), asked[0])
        optima = OptimumChecks(record, kappa, poles, 2 * (bits_for(check.digits) + check.spare) + 128)
        for name in asked:
            has_level, has_value = getattr(optima, name)(record[name])
            check.require(has_level, "the barrier" if name == "barrier" else name)
            check.require(has_value, "the barrier's value" if name == "barrier" else name)
