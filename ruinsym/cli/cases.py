"""``ruinsym cases``."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import ruinsym as rs
from ruinsym.cli import options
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
_CHOICES = (
    "count",
    "seed",
    "family",
    "order",
    "perturbed",
    "discounted",
    "digits",
    "at",
    "include",
    "two_sided",
)


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("cases")
    group.add_argument("--count", metavar="N", help="how many (default: 5)")
    group.add_argument("--seed", metavar="N", help="the same seed gives the same cases (default: 0)")
    group.add_argument(
        "--family", choices=_FAMILIES, metavar="NAME", help=f"{', '.join(_FAMILIES)} (default: plain)"
    )
    group.add_argument("--order", metavar="N", help="the number of poles (default: varies)")
    for name, condition in (("perturbed", "sigma"), ("discounted", "q")):
        group.add_argument(
            f"--{name}", action=BooleanOptionalAction, help=f"{condition} > 0 in all cases, or in none"
        )
    group.add_argument("--digits", metavar="N", help="of the reference values (default: 30)")
    group.add_argument("--at", metavar="POINTS", help="their points: 0,1,5 or START:STOP:STEP")
    group.add_argument(
        "--include",
        metavar="LIST",
        help="more for the cases with q > 0: all, or some of second_scale, ruin_time, penalty_barrier, "
        "injection_barrier, threshold and impulse",
    )
    group.add_argument("--two-sided", action="store_true", default=None, help="models with gains too")
    group.add_argument(
        "--load", metavar="FILE", help="verify and convert a case file, instead of making cases"
    )
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format", choices=list(_SUFFIXES.values()), help="default: by the name of --output, or else text"
    )
    group.add_argument("--output", metavar="FILE", help="write to a .json, .csv, .py, .R, .tex or .txt file")


def run(arguments: Namespace) -> str:
    from ruinsym.cases.case_file import load_cases
    from ruinsym.cases.generator import generate_cases
    from ruinsym.report.cases.export import export_cases

    chosen = arguments.format or "text"
    if arguments.output is not None:
        suffix = check_writable(arguments.output).suffix.lower()
        if arguments.format is None and suffix not in _SUFFIXES:
            raise rs.RuinsymError(f"--output is {arguments.output!r}, which names no format; add --format")
        chosen = arguments.format or _SUFFIXES[suffix]
    given: dict = {name: value for name in _CHOICES if (value := getattr(arguments, name)) is not None}
    if arguments.load is None:
        points: dict = {"at": options.points(arguments)} if "at" in given else {}
        cases = generate_cases(given.pop("count", 5), **given | points)
    elif given:
        raise rs.RuinsymError(
            f"--{next(iter(given)).replace('_', '-')} makes new cases, so it cannot go with --load"
        )
    else:
        cases = load_cases(arguments.load)
    text = export_cases(cases, chosen)
    if arguments.output is None:
        return text.removesuffix("\n")
    write_whole(arguments.output, text)
    return f"wrote {len(cases)} verified case{'s' * (len(cases) > 1)} to {arguments.output}"
