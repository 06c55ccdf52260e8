"""A package imports only from those before it."""

import ast
from pathlib import Path

import pytest

import ruinsym

LAYERS = ["algebra", "numeric", "claims", "models", "quantities", "approx", "cases", "report", "cli"]
ROOT = Path(ruinsym.__file__).parent
GROUND = {path.stem for path in ROOT.glob("[a-z]*.py")}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} uses a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name + "." for alias in node.names)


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
