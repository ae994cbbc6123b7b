"""Words for what sets a group apart."""

import re

from covns_pymoo.communities.description import HIGH, Description, Trait
from covns_pymoo.safe_text import printable

MOSTLY = 0.6
_SAY_NOTHING = {"group", "label", "name"}  # as the names of attributes
_ANSWERS = ("yes", "true", "false", "other", "none", "unknown", "high", "low")


def group_names(description: Description) -> dict[int, str]:
    """Such as "mostly Legal, 82%", for each group of which most members share a value beyond chance."""
    clear = [
        trait
        for trait in description.traits
        if trait.attribute not in description.numbers and trait.inside >= MOSTLY
    ]
    are_coded = {trait.attribute for trait in clear if not _speaks(printable(trait.value))} - _SAY_NOTHING
    names: dict[int, str] = {}
    for trait in clear:
        value = printable(f"{trait.attribute} {trait.value}" if trait.attribute in are_coded else trait.value)
        names.setdefault(
            trait.community, f"{'mostly ' * (trait.inside < 1)}{value}, {_percent(trait.inside)}"
        )
    return names


def in_words(trait: Trait, is_number: bool) -> str:
    attribute = printable(trait.attribute)
    if is_number:
        way = "higher" if trait.value == HIGH else "lower"
        means = f"{trait.inside:.4g} on average, against {trait.overall:.4g} among all nodes"
        return f"{attribute} is {way}: {means}"
    shares = f"{_percent(trait.inside)} of its usual members, against {_percent(trait.overall)} of all nodes"
    return f"{attribute} is {printable(trait.value)} for {shares}"


def _percent(share: float) -> str:
    """Neither 0% nor 100% by rounding alone."""
    return f"{share if share == 1 else min(max(share, 0.01), 0.99):.0%}"


def _speaks(value: str) -> bool:
    """Whether it means anything without the name of its attribute."""
    return bool(re.search(r"[^\W\d_]{3}", value)) and value.lower() not in _ANSWERS
