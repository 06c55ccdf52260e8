"""Users' labels, written so that they stay text: never LaTeX commands, markup or spreadsheet formulas."""

import html
import re
import unicodedata
from collections.abc import Sequence

_LATEX = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\ or \item they would be read as options
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"},
    **{"`": r"\textasciigrave{}", "–": "--", "—": "---", "−": "$-$", "€": r"\texteuro{}", "£": r"\pounds{}"},
    **{"‘": "{`}", "’": "'", "“": "{``}", "”": "''", "×": r"$\times$", "±": r"$\pm$", "≈": r"$\approx$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "∞": r"$\infty$", "²": "$^2$", "³": "$^3$", "°": r"$^\circ$"},
    **{letter: rf"\{name}{{}}" for letter, name in zip("øØłŁ", ("o", "O", "l", "L"), strict=True)},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}"},
    "µ": r"$\mu$",  # the micro sign, which keyboards offer for the Greek letter
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _one_line(label: object) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in str(label)).split())


def greek_name(letter: str) -> str:
    """The name of a Greek letter as LaTeX and SymPy know it: ``lambda`` for λ and ``Psi`` for Ψ."""
    words = unicodedata.name(letter, "GREEK SMALL LETTER SIGMA").split()
    name = words[-1].lower().replace("lamda", "lambda")
    return name.title() if "CAPITAL" in words else name


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    if character in _GREEK:
        return rf"$\{greek_name(character)}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(character):04X}]}}"


def latex_label(label: object) -> str:
    r"""A label for LaTeX's text mode, in ASCII. A character that pdflatex lacks shows as its code point.

    Examples
    --------
    >>> print(latex_label("Padé_2 at 5% & θ"))
    Pad\'{e}\_2 at 5\% \& $\theta$
    """
    text = unicodedata.normalize("NFC", _one_line(label))
    return "".join(
        "{}-" if pair == ("-", "-") else _latex_character(pair[1])
        for pair in zip(" " + text, text, strict=False)
    )


def html_label(label: object) -> str:
    """A label for HTML. Its dollar signs are kept apart, so that a notebook does not take it for a formula.

    Examples
    --------
    >>> html_label("<b>")
    '&lt;b&gt;'
    """
    return html.escape(_one_line(label)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def markdown_label(label: object) -> str:
    r"""A label for a cell of a Markdown table.

    Examples
    --------
    >>> print(markdown_label("a|b"))
    a\|b
    """
    return re.sub(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(label))


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table in plain text, with each column flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def csv_label(label: object) -> str:
    """A label as one CSV field, quoted if need be. An apostrophe goes before what would start a formula.

    Examples
    --------
    >>> print(csv_label("=1+1"), csv_label("pade(2, 3)"), csv_label("-0.5"))
    '=1+1 "pade(2, 3)" -0.5
    """
    text = _one_line(label)
    if text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text
