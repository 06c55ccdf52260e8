"""``ruinsym score``."""

import runpy
import sys
from contextlib import redirect_stdout
from typing import Any

import ruinsym as rs
from ruinsym.cli.arguments import Arguments, Option, switch
from ruinsym.cli.options import formats
from ruinsym.cli.output import Failed
from ruinsym.errors import RuinsymError, shown
from ruinsym.storage import as_path

SUMMARY = "the correct digits of your own program on exact test cases; exits with 1 if it fails"
EXAMPLES = (
    "cases.json mine.py",
    "cases.json answers.csv --only ruin --tolerance 1e-6",
    "cases.json mine.py --tolerance 1e-10,barrier=1e-7 --case plain-0-1 --format json",
)

OPTIONS = [
    Option("cases CASES", "a case file, from 'ruinsym cases --output cases.json'"),
    Option(
        "program PROGRAM",
        "a .py file, which is run and defines ruin(case, x), scale(case, x), barrier(case) or others; or the CSV "
        "of 'ruinsym cases --load cases.json --output questions.csv' with its answers filled in",
    ),
    Option("--tolerance ERROR", "relative, as in 1e-6 or 1e-9,barrier=1e-7 (default: 1e-9)"),
    Option("--only LIST", "the quantities to score, such as ruin,scale"),
    Option("--case NAME", "run the functions on this case alone"),
    switch("--exact", "pass x as a SymPy rational, not a float"),
    formats("text", "json"),
]


def run(arguments: Arguments) -> str:
    path, options = as_path(arguments.program), arguments.given("only", "exact")
    is_python = path.suffix.lower() == ".py"
    if not is_python and arguments.given("case", "exact"):
        raise RuinsymError("--case and --exact choose how functions are called, so they need a .py file")
    if arguments.tolerance is not None:
        pairs = (part.rpartition("=") for part in arguments.tolerance.split(","))
        options["tolerance"] = {name.strip() or "default": value for name, _, value in pairs}
    cases = [case for case in rs.load_cases(arguments.cases) if arguments.case in (None, case.name)]
    if not cases:
        named = "" if arguments.case is None else f" named {shown(arguments.case)}"
        raise RuinsymError(f"{arguments.cases} holds no case{named}")
    search_path = list(sys.path)
    try:
        with redirect_stdout(sys.stderr):  # what the program prints is no part of the report
            sys.path[:0] = [str(path.resolve().parent)] * is_python
            found = rs.score(cases, **options, **(_functions(str(path)) if is_python else {"answers": path}))
    finally:
        sys.path[:] = search_path
    text = getattr(found, arguments.format)()
    return text if found.passed else Failed(text)


def _functions(path: str) -> dict[str, Any]:
    from ruinsym.cases.questions import QUANTITIES
    from ruinsym.cases.scoring import described

    try:
        names = runpy.run_path(path)
    except (Exception, SystemExit) as error:
        raise RuinsymError(f"{path} does not run: {described(error)}") from None
    if not (found := {name: names[name] for name in QUANTITIES if callable(names.get(name))}):
        raise RuinsymError(f"{path} defines no function to score; name them {', '.join(QUANTITIES)}")
    return found
