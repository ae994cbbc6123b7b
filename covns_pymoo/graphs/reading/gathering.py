"""From whatever the user gave to named graphs: each input is found, read, and named among the others."""

import os
import re
from collections.abc import Iterator, Mapping, ValuesView
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.places import NoGraphError, UnreadableError
from covns_pymoo.graphs.provenance import Source
from covns_pymoo.graphs.reading.diagnostics import quietly, warn, within
from covns_pymoo.graphs.reading.files.paths import STDIN, expand, names_of
from covns_pymoo.graphs.reading.files.pieces import are_of_one_table
from covns_pymoo.graphs.reading.files.strays import is_result
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.parts import Part, read_parts


class Named(NamedTuple):
    """A graph, its name, and the name of its run of windows if it is a window."""

    name: Any
    series: str
    graph: Graph


class _Input(NamedTuple):
    """A file or an object, under its key or its place in a list. A folder's files are `gathered`.

    A file that is the first piece of a table has the others as `more_pieces`.
    """

    key: Any
    item: Any
    gathered: bool = False
    more_pieces: tuple[Path, ...] = ()


def files_of(inputs: Any) -> list[Path]:
    with quietly():
        found = _find(inputs, day_first=True)[0]  # any order will do
    return [given.item for given in found if isinstance(given.item, Path) and given.item != STDIN]


def read_inputs(inputs: Any, reading: Reading) -> Iterator[list[Named]]:
    """The graphs in order, grouped by the table or other section of an input that they were cut from."""
    found, skipped = _find(inputs, reading.day_first)
    found = found if reading.series else _with_pieces_joined(found, is_keyed(inputs))
    if not found:
        raise InputError("the family is empty; give at least one graph")
    if skipped:
        warn(f"skipped what holds no graph: {', '.join(map(str, skipped))}")
    keyed = is_keyed(inputs)
    read = _read_all(found, reading, name_places=keyed or len(found) > 1)
    names = _names([given for given, _ in read], keyed)
    for name, (given, parts) in zip(names, read, strict=True):
        if isinstance(given.item, Path):
            _note_the_file(given, parts, names_the_graph=not keyed)
        prefix = [str(name)] * (keyed or len(read) > 1)
        for _, section in groupby(parts, key=lambda part: part.section):
            yield [
                Named(
                    _joined(*prefix, *part[:3]) if any(part[:3]) else name,
                    _joined(*prefix, *part[:2]) if part.window else "",
                    part.graph,
                )
                for part in section
            ]


def _note_the_file(given: _Input, parts: list[Part], names_the_graph: bool) -> None:
    for part in parts:
        graph = part.graph
        is_its_name = names_the_graph and not any(part[:3]) and given.item != STDIN
        folder = given.item.parent.resolve().name if is_its_name else ""
        graph.source = (graph.source or Source())._replace(folder=folder, place=_place(given, False))


def is_keyed(inputs: Any) -> bool:
    """Whether the inputs are a dict by name. SciPy's DOK matrix is a dict too."""
    return isinstance(inputs, Mapping) and not sparse.issparse(inputs)


def _with_pieces_joined(found: list[_Input], keyed: bool) -> list[_Input]:
    """Under different keys of a dict, pieces stay apart."""
    joined = found[:1]
    for given in found[1:]:
        first = joined[-1]
        are_files = isinstance(first.item, Path) and isinstance(given.item, Path)
        if are_files and are_of_one_table(first.item, given.item) and (not keyed or first.key == given.key):
            joined[-1] = first._replace(more_pieces=(*first.more_pieces, given.item))
        else:
            joined.append(given)
    return joined


def _joined(*names: str) -> str:
    return "/".join(filter(None, names))


def _find(inputs: Any, day_first: bool | None) -> tuple[list[_Input], list[Path]]:
    """Each file and each object, and the files that were passed over."""
    if is_keyed(inputs):
        given = list(inputs.items())
    else:
        several = isinstance(inputs, list | tuple | Iterator | ValuesView)
        given = [(str(i), item) for i, item in enumerate(inputs if several else [inputs])]
    found, skipped = [], []
    for key, item in given:
        if not isinstance(item, str | os.PathLike):
            found.append(_Input(key, item))
        elif len(given) > 1 and is_result(Path(item)):  # as a shell expands *.csv
            skipped.append(Path(item))
        else:
            files, others, gathered = expand(item, day_first)
            found += [_Input(key, file, gathered) for file in files]
            skipped += others
    return found, skipped


def _read_all(found: list[_Input], reading: Reading, name_places: bool) -> list[tuple[_Input, list[Part]]]:
    """A gathered file with no graph is skipped, unless it is named like one that has: week3 like week2."""
    read, strays = [], []
    for given in found:
        try:
            with within(_place(given, name_places)):
                read.append((given, parts := read_parts(given.item, reading, given.more_pieces)))
            if reading.is_auto and parts:  # so that the other inputs get the same windows
                reading = reading.as_cut(parts[0].graph)
        except InputError as error:
            if given.gathered and isinstance(error, NoGraphError):
                strays.append((given, str(error)))
            else:
                raise (UnreadableError if isinstance(given.item, Path) else InputError)(
                    str(error)
                ) from error.__cause__
    shapes = {_shape(given.item) for given, _ in read if given.gathered} if strays else set()
    for given, problem in strays:
        if not shapes or _shape(given.item) in shapes:
            raise UnreadableError(problem)
        warn(f"skipped {problem}")
    return read


def _place(given: _Input, name_places: bool) -> str:
    if given.more_pieces:
        return str(given.item.parent)
    if isinstance(given.item, Path):
        return "standard input" if given.item == STDIN else str(given.item)
    return f"graph {given.key!r}" * name_places


def _shape(file: Path) -> str:
    return re.sub(r"\d+", "0", file.name)


def _names(inputs: list[_Input], keyed: bool) -> list[Any]:
    """Keys, positions and the stems of files. In a dict, the files under one key get both."""
    if not keyed:
        stems = iter(names_of([item for _, item, *_ in inputs if isinstance(item, Path)]))
        return [next(stems) if isinstance(item, Path) else key for key, item, *_ in inputs]
    names = []
    for key, group in groupby(inputs, key=lambda given: given.key):
        items = [given.item for given in group]
        names += [key] if len(items) == 1 else [f"{key}/{stem}" for stem in names_of(items)]
    return names
