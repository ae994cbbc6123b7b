"""The output folder: checked before the search, and then written as a whole or not at all."""

import csv
import json
import math
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from covns_pymoo.communities import tables
from covns_pymoo.communities.compare.events import Event
from covns_pymoo.communities.description import Trait
from covns_pymoo.communities.explanation import OverlapRow, overlap_rows
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.measures import flexibility, node_measures, subjects_of
from covns_pymoo.communities.output.export import FORMATS, distinct, write_graph
from covns_pymoo.communities.search import checkpoint
from covns_pymoo.communities.state import container
from covns_pymoo.communities.state.result_state import write_state
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.files import Replacement
from covns_pymoo.graphs.groups import HEADER, NodeGroups
from covns_pymoo.safe_text import guard

MOVES_MARK = b"graph,node,before,after,confidence"
DIFFERENCES_MARK = b"graph,node,usual,community,confidence"
REVISIONS_MARK = b"graph,node,before,after\r\n"
TRAITS_MARK = b"community,attribute,value,inside,overall,p"
OVERLAPS_MARK = b"node,community,also,share,confidence"
FLEXIBILITY_MARK = b"subject,"
REPORT_MARK = b'<meta name="generator" content="covns-pymoo'


@dataclass(frozen=True)
class OutputOptions:
    """Where to write and what. `export` lists formats, several to an item if commas part them."""

    folder: Path = Path("out")
    report: bool = True
    export: Sequence[str] = ()
    moves: bool = False


class Output:
    """The files of one run. Making it creates the folder and refuses one that cannot take them.

    `inputs` are never overwritten. The `start` of the search may be this folder's communities.csv,
    which is then kept as communities.previous.csv.
    """

    def __init__(
        self,
        options: OutputOptions,
        names: Sequence[str],
        inputs: Iterable[Path] = (),
        start: Path | None = None,
    ) -> None:
        self.folder = folder = options.folder
        self.communities, self.events = folder / "communities.csv", folder / "events.csv"
        self.summary, self.page = folder / "summary.json", folder / "report.html"
        self.moves, self.differences = folder / "moves.csv", folder / "differences.csv"
        self.checkpoint, self.state = folder / checkpoint.FILE_NAME, folder / container.FILE_NAME
        self.revisions, self.node_table = folder / "revisions.csv", folder / "node_table.csv"
        self.traits, self.flexibility = folder / "traits.csv", folder / "flexibility.csv"
        self.overlaps = folder / "overlaps.csv"
        self.written: list[Path] = []
        self.report = options.report
        self.exports: dict[Path, tuple[int, str]] = {}
        for kind in (kind.strip().lower() for kinds in options.export for kind in kinds.split(",")):
            if kind not in FORMATS:
                raise unknown("export format", kind, FORMATS)
            for k, stem in enumerate(distinct(map(_file_stem, names), key=str.casefold)):
                self.exports[folder / "graphs" / f"{stem}.{kind}"] = (k, kind)
        paths = [self.communities, self.events, self.summary, self.checkpoint, self.state, *self.exports]
        paths += [
            self.node_table,
            self.traits,
            *[self.moves, self.differences, self.flexibility, self.overlaps] * options.moves,
        ]
        self._in_place = bool(
            start and self.communities.exists() and start.exists() and start.samefile(self.communities)
        )
        protected = [*inputs, start] if start and not self._in_place else inputs
        _check([*paths, self.page] if self.report else paths, protected)

    def write(
        self,
        found: Findings,
        summary: dict[str, Any],
        known: Sequence[NodeGroups] | None = None,
        before_the_report: Callable[[], None] = lambda: None,
    ) -> None:
        """Replace all files together, and remove what is left of an earlier run.

        `known` groups describe the communities as an attribute does, but are not stored with the result.
        If the report fails or Ctrl-C ends it, the others are still written, and then that is raised.
        """
        writers: dict[Path, Callable[[Path], object]] = {}
        described = (
            found.with_attributes(found.attributes.with_known(known, found.family)) if known else found
        )
        try:
            if self.report and not found.interrupted:
                from covns_pymoo.communities.output.report import render_report

                before_the_report()
                page = render_report(described, summary)
                writers[self.page] = lambda draft: draft.write_text(page, encoding="utf-8")
        finally:
            with undisturbed():
                if described.attributes.usual:
                    writers[self.traits] = _table(Trait, described.description.traits)
                self._replace_with(writers | self._writers(found, summary))

    def _replace_with(self, writers: dict[Path, Callable[[Path], object]]) -> None:
        marks = {self.page: REPORT_MARK, self.moves: MOVES_MARK, self.differences: DIFFERENCES_MARK}
        marks |= {self.revisions: REVISIONS_MARK, self.traits: TRAITS_MARK, self.overlaps: OVERLAPS_MARK}
        if self._holds_subjects():
            marks[self.flexibility] = FLEXIBILITY_MARK
        with Replacement() as replacement:
            for path, mark in marks.items():
                if path not in writers and _is_ours(path, mark):
                    replacement.remove(path)
            for path, write in writers.items():
                try:
                    write(replacement.draft(path))
                except OSError as error:
                    raise _unwritable(path, error) from error
            try:
                replacement.commit()
            except OSError as error:
                raise _unwritable(error.filename, error) from error
        self.written = sorted(writers, key=lambda path: path == self.page)

    def _holds_subjects(self) -> bool:
        """Whether the folder's result is of such. A header alone could be that of a user's own table."""
        return _is_ours(self.summary, b'"n_subjects": ')

    def _writers(self, found: Findings, summary: dict[str, Any]) -> dict[Path, Callable[[Path], object]]:
        """The state comes last, so that it is the last to be replaced."""
        text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
        header = (*HEADER, "confidence") if found.tracks else (*HEADER, *found.lower_ids)
        writers: dict[Path, Callable[[Path], object]] = {
            self.communities: partial(_write_csv, header=header, rows=_membership_rows(found)),
            self.events: _table(Event, found.lineage.events),
            self.node_table: partial(_write_node_table, found=found),
            self.summary: lambda draft: draft.write_text(text, encoding="utf-8"),
        }
        if found.tracks:
            writers[self.events] = _table(tables.EventRow, tables.event_rows(found))
            writers[self.moves] = _table(tables.MoveRow, tables.move_rows(found))
            writers[self.overlaps] = _table(OverlapRow, overlap_rows(found))
        if not found.timeline.ordered:
            writers[self.differences] = _table(tables.DifferenceRow, tables.difference_rows(found))
        if found.timeline.are_subjects:
            writers[self.flexibility] = partial(_write_flexibility, found=found)
        if found.revised:
            writers[self.revisions] = _table(tables.RevisionRow, tables.revision_rows(found))
        if self._in_place:
            writers[self.folder / "communities.previous.csv"] = partial(shutil.copyfile, self.communities)
        for path, (k, kind) in self.exports.items():
            writers[path] = partial(write_graph, found=found, k=k, kind=kind)
        return writers | {self.state: partial(write_state, found=found)}


def _membership_rows(found: Findings) -> Iterator[tuple[object, ...]]:
    for k, (name, graph) in enumerate(found.graphs.items()):
        more: list[Iterable[object]] = [ids[k].tolist() for ids in found.lower_ids.values()]
        more += [map(_share, found.node_confidence[k].tolist())] if found.tracks else []
        yield from zip(repeat(guard(name)), map(guard, graph.nodes), found.ids[k].tolist(), *more)


def _write_node_table(path: Path, found: Findings) -> None:
    columns = node_measures(found)
    cells = [map(_measure, values.tolist()) for values in columns.values()]
    _write_csv(path, ["node", *columns], zip(map(guard, found.timeline.nodes), *cells, strict=True))


def _write_flexibility(path: Path, found: Findings) -> None:
    rows = zip(subjects_of(found), flexibility(found).tolist(), strict=True)
    header = ["subject", *map(guard, found.timeline.nodes)]
    _write_csv(path, header, ([guard(name), *map(_measure, own)] for name, own in rows))


def _measure(value: float) -> object:
    if isinstance(value, int):
        return value
    return "" if math.isnan(value) else f"{value:z.9g}"


def _table(row: Any, rows: Iterable[Sequence[Any]]) -> Callable[[Path], None]:
    """A writer of rows that are named tuples of one class."""
    cells = (map(_cell, row._fields, each) for each in rows)
    return partial(_write_csv, header=row._fields, rows=cells)


def _cell(column: str, value: Any) -> object:
    if column in ("graph", "node", "attribute", "value"):
        return guard(value)
    return _share(value) if column in ("confidence", "share") else value


def _share(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.3g}"


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}; the folder stays as it was")


@contextmanager
def undisturbed() -> Iterator[None]:
    """Hold a first Ctrl-C back until the block has ended. A second one goes through."""
    usual = signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) != usual:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: signal.signal(signal.SIGINT, usual))
    try:
        yield
    finally:
        pressed = signal.signal(signal.SIGINT, usual) is usual
    if pressed:
        raise KeyboardInterrupt


def _check(paths: list[Path], inputs: Iterable[Path]) -> None:
    try:
        read = {_identity(path) for path in inputs if path.exists()}
        for path in filter(Path.exists, paths):
            if _identity(path) in read:
                raise InputError(f"{path} is an input and would be overwritten; choose another output folder")
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
        for folder in dict.fromkeys(path.parent for path in paths):
            if folder.is_file():
                raise InputError(f"cannot write to the folder {folder}: it is a file")
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(b"0")
    except OSError as error:
        raise InputError(f"cannot write to the folder {paths[0].parent}: {error.strerror}") from error


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def _is_ours(path: Path, mark: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return mark in file.read(1000)
    except OSError:
        return False


def _file_stem(name: str) -> str:
    """A graph's name as a file name that is valid everywhere and stays in its folder."""
    stem = re.sub(r"[^\w.@+-]+", "_", name).encode()[:120].decode(errors="ignore").strip(".") or "graph"
    return f"_{stem}" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem) else stem
