"""Where released names live now, so that old imports and pickles still find them."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# A key is a module, or "module:name" for a name that went elsewhere than the rest of its module.
MOVED = {
    "algebra.approximants": "algebra.polynomials.pade",
    "algebra.brackets": "algebra.precision.brackets",
    "algebra.closed_form": "algebra.results.closed_form",
    "algebra.closed_signs": "algebra.checks.closed_signs",
    "algebra.constants": "algebra.numbers.constants",
    "algebra.decimals": "algebra.exponentials.decimals",
    "algebra.domains": "algebra.exact.domains",
    "algebra.exact_signs": "algebra.signs.exact_signs",
    "algebra.expansion": "algebra.polynomials.taylor",
    "algebra.expansions.masks": "algebra.expansions.algebraic_symbols",
    "algebra.factoring": "algebra.polynomials.factoring",
    "algebra.floats": "algebra.exponentials.floats",
    "algebra.formula": "algebra.results.piecewise",
    "algebra.formula_signs": "algebra.checks.formula_signs",
    "algebra.forward": "algebra.results.from_formula",
    "algebra.function": "algebra.results.base",
    "algebra.horner": "algebra.polynomials.horner",
    "algebra.interval_pade": "algebra.numbers.interval_pade",
    "algebra.isolation": "algebra.polynomials.isolation",
    "algebra.left_factor": "algebra.numbers.left_factor",
    "algebra.marching": "algebra.signs.marching",
    "algebra.matrices": "algebra.polynomials.matrices",
    "algebra.mode_sums": "algebra.results.exponential_sum",
    "algebra.mode_sums:ModeSum": "algebra.results.exponential_sum:ExponentialSum",
    "algebra.modes": "algebra.exponentials.modes",
    "algebra.numbers": "algebra.exact.parameters",
    "algebra.parser": "algebra.exact.parser",
    "algebra.polynomials": "algebra.polynomials.dense",
    "algebra.precision": "algebra.precision.enclosures",
    "algebra.precision.estimates:Estimate": "algebra.precision.estimates:Measured",
    "algebra.printing": "algebra.text.printing",
    "algebra.rational": "algebra.polynomials.rational",
    "algebra.root_locus": "algebra.signs.root_locus",
    "algebra.roots": "algebra.numbers.roots",
    "algebra.roots:SumOverRoots": "algebra.numbers.root_sums",
    "algebra.separation": "algebra.polynomials.separation",
    "algebra.series": "algebra.polynomials.series",
    "algebra.signs": "algebra.checks.verdicts",
    "algebra.square_factors": "algebra.signs.square_factors",
    "algebra.sturm": "algebra.polynomials.sturm",
    "algebra.substitution": "algebra.exact.substitution",
    "algebra.symbols": "algebra.exact.symbols",
    "algebra.taylor_models": "algebra.signs.taylor_models",
    "algebra.terms": "algebra.exponentials.terms",
    "algebra.typesetting": "algebra.text.typesetting",
    "algebra.zeros": "algebra.signs.sign_changes",
    "approx.fitted:Ladder": "approx.fitted:LadderMoments",
    "approx.needs": "approx.prerequisites",
    "approx.steps": "approx.method_steps",
    "approx.tails": "approx.exact_decay",
    "cases.marks": "cases.score_report",
    "claims.bounded": "claims.laws.bounded",
    "claims.capped": "claims.laws.capped",
    "claims.empirical": "claims.laws.empirical",
    "claims.equilibrium": "claims.laws.base",
    "claims.exponentials": "claims.laws.exponentials",
    "claims.gamma": "claims.laws.gamma",
    "claims.law": "claims.laws.base",
    "claims.law:as_claims": "claims.laws.conversion",
    "claims.lognormal_weibull": "claims.laws.lognormal_weibull",
    "claims.matrix_exponential": "claims.laws.matrix_exponential",
    "claims.mixture": "claims.laws.mixture",
    "claims.moments": "claims.laws.moments",
    "claims.parametric": "claims.laws.parametric",
    "claims.pareto": "claims.laws.pareto",
    "claims.phase_type": "claims.laws.phase_type",
    "claims.random_variables": "claims.laws.random_variables",
    "claims.representations": "claims.laws.representations",
    "claims.retained": "claims.laws.retained",
    "claims.sample": "claims.laws.sample",
    "claims.specification": "claims.laws.specification",
    "cli.steps": "cli.derivations",
    "models.cramer_lundberg:_rough_roots": "models.spectrally_negative",
    "numeric.estimated": "numeric.inversion.estimated",
    "numeric.euler": "numeric.inversion.euler",
    "numeric.evaluation": "numeric.inversion.evaluation",
    "numeric.inverse": "numeric.inversion.inverse",
    "numeric.inversion.inverse:_without_impulses": "numeric.inversion.integrand:without_impulses",
    "numeric.inversion.nested_series": "numeric.inversion.euler",
    "numeric.inversion.ripples:Atoms": "numeric.inversion.atom_bound:AtomBound",
    "numeric.inversion.tails": "numeric.inversion.discounted",
    "numeric.inversion.transform:Estimate": "algebra.precision.estimates:Measured",
    "numeric.laguerre": "numeric.laguerre.series",
    "numeric.laguerre_coefficients": "numeric.laguerre.coefficients",
    "numeric.laguerre_inversion": "numeric.laguerre.inversion",
    "numeric.lattice": "numeric.lattice.power_series",
    "numeric.scaled": "numeric.inversion.scaled",
    "numeric.talbot": "numeric.inversion.talbot",
    "numeric.transform": "numeric.inversion.transform",
    "numeric.window": "numeric.inversion.euler",
    "quantities.asymptotics": "quantities.ruin.asymptotics",
    "quantities.at_ruin.joint_penalty:_Tail": "models.jumps.tail:Tail",
    "quantities.bounds": "quantities.ruin.bounds",
    "quantities.capital": "quantities.capital.requirements",
    "quantities.capital.retention:optimum": "quantities.retired:best_retention",
    "quantities.capital:_narrowed": "quantities.capital.crossing",
    "quantities.capital:_ruin_by_loading": "quantities.retired:ruin_by_loading",
    "quantities.combination": "algebra.results.applied",
    "quantities.combination:Combination": "algebra.results.piecewise:Formula",
    "quantities.complex_roots": "quantities.roots.complex_roots",
    "quantities.delays": "quantities.engines.delays",
    "quantities.dividends.barrier:_optimal_value": "quantities.retired",
    "quantities.dividends.chords:_refined": "quantities.retired:best_pair",
    "quantities.dividends.continuation:Band": "quantities.dividends.continuation:NoDividends",
    "quantities.dividends.dual": "quantities.retired",
    "quantities.dividends.reciprocal": "quantities.retired",
    "quantities.dividends.search": "numeric.optima.grid",
    "quantities.dividends.threshold:_Levelling": "quantities.retired:Levelling",
    "quantities.dividends.value": "quantities.retired",
    "quantities.dividends.value:BarrierValue": "quantities.retired:PolicyValue",
    "quantities.dividends.value:_NumericalValue": "quantities.retired:PolicyValue",
    "quantities.dividends.value:_stationary": "numeric.optima.line",
    "quantities.engines.bounded_claims:_Bounded": "quantities.engines.transforms:ScaleCombination",
    "quantities.engines.on_curves": "quantities.engines.model_transforms",
    "quantities.engines.scale_tail": "quantities.engines.transforms",
    "quantities.exits": "quantities.passage.exits",
    "quantities.finite_time": "quantities.horizon.probability",
    "quantities.finite_time:_RenewalTime": "quantities.horizon.probability:_ByHorizon",
    "quantities.gamma_ruin": "quantities.ruin.gamma_ruin",
    "quantities.gerber_shiu": "quantities.at_ruin.gerber_shiu",
    "quantities.horizon.probability:_RenewalTime": "quantities.horizon.probability:_ByHorizon",
    "quantities.initial_values": "quantities.engines.initial_values",
    "quantities.ladders": "quantities.engines.ladders",
    "quantities.lattices": "quantities.engines.lattices",
    "quantities.lattices:by_fft": "quantities.retired",
    "quantities.lundberg": "quantities.roots.lundberg",
    "quantities.lundberg:WienerHopf": "quantities.ruin.factorisation",
    "quantities.lundberg:wiener_hopf": "quantities.ruin.factorisation",
    "quantities.penalty_transform": "quantities.at_ruin.penalty_transform",
    "quantities.piecewise": "quantities.engines.bounded_claims",
    "quantities.piecewise:_Bounded": "quantities.engines.transforms:ScaleCombination",
    "quantities.points": "quantities.retired",
    "quantities.points:_enclosures": "algebra.results.base",
    "quantities.queue": "quantities.ruin.queue",
    "quantities.real_roots": "quantities.roots.real_roots",
    "quantities.renewal": "quantities.roots.renewal",
    "quantities.retention": "quantities.capital.retention",
    "quantities.retention:_optimum": "quantities.retired:best_retention",
    "quantities.roots.factorisation": "quantities.ruin.factorisation",
    "quantities.roots.steps": "quantities.roots.root_steps",
    "quantities.ruin": "quantities.ruin.probability",
    "quantities.ruin_time": "quantities.at_ruin.ruin_time",
    "quantities.scale": "quantities.scale.functions",
    "quantities.sensitivity": "quantities.ruin.sensitivity",
    "quantities.sensitivity:_Slope": "quantities.retired:RuinSlope",
    "quantities.severity": "quantities.at_ruin.severity",
    "quantities.severity_sums": "quantities.at_ruin.severity_sums",
    "quantities.transforms": "quantities.engines.model_transforms",
    "quantities.transforms:ScaleCombination": "quantities.engines.transforms",
}

_MODULES = {"ruinsym." + key.partition(":")[0] for key in MOVED}


def _lookup(spec: ModuleSpec, name: str) -> Any:
    old, folder = spec.name.removeprefix("ruinsym."), spec.submodule_search_locations
    target = MOVED.get(f"{old}:{name}") or MOVED.get(old)
    if target is None or name.startswith("__") or (folder and PathFinder.find_spec(name, folder)):
        raise AttributeError(f"module {spec.name!r} has no attribute {name!r}")
    home, _, renamed = target.partition(":")
    return getattr(import_module(f"ruinsym.{home}"), renamed or name)


class _Finder:
    """Gives each module of the table a fallback to it, and stands in for those that are gone."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in _MODULES:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec.loader.create_module = self.create_module
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        module.__dict__["__getattr__"] = partial(_lookup, spec)
        return module

    def exec_module(self, module: ModuleType) -> None:
        """A stand-in has no code."""


sys.meta_path.insert(0, _Finder())
