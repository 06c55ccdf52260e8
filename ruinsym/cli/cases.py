"""``ruinsym cases``."""

from argparse import BooleanOptionalAction

import ruinsym as rs
from ruinsym.cli import options
from ruinsym.cli.arguments import Arguments, Option, Section, names, switch
from ruinsym.errors import RuinsymError
from ruinsym.storage import check_writable, write_whole

SUMMARY = (
    "seeded exact test cases, as JSON, a CSV of questions, a pytest or testthat file, or an exercise sheet"
)
EXAMPLES = (
    "--count 2 --seed 1 --order 2 --digits 15",
    "--count 5 --family hard --output cases.json",
    "--count 3 --no-perturbed --discounted --at 0:10:5 --output test_ruin.py",
    "--count 2 --format latex",
    "--count 2 --discounted --include second_scale,threshold --output questions.csv",
    "--count 2 --two-sided",
)

_FAMILIES = ("plain", "clustered", "spread", "repeated", "complex", "low-loading", "hard", "all")
_SUFFIXES = {
    ".txt": "text",
    ".json": "json",
    ".csv": "csv",
    ".py": "pytest",
    ".r": "testthat",
    ".tex": "latex",
}
_CHOICES = [
    Section("cases"),
    Option("--count N", "how many (default: 5)"),
    Option("--seed N", "the same seed gives the same cases (default: 0)"),
    Option("--family NAME", f"{', '.join(_FAMILIES)} (default: plain)", choices=_FAMILIES),
    Option("--order N", "the number of poles (default: varies)"),
    Option("--perturbed", "sigma > 0 in all cases, or in none", action=BooleanOptionalAction),
    Option("--discounted", "q > 0 in all cases, or in none", action=BooleanOptionalAction),
    Option("--digits N", "of the reference values (default: 30)"),
    Option("--at POINTS", "their points: 0,1,5 or START:STOP:STEP"),
    Option(
        "--include LIST",
        "more for the cases with q > 0: all, or some of second_scale, ruin_time, penalty_barrier, "
        "injection_barrier, threshold and impulse",
    ),
    switch("--two-sided", "models with gains too"),
]
_OUTPUT = [
    Section("output"),
    Option("--format", "default: by the name of --output, or else text", choices=list(_SUFFIXES.values())),
    Option("--output FILE", "write to a .json, .csv, .py, .R, .tex or .txt file"),
]
OPTIONS = [
    [*_CHOICES, Option("--load FILE", "verify and convert a case file, instead of making cases")],
    _OUTPUT,
]


def run(arguments: Arguments) -> str:
    chosen = arguments.format or "text"
    if arguments.output is not None:
        suffix = check_writable(arguments.output).suffix.lower()
        if arguments.format is None and suffix not in _SUFFIXES:
            raise RuinsymError(f"--output is {arguments.output!r}, which names no format; add --format")
        chosen = arguments.format or _SUFFIXES[suffix]
    if arguments.load is None:
        given: dict = arguments.given(*names(_CHOICES)) | {"at": options.points(arguments) or None}
        cases = rs.generate_cases(given.pop("count", 5), **given)
    else:
        arguments.refuse(names(_CHOICES), "{} makes new cases, so it cannot go with --load")
        cases = rs.load_cases(arguments.load)
    text = rs.export_cases(cases, chosen)
    if arguments.output is None:
        return text.removesuffix("\n")
    write_whole(arguments.output, text)
    return f"wrote {len(cases)} verified case{'s' * (len(cases) > 1)} to {arguments.output}"
