"""The solution of a linear system of exact expressions: written out, or as atoms with digits on demand."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from ruinsym import limits
from ruinsym.algebra.exact.domains import clear_denominators, common_field, quotient, size, to_expr
from ruinsym.algebra.numbers.atoms import Deferred, deferred, is_written
from ruinsym.algebra.numbers.constants import Refining
from ruinsym.algebra.numbers.exact_number import ExactNumber, replaced_once
from ruinsym.algebra.precision.enclosures import Interval, enclose, ends, intervals, rising
from ruinsym.errors import PrecisionError, RuinsymError

# Past this a determinant has dozens of terms, and the system reads better than its solution.
_SOLVED_ORDER = 4
_WRITTEN_ORDER = 5  # 120 terms
_SOLVED_TERMS = 48  # of a determinant, multiplied out
_SPARE_BITS = 1 << 14  # a pivot that still holds 0 with so many more is taken for 0


class Unknown(ExactNumber):
    """``Unknown(matrix, right, k)``: entry k of the vector that `matrix`, a tuple of rows, takes to `right`.

    Examples
    --------
    >>> Unknown([[2, 1], [1, sp.pi]], [1, 0], 1).evalf(5)
    -0.18928
    """

    has_all_digits = True
    _xreplace = replaced_once

    def __new__(cls, matrix: Sequence[Sequence], right: Sequence, index: int) -> sp.Expr:
        if not any(value != 0 for value in right):
            return sp.S.Zero
        rows = matrix if isinstance(matrix, sp.Tuple) else sp.Tuple(*(sp.Tuple(*row) for row in matrix))
        return sp.Expr.__new__(cls, rows, sp.Tuple(*right), sp.Integer(index))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(_symbols(*self.args[:2]))

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the entry."""
        return _solution(*self.args[:2])(bits)[self.args[2]]

    def as_quotient(self) -> sp.Expr:
        """By Cramer's rule, for series and for code."""
        matrix, right, index = self.args
        limits.check("the order of a linear system that is written out", len(right), _WRITTEN_ORDER)
        rows = tuple(map(tuple, matrix))
        changed = tuple(
            (*row[:index], value, *row[index + 1 :]) for row, value in zip(rows, right, strict=True)
        )
        return _determinant(changed) / _determinant(rows)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Unknown(self.args[0], _moved(*self.args[:2], symbol), self.args[2])

    def _eval_is_finite(self) -> bool:
        return True


@lru_cache(maxsize=256)
def _determinant(rows: tuple[tuple[sp.Expr, ...], ...]) -> sp.Expr:
    """By minors, with nothing multiplied out."""
    if not rows:
        return sp.S.One
    minors = (
        (k, c, tuple(row[:k] + row[k + 1 :] for row in rows[1:])) for k, c in enumerate(rows[0]) if c != 0
    )
    return sp.Add(*((-1) ** k * c * _determinant(minor) for k, c, minor in minors))


@lru_cache(maxsize=64)
def _symbols(matrix: sp.Tuple, right: sp.Tuple) -> set[sp.Symbol]:
    return matrix.free_symbols | right.free_symbols


@lru_cache(maxsize=64)
def _moved(matrix: sp.Tuple, right: sp.Tuple, symbol: sp.Symbol) -> sp.Tuple:
    """The right side for the derivative: from Ma = b follows Ma' = b' - M'a."""
    unknowns = [Unknown(matrix, right, k) for k in range(len(right))]
    changes = (sp.Add(*(v.diff(symbol) * a for v, a in zip(row, unknowns, strict=True))) for row in matrix)
    return sp.Tuple(*(value.diff(symbol) - change for value, change in zip(right, changes, strict=True)))


@lru_cache(maxsize=64)
def _solution(matrix: sp.Tuple, right: sp.Tuple) -> Refining:
    return Refining(_enclosed, matrix, right)


def solved(matrix: Sequence[Sequence[sp.Expr]], right: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The solution of a square system: by Cramer's rule where that is short, and otherwise as atoms."""
    if not any(value != 0 for value in right):
        return list(right)
    rows, column = sp.Tuple(*(sp.Tuple(*row) for row in matrix)), sp.Tuple(*right)
    is_symbolic, most = bool(_symbols(rows, column)), _SOLVED_ORDER
    if is_symbolic and (rows + column).has(Deferred):  # each product of decimals would stay a term of its own
        rows = sp.Tuple(*(sp.Tuple(*map(_numbers_merged, row)) for row in rows))
        column, most = sp.Tuple(*map(_numbers_merged, column)), 2
    if len(right) <= most and (is_symbolic or is_written(rows + column)):
        with suppress(RuinsymError):  # it would swell
            if found := _by_cramer([*zip(*rows, strict=True), column]):
                return found
    if is_symbolic:
        return [Unknown(rows, column, k) for k in range(len(right))]
    return [Deferred(_solution(rows, column), k) for k in range(len(right))]


def _numbers_merged(entry: sp.Expr) -> sp.Expr:
    """With one number before each part that holds symbols."""
    factors: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(entry):
        numbers, rest = sp.sift(sp.Mul.make_args(term), lambda part: not part.free_symbols, binary=True)
        factors[sp.Mul(*rest)] = factors.get(sp.Mul(*rest), 0) + sp.Mul(*numbers)
    return sp.Add(*(deferred(factor) * part for part, factor in factors.items()))


def _by_cramer(columns: list[Sequence[sp.Expr]]) -> list[sp.Expr] | None:
    """Each column is cleared of its denominators, so that no step takes a gcd."""
    n = len(columns) - 1
    field, entries = common_field(value for column in columns for value in (1, *column))
    rings, cleared = zip(
        *(clear_denominators(field, entries[k::1][: n + 1]) for k in range(0, len(entries), n + 1)),
        strict=True,
    )
    whole = DomainMatrix([list(row) for row in zip(*cleared, strict=True)][1:], (n, n + 1), ring := rings[0])
    try:
        tops, bottom = whole[:, :n].solve_den(whole[:, n:])
    except DMNonInvertibleMatrixError:
        return None
    if max(map(size, [bottom, *tops.to_list_flat()])) > _SOLVED_TERMS:
        return None
    pairs = [
        (top * own[0], bottom * cleared[n][0]) for top, own in zip(tops.to_list_flat(), cleared, strict=False)
    ]
    if ring.is_Composite:
        return [quotient(*pair) if pair[0] else sp.S.Zero for pair in pairs]
    return [to_expr(field, field.convert_from(a, ring) / field.convert_from(b, ring)) for a, b in pairs]


def _enclosed(matrix: sp.Tuple, right: sp.Tuple, bits: int) -> list[Interval]:
    """Elimination in intervals loses about two bits a row, as far as the rows reach."""
    reach = max(sum(value != 0 for value in row) for row in matrix)
    for working in rising(bits + 32 + 2 * reach, _SPARE_BITS):
        rows = [
            {k: enclose(value, working) for k, value in enumerate((*row, last)) if value != 0}
            for row, last in zip(matrix, right, strict=True)
        ]
        if found := eliminated(rows, intervals(working).zero):
            return found
    raise PrecisionError("the linear system for the coefficients is singular, or too nearly so")


def eliminated(rows: list[dict[int, Interval]], zero: Interval) -> list[Interval] | None:
    """Gaussian elimination on sparse rows that end in their right side. None if a pivot may be 0."""
    n, pivots = len(rows), []
    for k in range(n):
        least, place = max(
            ((ends(abs(row[k]))[0], i) for i, row in enumerate(rows) if k in row), default=(0, 0)
        )
        if not least > 0:
            return None
        inverse = 1 / rows[place].pop(k)
        pivots.append({j: value * inverse for j, value in rows.pop(place).items()})
        for row in rows:
            if (factor := row.pop(k, None)) is not None:
                row.update({j: row.get(j, zero) - factor * value for j, value in pivots[k].items()})
    found = {n: zero - 1}
    for k in reversed(range(n)):
        found[k] = -sum((value * found[j] for j, value in pivots[k].items()), zero)
    return [found[k] for k in range(n)]
