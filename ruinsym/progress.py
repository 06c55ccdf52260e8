"""A progress bar for long work. It shows on a terminal or in a notebook, and never in a pipe or a log."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from importlib import import_module
from importlib.util import find_spec
from typing import TypeVar

T = TypeVar("T")

DELAY = 1.0  # seconds of work before anything is shown


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """The same items, with a bar on standard error once they have taken a while. It is erased at the end.

    Examples
    --------
    >>> sum(progress(range(5), "adding"))
    10
    """
    notebook = _in_notebook()
    if not notebook and not (sys.stderr is not None and sys.stderr.isatty()):
        return items
    if total is None and isinstance(items, Sized):
        total = len(items)
    if find_spec("tqdm") is None:
        return _counted(items, description, total)
    bar = import_module("tqdm.notebook" if notebook and find_spec("ipywidgets") else "tqdm").tqdm
    return bar(items, desc=description, total=total, delay=DELAY, leave=False)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None


def _counted(items: Iterable[T], description: str, total: int | None) -> Iterator[T]:
    """A plain count, for when tqdm is not installed."""
    due, line = time.monotonic() + DELAY, ""
    try:
        for done, item in enumerate(items):
            if time.monotonic() >= due:
                due, line = time.monotonic() + 0.2, f"{description}: {done}" + (f"/{total}" if total else "")
                print("\r" + line, end="", file=sys.stderr, flush=True)
            yield item
    finally:
        if line:
            print("\r" + " " * len(line), end="\r", file=sys.stderr, flush=True)
