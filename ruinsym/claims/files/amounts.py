"""Amounts of money as they are written: with currency signs, thousands separators and either decimal mark."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from ruinsym import limits
from ruinsym.claims.files.choices import Choices
from ruinsym.errors import RuinsymError, shown

Cell = str | Decimal  # a workbook's numbers need no reading

_SIGNS = {
    "$": "usd cad aud nzd sgd hkd mxn ars clp cop twd",
    "€": "eur euro euros",
    "£": "gbp egp",
    "¥": "jpy cny rmb 円 元",
    "₹": "inr rs",
    "₽": "rub руб р",
    "₩": "krw 원",
    "₺": "try tl",
    "₪": "ils",
    "₴": "uah грн",
    "kr": "dkk nok sek isk dkr nkr skr",
    "fr": "chf sfr",
    "zł": "pln",
    "kč": "czk",
    "ft": "huf",
    "lei": "ron",
    "r$": "brl",
    "r": "zar",
    "rp": "idr",
    "rm": "myr",
    "лв": "bgn",
    "dm": "dem",
}
_SIGN_OF = {name: sign for sign, names in _SIGNS.items() for name in (sign, *names.split())}
_CODES = "aed sar qar kwd thb php vnd ngn kes mad dzd tnd pkr bdt pen rsd xof xaf"
_PLAIN: dict[int, str | int] = {
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\t"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u2060\u00ad\x1a"), ""),
    **dict.fromkeys(map(ord, "−–—‐‑"), "-"),
    **dict.fromkeys(map(ord, "’ʼ´"), "'"),
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    0xFFE5: "¥",
}
_SIMPLE = re.compile(r"[0-9]{1,30}(\.([0-9]{1,2}|[0-9]{4,30}))?")
_PARTS = re.compile(
    r"([^0-9]{0,16}?)([0-9](?:[0-9.,' _]*[0-9])?|[.,][0-9]+)([eE][-+]?[0-9]{1,9})?([^0-9]{0,16})"
)
_GROUPED = r"[1-9][0-9]{0,2}(?P<by>[%s' _])(?:[0-9]{3}(?P=by))*[0-9]{3}|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_NUMBERS = {
    mark: re.compile(rf"(?P<whole>[0-9]*|{_GROUPED % other})(?:[{mark}](?P<part>[0-9]+))?")
    for mark, other in (".,", ",.")
}
_MISSING = re.compile(
    r"|[-.?]+|#?n[./]?a\.?|<na>|nan|null|\\n|none|nil|missing|unknown|pending|tb[acd]|k\.a\.", re.IGNORECASE
)


class Amount(NamedTuple):
    """The value of a cell if the decimal mark is a point, and if it is a comma. One may be None."""

    point: Decimal | None
    comma: Decimal | None
    currency: str = ""


def tidy(text: str) -> str:
    """Text with plain spaces, dashes and digits, and without what cannot be seen."""
    return (text if text.isascii() and text.isprintable() else text.translate(_PLAIN)).strip()


def currency_of(text: str) -> str | None:
    """The currency that a sign or a code names, in lower case."""
    name = text.casefold().strip(". ")
    is_sign = 0 < len(name) <= 3 and unicodedata.category(name[-1]) == "Sc"
    return name if name in _SIGN_OF or name in _CODES.split() or is_sign else None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that the amount is not known."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(tidy(cell)))


def read_amount(cell: Cell) -> Amount | None:
    """The possible values of a cell, or None if it is no amount.

    Examples
    --------
    >>> read_amount("€ 1.234,50")
    Amount(point=None, comma=Decimal('1234.50'), currency='€')
    """
    if isinstance(cell, Decimal):
        return Amount(cell, cell)
    if _SIMPLE.fullmatch(cell):
        return Amount(value := Decimal(cell), None if "." in cell else value)
    text = tidy(cell)
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    text = re.sub(r"^([^\W\d]{1,3})\.(?=[0-9])", r"\1 ", text)  # the point of "kr.50" is no decimal mark
    if len(text) > limits.NUMBER_DIGITS or not (match := _PARTS.fullmatch(text)):
        return None
    before, digits, exponent, after = match.groups("")
    around = (before + "#" + re.sub(r"^[.,]-*(?= |$)", "", after)).replace(" ", "")  # 12,- is 12
    marks = re.sub(r"[^-+()#]", "", around)
    words = [word for word in re.split(r"[-+()#]", around) if word]
    currencies = [currency_of(word) for word in words]
    if marks not in ("#", "+#", "-#", "#-", "(#)") or None in currencies:
        return None
    sign = "" if marks in ("#", "+#") else "-"
    point, comma = (_value(sign, _NUMBERS[mark].fullmatch(digits), exponent) for mark in ".,")
    if comma is not None and digits.count(",") > 1:
        comma = None
    if point is None and comma is None:
        return None
    return Amount(point, comma, max(map(str, currencies), key=len, default=""))


def _value(sign: str, match: re.Match[str] | None, exponent: str) -> Decimal | None:
    if match is None or (exponent and match["by"]):
        return None
    return Decimal(f"{sign}0{re.sub('[^0-9]', '', match['whole'])}.{match['part'] or ''}{exponent}")


def settle(
    amounts: Mapping[Cell, Amount], lines: Mapping[Cell, int], choices: Choices
) -> dict[Cell, Decimal]:
    """One value for each cell of a column, under the one decimal mark that the column shows."""

    def place(cell: Cell) -> str:
        return f"line {lines[cell]} has {shown(cell)}"

    _one_currency(amounts, place)
    mark = choices.decimal
    if mark is None:
        points = [cell for cell, amount in amounts.items() if amount.comma is None]
        commas = [cell for cell, amount in amounts.items() if amount.point is None]
        if points and commas:
            raise RuinsymError(
                f"{place(points[0])}, which needs a decimal point, but {place(commas[0])}, which needs a "
                "decimal comma; write all amounts in one way"
            )
        mark, other = ",." if commas else ".,"
        is_shown = {sign: any(sign in str(cell) for cell in points or commas) for sign in ".,"}
        is_shown[mark] = bool(points or commas)
        for cell, (point, comma, _) in amounts.items():
            if point is None or comma is None or point == comma:
                continue
            if not is_shown[other if other in tidy(str(cell)) else mark]:
                raise RuinsymError(
                    f"{place(cell)}, which is ambiguous: give {choices.option('decimal', '.')} to read it "
                    f"as {point}, or {choices.option('decimal', ',')} to read it as {comma}"
                )
    values = {}
    for cell, amount in amounts.items():
        value = amount.point if mark == "." else amount.comma
        if value is None:
            raise RuinsymError(f"{place(cell)}, which is no number with {choices.option('decimal', mark)}")
        if value < 0:
            raise RuinsymError(
                f"{place(cell)}, a negative amount; correct it, or leave it out with "
                + choices.without(lines[cell], min(lines.values()))
            )
        if abs(value.adjusted()) > 300:
            raise RuinsymError(f"{place(cell)}, outside the limits of 1e-300 and 1e300; correct it")
        values[cell] = value
    return values


def _one_currency(amounts: Mapping[Cell, Amount], place: Callable[[Cell], str]) -> None:
    """Refuse two currencies. A sign such as $ agrees with any one code that uses it."""
    seen: dict[str, Cell] = {}
    for cell, (_, _, name) in amounts.items():
        if not name or name in seen:
            continue
        for known, first in seen.items():
            codes = all(len(n) == 3 and n.isascii() and n not in _SIGNS for n in (name, known))
            if codes or _SIGN_OF.get(name, name[-1]) != _SIGN_OF.get(known, known[-1]):
                raise RuinsymError(f"{place(first)} and {place(cell)}; convert the amounts to one currency")
        seen[name] = cell
