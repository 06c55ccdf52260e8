"""The released names and signatures. A name or an optional argument may be added; nothing may go or change."""

import inspect
from operator import attrgetter
from pathlib import Path

import ruinsym as rs

PINNED = Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()


def parameters(thing):
    """Each parameter as it is written, with a colon before those that are keywords only."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {
        inspect.Parameter.KEYWORD_ONLY: ":",
        inspect.Parameter.VAR_POSITIONAL: "*",
        inspect.Parameter.VAR_KEYWORD: "**",
    }
    return [
        marks.get(p.kind, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}".replace(" ", ""))
        for p in found
    ]


def test_released_calls_still_work():
    for name, *released in map(str.split, PINNED):
        thing = attrgetter(name)(rs)
        today = parameters(thing) if released else []
        positional = [p for p in released if p[0] != ":"]
        assert today[: len(positional)] == positional and set(released) <= set(today), name
        assert all("=" in p or "*" in p for p in set(today) - set(released)), name


def test_every_public_name_is_pinned():
    names = {line.split()[0] for line in PINNED}
    assert {
        *rs.__all__,
        *(f"approx.{n}" for n in rs.approx.__all__),
        *(f"fit.{n}" for n in rs.fit.__all__),
    } <= names
