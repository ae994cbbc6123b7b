"""What an answer of `track` cannot vouch for, in plain words."""

from statistics import median

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.moves import GROUP
from covns_pymoo.communities.findings import Findings, Tracks
from covns_pymoo.communities.fitting.evidence import TOO_FEW
from covns_pymoo.communities.multilayer.windows import layers_of

_REMEDY = "give the time series themselves, with --series or correlations()"


def caution(found: Findings) -> str | None:
    """None where nothing in the answer is in such doubt."""
    if not found.tracks:
        return None
    if found.verdict is None and found.settings.get("time_limit") and not found.interrupted:
        return (
            "the time limit ended before hidden edges could choose the settings or test the groups, "
            "so these may be noise; allow more time"
        )
    return (_of_bare_matrices if found.tracks.has_echo else _of_short_windows)(found, found.tracks)


def _of_bare_matrices(found: Findings, tracks: Tracks) -> str | None:
    if found.verdict == TOO_FEW:
        return (
            "the weights look like correlations, and noise alone gives groups like these, so the matrices "
            f"cannot tell whether they are real; {_REMEDY}"
        )
    differences = np.empty(0) if found.timeline.ordered else tracks.confidence.differences
    if np.any(np.append(tracks.confidence.moves, differences) >= tuning.SURE):
        return (
            "the weights look like correlations, and the confidence is blind to noise that all pairs share, "
            f"so even a sure move may be chance; {_REMEDY}"
        )
    return None


def _of_short_windows(found: Findings, tracks: Tracks) -> str | None:
    graphs = [graph for layer in layers_of(found.family).values() for graph in layer]
    times = [graph.sample.n_independent for graph in graphs if graph.sample]
    is_sure_and_joint = (found.lineage.moves.kind == GROUP) & (tracks.confidence.moves >= tuning.SURE)
    if times and median(times) < tuning.FEW_TIMES and is_sure_and_joint.any():
        return (
            f"a graph rests on only about {median(times):.0f} independent times, so two groups can correlate "
            "by chance and seem to merge; trust a joint move only if longer windows show it too"
        )
    return None
