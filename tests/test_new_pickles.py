"""A new pickle names nothing of ours but `called`, so moving a module or a class cannot break it.

Computed numbers are not held to this: they are SymPy objects, stored with the function that refines them.
"""

import copy
import io
import pickle

import numpy as np
import pytest

import ruinsym as rs
from ruinsym.algebra.results.recipes import derived

MODEL = rs.CramerLundberg(rs.Exponential(1), premium=2)
SYMBOLIC = rs.CramerLundberg(rs.Exponential(1), premium="c")
PSI = rs.ruin_probability(MODEL)

VALUES = {
    "sample": lambda: rs.Empirical([2.5, "1/3", 2.5]),
    "equilibrium": lambda: rs.Mixture(["1/2", "1/2"], [rs.Uniform(0, 1), rs.Erlang(2, 1)]).equilibrium(),
    "aggregate": lambda: rs.aggregate_claims(MODEL, 2),
    "jumps": lambda: rs.LevyProcess(rs.GammaJumps(1, 1) + MODEL.jumps, loading=1),
    "density": lambda: rs.JumpDensity("exp(-x)/x + exp(-x)"),
    "exponent": lambda: rs.LevyProcess.from_exponent("3*s - log(1 + s) - s/(s + 1)"),
    "esscher": lambda: MODEL.varied("stable", rs.Stable("3/2")).esscher(1),
    "regimes": lambda: rs.MarkovModulated([[-1, 1], [1, -1]], [MODEL, rs.BrownianMotion(1, sigma=1)]),
    "Padé fit": lambda: rs.fit.pade(rs.Uniform(0, 1), 2),
    "shifted fit": lambda: rs.fit.shifted_pade(rs.Lomax(3, 1), 2, 1, digits=8),
    "Erlang fit": lambda: rs.fit.johnson_taaffe(rs.Lomax(5, 1)),
    "optimum": lambda: rs.maximize("a*exp(-a)", {"a": (0, 3)}),
    "retention": lambda: rs.optimal_retention(MODEL, "proportional", "3/2"),
    "curve": lambda: rs.adjustment_curve(MODEL, "proportional", "3/2"),
    "exits": lambda: rs.exit_probabilities(MODEL, 3),
    "law at ruin": lambda: rs.deficit_at_ruin(MODEL, 1),
    "verdict": lambda: rs.check_nonnegative(PSI),
    "coordinates": lambda: rs.coxian_coordinates(rs.Erlang(2, 3)),
    "estimate": lambda: rs.simulate(MODEL, 1, horizon=1, paths=10).ruin_probability(),
}
RESULTS = {
    "arithmetic": lambda: 2 * PSI.diff().shift(1) + PSI.convolve(PSI),
    "integrals": lambda: PSI.integral().dickson_hipp(1),
    "slope": lambda: rs.ruin_probability(SYMBOLIC).diff("c").subs({"c": 3}),
    "sensitivity": lambda: rs.ruin_sensitivity(MODEL, "premium"),
    "limit": lambda: rs.scale_function(MODEL, "q").limit("q", 0),
    "in time": lambda: rs.ruin_time_transform(MODEL, "q").invert("q", 1),
    "exit": lambda: rs.exit_probabilities(MODEL, 3).down,
    "deficit": lambda: rs.deficit_at_ruin(MODEL, 1).survival,
    "surplus": lambda: rs.surplus_before_ruin(MODEL, 1, conditional=True).density,
    "best value": lambda: rs.optimal_barrier(MODEL, "1/20").value,
    "approximation": lambda: rs.approx.renyi(MODEL),
}

POLICIES = {
    "barrier": lambda: rs.optimal_barrier(MODEL, "1/20", penalty=1),
    "dual": lambda: rs.optimal_barrier(rs.DualModel(rs.Exponential(1), expenses="3/4"), "1/20"),
    "threshold": lambda: rs.optimal_threshold(MODEL, "1/20", "1/2"),
    "impulse": lambda: rs.optimal_impulse(MODEL, "1/20", "1/2"),
}


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("ruinsym") or (module, name) == ("ruinsym.calls", "called")
        return super().find_class(module, name)


def again(thing):
    return PublicOnly(io.BytesIO(pickle.dumps(thing))).load()


@pytest.mark.parametrize("name", VALUES)
def test_laws_models_and_records(name):
    thing = VALUES[name]()
    for other in (again(thing), copy.copy(thing), copy.deepcopy(thing)):
        assert other == thing and repr(other) == repr(thing)


@pytest.mark.parametrize("name", RESULTS)
def test_results(name):
    f = RESULTS[name]()
    other = again(f)
    assert other == f and (other.name, other.below, other(1.5)) == (f.name, f.below, f(1.5))


@pytest.mark.parametrize("name", POLICIES)
def test_policies(name):
    best = POLICIES[name]()
    assert type(other := again(best)) is type(best) and other.levels == best.levels


def test_a_remembered_call_leaves_its_argument_alone():
    law = rs.Uniform(0, 1)
    stored = pickle.dumps(law)
    assert derived(lambda given: given)(law) == law
    assert pickle.dumps(law) == stored


def test_a_sample_keeps_its_order_and_a_simulation_its_paths():
    assert again(rs.Empirical([3, 1, 3, 2])).sample == (3, 1, 3, 2)
    run = rs.simulate(MODEL, 0, horizon=1, paths=10)
    assert np.array_equal(again(run).time, run.time)
