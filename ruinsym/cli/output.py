"""What a command reports, and the choice between its formulas, their steps and a figure."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import ruinsym as rs
from ruinsym.cli import derivations, options
from ruinsym.cli.arguments import Arguments
from ruinsym.errors import RuinsymError


class Failed(str):
    """The report of a check that did not pass. The command prints it and exits with 1."""


class Fact(NamedTuple):
    """One named number, expression, model or piece of text that a command reports."""

    key: str  # in JSON
    name: str  # in text
    latex_name: str  # empty where the value stands by itself
    value: Any
    about: Any = ()  # the result or the policy that it comes from, whose names it may use


def check(arguments: Arguments) -> None:
    """Refuse, before any work, what a command could not print or draw."""
    if arguments.transform and (arguments.at is not None or arguments.format == "csv"):
        raise RuinsymError("--transform prints a formula in s; leave out --at and --format csv")
    if arguments.standalone and arguments.format != "latex":
        raise RuinsymError("--standalone writes a LaTeX document; add --format latex")
    if arguments.plot is not None:
        from ruinsym.report.canvas import check_figure_file

        check_figure_file(arguments.plot)


def answer(key: str, question: str, verdict: Any) -> Fact:
    """A `Verdict`, with the reason for any answer but yes."""
    word = {True: "yes", False: "no", None: "undecided"}[verdict.holds]
    return Fact(key, question, "", word if verdict.holds else f"{word} ({verdict.reason})")


def transform(f: Any, is_alone: bool = True) -> Fact:
    """The Laplace transform of a result."""
    name, latex_name = f"transform of {f.name}", rf"\widehat{{{f.latex_name}}}(s)"
    return Fact("transform" if is_alone else name, name, latex_name, f.transform, about=f)


def render(
    arguments: Arguments, functions: Sequence, facts: Sequence[Fact] = (), figure: Any = None, **limits: Any
) -> str:
    """The text to print. ``--plot`` saves ``figure(at=, ax=)``, which by default draws the functions.

    `limits` are the ends of a confidence interval.
    """
    from ruinsym.cli.page import Page

    if arguments.steps:
        text = derivations.printed(arguments, functions)
    else:
        figure_will_do = arguments.plot is not None and arguments.at is None and arguments.format != "csv"
        page = Page(arguments, [f for f in functions if not figure_will_do or f.has_text], facts, limits)
        text = getattr(page, arguments.format)()
        text = rs.latex_document(text) if arguments.standalone else text
    if arguments.plot is not None:
        from ruinsym.report.canvas import save_figure

        if not functions:
            raise RuinsymError("--plot draws a function of x, and this prints none; leave it out")
        end = float(max([0, *options.points(arguments)])) or None
        save_figure(arguments.plot, partial(figure or partial(rs.plot, functions), at=end))
    return text
