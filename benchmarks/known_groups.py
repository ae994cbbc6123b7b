"""Public families whose true groups are known. Each comes as its graphs and a {node: group} for each."""

from pathlib import Path

import numpy as np
import pandas as pd

from covns_pymoo import Graph, read_graphs

Known = tuple[dict[str, Graph], list[dict]]
MULTIVIEW = ("3sources", "BBC4view_685", "cora", "UCI_mfeat")


def _with_edges(family: dict[str, Graph]) -> dict[str, Graph]:
    return {name: graph for name, graph in family.items() if graph.n_edges}


def _classes(path: Path, window: str) -> Known:
    rows = pd.read_csv(path, sep=r"\s+", names=["time", "source", "target", "a", "b"])
    classes = dict(zip([*rows.source, *rows.target], [*rows.a, *rows.b], strict=True))
    family = _with_edges(read_graphs(rows[["source", "target", "time"]], window=window, directed=False))
    return family, [{node: group for node, group in classes.items() if group != "Teachers"}] * len(family)


def high_school(data: Path, window: str) -> Known:
    return _classes(data / "known" / "highschool2013" / "High-School_data_2013.csv", window)


def primary_school(data: Path, window: str) -> Known:
    return _classes(data / "families" / "Primary_School.csv", window)


def football(data: Path) -> Known:
    """The seasons 1995 to 2019, and the teams with at least 8 games in each. Independents have no group."""
    games = pd.read_csv(data / "known" / "football" / "all_cfb_games_1924_2024.csv")
    seasons = (pd.to_datetime(games.timestamp, unit="s") - pd.DateOffset(months=6)).dt.year
    family, truth = {}, []
    for season in range(1995, 2020):
        played = games[seasons == season]
        counts = pd.concat([played.Team1, played.Team2]).value_counts()
        regular = counts.index[counts >= 8]
        played = played[played.Team1.isin(regular) & played.Team2.isin(regular)]
        edges = pd.DataFrame({"source": played.Team1, "target": played.Team2})
        [family[str(season)]] = read_graphs(edges, directed=False).values()
        teams = zip([*played.Team1, *played.Team2], [*played.Conf1, *played.Conf2], strict=True)
        truth.append({t: c for t, c in teams if isinstance(c, str) and "Independent" not in c})
    return family, truth


def aucs(data: Path) -> Known:
    """Actors of two groups or of none are left out of the score."""
    sections = (data / "known" / "aucs" / "aucs.mpx").read_text().split("#")
    actors, edges = (
        [line.split(",") for line in section.strip().splitlines()[1:]]
        for start in ("ACTORS", "EDGES")
        for section in sections
        if section.startswith(start)
    )
    ties = pd.DataFrame(
        [(*sorted(ends), layer) for *ends, layer in edges], columns=["source", "target", "layer"]
    )
    family = read_graphs(ties.drop_duplicates(), by="layer", directed=False)
    return family, [{name: group for name, group, _ in actors if group[1:].isdecimal()}] * len(family)


def switch(data: Path) -> Known:
    family, truth = {}, []
    for path in sorted((data / "known" / "switch").glob("*.edges")):
        edges = pd.DataFrame(np.loadtxt(path, dtype=int), columns=["source", "target"])
        [family[path.stem]] = read_graphs(edges, directed=False).values()
        lines = path.with_suffix(".comm").read_text().splitlines()
        truth.append({int(node): group for group, line in enumerate(lines) for node in line.split()})
    return family, truth


def multiview(data: Path, name: str) -> Known:
    edges, labels = (
        pd.read_csv(data / "known" / "multiview" / f"{name}_{part}.csv") for part in ("edges", "labels")
    )
    family = read_graphs(edges, by="layer", directed=False)
    return family, [dict(zip(labels.node, labels.group, strict=True))] * len(family)


def _labelled(folder: Path, family: dict[str, Graph]) -> Known:
    """A family with the groups in its folder: the same for all graphs, or by graph if they have a time."""
    groups = pd.read_csv(folder / "groups.csv")
    if "time" not in groups:
        return family, [dict(zip(groups.node, groups.group, strict=True))] * len(family)
    by_time = {str(time): dict(zip(own.node, own.group, strict=True)) for time, own in groups.groupby("time")}
    return family, [by_time[name] for name in family]


def log(data: Path, name: str, days: int, start_hour: int = 0, directed: bool = False) -> Known:
    """Contacts or mail in seconds from `start_hour`, cut at midnight into windows of `days`."""
    folder = data / "known" / name
    rows = pd.read_csv(folder / "edges.csv")
    rows["time"] += 3600 * start_hour
    family = read_graphs(rows, window=86_400 * days, origin=0, directed=directed)
    for window in [window for window, graph in family.items() if not graph.n_edges]:
        del family[window]
    return _labelled(folder, family)


def snapshots(data: Path, name: str) -> Known:
    """One graph for each value of the column `time`."""
    folder = data / "known" / name
    return _labelled(folder, read_graphs(pd.read_csv(folder / "edges.csv"), by="time", directed=False))


def enron(data: Path) -> Known:
    """The months from May 1999, without the rows that repeat another. No groups are known."""
    rows = pd.read_csv(data / "known" / "enron" / "edges.csv")
    rows = rows[(rows.time >= "1999-05") & (rows.kind != "bcc")]
    family = read_graphs(rows[["from", "to", "time"]], window="1mo", directed=True)
    return family, [{}] * len(family)


def manufacturing(data: Path, window: str = "1mo") -> Known:
    """A firm's mail. A group is a branch of the chart of who reports to whom."""
    folder = data / "known" / "manufacturing"
    return _labelled(folder, read_graphs(pd.read_csv(folder / "edges.csv"), window=window, directed=False))


def college_messages(data: Path) -> Known:
    """By week. No groups are known."""
    path = data / "families" / "CollegeMsg.txt"
    family = read_graphs(path, columns="source,target,time", window="7d", directed=True)
    return family, [{}] * len(family)
