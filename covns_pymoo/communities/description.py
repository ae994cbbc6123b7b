"""What sets the members of each community apart, among attributes that the search never saw.

A node counts once: as a member if it is in the community for more than half of the time that it could be,
and with the value that it has most often while the community exists.
Each question is whether the members have some value more often than chance would give them, which Fisher's
exact test answers. Of numbers it is asked whether they lie above the median, and whether below. Holm's method
corrects for all questions together.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.scores import commonest, count_pairs
from covns_pymoo.communities.compare.tenure import tenure
from covns_pymoo.graphs.attributes.cells import MOST_CODES
from covns_pymoo.graphs.attributes.values import Attributes

LEVEL = 0.05
FEWEST = 3  # members of a community, and nodes that have a value
HIGH, LOW = "high", "low"
UNKNOWN = -1


class Trait(NamedTuple):
    """For a category, `inside` and `overall` are the shares that have it. For a number they are means."""

    community: int
    attribute: str
    value: Any
    inside: float
    overall: float
    p: float


class Description(NamedTuple):
    """The traits that are more than chance, by community and clearest first; and which are of numbers."""

    traits: list[Trait]
    numbers: set[str]


class _Members(NamedTuple):
    """Pairs of a community and a node."""

    community: np.ndarray
    node: np.ndarray


class _Reading(NamedTuple):
    """A way to sort the nodes into classes: the class of each, the classes' names, and any numbers behind."""

    classes: np.ndarray
    names: list[Any]
    numbers: np.ndarray | None = None


class _Candidate(NamedTuple):
    trait: Trait
    is_number: bool


def describe(lineage: Lineage, attributes: Attributes) -> Description:
    community, node, n_in, n_possible = tenure(lineage)
    members = _Members(community[2 * n_in > n_possible], node[2 * n_in > n_possible])
    candidates: list[_Candidate] = []
    n_questions = 0
    for attribute in attributes.usual:
        for own, values in _contemporaries(lineage, members, attributes, attribute):
            for reading in _readings(values):
                traits, count = _test(own, attribute, *reading)
                candidates += [_Candidate(trait, reading.numbers is not None) for trait in traits]
                n_questions += count
    found = _by_holm(candidates, n_questions)

    # Many whole numbers were read both ways. They are codes if most of some community share one.
    coded = {trait.attribute for trait, is_number in found if not is_number and trait.inside >= 0.5}
    numbers = {trait.attribute for trait, is_number in found if is_number} - coded
    traits = [trait for trait, is_number in found if is_number == (trait.attribute in numbers)]
    return Description(sorted(traits, key=lambda trait: trait.community), numbers)


def values_by_entry(
    timeline: Timeline, attributes: Attributes, attribute: str
) -> tuple[np.ndarray, list[Any]]:
    """For each entry the position of its value among the different ones, or UNKNOWN; and those values."""
    position: dict[Any, int] = {}

    def positions(values: list[Any]) -> np.ndarray:
        return np.array(
            [UNKNOWN if x is None else position.setdefault(x, len(position)) for x in values], int
        )

    usual = positions(attributes.of(attribute, timeline.nodes))
    by_graph = [
        positions(attributes.of(attribute, graph.nodes, name))
        if attributes.exceptions_in(name, attribute)
        else usual[codes]
        for name, graph, codes in zip(timeline.names, timeline.graphs, timeline.codes, strict=True)
    ]
    return np.concatenate(by_graph), list(position)


def _contemporaries(
    lineage: Lineage, members: _Members, attributes: Attributes, attribute: str
) -> Iterator[tuple[_Members, list[Any]]]:
    """The members of communities that exist in the same graphs, and each node's value in those."""
    timeline, entries = lineage.timeline, lineage.timeline.entries
    if not any(attributes.exceptions_in(name, attribute) for name in timeline.names):
        yield members, attributes.of(attribute, timeline.nodes)
        return
    value, distinct = values_by_entry(timeline, attributes, attribute)
    community, graph, size = count_pairs(lineage.entry_ids, entries.graph)
    by_life = defaultdict(list)
    for own in np.flatnonzero(np.bincount(members.community) >= FEWEST):
        by_life[tuple(graph[(community == own) & (size > 1)])].append(own)
    for life, communities in by_life.items():
        is_counted = np.isin(entries.graph, life) & (value != UNKNOWN)
        commonest_value = np.full(len(timeline.nodes), UNKNOWN)
        nodes = entries.node[is_counted]
        commonest_value[np.unique(nodes)] = commonest(nodes, value[is_counted])
        are_theirs = np.isin(members.community, communities)
        values = [None if at == UNKNOWN else distinct[at] for at in commonest_value.tolist()]
        yield _Members(members.community[are_theirs], members.node[are_theirs]), values


def _by_holm(candidates: list[_Candidate], n_questions: int) -> list[_Candidate]:
    """Those that stay significant, with corrected p-values. The other questions had higher ones."""
    found, p = [], 0.0
    for rank, (trait, is_number) in enumerate(sorted(candidates, key=lambda each: each.trait.p)):
        p = max(p, trait.p * (n_questions - rank))
        if p <= LEVEL:
            found.append(_Candidate(trait._replace(p=p), is_number))
    return found


def _readings(values: Sequence[Any]) -> Iterator[_Reading]:
    distinct = list(dict.fromkeys(value for value in values if value is not None))
    types = set(map(type, distinct))
    are_numbers = bool(types) and types <= {int, float}
    if not are_numbers or float not in types:
        position = {value: at for at, value in enumerate(distinct)}
        yield _Reading(np.array([position.get(value, UNKNOWN) for value in values]), distinct)
    if are_numbers and (float in types or len(distinct) > MOST_CODES):
        numbers = np.array(values, float)
        median = np.nanmedian(numbers)
        classes = np.select([numbers > median, numbers < median, numbers == median], [0, 1, 2], UNKNOWN)
        yield _Reading(classes, [HIGH, LOW], numbers)


def _test(
    members: _Members, attribute: str, classes: np.ndarray, names: list[Any], numbers: np.ndarray | None
) -> tuple[list[Trait], int]:
    """Those that could be significant, with their raw p-values, and the number of questions asked."""
    from scipy.stats import hypergeom

    is_known = classes[members.node] != UNKNOWN
    community, node = members.community[is_known], members.node[is_known]
    sizes, holders = np.bincount(community), np.bincount(classes[classes != UNKNOWN], minlength=len(names))
    is_asked = (holders >= FEWEST) & (np.arange(len(holders)) < len(names))
    n_questions = int(np.sum(sizes >= FEWEST) * is_asked.sum())

    group, value, count = count_pairs(community, classes[node])
    is_more = count * holders.sum() > sizes[group] * holders[value]
    group, value, count = (
        x[is_more & (sizes[group] >= FEWEST) & is_asked[value]] for x in (group, value, count)
    )
    p = hypergeom.sf(count - 1, holders.sum(), holders[value], sizes[group])
    inside, overall = count / sizes[group], holders[value] / holders.sum()
    if numbers is not None:
        inside = np.bincount(community, numbers[node])[group] / sizes[group]
        overall = np.full(len(group), np.nanmean(numbers))
    rows = zip(*(x[p <= LEVEL].tolist() for x in (group, value, inside, overall, p)), strict=True)
    return [Trait(own, attribute, names[at], *figures) for own, at, *figures in rows], n_questions
