"""Planted time series, and planted subjects of several kinds or cohorts."""

import numpy as np
from scipy.signal import lfilter

from benchmarks.planted import Recipe, fresh_graph
from covns_pymoo import Graph

SUBJECTS = Recipe(0.6, 1, n_groups=4, n_nodes=200)
BURN_IN = 50  # rows


def noise(n_rows: int, n_series: int, autocorrelation: float, random: np.random.Generator) -> np.ndarray:
    """Independent series of variance 1."""
    shocks = random.normal(size=(BURN_IN + n_rows, n_series)) * np.sqrt(1 - autocorrelation**2)
    return lfilter([1], [1, -autocorrelation], shocks, axis=0)[BURN_IN:]


def factors(
    seed: int,
    loading: float = 0.7,
    autocorrelation: float = 0.0,
    market: float = 0.0,
    n_switching: int = 6,
    shape: tuple[int, int] = (1000, 60),
) -> tuple[np.ndarray, np.ndarray]:
    """Series that each follow one of four factors, and the factor of each at each time.

    The first few switch once, in the middle half of the time. All follow a `market` too.
    """
    random, (n_rows, n_series) = np.random.default_rng(seed), shape
    truth = np.tile(np.arange(n_series) % 4, (n_rows, 1))
    for column in range(n_switching):
        truth[random.integers(n_rows // 4, 3 * n_rows // 4) :, column] += random.integers(1, 4)
    truth %= 4
    common = noise(n_rows, 5, autocorrelation, random)
    own = loading * np.take_along_axis(common, truth, axis=1) + market * common[:, 4:]
    return own + noise(n_rows, n_series, autocorrelation, random), truth


def kinds(
    sizes: list[int], seed: int, recipe: Recipe = SUBJECTS
) -> tuple[list[Graph], np.ndarray, np.ndarray]:
    """Layers in random order, so many of each kind; the groups in each; and the kind of each."""
    random = np.random.default_rng(seed)
    kind = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    usual = random.integers(recipe.n_groups, size=(len(sizes), recipe.n_nodes))
    return *_drawn(usual[kind], recipe, random), kind


def cohorts(n_different: int, seed: int, recipe: Recipe = SUBJECTS, size: int = 20) -> list[Graph]:
    """One cohort and then another, in which the first nodes belong to another group."""
    random = np.random.default_rng(seed)
    usual = np.tile(random.integers(recipe.n_groups, size=recipe.n_nodes), (2 * size, 1))
    usual[size:, :n_different] += random.integers(1, recipe.n_groups, n_different)
    return _drawn(usual % recipe.n_groups, recipe, random)[0]


def _drawn(usual: np.ndarray, recipe: Recipe, random: np.random.Generator) -> tuple[list[Graph], np.ndarray]:
    """In each layer a node keeps its usual group with the chance `stay`."""
    stays = random.random(usual.shape) < recipe.stay
    truth = np.where(stays, usual, random.integers(recipe.n_groups, size=usual.shape))
    return [fresh_graph(groups, np.ones(len(groups)), recipe, random, False) for groups in truth], truth


def switching_subjects(rates, seed, loading=1.0, n_regions=60, n_flexible=12, n_windows=10, window=80):
    """Scans by name, and the factor of each subject, window and region.

    Regions follow four factors. The first `n_flexible` take another one at each step with the subject's rate.
    """
    random = np.random.default_rng(seed)
    truth = np.tile(np.arange(n_regions) % 4, (len(rates), n_windows, 1))
    scans = {}
    for number, (rate, factors) in enumerate(zip(rates, truth, strict=True)):
        shifts = (random.random((n_windows - 1, n_flexible)) < rate) * random.integers(
            1, 4, (n_windows - 1, n_flexible)
        )
        factors[1:, :n_flexible] = (factors[0, :n_flexible] + np.cumsum(shifts, axis=0)) % 4
        signal = np.vstack([random.normal(size=(window, 4))[:, own] for own in factors])
        scans[f"sub-{number:03}"] = loading * signal + random.normal(size=signal.shape)
    return scans, truth
