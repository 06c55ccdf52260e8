"""Where released names live now, so that old imports and pickles still find them."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

# A key is a module, or "module:name" for a name that went elsewhere than the rest of its module.
# A module that only went one folder down, under its own name, needs no entry: `_folded` finds it.
MOVED = {
    "algebra.approximants": "algebra.polynomials.pade",
    "algebra.constants": "algebra.numbers.constants",
    "algebra.expansion": "algebra.polynomials.taylor",
    "algebra.expansions.masks": "algebra.expansions.algebraic_symbols",
    "algebra.formula": "algebra.results.piecewise",
    "algebra.forward": "algebra.results.from_formula",
    "algebra.function": "algebra.results.base",
    "algebra.mode_sums": "algebra.results.exponential_sum",
    "algebra.mode_sums:ModeSum": "algebra.results.exponential_sum:ExponentialSum",
    "algebra.numbers": "algebra.exact.parameters",
    "algebra.polynomials": "algebra.polynomials.dense",
    "algebra.precision": "algebra.precision.enclosures",
    "algebra.precision.estimates:Estimate": "algebra.precision.estimates:Measured",
    "algebra.roots:SumOverRoots": "algebra.numbers.root_sums",
    "algebra.signs": "algebra.checks.verdicts",
    "algebra.zeros": "algebra.signs.sign_changes",
    "approx.fitted:Ladder": "approx.fitted:LadderMoments",
    "approx.needs": "approx.prerequisites",
    "approx.steps": "approx.method_steps",
    "approx.tails": "approx.exact_decay",
    "cases.marks": "cases.score_report",
    "claims.equilibrium": "claims.laws.base",
    "claims.law": "claims.laws.base",
    "claims.law:as_claims": "claims.laws.conversion",
    "cli.steps": "cli.derivations",
    "numeric.inversion.inverse:_without_impulses": "numeric.inversion.integrand:without_impulses",
    "numeric.inversion.tails": "numeric.inversion.discounted",
    "numeric.inversion.transform:Estimate": "algebra.precision.estimates:Measured",
    "numeric.laguerre": "numeric.laguerre.series",
    "numeric.laguerre_coefficients": "numeric.laguerre.coefficients",
    "numeric.laguerre_inversion": "numeric.laguerre.inversion",
    "numeric.lattice": "numeric.lattice.power_series",
    "numeric.window": "numeric.inversion.euler",
    "numeric.inversion.nested_series": "numeric.inversion.euler",
    "numeric.inversion.ripples:Atoms": "numeric.inversion.atom_bound:AtomBound",
    "quantities.capital": "quantities.capital.requirements",
    "quantities.capital:_narrowed": "quantities.capital.crossing",
    "quantities.capital:_ruin_by_loading": "quantities.retired:ruin_by_loading",
    "quantities.combination": "algebra.results.applied",
    "quantities.combination:Combination": "algebra.results.piecewise:Formula",
    "quantities.capital.retention:optimum": "quantities.retired:best_retention",
    "quantities.dividends.barrier:_optimal_value": "quantities.retired",
    "quantities.dividends.chords:_refined": "quantities.retired:best_pair",
    "quantities.dividends.continuation:Band": "quantities.dividends.continuation:NoDividends",
    "quantities.dividends.dual": "quantities.retired",
    "quantities.dividends.reciprocal": "quantities.retired",
    "quantities.dividends.search": "numeric.optima.grid",
    "quantities.dividends.threshold:_Levelling": "quantities.retired:Levelling",
    "quantities.dividends.value": "quantities.retired",
    "quantities.dividends.value:BarrierValue": "quantities.retired:PolicyValue",
    "quantities.dividends.value:_stationary": "numeric.optima.line",
    "quantities.dividends.value:_NumericalValue": "quantities.retired:PolicyValue",
    "quantities.finite_time": "quantities.horizon.probability",
    "quantities.finite_time:_RenewalTime": "quantities.horizon.probability:_ByHorizon",
    "quantities.horizon.probability:_RenewalTime": "quantities.horizon.probability:_ByHorizon",
    "quantities.lattices:by_fft": "quantities.retired",
    "quantities.piecewise": "quantities.engines.bounded_claims",
    "quantities.points": "quantities.retired",
    "quantities.points:_enclosures": "algebra.results.base",
    "quantities.lundberg:WienerHopf": "quantities.ruin.factorisation",
    "quantities.lundberg:wiener_hopf": "quantities.ruin.factorisation",
    "quantities.at_ruin.joint_penalty:_Tail": "models.jumps.tail:Tail",
    "quantities.roots.factorisation": "quantities.ruin.factorisation",
    "quantities.retention:_optimum": "quantities.retired:best_retention",
    "quantities.roots.steps": "quantities.roots.root_steps",
    "quantities.ruin": "quantities.ruin.probability",
    "quantities.scale": "quantities.scale.functions",
    "quantities.sensitivity:_Slope": "quantities.retired:RuinSlope",
    "quantities.transforms": "quantities.engines.model_transforms",
    "quantities.transforms:ScaleCombination": "quantities.engines.transforms",
    "quantities.engines.on_curves": "quantities.engines.model_transforms",
    "quantities.engines.scale_tail": "quantities.engines.transforms",
    "quantities.piecewise:_Bounded": "quantities.engines.transforms:ScaleCombination",
    "quantities.engines.bounded_claims:_Bounded": "quantities.engines.transforms:ScaleCombination",
    "models.cramer_lundberg:_rough_roots": "models.spectrally_negative",
}

_MODULES = {"ruinsym." + key.partition(":")[0] for key in MOVED}


def _folded(old: str) -> str | None:
    """The one module of this name in the folders of its package, as claims.laws.gamma is for claims.gamma."""
    package, _, stem = old.partition(".")
    files = list(Path(__file__).with_name(package).glob(f"*/{stem}.py"))
    return f"{package}.{files[0].parent.name}.{stem}" if len(files) == 1 else None


def _lookup(spec: ModuleSpec, name: str) -> Any:
    old, folder = spec.name.removeprefix("ruinsym."), spec.submodule_search_locations
    target = MOVED.get(f"{old}:{name}") or MOVED.get(old) or _folded(old)
    if target is None or name.startswith("__") or (folder and PathFinder.find_spec(name, folder)):
        raise AttributeError(f"module {spec.name!r} has no attribute {name!r}")
    home, _, renamed = target.partition(":")
    return getattr(import_module(f"ruinsym.{home}"), renamed or name)


class _Finder:
    """Gives each module of the table a fallback to it, and stands in for those that are gone."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("ruinsym."):
            return None
        spec: Any = PathFinder.find_spec(name, path)
        if name not in _MODULES and (spec is not None or not _folded(name.removeprefix("ruinsym."))):
            return None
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
