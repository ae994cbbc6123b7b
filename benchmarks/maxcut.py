"""`DiscreteCoVNS` on families of Gset's graphs, beside annealing and beside itself without migration."""

import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from joblib import Parallel, delayed
from pymoo.optimize import minimize
from scipy import sparse

from benchmarks.common import Settings, geometric_mean, table, time_to_reach, timed
from covns_pymoo import DiscreteCoVNS, Graph, MaxCut, MultiTask

N_TASKS = 16
CHANGES = {"1%": 0.01, "5%": 0.05, "20%": 0.2, "unrelated": None}
VISITS = (10_000_000, 40_000_000)  # of the peer, which are sweeps times nodes
LADDER = (0.00625, 0.0125, 0.025, 0.05, 0.1, 0.2)  # our seconds a task
SHORT_LADDER = LADDER[2:5]
# The peer's own schedule, and others: how they fall, from which multiple of √degree, to which temperature.
SCHEDULES = [None, *product(["linear"], (0.2, 0.3, 0.42, 0.6, 0.85), (0.08, 0.15, 0.28))]
SCHEDULES += [("geometric", hot, 0.15) for hot in (0.3, 0.42, 0.6, 0.85)]


def family(path: Path, changed: float | None, seed: int) -> list[sparse.csr_array]:
    """Copies in which that share of the weights is negated. Unrelated ones have their nodes shuffled."""
    edges, random = sparse.triu(MaxCut(path).graph.matrix, format="coo"), np.random.default_rng(seed)
    copies = []
    for _ in range(N_TASKS):
        weights = edges.data.astype(float)
        weights[random.choice(edges.nnz, round((changed or 0) * edges.nnz), replace=False)] *= -1
        names = np.arange(edges.shape[0]) if changed else random.permutation(edges.shape[0])
        half = sparse.csr_array((weights, (names[edges.row], names[edges.col])), shape=edges.shape)
        copies.append(half + half.T)
    return copies


def mean_cut(matrices: Sequence[sparse.csr_array], X: Sequence[np.ndarray]) -> float:
    """The one evaluator of all methods."""
    return float(np.mean([x @ matrix @ (1 - x) for matrix, x in zip(matrices, X, strict=True)]))


def annealed(path: Path, seed: int, schedule: tuple | None, visits: int) -> tuple[float, float]:
    """The peer's seconds a task, and its mean cut."""
    matrices, X, seconds = family(path, CHANGES["1%"], seed), [], 0.0
    n = matrices[0].shape[0]
    options: dict = {"num_sweeps": max(2, visits // n)}
    if schedule:
        shape, hot, cold = schedule
        space = np.linspace if shape == "linear" else np.geomspace
        betas = 1 / space(hot * np.sqrt(matrices[0].nnz / n), cold, options["num_sweeps"])
        options |= {"beta_schedule_type": "custom", "beta_schedule": betas}
    for k, matrix in enumerate(matrices):
        edges = sparse.triu(matrix, format="coo")
        model = dimod.BQM.from_numpy_vectors(np.zeros(n), (*edges.coords, edges.data / 2), 0, "SPIN")
        began = time.perf_counter()
        found = SimulatedAnnealingSampler().sample(model, seed=100 * seed + k, **options)
        seconds += time.perf_counter() - began
        X.append((found.record.sample[0][np.argsort(list(found.variables))] > 0).astype(int))
    return seconds / N_TASKS, mean_cut(matrices, X)


def solve(tasks: list[MaxCut], method: str, seconds: float, seed: int) -> list[np.ndarray]:
    if method != "warm":
        algorithm = DiscreteCoVNS(migration="adaptive" if method == "together" else None, n_jobs=1)
        return minimize(MultiTask(tasks), algorithm, ("time", seconds * len(tasks)), seed=seed).X
    X: list[np.ndarray] = []
    for k, task in enumerate(tasks):
        algorithm = DiscreteCoVNS(sampling=X[-1] if X else None, n_jobs=1)
        X += minimize(task, algorithm, ("time", seconds), seed=100 * seed + k).X
    return X


def curves(
    path: Path, changed: float | None, seed: int, ladders: dict[str, Sequence[float]]
) -> dict[str, np.ndarray]:
    """For each method, rows of seconds a task and mean cut. The methods take turns, to share any drift."""
    matrices = family(path, changed, seed)
    tasks = [MaxCut(Graph(matrix, signed=True)) for matrix in matrices]
    solve(tasks[:1], "together", 0.001, seed)  # compiles
    points: dict[str, list] = {method: [] for method in ladders}
    for seconds, method in sorted((rung, name) for name, ladder in ladders.items() for rung in ladder):
        X, spent = timed(lambda: solve(tasks, method, seconds, seed))  # noqa: B023
        points[method].append((spent / N_TASKS, mean_cut(matrices, X)))
    return {method: np.array(own) for method, own in points.items()}


def mean_curves(runs: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {method: np.mean([run[method] for run in runs], axis=0) for method in runs[0]}


def seconds_for(cut: float, curve: np.ndarray) -> float:
    return time_to_reach(-cut, curve[:, 0], -curve[:, 1])


def beside_the_peer(paths: list[Path], ours: list[dict], settings: Settings, parallel: Parallel) -> str:
    visits = [count // (100 if settings.quick else 1) for count in VISITS]
    rows, ratios = [], []
    for path, own in zip(paths, ours, strict=True):
        tried = parallel(delayed(annealed)(path, 0, schedule, visits[0]) for schedule in SCHEDULES)
        schedule = SCHEDULES[int(np.argmax([cut for _, cut in tried]))]
        for count in visits:
            seconds, cut = np.mean(
                parallel(delayed(annealed)(path, s, schedule, count) for s in settings.seeds), 0
            )
            together, alone = (seconds_for(cut, own[method]) for method in ("together", "alone"))
            ratios.append((seconds / together, alone / together))
            times = (f"{each:.3f}" for each in (seconds, together, alone))
            named = ", ".join(map(str, schedule or ["its own"]))
            rows.append([path.stem, named, f"{cut:,.1f}", *times, *(f"{r:.1f}" for r in ratios[-1])])
    rows.append(
        [
            "**Geometric mean**",
            *[""] * 5,
            *(f"**{geometric_mean(r):.1f}**" for r in zip(*ratios, strict=True)),
        ]
    )
    header = [
        "Graph",
        "Peer's schedule",
        "Mean cut",
        "Peer",
        "Ours",
        "Ours alone",
        "Sooner than the peer",
        "Sooner than alone",
    ]
    return table(header, rows)


def sooner_than_alone(runs: Sequence[dict[str, np.ndarray]], method: str) -> float:
    """The shift between two curves, taken as parallel lines against log seconds on the short ladder."""
    mean = mean_curves(runs)
    own, alone = (
        mean[name] if len(mean[name]) == len(SHORT_LADDER) else mean[name][2:5] for name in (method, "alone")
    )
    slope = np.mean([np.polyfit(np.log(curve[:, 0]), curve[:, 1], 1)[0] for curve in (own, alone)])
    lead = (own[:, 1] - alone[:, 1]).mean() / slope
    return float(np.exp(np.clip(lead - np.log(own[:, 0] / alone[:, 0]).mean(), -5, 5)))


def by_likeness(paths: list[Path], runs: dict[str, list[list[dict]]]) -> str:
    rows = []
    for (title, by_graph), method in product(runs.items(), ("together", "warm")):
        ratios = [sooner_than_alone(own, method) for own in by_graph]
        random, n_seeds = np.random.default_rng(0), len(by_graph[0])
        drawn = [
            geometric_mean(
                [
                    sooner_than_alone([own[i] for i in random.integers(n_seeds, size=n_seeds)], method)
                    for own in by_graph
                ]
            )
            for _ in range(200)
        ]
        low, high = np.quantile(drawn, [0.05, 0.95])
        name = "migration" if method == "together" else "warm start"
        rows.append(
            [
                title,
                name,
                *(f"{r:.2f}" for r in ratios),
                f"**{geometric_mean(ratios):.2f}** ({low:.2f} to {high:.2f})",
            ]
        )
    return table(["Changed", "Transfer", *(path.stem for path in paths), "Geometric mean"], rows)


def run(settings: Settings) -> str:
    paths = sorted((settings.data / "gset").glob("G*"))[: 1 if settings.quick else None]
    compiling = timed(lambda: solve([MaxCut(paths[0])], "alone", 0.001, 0))[1]
    parallel, runs = Parallel(1 if settings.quick else 2), {}
    for title, changed in CHANGES.items():
        ladder = LADDER if title == "1%" else SHORT_LADDER
        ladders = {"together": ladder, "alone": ladder, "warm": SHORT_LADDER}
        found = iter(parallel(delayed(curves)(p, changed, s, ladders) for p in paths for s in settings.seeds))
        runs[title] = [[next(found) for _ in settings.seeds] for _ in paths]
    return (
        f"A family is {N_TASKS} copies of a graph of Gset (Helmberg and Rendl), in each of which 1% of the "
        f"weights are negated, and there is a new one for each of {len(settings.seeds)} seeds. Everything "
        "runs on one thread, two runs at a time. Ours is the whole of `minimize` with `DiscreteCoVNS()`, "
        f"and alone is the same with `migration=None`. Compiling is apart: {compiling:.1f} s in each "
        "process.\n\n"
        "## Beside annealing\n\n"
        f"The peer is the simulated annealing of dwave-samplers, one read for each task, at {VISITS[0]:,} "
        f"and {VISITS[1]:,} visits of a node. Its schedule is the best of {len(SCHEDULES)} on another family "
        "of the same graph: its own, or a fall from a multiple of √degree to a last temperature. The table "
        "has the seconds a task in which each method gets to the peer's mean cut. Ours are read off runs of "
        f"{LADDER[0]} to {LADDER[-1]} s a task, and extrapolated outside those.\n\n"
        + beside_the_peer(paths, [mean_curves(own) for own in runs["1%"]], settings, parallel)
        + "\n\n## What transfer is worth\n\n"
        f"How much sooner than alone each gets to the same mean cut, between {SHORT_LADDER[0]} and "
        f"{SHORT_LADDER[-1]} s a task. Below 1 is a loss. A warm start solves the tasks in turn, each with "
        "the answer before it as its `sampling`. Unrelated copies have their nodes shuffled. The range is a "
        "90% bootstrap interval over the seeds. One graph's cell is uncertain by about a fifth, since twice "
        "the "
        "time adds only a few units to a cut.\n\n" + by_likeness(paths, runs)
    )
