"""The amounts in one column. Every row is read, or refused by its line, or left out with a warning."""

import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ruinsym.claims.files.amounts import Amount, Cell, currency_of, is_missing, read_amount, settle, tidy
from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.layout import Layout, find_layout, is_comment
from ruinsym.claims.files.names import is_date, is_total
from ruinsym.claims.files.rows import FileTable, Row
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.progress import progress

_RULE = re.compile(r"[-=+:|`_* ]{3,}")
_LETTER = re.compile(r"[^\W\d_]")


def read_column(table: FileTable, choices: Choices) -> list[Decimal]:
    """The exact amounts of a table, in its order."""
    reader = _Reader(table, find_layout(table, choices), choices)
    for row in progress(table.rows(), "reading claims", table.length):
        if row.line > reader.header.line and choices.takes(row.line):
            reader.take(row)
    return reader.finish()


class _Reader:
    def __init__(self, table: FileTable, layout: Layout, choices: Choices) -> None:
        self.header, self.column, self.width, self.usual = layout
        self.delimiter, self.choices = table.delimiter, choices
        self.is_total = lru_cache(maxsize=10_000)(is_total)
        self.cells: list[Cell] = []
        self.distinct: dict[Cell, Cell] = {}  # so that equal cells share their memory
        self.amounts: dict[Cell, Amount] = {}
        self.lines: dict[Cell, int] = {}
        self.missing: list[int] = []
        self.notes: list[Row] = []
        self.first = self.last = self.header

    def without(self, row: Row) -> str:
        return self.choices.without(row.line, self.header.line + 1)

    def take(self, row: Row) -> None:
        cell = row.at(self.column)
        if cell not in self.amounts:
            amount = read_amount(cell)
            if amount is None or (row.cells == self.header.cells) or row.cells[0] == "#":
                return self.pass_over(row)
            self.amounts[cell], self.lines[cell], self.distinct[cell] = amount, row.line, cell
        if self.notes:
            self.refuse(self.notes[0])
        if len(row.cells) != self.width:
            self.check_width(row)
        if len(row.cells) > 1 and not self.choices.vouches_for(row.line):
            self.check_words(row)
        self.first, self.last = self.first if self.cells else row, row
        self.cells.append(self.distinct[cell])

    def pass_over(self, row: Row) -> None:
        """A row without an amount must be empty, a remark, a rule, the header again, a unit or a closing note."""
        filled, cell = row.filled, row.at(self.column)
        texts = [tidy(str(row.cells[k])) for k in filled]
        if not filled or is_comment(row) or (row.cells[0] == "#" and self.delimiter == " "):
            return
        if texts == [tidy(str(self.header.cells[k])) for k in self.header.filled]:
            return
        is_unit = not self.cells and not row.has_amount and currency_of(str(cell).strip("()[] "))
        if is_unit or _RULE.fullmatch("".join(texts)):
            return
        if self.choices.skip_missing and is_missing(cell):
            return self.missing.append(row.line)
        has_words = re.search(r"[^\W\d]{2}:? ", " ".join(texts))
        is_prose = has_words and not row.has_amount and not is_date(texts[0])
        apart = self.notes or row.line > self.last.line + 1 or (len(filled) == 1 and filled != [self.column])
        if not (self.cells and is_prose and apart and (len(filled) == 1 or self.delimiter in (",", " "))):
            self.refuse(row)
        self.notes.append(row)

    def refuse(self, row: Row) -> None:
        cell = row.at(self.column)
        if is_missing(cell):
            raise RuinsymError(
                f"line {row.line} has no amount{f' but {shown(cell)}' if cell else ''}; fill it in, or leave out "
                f"all such rows with {self.choices.option('skip_missing', True)}"
            )
        raise RuinsymError(
            f"line {row.line} has {shown(cell)}, which is not an amount; correct it, or leave it out with "
            + self.without(row)
        )

    def check_width(self, row: Row) -> None:
        """A stray delimiter, or a missing one, would move another cell into the column."""
        if self.delimiter in (" ", "  "):
            moved = self.column > 0 or bool(read_amount(row.at(1)))
        else:
            is_cut = len(row.cells) > self.usual and str(row.at(self.column + 1))[:1].isdigit()
            moved = (self.delimiter == "," and is_cut) or row.filled[-1] >= self.width
        if moved:
            mark = repr(self.delimiter[0]) if self.delimiter else "a control character"
            raise RuinsymError(
                f"line {row.line} has {len(row.cells)} fields where {self.width} are expected; put quotation marks "
                f"around a field that holds {mark}, or give the right {self.choices.option('delimiter')}"
            )

    def check_words(self, row: Row) -> None:
        for k, cell in enumerate(row.cells):
            if k == self.column or not isinstance(cell, str) or not _LETTER.search(cell) and "\n" not in cell:
                continue
            if self.is_total(cell):
                self.refuse_total(row, f"is labelled {shown(cell)}")
            if "\n" in cell and self.delimiter and cell.count(self.delimiter) >= self.width - 1:
                pieces = cell.replace("\n", self.delimiter).split(self.delimiter)
                if any(map(read_amount, pieces)):
                    raise RuinsymError(
                        f"line {row.line} opens a quotation that takes in the next line; close it or, if it is "
                        f"meant so, give the first and the last line of the claims as {self.choices.option('lines')}"
                    )

    def refuse_total(self, row: Row, reason: str) -> None:
        raise RuinsymError(
            f"line {row.line} {reason}, so it may be a total and no claim; leave it out with {self.without(row)}, "
            f"or keep it by giving the first and the last line of the claims as {self.choices.option('lines')}"
        )

    def finish(self) -> list[Decimal]:
        if not self.cells:
            raise RuinsymError(
                f"column {self.column + 1} holds no amounts; choose another {self.choices.option('column')}"
            )
        values = settle(self.amounts, self.lines, self.choices)
        self.check_ends(values)
        if self.missing:
            listed = ", ".join(map(str, self.missing[:5])) + (", ..." if len(self.missing) > 5 else "")
            warn(f"rows without an amount were left out, {len(self.missing):,} in all: line {listed}")
        if self.notes:
            note = self.notes[0]
            text = shown(note.at(note.filled[0]))
            warn(f"the text from line {note.line} on, {text}, was left out as a note")
        return [values[cell] for cell in self.cells]

    def check_ends(self, values: dict[Cell, Decimal]) -> None:
        """The first or last row may be a total without a label, and the first a year that heads the column."""
        total = Fraction(sum(float(values[cell]) * count for cell, count in Counter(self.cells).items()))
        for row, other in ((self.last, self.first), (self.first, self.last)):
            value, count = Fraction(values[row.at(self.column)]), len(self.cells) - 1
            are_enough = count >= (2 if len(row.filled) < len(other.filled) else 3)
            is_sum = abs(total - 2 * value) <= value / (10**4 if count >= 5 else 10**12)
            if value and is_sum and are_enough and not self.choices.vouches_for(row.line):
                self.refuse_total(row, "has the sum of the other amounts")
        years = [cell for cell in values if re.fullmatch(r"19[89]\d|20(?!00)[0-4]\d", tidy(str(cell)))]
        if not (self.header.line or self.choices.lines) and years == self.cells[:1] and len(self.cells) > 1:
            raise RuinsymError(
                f"line {self.first.line} has {shown(years[0])}, which may be a year that heads the column; leave it "
                f"out with {self.without(self.first)}, or keep it with {self.choices.option('lines', '1-')}"
            )
