"""CSV cells that a spreadsheet shows as text, and that give the same text back when read."""

import re

# Quotes at the start are part of the pattern, so a name that looks guarded is guarded again.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


def guard(value: object) -> str:
    """The text of a value, behind an apostrophe if a spreadsheet would take it for a formula."""
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and guard(cell[1:]) == cell else cell
