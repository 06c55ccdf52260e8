"""Scoring a user's program: its functions are called on the cases, or its table of answers is read."""

import math
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import one_of, positive, some_of
from ruinsym.algebra.precision.enclosures import bits_for, context
from ruinsym.cases.answer_file import read_answers
from ruinsym.cases.case_file import as_cases
from ruinsym.cases.questions import QUANTITIES, NoAnswer, Question, questions, require_distinct_names
from ruinsym.cases.rat import RatCase
from ruinsym.cases.remainders import real
from ruinsym.cases.score_report import Mark, Score
from ruinsym.errors import RuinsymError, shown
from ruinsym.progress import progress
from ruinsym.storage import PathLike

TOLERANCE = 1e-9

Program = Callable[..., Any] | None


def score(
    cases: Iterable[RatCase],
    *,
    ruin: Program = None,
    scale: Program = None,
    barrier: Program = None,
    second_scale: Program = None,
    ruin_time: Program = None,
    penalty_barrier: Program = None,
    injection_barrier: Program = None,
    threshold: Program = None,
    impulse: Program = None,
    answers: PathLike | None = None,
    only: Any = None,
    tolerance: Any = TOLERANCE,
    exact: bool = False,
) -> Score:
    """The correct digits of your own program on exact test cases, by family and quantity.

    Each function gets a `Case`, with its `model` and `q`. An exception or NaN is a failure of that answer.

    Parameters
    ----------
    cases : list
        From `generate_cases`, `load_cases` or `rat`.
    ruin, scale, second_scale, ruin_time : function of (case, x), optional
        Psi, W_q, Z_q and the ruin-time transform.
    barrier : function of case, optional
        The best dividend barrier.
    penalty_barrier, injection_barrier, threshold, impulse : function of (case, parameter), optional
        The best level for a penalty, a cost of injections or a dividend rate, and the best pair for a fixed cost.
    answers : str or path, optional
        In the place of functions: the CSV of questions from `export_cases`, with its column ``answer`` filled in.
    only : list of names, optional
        The quantities to score. By default all that have a function, or rows in the file.
    tolerance : number or dict
        The largest relative error that passes; absolute where the exact value is 0. A dict gives it by quantity,
        and under "default" for the others.
    exact : bool
        Pass x as a SymPy rational, not a float, and ask also for the values that no float holds.

    Returns
    -------
    Score
        With `passed`, `worst`, `failures` and `digits`. It prints as a table.

    See Also
    --------
    generate_cases, export_cases

    Examples
    --------
    >>> from math import exp
    >>> from ruinsym import generate_cases
    >>> def ruin(case, x):
    ...     rho, mean = float(case.model.rho), float(case.model.claims.mean)
    ...     return rho * exp(-(1 - rho) * x / mean)
    >>> score(generate_cases(3, order=1, perturbed=False), ruin=ruin).passed
    True
    >>> score(generate_cases(3, order=2, perturbed=False), ruin=ruin).passed
    False
    """
    programs = {name: f for name, f in locals().items() if name in QUANTITIES and f is not None}
    for name, f in programs.items():
        if not callable(f):
            raise RuinsymError(f"{name} is {shown(f)}; give a function")
    if bool(programs) == (answers is not None):
        raise RuinsymError("give either functions to score, such as ruin=, or a file of answers=")
    listed, tolerances = as_cases(cases), _tolerances(tolerance)
    held = [question for case in listed for question in questions(case)]
    if answers is None:
        chosen = _chosen(only, list(programs), held, "there is no function for it")
        asked = [q for q in held if q.quantity in chosen and (exact or q.fits_a_float)]
        _require_digits(asked, tolerances)
        replies = list(_replies(asked, programs, exact))
    else:
        require_distinct_names(listed)
        rows = read_answers(answers, held)
        chosen = _chosen(only, list({q.quantity: 0 for q, _ in rows}), held, "the file has no row for it")
        replies = [(q, given) for q, given in rows if q.quantity in chosen and q.fits_a_float]
        _require_digits([q for q, _ in replies], tolerances)
    marks = [_marked(q, given, tolerances[q.quantity], exact) for q, given in replies]
    if not marks:
        raise RuinsymError("no float holds any of the values; choose smaller points, or give exact=True")
    return Score(marks, sum(q.quantity in chosen for q in held) - len(marks))


def _tolerances(tolerance: Any) -> dict[str, float]:
    found = {"default": TOLERANCE}
    for name, value in (tolerance if isinstance(tolerance, Mapping) else {"default": tolerance}).items():
        number = positive(value, "tolerance")
        if not number.is_number or not 1e-300 <= number < 1:
            raise RuinsymError(
                f"tolerance is {shown(value)}; give a relative error from 1e-300 to 1, such as 1e-9"
            )
        found[one_of(name, "a name in tolerance", ["default", *QUANTITIES])] = float(number)
    return {name: found.get(name, found["default"]) for name in QUANTITIES}


def _chosen(only: Any, offered: list[str], held: list[Question], lack: str) -> list[str]:
    """The quantities to score. One that would pass without a single question is refused."""
    if only is not None:
        names = some_of(only, "only", QUANTITIES)
        if absent := [name for name in names if name not in offered]:
            raise RuinsymError(f"only holds {absent[0]!r}, but {lack}")
        offered = names
    if not offered:
        raise RuinsymError("only is empty; name a quantity, such as 'ruin'")
    known = {question.quantity for question in held}
    for name in (name for name in offered if name not in known):
        needs = {"ruin": "", "scale": "", "barrier": "q > 0"}.get(name, f"q > 0 and include={name!r}")
        remedy = f"generate cases with {needs}, or " * bool(needs)
        raise RuinsymError(f"no case holds {name}; {remedy}leave it out")
    return offered


def _require_digits(asked: list[Question], tolerances: dict[str, float]) -> None:
    """Rounding to d digits errs by up to 5*10^-d, which may take half of the tolerance."""
    for question in asked:
        needed = math.ceil(1 - math.log10(tolerance := tolerances[question.quantity]) - 1e-9)
        if question.case.digits < needed:
            raise RuinsymError(
                f"case {shown(question.case.name)} has {question.case.digits} digits, too few for the tolerance "
                f"{tolerance:g}; generate cases with {needed} digits or more"
            )


def _replies(
    asked: list[Question], programs: dict[str, Callable], exact: bool
) -> Iterator[tuple[Question, Any]]:
    """One call answers both levels of a pair."""
    calls = [list(group) for _, group in groupby(asked, lambda q: (id(q.case), q.quantity, q.argument))]
    for group in progress(calls, "scoring"):
        first = group[0]
        given = _called(programs[first.quantity], first, exact)
        if not first.part or isinstance(given, NoAnswer):
            yield from ((question, given) for question in group)
        elif np.iterable(given) and not isinstance(given, str) and len(pair := list(given)) == len(group):
            yield from zip(group, pair, strict=True)
        else:
            yield from ((question, NoAnswer(f"{shown(given)}, which is no pair")) for question in group)


def _called(program: Callable, question: Question, exact: bool) -> Any:
    arguments = [] if question.argument is None else [(sp.Rational if exact else float)(question.argument)]
    try:
        return program(question.case, *arguments)
    except (Exception, SystemExit) as error:
        return NoAnswer(described(error))


def described(error: BaseException) -> str:
    """An exception from the user's code, with the last line that ran in the file that was called."""
    frames = [
        f for f in traceback.extract_tb(error.__traceback__)[1:] if not f.filename.startswith("<frozen")
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}{place}"


def _number(given: Any, ctx: Any) -> Any:
    """An answer of any numeric type in the context, or None."""
    try:
        if isinstance(given, np.ndarray):
            given = given.reshape(-1)[0] if given.size == 1 else None
        if isinstance(given, sp.Expr):
            given = given._to_mpmath(ctx.prec, allow_ints=False)
        if isinstance(given, Decimal):
            return real(str(given), ctx) if given.is_finite() else None
        number = None if isinstance(given, str | bool) else ctx.convert(given)
    except (TypeError, ValueError, ArithmeticError):
        return None
    return number if number is not None and ctx.isfinite(number) else None


def _marked(question: Question, given: Any, tolerance: float, exact: bool) -> Mark:
    mark = partial(Mark, **vars(question), tolerance=tolerance, is_exact=exact)
    ctx = context(bits_for(question.case.digits + 20))
    if (number := _number(given, ctx)) is None:
        text = str(given) if isinstance(given, NoAnswer) else f"{shown(given)}, which is no finite number"
        return mark(given=text, error=math.inf)
    expected = real(str(question.expected), ctx)
    error = float(min(abs(number - expected) / (abs(expected) or 1), sys.float_info.max))
    is_decimal = isinstance(given, float | Decimal)
    text = shown(given) if is_decimal else ctx.nstr(number, max(question.case.digits, 17))
    return mark(given=text, error=error)
