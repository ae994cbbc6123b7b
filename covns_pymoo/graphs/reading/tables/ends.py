"""Which two columns are the ends of the edges. Every pair that could be is weighed against the others."""

import re
from collections.abc import Collection, Hashable, Sequence

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells import titles as usual
from covns_pymoo.graphs.reading.cells.dates import could_be_times
from covns_pymoo.graphs.reading.cells.numbers import mostly_numbers
from covns_pymoo.graphs.reading.cells.spellings import is_date
from covns_pymoo.graphs.reading.cells.titles import Pair, plain
from covns_pymoo.graphs.reading.diagnostics import listed, shown
from covns_pymoo.graphs.reading.tables.dialects import cytoscape_column
from covns_pymoo.graphs.reading.two_modes import TWO_KINDS

Sample = Sequence[Sequence[str]]  # the first cells of each column, as text


def find_ends(
    names: Sequence[Hashable], sample: Sample, taken: Collection[int | None], guess: bool, two_mode: bool
) -> tuple[int, int]:
    """The source and the target. To `guess` is to take columns whose names say nothing.

    They are one column if that holds both, as Cytoscape's `a (pp) b`.
    """
    pairs = usual.pairs(names)
    best = max((_rank(pair, sample, taken) for pair in pairs), default=(False,))
    rivals = [pair for pair in pairs if _rank(pair, sample, taken) == best]
    if not (best[0] and rivals[0].sure) and (joined := cytoscape_column(names, sample)) is not None:
        return joined, joined
    ends = rivals[0][:2] if rivals else None
    for other in rivals[1:]:
        if not _are_the_same_nodes(rivals[0], other, sample):
            raise _both_fit(names, rivals[0][:2], other[:2])
    if guess and not best[0]:
        rest = _left_over(names, sample, {*taken, *(i for pair in pairs for i in pair[:2])})
        if rest and (ends is None or could_be_times(sample[ends[0]])):
            ends = rest
        elif rest and ends and not any(mostly_numbers(sample[i]) for i in rest):
            raise _both_fit(names, ends, rest)
    if ends and rivals and rivals[0].sure:
        return ends
    if guess and rivals and ends == rivals[0][:2] and _lists_nominees(names, rivals[0], taken):
        raise InputError(
            f"{shown(names[ends[0]])} and {shown(names[ends[1]])} may both be targets of another column; "
            "give a row for each pair of nodes, or name the two ends with --source and --target"
        )
    question = f"which of {listed(names)} are the source and the target? Give --source and --target"
    if 0 not in taken and 0 not in (ends or ()) and _is_labelled_block(names, sample):
        needs = (
            "give --format matrix" if two_mode else f"its rows and columns need the same labels{TWO_KINDS}"
        )
        raise InputError(f"{question}; if this is a matrix, {needs}")
    if ends is None:
        lists_nodes = set(map(plain, names)) & usual.NODES and not any(map(usual.is_end, names))
        are_numbers = all(map(mostly_numbers, sample))
        raise (NoGraphError if lists_nodes else InputError)(
            question + TWO_KINDS * (are_numbers and not two_mode)
        )
    return ends


def _rank(pair: Pair, sample: Sample, taken: Collection[int | None]) -> tuple[bool, ...]:
    """Nodes before what describes them, then sure words before likely ones, then the plainest names."""
    subject = _subject(pair)
    return (
        subject not in usual.TRAITS and not _holds_measures(pair, sample[pair.source]),
        pair.sure,
        not pair.stem,
        pair.source not in taken and pair.target not in taken,
        subject in usual.NODES or not subject,
        not pair.stem and pair.words in usual.USUAL_PAIRS,
        not pair.stem and pair.words == ("source", "target"),
    )


def _holds_measures(pair: Pair, cells: Sequence[str]) -> bool:
    """Whether the values show that from and to are dates, start and end times, or x and y places."""
    if pair.words in (("from", "to"), ("start", "end")) and all(map(is_date, cells)):
        return True
    if pair.sure or not mostly_numbers(cells):
        return False
    return pair.words in (("start", "end"), ("x", "y")) or any(re.search(r"[.,]\d*[1-9]", c) for c in cells)


def _subject(pair: Pair) -> str:
    """What a pair is about: from_station_id and from_station_name are both about stations."""
    return re.sub(r"(id|name|label|code|index|idx)$", "", pair.stem)


def _are_the_same_nodes(one: Pair, other: Pair, sample: Sample) -> bool:
    """Ids and names of one subject, or two spellings that go hand in hand all through the sample."""
    if one.stem and other.stem and _subject(one) == _subject(other):
        return True
    if not one.sure and not one.stem:
        return True  # of bare letters the more usual come first: i and j before x and y
    ours, theirs = ([*sample[pair.source], *sample[pair.target]] for pair in (one, other))
    matched = set(zip(ours, theirs, strict=False))
    return 5 < len(matched) == len(set(ours)) == len(set(theirs)) < len(ours)


def _both_fit(names: Sequence[Hashable], *pairs: Sequence[int]) -> InputError:
    one, other = (" and ".join(shown(names[i]) for i in pair) for pair in pairs)
    return InputError(f"the ends of the edges could be {one}, or {other}; give --source and --target")


def _lists_nominees(names: Sequence[Hashable], pair: Pair, taken: Collection[int | None]) -> bool:
    """Whether it is as ego, alter1, alter2: a node, and then those whom it named."""
    before = [plain(name) for i, name in enumerate(names[: pair.source]) if i not in taken]
    askers = [name for name in before if name in usual.NODES or name not in usual.KNOWN]
    return _subject(pair) in usual.NOMINEES and bool(askers) and pair.words == ("1", "2")


def _is_labelled_block(names: Sequence[Hashable], sample: Sample) -> bool:
    """In labels beside a block of numbers, the columns Q1 and Q2 are no pair of ends."""
    numeric = [mostly_numbers(cells) or not any(cells) for cells in sample[: len(names)]]
    is_label = not numeric[0] or usual.is_end(names[0])
    return len(names) > 2 and plain(names[0]) not in usual.TIMES | {"layer"} and is_label and all(numeric[1:])


def _left_over(
    names: Sequence[Hashable], sample: Sample, taken: Collection[int | None]
) -> tuple[int, int] | None:
    """The two columns with names of no known meaning, or among more the two of ids or of text."""
    rest = [i for i, name in enumerate(names) if i not in taken and plain(name) not in usual.KNOWN]
    if len(rest) < 2:  # the stop of a bus is a node
        rest = sorted(
            rest + [i for i, name in enumerate(names) if i not in taken and plain(name) in usual.ENDINGS]
        )
    if len(rest) > 2:
        ids = [i for i in rest if plain(names[i]).endswith("id")]
        rest = ids if len(ids) == 2 else [i for i in rest if not mostly_numbers(sample[i])]
    # Where one end has its usual name and the other is absent, what is left over is some other column.
    if len(rest) != 2 or sum(usual.is_end(names[i]) for i in rest) == 1:
        return None
    return rest[0], rest[1]
