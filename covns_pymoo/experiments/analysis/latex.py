"""Any text as LaTeX that shows it, under every engine and without a package."""

import re
import unicodedata

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = "times div pm leq geq neq approx rightarrow infty cdot"
_MATHS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ×÷±≤≥≠≈→∞·", f"{_GREEK} {_SIGNS}".split(), strict=True))
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SPELLINGS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # they would join the \\ that ends a row
    **{character: rf"\ensuremath{{\{name}}}" for character, name in _MATHS.items()},
    **{character: character for character in "ßæÆøØłŁœŒ°µ²³–—‘’“”…€£§"},  # noqa: RUF001
    "\N{MINUS SIGN}": r"\ensuremath{-}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def escaped(text: str) -> str:
    spelt = "".join(map(_spelling, unicodedata.normalize("NFC", text)))
    return re.sub(r"([-'])(?=\1)", r"\1\\kern0pt", spelt)  # or they would merge into a dash or a quote


def _spelling(character: str) -> str:
    """What pdfLaTeX has no glyph for is left to a Unicode engine, and otherwise shown by its number."""
    if character in _SPELLINGS or character.isascii():
        return _SPELLINGS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return rf"\ifdefined\Umathchar {character}\else(U+{ord(character):04X})\fi{{}}"
