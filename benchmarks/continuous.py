"""The CEC 2017 and WCCI 2020 suites beside published results, and the time of a run."""

import tomllib
from functools import partial
from itertools import product
from pathlib import Path

import cma
import numpy as np
import pandas as pd
from pymoo.optimize import minimize

from benchmarks.common import Settings, table, timed
from covns_pymoo import ContinuousCoVNS, CoVNS, MultiTask, get_algorithm, get_problem, run_experiment
from covns_pymoo.experiments.results import Results

EXAMPLES = Path(__file__).parents[1] / "examples"
SUITES = {"cec17": "CEC 2017", "wcci20": "WCCI 2020"}
PRESET, CONTROL, MTES = "continuous-covns", "no migration", "mtes-kg"
MFEA, MFEA2 = "mfea-published", "mfea2-published"
FLOOR = 1e-8
RIVALS_SEEDS = 10  # of our MTES-KG
# The means of MFEA in the suite's report (Da et al. 2017), in the order of the tasks.
REPORT = [0.3732, 194.68, 4.3918, 227.65, 20.1937, 3700.24, 613.78, 10.133, 3.4988]
REPORT += [702.5, 20.0101, 19.373, 1008.17, 287.75, 0.4183, 27.147, 650.86, 3616.05]


def suite(settings: Settings, which: str, names: list[str], **changes: object) -> Results:
    """The example's experiment with these algorithms. Its runs are kept for the next call."""
    study = tomllib.loads((EXAMPLES / f"{which}.toml").read_text(encoding="utf-8"))
    data, known = (settings.data / which).resolve(), {CONTROL: {"name": PRESET, "migration": "none"}}
    study["algorithms"] = {name: known.get(name, {}) for name in names}
    study["problems"] = {case: entry | {"data": str(data)} for case, entry in study["problems"].items()}
    study |= {"quoted": str(data / "published.csv"), **changes}
    study |= {"seeds": 2, "budget": 3000} if settings.quick else {}
    return run_experiment(study, settings.scratch / which)


def column(results: Results, algorithm: str, name: str = "mean") -> pd.Series:
    return results.summary.query("algorithm == @algorithm").set_index("task")[name]


def ranks(settings: Settings) -> str:
    rows = []
    for which, name, floor in product(SUITES, [PRESET, CONTROL], [FLOOR, 0.0]):
        results = suite(settings, which, [name], floor=floor)
        ours, *others = results.ranks.itertuples()
        best = min(others, key=lambda row: row.rank)
        rows.append(
            [SUITES[which], name, f"{floor:g}", f"{ours.rank:.2f}", f"{best.rank:.2f}, {best.algorithm}"]
        )
    return (
        "## Ranks\n\n"
        f"`examples/cec17.toml` and `examples/wcci20.toml`: {results.runs['seed'].nunique()} seeds, "
        "100,000 and 200,000 evaluations for each pair of tasks, one setting for all. Each entry joins "
        "the ten published algorithms by itself, and is ranked among those eleven by its mean on each task. "
        "Means below the floor tie. The published means are quoted from Li, Gong and Li, and were not "
        "run here.\n\n"
        + table(["Suite", "Entry", "Floor", "Mean rank", "Best of the published ten"], rows)
        + "\n\nThe preset's settings were chosen on these suites, with other seeds. "
        "Many of the optima lie near the centre of the box, where CMA-ES starts. "
        "[Generated problems](transfer.md) have neither advantage."
    )


def means(settings: Settings) -> str:
    rows, n_close = [], 0
    for which in SUITES:
        both = suite(settings, which, [PRESET, CONTROL])
        rival = column(suite(settings, which, [MTES], seeds=RIVALS_SEEDS), MTES)
        published = column(both, "MTES-KG (quoted)")
        best = both.summary.query("runs == 0").groupby("task")["mean"].min()
        verdicts = (
            column(both, CONTROL, "versus_control").map({"worse": "helps", "better": "harms"}).fillna("")
        )
        is_close = np.abs(np.log2(rival.clip(lower=FLOOR) / published.clip(lower=FLOOR))) <= 1
        n_close += is_close.sum()
        for task in rival.index:
            ours = [f"{column(both, name)[task]:.3g}" for name in (PRESET, CONTROL)]
            run_here = f"{rival[task]:.3g}" + ("" if is_close[task] else " (off)")
            rows.append(
                [task, *ours, verdicts[task], run_here, f"{published[task]:.3g}", f"{best[task]:.3g}"]
            )
    header = ["Task", PRESET, CONTROL, "Migration", MTES, "MTES-KG, published", "Best published"]
    return (
        "## Means\n\n"
        '"Migration" is the verdict of the rank-sum test at 0.05, on each task by itself. '
        f"`mtes-kg` has {RIVALS_SEEDS} seeds. It is within a factor of two of its published mean on "
        f"{n_close} of the {len(rows)} tasks, where values below {FLOOR:g} are equal; the others are "
        "marked.\n\n" + table(header, rows)
    )


def baselines(settings: Settings) -> str:
    results = suite(settings, "cec17", [MFEA, MFEA2], seeds=len(settings.seeds))
    first, second, quoted = (column(results, name) for name in (MFEA, MFEA2, "MFEA-II (quoted)"))
    columns = [first, np.array(REPORT), second, quoted]
    close = [(np.abs(np.log2(ours / theirs)) <= 1).sum() for ours, theirs in (columns[:2], columns[2:])]
    rows = [[task, *(f"{x:.4g}" for x in row)] for task, *row in zip(first.index, *columns, strict=True)]
    return (
        "## MFEA and MFEA-II as published\n\n"
        f"Means on CEC 2017 of {results.runs['seed'].nunique()} seeds. MFEA is within a factor of two of the "
        f"suite's report (Da et al. 2017) on {close[0]} of the 18 tasks, and MFEA-II of the means of "
        f"Li, Gong and Li on {close[1]}.\n\n"
        + table(["Task", MFEA, "Report", MFEA2, "Li, Gong and Li"], rows)
    )


def pycma(pair: MultiTask, budget: int, seed: int) -> None:
    """CMA-ES alone on each task, from its authors' library, with 10 more samples than variables."""
    for task in pair.tasks:
        strategy, options = None, {"popsize": 10 + task.n_var, "seed": seed, "verbose": -9}
        for _ in range(budget // 2 // options["popsize"]):
            if strategy is None or strategy.stop():
                strategy = cma.CMAEvolutionStrategy(np.zeros(task.n_var), 0.6 * task.xu[0], options)
            X = strategy.ask()
            strategy.tell(X, task.evaluate(np.array(X))[:, 0].tolist())


def times(settings: Settings) -> str:
    budget, cases = 3000 if settings.quick else 100_000, ["CI_H", "PI_M", "NI_M", "PI_L", "NI_L"]

    def solve(algorithm: CoVNS, pair: MultiTask, budget: int, seed: int) -> None:
        minimize(pair, algorithm, ("n_eval", budget), seed=seed)

    methods = {
        PRESET: partial(solve, ContinuousCoVNS()),
        MTES: partial(solve, get_algorithm(MTES)),
        "CoVNS with DE demes": partial(solve, CoVNS("de")),
        "pycma on each task, without bounds": pycma,
    }
    pairs = [get_problem("cec17", case, settings.data / "cec17") for case in cases]
    methods[PRESET](pairs[0], 3000, 1)  # compiles
    runs = list(zip(pairs, settings.seeds, strict=False))
    seconds = np.array(
        [[timed(partial(m, pair, budget, seed))[1] for m in methods.values()] for pair, seed in runs]
    )
    shares = seconds[:, :1] / seconds
    rows = [
        [name, f"{np.median(own):.2f}", f"{np.median(share):.2f} ({share.min():.2f} to {share.max():.2f})"]
        for name, own, share in zip(methods, seconds.T, shares.T, strict=True)
    ]
    return (
        f"## Time\n\nOne run of {budget:,} evaluations on each of {', '.join(cases[: len(runs)])}, each "
        "with its own seed: medians and ranges.\n\n"
        + table(["Method", "Seconds", "The preset's time as a share"], rows)
    )


def run(settings: Settings) -> str:
    return "\n\n".join([ranks(settings), means(settings), baselines(settings), times(settings)])
