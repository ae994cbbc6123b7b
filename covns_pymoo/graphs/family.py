"""Whatever a user has, as a family of named graphs."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.doubts.family import doubt_order, warn_of_mismatches
from covns_pymoo.graphs.reading.gathering import files_of, read_inputs
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import two_mode_family


class Family(dict[str, Graph]):
    """Graphs by name, in order.

    Attributes:
        series: For each graph's name, the name of the run of time windows that it belongs to, such as its
            layer. It is ``""`` for every graph when the family is one series.
        is_windowed: Whether the graphs are windows of time.
        reading: The options with which more of the same data would be read alike.
    """

    def __init__(self, *graphs: Any, **named: Graph) -> None:
        super().__init__(*graphs, **named)
        self.series: dict[str, str] = dict.fromkeys(self, "")
        self.is_windowed = False
        self.reading = Reading()

    @property
    def has_several_series(self) -> bool:
        """Whether the graphs are several runs, such as the windows of each subject.

        :meta private:
        """
        return len(set(self.series.values())) > 1


def read_graphs(
    inputs: Any,
    *,
    directed: bool | None = None,
    columns: str | Sequence[str] | None = None,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    time: Hashable | None = None,
    end: Hashable | None = None,
    by: Hashable | None = None,
    window: str | float | timedelta | None = None,
    step: str | float | timedelta | None = None,
    origin: str | float | date | None = None,
    since: str | float | date | None = None,
    until: str | float | date | None = None,
    timezone: str | None = None,
    cumulative: bool = False,
    drop_self_loops: bool = False,
    day_first: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    signed: bool = False,
    two_mode: bool = False,
    series: bool = False,
    end_excluded: bool | None = None,
    missing: str | Sequence[str] | None = None,
    split_names: str | None = None,
    normalize_names: bool = False,
) -> Family:
    """Read one graph, a list of them or a dict by name into a family of graphs.

    An input that is read on an assumption gives a ``GuessWarning``.

    Args:
        inputs: A path (a file, a folder, a glob, or ``"-"`` for standard input), a networkx or igraph
            graph, a SciPy or NumPy matrix, a stack of matrices, a DataFrame or a ``Graph``; or a list or a
            dict of those. Files are named by their stems, and other list items by their positions.
        directed: Overrules what the input declares or suggests.
        columns: The names of the columns of a table with no header, as in ``"source,target,time"``.
        source: The column where each edge starts.
        target: The column where each edge ends.
        weight: The column or edge attribute of the weights, or ``"none"`` for no weights.
        time: The column or edge attribute of the times that ``window`` cuts.
        end: The column or edge attribute of the times until which edges last. An edge is then in every
            window from that of its time to that of its end.
        by: Make one graph for each value of this column or edge attribute. For a stack of matrices,
            ``"first"`` or ``"last"`` says which axis counts the graphs.
        window: Make one graph for each window of time of this length, such as ``"7d"``. With ``"auto"``
            the length comes from the data, and a ``GuessWarning`` says which and why.
        step: The time from the start of one window to that of the next. The default is ``window``.
        origin: A time at which a window starts, or ``"midnight"``, or a day such as ``"monday"``. By
            default windows start at the first edge.
        since: Leave out the edges before this time.
        until: Leave out those after this time. A day, a month or a year counts to its end.
        timezone: The zone, such as ``"Europe/Berlin"``, whose days and months the windows are. Times that
            have none are taken to be in it. By default it is that of the times themselves.
        cumulative: Let every window reach back to the first edge.
        drop_self_loops: Leave out the edges from a node to itself, such as the diagonal of a matrix.
        day_first: Whether a date such as 01/02/2024 has the day first.
        separator: What stands between cells: a character, ``"tab"`` or ``"space"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The encoding of text that is not Unicode.
        format: The format of a text file, such as ``"edges"``, ``"matrix"`` or ``"sif"``.
        signed: Whether weights may be negative, as for the objective "signed".
        two_mode: Read two kinds of node, as for the objective "bipartite": a table's two columns, or a
            matrix's rows and columns. Each edge becomes an arc from the first kind to the second.
        series: Read tables of time series, and give their correlations, as `correlations` does.
        end_excluded: Whether an edge has stopped at the time of its ``end``, as in statnet.
        missing: Names that stand for no node, as in ``"NA,-1"``. Their edges are left out.
            For series, the codes for no value, such as ``"-99.99"``.
        split_names: The mark between the names in a cell that lists several. Each gets an edge.
        normalize_names: Write all names in lower case, with single spaces and with plain whole numbers,
            so that ``Ann`` is ``ann`` and ``1.0`` is ``1``. Tables of groups or attributes match likewise.

    Returns:
        A dict of ``Graph`` by name, in the family's order. A graph without edges, such as an empty window,
        is kept. The dict's attribute ``series`` gives each graph's run of time windows.

    Raises:
        InputError: If an input or an option cannot be used, or an input can be read in two ways. The
            message names the cause, the place and any option that settles it.
    """
    options: dict[str, Any] = {name: value for name, value in locals().items() if name != "inputs"}
    options["signed"] = signed or series
    return read_family(inputs, Reading(**options))


def read_family(inputs: Any, reading: Reading) -> Family:
    """`read_graphs`, with its options as one object."""
    window, two_mode = reading.window, reading.two_mode
    family = Family()
    sources: list[list[str]] = []
    for source_graphs in read_inputs(inputs, reading):
        sources.append([])
        for name, run, graph in source_graphs:
            name = _unused(name, family)
            family[name], family.series[name] = graph, run
            sources[-1].append(name)
    family.is_windowed = window is not None or (isinstance(inputs, Family) and inputs.is_windowed)
    if two_mode:
        for name, graph in two_mode_family(family).items():
            graph.node_data, graph.source = family[name].node_data, family[name].source
            family[name] = graph
    family.reading = reading.as_cut(next(iter(family.values())))
    if isinstance(inputs, Family):
        overruled = {name: value for name, value in asdict(reading).items() if value not in (None, False)}
        family.reading = replace(inputs.reading, **overruled)
        family.series = {name: inputs.series.get(name, "") for name in family}
    else:
        warn_of_mismatches(family, sources)
        if len(sources) == len(family):
            doubt_order(list(map(str, family)), reading.day_first)
    if len(set(family.series.values())) == 1:
        family.series = dict.fromkeys(family, "")
    return family


def as_graph(
    source: Any, directed: bool | None = None, signed: bool = False, two_mode: bool = False
) -> Graph:
    """Exactly one graph, from anything that `read_graphs` takes."""
    if isinstance(source, Graph) and directed is None and signed >= source.signed and not two_mode:
        return source
    graphs = list(read_graphs(source, directed=directed, signed=signed, two_mode=two_mode).values())
    if len(graphs) > 1:
        raise InputError(f"one graph is needed here, but the input holds {len(graphs)}")
    return graphs[0]


def input_files(inputs: Any) -> list[Path]:
    """The files that `read_graphs` would read, in order. Standard input is not among them."""
    return files_of(inputs)


def _unused(name: str, taken: Mapping[str, Graph]) -> str:
    candidate, copies = name, 1
    while candidate in taken:
        copies += 1
        candidate = f"{name} ({copies})"
    return candidate
