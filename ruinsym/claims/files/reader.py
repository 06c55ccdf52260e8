"""The empirical law of the amounts in a claim file."""

from decimal import Decimal

from ruinsym.claims.files.choices import Choices
from ruinsym.claims.files.column import read_column
from ruinsym.claims.files.delimited import text_table
from ruinsym.claims.files.workbook import sheet_table
from ruinsym.claims.laws.empirical import Empirical
from ruinsym.errors import RuinsymError, prefixed
from ruinsym.storage import PathLike, read_bytes


def read_claims(
    path: PathLike,
    column: str | int | None = None,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    lines: str | None = None,
    skip_missing: bool = False,
) -> Empirical:
    r"""The empirical law of the amounts in a CSV, TSV, plain text or xlsx file. Decimal amounts stay exact.

    The encoding, delimiter, header and number format are read from the file. Where a wrong guess would
    change the amounts, an error says what is ambiguous and names the argument that settles it.

    Parameters
    ----------
    path : str or path
        A file of at most 200 MB. Its content decides how it is read, not its name.
    column : str or int, optional
        A heading, in any case, or a position counted from 1. Needed if several columns may hold amounts.
    decimal : {".", ","}, optional
        The decimal mark. Needed if all amounts look like ``1,234`` or ``1.234``.
    delimiter : str, optional
        One character, or ``"tab"``, ``"space"`` or ``"none"``.
    sheet : str or int, optional
        The name or position of a workbook's sheet. Needed if several hold numbers.
    encoding : str, optional
        Such as ``"cp1251"``.
    lines : str, optional
        The lines that hold claims, such as ``"2-40"`` or ``"2-9,11-"``. No line of a range with an end
        is taken for a total.
    skip_missing : bool
        Leave out rows whose amount is empty or ``NA``, with a warning, instead of refusing them.

    Returns
    -------
    Empirical

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "claims.csv")
    ...     _ = path.write_text("Year;Loss\n2023;1.200,50\n2024;99,50\n")
    ...     read_claims(path).mean
    650
    """
    return read_law(path, Choices(column, decimal, delimiter, sheet, encoding, lines, skip_missing))


def read_law(path: PathLike, choices: Choices) -> Empirical:
    """`read_claims`, with its options in one value."""
    amounts = read_amounts(path, choices)
    if not any(amounts):
        raise RuinsymError(f"{path}: every amount is 0; choose another {choices.option('column')}")
    return Empirical(amounts)


def read_amounts(path: PathLike, choices: Choices) -> list[Decimal]:
    """The amounts in a file, in its order."""
    content = read_bytes(path)
    with prefixed(f"{path}:"):
        table = (sheet_table if content.startswith(b"PK\x03\x04") else text_table)(content, choices)
        del content
        return read_column(table, choices)
