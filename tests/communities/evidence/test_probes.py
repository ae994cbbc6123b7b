"""How many graphs and folds a trial hides."""

from dataclasses import replace

import pytest

from benchmarks.planted import Recipe, planted
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.evidence.from_graphs import as_series
from covns_pymoo.communities.evidence.holdout import Holdout, probes_for
from covns_pymoo.communities.following.trials import _stages
from covns_pymoo.problems.objectives import Modularity


def series_of(recipe):
    graphs = planted(recipe, 1)[0]
    return as_series(graphs, number_nodes(graphs)[1], Modularity())


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_many_edges_spare_a_probe_only_if_they_cannot_be_correlations(effort):
    series = series_of(Recipe(n_nodes=3000, n_graphs=4, degree=40))
    independent, doubted = (
        probes_for(Holdout(replace(series, may_be_correlations=may), 0), effort) for may in (False, True)
    )
    assert len(independent) < len(doubted)


def test_correlations_are_never_judged_on_a_first_stage_alone():
    series = series_of(Recipe(n_nodes=800, n_graphs=4))
    probes = probes_for(Holdout(series, 0), "normal")
    assert len(_stages(probes, Holdout(series, 0))) == 2
    assert _stages(probes, Holdout(series, 0, hides_graph=True)) == [probes]
