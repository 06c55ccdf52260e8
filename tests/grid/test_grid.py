"""Every kind of model against every quantity: each cell has an answer, or a refusal with a listed reason."""

import inspect
import warnings
from contextlib import nullcontext

import pytest

import ruinsym as rs
from tests.grid import cells, page, refusals

# Each value of this exponent takes gamma functions in mpmath, so these cells are left to the benchmark.
DEAR = {
    "exponent": "value_function threshold_value optimal_threshold optimal_impulse optimal_bands "
    + " ".join(f"finite_time_ruin_probability.{member}" for member in cells.MEMBERS)
}


@pytest.mark.sweep
@pytest.mark.parametrize(("kind", "name"), [cell for cell in cells.CELLS if not refusals.holds(DEAR, *cell)])
def test_cell(kind, name):
    refusal = refusals.reason(kind, name)
    outcome = pytest.raises(rs.RuinsymError, match=refusal.message) if refusal else nullcontext()
    with outcome, warnings.catch_warnings():
        if refusals.holds(refusals.WARNED, kind, name):
            warnings.filterwarnings("ignore", ".*(short of the relative error|double precision is unsafe)")
        cells.run(kind, name)


def test_every_function_of_a_model_and_every_kind_of_model_is_tried():
    things = {name: getattr(rs, name) for name in rs.__all__}
    functions = {name: thing for name, thing in things.items() if inspect.isfunction(thing)}
    of_a_model = {
        name for name, f in functions.items() if [*inspect.signature(f).parameters][:1] == ["model"]
    }
    assert of_a_model == set(cells.QUANTITIES)
    kinds = {t for t in things.values() if inspect.isclass(t) and hasattr(t, "varied")} - {
        rs.SpectrallyNegative
    }
    assert kinds == {type(cells.model(kind)) for kind in cells.MODELS if kind not in ("exponent", "SciPy")}


def test_the_lists_name_cells_of_the_grid():
    for table in (*(refusal.cells for refusal in refusals.REFUSALS), refusals.WARNED, DEAR):
        for kinds, names in table.items():
            assert {*kinds.split()} <= {*cells.MODELS} and {*names.split()} <= {*cells.NAMES}
    assert (
        {*refusals.EVERY.split()} == {*cells.MODELS} == {"symbols", *" ".join(page.COLUMNS.values()).split()}
    )


def test_the_manual_has_the_table():
    assert page.PATH.read_text(encoding="utf-8") == page.page(), "run python -m tests.grid.page"
