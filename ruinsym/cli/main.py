"""The ``ruinsym`` command: picks a subcommand, and turns errors into one line and an exit status."""

import argparse
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import Any, NoReturn

from ruinsym import __version__
from ruinsym.cli.arguments import Arguments, declare
from ruinsym.cli.output import Failed, check
from ruinsym.errors import RuinsymError, RuinsymWarning

# Each is a module with SUMMARY, EXAMPLES, OPTIONS and run(arguments) -> text.
COMMANDS = ("ruin", "scale", "rat", "approx", "dividends", "capital", "compare", "cases", "score")

_LISTS = (
    "--at",
    "--roots",
    "--poles",
    "--upward-roots",
    "--upward-poles",
    "--stable",
    "--barrier",
    "--methods",
)
# What the literature and other programs call our options.
_OTHER_NAMES = {
    "--at": "surplus u x capital initial-surplus",
    "--surplus": "at u x capital initial-surplus",
    "--intensity": "lambda lam rate frequency",
    "--loading": "theta",
    "--premium": "c",
    "--q": "delta discount discount-rate",
    "--horizon": "t time years",
    "--probability": "p alpha level",
}


def _with_commas(words: Sequence[str], has_positionals: bool) -> list[str]:
    """``--at 0 1 5`` as ``--at 0,1,5``. Where a word may be an argument of its own, only numbers are joined."""
    item = re.compile(r"-?[\d.,]" if has_positionals else r"[^-]|-[\d.]")
    joined: list[str] = []
    for word in words:
        if len(joined) > 1 and joined[-2] in _LISTS and item.match(word):
            joined[-1] = f"{joined[-1].rstrip(',')},{word.lstrip(',')}"
        else:
            joined.append(word)
    return joined


class _ArgumentParser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-[\d.]")  # so that "--loading -1/2" is a value

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A command refuses what it does not know itself, so that the advice is about its own options."""
        words = _with_commas(sys.argv[1:] if args is None else args, bool(self._get_positional_actions()))
        found, unknown = super().parse_known_args(words, namespace)
        if unknown:
            self.error(f"unrecognized arguments: {' '.join(unknown)}{self._advice(unknown[0])}")
        return found, unknown

    def _advice(self, word: str) -> str:
        if not word.startswith("-"):
            return "; put a value that has spaces in quotes"
        name, own = word.partition("=")[0].lstrip("-").lower(), list(self._option_string_actions)
        close = [option for option in own if name in _OTHER_NAMES.get(option, "").split()]
        close += get_close_matches(f"--{name[:50]}", own, n=1, cutoff=0.7)
        return f"; did you mean {close[0]}?" if close else ""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ruinsym: error: {message} (see '{self.prog} --help')\n")


def build_parser() -> argparse.ArgumentParser:
    """The parser of the command and its subcommands."""
    parser = _ArgumentParser(
        prog="ruinsym",
        description="Ruin theory in closed form.",
        epilog='example:\n  ruinsym ruin --claims "Erlang(2, 1)" --loading 1/5 --format latex\n\n'
        "'ruinsym COMMAND --help' shows the options of a command, with more examples.",
    )
    parser.add_argument("--version", action="version", version=f"ruinsym {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"ruinsym.cli.{name}")
        examples = "examples:\n" + "\n".join(f"  ruinsym {name} {example}" for example in module.EXAMPLES)
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY, epilog=examples)
        declare(command, module.OPTIONS)
        command.set_defaults(run=module.run)
    return parser


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again on exit
        if not isinstance(error, BrokenPipeError):  # then the reader, such as head, has all it wants
            raise RuinsymError(f"cannot write the output: {str(error.strerror).lower()}") from None


def _load_for_good() -> None:
    """Import SymPy, NumPy and the models, and hide their objects from the garbage collector.

    They live as long as the process. To search them again and again, and to take them apart on exit, would be a third
    of the time of a short command.
    """
    gc.disable()
    import_module("ruinsym.models.cramer_lundberg")
    gc.freeze()
    gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, 1 for a failed score, 2 for bad input, or 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file or a pipe gets UTF-8 whatever the console uses, and a label must not stop an ASCII terminal.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    try:
        try:
            arguments = build_parser().parse_args(argv, Arguments())
        finally:
            _write("")  # argparse does not report that its help was lost
        if argv is None:  # the process is ours, not that of a caller
            _load_for_good()
        check(arguments)
        with warnings.catch_warnings(record=True, action="always", category=RuinsymWarning) as caught:
            text = arguments.run(arguments)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            print(f"ruinsym: warning: {message}", file=sys.stderr)
        _write(text and text + "\n")
    except RuinsymError as error:
        print(f"ruinsym: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ruinsym: interrupted", file=sys.stderr)
        return 130
    return int(isinstance(text, Failed))
