"""Cases for people to read: an exercise sheet with solutions, and plain text."""

from collections import Counter
from decimal import Context, Decimal
from string import ascii_lowercase

import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.text.printing import printed_width, to_text
from ruinsym.algebra.text.style import explicit_latex, term_widths
from ruinsym.algebra.text.typesetting import with_decimals
from ruinsym.cases.case import Case, formula
from ruinsym.cases.optima import PROBLEMS
from ruinsym.labels import aligned, latex_label
from ruinsym.report.document import displayed, whole_document
from ruinsym.report.numerals import latex_array, scientific_latex

_WIDTH = 80
_SHOWN_DIGITS = 10

_SETTING = r"""The surplus of an insurer is $X(t) = x + ct + \sigma B(t) - \sum_{i \le N(t)} Z_i$, where $B$ is a
Brownian motion, $N$ is a Poisson process of intensity $\lambda$, and the claims $Z_i$ have density $f$. All
are independent. The Laplace exponent is $\kappa(s) = \log E\, e^{s (X(1) - x)}$, and the scale function $W_q$
has the Laplace transform $1/(\kappa(s) - q)$."""
_GAINS = r"""Where $\lambda_+$ is given, gains of density $g$ also arrive, at that intensity."""
# Each function of a record: its name in text and in LaTeX.
_NAMES = {"W": ("W_q", "W_q"), "Psi": ("Psi", r"\Psi"), "Z": ("Z_q", "Z_q"), "Psi_q": ("Psi_q", r"\Psi_q")}
_TASKS = {
    "Psi": r"Find the ruin probability $\Psi$.",
    "barrier": r"Find the dividend barrier $b^*$ that is best at the discount rate $q$.",
    "Z": r"Find $Z_q(x) = 1 + q \int_0^x W_q$.",
    "Psi_q": r"Find $\Psi_q(x) = E\, e^{-q \tau}$, where $\tau$ is the time of ruin.",
}
_BY_FRACTIONS = "Factor the Laplace exponent, and invert its reciprocal by partial fractions"
_BY_ROOTS = "The negative roots and poles give the law of the lowest surplus"


def exercise_sheet(cases: list[Case]) -> str:
    """A LaTeX document: the exercises, and from a new page their solutions."""
    exercises = [_exercise(k, case) for k, case in enumerate(cases, start=1)]
    solutions = [_solution(k, case) for k, case in enumerate(cases, start=1)]
    setting = [_SETTING, *[_GAINS] * any(case.upward_poles for case in cases)]
    blocks = [r"\raggedbottom", *setting, *exercises, r"\clearpage\section*{Solutions}", *solutions]
    return whole_document(blocks, "Exercises in ruin theory") + "\n"


def _exercise(number: int, case: Case) -> str:
    model, laws = case.model, {"f": case.model.claims}
    named = {"c": model.premium, r"\lambda": model.intensity, r"\sigma^2": model.variance, "q": case.q}
    hint = f"One root is ${explicit_latex(case.phi)}$."
    if case.upward_poles:
        named[r"\lambda_+"], laws["g"] = model.gain_intensity, model.gains
        tasks = [rf"Find $\kappa$ and the roots of $\kappa(s) = q$. {hint}"]
    elif case.q:
        tasks = [rf"Find $\kappa$, the roots of $\kappa(s) = q$, and $W_q$. {hint}"]
    else:
        tasks = [r"Find $\kappa$, its zeros, and $W_0$."]
    tasks += [task for key, task in _TASKS.items() if case.record.get(key)]
    for name, optimum in case.optima.items():
        term = f"${explicit_latex(optimum[PROBLEMS[name].given[0]])}$"
        tasks.append(f"Find {PROBLEMS[name].words.format(term)}.")
    lines = [
        rf"\subsection*{{Exercise {number} \hfill {{\normalfont\small {latex_label(case.name)}}}}}",
        displayed(r", \quad ".join(f"{name} = {explicit_latex(value)}" for name, value in named.items())),
        r"\nopagebreak",
        *(displayed(f"{f}(x) = {ClosedForm(law.rational).latex(width=_WIDTH)}") for f, law in laws.items()),
        r"\nopagebreak\begin{enumerate}\itemsep0pt",
        *(rf"\item[({letter})] {task}" for letter, task in zip(ascii_lowercase, tasks, strict=False)),
    ]
    return "\n".join([*lines, r"\end{enumerate}"])


def _product(points: tuple[sp.Expr, ...], variable: sp.Expr = s) -> str:
    """The product of variable + point, in real factors."""
    powers = []
    for point, count in Counter(points).items():
        re, im = point.as_real_imag()
        factor = rf"\left({explicit_latex(variable + re)}\right)"
        factor = rf"\left({factor}^2 + {explicit_latex(im**2)}\right)" if im else factor
        powers += [factor + f"^{{{count}}}" * (count > 1)] if im >= 0 else []
    return " ".join(powers)


def _formula(name: str, case: Case, key: str) -> str:
    """Exact, unless the numbers are irrational or would fill the line."""
    f, exact = formula(case, key), case.record[key]["exact"]
    if exact and max(term_widths(f._in_digits(None))) < 70:
        return displayed(f"{name}(x) = {f.latex(width=_WIDTH)}")
    return displayed(rf"{name}(x) \approx {f.latex(_SHOWN_DIGITS, width=_WIDTH)}")


def _number(value: Decimal, case: Case) -> str:
    return format(Context(min(case.digits, _SHOWN_DIGITS)).plus(value), "g")


def _factored(case: Case) -> str:
    lead = "" if case.leading == 1 else explicit_latex(case.leading) + r" \cdot"
    first = rf"\left({explicit_latex(s - case.phi)}\right)" if case.phi else "s"
    quotient = rf"{lead} \frac{{{first} {_product(case.roots)}}}{{{_product(case.poles)}}}"
    if case.upward_poles:
        top, bottom = _product(case.upward_roots, -s) or 1, _product(case.upward_poles, -s)
        quotient += rf" \cdot \frac{{{top}}}{{{bottom}}}"
    return displayed(rf"\kappa(s){' - q' if case.q else ''} = {quotient}")


def _step(words: str, *displays: str) -> str:
    return "\n".join([words + r":\nopagebreak", *displays])


def _solution(number: int, case: Case) -> str:
    names = {key: latex for key, (_, latex) in _NAMES.items() if case.record.get(key)}
    names |= {"W": "W_0"} if "W" in names and not case.q else {}
    formulas = {key: _formula(name, case, key) for key, name in names.items()}
    if case.upward_poles:
        parts = [_step("Factor the Laplace exponent", _factored(case))]
    else:
        drift = rf"The drift is $p = \kappa'(0) {_equals(case.model.drift)}$, and $\Psi = 1 - p W_0$"
        parts = [_step(_BY_FRACTIONS, _factored(case), formulas.pop("W")), _step(drift, formulas.pop("Psi"))]
    if case.barrier is not None:
        level = _level(case.barrier, case)
        parts.append(rf"The best barrier is the last global minimum of $W_q'$, which is $b^* {level}$.")
    parts += [_step("Integrate $W_q$" if key == "Z" else _BY_ROOTS, f) for key, f in formulas.items()]
    for name, optimum in case.optima.items():
        levels = zip(("c_1", "c_2") if name == "impulse" else ("b^*",), PROBLEMS[name].levels, strict=True)
        parts.append(" and ".join(f"${symbol} {_level(optimum[key], case)}$" for symbol, key in levels) + ".")
    lines = [f"({letter}) {part}" for letter, part in zip(ascii_lowercase, parts, strict=False)]
    columns = ([_number(Decimal(text), case) for text in case.record[key]["values"]] for key in names)
    rows = zip(map(to_text, case.points), *columns, strict=True)
    table = latex_array(["x", *(f"{name}(x)" for name in names.values())], rows)
    body = ("\n\n" if formulas or case.optima else "\n").join(lines)
    return "\n".join([rf"\subsection*{{Solution {number}}}", body, displayed(table)])


def _level(value: Decimal, case: Case) -> str:
    return rf"\approx {scientific_latex(_number(value, case))}" if value else "= 0"


def _equals(value: sp.Expr) -> str:
    if printed_width(exact := explicit_latex(value)) < 12:  # a longer fraction is hard to read in a sentence
        return f"= {exact}"
    return rf"\approx {explicit_latex(with_decimals(value, _SHOWN_DIGITS))}"


def summary(cases: list[Case]) -> str:
    """Each model with its formulas and values."""
    return "\n\n".join(map(_summary, cases)) + "\n"


def _summary(case: Case) -> str:
    record = case.record
    names = {key: name for key, (name, _) in _NAMES.items() if record.get(key)}
    lines = [
        f"model = {case.model}",
        f"q = {to_text(case.q)}",
        f"kappa(s) = {to_text(case.laplace_exponent)}",
    ]
    for key, name in names.items():
        digits = None if record[key]["exact"] else min(case.digits, _SHOWN_DIGITS)
        lines.append(f"{name}(x) {'~' if digits else '='} {formula(case, key).text(digits)}")
    lines += [f"b* = {record['barrier']['level']}"] if record["barrier"] else []
    for name in case.optima:
        problem, held = PROBLEMS[name], record[name]
        levels = ", ".join(map(held.get, problem.levels))
        lines.append(f"{problem.words.format(held[problem.given[0]])}: {levels}")
    values = zip(record["x"], *(record[key]["values"] for key in names), strict=True)
    lines += aligned([("x", *(f"{name}(x)" for name in names.values())), *values])
    return "\n  ".join([ascii(case.name)[1:-1], *lines])
