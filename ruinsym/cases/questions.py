"""Cases as questions, each with one number for its answer, and as a CSV table for a program in any language."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from ruinsym.cases.case import FUNCTIONS, Case
from ruinsym.cases.optima import PROBLEMS
from ruinsym.errors import RuinsymError, shown
from ruinsym.labels import csv_label

QUANTITIES = ("ruin", "scale", "barrier", "second_scale", "ruin_time", *PROBLEMS)

_DOUBLE_DIGITS = 17
_DOUBLE_EXPONENT = 290  # which leaves room for a few factors before a float overflows or loses digits


class NoAnswer(str):
    """What went wrong, in the place of a number."""


@dataclass(frozen=True)
class Question:
    """One number of a case.

    The `argument` is x, the parameter of a dividend problem, or None for the plain barrier. `part` names the level
    of a problem that has two.
    """

    case: Case
    quantity: str
    argument: Fraction | None
    expected: Decimal
    part: str = ""

    @property
    def name(self) -> str:
        """The quantity with its part."""
        return f"{self.quantity}_{self.part}" if self.part else self.quantity

    @property
    def id(self) -> str:
        """What tells it from the others in a table."""
        return f"{self.case.name}:{self.name}" + (f":{self.argument}" if self.quantity in FUNCTIONS else "")

    @property
    def fits_a_float(self) -> bool:
        """Whether a program in floats can answer it."""
        return abs(self.expected.adjusted()) < _DOUBLE_EXPONENT


def questions(case: Case) -> Iterator[Question]:
    """All that a case holds."""
    record = case.record
    for quantity in QUANTITIES:
        held = record.get(FUNCTIONS.get(quantity, quantity))
        if not held:
            continue
        if quantity in FUNCTIONS:
            values = dict(zip(map(Fraction, record["x"]), map(Decimal, held["values"]), strict=True))
            yield from (Question(case, quantity, u, value) for u, value in values.items())
        elif quantity in PROBLEMS:
            levels, parameter = PROBLEMS[quantity].levels, Fraction(held[PROBLEMS[quantity].given[0]])
            for level in levels:
                yield Question(case, quantity, parameter, Decimal(held[level]), level * (len(levels) > 1))
        else:
            yield Question(case, quantity, None, Decimal(held["level"]))


def require_distinct_names(cases: list[Case]) -> None:
    """A table knows a case by its name alone."""
    seen: set[str] = set()
    for case in cases:
        if (name := csv_label(case.name).casefold()) in seen:
            raise RuinsymError(
                f"two cases have the name {shown(case.name)}; give each set its own seed or file"
            )
        seen.add(name)


def _decimal(value: str | Fraction, digits: int) -> str:
    fraction = Fraction(value)
    context = Context(max(digits, _DOUBLE_DIGITS))
    number = context.divide(fraction.numerator, fraction.denominator).normalize(context)
    return format(number, "f" if -5 < number.adjusted() < 16 else "e")


def mixtures(case: Case) -> dict[str, list]:
    """The weights, shapes and rates of the claims, and of any gains. They are empty where a pole is complex."""
    return {
        f"{prefix}{key}s": [part[key] for part in case.record[law]["mixture"] or []]
        for law, prefix in (("claims", ""), ("gains", "gain_"))
        if law in case.record
        for key in ("weight", "shape", "rate")
    }


def _model_columns(case: Case) -> dict[str, str]:
    record = case.record
    lists = {"q": [record["q"]]} | {key: [value] for key, value in record["model"].items()} | mixtures(case)
    lists |= {f"kappa_{key}": values for key, values in record["kappa"].items()}
    return {key: " ".join(_decimal(value, case.digits) for value in values) for key, values in lists.items()}


def question_table(cases: list[Case]) -> str:
    """CSV with a row for each question that fits a float. It holds the whole model, and an empty last column."""
    require_distinct_names(cases)
    rows = []
    for case in cases:
        model = _model_columns(case)
        for question in (question for question in questions(case) if question.fits_a_float):
            row = {"id": csv_label(question.id), "quantity": question.name, "x": "", "parameter": ""}
            if question.argument is not None:
                key = "x" if question.quantity in FUNCTIONS else "parameter"
                row[key] = _decimal(question.argument, case.digits)
            rows.append(row | model)
    headings = [*dict.fromkeys(key for row in rows for key in row), "answer"]
    lines = [headings, *([row.get(key, "") for key in headings] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)
