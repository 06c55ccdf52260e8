"""The options that several commands share, and their values as library objects."""

import re
from typing import Any

import ruinsym as rs
from ruinsym.cli import claim_file
from ruinsym.cli.arguments import Arguments, Option, Section, switch
from ruinsym.errors import RuinsymError

FORMATS = ("text", "latex", "json", "csv")
METHODS = ("talbot", "euler", "fft", "panjer", "scaled")

_MOST_POINTS = 100_000
_OF_GAINS = ("gains", "gain_intensity", "expenses")
_OF_CLAIMS = ("claims", "claims_file", "intensity", "stable")
_PARTS = (*_OF_CLAIMS, *_OF_GAINS, "jumps", "premium", "loading", "drift", "sigma", "variance")


_MODEL = [
    Section("model", "A value is a number (0.1, 20%, 8/29, sqrt(2)) or a symbol (mu)."),
    Option("--model", 'any model as it is written in Python, such as "DualModel(Erlang(2, 1), expenses=1)"'),
    Option("--claims LAW", 'the claim law, such as "Erlang(2, 1)"; omit it for Brownian motion'),
    Option("--intensity LAMBDA", "claims per unit time (default: 1)"),
    Option("--premium C", "the premium rate"),
    Option("--loading THETA", "the safety loading, instead of --premium"),
    Option("--sigma", "the volatility of a Brownian perturbation"),
    Option("--variance", "sigma squared, instead of --sigma"),
    Option("--stable ALPHA,SCALE", "a stable perturbation, which adds (SCALE*s)**ALPHA to the exponent"),
    Option("--jumps MEASURE", 'a Levy measure, such as "GammaJumps(1, 1)", instead of --claims'),
    Option("--drift P", "with --jumps: the mean profit, instead of --premium"),
    Option("--laplace-exponent KAPPA", 'the whole model as a formula, such as "2*s - log(1 + s)"'),
    Option("--gains LAW", "the law of upward jumps; without claims, the dual model"),
    Option("--gain-intensity RATE", "gains per unit time (default: 1)"),
    Option("--expenses C", "with --gains: steady expenses, instead of --premium"),
]
MODEL = [_MODEL, claim_file.OPTIONS]
HORIZON = Option("--horizon T", "count ruin up to this time only")
CAUSE = Option("--cause", "of ruin (default: any)", choices=("any", "jump", "creep"))
TRANSFORM = switch("--transform", "print the Laplace transform, not the formula")
FILES = [
    switch("--standalone", "with --format latex: a document that compiles"),
    Option("--plot FILE", "also draw a figure, as .pdf, .png, .svg or .eps"),
]
_DIGITS = "significant digits (default: exact formulas, values to 12, or as many as are safe)"
OUTPUT = [
    Section("output"),
    Option("--at POINTS", "print values, at 0,1,5 or at START:STOP:STEP"),
    Option("--digits N", _DIGITS, type=int),
    Option("--format", "default: text; csv needs --at", choices=FORMATS, default="text"),
    Option("--width N", "break LaTeX sums into lines of about N characters", type=int),
    switch("--steps", "print the steps that lead to the formula"),
    Option("--symbols LIST", "your own symbols in LaTeX, such as x=u,q=delta"),
    *FILES,
]


def formats(*choices: str) -> Option:
    """The option ``--format``."""
    return Option("--format", "default: text", choices=choices, default="text")


def symbols(arguments: Arguments) -> dict[str, str]:
    """The renaming of ``--symbols``."""
    parts = filter(None, (arguments.symbols or "").split(","))
    pairs = [[side.strip() for side in part.split("=")] for part in parts]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise RuinsymError(f"--symbols is {arguments.symbols!r}; give pairs, such as x=u,q=delta")
    return {pair[0]: pair[1] for pair in pairs}


def model(arguments: Arguments) -> Any:
    """The model that the options describe."""
    terms = arguments.given("premium", "loading", "drift", "sigma", "variance")
    if arguments.model is not None:
        from ruinsym.cli.written import written_model

        _alone(arguments, "--model", *_PARTS, "laplace_exponent")
        return written_model(arguments.model)
    if arguments.laplace_exponent is not None:
        _alone(arguments, "--laplace-exponent", *_PARTS)
        return rs.LevyProcess.from_exponent(arguments.laplace_exponent)
    if arguments.jumps is not None:
        _alone(arguments, "--jumps", *_OF_CLAIMS, *_OF_GAINS)
        return rs.LevyProcess(_jumps(arguments.jumps), **terms)
    arguments.refuse(["drift"], "--drift goes with --jumps; otherwise give --premium or --loading")
    stable, claims = _stable(arguments.stable), claim_file.claims(arguments)
    if arguments.claims is not None:
        if re.search(r"\.[A-Za-z]{3,4}$", arguments.claims):
            raise RuinsymError(
                "--claims takes a law, such as 'Exponential(1)'; give a file with --claims-file"
            )
        claims = rs.parse_claims(arguments.claims, "--claims")
    if arguments.given(*_OF_GAINS):
        return _with_gains(arguments, claims)
    if claims is not None:
        return rs.CramerLundberg(claims, **arguments.given("intensity"), **terms, stable=stable)
    is_noisy = stable or arguments.sigma or arguments.variance
    if arguments.given("intensity", "loading") or arguments.premium is None or not is_noisy:
        raise RuinsymError("give --claims, or --premium and --sigma alone for Brownian motion")
    if stable:
        return rs.CramerLundberg(rs.Exponential(1), 0, stable=stable, **terms)
    return rs.BrownianMotion(terms.pop("premium"), **terms)


def in_periods(arguments: Arguments) -> Any:
    """The model in discrete time that ``--losses`` describes."""
    from ruinsym.cli.written import written_losses

    terms = arguments.given("premium", "loading", "interest")
    _alone(
        arguments, "--losses", *(n for n in _PARTS if n not in terms), "model", "laplace_exponent", "waits"
    )
    return rs.DiscreteTime(written_losses(arguments.losses), **terms)


def _with_gains(arguments: Arguments, claims: Any) -> Any:
    if arguments.gains is None:
        raise RuinsymError(
            "--gain-intensity and --expenses go with --gains, such as --gains 'Exponential(1)'"
        )
    if arguments.given("loading", "stable"):
        raise RuinsymError("--gains takes neither --loading nor --stable; give --premium or --expenses")
    if None not in (arguments.premium, arguments.expenses):
        raise RuinsymError("give either --premium or --expenses, not both")
    gains, rates = rs.parse_claims(arguments.gains, "--gains"), arguments.given("intensity", "gain_intensity")
    noise = arguments.given("sigma", "variance")
    if claims is not None:
        premium = arguments.premium or -rs.exact(arguments.expenses or 0, "--expenses")
        return rs.TwoSided(claims, gains=gains, premium=premium, **rates, **noise)
    if arguments.expenses is None or len(rates) > 1:
        raise RuinsymError(
            "--gains without claims is the dual model; give --expenses, and one intensity at most"
        )
    return rs.DualModel(gains, *rates.values(), expenses=arguments.expenses, **noise)


def _alone(arguments: Arguments, option: str, *rivals: str) -> None:
    arguments.refuse(rivals, f"give either {option} or {{}}, not both")
    claim_file.claims(arguments)  # it refuses the options of a file


def _jumps(text: str) -> Any:
    from ruinsym.claims.laws.specification import parse_call

    kinds = (rs.GammaJumps, rs.InverseGaussianJumps, rs.TemperedStableJumps, rs.JumpDensity, rs.JumpMoments)
    return parse_call(text, "--jumps", kinds, "a Lévy measure", "GammaJumps(1, 1)")


def _stable(text: str | None) -> Any:
    if text is None:
        return None
    values = listed(text, "--stable")
    if len(values) != 2:
        raise RuinsymError(f"--stable is {text!r}; give alpha and the scale, such as 3/2,1")
    return rs.Stable(*values)


def listed(text: str, name: str) -> list[Any]:
    """The values of an option that takes a list with commas or spaces, in brackets or not."""
    from ruinsym.algebra.exact.parameters import items

    text = re.sub(r"(?<=[\d%])\s+(?=[\d.])", ",", text)
    return items(text if text.lstrip().startswith("[") else f"[{text}]", name)


def points(arguments: Arguments) -> list[Any]:
    """The exact points of ``--at``."""
    if arguments.at is None:
        return []
    is_range = ":" in arguments.at
    found = [rs.exact(value, "--at") for value in listed(arguments.at.replace(":", ","), "--at")]
    if not found or any(value.free_symbols for value in found):
        raise RuinsymError(f"--at is {arguments.at!r}; give numbers, such as 0,1,5")
    if not is_range:
        return found
    if "," in arguments.at or len(found) != 3 or found[2] <= 0 or found[1] < found[0]:
        raise RuinsymError(f"--at is {arguments.at!r}; a range is START:STOP:STEP, rising, such as 0:10:0.5")
    start, stop, step = found
    if (stop - start) / step >= _MOST_POINTS:
        raise RuinsymError(f"--at gives more than the limit of {_MOST_POINTS:,} points; take a longer step")
    return [start + k * step for k in range(int((stop - start) / step) + 1)]
