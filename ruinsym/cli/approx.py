"""``ruinsym approx``."""

from typing import Any

import ruinsym as rs
from ruinsym.cli import options, output, scale
from ruinsym.cli.arguments import Arguments, Option, Section, flag, switch
from ruinsym.cli.output import Fact
from ruinsym.errors import RuinsymError, warn

SUMMARY = "an approximation of the probability of ruin, in symbols or for a model"
EXAMPLES = (
    "list",
    "de_vylder --format latex",
    "ramsay --loading theta --steps",
    'avram_pistorius --premium "p + lambda*m_1" --cause jump --transform',
    "pade --order 2 --level equilibrium --loading theta --transform",
    'ramsay --claims "Gamma(1/100, scale=100)" --loading 0.1 --at 0:3000:1000 --digits 6',
    'renyi --claims "Moments([1, 3])" --premium 2 --sigma 1 --cause creep',
    'corrected_diffusion --claims "Erlang(3, 1)" --loading 0.1 --horizon 100 --at 0,10,20 --digits 6',
    'pade --claims "Uniform(0, 1)" --loading 5 --nearest-admissible --digits 6',
    'exponential_sum --claims "LogNormal(0, 1)" --loading 0.2 --tolerance 1e-4',
    'de_vylder --claims "Erlang(3, 1)" --loading 0.2 --bounds',
    'johnson_taaffe --claims "Uniform(0, 1)" --loading 0.2 --level equilibrium --digits 5',
)

_OPTIONS = ("level", "cause", "horizon", "initial_values", "r", "m", "tolerance", "q")
_QUESTIONS = {"claim_density": "implied claim density nonnegative", "dominant_root": "dominant root positive"}
_NAME = "a method such as de_vylder; 'list' shows all. Without claims the formula is in the moments m_k"
_METHOD = [
    Section("method"),
    Option("--order N", "the order, or the number of terms or of moments", type=int),
    Option("--level", "the law to approximate", choices=("claims", "equilibrium", "aggregate")),
    options.CAUSE,
    options.HORIZON,
    switch(
        "--nearest-admissible",
        "give the nearest nonnegative and nonincreasing function instead, with its distance",
    ),
    Option("--initial-values N", "two_point_pade: how many of Psi(0), Psi'(0), ... to match", type=int),
    Option("--r", "laguerre: the shape of the gamma density (default: 1)"),
    Option("--m", "laguerre: its scale (default: 1 over the adjustment coefficient)"),
    Option("--tolerance", "exponential_sum: the largest absolute error, such as 1e-6"),
    Option("--q", "exponential_sum: approximate W_q at this discount rate, not Psi"),
    switch("--bounds", "enclose the largest absolute error; needs a law"),
    options.TRANSFORM,
]
OPTIONS = [Option("method METHOD", _NAME), options.MODEL, _METHOD, options.OUTPUT]


def run(arguments: Arguments) -> str:
    from ruinsym.approx.catalogue import by_name

    if arguments.method == "list":
        return _listing()
    if (name := arguments.method.lower().replace("-", "_")) in scale.APPROXIMATIONS:
        raise RuinsymError(f"{name} approximates W_q, not Psi; use 'ruinsym scale --method {name}'")
    method = by_name(arguments.method)
    if arguments.bounds and (arguments.format in ("latex", "csv") or arguments.steps):
        raise RuinsymError(
            "--bounds adds a line to text or JSON; leave out --steps, or take another --format"
        )
    result = method(_model(arguments, method), arguments.order, **arguments.given(*_OPTIONS))
    prints_formula = not arguments.at or arguments.format == "json"
    if arguments.tolerance is not None and arguments.digits and prints_formula:
        warn("--digits rounds the formula, and the tolerance holds only for the unrounded one")
    if arguments.nearest_admissible:
        result = rs.approx.nearest_admissible(result)

    facts = [] if arguments.format in ("latex", "csv") else _description(result)
    if facts and arguments.nearest_admissible:
        facts.append(Fact("distance", "distance in L^2", "", result.distance))
    if facts and (arguments.bounds or arguments.tolerance is not None):
        facts += _bounds(result)
    if arguments.transform:
        return output.render(arguments, [], [*facts, output.transform(result)])
    if not result.is_exact and not (arguments.at or arguments.plot or arguments.steps):
        if result.model is None:
            raise RuinsymError(f"the approximation ({result.label}) has no formula; add --at or --transform")
        shown = [result] if arguments.horizon is not None and result.has_formula else []
        return output.render(arguments, shown, facts + _implied(result.model))
    return output.render(arguments, [result], facts)


def _model(arguments: Arguments, method: Any) -> Any:
    """The model of the options. Without claims, what is not given is a symbol."""
    if arguments.given("model", "claims", "claims_file", "jumps", "laplace_exponent", "gains", "expenses"):
        return options.model(arguments)
    count = min(max(2 * (arguments.order or method.order or 0) + 1, 5), 2 * rs.limits.PADE_ORDER + 1)
    symbols = {"claims": f"Moments([{', '.join(f'm_{k + 1}' for k in range(count))}])"}
    if arguments.intensity is None:
        symbols["intensity"] = "lambda"
    if not arguments.given("premium", "loading"):
        symbols["premium"] = "c"
    needs_noise = method.name == "avram_pistorius" or arguments.cause in ("jump", "creep")
    if needs_noise and not arguments.given("sigma", "variance"):
        symbols["sigma"] = "sigma"
    return options.model(Arguments(**vars(arguments) | symbols))


def _implied(model: Any) -> list[Fact]:
    """The parameters of an implied model, starred so that they differ from the given ones."""
    facts = [
        Fact("claims", "implied claims", r"\text{claims}", model.claims),
        Fact("intensity", "implied intensity", r"\lambda_*", model.intensity),
        Fact("premium", "implied premium", "c_*", model.premium),
        Fact("variance", "implied variance", r"\sigma_*^2", model.variance),
    ]
    return facts if model.is_perturbed else facts[:-1]


def _description(result: Any) -> list[Fact]:
    verdicts = (output.answer(k, _QUESTIONS.get(k, k), v) for k, v in result.admissibility._asdict().items())
    return [Fact("method", "method", "", result.label), *verdicts]


def _bounds(result: Any) -> list[Fact]:
    bound, is_scale = result.error_bound(), result.name == "W_q"
    name = "largest error" + " over exp(Phi_q*x)" * is_scale
    facts = [Fact("phi", "Phi_q", "", result.phi)] if is_scale else []
    return facts + [
        Fact("error_lower", f"{name}, at least", "", f"{bound.lower:g}"),
        Fact("error_upper", f"{name}, at most", "", f"{bound.upper:g}"),
        Fact("error_proved", "bound proved", "", "yes" if bound.is_proved else "no (it is an estimate)"),
    ]


def _listing() -> str:
    from ruinsym.approx.catalogue import BY_NAME

    width, lines = max(map(len, BY_NAME)), []
    for name, method in BY_NAME.items():
        flags = [f"--order (default {method.order})"] if method.takes_order else []
        flags += [flag(option) for option in _OPTIONS if method.takes(option)]
        lines.append(f"{name:{width}}  {method.description}")
        lines += [f"{'':{width}}    {', '.join(flags)}"] if flags else []
    return "\n".join(lines)
