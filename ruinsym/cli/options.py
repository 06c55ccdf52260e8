"""The options that several commands share, and their values as library objects."""

import re
from argparse import ArgumentParser, Namespace
from typing import Any

import ruinsym as rs
from ruinsym.cli import claim_file

FORMATS = ("text", "latex", "json", "csv")
METHODS = ("talbot", "euler", "fft", "panjer", "scaled")

_MOST_POINTS = 100_000
_OF_GAINS = ("gains", "gain_intensity", "expenses")
_OF_CLAIMS = ("claims", "claims_file", "intensity", "stable")
_PARTS = (*_OF_CLAIMS, *_OF_GAINS, "jumps", "premium", "loading", "drift", "sigma", "variance")


def add_model(parser: ArgumentParser) -> None:
    """The options that describe a model."""
    group = parser.add_argument_group(
        "model", "A value is a number (0.1, 20%, 8/29, sqrt(2)) or a symbol (mu)."
    )
    group.add_argument(
        "--model", help='any model as it is written in Python, such as "DualModel(Erlang(2, 1), expenses=1)"'
    )
    group.add_argument(
        "--claims", metavar="LAW", help='the claim law, such as "Erlang(2, 1)"; omit it for Brownian motion'
    )
    group.add_argument("--intensity", metavar="LAMBDA", help="claims per unit time (default: 1)")
    group.add_argument("--premium", metavar="C", help="the premium rate")
    group.add_argument("--loading", metavar="THETA", help="the safety loading, instead of --premium")
    group.add_argument("--sigma", help="the volatility of a Brownian perturbation")
    group.add_argument("--variance", help="sigma squared, instead of --sigma")
    group.add_argument(
        "--stable",
        metavar="ALPHA,SCALE",
        help="a stable perturbation, which adds (SCALE*s)**ALPHA to the exponent",
    )
    group.add_argument(
        "--jumps", metavar="MEASURE", help='a Levy measure, such as "GammaJumps(1, 1)", instead of --claims'
    )
    group.add_argument("--drift", metavar="P", help="with --jumps: the mean profit, instead of --premium")
    group.add_argument(
        "--laplace-exponent", metavar="KAPPA", help='the whole model as a formula, such as "2*s - log(1 + s)"'
    )
    group.add_argument(
        "--gains", metavar="LAW", help="the law of upward jumps; without claims, the dual model"
    )
    group.add_argument("--gain-intensity", metavar="RATE", help="gains per unit time (default: 1)")
    group.add_argument("--expenses", metavar="C", help="with --gains: steady expenses, instead of --premium")
    claim_file.add_arguments(parser)


def add_output(parser: ArgumentParser) -> None:
    """The options that choose what is printed."""
    group = parser.add_argument_group("output")
    group.add_argument("--at", metavar="POINTS", help="print values, at 0,1,5 or at START:STOP:STEP")
    group.add_argument(
        "--digits",
        type=int,
        metavar="N",
        help="significant digits (default: exact formulas, values to 12, or as many as are safe)",
    )
    group.add_argument("--format", choices=FORMATS, default="text", help="default: text; csv needs --at")
    group.add_argument(
        "--width", type=int, metavar="N", help="break LaTeX sums into lines of about N characters"
    )
    group.add_argument("--steps", action="store_true", help="print the steps that lead to the formula")
    group.add_argument("--symbols", metavar="LIST", help="your own symbols in LaTeX, such as x=u,q=delta")
    add_files(group)


def add_files(group: Any) -> None:
    """The options for a whole document and for a figure."""
    group.add_argument(
        "--standalone", action="store_true", help="with --format latex: a document that compiles"
    )
    group.add_argument("--plot", metavar="FILE", help="also draw a figure, as .pdf, .png, .svg or .eps")


def symbols(arguments: Namespace) -> dict[str, str]:
    """The renaming of ``--symbols``."""
    pairs = [
        [side.strip() for side in pair.split("=")] for pair in (arguments.symbols or "").split(",") if pair
    ]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise rs.RuinsymError(f"--symbols is {arguments.symbols!r}; give pairs, such as x=u,q=delta")
    return {pair[0]: pair[1] for pair in pairs}


def model(arguments: Namespace) -> Any:
    """The model that the options describe."""
    noise = {"sigma": arguments.sigma, "variance": arguments.variance}
    if arguments.model is not None:
        from ruinsym.cli.written import written_model

        _alone(arguments, "--model", *_PARTS, "laplace_exponent")
        return written_model(arguments.model)
    if arguments.laplace_exponent is not None:
        _alone(arguments, "--laplace-exponent", *_PARTS)
        return rs.LevyProcess.from_exponent(arguments.laplace_exponent)
    if arguments.jumps is not None:
        _alone(arguments, "--jumps", *_OF_CLAIMS, *_OF_GAINS)
        price = {name: getattr(arguments, name) for name in ("premium", "loading", "drift")}
        return rs.LevyProcess(_jumps(arguments.jumps), **price, **noise)
    if arguments.drift is not None:
        raise rs.RuinsymError("--drift goes with --jumps; otherwise give --premium or --loading")
    stable, claims = _stable(arguments.stable), claim_file.claims(arguments)
    if arguments.claims is not None:
        if re.search(r"\.[A-Za-z]{3,4}$", arguments.claims):
            raise rs.RuinsymError(
                "--claims takes a law, such as 'Exponential(1)'; give a file with --claims-file"
            )
        claims = rs.parse_claims(arguments.claims, "--claims")
    if any(getattr(arguments, name) is not None for name in _OF_GAINS):
        return _with_gains(arguments, claims, noise)
    if claims is None:
        of_claims = (arguments.intensity, arguments.loading) != (None, None)
        if of_claims or arguments.premium is None or not (stable or any(noise.values())):
            raise rs.RuinsymError("give --claims, or --premium and --sigma alone for Brownian motion")
        if stable:
            return rs.CramerLundberg(rs.Exponential(1), 0, premium=arguments.premium, stable=stable, **noise)
        return rs.BrownianMotion(arguments.premium, **noise)
    intensity = 1 if arguments.intensity is None else arguments.intensity
    price = {"premium": arguments.premium, "loading": arguments.loading}
    return rs.CramerLundberg(claims, intensity, **price, **noise, stable=stable)


def in_periods(arguments: Namespace) -> Any:
    """The model in discrete time that ``--losses`` describes."""
    from ruinsym.cli.written import written_losses

    rivals = [name for name in _PARTS if name not in ("premium", "loading")]
    _alone(arguments, "--losses", *rivals, "model", "laplace_exponent", "waits")
    price = {"premium": arguments.premium, "loading": arguments.loading}
    return rs.DiscreteTime(written_losses(arguments.losses), **price, interest=arguments.interest or 0)


def _with_gains(arguments: Namespace, claims: Any, noise: dict[str, Any]) -> Any:
    if arguments.gains is None:
        raise rs.RuinsymError(
            "--gain-intensity and --expenses go with --gains, such as --gains 'Exponential(1)'"
        )
    if arguments.loading is not None or arguments.stable is not None:
        raise rs.RuinsymError("--gains takes neither --loading nor --stable; give --premium or --expenses")
    if None not in (arguments.premium, arguments.expenses):
        raise rs.RuinsymError("give either --premium or --expenses, not both")
    gains, rates = (
        rs.parse_claims(arguments.gains, "--gains"),
        (arguments.intensity, arguments.gain_intensity),
    )
    if claims is not None:
        premium = arguments.premium or -rs.exact(arguments.expenses or 0, "--expenses")
        return rs.TwoSided(
            claims, rates[0] or 1, gains=gains, gain_intensity=rates[1] or 1, premium=premium, **noise
        )
    if arguments.expenses is None or None not in rates:
        raise rs.RuinsymError(
            "--gains without claims is the dual model; give --expenses, and one intensity at most"
        )
    return rs.DualModel(gains, rates[0] or rates[1] or 1, expenses=arguments.expenses, **noise)


def _alone(arguments: Namespace, option: str, *rivals: str) -> None:
    for name in rivals:
        if getattr(arguments, name) is not None:
            raise rs.RuinsymError(f"give either {option} or --{name.replace('_', '-')}, not both")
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
        raise rs.RuinsymError(f"--stable is {text!r}; give alpha and the scale, such as 3/2,1")
    return rs.Stable(*values)


def listed(text: str, name: str) -> list[Any]:
    """The values of an option that takes a list with commas or spaces, in brackets or not."""
    from ruinsym.algebra.exact.parameters import items

    text = re.sub(r"(?<=[\d%])\s+(?=[\d.])", ",", text)
    return items(text if text.lstrip().startswith("[") else f"[{text}]", name)


def points(arguments: Namespace) -> list[Any]:
    """The exact points of ``--at``."""
    if arguments.at is None:
        return []
    is_range = ":" in arguments.at
    found = [rs.exact(value, "--at") for value in listed(arguments.at.replace(":", ","), "--at")]
    if not found or any(value.free_symbols for value in found):
        raise rs.RuinsymError(f"--at is {arguments.at!r}; give numbers, such as 0,1,5")
    if not is_range:
        return found
    if "," in arguments.at or len(found) != 3 or found[2] <= 0 or found[1] < found[0]:
        raise rs.RuinsymError(
            f"--at is {arguments.at!r}; a range is START:STOP:STEP, rising, such as 0:10:0.5"
        )
    start, stop, step = found
    if (stop - start) / step >= _MOST_POINTS:
        raise rs.RuinsymError(
            f"--at gives more than the limit of {_MOST_POINTS:,} points; take a longer step"
        )
    return [start + k * step for k in range(int((stop - start) / step) + 1)]
