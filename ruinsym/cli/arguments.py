"""A command's options as a table, in the order of its help, and the values that they were given."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any, NamedTuple

from ruinsym.errors import RuinsymError


class Option:
    """Its `usage` is as in the help, such as ``--at POINTS``. The `details` are those of argparse."""

    def __init__(self, usage: str, help: str, **details: Any) -> None:
        self.flag, _, metavar = usage.partition(" ")
        self.details = {"help": help, **details} | ({"metavar": metavar} if metavar else {})


def switch(name: str, help: str) -> Option:
    """An option without a value. Like any other, it is None unless it is given."""
    return Option(name, help, action="store_true", default=None)


class Section(NamedTuple):
    """A heading in the help, for the options after it in its list."""

    title: str
    description: str | None = None


AT_MOST_ONE = Section("")  # of the options after it in its list


def declare(group: Any, table: Iterable[Any]) -> None:
    """Give a parser the entries of a table, which are options, sections and further tables."""
    for entry in table:
        if isinstance(entry, Option):
            group.add_argument(entry.flag, **entry.details)
        elif isinstance(entry, Section):
            group = group.add_argument_group(*entry) if entry.title else group.add_mutually_exclusive_group()
        else:
            declare(group, entry)


def names(table: Iterable[Any]) -> list[str]:
    """The attributes of `Arguments` that the options of a plain table set."""
    return [entry.flag[2:].replace("-", "_") for entry in table if isinstance(entry, Option)]


def flag(name: str) -> str:
    """The option that sets an attribute."""
    return "--" + name.replace("_", "-")


class Arguments(Namespace):
    """The values of a command's options."""

    transform = standalone = plot = None  # in the commands that lack them

    def given(self, *options: str) -> dict[str, Any]:
        """Those of these options that have a value."""
        return {name: value for name in options if (value := getattr(self, name)) is not None}

    def refuse(self, options: Iterable[str], message: str) -> None:
        """Raise if one of these options is given. The first takes the place of {} in the message."""
        if given := list(self.given(*options)):
            raise RuinsymError(message.format(flag(given[0])))
