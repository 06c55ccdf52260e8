"""A package imports only from those before it, and no imports form a circle."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import ruinsym

LAYERS = ["algebra", "numeric", "claims", "models", "quantities", "approx", "cases", "report", "cli"]
ROOT = Path(ruinsym.__file__).parent
GROUND = {path.stem for path in ROOT.glob("[a-z]*.py")} | {"_public"}


def _imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} uses a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name + "." for alias in node.names)


imported = cache(lambda path: list(_imported(path)))


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_one_way(layer):
    allowed = GROUND | set(LAYERS[: LAYERS.index(layer) + 1]) | {"__version__"}
    for path in (ROOT / layer).rglob("*.py"):
        used = {name.split(".")[1] for name in imported(path) if name.startswith("ruinsym.")}
        assert used <= allowed, path


def test_every_package_is_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= set(LAYERS)


@pytest.mark.parametrize("module", sorted(GROUND))
def test_the_ground_modules_import_no_mathematics(module):
    names = [name.split(".") for name in imported(ROOT / f"{module}.py")]
    assert {name[1] for name in names if name[0] == "ruinsym"} <= GROUND
    assert not {name[0] for name in names} & {"sympy", "mpmath", "numpy"}


def home(name):
    """The file that an imported name comes from."""
    parts = name.rstrip(".").split(".")[1:]
    places = (ROOT.joinpath(*parts[:k]) for k in range(len(parts), -1, -1))
    return next(f for p in places for f in (p.with_suffix(".py"), p / "__init__.py") if f.is_file())


GRAPH = {
    path: {home(name) for name in imported(path) if name.startswith("ruinsym.")}
    - {path, ROOT / "__init__.py"}
    for path in ROOT.glob("*/**/*.py")
}


def test_no_files_import_each_other():
    """Imports inside functions and for type checkers count too."""
    assert len(list(TopologicalSorter(GRAPH).static_order())) >= len(GRAPH) > 100


@pytest.mark.parametrize("layer", LAYERS)
def test_no_folders_import_each_other(layer):
    def room(path):
        parts = path.relative_to(ROOT / layer).parts
        return parts[0] if len(parts) > 1 else path

    rooms = {}
    for path, used in GRAPH.items():
        if path.is_relative_to(ROOT / layer) and path != ROOT / layer / "__init__.py":
            inside = {room(other) for other in used if other.is_relative_to(ROOT / layer)}
            rooms.setdefault(room(path), set()).update(inside - {room(path)})
    assert set(TopologicalSorter(rooms).static_order()) >= set(rooms)
