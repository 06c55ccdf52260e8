"""The cells of the grid that have no answer, each with its reason. Any other refusal is a fault."""

from typing import NamedTuple


class Refusal(NamedTuple):
    """Why the `cells` are refused, and a pattern of what the error says. Each key and value is a list of words."""

    because: str
    message: str
    cells: dict[str, str]


RATIONAL = "symbols rational perturbed Brownian"
OTHER_LAWS = "gamma uniform Lomax discrete sample SciPy"
SMALL_JUMPS = "Lévy tempered stable exponent"
LINEAR_SYSTEMS = "renewal two-sided dual layers regimes"
WALKS = "walk periods"
EVERY = f"{RATIONAL} {OTHER_LAWS} {SMALL_JUMPS} {LINEAR_SYSTEMS} {WALKS}"
REINSURANCE = "proportional_reinsurance excess_of_loss_reinsurance adjustment_curve optimal_retention"
LIGHT_TAIL = (
    "adjustment_coefficient lundberg_bound cramer_lundberg_asymptotic adjustment_curve optimal_retention"
)


def but(kinds, others):
    return " ".join(kind for kind in kinds.split() if kind not in others.split())


REFUSALS = [
    Refusal(
        "It is made of the scale functions of a Lévy process without upward jumps",
        "needs a CramerLundberg model, with Poisson arrivals, or a LevyProcess",
        {
            f"{LINEAR_SYSTEMS} {WALKS}": "phi scale_derivatives_at_zero perturbation_ladder ruin_bounds "
            "barrier_function ruin_probability_with_tax drawdown_transform optimal_threshold optimal_impulse "
            "optimal_bands",
            "renewal two-sided dual layers walk": "scale_function second_scale_function",
        },
    ),
    Refusal(
        "It solves the equation of a generator, which is finite for rational laws in continuous time",
        "rational|by one generator",
        {
            WALKS: "value_function parisian_ruin_probability wiener_hopf potential_density ruin_time_moment "
            "gerber_shiu surplus_before_ruin ruin_sensitivity cramer_lundberg_asymptotic threshold_value "
            "impulse_value",
            "walk": "exit_probabilities finite_time_ruin_probability dividend_value optimal_barrier plot_dividends",
        },
    ),
    Refusal(
        "A heavy tail has no exponential moment",
        "no adjustment coefficient",
        {"Lomax stable": LIGHT_TAIL},
    ),
    Refusal(
        "It needs a heavy tail",
        "not subexponential|no heavy tail",
        {but(EVERY, "Lomax stable"): "heavy_tail_asymptotic"},
    ),
    Refusal("It is infinite", "infinite", {"stable": "ruin_time_moment"}),
    Refusal(
        "The transform is not rational, so its roots are no finite list",
        "not rational",
        {f"{OTHER_LAWS} {SMALL_JUMPS} {WALKS}": "lundberg_roots plot_roots"},
    ),
    Refusal(
        "The law of a rise or a fall depends on the level",
        "no meaning for layers|each layer",
        {"layers": "pollaczek_khinchine aggregate_loss_moments wiener_hopf lundberg_roots plot_roots"},
    ),
    Refusal(
        "It needs one stream of claims, with a finite cost",
        "claims cost 0|unbounded variation|reinsurance needs",
        {
            "Brownian Lévy tempered exponent two-sided dual layers regimes": REINSURANCE,
            "Brownian tempered exponent": "required_loading",
        },
    ),
    Refusal(
        "Infinitely many jumps cannot be drawn one by one",
        "simulat",
        {SMALL_JUMPS: "simulate sample_paths plot_paths"},
    ),
    Refusal(
        "It needs claims whose number by a time has a known law",
        "aggregate_claims|no claim comes|claim law|no one law",
        {f"Brownian Lévy tempered exponent {but(LINEAR_SYSTEMS, 'two-sided')} walk": "aggregate_claims"},
    ),
    Refusal("A number of periods is whole", "whole number", {"periods": "finite_time_ruin_probability.subs"}),
    Refusal("It resamples a sample", "bootstrap", {but(EVERY, "sample"): "bootstrap"}),
    Refusal(
        "It is a formula for gamma claims",
        "grandell_segerdahl needs",
        {but(EVERY, "symbols rational gamma"): "grandell_segerdahl"},
    ),
    Refusal(
        "A lattice, a path or a figure needs numbers",
        "symbols",
        {
            "symbols": "ruin_bounds simulate sample_paths compare plot_causes plot_dividends plot_paths plot_roots"
        },
    ),
    Refusal(
        "It has no formula",
        "no closed form|needs a formula|the formula holds",
        {
            "SciPy": "pollaczek_khinchine wiener_hopf",
            WALKS: "pollaczek_khinchine",
            "gamma Lomax discrete sample SciPy Lévy exponent walk": "ruin_probability.to_code",
            f"{OTHER_LAWS} Lévy exponent": "dividend_value.to_code",
            but(EVERY, "Brownian periods"): "finite_time_ruin_probability.to_code",
        },
    ),
]

# Cells that may answer with a warning that digits are short: at the kinks of discrete claims, or in exported floats.
WARNED = {
    "discrete sample": "dividend_value.product finite_time_ruin_probability.diff finite_time_ruin_probability.integral",
    "stable": "ruin_probability.to_code",
}


def holds(cells, kind, name):
    """Whether a table of cells holds this one. A refused quantity takes the members of its result along."""
    return any(
        kind in kinds.split() and {name, name.partition(".")[0]} & {*names.split()}
        for kinds, names in cells.items()
    )


def reason(kind, name):
    """The refusal that a cell must give, if any."""
    found = [refusal for refusal in REFUSALS if holds(refusal.cells, kind, name.partition(".")[0])]
    return next(iter(found or [refusal for refusal in REFUSALS if holds(refusal.cells, kind, name)]), None)
