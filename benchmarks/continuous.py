"""The CEC 2017 multitask suite beside published results, generated pairs, and the time of a run."""

import tomllib
from functools import partial
from itertools import product
from pathlib import Path

import cma
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from pymoo.optimize import minimize
from scipy.stats import wilcoxon

from benchmarks.common import Settings, table, timed
from covns_pymoo import ContinuousCoVNS, CoVNS, MultiTask, get_problem, run_experiment
from covns_pymoo.experiments.results import Results

SUITE = Path(__file__).parents[1] / "examples" / "cec17.toml"
PRESET, CONTROL, MFEA, MFEA2 = "continuous-covns", "no migration", "mfea-published", "mfea2-published"
FLOOR = 1e-8
# The means of MFEA in the suite's report (Da et al. 2017), in the order of the tasks.
REPORT = [0.3732, 194.68, 4.3918, 227.65, 20.1937, 3700.24, 613.78, 10.133, 3.4988]
REPORT += [702.5, 20.0101, 19.373, 1008.17, 287.75, 0.4183, 27.147, 650.86, 3616.05]
PAIRS = [
    ("ackley", "griewank"),
    ("rosenbrock", "rastrigin"),
    ("weierstrass", "ackley"),
    ("rastrigin", "sphere"),
]


def suite(settings: Settings, names: list[str], **changes: object) -> Results:
    """The example's experiment with these algorithms. Its runs are kept for the next call."""
    study, data = tomllib.loads(SUITE.read_text(encoding="utf-8")), (settings.data / "cec17").resolve()
    known = study["algorithms"] | {CONTROL: {"name": PRESET, "migration": "none"}}
    study["algorithms"] = {name: known.get(name, {}) for name in names}
    study["problems"] = {case: entry | {"data": str(data)} for case, entry in study["problems"].items()}
    study |= {"quoted": str(data / "published.csv"), **changes}
    study |= {"seeds": 2, "budget": 3000} if settings.quick else {}
    return run_experiment(study, settings.scratch)


def column(results: Results, algorithm: str, name: str = "mean") -> pd.Series:
    return results.summary.query("algorithm == @algorithm").set_index("task")[name]


def ranks(settings: Settings) -> str:
    rows = []
    for name, floor in product([PRESET, CONTROL], [FLOOR, 0.0]):
        ours, *others = suite(settings, [name], floor=floor).ranks.itertuples()
        best = min(others, key=lambda row: row.rank)
        rows.append([name, f"{floor:g}", f"{ours.rank:.2f}", f"{best.rank:.2f}, {best.algorithm}"])
    both = suite(settings, [PRESET, CONTROL])
    quoted = both.summary.query("runs == 0").groupby("task")["mean"].min()
    ours, alone = column(both, PRESET), column(both, CONTROL)
    verdicts = column(both, CONTROL, "versus_control").map({"worse": "helps", "better": "harms", "same": ""})
    means = [[t, f"{ours[t]:.3g}", f"{alone[t]:.3g}", verdicts[t], f"{quoted[t]:.3g}"] for t in ours.index]
    return (
        "## The suite\n\n"
        f"`examples/cec17.toml`: {both.runs['seed'].nunique()} seeds, 100,000 evaluations for each pair of "
        "tasks, one setting for all. Each entry joins the ten published algorithms by itself, and is ranked "
        "among those eleven by its mean on each of the 18 tasks. Means below the floor tie. The published "
        "means are quoted from Li, Gong and Li, and were not run here.\n\n"
        + table(["Entry", "Floor", "Mean rank", "Best of the published ten"], rows)
        + "\n\nThe preset's settings were chosen on this suite, with other seeds. Many of the suite's optima "
        "lie at the centre of the box, near which CMA-ES starts; those of the generated pairs do not. "
        '"Migration" is the verdict of the rank-sum test at 0.05.\n\n'
        + table(["Task", PRESET, CONTROL, "Migration", "Best published mean"], means)
    )


def baselines(settings: Settings) -> str:
    results = suite(settings, [MFEA, MFEA2], seeds=len(settings.seeds))
    first, second, quoted = (column(results, name) for name in (MFEA, MFEA2, "MFEA-II (quoted)"))
    columns = [first, np.array(REPORT), second, quoted]
    close = [(np.abs(np.log2(ours / theirs)) <= 1).sum() for ours, theirs in (columns[:2], columns[2:])]
    rows = [[task, *(f"{x:.4g}" for x in row)] for task, *row in zip(first.index, *columns, strict=True)]
    return (
        "## MFEA and MFEA-II as published\n\n"
        f"Means of {results.runs['seed'].nunique()} seeds. MFEA is within a factor of two of the "
        f"suite's report (Da et al. 2017) on {close[0]} of the 18 tasks, and MFEA-II of the means of "
        f"Li, Gong and Li on {close[1]}.\n\n"
        + table(["Task", MFEA, "Report", MFEA2, "Li, Gong and Li"], rows)
    )


def errors(
    functions: tuple[str, str], n_var: int, shared: float, seed: int, per_variable: int
) -> list[float]:
    """With and without migration, the mean over the two tasks of log10 F."""
    pair, budget = get_problem("continuous-pair", functions, n_var, shared, seed), per_variable * n_var
    runs = (
        minimize(pair, ContinuousCoVNS(None, m), ("n_eval", budget), seed=seed) for m in ("adaptive", None)
    )
    return [np.log10(np.maximum(run.F, FLOOR)).mean() for run in runs]


def generated(settings: Settings) -> str:
    rows, per_variable = [], 50 if settings.quick else 2000
    cases = [
        (functions, 1000 + 100 * i + seed) for i, functions in enumerate(PAIRS) for seed in settings.seeds
    ]
    for n_var, shared in product([10, 30, 100], [1, 0.5, 0]):
        found = Parallel(2)(delayed(errors)(f, n_var, shared, seed, per_variable) for f, seed in cases)
        ours, alone = np.transpose(found)
        p = wilcoxon(ours, alone).pvalue if (ours != alone).any() else 1
        tally = f"{(ours < alone).sum()}/{(ours == alone).sum()}/{(ours > alone).sum()}"
        rows.append([n_var, f"{shared:.0%}", f"{ours.mean():.2f}", f"{alone.mean():.2f}", tally, f"{p:.2g}"])
    return (
        "## Generated pairs\n\n"
        f"Each row has {len(cases)} pairs from `continuous-pair`, with {per_variable:,} evaluations for each "
        f"variable: {', '.join(' with '.join(pair) for pair in PAIRS)}. Neither these pairs of functions "
        "nor these seeds had a part in choosing the settings. The overlap is the share of variables in which "
        "the two optima agree. A run's error is the mean over its two tasks of log10 F, with F at least "
        "1e-8, and p is that of Wilcoxon's signed-rank test.\n\n"
        + table(["Variables", "Overlap", PRESET, CONTROL, "Better/tied/worse", "p"], rows)
    )


def pycma(pair: MultiTask, budget: int, seed: int) -> None:
    """CMA-ES alone on each task, from its authors' library, at our population size."""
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
    return "\n\n".join([ranks(settings), generated(settings), times(settings), baselines(settings)])
