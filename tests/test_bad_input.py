"""Every public function that takes a model answers, or refuses clearly, whatever kind of model it is given."""

import contextlib
import inspect
import warnings

import pytest
from matplotlib.figure import Figure

import ruinsym as rs

MODELS = {
    "no model": rs.Exponential(1),
    "renewal": rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), loading=1),
    "Brownian": rs.BrownianMotion(1, sigma=1),
    "moments": rs.CramerLundberg(rs.Moments([1, 2, 6]), loading=1),
    "symbols": rs.CramerLundberg(rs.Gamma("a", rate=1), loading=1),
    "no profit": rs.CramerLundberg(rs.Exponential(1), premium=1),
    "infinite mean": rs.CramerLundberg(rs.Lomax("1/2", 1), premium=1),
    "Lévy moments": rs.LevyProcess(rs.JumpMoments([1, 2, 6]), drift=1),
    "small jumps": rs.LevyProcess(rs.TemperedStableJumps(1, 2, "3/2"), drift=1),
    "dual": rs.DualModel(rs.Exponential(1), expenses="1/2"),
    "two-sided": rs.TwoSided(rs.Exponential(1), gains=rs.Exponential(1), premium=1),
    "stable": rs.CramerLundberg(rs.Exponential(1), premium=2, stable=rs.Stable("3/2", 1)),
    "layers": rs.Layered([1], [rs.CramerLundberg(rs.Exponential(1), premium=c) for c in (2, 3)]),
    "regimes": rs.MarkovModulated([[-1, 1], [1, -1]], [rs.BrownianMotion(c, sigma=1) for c in (1, 2)]),
    "discrete time": rs.DiscreteTime({0: "2/3", 2: "1/3"}, premium=1),
    "interest": rs.DiscreteTime({0: "2/3", 2: "1/3"}, premium=1, interest="1/10"),
}
ARGUMENTS = {
    **dict.fromkeys(("u", "t", "horizon", "cost", "lower"), 1),
    **dict.fromkeys(("n", "order", "upto", "barrier", "upper", "loading"), 2),
    **dict.fromkeys(("q", "step", "tolerance"), "1/10"),
    **{"terms": 3, "probability": "1/2", "retention": "9/10", "treaty": "proportional", "at": [1]},
    **{"statistic": lambda model: model.drift, "rate": "1/4", "delay": rs.Exponential(1)},
    **{"parameter": "premium", "fit": rs.fit.gamma, "level": "claims", "paths": 10},
}
FUNCTIONS = [
    function
    for module in (rs, rs.approx)
    for function in (getattr(module, name) for name in module.__all__)
    if inspect.isfunction(function) and next(iter(inspect.signature(function).parameters)) == "model"
]


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.sweep
def test_only_our_own_errors_come_out(kind):
    foreign = []
    for function in FUNCTIONS:
        _, *parameters = inspect.signature(function).parameters.values()
        needed = [
            p.name
            for p in parameters
            if p.name == "paths" or (p.default is p.empty and p.kind != p.VAR_KEYWORD)
        ]
        given = {name: ARGUMENTS[name] for name in needed}
        if any(p.name == "ax" for p in parameters):
            given["ax"] = Figure().subplots()
        try:
            with warnings.catch_warnings(), contextlib.suppress(rs.RuinsymError):
                warnings.simplefilter("ignore", rs.RuinsymWarning)
                result = function(MODELS[kind], **given)
                repr(result), isinstance(result, rs.Function) and result(1)
        except Exception as error:
            foreign.append(f"{function.__name__}: {error!r}")
    assert len(FUNCTIONS) > 50 and foreign == []
