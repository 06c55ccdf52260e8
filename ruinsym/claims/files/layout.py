"""Which row of a table is its header, and which column holds the amounts."""

import re
from statistics import mode
from typing import NamedTuple

from ruinsym.claims.files import names
from ruinsym.claims.files.amounts import Cell, is_missing, read_amount, tidy
from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.rows import FileTable, Row, sample
from ruinsym.errors import RuinsymError, shown, warn

_TITLE_ROWS = 50
_REMEDY = "give a file with one number for each claim"


class Layout(NamedTuple):
    """The `header` (line 0 if there is none), the `column` of amounts, and the number of columns."""

    header: Row
    column: int
    width: int
    usual: int  # the number of cells in most rows, with empty ones at the end


def is_comment(row: Row) -> bool:
    """Whether a row is a remark behind ``#``, unlike ``#N/A`` or the claim number ``#12``."""
    return bool(re.match(r"#+ |#[a-z]|#$|// ", str(row.at(0)))) and not any(map(read_amount, row.cells[1:]))


def find_layout(table: FileTable, choices: Choices) -> Layout:
    """The layout that the first rows show."""
    rows = sample(table.rows(), choices)
    if not rows:
        raise RuinsymError(f"it is empty, so it holds no amounts; {_REMEDY}")
    numeric = [row for row in rows if choices.takes(row.line) and row.has_amount]
    if table.delimiter.isspace():
        numeric = [row for row in numeric if row.at(0) != "#"] or numeric
    if not numeric:
        raise RuinsymError(
            f"no amounts were found; line {rows[-1].line} has {shown(' | '.join(map(str, rows[-1].cells)))}; "
            f"{_REMEDY}, or its {choices.option('delimiter')}"
        )
    width = mode(row.filled[-1] + 1 for row in numeric)
    header = _header(rows, numeric, width, choices)
    body = [row for row in rows if row.line > header.line and choices.takes(row.line)]
    body = [row for row in body if row.cells != header.cells and not is_comment(row)]
    if table.delimiter.strip(" ") == "" and header.at(0) == "#" and len(header.cells) > width:
        header = Row(header.line, header.cells[1:])
    is_short = table.delimiter != "," and len(header.cells) == width - 1 > 0
    if is_short and names.counts_rows([row.at(0) for row in body]):  # R gives its row names no heading
        header = Row(header.line, ["", *header.cells])
    column = _chosen(header, body, table, choices) if choices.column else _only(header, body, choices)
    usual = mode(len(row.cells) for row in numeric)
    return Layout(header, column, len(header.cells) or usual, usual)


def _is_damaged(cell: Cell) -> bool:
    """Whether a cell was meant as an amount or a date."""
    text = tidy(str(cell))
    starts_so = re.match(r"\W{0,3}\d(?!\d{3} [^\W\d]{3})|#[A-Z#]|=|-?inf$", text)
    return bool(starts_so or (text and is_missing(cell)))


def _header(rows: list[Row], numeric: list[Row], width: int, choices: Choices) -> Row:
    """The row that names the columns. Only titles lie above it."""

    def is_known(row: Row) -> bool:
        named = names.matching(choices.column, row.cells) and not str(choices.column).isdigit()
        return not row.has_amount and bool(named or any(map(names.names_amounts, row.cells)))

    top = rows[:_TITLE_ROWS]
    if isinstance(choices.column, str) and re.fullmatch(r"(19|20)\d\d", choices.column):
        for row in top:
            if names.matching(choices.column, row.cells):
                return row
    first = numeric[0].line
    for k, row in enumerate(top):  # lines such as "Policies; 1500" may stand above the header
        if row.line > first and not row.has_amount and row.line < numeric[-1].line:
            wider = len(row.filled) >= width and all(len(r.filled) < min(width, 3) for r in top[:k])
            apart = is_known(row) and row.line > top[k - 1].line + 1 and not any(map(is_known, top[:k]))
            labelled = all(not _is_damaged(r.at(r.filled[0])) for r in top[:k] if r.has_amount)
            if labelled and (wider or apart) and not any(map(_is_damaged, row.cells)):
                first = next(r.line for r in numeric if r.line > row.line)
                break
    above = [row for row in rows if row.line < first and not row.has_amount]
    texts = [row for row in above if is_known(row) or not any(map(_is_damaged, row.cells))]
    texts = [row for row in texts if not is_comment(row)] or texts
    fullest = [row for row in texts if len(row.filled) >= min(width, max(len(r.filled) for r in texts))]
    known = list(filter(is_known, texts))
    named = [row for row in known if names.matching(choices.column, row.cells)]
    if best := [row for row in named if row in fullest] or named or [row for row in known if row in fullest]:
        return best[-1]
    if not fullest:
        return Row(0, [])
    header = fullest[-1]
    if len(fullest) > 1 and fullest[-2].line == header.line - 1 and choices.lines is None:
        warn(
            f"line {header.line}, {shown(header.at(header.filled[-1]))}, was taken as the header and the lines "
            f"above it as titles; confirm that with {choices.option('lines', f'{header.line + 1}-')}"
        )
    is_title = len(header.filled) == 1 < width - 1 and not is_known(header)
    return Row(header.line, []) if is_title else header


def _name(header: Row, column: int) -> str:
    name = tidy(str(header.at(column)))
    return shown(name) if name else str(column + 1)


def _listed(header: Row, columns: list[int]) -> str:
    return ", ".join(_name(header, k) for k in columns[:20]) + (", ..." if len(columns) > 20 else "")


def _chosen(header: Row, body: list[Row], table: FileTable, choices: Choices) -> int:
    """The column that the user named or counted."""
    count, option = max(len(row.cells) for row in (header, *body)), choices.option("column")
    found = names.picked(choices.column, header.cells, count)
    if len(found) > 1:
        raise RuinsymError(
            f"columns {found[0] + 1} and {found[1] + 1} are both named {shown(choices.column)}; "
            f"give the position as {option}"
        )
    if not found:
        columns = _listed(header, list(range(count)))
        raise RuinsymError(
            f"it has no column {shown(choices.column)}; give one of {columns} as {option}{table.note}"
        )
    return found[0]


def _only(header: Row, body: list[Row], choices: Choices) -> int:
    """The one column that can hold the amounts."""
    numbers: dict[int, list[Cell]] = {}
    for row in body:
        for k in row.filled:
            if read_amount(row.cells[k]):
                numbers.setdefault(k, []).append(row.cells[k])
    roles = {k: names.named_role(header.at(k), cells) for k, cells in numbers.items() if header.cells}
    found = sorted(k for k in numbers if not roles.get(k))
    if not any(names.names_amounts(header.at(k)) for k in found):  # amounts that cannot be read still count
        found = sorted({*found, *(k for k in header.filled if names.names_amounts(header.cells[k]))})
    option = choices.option("column")
    if len(found) > 1:
        raise RuinsymError(
            f"the column is ambiguous: the amounts may be in {_listed(header, found)}; choose with {option}"
        )
    if not found and not numbers:
        raise RuinsymError(f"no amounts follow line {header.line}; {_REMEDY}")
    column = found[0] if found else min(numbers)
    role = roles.get(column)
    if not names.names_amounts(header.at(column)) and any(len(row.filled) > 1 for row in body):
        role = role or names.apparent_role(numbers[column])
    if role:
        raise RuinsymError(
            f"column {_name(header, column)} seems to hold {role}, and no other holds amounts; if it does hold "
            f"the claims, give {choices.option('column', column + 1)}"
        )
    return column
