"""What the words in a claim file say about its columns and rows."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from ruinsym.claims.files.amounts import Cell, currency_of, tidy

_MONEY = re.compile(
    r"amounts?|amt|paid|payments?|payout|incurred|costs?|severity|size|values?|\w*betrag|\w*hohe|montants?|cout"
    r"|importe?o?|monto|valore?|\w*bedrag|bel[oø]p?b?|belopp|kwota|summa|сумма"
)
_CLAIM = re.compile(r"loss(es)?|claims?|schaden|sinistres?|skade|damages?")
_FILLER = re.compile(r"in|of|total|gross|net|millions?|thousands?|mio")
_IDENTIFIER = re.compile(
    r"(claim|policy|loss)?(id|no|nr|num|number)|\w*nummer|numero|n|index|row|obs|key|ref|code|zip|policy"
)
_YEAR = re.compile(r"\w*year|yr|\w*jahr|annee|ann?o|a?ar|jaar|rok")
_DATE = re.compile(r"\w*date|\w*datum|dato|fecha")
_PERIOD = re.compile(r"month|day|week|quarter|monat|mois")
_TOTAL = re.compile(
    r"(grand |sub ?|zwischen|gesamt)?(totals?|totale|totaa?lt?|sum|summe|summa|somme|suma|gesamt|insgesamt"
    r"|i alt|razem|итого|合計|合计|average|mean|median|mittelwert|moyenne|count)"
    r"( (claims|amount|paid|general|of claims|for|[0-9]+))*"
)
_CALENDAR = re.compile(r"[0-9]{1,4}([-/.])\w{1,9}\1[0-9]{1,4}\b|[0-9]{1,2}:[0-9]{2}")


def folded(name: Cell) -> str:
    """A name without case, accents or punctuation, so that ``Claim_Amount`` is ``claim amount``."""
    text = unicodedata.normalize("NFKD", tidy(str(name)[:200])).casefold()
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in text if not unicodedata.combining(c))))


def matching(name: object, cells: Sequence[Cell]) -> list[int]:
    """The positions of the cells that best match a name: as typed, in any case, or without a unit."""
    if not isinstance(name, str):
        return []
    for key in (lambda t: t.strip(), lambda t: tidy(t).casefold(), _squeezed, _without_unit):
        wanted = _squeezed(name) if key is _without_unit else key(name)
        if wanted and (found := [k for k, cell in enumerate(cells) if key(str(cell)) == wanted]):
            return found
    return []


def picked(choice: object, names: Sequence[Cell], count: int) -> list[int]:
    """Which of so many columns or sheets the user means, by a name or else by a position from 1."""
    return matching(choice, names) or [k for k in range(count) if str(k + 1) == str(choice).strip()]


def _squeezed(name: str) -> str:
    return folded(name).replace(" ", "")


def _without_unit(name: str) -> str:
    return _squeezed(re.split(r"[(\[]", name, maxsplit=1)[0])


def _words(name: Cell) -> list[str]:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)[:200])).split()


def names_amounts(name: Cell) -> bool:
    """Whether a heading says no more than that amounts follow, as ``Claim size (EUR)`` does."""
    words = [word for word in _words(name) if not currency_of(word) and not _FILLER.fullmatch(word)]
    return bool(words) and all(_MONEY.fullmatch(word) or _CLAIM.fullmatch(word) for word in words)


def is_total(cell: Cell) -> bool:
    """Whether a cell labels its row as a summary of other rows."""
    return isinstance(cell, str) and len(cell) < 40 and bool(_TOTAL.fullmatch(folded(cell)))


def is_date(cell: Cell) -> bool:
    """Whether a cell starts with a date or a time of day."""
    return isinstance(cell, str) and bool(_CALENDAR.match(cell.strip()))


def _integers(cells: Sequence[Cell]) -> list[int]:
    """The cells as integers, if all are written as such."""
    texts = [tidy(str(cell)) for cell in cells]
    found = [int(Decimal(text)) for text in texts if re.fullmatch(r"[0-9]{1,30}(\.0)?", text)]
    return found if len(found) == len(texts) else []


def _are_years(values: list[int]) -> bool:
    return all(1900 <= value <= 2100 for value in values)


def _are_dates(values: list[int]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?", str(value)) for value in values)


def named_role(name: Cell, cells: Sequence[Cell]) -> str | None:
    """What a column of numbers holds instead of amounts, where its heading and its values agree on that."""
    words, values = _words(name), _integers(cells)
    if not values or any(map(_MONEY.fullmatch, words)):
        return None
    if any(map(_YEAR.fullmatch, words)) and _are_years(values):
        return "years"
    if any(map(_DATE.fullmatch, words)) and (_are_dates(values) or all(20_000 < v < 60_000 for v in values)):
        return "dates"
    if words and _PERIOD.fullmatch(words[-1]) and max(values) <= 53:
        return "dates"
    if str(name).strip() == "#" or (words and (_IDENTIFIER.fullmatch(words[-1]) or words[0] == "id")):
        return "identifiers"
    return "row numbers" if words in ([], ["unnamed", "0"]) and counts_rows(cells) else None


def counts_rows(cells: Sequence[Cell]) -> bool:
    """Whether the cells count up by one, from 0 or 1."""
    values = _integers(cells)
    return bool(values) and values[0] < 2 and values == list(range(values[0], values[0] + len(values)))


def apparent_role(cells: Sequence[Cell]) -> str | None:
    """What a column of numbers seems to hold instead of amounts, from its values alone."""
    values = _integers(cells)
    if len(values) < 2:
        return None
    if _are_years(values) or _are_dates(values):
        return "years" if _are_years(values) else "dates"
    return "identifiers" if values == list(range(values[0], values[0] + max(len(values), 3))) else None
