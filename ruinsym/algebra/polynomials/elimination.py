"""Gaussian elimination on a matrix of rational functions."""

from collections.abc import Sequence

from ruinsym.algebra.polynomials.rational import RationalFunction, total

Matrix = Sequence[Sequence[RationalFunction]]


class Elimination:
    """The triangular factors of a matrix whose leading minors do not vanish, as those of F(s) - q do not."""

    def __init__(self, matrix: Matrix) -> None:
        self.rows = rows = [list(row) for row in matrix]
        self.determinant = RationalFunction.from_coefficients([1])
        for k, pivot in enumerate(rows):
            self.determinant *= pivot[k]
            for row in rows[k + 1 :]:
                row[k] /= pivot[k]
                row[k + 1 :] = [a - row[k] * b for a, b in zip(row[k + 1 :], pivot[k + 1 :], strict=True)]

    def solve(self, right: Sequence) -> list[RationalFunction]:
        """The vector that the matrix takes to `right`."""
        found: list[RationalFunction] = []
        for row, value in zip(self.rows, right, strict=True):
            found.append(value - total([a * b for a, b in zip(row, found, strict=False)]))
        for k, row in reversed(list(enumerate(self.rows))):
            later = total([a * b for a, b in zip(row[k + 1 :], found[k + 1 :], strict=True)])
            found[k] = (found[k] - later) / row[k]
        return found
