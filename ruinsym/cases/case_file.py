"""Case files: JSON of format 1 or 2, which every later release must still open.

Format 2 only adds members, and is written only where a case has some of them.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.cases.case import (
    FUNCTIONS,
    MOST_ORDER,
    MOST_POINTS,
    Case,
    as_case,
    exact_number,
    exact_part,
)
from ruinsym.cases.optima import PROBLEMS
from ruinsym.cases.rat import RatCase, rat
from ruinsym.cases.verification import Record, verify
from ruinsym.errors import RuinsymError, prefixed, shown
from ruinsym.progress import progress
from ruinsym.storage import PathLike, as_path, read_bytes, write_whole

FORMAT, VERSION = "ruinsym-cases", 2

_LINE = 110
_REMEDY = "restore the file, or generate it again"


_text = partial(re.compile, flags=re.ASCII)

# What each member must be: a pattern for text, a type, a range, a list of one kind, or a tuple of choices.
_SHORT = _text(r"-?\d{1,60}(/[1-9]\d{0,59})?")
_POINT = _text(r"\d{1,31}(/[1-9]\d{0,30})?")
_FRACTION = _text(r"-?\d{1,4001}(/[1-9]\d{0,4000})?")
_DECIMAL = _text(r"-?\d{1,16}(\.\d{1,10100})?(e-?\d{1,17})?")
_MODERATE = _text(r"-?\d{1,16}(\.\d{1,10100})?(e-?\d{1,3})?")
_NUMBER = (_FRACTION, _MODERATE)
_WAVE = (None, _text("cos|sin"))
_TERM = {
    "coefficient": _NUMBER,
    "power": range(MOST_ORDER + 2),
    "rate": _NUMBER,
    "wave": _WAVE,
    "frequency": _NUMBER,
}
_VALUE = {"value": (None, _MODERATE)}
_FUNCTION = {"exact": bool, "terms": [_TERM], "values": [_DECIMAL]}
_CASE = {
    "name": str,
    "family": str,
    "digits": range(1, limits.DIGITS + 1),
    "roots": [{"re": _SHORT, "im": _SHORT}],
    "poles": [{"re": _SHORT, "im": _SHORT}],
    "phi": _SHORT,
    "leading": _SHORT,
    "x": [_POINT],
    "W": _FUNCTION,
    "Psi": _FUNCTION,
    "barrier": (None, {"level": _MODERATE, "value": _MODERATE}),
}
_ADDED: Record = {"Z": _FUNCTION, "Psi_q": _FUNCTION} | {
    name: dict.fromkeys(problem.given, _FRACTION) | dict.fromkeys(problem.levels, _MODERATE) | _VALUE
    for name, problem in PROBLEMS.items()
}
_ORDER = "name family digits roots poles phi leading q model claims kappa upward_roots upward_poles gains x"


def _members(record: Any, version: int) -> Record:
    """What a record must hold, in view of the members that it has."""
    if version == 1 or not isinstance(record, dict):
        return _CASE
    kinds = _CASE | {key: kind for key, kind in _ADDED.items() if record.get(key) is not None}
    if "upward_poles" in record:
        upward = ("upward_poles", "upward_roots") if record.get("upward_roots") != [] else ("upward_poles",)
        held, absent = ("Psi", "Psi_q") if record.get("phi") == "0" else ("Psi_q", "Psi")
        kinds |= dict.fromkeys(upward, _CASE["poles"]) | {"W": (None, _FUNCTION), held: _FUNCTION}
        kinds |= {absent: (None, _FUNCTION)} if absent in _CASE else {}
    return kinds


def is_extended(case: Case) -> bool:
    """Whether a case needs format 2."""
    return any(key in case.record for key in (*_ADDED, "gains"))


def as_cases(cases: Any) -> list[Case]:
    """An argument that must hold cases. A plain result of `rat` gets its reference values here."""
    given = [cases] if isinstance(cases, RatCase) else list(cases) if isinstance(cases, Iterable) else []
    if not given or not all(isinstance(case, RatCase) for case in given):
        raise RuinsymError(f"cases is {shown(cases)}; give a list from generate_cases, or of results of rat")
    return [c if isinstance(c, Case) else Case.of(c, f"rat-{k}") for k, c in enumerate(given, start=1)]


def to_json(cases: Any) -> str:
    """The text of a case file. What could not be opened again is refused."""
    cases = as_cases(cases)
    records, version = [case.record for case in cases], 2 if any(map(is_extended, cases)) else 1
    for k, record in enumerate(records):
        _checked(record, _members(record, version), f"cases[{k}]")
    text = _laid_out({"format": FORMAT, "version": version, "cases": records}, 0) + "\n"
    limits.check("the size of the case file in bytes", len(text), limits.FILE_BYTES)
    return text


def _laid_out(value: Any, depth: int) -> str:
    """JSON, with each list or object on one line if it fits."""
    text, indent = json.dumps(value), "  " * (depth + 1)
    if len(text) + len(indent) <= _LINE or not isinstance(value, dict | list):
        return text
    if isinstance(value, dict):
        members = [f"{json.dumps(key)}: {_laid_out(member, depth + 1)}" for key, member in value.items()]
    else:
        members = [_laid_out(member, depth + 1) for member in value]
    return text[0] + "\n" + ",\n".join(indent + member for member in members) + "\n" + indent[2:] + text[-1]


def save_cases(cases: Iterable[RatCase], path: PathLike) -> None:
    """Write cases as JSON, whole or not at all. The same cases give the same bytes everywhere.

    Parameters
    ----------
    cases : list
        From `generate_cases`, `load_cases` or `rat`.
    path : str or path

    See Also
    --------
    load_cases, export_cases

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_cases([rat(["1/2"], [1])], path := pathlib.Path(folder, "cases.json"))
    ...     load_cases(path)[0].ruin_probability
    Psi(x) = exp(-x/2)/2
    """
    if as_path(path).suffix.lower() in (".py", ".r", ".tex", ".csv"):
        raise RuinsymError(
            f"path is {shown(path)}, but save_cases writes JSON; use export_cases for that format"
        )
    write_whole(path, to_json(cases))


def load_cases(path: PathLike, check: bool = True) -> list[Case]:
    """The cases in a file. Members that its format does not know are ignored.

    Each model is rebuilt from its roots and poles, and must equal the one in the file.

    Parameters
    ----------
    path : str or path
    check : bool
        Whether the formulas and reference values are verified again too.

    Returns
    -------
    list of Case

    See Also
    --------
    save_cases, score

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_cases([rat(["1/2"], [1])], path := pathlib.Path(folder, "cases.json"))
    ...     load_cases(path)
    [Case('rat-1', CramerLundberg(claims=Exponential(rate=1), intensity=1/2, premium=1), q=0)]
    """
    content = read_bytes(path)
    with prefixed(f"{path}:"):
        records, version = _records(content)
        numbered = enumerate(progress(records, "loading cases"))
        return [_case(record, f"cases[{k}]", version, check) for k, record in numbered]


def _unique(pairs: list[tuple[str, Any]]) -> Record:
    if twice := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ValueError(f"{shown(twice[0])} is given twice")
    return dict(pairs)


def _records(content: bytes) -> tuple[list[Any], int]:
    try:
        document = json.loads(content, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise RuinsymError(
            f"it is not valid JSON ({shown(error)}); give a file written by save_cases"
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise RuinsymError(f'it lacks "format": "{FORMAT}"; give a file written by save_cases')
    version = document.get("version")
    if version not in (1, VERSION) or isinstance(version, bool):
        later = isinstance(version, int) and version > VERSION
        remedy = "upgrade ruinsym" if later else "write it as the number 1 or 2, without quotes"
        raise RuinsymError(
            f"its version is {shown(version)}, and this release reads versions up to {VERSION}; {remedy}"
        )
    if not isinstance(document.get("cases"), list):
        raise RuinsymError('it has no list "cases"; give a file written by save_cases')
    return list(document["cases"]), int(version)


def _is_plain(value: Any, kind: Any) -> bool:
    """Whether it is text that fits the pattern, or of the type, or None like the kind."""
    if isinstance(kind, re.Pattern):
        return isinstance(value, str) and bool(kind.fullmatch(value))
    return value is None if kind is None else type(value) is kind


def _checked(value: Any, kind: Any, place: str) -> Any:
    """The value without unknown members, if it is of this kind."""
    if isinstance(kind, tuple):
        return value if _is_plain(value, kind[0]) else _checked(value, kind[1], place)
    if isinstance(kind, dict) and isinstance(value, dict):
        if absent := [key for key in kind if key not in value]:
            raise RuinsymError(f'{place} lacks "{absent[0]}"; {_REMEDY}')
        return {key: _checked(value[key], kind[key], f"{place}.{key}") for key in kind}
    if isinstance(kind, list) and isinstance(value, list) and 0 < len(value) <= MOST_POINTS:
        return [_checked(member, kind[0], f"{place}[{k}]") for k, member in enumerate(value)]
    if isinstance(kind, range) and type(value) in (int, float) and value in kind:
        return int(value)
    if _is_plain(value, kind):
        return value
    hint = " (numbers are text in quotes)" * (isinstance(kind, re.Pattern) and not isinstance(value, str))
    raise RuinsymError(f"{place} is {shown(value)}, which the format does not allow{hint}; {_REMEDY}")


def _same(given: Any, derived: Any, place: str) -> None:
    if isinstance(derived, dict) and isinstance(given, dict):
        for key, member in derived.items():
            _same(given.get(key), member, f"{place}.{key}")
    elif isinstance(derived, list) and isinstance(given, list) and len(given) == len(derived):
        for k, (one, other) in enumerate(zip(given, derived, strict=True)):
            _same(one, other, f"{place}[{k}]")
    elif given != derived:
        raise RuinsymError(
            f"{place} is {shown(given)}, but the roots and poles give {shown(derived)}; {_REMEDY}"
        )


def _complex(point: Record) -> sp.Expr:
    return exact_number(point["re"]) + sp.I * exact_number(point["im"])


def _case(given: Any, place: str, version: int, check: bool) -> Case:
    record = _checked(given, _members(given, version), place)
    sides = [record.get(key, []) for key in ("roots", "poles", "upward_roots", "upward_poles")]
    for count in (len(sides[0] + sides[1]), len(sides[2] + sides[3])):
        limits.check(f"the number of roots and poles of {place}", count, 2 * MOST_ORDER + 1)
    for key in filter(record.get, FUNCTIONS.values()):
        terms, values = record[key]["terms"], record[key]["values"]
        if len(values) != len(record["x"]) or len(terms) > MOST_ORDER + 2:
            raise RuinsymError(
                f"{place}.{key} needs one value for each x, and at most one term for each root"
            )
        if any(Decimal(text) and len(Decimal(text).as_tuple().digits) != record["digits"] for text in values):
            raise RuinsymError(f"{place}.{key} has a value that does not have {record['digits']} digits")
    roots, poles, rising, above = ([*map(_complex, side)] for side in sides)
    with prefixed(f"{place} holds no model:"):
        phi, leading = exact_number(record["phi"]), exact_number(record["leading"])
        model = rat(roots, poles, phi, leading, upward_roots=rising, upward_poles=above)
        derived = exact_part(model)
    _same(given, derived, place)
    record |= derived
    record = {key: record[key] for key in (*_ORDER.split(), "W", "Psi", "barrier", *_ADDED) if key in record}
    if check:
        verify(record)
    return as_case(model, record)
