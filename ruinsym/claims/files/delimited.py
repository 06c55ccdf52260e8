"""Text as a table. Commas and spaces may separate either columns or the digits of one amount."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from statistics import mode

from ruinsym.claims.files.amounts import currency_of, read_amount, tidy
from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.decoding import decode
from ruinsym.claims.files.rows import FileTable, Row, sample
from ruinsym.errors import RuinsymError, shown

_ALIGNED = "  "  # two or more spaces separate columns, and one does not
_LINES = "\n"  # each line is one cell, as it stands
_WORDS = {
    " ": re.compile(r'"[^"]*"|[^ \t\n]+'),
    _ALIGNED: re.compile(r"[^ \t\n]+(?: [^ \t\n]+)*"),
    _LINES: re.compile(r"[^\n]+"),
}
_LONGEST_LINE = 10**6


def text_table(content: bytes, choices: Choices) -> FileTable:
    """The table in a text file."""
    text, note = decode(content, choices)
    if choices.sheet is not None:
        raise RuinsymError(f"it is text, which has no sheets; leave out {choices.option('sheet')}")
    delimiter = choices.delimiter
    if declared := re.match(r'"?sep=([^\w"\n])"?\n', text, re.IGNORECASE):  # Excel's own convention
        text, delimiter = text[declared.end() - 1 :], declared[1] if delimiter is None else delimiter
    if delimiter is None:
        delimiter = _delimiter(text, choices)
    return FileTable(partial(_rows, text, delimiter), delimiter, text.count("\n"), note)


def _lines(text: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text), start=1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise RuinsymError(f"line {number} is above the limit of {_LONGEST_LINE:,} characters")
        yield match[0]


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter in _WORDS:
        for line, words in enumerate(map(_WORDS[delimiter].findall, _lines(text)), start=1):
            yield Row(line, words if delimiter == _LINES else [word.strip('"') for word in words])
        return
    reader, line = csv.reader(_lines(text), delimiter=delimiter or "\x1f", skipinitialspace=True), 1
    try:
        for cells in reader:
            yield Row(line, [*cells])
            line = reader.line_num + 1
    except csv.Error:
        raise RuinsymError(
            f"line {line} starts a field that is far too long; close its quotation mark"
        ) from None


def _split(text: str, delimiter: str, choices: Choices) -> tuple[list[Row], list[Row]]:
    """The first rows under a delimiter, and those of them that are chosen and hold a digit."""
    try:
        rows = sample(_rows(text, delimiter), choices)[:200]
    except RuinsymError:  # said again, if it still holds, when the rows are read
        return [], []
    return rows, [r for r in rows if choices.takes(r.line) and re.search(r"\d", "".join(map(str, r.cells)))]


def _delimiter(text: str, choices: Choices) -> str:
    """Tabs, semicolons and bars come first, since they never stand inside an amount."""

    def splits(delimiter: str) -> bool:
        widths = [len(row.cells) for row in _split(text, delimiter, choices)[1] if row.has_amount]
        return bool(widths) and 2 * widths.count(1) <= len(widths)

    rows, data = _split(text, _LINES, choices)
    lines = [str(row.cells[0]) for row in data]
    if len(data) == len(rows) and _is_wrapped(lines):
        if choices.column is not None:
            return " "
        raise RuinsymError(
            "it has 5 amounts a line and no header, as R's write() gives; write it with ncolumns = 1 or, if "
            f"these are columns, choose one with {choices.option('column')}"
        )
    common = [mark for mark in "\t;|" if 2 * sum(mark in line for line in lines) >= len(lines)]
    for delimiter in common:
        if splits(delimiter):
            return delimiter
    whole = [row for row in data if read_amount(_unquoted(row))]
    if whole and 2 * len(whole) >= sum(row.line >= whole[0].line for row in data):
        above = [row for row in rows if row.line < whole[0].line]
        return _within_amounts(whole, str(above[-1].cells[0]) if above else None, choices)
    if splits(",") and (not common or _has_header(text, choices)):
        return ","
    widths = {len(row.cells) for row in _split(text, _ALIGNED, choices)[1] if row.has_amount}
    if len(widths) == 1 and widths != {1}:
        return _ALIGNED
    return common[0] if common else next((mark for mark in "\t;| " if splits(mark)), "")


def _is_wrapped(lines: list[str]) -> bool:
    """Whether one list was wrapped into lines of five. Read by columns, most of its claims would be lost."""
    counts = [line.count(" ") + 1 if re.fullmatch(r"[\d.e+-]+( [\d.e+-]+)*", line) else 0 for line in lines]
    return set(counts[:-1] or counts) == {5} and 1 <= counts[-1] <= 5


def _unquoted(row: Row) -> str:
    return re.sub(r'^"([^"]*)"$', r"\1", str(row.cells[0]).strip())


def _has_header(text: str, choices: Choices) -> bool:
    """Whether commas split a line of names as they split the lines of numbers."""
    rows, data = _split(text, ",", choices)
    width = mode(len(row.cells) for row in data)
    names = (row.cells for row in rows if not row.has_amount and len(row.cells) == width)
    return any(not re.search("[\t;|]", "".join(map(str, cells))) for cells in names)


def _within_amounts(rows: list[Row], header: str | None, choices: Choices) -> str:
    """The delimiter where each line can be read as one amount, as ``1,5`` and ``12 500`` can."""
    lines = [str(row.cells[0]).strip() for row in rows]
    if any(line.startswith('"') for line in lines):
        return ""
    for delimiter, name in ((",", ","), (" ", "space")):
        parts = [[part for part in line.split(delimiter) if read_amount(part)] for line in lines]
        width = mode(map(len, parts))
        headings = [tidy(part) for part in (header or "").split(delimiter if delimiter == "," else None)]
        has_unit = ", " in (header or "") or any(map(currency_of, headings))  # as in "Loss, EUR"
        if delimiter == "," and len(headings) == width > 1 and not has_unit:
            return ","
        if width < 2 or (header is not None and len(headings) < width):
            continue
        if choices.column not in (None, 1, "1") and header is None:
            return delimiter
        if any(len(found) < 2 for found in parts) or (choices.decimal and choices.column is None):
            continue
        raise RuinsymError(
            f"line {rows[0].line} has {shown(lines[0])}, which is ambiguous: give "
            f"{choices.option('delimiter', 'none')} if each line is one amount, or "
            f"{choices.option('delimiter', name)} and {choices.option('column')} if it has {width} columns"
        )
    return ""
