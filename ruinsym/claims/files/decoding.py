"""The text of a file, in whichever encoding it was saved."""

import codecs
from contextlib import suppress

from ruinsym.claims.files.choices import Choices
from ruinsym.errors import RuinsymError, shown

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1257 cp850 mac_roman cp932 gbk cp949 cp950"
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or a password-protected Excel workbook",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a compressed file",
    b"PAR1": "a Parquet file",
}


def decode(content: bytes, choices: Choices) -> tuple[str, str]:
    """The text with plain line ends, and a note if its code page had to be assumed.

    Digits and marks are the same in all code pages, so a wrong one can cause an error but no wrong amount.
    """
    for start, kind in _OTHER_KINDS.items():
        if content.startswith(start):
            raise RuinsymError(f"it is {kind}; save it as xlsx or CSV")
    option, note = choices.option("encoding"), ""
    encoding = choices.encoding or _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise RuinsymError(f"byte {error.start + 1} is not {encoding}; give the right {option}") from None
        encoding = _code_page(content[:100_000], choices.column)
        text = content.decode(encoding, "replace")
        note = f" (the file was read as {encoding}; if that is wrong, give {option})"
    except (LookupError, ValueError):
        raise RuinsymError(f"{option} is {shown(encoding)}; give a name such as cp1252 or utf-16") from None
    text = text.rstrip("\0\x1a")
    if text.count("\0") > 1 + len(text) // 1000:
        raise RuinsymError(f"it is not text; save it as xlsx or CSV, or give its {option}")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), note


def _marked(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = (content[k:4096:2].count(0) for k in (0, 1))
    if 4 * abs(even - odd) > len(content[:4096]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(start: bytes, column: object) -> str:
    """The first code page in which the column's name appears, or else the Western one."""
    for page in _CODE_PAGES.split() if isinstance(column, str) else ():
        with suppress(LookupError):
            if str(column).casefold() in start.decode(page, "replace").casefold():
                return page
    return "cp1252"
