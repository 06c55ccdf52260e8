"""Cases with Z_q, the ruin-time transform, more dividend optima, or gains."""

import json
import shutil
import subprocess
import sys
from decimal import Context, Decimal
from pathlib import Path

import pytest

import ruinsym as rs
from tests.support import compile_latex

SAVED = Path(__file__).with_name("format2.json")  # never rewrite it: later releases must open it as it is


@pytest.fixture(scope="module")
def cases():
    options = {"digits": 12, "at": [0, 2], "order": 2}
    return [
        *rs.generate_cases(3, 1, include="all", **options),
        *rs.generate_cases(2, 2, two_sided=True, **options),
    ]


def test_format_2_keeps_its_bytes_and_opens(cases):
    assert rs.export_cases(cases, "json") == SAVED.read_text()
    assert rs.load_cases(SAVED) == cases


def test_more_quantities_leave_the_rest_of_a_case_alone(cases):
    for plain, rich in zip(rs.generate_cases(3, 1, digits=12, at=[0, 2], order=2), cases, strict=False):
        assert plain.record.items() <= rich.record.items()
        assert len(rich.optima) == (4 if rich.q else 0)
    assert '"version": 1' in rs.export_cases(cases[1:2], "json")


def test_the_ruin_time_transform_is_z_less_a_multiple_of_w(cases):
    case = cases[0]
    for w, z, found in zip(case.scale_values, case.second_scale_values, case.ruin_time_values, strict=True):
        assert float(z) - float(case.q / case.phi) * float(w) == pytest.approx(float(found), abs=1e-9)


def test_a_two_sided_case_agrees_with_simulation(cases):
    case = cases[3]
    assert case.q == 0 and not case.scale_values and not cases[4].ruin_values
    assert rs.simulate(case.model, 2).ruin_probability(confidence=0.999).covers(float(case.ruin_values[1]))


def test_a_model_without_premium_is_saved(tmp_path):
    given = rs.rat(["1/2"], [1], phi=1, leading=4, upward_poles=[3])
    with pytest.raises(rs.RuinsymError, match="net profit"):
        rs.save_cases([given], tmp_path / "a.json")
    given = rs.rat(["1/2"], [1], phi="1/10", leading=4, upward_poles=[3])
    rs.save_cases([given], tmp_path / "a.json")
    assert rs.load_cases(tmp_path / "a.json")[0].model == given.model and given.model.premium == 0


@pytest.mark.parametrize(
    "path",
    [
        "0/Z/values/1",
        "0/Psi_q/values/1",
        "2/penalty_barrier/level",
        "2/injection_barrier/level",
        "2/threshold/level",
        "2/impulse/lower",
        "2/impulse/upper",
        "2/impulse/value",
        "3/Psi/values/1",
        "4/Psi_q/values/1",
    ],
)
@pytest.mark.parametrize("step", [Decimal.next_plus, Decimal.next_minus])
@pytest.mark.sweep
def test_a_wrong_last_digit_is_refused(tmp_path, path, step):
    document = json.loads(SAVED.read_text())
    first, *steps, last = (int(part) if part.isdigit() else part for part in path.split("/"))
    (place,) = document["cases"] = [document["cases"][first]]
    for part in steps:
        place = place[part]
    place[last] = str(step(Decimal(place[last]), Context(12))).lower()
    (tmp_path / "cases.json").write_text(json.dumps(document))
    with pytest.raises(rs.RuinsymError, match="does not fit"):
        rs.load_cases(tmp_path / "cases.json")


@pytest.mark.parametrize("problem", ["penalty_barrier", "injection_barrier", "threshold"])
@pytest.mark.parametrize("change", [{"level": "0"}, {"value": "7.5"}, {"value": None}])
def test_a_wrong_optimum_is_refused(tmp_path, problem, change):
    document = json.loads(SAVED.read_text())
    document["cases"] = document["cases"][2:3]
    document["cases"][0][problem] |= change
    (tmp_path / "cases.json").write_text(json.dumps(document))
    with pytest.raises(rs.RuinsymError, match=f"{problem} does not fit"):
        rs.load_cases(tmp_path / "cases.json")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"include": "Z"}, "choose from"),
        ({"include": "all", "discounted": False}, "q > 0"),
        ({"include": "threshold", "two_sided": True}, "two-sided model lacks"),
        ({"include": ["impulse"], "digits": 3}, "at least 6"),
        ({"two_sided": "yes"}, "True or False"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        rs.generate_cases(1, **arguments)


@pytest.mark.parametrize(
    ("format", "name", "runner", "hook"),
    [
        ("pytest", "test_a.py", [sys.executable, "-m", "pytest", "-q", "-x"], 'closed_form(case["Psi_q"]'),
        ("testthat", "test-a.R", ["Rscript", "-e", "testthat::test_dir('.')"], "closed_form(case$Psi_q"),
    ],
)
@pytest.mark.sweep
def test_an_exported_suite_passes_and_catches_a_fault(cases, tmp_path, format, name, runner, hook):
    if not shutil.which(runner[0]):
        pytest.skip(f"{runner[0]} is not installed")
    text = rs.export_cases(cases, format)
    for status, factor in enumerate(["", "1.00000001 * "]):
        (tmp_path / name).write_text(text.replace(hook, factor + hook))
        done = subprocess.run(runner, cwd=tmp_path, capture_output=True, text=True, timeout=200)
        assert done.returncode == status, done.stdout + done.stderr


def test_the_sheet_and_the_text_hold_everything(cases, tmp_path):
    assert "Overfull" not in compile_latex(rs.export_cases(cases, "latex"), tmp_path)
    text = rs.export_cases(cases, "text")
    assert cases[2].record["impulse"]["upper"] in text and cases[4].record["Psi_q"]["values"][1] in text


@pytest.mark.sweep
def test_every_family_is_verified():
    rich = rs.generate_cases(6, 1, family="all", discounted=True, include="all", at=[1])
    assert all(len(case.optima) == 4 for case in rich)
    assert rich[2].optima["injection_barrier"]["value"] is None  # of the order of exp(-10^9)
    for case in rs.generate_cases(24, 1, family="all", two_sided=True):
        assert all(
            part["weight"][0] != "-" for law in ("claims", "gains") for part in case.record[law]["mixture"]
        )


def test_repr_names_upward_roots_only_where_there_are_some():
    assert repr(rs.rat(["1/2"], [1], phi=1)).endswith("premium=1), q=1/2)")
    assert "upward_poles=(3,)" in repr(rs.rat(["1/2"], [1], phi=1, upward_roots=[4], upward_poles=[3]))


def test_a_seed_keeps_its_upward_roots_and_poles():
    case = rs.generate_cases(4, 2, two_sided=True, digits=3, at=[1])[-1]
    assert (case.upward_poles, str(case.q)) == ((2, 5), "91/400")
