"""Cases as test files for pytest and for R's testthat. Each runs as it is, on the closed forms."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ruinsym.cases.case import Case
from ruinsym.cases.case_file import is_extended, to_json
from ruinsym.cases.optima import PROBLEMS
from ruinsym.cases.questions import mixtures

_PYTEST = '''"""Exact test cases for ruin probabilities, scale functions and dividend barriers, made by ruinsym.

Replace the bodies of the first three functions with calls of your own code. A case is a dict:

    case["model"]               premium, intensity, variance (sigma squared) and loading
    case["claims"]["mixture"]   the claims as Erlang laws, each with a weight, a shape and a rate
    case["q"]                   the discount rate

Its numbers are text, with all their digits. `number` turns one into a float.
"""

import cmath
import json
import math
from fractions import Fraction

import pytest

TOLERANCE = 1e-9  # relative, for values
BARRIER_TOLERANCE = 1e-7


def ruin_probability(case, x):
    return closed_form(case["Psi"]["terms"], x)


def scale_function(case, x):
    return closed_form(case["W"]["terms"], x)


def optimal_barrier(case):
    return lowest_slope(case["W"]["terms"])


def number(text):
    return float(Fraction(text)) if "/" in text else float(text)


def parts(terms):
    """Each term as the real part of weight * x**power * exp(root * x)."""
    for term in terms:
        weight = number(term["coefficient"]) * (-1j if term["wave"] == "sin" else 1)
        yield weight, term["power"], complex(number(term["rate"]), number(term["frequency"]))


def closed_form(terms, x):
    """The sum of the terms, or their sum at 0 plus their changes, whichever cancels less."""
    start = float(sum(Fraction(t["coefficient"]) for t in terms if not t["power"] and t["wave"] != "sin"))
    values, changes = [], [start]
    for weight, power, root in parts(terms):
        values.append((weight * x**power * cmath.exp(root * x)).real)
        if power or weight.imag:
            changes.append(values[-1])
        else:
            angle = root.imag * x
            changes.append(weight * (math.expm1(root.real * x) * math.cos(angle) - 2 * math.sin(angle / 2) ** 2))
    return math.fsum(min(values, changes, key=lambda summands: sum(map(abs, summands))))


def derivative(terms, x, n):
    return sum(
        (weight * math.comb(n, j) * math.perm(power, j) * x ** (power - j) * root ** (n - j) * cmath.exp(root * x)).real
        for weight, power, root in parts(terms)
        for j in range(min(n, power) + 1)
    )


def lowest_slope(terms):
    """The best of 0 and the points where the second derivative turns positive."""
    low, end = 1e-9 / max(abs(root) for _, _, root in parts(terms)), 100 / number(terms[0]["rate"])
    candidates = [0.0]
    while low < end:
        left, right, low = low, 1.1 * low, 1.1 * low
        if derivative(terms, left, 2) < 0 <= derivative(terms, right, 2):
            for _ in range(60):
                middle = (left + right) / 2
                left, right = (middle, right) if derivative(terms, middle, 2) < 0 else (left, middle)
            candidates.append(right)
    return min(candidates, key=lambda x: derivative(terms, x, 1))


CASES = json.loads(
    r"""
@CASES@"""
)["cases"]


def check(value, text, case, tolerance, floor):
    expected = number(text)
    if text != "0" and not 1e-290 < abs(expected) < 1e290:
        pytest.skip("the value is outside the range of a float")
    rounding = 10.0 ** (1 - case["digits"])
    assert value() == pytest.approx(expected, rel=max(tolerance, rounding), abs=0 if expected else floor)


def points(key):
    return [
        pytest.param(case, number(x), value, id=f"{case['name']} at {x}")
        for case in CASES
        for x, value in zip(case["x"], case[key]["values"])
    ]


@pytest.mark.parametrize(("case", "x", "expected"), points("Psi"))
def test_ruin_probability(case, x, expected):
    check(lambda: ruin_probability(case, x), expected, case, TOLERANCE, 0)


@pytest.mark.parametrize(("case", "x", "expected"), points("W"))
def test_scale_function(case, x, expected):
    check(lambda: scale_function(case, x), expected, case, TOLERANCE, TOLERANCE)


@pytest.mark.parametrize("case", [case for case in CASES if case["barrier"]], ids=lambda case: case["name"])
def test_optimal_barrier(case):
    check(lambda: optimal_barrier(case), case["barrier"]["level"], case, BARRIER_TOLERANCE, BARRIER_TOLERANCE)
'''

_TESTTHAT = """# Exact test cases for ruin probabilities, scale functions and dividend barriers, made by ruinsym.
#
# Replace the bodies of the first three functions with calls of your own code. A case is a list:
#
#   case$premium, case$intensity, case$variance (sigma squared), case$loading, case$q
#   case$weights, case$shapes, case$rates   the claims as a mixture of Erlang laws

library(testthat)

tolerance <- 1e-9 # relative, for values
barrier_tolerance <- 1e-7

ruin_probability <- function(case, x) closed_form(case$Psi, x)

scale_function <- function(case, x) closed_form(case$W, x)

optimal_barrier <- function(case) lowest_slope(case$W)

# A formula f is the real part of sum(f$weight * x^f$power * exp(f$root * x)), and f$start is its value at 0.
# This gives that sum, or f$start plus the changes of the terms, whichever cancels less.
closed_form <- function(f, x) {
  values <- Re(f$weight * x^f$power * exp(f$root * x))
  angle <- Im(f$root) * x
  steady <- Re(f$weight) * (expm1(Re(f$root) * x) * cos(angle) - 2 * sin(angle / 2)^2)
  changes <- c(f$start, ifelse(f$power > 0 | Im(f$weight) != 0, values, steady))
  if (sum(abs(changes)) < sum(abs(values))) sum(changes) else sum(values)
}

derivative <- function(f, x, n) {
  sum(sapply(0:n, function(j) {
    factor <- choose(n, j) * choose(f$power, j) * factorial(j) * x^pmax(f$power - j, 0)
    sum(Re(f$weight * factor * f$root^(n - j) * exp(f$root * x)))
  }))
}

# The best of 0 and the points where the second derivative turns positive.
lowest_slope <- function(f) {
  grid <- exp(seq(log(1e-9 / max(Mod(f$root))), log(100 / Re(f$root[1])), by = 0.1))
  bend <- function(x) derivative(f, x, 2)
  turns <- which(diff(sapply(grid, bend) >= 0) > 0)
  levels <- c(0, vapply(turns, function(k) uniroot(bend, grid[k + 0:1], tol = 1e-14 * grid[k])$root, 0))
  levels[which.min(sapply(levels, derivative, f = f, n = 1))]
}

cases <- list(
@CASES@
)

check <- function(value, expected, case, tolerance, label) {
  error <- if (expected == 0) abs(value) else abs(value / expected - 1)
  expect_lte(error, max(tolerance, 10^(1 - case$digits)), label = paste("the error of", label))
}

for (case in cases) {
  test_that(case$name, {
    for (k in seq_along(case$x)) {
      x <- case$x[k]
      ruin <- case$ruin_values[k]
      scale <- case$scale_values[k]
      if (!is.na(ruin)) check(ruin_probability(case, x), ruin, case, tolerance, paste("Psi at", x))
      if (!is.na(scale)) check(scale_function(case, x), scale, case, tolerance, paste("W at", x))
    }
    if (!is.na(case$barrier)) check(optimal_barrier(case), case$barrier, case, barrier_tolerance, "b*")
  })
}
"""

# What cases of format 2 add. Their dividend optima are skipped until a function is given for them.
_PYTEST_HOOKS = '''def second_scale_function(case, x):
    return closed_form(case["Z"]["terms"], x)


def ruin_time_transform(case, x):
    return closed_form(case["Psi_q"]["terms"], x)


def optimal_levels(case, problem, parameter):
    """A list of the best level, or of the two for "impulse"."""
    pytest.skip(f"no code for {problem} yet")


'''
_PYTEST_MORE = """

@pytest.mark.parametrize(("case", "x", "expected"), points("Z"))
def test_second_scale_function(case, x, expected):
    check(lambda: second_scale_function(case, x), expected, case, TOLERANCE, 0)


@pytest.mark.parametrize(("case", "x", "expected"), points("Psi_q"))
def test_ruin_time_transform(case, x, expected):
    check(lambda: ruin_time_transform(case, x), expected, case, TOLERANCE, 0)


PROBLEMS = @PROBLEMS@


@pytest.mark.parametrize(
    ("case", "problem"),
    [pytest.param(case, name, id=f"{case['name']} {name}") for case in CASES for name in PROBLEMS if name in case],
)
def test_optimal_levels(case, problem):
    parameter, *levels = (case[problem][key] for key in PROBLEMS[problem])
    found = optimal_levels(case, problem, number(parameter))
    for k, level in enumerate(levels):
        check(lambda: found[k], level, case, BARRIER_TOLERANCE, BARRIER_TOLERANCE)
"""
_TESTTHAT_HOOKS = """second_scale_function <- function(case, x) closed_form(case$Z, x)

ruin_time_transform <- function(case, x) closed_form(case$Psi_q, x)

# The best level, or the two for "impulse". A two-sided case also has gain_intensity, gain_weights, and so on.
optimal_levels <- function(case, problem, parameter) skip(paste("no code for", problem, "yet"))

"""
_TESTTHAT_MORE = """
for (case in cases) {
  more <- list(second_scale_values = second_scale_function, ruin_time_values = ruin_time_transform)
  for (key in intersect(names(more), names(case))) {
    test_that(paste(case$name, key), {
      for (k in which(!is.na(case[[key]]))) {
        check(more[[key]](case, case$x[k]), case[[key]][k], case, tolerance, paste(key, "at", case$x[k]))
      }
    })
  }
  for (problem in names(case$optima)) {
    test_that(paste(case$name, problem), {
      best <- case$optima[[problem]]
      found <- optimal_levels(case, problem, best[1])
      for (k in seq_along(best[-1])) check(found[k], best[k + 1], case, barrier_tolerance, problem)
    })
  }
}
"""
_FUNCTIONS = {"W": "scale", "Psi": "ruin", "Z": "second_scale", "Psi_q": "ruin_time"}
_MEMBERS = {name: [problem.given[0], *problem.levels] for name, problem in PROBLEMS.items()}


def _extended(template: str, place: str, hooks: str, more: str) -> str:
    return template.replace("first three", "first six").replace(place, hooks + place) + more


def pytest_file(cases: list[Case]) -> str:
    """A test module that holds the case file itself. Quotation marks in a name are escaped, so none ends it."""
    text = _PYTEST
    if any(map(is_extended, cases)):
        more = _PYTEST_MORE.replace("@PROBLEMS@", json.dumps(_MEMBERS))
        text = _extended(text, "def number(", _PYTEST_HOOKS, more)
        text = text.replace("for case in CASES\n", "for case in CASES\n        if case.get(key)\n")
    return text.replace("@CASES@", to_json(cases))


def testthat_file(cases: list[Case]) -> str:
    """A test file for R, with each number as a short fraction or the nearest double."""
    text = _TESTTHAT
    if any(map(is_extended, cases)):
        text = _extended(text, "# A formula f is", _TESTTHAT_HOOKS, _TESTTHAT_MORE)
    return text.replace("@CASES@", ",\n".join(map(_r_case, cases)))


def _r_number(text: Any) -> str:
    """NA stands for a value that no double holds."""
    if len(text := str(text)) < 16 and "e" not in text:
        return text
    value = float(Fraction(text) if "/" in text else Decimal(text))
    return repr(value) if 1e-290 < math.fabs(value) < 1e290 else "NA"


def _r_vector(texts: list[Any]) -> str:
    return f"c({', '.join(map(_r_number, texts))})"


def _r_formula(terms: list[dict[str, Any]]) -> str:
    even = _r_vector([0 if term["wave"] == "sin" else term["coefficient"] for term in terms])
    odd = _r_vector([term["coefficient"] if term["wave"] == "sin" else 0 for term in terms])
    rate, frequency, power = (_r_vector([t[key] for t in terms]) for key in ("rate", "frequency", "power"))
    start = sum(Fraction(t["coefficient"]) for t in terms if not t["power"] and t["wave"] != "sin")
    has_waves = any(term["wave"] for term in terms)
    weight, root = (f"{even} - 1i * {odd}", f"{rate} + 1i * {frequency}") if has_waves else (even, rate)
    return _r_list([f"weight = {weight}", f"root = {root}", f"power = {power}, start = {float(start)!r}"], 4)


def _r_list(lines: list[str], indent: int) -> str:
    margin = "\n" + " " * indent
    return "list(" + ",".join(f"{margin}  {line}" for line in lines) + margin + ")"


def _r_case(case: Case) -> str:
    record = case.record
    name = json.dumps("".join(c if c.isprintable() and c < "\ud800" else "?" for c in case.name) or "case")
    lines = [f"name = {name}, digits = {case.digits}, q = {_r_number(record['q'])}"]
    lines.append(", ".join(f"{key} = {_r_number(value)}" for key, value in record["model"].items()))
    lines += [f"{key} = {_r_vector(values)}" for key, values in mixtures(case).items()]
    lines += [f"{key} = {_r_formula(record[key]['terms'])}" for key in filter(record.get, _FUNCTIONS)]
    lines.append(f"x = {_r_vector(record['x'])}")
    for key in (key for key in _FUNCTIONS if key in record):
        values = _r_vector(record[key]["values"]) if record[key] else f"rep(NA, {len(case.points)})"
        lines.append(f"{_FUNCTIONS[key]}_values = {values}")
    lines.append(f"barrier = {_r_number(record['barrier']['level']) if record['barrier'] else 'NA'}")
    optima = [f"{key} = {_r_vector([record[key][m] for m in _MEMBERS[key]])}" for key in case.optima]
    return "  " + _r_list(lines + [f"optima = list({', '.join(optima)})"] * bool(optima), 2)
