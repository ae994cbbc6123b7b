"""How good the automatic window is, and how good and how quick an update is."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import planted_kinds
from benchmarks.common import Settings, table, timed
from benchmarks.following_families import load
from benchmarks.following_scores import mean_ami
from benchmarks.planted import RECIPES, Recipe, planted
from covns_pymoo import GuessWarning, track

WINDOWS = ["auto", "1h", "4h", "1d", "7d"]
SCHOOLS = {
    "highschool2013": "known/highschool2013/High-School_data_2013.csv",
    "primary school": "families/Primary_School.csv",
}
FIRST_GRAPHS = 6
BURSTS_BEGIN = pd.Timestamp("2024-01-03")


def _log(name: str, settings: Settings) -> tuple[pd.DataFrame, dict]:
    if name in SCHOOLS:
        columns = ["time", "source", "target", "a", "b"]
        log = pd.read_csv(settings.data / SCHOOLS[name], sep=r"\s+", names=columns)
        groups = dict(zip([*log["source"], *log["target"]], [*log["a"], *log["b"]], strict=True))
        return log[columns[:3]], {node: group for node, group in groups.items() if group != "Teachers"}
    folder = settings.data / "known" / name
    groups = pd.read_csv(folder / "groups.csv")
    return pd.read_csv(folder / "edges.csv"), dict(groups.iloc[:, -2:].itertuples(index=False))


def _on_a_log(name: str, window: str, settings: Settings, seed: int) -> tuple[float, str]:
    log, groups = _log(name, settings)
    origin = None if window == "auto" else "midnight" if name in SCHOOLS else 0
    found = track(log, window=window, origin=origin, directed=False, seed=seed, replicates=0, n_jobs=1)
    graphs = [k for k, graph in enumerate(found.graphs) if sum(node in groups for node in graph.nodes) > 1]
    answers = [found.membership[k] for k in graphs]
    ami = mean_ami([found.graphs[k] for k in graphs], [groups] * len(graphs), answers)
    return ami, f"{found.settings['window']}, {len(graphs)}"


def _on_bursts(has_dates: bool, seed: int) -> tuple[float, str]:
    """A node's true group is the one that it has in the middle of a window."""
    log, (first, last, moment) = planted_kinds.bursts(seed)
    if has_dates:
        log["time"] = BURSTS_BEGIN + pd.to_timedelta(log["time"], "D")
    found = track(log, window="auto", directed=False, seed=seed, replicates=0, n_jobs=1)
    starts = [(pd.Timestamp(name) - BURSTS_BEGIN).days if has_dates else float(name) for name in found.names]
    middles = np.array(starts) + (starts[1] - starts[0]) / 2
    truth = [dict(enumerate(np.where(middle < moment, first, last))) for middle in middles]
    return mean_ami(found.graphs, truth, found.membership), f"{found.settings['window']}, {len(found)}"


def _one_by_one(recipe: Recipe, seed: int) -> list[float]:
    graphs, truth = planted(recipe, seed)
    truth = [dict(enumerate(row)) for row in truth.tolist()]
    follow = partial(track, ordered=True, seed=seed, replicates=0, n_jobs=1)
    kept = revised = follow(graphs[:FIRST_GRAPHS])
    newest = []
    for count in range(FIRST_GRAPHS + 1, len(graphs) + 1):
        graph, fresh = graphs[count - 1], follow(graphs[:count])
        kept, revised = kept.update([graph]), revised.update([graph], revise=3)
        newest.append([mean_ami([graph], [truth[count - 1]], each.membership[-1:]) for each in (kept, fresh)])
    return [
        *np.mean(newest, axis=0),
        *(mean_ami(graphs, truth, x.membership) for x in (kept, revised, fresh)),
    ]


def _delay_of_a_split(seed: int) -> float:
    """The graphs after the one of the split until both of its parts are mostly under ids of their own."""
    recipe = RECIPES["events"]
    graphs, truth = planted(recipe, seed)
    split = 2 * recipe.n_graphs // 3
    found = track(graphs[:split], ordered=True, seed=seed, replicates=0, n_jobs=1)
    for k in range(split, len(graphs)):
        found = found.update([graphs[k]])
        if len({np.bincount(found.ids[k][truth[k] == part]).argmax() for part in (2, recipe.n_groups)}) == 2:
            return k - split
    return np.inf


def _quietly(measure, *arguments):
    with warnings.catch_warnings(action="ignore", category=GuessWarning):
        return measure(*arguments)


def _for_each_seed(pool: ProcessPoolExecutor, settings: Settings, measure, *arguments) -> list:
    return list(pool.map(partial(_quietly, measure, *arguments), settings.seeds))


def windows(settings: Settings, pool: ProcessPoolExecutor) -> str:
    each_seed, rows = partial(_for_each_seed, pool, settings), []
    for name in ("workplace15", *SCHOOLS):
        runs = [each_seed(_on_a_log, name, window, settings) for window in WINDOWS]
        rows.append([name, runs[0][0][1], *(f"{np.mean([ami for ami, _ in own]):.3f}" for own in runs)])
    for name, has_dates in (("bursts, in days", False), ("bursts, with dates", True)):
        runs = each_seed(_on_bursts, has_dates)
        rows.append([name, runs[0][1], f"{np.mean([ami for ami, _ in runs]):.3f}", *[""] * 4])
    return (
        "## Windows\n\nAMI by the length of the windows. Those of a given length begin at midnight. "
        "Nobody in the three real logs changes group, so there long windows blur nothing. The rule "
        "was made with them in view. In [bursts](assumptions.md#ties-that-last) half of the nodes move.\n\n"
        + table(["Log", "Chosen; windows with edges", *WINDOWS], rows)
    )


def quality(settings: Settings, pool: ProcessPoolExecutor) -> str:
    means = np.mean(_for_each_seed(pool, settings, _one_by_one, RECIPES["faint"]), axis=0)
    cells = [f"{value:.3f}" for value in means]
    delays = ", ".join(f"{delay:g}" for delay in _for_each_seed(pool, settings, _delay_of_a_split))
    rows = [["Each graph when it was the newest", cells[0], "", cells[1]], ["All 16 at the end", *cells[2:]]]
    return (
        f"## Updates\n\nThe graphs of [faint](tracking.md), added one by one after the first {FIRST_GRAPHS}: "
        "AMI.\n\n"
        + table(["Graphs", "`update`", "With `revise=3`", "A fresh run"], rows)
        + f"\n\nThe split of the family *events* got its new id so many graphs after it happened: {delays}."
    )


def _costs(graphs: list, seed: int) -> list[float]:
    """The seconds of a new run on all graphs, and of adding the last to a result for the others."""
    follow = partial(track, ordered=True, seed=seed)
    earlier = follow(graphs[:-1])
    return [timed(partial(follow, graphs))[1], timed(partial(earlier.update, graphs[-1:]))[1]]


def cost(settings: Settings) -> str:
    def like_faint(count: int, seed: int) -> list:
        return planted(RECIPES["faint"]._replace(n_graphs=count + 1), seed)[0]

    families = {f"faint, {count} and one": partial(like_faint, count) for count in (10, 30, 100)}
    for name in ("italy", "email_eu", "ants1"):
        families[name] = lambda seed, name=name: list(load(name, settings.data, seed)[0].values())
    rows = []
    for name, family in families.items():
        fresh, update = np.transpose([_quietly(_costs, family(seed), seed) for seed in settings.seeds])
        rows.append([name, len(family(1)), *(f"{np.median(x):.2f}" for x in (fresh, update, update / fresh))])
    return (
        "## Time\n\nSeconds to add the last graph, with the defaults, replicates included. An update follows "
        "enough old graphs again for a typical node to have 60 edges there, so it saves least on few and "
        "sparse ones. Writing the folder is not counted; that takes time in proportion to the whole "
        "history.\n\n" + table(["Family", "Graphs", "A new run", "An update", "Ratio"], rows)
    )


def run(settings: Settings) -> str:
    if settings.quick:
        return str(_one_by_one(Recipe(n_nodes=200, n_graphs=7), 1))
    with ProcessPoolExecutor(2) as pool:
        sections = [windows(settings, pool), quality(settings, pool)]
    opening = f"Means over {len(settings.seeds)} seeds. AMI is that of single runs, with `replicates=0`."
    return "\n\n".join([opening, *sections, cost(settings)])
