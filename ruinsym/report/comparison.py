"""Approximations beside the exact or reference values, with their relative errors and admissibility."""

import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, digit_count, items, nonnegative, one_of
from ruinsym.algebra.precision.enclosures import (
    Interval,
    bits_for,
    carried,
    ends,
    intervals,
    midpoint,
    safe_digits,
    to_float,
)
from ruinsym.algebra.results.base import Function
from ruinsym.approx.error_bounds import ErrorBound
from ruinsym.approx.result import as_horizon, is_approximation
from ruinsym.errors import PrecisionError, RuinsymError, RuinsymWarning, shown
from ruinsym.models.sparre_andersen import Model
from ruinsym.models.spectrally_negative import as_levy
from ruinsym.progress import progress
from ruinsym.quantities.bands.truth import Truth
from ruinsym.quantities.horizon.probability import finite_time_ruin_probability
from ruinsym.quantities.ruin.probability import CAUSES, ruin_probability
from ruinsym.quantities.scale.functions import scale_function
from ruinsym.report.contenders import Builder, contenders, titles
from ruinsym.report.tables import Cell, Column, Tables

_MOST_POINTS = 10_000
_MOST_CURVES = 4  # with the reference, one for each style of line
_VERDICTS = {True: "yes", False: "no", None: "undecided"}


class Comparison(Tables):
    """A table of approximations. It prints as aligned text, and notebooks show it as HTML.

    Each format takes ``show``, which is "both", "values" or "errors".

    Attributes
    ----------
    at : array
    reference : array
        The exact or reference values. The arrays are not rounded to the digits that the tables show.
    values, errors : dict of arrays
        By label: the values of each method that applies, and their absolute relative errors.
    functions : dict
        By label: the results themselves, the reference first.
    notes : dict
        By label: why a method does not apply, or what it warned of.
    titles : dict
        By label: the name that tables and legends show.
    bounds : dict
        By label: the `ErrorBound` of each approximation, if they were asked for.
    same_as : dict
        By label: the earlier method, or the reference, that it is identical to and shares a row with.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> table = compare(CramerLundberg(Erlang(3, 1), loading=1), [1, 5])
    >>> table.titles["de_vylder"], table.same_as["johnson_taaffe"]
    ('De Vylder', 'exact')
    """

    def __init__(self, points: list[sp.Expr], columns: list[Column]) -> None:
        self.points, self.columns = points, columns
        self.at = np.array(points, dtype=float)
        self.reference = _floats(columns[0].values)
        self.values = {c.label: _floats(c.values) for c in columns[1:] if c.function}
        self.errors = {c.label: _floats(c.errors) for c in columns[1:] if c.function}
        self.functions = {c.label: c.function for c in columns if c.function}
        self.notes = {c.label: c.note for c in columns if c.note}

    @property
    def titles(self) -> dict[str, str]:
        return {column.label: column.heading for column in self.columns}

    @property
    def bounds(self) -> dict[str, ErrorBound]:
        return {column.label: column.bound for column in self.columns if column.bound}

    @property
    def same_as(self) -> dict[str, str]:
        return {column.label: column.same_as for column in self.columns if column.same_as}

    def curves(self, methods: Any = None) -> dict[str, Function]:
        """What a figure draws, by title: the reference, then `methods`, which are labels or "all".

        By default they are those that the user named, or else the four with the least worst error.
        """
        reference, *chosen = (column for column in self.columns if column.is_shown)
        if methods is None and any(column.title for column in chosen):
            best = sorted(chosen, key=lambda c: np.fmax.reduce(self.errors[c.label], initial=0))
            chosen = best[:_MOST_CURVES]
        elif methods is not None and not (isinstance(methods, str) and methods == "all"):
            known = {c.label: c for c in self.columns[1:] if c.function}
            names = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else methods
            listed = items(names, "methods", 1000)
            chosen = [known[one_of(name, "a method to plot", known)] for name in listed]
        return {column.heading: column.function for column in (reference, *chosen) if column.function}


def _floats(cells: list[Cell]) -> np.ndarray:
    return np.array([cell.value for cell in cells])


def compare(
    model: Model,
    at: Any,
    methods: Any = None,
    *,
    q: Parameter = None,
    cause: str = "any",
    horizon: Parameter = None,
    digits: int = 6,
    error_digits: int = 3,
    bounds: bool = False,
) -> Comparison:
    """Compare approximations of the ruin probability or, if `q` is given, of the scale function W_q.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    at : list of numbers
    methods : list or dict, optional
        Names such as "renyi", "pade:3", "pade:3:aggregate" or "exponential_sum:1e-6", functions of the model, or
        results. A dict gives them labels. The default is every approximation that needs no tolerance, under its
        name in the literature, with identical ones in one row.
    q : parameter, optional
    cause : {"any", "jump", "creep"}
    horizon : parameter, optional
        Compare ruin by this time. The default methods are then those that take a horizon.
    digits, error_digits : int
        Significant digits of the values and of the errors. Fewer are shown where fewer are safe.
    bounds : bool
        Add each approximation's ``error_bound()``: its largest absolute error on all of [0, inf).

    Returns
    -------
    Comparison

    See Also
    --------
    plot, plot_errors, latex_document

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> print(compare(CramerLundberg(Erlang(2, 2), loading=1), [0, 5], ["renyi"]).text("values"))
    Psi(x)
    x      exact      renyi
    0   0.500000   0.500000
    5  0.0151734  0.0178370
    """
    digits, error_digits = digit_count(digits), digit_count(error_digits)
    cause = one_of(cause, "cause", CAUSES)
    listed = items(at, "at", _MOST_POINTS) if _is_list(at) else [at]
    points = [nonnegative(u, "a point of at") for u in listed]
    if not points or any(u.free_symbols for u in points):
        raise RuinsymError(f"at is {shown(at)}; give numbers, such as [0, 1, 5]")
    if q is not None and cause != "any":
        raise RuinsymError(f"cause is {cause!r}, but q asks for W_q, which has no causes; give one of them")
    if (horizon := as_horizon(horizon)) is not None and (q is not None or cause != "any"):
        raise RuinsymError("a horizon counts ruin by any cause, without discounting; leave out q and cause")
    builders = contenders(model, methods, q, cause, horizon)
    if horizon is not None:
        reference = finite_time_ruin_probability(model, horizon)
    else:
        reference = ruin_probability(model, cause) if q is None else scale_function(as_levy(model, "W_q"), q)
    ticks = iter(progress(range(len(points) * (len(builders) + 1)), "comparing"))
    yardstick = _Yardstick(reference, points, digits, error_digits, islice(ticks, len(points)))
    label = "exact" if reference.method == "closed form" else "reference"
    columns = [Column(label, reference, yardstick.values, [], {}, "")]
    for label, build in builders.items():
        label += " (2)" if label == columns[0].label else ""
        share = islice(ticks, len(points))
        columns.append(yardstick.column(label, build, share))
        deque(share, 0)  # what a method that failed has left
    deque(ticks, 0)  # which erases the bar
    if bounds:
        target = Truth(model, None if q is None else nonnegative(q, "q"), cause, horizon)
        columns[1:] = [_with_bound(column, target) for column in progress(columns[1:], "bounding")]
    return Comparison(points, _merged(model, columns, titles(q, horizon)) if methods is None else columns)


def _with_bound(column: Column, target: Truth) -> Column:
    """Only an approximation of the very quantity that is compared has a bound."""
    if not is_approximation(f := column.function):
        return column
    with warnings.catch_warnings(action="ignore", category=RuinsymWarning):  # wide ends speak for themselves
        try:
            if f._truth() != target:
                raise RuinsymError("it approximates another model or quantity")
            return column._replace(bound=f.error_bound())
        except RuinsymError as error:
            return column._replace(note="; ".join(filter(None, [column.note, f"no bound: {error}"])))


def _merged(model: Model, columns: list[Column], named: dict[str, str]) -> list[Column]:
    """The columns with their titles, each pointing to the first that has the same definition."""
    found = columns[:1]
    for column in columns[1:]:
        twins = (other.label for other in found if other.is_shown and _is_same(column, other, model))
        found.append(column._replace(title=named[column.label], same_as=next(twins, None)))
    return found


def _is_same(column: Column, other: Column, model: Model) -> bool:
    """Whether two results have one transform or, where they are numerical, one model. Equal digits are not enough."""
    f, g = column.function, other.function
    if f is None or g is None or other.verdicts not in ({}, column.verdicts):
        return False
    if not np.allclose(_floats(column.values), _floats(other.values), rtol=1e-3, atol=0, equal_nan=True):
        return False
    if f.is_exponential or not is_approximation(f) or f.model is None:
        return f == g
    return f.model == (g.model if is_approximation(g) else model)


def _is_list(at: Any) -> bool:
    return at.lstrip().startswith("[") if isinstance(at, str) else np.iterable(at)


def _enclosed(f: Function, point: sp.Expr, bits: int) -> Interval:
    """With bits to spare for a small relative error, unless they are dear."""
    if f.is_exponential:
        return carried(f.enclosure(point, 2 * bits + 128), intervals(2 * bits + 128))
    if f.tolerance < 1e-6:
        with suppress(PrecisionError):
            return f.enclosure(point, bits + 24)
    return f.enclosure(point, max(bits - 18, 26))


def _cell(value: Interval, digits: int) -> Cell:
    """The safe digits of a number, or a bound on its size where it has none."""
    low, high = ends(value)
    if safe := digits if low == high else min(safe_digits(value), digits):
        return Cell(to_float(midpoint(value), safe), float(midpoint(value)))
    size = max(-low, high)
    if not size.context.isfinite(size):
        return Cell(None, np.nan)
    return Cell(to_float(2 * size, 1), 0.0, is_bound=True)


def _value(f: Function, point: sp.Expr, value: Interval, digits: int) -> Cell:
    cell = _cell(value, digits)
    if f.is_exponential and (point == 0 or cell.is_bound):
        return Cell(f.evalf(point, digits), float(f.evalf(point, 17)))
    return cell


def _agree_at_zero(f: Function, reference: Function) -> bool:
    try:
        return bool(f.evalf(0, 50) == reference.evalf(0, 50))
    except RuinsymError:
        return False


class _Yardstick:
    """The reference at the points, by which methods are measured. `ticks` advance the progress bar, one a point."""

    def __init__(
        self, reference: Function, points: list, digits: int, error_digits: int, ticks: Iterator
    ) -> None:
        self.reference, self.points, self.digits, self.error_digits = reference, points, digits, error_digits
        self.truth, self.values = self._evaluated(reference, ticks)

    def _evaluated(self, f: Function, ticks: Iterator) -> tuple[list[Interval], list[Cell]]:
        bits = bits_for(max(self.digits, self.error_digits))
        found = [_enclosed(f, u, bits) for u, _ in zip(self.points, ticks, strict=True)]
        return found, [_value(f, u, v, self.digits) for u, v in zip(self.points, found, strict=True)]

    def _error(self, f: Function, point: sp.Expr, value: Interval, truth: Interval) -> Cell:
        iv = intervals(max(value.ctx.prec, truth.ctx.prec))
        cell = _cell(abs(carried(value, iv) / carried(truth, iv) - 1), self.error_digits)
        if cell.number is None or cell.is_bound:
            start = point == 0 and _agree_at_zero(f, self.reference)
            return Cell(sp.Float(0), 0.0) if start or (f.is_exponential and f == self.reference) else cell
        return cell

    def column(self, label: str, build: Builder, ticks: Iterator) -> Column:
        """A method's values and errors, or why it does not apply. Its warnings become a note."""
        with warnings.catch_warnings(record=True, action="always", category=RuinsymWarning) as caught:
            try:
                f = build()
                if not isinstance(f, Function):
                    raise RuinsymError(f"it gave {shown(f)}, which is no function of x")
                found, values = self._evaluated(f, ticks)
                errors = [self._error(f, *row) for row in zip(self.points, found, self.truth, strict=True)]
                verdicts = f.admissibility._asdict() if is_approximation(f) else {}
            except RuinsymError as error:
                return Column(label, None, [], [], {}, f"does not apply: {error}")
        notes = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, RuinsymWarning))
        words = {key: _VERDICTS[verdict.holds] for key, verdict in verdicts.items()}
        return Column(label, f, values, errors, words, "; ".join(notes))
