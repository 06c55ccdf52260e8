"""The options that give claims by a file of amounts."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ruinsym.errors import RuinsymError

_OPTIONS = ("column", "decimal", "delimiter", "sheet", "encoding", "lines", "skip_missing")


def add_arguments(parser: ArgumentParser) -> None:
    """``--claims-file``, and the options that settle what a file leaves ambiguous."""
    group = parser.add_argument_group(
        "claim file", "An error names the option to add where a file is ambiguous."
    )
    group.add_argument(
        "--claims-file", metavar="FILE", help="amounts in CSV, TSV, text or xlsx, instead of --claims"
    )
    group.add_argument(
        "--column", metavar="NAME", help="the heading of the amounts, or their position from 1"
    )
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--delimiter", metavar="MARK", help="between columns: a character, tab, space or none")
    group.add_argument("--sheet", metavar="NAME", help="of a workbook, by name or position")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251")
    group.add_argument(
        "--lines", metavar="RANGES", help="the lines that hold claims, such as 2-40 or 2-9,11-"
    )
    group.add_argument("--skip-missing", action="store_true", help="leave out rows without an amount")


def claims(arguments: Namespace) -> Any:
    """The empirical law of ``--claims-file``, or None if no file is given."""
    given = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) not in (None, False)}
    if arguments.claims_file is None:
        if given:
            raise RuinsymError(f"--{min(given).replace('_', '-')} describes a claim file; add --claims-file")
        return None
    if getattr(arguments, "claims", None) is not None:
        raise RuinsymError("give either --claims or --claims-file, not both")
    from ruinsym.claims.files.choices import Choices
    from ruinsym.claims.files.reader import read_law

    return read_law(arguments.claims_file, Choices(**given, flags=True))
