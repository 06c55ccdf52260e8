"""The rows of a claim file, each with the number of its first line."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ruinsym.claims.files.amounts import Cell, read_amount, tidy
from ruinsym.claims.files.choices import Choices

SAMPLE = 1_000  # rows from which the layout is read


class Row(NamedTuple):
    """The cells of one line of text, or of one row of a sheet."""

    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """A cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        """The positions of the cells that are not empty."""
        return [k for k, cell in enumerate(self.cells) if not isinstance(cell, str) or tidy(cell)]

    @property
    def has_amount(self) -> bool:
        """Whether any cell is an amount."""
        return any(map(read_amount, self.cells))


class FileTable(NamedTuple):
    """`rows` runs through the rows from the start, each time it is called."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    length: int | None = None
    note: str = ""  # what to add where a column's name is not found


def sample(rows: Iterable[Row], choices: Choices) -> list[Row]:
    """The first chosen rows that are not empty, after the few rows above them that may hold the header."""
    start = min(first for first, _ in choices.spans)
    above = {*range(min(start, 20)), *range(start - 19, start)}
    near = (row for row in rows if choices.takes(row.line) or row.line in above)
    return list(islice((row for row in near if row.filled), SAMPLE))
