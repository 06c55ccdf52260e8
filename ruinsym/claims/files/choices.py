"""What the user says about a claim file, and how a message names the option that would say more."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ruinsym.errors import RuinsymError, shown

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": ""}
_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}
_SPAN = re.compile(r"([0-9]{0,12})([-:]?)([0-9]{0,12})")
_LAST = 10**12


@dataclass
class Choices:
    """The arguments of `read_claims`, checked. With `flags`, messages name them as the command does."""

    column: Any = None
    decimal: str | None = None
    delimiter: str | None = None
    sheet: Any = None
    encoding: str | None = None
    lines: str | None = None
    skip_missing: bool = False
    flags: bool = False

    def __post_init__(self) -> None:
        for name in ("column", "sheet"):
            value = getattr(self, name)
            counts = hasattr(value, "__index__") and not isinstance(value, bool) and 1 <= value < _LAST
            if not (value is None or counts or (isinstance(value, str) and value.strip())):
                self._refuse(name, "give a name, or a position counted from 1")
        for name in ("decimal", "delimiter", "encoding", "lines"):
            if not isinstance(getattr(self, name), str | None):
                self._refuse(name, "give it as text")
        if self.decimal is not None:
            self.decimal = _MARKS.get(self.decimal) or self._refuse("decimal", "give '.' or ','")
        if self.delimiter is not None:
            self.delimiter = _DELIMITERS.get(self.delimiter, self.delimiter)
            if not re.fullmatch(r'[^\w"\r\n\0.]?', self.delimiter):
                self._refuse("delimiter", "give one mark such as ';', or 'tab', 'space' or 'none'")
        if not all(1 <= first <= last for first, last in self.spans):
            self._refuse("lines", "count lines from 1, and upwards")

    def _refuse(self, name: str, remedy: str) -> Any:
        raise RuinsymError(f"{self.option(name)} is {shown(getattr(self, name))}; {remedy}")

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """The first and last line of each stretch that holds claims."""
        found = []
        for part in ("1-" if self.lines is None else self.lines).replace(" ", "").split(","):
            match = _SPAN.fullmatch(part) if part else None
            match = match or self._refuse("lines", "give ranges such as 2-40 or 2-9,11-")
            first, dash, last = match.groups()
            found.append((int(first or 1), int(last or (_LAST if dash else first))))
        return found

    def takes(self, line: int) -> bool:
        """Whether a line is among those chosen."""
        return self.lines is None or any(first <= line <= last for first, last in self.spans)

    def vouches_for(self, line: int) -> bool:
        """Whether a line lies in a range whose end is given, so that it is known to hold a claim."""
        return self.lines is not None and any(first <= line <= last < _LAST for first, last in self.spans)

    def without(self, line: int, first: int) -> str:
        """The option that leaves out one more line, where the claims start at line `first`."""
        spans = [(max(low, first), high) for low, high in self.spans]
        parts = [p for low, high in spans for p in ((low, min(high, line - 1)), (max(low, line + 1), high))]
        listed = (f"{low}-{'' if high == _LAST else high}" for low, high in parts if low <= high)
        return self.option("lines", ",".join(listed))

    def option(self, name: str, value: Any = None) -> str:
        """An option as the user would type it."""
        if not self.flags:
            return name if value is None else f"{name}={value!r}"
        flag = "--" + name.replace("_", "-")
        if value is None or value is True:
            return flag
        return f"{flag} {value}" if re.fullmatch(r"[\w.,-]+", str(value)) else f'{flag} "{value}"'
