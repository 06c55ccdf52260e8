"""A test case: a Rat model with its formulas and reference values, and its record in a case file.

A record holds only text, small integers, booleans and null. Exact numbers are fractions and the others are
correctly rounded decimals, both printed here, so that a record does not depend on any library's version.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Number,
    approximate,
    bits_for,
    ends,
    to_rational,
)
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.text.printing import to_text
from ruinsym.cases.optima import PROBLEMS, OptimumKind
from ruinsym.cases.rat import RatCase
from ruinsym.cases.verification import Record, verify
from ruinsym.claims.laws.base import Claims
from ruinsym.errors import RuinsymError, shown
from ruinsym.quantities.dividends.barrier import optimal_barrier
from ruinsym.quantities.dividends.policy import Policy
from ruinsym.quantities.scale.functions import second_scale_function

MOST_ORDER = 40
MOST_POINTS = 1_000
POINTS = tuple(map(sp.Rational, ("0", "1/2", "1", "2", "5", "10")))
FUNCTIONS = {"ruin": "Psi", "scale": "W", "second_scale": "Z", "ruin_time": "Psi_q"}  # with their members
EXTRAS = ("second_scale", "ruin_time", *PROBLEMS)

_ATTRIBUTES = {"W": "scale_function", "Psi": "ruin_probability", "Psi_q": "ruin_time_transform"}
_SPARE = 20  # digits of rounded terms, beyond those of the values
_NEGLIGIBLE = 1e-100  # 512 bits still give digits of a value above this
_FACTORED_ORDER = 8  # up to here a ruin probability with q > 0 is searched for rational roots


@dataclass(frozen=True)
class Case(RatCase):
    """A `RatCase` with verified reference values. `record` is the case as it is saved.

    Attributes
    ----------
    name, family : str
    mixture : list or None
        The claims as Erlang laws, each a weight, a shape and a rate. None if a pole is complex.
    digits : int
        Of each reference value. All of them are right.
    points : tuple of Rational
    scale_values, ruin_values : tuple of Decimal
        W_q and Psi at the points. Like the next two, they are empty where the case does not hold them.
    second_scale_values, ruin_time_values : tuple of Decimal
        Z_q and the ruin-time transform.
    barrier : Decimal or None
        The best dividend barrier b*, which needs q > 0.
    optima : dict
        The other dividend problems by name, each with its terms, levels and value.

    See Also
    --------
    generate_cases, score

    Examples
    --------
    >>> from ruinsym import generate_cases
    >>> (case,) = generate_cases(1, seed=1, digits=6, at=[1], include="injection_barrier")
    >>> case.ruin_values, case.optima["injection_barrier"]["cost"]
    ((Decimal('0.0790124'),), 3/2)
    """

    record: Record = field(repr=False, hash=False)

    name = property(lambda self: self.record["name"])
    family = property(lambda self: self.record["family"])
    digits = property(lambda self: self.record["digits"])
    points = property(lambda self: tuple(map(exact_number, self.record["x"])))
    scale_values = property(lambda self: self._values("W"))
    ruin_values = property(lambda self: self._values("Psi"))
    second_scale_values = property(lambda self: self._values("Z"))
    ruin_time_values = property(lambda self: self._values("Psi_q"))
    barrier = property(lambda self: self.record["barrier"] and Decimal(self.record["barrier"]["level"]))

    @staticmethod
    def of(rat: RatCase, name: str = "rat") -> "Case":
        """A result of `rat` as a case, with 30 digits at the usual points."""
        return make_case(rat, name, "given", 30, POINTS)

    @property
    def mixture(self) -> list[tuple[sp.Expr, int, sp.Expr]] | None:
        parts = self.record["claims"]["mixture"]
        return parts and [(exact_number(p["weight"]), p["shape"], exact_number(p["rate"])) for p in parts]

    def _values(self, key: str) -> tuple[Decimal, ...]:
        return tuple(map(Decimal, self.record[key]["values"])) if self.record.get(key) else ()

    @property
    def optima(self) -> dict[str, dict[str, Any]]:
        def number(name: str, key: str) -> Any:
            text = self.record[name][key]
            return exact_number(text) if key in PROBLEMS[name].given else text and Decimal(text)

        held = (name for name in PROBLEMS if name in self.record)
        return {name: {key: number(name, key) for key in self.record[name]} for name in held}

    def __repr__(self) -> str:
        return f"Case({self.name!r}, {self.model!r}, q={to_text(self.q)})"


def exact_number(text: str) -> sp.Rational:
    """A fraction of a record."""
    return sp.Rational(Fraction(text))


def as_case(rat: RatCase, record: Record) -> Case:
    """The case of a model and its record."""
    return Case(**{member.name: getattr(rat, member.name) for member in fields(RatCase)}, record=record)


def formula(rat: RatCase, key: str) -> Function:
    """The function that a record holds under this key."""
    if key == "Z":
        return second_scale_function(rat.model, rat.q)
    return getattr(rat, _ATTRIBUTES[key])


def make_case(
    rat: RatCase, name: str, family: str, digits: int, points: Sequence[sp.Expr], include: Sequence[str] = ()
) -> Case:
    """Work out the formulas and the values of a model, and verify them by another method.

    `include` holds some of `EXTRAS`, which need q > 0. With gains there is Psi or the ruin-time transform alone.
    """
    record = {"name": name, "family": family, "digits": digits, **exact_part(rat)}
    record |= {"x": list(map(str, points)), "W": None, "Psi": None, "barrier": None}
    include = include if rat.q != 0 else ()
    if rat.upward_poles:
        keys = ["Psi" if rat.q == 0 else "Psi_q"]
    else:
        keys = ["W", "Psi", *(key for extra, key in FUNCTIONS.items() if extra in include)]
    for key in keys:
        may_be_exact = key != "Psi" or rat.q == 0 or len(rat.roots) <= _FACTORED_ORDER
        record[key] = _function(closed_form(formula(rat, key)), may_be_exact, digits, points)
    if rat.q != 0 and record["W"]:
        record["barrier"] = _solution(optimal_barrier(rat.model, rat.q), ["level"], digits)
    record |= {name: _optimum(rat, problem, digits) for name, problem in PROBLEMS.items() if name in include}
    verify(record)
    return as_case(rat, record)


def _function(f: ClosedForm, may_be_exact: bool, digits: int, points: Sequence[sp.Expr]) -> Record:
    values = [_decimal(f._value(u, digits + _SPARE), digits) for u in points]
    if may_be_exact and (terms := _exact_terms(f)):
        return {"exact": True, "terms": terms, "values": values}
    modes = f.modes(bits_for(digits + 2 * _SPARE) + 128)
    rounded = [term for mode in modes for term in mode.terms(to_rational)]
    terms = _terms(rounded, lambda number: _rounded(number, digits + _SPARE))
    return {"exact": False, "terms": terms, "values": values}


def _optimum(rat: RatCase, problem: OptimumKind, digits: int) -> Record:
    terms = problem.terms(rat)
    given = dict(zip(problem.given, map(_fraction, terms), strict=True))
    return given | _solution(problem.solve(rat.model, rat.q, terms[0]), problem.levels, digits)


def _solution(best: Policy, levels: Sequence[str], digits: int) -> Record:
    """The levels of a policy, and its value at the last."""
    record, last = {key: _rounded(getattr(best, key), digits) for key in levels}, getattr(best, levels[-1])
    # The value may vanish but for a term such as exp(-10^9), and then has no digit within reach.
    vanishes = last != 0 and ends(abs(best.value.enclosure(last, 512)))[1] < _NEGLIGIBLE
    return record | {"value": None if vanishes else _rounded(best.value.short_at(last), digits)}


def exact_part(rat: RatCase) -> Record:
    """The members of a record that follow from the roots and poles by rational arithmetic."""
    model = rat.model
    if not rat.poles or max(len(rat.poles), len(rat.upward_poles)) > MOST_ORDER or not model.has_net_profit:
        raise RuinsymError(
            f"a case needs 1 to {MOST_ORDER} poles and net profit; its model is {shown(model)}"
        )
    record: Record = {
        "roots": _sorted_points(rat.roots),
        "poles": _sorted_points(rat.poles),
        "phi": _fraction(rat.phi),
        "leading": _fraction(rat.leading),
        "q": _fraction(rat.q),
        "model": {key: _fraction(getattr(model, key)) for key in ("premium", "intensity", "variance")},
        "claims": _law(model.claims),
        "kappa": _quotient(model.lundberg_function(sp.S.Zero)),
    }
    record["model"]["loading"] = _fraction(model.drift / model.cost)
    if rat.upward_poles:
        record["model"]["gain_intensity"] = _fraction(model.gain_intensity)
        record |= {key: _sorted_points(getattr(rat, key)) for key in ("upward_roots", "upward_poles")}
        record["gains"] = _law(model.gains)
    return record


def _law(law: Claims) -> Record:
    assert law.rational is not None
    density = ClosedForm(law.rational)
    return {
        "mean": _fraction(law.mean),
        "mixture": _mixture(density),
        "density": _exact_terms(density),
        "transform": _quotient(law.rational),
    }


def _sorted_points(values: Sequence[sp.Expr]) -> list[Record]:
    """Complex numbers by real part, then by imaginary part."""
    texts = [tuple(map(_fraction, value.as_real_imag())) for value in values]
    return [{"re": re, "im": im} for re, im in sorted(texts, key=lambda pair: tuple(map(Fraction, pair)))]


def _fraction(value: sp.Expr) -> str:
    if not value.is_Rational or max(abs(value.p), value.q) > 10**4000:
        raise RuinsymError(
            f"a case holds only fractions, of up to 4,000 digits, but this one needs {shown(value)}"
        )
    return str(Fraction(int(value.p), int(value.q)))


def _rounded(number: sp.Expr, digits: int) -> str:
    return _decimal(approximate(number, bits_for(digits + _SPARE)), digits)


def _decimal(value: Number, digits: int) -> str:
    """Rounded in two steps, so that an exact tie goes to the even digit whatever noise lies past it."""
    if not value:
        return "0"
    ctx = value.context
    power = int(ctx.floor(ctx.log10(abs(value))))
    fraction = to_rational(value * ctx.mpf(10) ** -power)
    rounded = Context(digits).plus(Context(digits + 10).divide(int(fraction.p), int(fraction.q)))
    figures = "".join(map(str, rounded.as_tuple().digits)).ljust(digits, "0")
    power += rounded.adjusted()
    shown_power = 0 if -5 < power < min(digits, 16) else power
    mantissa = Decimal(f"{'-' * (value < 0)}{figures}e{power - shown_power + 1 - digits}")
    return f"{mantissa:f}" + f"e{shown_power}" * bool(shown_power)


def _quotient(f: RationalFunction) -> Record:
    lead = f.denominator[0]
    return {key: [_fraction(c / lead) for c in getattr(f, key)] for key in ("numerator", "denominator")}


def _terms(terms: Sequence[Term], text: Callable[[sp.Expr], str]) -> list[Record]:
    """By falling rate as it is written, then by frequency, power and wave."""
    rows = [(text(c), k, text(rate), wave and wave.__name__, text(turn)) for c, k, rate, wave, turn in terms]
    rows.sort(key=lambda row: (-_number(row[2]), _number(row[4]), row[1], row[3] or ""))
    return [dict(zip(Term._fields, row, strict=True)) for row in rows]


def _number(text: str) -> Fraction:
    return Fraction(text) if "/" in text else Fraction(Decimal(text))


def _exact_terms(f: ClosedForm) -> list[Record]:
    """The terms, or none unless all their numbers are rational."""
    numbers = (v for term in f.explicit_terms for v in (term.coefficient, term.rate, term.frequency))
    return _terms(f.explicit_terms, _fraction) if all(v.is_Rational for v in numbers) else []


def _mixture(density: ClosedForm) -> list[Record] | None:
    """The claims as a mixture of Erlang laws, unless a pole is complex."""
    terms: list[Any] = density.terms
    if any(term.wave for term in terms):
        return None
    parts = sorted((-rate, k + 1, c * sp.factorial(k) / (-rate) ** (k + 1)) for c, k, rate, *_ in terms)
    return [{"weight": _fraction(w), "shape": shape, "rate": _fraction(rate)} for rate, shape, w in parts]
