import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import planted_kinds
from benchmarks.following_scores import mean_ami
from benchmarks.planted import Recipe
from covns_pymoo import InputError, track
from tests.communities.families import as_dicts, one_run

RECIPE = Recipe(n_nodes=200, n_groups=3, n_graphs=6)
QUICK = {"window": 1, "seed": 1, "effort": "fast"}


def ami(found, truth):
    return mean_ami(found.graphs, as_dicts(truth), found.membership)


def as_table(graphs, layer):
    parts = [{"source": g.edges()[0], "target": g.edges()[1], "time": t} for t, g in enumerate(graphs)]
    return pd.concat(map(pd.DataFrame, parts)).assign(layer=layer)


def test_noise_counts_for_little_however_heavy():
    log, truth = planted_kinds.layers(RECIPE, [1, 0.55, 1], seed=1)
    log.loc[::2, ["source", "target"]] = log.loc[::2, ["target", "source"]].to_numpy(copy=True)
    log["weight"] = np.where(log["layer"] == 1, 1, 1000)
    found = track(log, by="layer", directed=True, replicates=2, **QUICK)
    alone = one_run(log[log["layer"] == 1].drop(columns="layer"), directed=True, **QUICK)
    assert found.names == alone.names
    assert ami(found, truth) > ami(alone, truth) - 0.03
    assert found.settings["layers"] == pytest.approx({"0": 0, "1": 1, "2": 0}, abs=0.2)
    assert found.graphs[0].edges()[2].sum() == log.query("time == 0")["weight"].sum()


def test_faint_layers_add_up():
    log, truth = planted_kinds.layers(RECIPE, [0.7] * 3, seed=1)
    each = [one_run(own.drop(columns="layer"), directed=False, **QUICK) for _, own in log.groupby("layer")]
    together = one_run(log, by="layer", directed=False, **QUICK)
    assert ami(together, truth) > max(ami(alone, truth) for alone in each) + 0.05


def test_a_layer_of_roles_is_found_beside_noise():
    graphs, truth = planted_kinds.roles(planted_kinds.CHAIN, 1, RECIPE._replace(degree=14))
    noise, _ = planted_kinds.roles(1 + 0.01 * planted_kinds.CHAIN, 2, RECIPE)
    log = pd.concat([as_table(graphs, "orders"), as_table(noise, "noise")])
    found = one_run(log, by="layer", directed=True, **QUICK)
    assert found.settings["model"] == "roles"
    assert ami(found, truth) > 0.9


def test_memory_is_chosen_for_each_layer():
    recipe = RECIPE._replace(mixing=0.3, degree=12)
    friends, _ = planted_kinds.lasting(recipe, 0.8, seed=1)
    calls, _ = planted_kinds.layers(recipe._replace(degree=30), [0.3], seed=1)
    log = pd.concat([calls.assign(layer="calls"), as_table(friends, "friends")])
    assert one_run(log, by="layer", directed=False, **QUICK).tracks.weighing.lasting == [1]


def test_inputs_with_other_windows_are_refused():
    log, _ = planted_kinds.layers(RECIPE, [0.5], seed=1)
    log = log.drop(columns="layer")
    with pytest.raises(InputError, match="windows of 'early' and 'late' differ"):
        track({"early": log, "late": log.assign(time=log["time"] + 2)}, window=1)


ROW = st.tuples(*[st.integers(0, 5)] * 2, st.integers(0, 3), st.sampled_from("xy"), st.integers(1, 3))


@settings(max_examples=10)
@given(
    rows=st.lists(ROW, max_size=25),
    how=st.fixed_dictionaries(
        {
            "by": st.sampled_from(["layer", None]),
            "model": st.sampled_from(["auto", "roles"]),
            "memory": st.sampled_from(["auto", True]),
            "cumulative": st.booleans(),
            "directed": st.booleans(),
        }
    ),
)
def test_any_small_log_gives_each_node_a_group_in_each_window(rows, how):
    log = pd.DataFrame([(0, 1, 1, "x", 1), *rows], columns=["source", "target", "time", "layer", "weight"])
    found = track(log, replicates=1, **QUICK, **how)
    assert len(found) == log["time"].max() - log["time"].min() + 1
    assert found.to_frame()["confidence"].between(0, 1).all()
    assert np.isfinite(found.held_out_score) and len(found.evidence) == len(found)
    assert not (found.rates < 0).any(axis=None)
