"""The options that give claims by a file of amounts."""

from typing import Any

from ruinsym.cli.arguments import Arguments, Option, Section, names, switch

_CHOICES = [
    Option("--column NAME", "the heading of the amounts, or their position from 1"),
    Option("--decimal MARK", "the decimal mark: . or ,"),
    Option("--delimiter MARK", "between columns: a character, tab, space or none"),
    Option("--sheet NAME", "of a workbook, by name or position"),
    Option("--encoding NAME", "such as cp1251"),
    Option("--lines RANGES", "the lines that hold claims, such as 2-40 or 2-9,11-"),
    switch("--skip-missing", "leave out rows without an amount"),
]
OPTIONS = [
    Section("claim file", "An error names the option to add where a file is ambiguous."),
    Option("--claims-file FILE", "amounts in CSV, TSV, text or xlsx, instead of --claims"),
    _CHOICES,
]


def claims(arguments: Arguments) -> Any:
    """The empirical law of ``--claims-file``, or None if no file is given."""
    if arguments.claims_file is None:
        arguments.refuse(sorted(names(_CHOICES)), "{} describes a claim file; add --claims-file")
        return None
    arguments.refuse(["claims"], "give either --claims or --claims-file, not both")
    from ruinsym.claims.files.choices import Choices
    from ruinsym.claims.files.reader import read_law

    return read_law(arguments.claims_file, Choices(**arguments.given(*names(_CHOICES)), flags=True))
