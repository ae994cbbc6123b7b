"""Names that may be no names: measurements, times, lists, marks of a missing value, or second spellings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import counted, listed, shown, warn
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.renaming import normalized

TIME_SERIES = "if each column is a series of measurements, give --series"
_SAMPLE = 2000  # names, for the signs that need not be looked for in all
_NO_VALUE = {"NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N", "undefined"}
_NO_VALUE |= {"#N/A", "#REF!", "#VALUE!", "#NAME?", "(blank)", "unknown", "Unknown", "-", "?", "."}
_NO_VALUE |= {"-1", "-9", "-99", "-999", "-9999"}
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*(e[+-]?\d+)?|[+-]?\d(\.\d*)?e-\d+", re.I)
_TIME = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?([ T]\d.*)?|\d\d?[/.]\d\d?[/.](19|20)\d\d( .*)?|\d\d?:\d\d:\d\d"
    r"|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(-\d\d)?"  # as a spreadsheet spoils SEPT2
)
_ADDRESS = re.compile(r"[^\s@]+@[^\s@]+")
# What `normalized` would change in lower-case ASCII names, each between two line breaks.
_ODD_MARKS = ("  ", "\n ", " \n", "\t", ".\n")
_ODD_NUMBER = re.compile(r"\n(?:[+0]\d|-0|-?\d+[.,]0*\n|-?\d\.\d+e)")


def doubt_choice_of_ends(edges: Edges, reading: Reading) -> None:
    """Whether the cells that the reader took for nodes are measurements or times."""
    if reading.names_the_ends or isinstance(edges.nodes, range):
        return
    names = list(map(str, edges.nodes[:_SAMPLE]))
    seldom_recur = len(edges.nodes) > 1.5 * len(edges.sources)
    _doubt_measurements(names, seldom_recur, edges.ends_are_guessed)
    if not reading.two_mode:
        _doubt_times(names)


def doubt_nodes(nodes: Sequence[Hashable], reading: Reading) -> None:
    """Whether names are marks of a missing value, lists, or second spellings."""
    if isinstance(nodes, range):
        return
    texts: Sequence[str] = nodes if set(map(type, nodes)) == {str} else list(map(str, nodes))  # type: ignore[assignment]
    joined = "\n".join(["", *texts, ""])
    if reading.missing is None:
        _doubt_missing(texts)
    if reading.split_names is None:
        _doubt_lists(texts, joined)
    if type(nodes[0] if nodes else "") is not str or _may_have_twins(texts, joined):
        _doubt_twins(nodes, "the names", "if they are one, give --normalize-names")


def doubt_values(values: Iterable[Hashable], what: str) -> None:
    """For the names of layers, groups and other categories."""
    _doubt_twins(list(dict.fromkeys(values)), what, "if they are one, spell them alike")


def doubt_given_names(given: Collection[str], nodes: Collection[str], should_cover: bool = False) -> None:
    """For a table about the nodes of graphs, where both are named as text."""
    counted_from = [set(map(str, range(first, first + len(nodes)))) for first in (0, 1)]
    if len(nodes) > 1 and [set(nodes), set(given)] in (counted_from, counted_from[::-1]):
        firsts = [min(map(int, names)) for names in (given, nodes)]
        raise InputError(
            f"it numbers the nodes from {firsts[0]}, and the graphs from {firsts[1]}, so each would get "
            "another's row; number them alike, or name the nodes in both"
        )
    lacking = {normalized(node): node for node in sorted(nodes) if node not in given}
    strays = sorted(name for name in given if name not in nodes)
    if near := [name for name in strays if normalized(name) in lacking]:
        theirs, ours = told_apart(near[0], lacking[normalized(near[0])])
        warn(
            f"it has {theirs} where the graphs have {ours}; names must be spelt alike, and {len(near):,} "
            "are not, so those are left out, unless you give --normalize-names"
        )
    elif 2 * len(lacking) > len(nodes) and (should_cover or 2 * len(strays) > len(given)):
        others = f", and names that no graph has, such as {shown(strays[0])}" if strays else ""
        warn(f"it has only {len(given) - len(strays):,} of the {len(nodes):,} nodes{others}")


def are_measurements(cells: Sequence[str]) -> bool:
    """Whether most are numbers with a fraction."""
    return sum(bool(_FRACTION.fullmatch(cell)) for cell in cells) > len(cells) / 2


def _doubt_measurements(names: Sequence[str], seldom_recur: bool, are_guessed: bool) -> None:
    """Codes such as 250.01 recur, and are neither negative nor below 1."""
    if not are_measurements(names):
        return
    if seldom_recur or any(re.match(r"-|0?[.,]", name) for name in names):
        problem = f"the nodes would be named by numbers such as {listed(names[:2])}; {TIME_SERIES}"
        if are_guessed:
            raise InputError(f"{problem}, and if these are edges, --format edges")
        warn(problem.replace("would be", "are"))


def _doubt_times(names: Sequence[str]) -> None:
    if times := [name for name in names if name[:1].isdigit() and _TIME.fullmatch(name)]:
        warn(
            f"some nodes are named by times, such as {shown(times[0])}; "
            "name the columns of the nodes with --source and --target, or with --columns"
        )


def _doubt_missing(names: Sequence[str]) -> None:
    """Among codes of countries NA is Namibia, and among other negative numbers -1 is a number."""
    marks = _NO_VALUE.intersection(names)
    others = [name for name in names[:_SAMPLE] if name not in marks]
    if len(others) > 1 and all(re.fullmatch("[A-Z]{2}", name) for name in others):
        marks -= {"NA"}
    if any(re.fullmatch(r"-\d+", name) for name in others):
        marks = {mark for mark in marks if not mark[1:].isdecimal()}
    for mark in sorted(marks)[:1]:
        warn(
            f"{shown(mark)} is read as a node, but may be a missing end; to leave its edges out give "
            f"--missing={mark if mark.isalnum() else shown(mark)}, and to keep it --missing=''"
        )


def _doubt_lists(names: Sequence[str], joined: str) -> None:
    for mark in ";|,":
        holders = [name for name in names if mark in name] if mark in joined else []
        known = set(names) if holders else set()
        if lists := [name for name in holders[:_SAMPLE] if _is_a_list(name, mark, known)]:
            warn(
                f"{shown(lists[0])} is read as one node, but may be a list; for an edge to each of its "
                f"names give --split-names '{mark}', and to keep it --split-names ''"
            )
            return


def _is_a_list(name: str, mark: str, known: set[str]) -> bool:
    """`Smith, John` is none. A list has addresses or other nodes in it, or marks that names seldom have."""
    parts = [part.strip() for part in name.split(mark) if part.strip()]
    if len(parts) < 2 or re.search(r"&#?\w+;", name):
        return False
    is_marked = (mark == ";" and "; " in name) or name.startswith(("['", '["'))
    n_known = sum(part in known or bool(_ADDRESS.search(part)) for part in parts)
    return is_marked or n_known >= (2 if mark == "," else 1)


def _may_have_twins(names: Sequence[str], joined: str) -> bool:
    """A quick look that spares most graphs `normalized`, which is slow."""
    if not joined.isascii() or any(mark in joined for mark in _ODD_MARKS):
        return True
    if any(sign in joined for sign in ("\n0", "\n+", ".", ",")) and _ODD_NUMBER.search(joined):
        return True
    lowered = joined.lower()
    return lowered != joined and len(set(lowered[1:-1].split("\n"))) < len(names)


def twins_among(names: Iterable[Hashable]) -> list[list[Hashable]]:
    """The spellings of each name that has several. Single letters, as a and A, are symbols that differ."""
    spellings = defaultdict(list)
    for name in names:
        spellings[normalized(name)].append(name)
    return [
        own
        for plain, own in spellings.items()
        if len(own) > 1 and not (len(own) == 2 and {*own} == {plain, plain.upper()} and len(plain) == 1)
    ]


def _doubt_twins(names: Sequence[Hashable], what: str, remedy: str) -> None:
    if twins := twins_among(names):
        one, other = told_apart(*twins[0][:2])
        more = f", as with {counted(len(twins) - 1, 'more pair')}" * (len(twins) > 1)
        warn(f"{what} {one} and {other} look alike but differ, and are kept apart{more}; {remedy}")


def told_apart(one: Hashable, other: Hashable) -> tuple[str, str]:
    """As a message shows two names: with escapes, if they would look the same."""
    looks = {" ".join(unicodedata.normalize("NFC", str(name)).split()) for name in (one, other)}
    spell = ascii if len(looks) == 1 else shown
    return spell(one), spell(other)
