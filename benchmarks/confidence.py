"""Whether what `track` is sure of holds: on other pairs, under another seed, and where moves are known."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, permutations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import confidence_scores as scores
from benchmarks.common import Settings, table
from benchmarks.confidence_scores import SURE, Answer
from benchmarks.following_families import load
from benchmarks.following_scores import changes, is_right
from covns_pymoo import GuessWarning, track

REAL = ("workplace15", "email_eu", "enron", "italy", "hospital", "ants1", "CollegeMsg", "manufacturing")
SWAPPED = ("workplace15", "email_eu")
PLANTED = ("faint", "events", "reset")
WAYS = {"default": None, "`replicates=0`": 0}
LEVELS = (0, 0.5, 0.8, 0.9, 1)


class Job(NamedTuple):
    """`form` is "whole", "half 0", "half 1" or "swapped"."""

    name: str
    form: str
    seed: int
    replicates: int | None


class Outcome(NamedTuple):
    """`moves` are the true ones. In a planted family, `is_right` tells which nodes are in their group."""

    answer: Answer
    moves: set
    is_right: np.ndarray | None


def _outcome(job: Job, data: Path) -> Outcome:
    family, truth = load(job.name, data, job.seed)
    moves = changes(truth)
    if job.form == "swapped":
        family, moves = scores.with_swaps(family, truth, job.seed)
    if job.form.startswith("half"):
        family = scores.half(family, job.seed, int(job.form[-1]))
    else:
        family = scores.renumbered(family, job.seed)
    with warnings.catch_warnings(action="ignore", category=GuessWarning):
        found = track(family, ordered=True, replicates=job.replicates, seed=job.seed, n_jobs=1)
    right = is_right(truth, found.membership) if job.name in (*PLANTED, "tiny") else None
    return Outcome(scores.answer_of(found), moves, right)


def _share(values: np.ndarray | list[float], digits: int = 2) -> str:
    known = pd.Series(values, dtype=float).dropna()
    return f"{known.mean():.{digits}f}" if len(known) else ""


def _of(verdicts: np.ndarray) -> str:
    return f"{verdicts.mean():.2f} of {len(verdicts):,}" if len(verdicts) else "none"


class Tables:
    """The outcomes of all jobs, told in several ways."""

    def __init__(self, outcomes: dict[Job, Outcome], seeds: range) -> None:
        self._outcomes, self._seeds = outcomes, seeds

    def _each(self, name: str, way: str, form: str = "whole") -> list[Outcome]:
        return [self._outcomes[Job(name, form, seed, WAYS[way])] for seed in self._seeds]

    def halves(self, names: tuple[str, ...]) -> str:
        rows = []
        for name, way in product(names, WAYS):
            pairs = zip(self._each(name, way, "half 0"), self._each(name, way, "half 1"), strict=True)
            tests = pd.DataFrame([scores.halves_test(a.answer, b.answer) for a, b in pairs])
            rows.append([name, way, *(_share(tests[column]) for column in tests)])
        return table(
            ["Family", "Confidence", "Promised", "Agree", "Share that is sure", "Of those, agree"], rows
        )

    def seeds(self, names: tuple[str, ...]) -> str:
        rows = []
        for name, way in product(names, WAYS):
            answers = [each.answer for each in self._each(name, way)]
            moves, events = [np.empty(0, bool)], [np.empty(0, bool)]
            for a, b in permutations(answers, 2):
                moves.append(scores.is_near(a.moves[a.moves.confidence > SURE], scores.places(b.moves)))
                events.append(scores.events_come_back(a, b)[a.events.confidence > SURE])
            rows.append(
                [
                    name,
                    way,
                    _share([a.stability for a in answers]),
                    _share([scores.mean_ari(a, b) for a, b in combinations(answers, 2)], 3),
                    _share([len(a.moves) for a in answers], 1),
                    _share([(a.moves.confidence > SURE).sum() for a in answers], 1),
                    _of(np.concatenate(moves)),
                    _of(np.concatenate(events)),
                ]
            )
        header = [
            "Stability",
            "ARI",
            "Moves",
            "Sure moves",
            "Sure moves that come back",
            "Sure events that do",
        ]
        return table(["Family", "Confidence", *header], rows)

    def known_moves(self, cases: list[tuple[str, str]]) -> str:
        rows = []
        for (name, form), way in product(cases, WAYS):
            of_all, of_found = [], []
            for run, quick in zip(
                self._each(name, way, form), self._each(name, "`replicates=0`", form), strict=True
            ):
                true, moves = pd.DataFrame(list(run.moves), columns=["graph", "node"]), run.answer.moves
                is_sure = scores.is_near(true, scores.places(moves[moves.confidence > 0.8]))
                of_all.append(is_sure)
                of_found.append(is_sure[scores.is_near(true, scores.places(quick.answer.moves))])
            confidence, right = self._moves(name, way, form)
            shares = np.concatenate(of_all), np.concatenate(of_found), right[confidence > 0.8]
            rows.append([name + ", swapped" * (form == "swapped"), way, *map(_of, shares)])
        header = [
            "Real moves above 0.8",
            "Of those that `replicates=0` finds",
            "Moves above 0.8 that are real",
        ]
        return table(["Family", "Confidence", *header], rows)

    def _moves(self, name: str, way: str, form: str) -> tuple[np.ndarray, np.ndarray]:
        """The confidence of each move, and whether it is real."""
        runs = self._each(name, way, form)
        right = [scores.is_near(run.answer.moves, run.moves) for run in runs]
        return np.concatenate([run.answer.moves.confidence for run in runs]), np.concatenate(right)

    def calibration(self, cases: list[tuple[str, str]]) -> str:
        measured = {}
        for (name, form), way in product(cases, WAYS):
            runs = self._each(name, way, form)
            measured[f"Moves of {name}" + ", swapped" * (form == "swapped"), way] = self._moves(
                name, way, form
            )
            if runs[0].is_right is not None:
                confidence = np.concatenate([run.answer.nodes.confidence for run in runs])
                measured[f"Nodes of {name}", way] = confidence, np.concatenate([run.is_right for run in runs])
        rows = []
        for labels, (confidence, right) in sorted(measured.items(), key=lambda item: item[0][0]):
            level = np.searchsorted(LEVELS[1:-1], confidence)
            rows.append([*labels, *(_of(right[level == at]) for at in range(len(LEVELS) - 1))])
        return table(["What", "Confidence", *(f"Up to {level:g}" for level in LEVELS[1:])], rows)

    def change_points(self, names: tuple[str, ...]) -> str:
        def sure(answer: Answer) -> str:
            points = answer.change_points
            return ", ".join(map(str, points.graph[points.confidence > SURE])) or "none"

        rows = [
            [name, way, "; ".join(sure(run.answer) for run in self._each(name, way))]
            for name, way in product(names, WAYS)
        ]
        return table(["Family", "Confidence", "Change points above 0.9, seed by seed"], rows)


def run(settings: Settings) -> str:
    real, swapped, planted = (
        (REAL[:1], SWAPPED[:1], ("tiny",)) if settings.quick else (REAL, SWAPPED, PLANTED)
    )
    known = [(planted[0], "whole"), ("football", "whole"), *((name, "swapped") for name in swapped)]
    cases = [*product(real, ("whole", "half 0", "half 1")), *product(planted[1:], ["whole"]), *known]
    jobs = [Job(*case, seed, count) for count in WAYS.values() for case in cases for seed in settings.seeds]
    with ProcessPoolExecutor(2) as pool:
        outcomes = pool.map(_outcome, jobs, [settings.data] * len(jobs))
        tables = Tables(dict(zip(jobs, outcomes, strict=True)), settings.seeds)
    return f"""
Over {len(settings.seeds)} seeds, each with the nodes in another order. `track` has its defaults, or
`replicates=0`, and is told that the graphs are in time. The families are [those of the tracking
benchmark](tracking.md), and two without known groups: `enron` by month from May 1999, without its `bcc` rows,
and `CollegeMsg` by week. The way that replicates vote was chosen on these same families.

## Two halves of the data

The node pairs are dealt into two halves, the same in every graph, and each is tracked alone. If the
confidences c and d are honest, the answers agree on a node at least c·d of the time: that is what they
promise. A node agrees if its group in one answer is the commonest for its group in the other, either way
round. It is sure if c·d is at least {SURE}. Only nodes that have an edge in both halves of a graph count.

{tables.halves(real)}

## Another seed

On all the data. The ARI is between two seeds, and the mean over the graphs. A move or an event is sure above
{SURE}, and comes back if the other run has it within a step; the counts are over all pairs of seeds. Nobody
changes department in `workplace15`.

{tables.seeds(real)}

## Moves that are known

A move is right within a step. On `football` the real moves are the changes of a conference's name, which
include those of whole conferences, while the divisions of a league count as wrong. In a swapped family, up to
a tenth of the regular nodes trade names halfway with one of another department, and any other move counts as
wrong.

{tables.known_moves(known)}

## Calibration

The share that is right, by confidence. A node is right if its true group is the commonest in its community.

{tables.calibration(known)}

## Change points

`events` has a merge at graph 5 and a split at graph 10, and `reset` is drawn anew at graph 8.

{tables.change_points(planted)}
"""
