"""Users' text, made to stay text in a spreadsheet, a page or a terminal."""

import re
import sys

# Quotes at the start are part of the pattern, so a name that looks guarded is guarded again.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def guard(value: object) -> str:
    """The text of a value, behind an apostrophe if a spreadsheet would take it for a formula."""
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and guard(cell[1:]) == cell else cell


def printable(value: object) -> str:
    """The text of a value, with U+FFFD for each character that XML and HTML cannot hold."""
    return _NOT_XML.sub("\ufffd", str(value))


def for_terminal(value: object) -> str:
    """Text that the terminal can print and will not obey."""
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(value))
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
