"""The released names and signatures. A name or an optional argument may be added; nothing may go or change."""

import inspect
from operator import attrgetter
from pathlib import Path

import ruinsym as rs
from ruinsym._public import NAMES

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


def test_type_checkers_see_every_public_name():
    stub = Path(rs.__file__).with_suffix(".pyi").read_text(encoding="utf-8").splitlines()
    wanted = {f"from ruinsym.{m} import {n} as {n}" for m, names in NAMES.items() for n in names.split()}
    assert {line for line in stub if line.startswith("from ruinsym.")} == wanted | {
        "from ruinsym.claims import fit as fit"
    }
