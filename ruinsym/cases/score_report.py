"""What scoring gives: a mark for each answer, and their summary."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ruinsym.algebra.text.printing import to_text
from ruinsym.cases.case import Case
from ruinsym.cases.questions import QUANTITIES, Question
from ruinsym.labels import aligned


@dataclass(frozen=True, repr=False, kw_only=True)
class Mark(Question):
    """One answer beside the exact value. It prints with the lines that ask it again.

    Attributes
    ----------
    case : Case
    quantity : str
    x : Fraction or None
        The point, or the parameter of a dividend problem.
    expected : Decimal
    given : str
        The answer, or what went wrong.
    error : float
        Relative, or absolute where the exact value is 0. It is infinite for an exception or NaN.
    digits : float
        The correct ones: -log10(error), from 0 up to those of the case.
    passed : bool
    """

    given: str
    error: float
    tolerance: float
    is_exact: bool  # whether the argument was passed as a fraction

    x = property(lambda self: self.argument)
    passed = property(lambda self: self.error <= self.tolerance)

    @property
    def digits(self) -> float:
        correct = max(0, -math.log10(self.error)) if self.error else math.inf
        return float(min(correct, self.case.digits))

    def _members(self) -> dict[str, Any]:
        error = self.error if math.isfinite(self.error) else None
        return {"id": self.id, "expected": f"{self.expected:g}", "given": self.given, "error": error}

    def __repr__(self) -> str:
        size = "relative" if self.expected else "absolute"
        rows = [("expected", format(self.expected, "g")), ("given", self.given)]
        rows += [(f"{size} error", f"{self.error:.2g}")] * math.isfinite(self.error)
        rows += [("model", f"{self.case.model}, q = {to_text(self.case.q)}")]
        written = (
            "" if self.x is None else f', rs.exact("{self.x}")' if self.is_exact else f", {float(self.x)}"
        )
        rows += [("to rerun", f"case = {_recipe(self.case)}"), ("", f"{self.quantity}(case{written})")]
        return "\n  ".join([self.id, *aligned(rows)])


def _recipe(case: Case) -> str:
    """The code that gives a case with the same model."""

    def written(value: Any) -> str:
        return str(value) if value.is_Integer else f'"{to_text(value).replace("I", "sqrt(-1)")}"'

    def listed(values: Sequence) -> str:
        return f"[{', '.join(map(written, values))}]"

    parts = [listed(case.roots), listed(case.poles), written(case.phi), written(case.leading)]
    upward = {"upward_roots": case.upward_roots, "upward_poles": case.upward_poles}
    parts += [f"{key}={listed(values)}" for key, values in upward.items() if values]
    return f"rs.Case.of(rs.rat({', '.join(parts)}))"


class Score:
    """How a program did on test cases. It prints as a table, and is true if it `passed`.

    Attributes
    ----------
    passed : bool
        Whether every answer is within the tolerance.
    worst : Mark
        The answer that misses its tolerance by most, with `case`, `quantity`, `x`, `expected`, `given`, `error` and
        `digits`. An exception or NaN comes first.
    marks, failures : list of Mark
        All answers, and those that failed.
    digits : dict
        By family and quantity: the fewest correct digits.
    skipped : int
        The number of values that were not asked, because no float holds them.

    See Also
    --------
    score

    Examples
    --------
    >>> from ruinsym import rat, score
    >>> found = score([rat(["1/2"], [1])], ruin=lambda case, x: 0.5)
    >>> found.passed, found.worst.x, len(found.failures)
    (False, Fraction(10, 1), 5)
    """

    def __init__(self, marks: list[Mark], skipped: int) -> None:
        self.marks, self.skipped = marks, skipped
        self.failures = [mark for mark in marks if not mark.passed]
        self.passed = not self.failures
        self.worst = max(marks, key=lambda mark: (not mark.passed, mark.error / mark.tolerance))
        self._groups: dict[tuple[str, str], list[Mark]] = {}
        for mark in marks:
            self._groups.setdefault((mark.case.family, mark.quantity), []).append(mark)
        self.digits = {key: min(mark.digits for mark in group) for key, group in self._groups.items()}

    def __bool__(self) -> bool:
        return self.passed

    def _cell(self, family: str, quantity: str) -> str:
        if (group := self._groups.get((family, quantity))) is None:
            return "-"
        failed = sum(not mark.passed for mark in group)
        digits = f"{math.floor(10 * self.digits[family, quantity]) / 10:.1f}"
        return digits + f" ({failed}/{len(group)} fail)" * bool(failed)

    def _tolerances(self) -> Mapping[str, float]:
        found = {mark.quantity: mark.tolerance for mark in self.marks}
        return {quantity: found[quantity] for quantity in QUANTITIES if quantity in found}

    def text(self) -> str:
        """The fewest correct digits by family and quantity, the verdict, and the worst answer."""
        tolerances, families = self._tolerances(), dict.fromkeys(family for family, _ in self._groups)
        rows = [("family", *tolerances), *((f, *(self._cell(f, q) for q in tolerances)) for f in families)]
        limits = {f"{value:g}" for value in tolerances.values()}
        each = ", ".join(f"{value:g} for {quantity}" for quantity, value in tolerances.items())
        total, missed = len(self.marks), len(self.failures)
        verdict = (
            f"failed: {missed} of {total} answers miss" if missed else f"passed: all {total} answers meet"
        )
        notes = [f"{verdict} the tolerance {limits.pop() if len(limits) == 1 else each}"]
        if broken := sum(mark.error == math.inf for mark in self.marks):
            notes.append(f"answers that are no finite number: {broken}")
        notes += [f"values not asked, since no float holds them: {self.skipped}"] * bool(self.skipped)
        return "\n".join(["Fewest correct digits", *aligned(rows), "", *notes, f"worst: {self.worst!r}"])

    def json(self) -> str:
        """The same as JSON, with every failure."""

        digits: dict[str, dict[str, float]] = {}
        for (family, quantity), count in self.digits.items():
            digits.setdefault(family, {})[quantity] = math.floor(10 * count) / 10
        counts = {"passed": self.passed, "answers": len(self.marks), "skipped": self.skipped}
        marks = {"worst": self.worst._members(), "failures": [mark._members() for mark in self.failures]}
        return json.dumps(counts | {"tolerance": self._tolerances(), "digits": digits} | marks, indent=2)

    __repr__ = text
