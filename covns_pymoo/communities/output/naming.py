"""Words for what a group is made of, and for what sets it apart."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from covns_pymoo.communities.compare.scores import commonest
from covns_pymoo.communities.description import HIGH, UNKNOWN, Trait, values_by_entry
from covns_pymoo.communities.findings import Findings
from covns_pymoo.graphs.attributes.cells import MOST_CODES
from covns_pymoo.graphs.attributes.values import KNOWN
from covns_pymoo.safe_text import printable

MOSTLY = 0.6
MOST_ATTRIBUTES = 3
MOST_VALUES = 8
_SAY_NOTHING = {"group", "label", "name", KNOWN}  # as the names of attributes
_ANSWERS = ("yes", "true", "false", "other", "none", "unknown", "high", "low")


class Makeup:
    """The members of groups by their categories, in some graphs or in all.

    Whoever is in the group there counts once, with the value that it has most often meanwhile.

    Attributes:
        categories: The attributes that are counted, the most telling first.
    """

    def __init__(self, found: Findings) -> None:
        traits, numbers = found.description
        self._traits = sorted(
            (trait for trait in traits if trait.attribute not in numbers), key=lambda x: x.p
        )
        self._named_by = {trait.community: trait.attribute for trait in reversed(self._traits)}
        others = [name for name, own in found.attributes.usual.items() if _are_categories(list(own.values()))]
        telling = dict.fromkeys(trait.attribute for trait in self._traits)
        self.categories = [name for name in telling | dict.fromkeys(others) if name not in numbers][
            :MOST_ATTRIBUTES
        ]
        self._values = {
            name: values_by_entry(found.timeline, found.attributes, name)
            for name in {*self.categories, *telling}
        }
        self._entries, ids = found.timeline.entries, found.lineage.entry_ids
        self._by_id = np.argsort(ids, kind="stable")
        self._ids = ids[self._by_id]

    def counts(self, community: int, graphs: Sequence[int] | None = None) -> list[str]:
        """Such as "By team: Legal (12), Sales (3)", for each category. Any that names it is first."""
        lines = []
        for attribute in sorted(self.categories, key=lambda each: each != self._named_by.get(community)):
            tally, names = self._tally(attribute, community, graphs), self._values[attribute][1]
            n_unknown, commonest_first = tally.pop(UNKNOWN, 0), tally.most_common()
            parts = [(printable(names[value]), count) for value, count in commonest_first[:MOST_VALUES]]
            parts += [("others", sum(n for _, n in commonest_first[MOST_VALUES:])), ("unknown", n_unknown)]
            lines.append(f"By {printable(attribute)}: " + ", ".join(f"{x} ({n:,})" for x, n in parts if n))
        return lines

    def name(self, community: int, graphs: Sequence[int] | None = None) -> str:
        """Such as "mostly Legal": one or two values that most members have, of a telling attribute."""
        if (attribute := self._named_by.get(community)) is None:
            return ""
        tally, (of_entries, names) = self._tally(attribute, community, graphs), self._values[attribute]
        first = self._entries.first
        everyone = (
            of_entries
            if graphs is None
            else np.concatenate([of_entries[first[k] : first[k + 1]] for k in graphs])
        )
        values, share = [], 0.0
        for value, count in [each for each in tally.most_common(3) if each[0] != UNKNOWN][:2]:
            if share < MOSTLY and count / tally.total() > np.mean(everyone == value):
                values.append(printable(names[value]))
                share += count / tally.total()
        is_coded = attribute not in _SAY_NOTHING and not all(map(_speaks, values))
        words = f"{'mostly ' * (share < 1)}{f'{printable(attribute)} ' * is_coded}{' and '.join(values)}"
        return words if share >= MOSTLY else ""

    def _tally(self, attribute: str, community: int, graphs: Sequence[int] | None) -> Counter[int]:
        rows = self._by_id[slice(*np.searchsorted(self._ids, [community, community + 1]))]
        if graphs is not None:
            rows = rows[np.isin(self._entries.graph[rows], graphs)]
        values = commonest(self._entries.node[rows], self._values[attribute][0][rows] - UNKNOWN) + UNKNOWN
        return Counter(np.sort(values).tolist())


def _are_categories(values: list[object]) -> bool:
    """Names are all different, and amounts are many."""
    n_different, types = len(set(values)), set(map(type, values))
    return (
        2 * n_different <= len(values)
        and float not in types
        and (int not in types or n_different <= MOST_CODES)
    )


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
