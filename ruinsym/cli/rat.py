"""``ruinsym rat``."""

import re
from typing import Any

import ruinsym as rs
from ruinsym.cli import options, output
from ruinsym.cli.arguments import Arguments, Option, flag

SUMMARY = "the model with given Wiener-Hopf roots and poles, with its W_q and ruin probability"
EXAMPLES = (
    "--roots 1/2,3/2 --poles 1,2 --phi 1/3 --leading 1/2",
    "--roots 1/2,2 --poles 1 --format latex",
    "--roots 1/2,5/2+1j,5/2-1j --poles 2,2,2 --at 0,1,5",
    "--roots 1/2 --poles 1 --upward-roots 4 --upward-poles 3",
)

OPTIONS = [
    Option("--roots", "the negatives of the roots; one more than poles means sigma > 0", required=True),
    Option("--poles", "the negatives of the poles; write a complex value as 2+3j", default=""),
    Option("--phi", "the nonnegative root (default: 0, so q = 0)"),
    Option("--leading", "c, or sigma^2/2 when sigma > 0 (default: 1)"),
    Option("--upward-roots", "the further positive roots, for a model with gains"),
    Option("--upward-poles", "the positive poles, as many or one more"),
    options.OUTPUT,
]


def _complex_values(text: str, name: str) -> list[Any]:
    """A list in which i, j and I are the imaginary unit. 3/2j is 3j/2."""
    text = re.sub(r"(?<=[\d.)])(?<![A-Za-z_]\d)[ijI]\b", "*I", text)
    return options.listed(re.sub(r"\b[ijI]\b", "sqrt(-1)", text), name)


def run(arguments: Arguments) -> str:
    lists = arguments.given("roots", "poles", "upward_roots", "upward_poles")
    points = {name: _complex_values(text, flag(name)) for name, text in lists.items()}
    case = rs.rat(**points, **arguments.given("phi", "leading"))
    facts = [
        output.Fact("model", "model", "", case.model),
        output.Fact("q", "q", "q", case.q),
        output.Fact("kappa", "kappa(s)", r"\kappa(s)", case.laplace_exponent),
    ]
    discounted = case.ruin_time_transform if case.upward_poles else case.scale_function
    functions = [case.ruin_probability, discounted]
    return output.render(arguments, functions, facts, lambda at, ax: rs.plot_roots(case.model, case.q, ax=ax))
