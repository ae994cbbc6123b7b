"""What sets the members of each community apart, among attributes that the search never saw.

A node counts once: as a member if it is in the community for more than half of the time that it could be.
Each question is whether the members have some value more often than chance would give them, which Fisher's
exact test answers. Of numbers it is asked whether they lie above the median, and whether below. Holm's method
corrects for all questions together.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities.compare.lineage import Lineage
from covns_pymoo.communities.compare.scores import count_pairs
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
        for reading in _readings(attributes.of(attribute, lineage.timeline.nodes)):
            traits, count = _test(members, attribute, *reading)
            candidates += [_Candidate(trait, reading.numbers is not None) for trait in traits]
            n_questions += count
    found = _by_holm(candidates, n_questions)

    # Many whole numbers were read both ways. They are codes if most of some community share one.
    coded = {trait.attribute for trait, is_number in found if not is_number and trait.inside >= 0.5}
    numbers = {trait.attribute for trait, is_number in found if is_number} - coded
    traits = [trait for trait, is_number in found if is_number == (trait.attribute in numbers)]
    return Description(sorted(traits, key=lambda trait: trait.community), numbers)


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
