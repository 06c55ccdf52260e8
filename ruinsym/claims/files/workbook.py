"""A sheet of an xlsx workbook as a table."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, partial
from itertools import islice
from typing import Any

from ruinsym import limits
from ruinsym.claims.files.amounts import Cell
from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.names import matching, picked
from ruinsym.claims.files.rows import FileTable, Row, sample
from ruinsym.errors import RuinsymError, shown
from ruinsym.extras import require

UNPACKED_BYTES = 5 * limits.FILE_BYTES

_MOST_ROWS = 2**20  # of a sheet


def sheet_table(content: bytes, choices: Choices) -> FileTable:
    """The table on the chosen sheet, or on the only one that can be meant."""
    members = _guarded(lambda: zipfile.ZipFile(io.BytesIO(content)).infolist())
    if not any(member.filename.startswith("xl/") and member.filename.endswith(".xml") for member in members):
        raise RuinsymError("it is a zip archive but no xlsx workbook; save it as xlsx or CSV")
    if sum(member.file_size for member in members) > UNPACKED_BYTES:
        raise RuinsymError(
            f"it unpacks to more than the limit of {UNPACKED_BYTES // 10**6:,} MB; save it as CSV"
        )
    load = require("openpyxl", "reading an xlsx file").load_workbook
    load = partial(load, read_only=True, keep_links=False)

    @cache
    def sheets(results: bool) -> list[Any]:
        return _guarded(lambda: load(io.BytesIO(content), data_only=results).worksheets)

    names = [sheet.title for sheet in sheets(False)]
    tables = [FileTable(partial(_rows, sheets, k)) for k in range(len(names))]
    found = picked(choices.sheet, names, len(names))
    if choices.sheet is None:
        starts = dict(enumerate(sample(table.rows(), choices) for table in tables))
        found = [k for k, rows in starts.items() if any(row.has_amount for row in rows)]
        named = [k for k in found if any(matching(choices.column, row.cells) for row in starts[k][:50])]
        found = named or found or list(starts)[:1]
    if len(found) != 1:
        problem = "several sheets hold numbers" if found else f"it has no sheet {shown(choices.sheet)}"
        listed = ", ".join(shown(names[k]) for k in (found or range(len(names)))[:20])
        raise RuinsymError(f"{problem}; choose one of {listed} with {choices.option('sheet')}")
    return tables[found[0]]


def _guarded(step: Callable[[], Any]) -> Any:
    """A step of reading a workbook. A damaged one can raise nearly anything in zipfile, XML or openpyxl."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return step()
    except Exception as error:
        raise RuinsymError(
            f"it is a damaged workbook ({shown(error)}); save it again, as xlsx or CSV"
        ) from None


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too few rows
    rows, count = sheet.iter_rows(), 0
    while block := _guarded(lambda: list(islice(rows, 256))):
        if (count := count + len(block)) > _MOST_ROWS:
            raise RuinsymError(f"a sheet has more than {_MOST_ROWS:,} rows; save it again, as xlsx or CSV")
        yield from block


def _rows(sheets: Callable[[bool], list[Any]], index: int) -> Iterator[Row]:
    """Formulas are read beside their saved results, since one without a result would pass for an empty cell."""
    results = None
    for line, cells in enumerate(_cells(sheets(False)[index]), start=1):
        if results is None and any(cell.data_type == "f" for cell in cells):
            results = islice(_cells(sheets(True)[index]), line - 1, None)
        saved = cells if results is None else next(results)
        yield Row(line, [_cell(cell, result) for cell, result in zip(cells, saved, strict=True)])


def _cell(cell: Any, result: Any) -> Cell:
    value = result.value
    if value is None:
        unsaved = cell.data_type == "f" and result.data_type not in ("s", "str")
        return "=formula without a saved result" if unsaved else ""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        return str(value)
    if isinstance(value, int):
        return Decimal(value)
    short = Decimal(f"{value:.15g}")  # as the spreadsheet shows it: 0.1 + 0.2 is 0.3
    return short if len(short.as_tuple().digits) <= 12 else Decimal(repr(value))
