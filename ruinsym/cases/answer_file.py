"""A table of answers, as any language or spreadsheet writes it: the columns ``id`` and ``answer``."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import islice

from ruinsym import limits
from ruinsym.cases.questions import NoAnswer, Question
from ruinsym.claims.files.amounts import Cell, read_amount, tidy
from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.delimited import text_table
from ruinsym.claims.files.rows import FileTable, Row
from ruinsym.claims.files.workbook import sheet_table
from ruinsym.errors import RuinsymError, prefixed, shown
from ruinsym.storage import PathLike, read_bytes

_HEADINGS = ("id", "answer")
_TOP = 50  # rows within which the table must start
# Exponents as C, Fortran and Mathematica write them, and the precision mark of the last.
_NUMBER = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+))(?:`[\d.]*)?(?:(?:[ed]|\*\^|(?=[-+]\d{3}$))([-+]?\d{1,9}))?", re.I
)


def _key(cell: Cell) -> str:
    return " ".join(tidy(str(cell)).strip("'\"# ").casefold().split())


def read_answers(path: PathLike, asked: list[Question]) -> list[tuple[Question, Decimal | str]]:
    """All questions of the quantities that a file has rows for, each with its number or else with what is wrong."""
    content, known = read_bytes(path), {_key(question.id): question for question in asked}
    with prefixed(f"{path}:"):
        cells = _cells(content, known)
    amounts = (read_amount(cell) for cell in cells.values())
    has_commas = any(amount and amount.point is None for amount in amounts)
    quantities = {known[key].quantity for key in cells}
    answers = {key: _number(cell, has_commas) for key, cell in cells.items()}
    absent = NoAnswer("the file has no row for it")
    return [(q, answers.get(key, absent)) for key, q in known.items() if q.quantity in quantities]


def _tables(content: bytes) -> Iterator[FileTable]:
    if content.startswith(b"PK\x03\x04"):
        yield sheet_table(content, Choices("answer"))
    else:
        yield from (text_table(content, Choices(delimiter=mark)) for mark in ",;\t| ")


def _start(table: FileTable, known: Mapping[str, Question]) -> Row | None:
    """The header. Rows of an id and an answer alone need none."""
    for row in islice((row for row in table.rows() if row.filled), _TOP):
        keys = list(map(_key, row.cells))
        if all(heading in keys for heading in _HEADINGS):
            if twice := [heading for heading in _HEADINGS if keys.count(heading) > 1]:
                raise RuinsymError(f"line {row.line} has two columns named {twice[0]}; remove one")
            return Row(row.line, [*keys])
        if keys[0] in known:
            return Row(row.line - 1, [*_HEADINGS]) if row.filled[-1] <= 1 else None
    return None


def _cells(content: bytes, known: Mapping[str, Question]) -> dict[str, Cell]:
    starts = ((table, header) for table in _tables(content) if (header := _start(table, known)))
    if (start := next(starts, None)) is None:
        raise RuinsymError(
            "it has no columns named id and answer; fill in the CSV of questions that cases writes"
        )
    table, header = start
    places, width = [header.cells.index(heading) for heading in _HEADINGS], header.filled[-1] + 1
    found: dict[str, Cell] = {}
    lines: dict[str, int] = {}
    for row in table.rows():
        name, answer = map(row.at, places)
        key, is_comment = _key(name), str(row.at(0)).lstrip().startswith("#")
        if row.line <= header.line or is_comment or key == "id" or (key not in known and not _key(answer)):
            continue
        if row.filled[-1] >= width:
            raise RuinsymError(
                f"line {row.line} has more than {width} cells; write decimal points, and leave out row names"
            )
        if key not in known:
            raise RuinsymError(
                f"line {row.line} has the id {shown(name)}, which these cases do not ask; give the cases that the "
                "questions came from"
            )
        if _key(found.setdefault(key, answer)) != _key(answer):
            raise RuinsymError(
                f"lines {lines[key]} and {row.line} give two answers to {shown(name)}; keep one"
            )
        lines[key] = row.line
    if not found:
        raise RuinsymError("it holds no answers; give a row for each question, with its id")
    return found


def _number(cell: Cell, has_commas: bool) -> Decimal | str:
    text = tidy(str(cell))
    with_point = text.replace(",", ".") if has_commas else text
    if len(text) <= 2 * limits.DIGITS and (match := _NUMBER.fullmatch(with_point)):
        return Decimal(f"{match[1]}e{match[2] or 0}")
    amount = read_amount(cell)
    if amount and (number := amount.comma if has_commas else amount.point) is not None:
        return number
    return NoAnswer(f"the answer {shown(text)} is no finite number" if text else "the answer is empty")
