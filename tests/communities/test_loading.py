import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import planted_kinds
from benchmarks.planted import Recipe
from covns_pymoo import InputError, detect, load, track
from covns_pymoo.communities.state import container
from tests.communities.families import clear_graphs, one_run

FIXTURES = Path(__file__).parents[1] / "fixtures"
WEEKS = FIXTURES / "track-weeks"
STATE = (
    WEEKS / "state-format1" / "state.npz"
)  # weeks 1 to 4 of meetings.csv, updated with week 5 and revise=1
LOG = planted_kinds.layers(Recipe(n_nodes=60, n_groups=2, n_graphs=3), [0.2, 0.5], seed=1)[0]
FAST = {"seed": 1, "effort": "fast"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


RESULTS = {
    "layers": lambda: track(LOG, by="layer", window=1, cumulative=True, directed=False, replicates=1, **FAST),
    "roles": lambda: one_run(LOG, by="layer", model="roles", directed=False, **FAST),
    "levels": lambda: detect(
        [nx.les_miserables_graph(), nx.Graph(), nx.grid_2d_graph(4, 4)], depth=2, **FAST
    ),
    "resolutions": lambda: detect(clear_graphs(2), resolution=[0.1, 0.2], objective="cpm", **FAST),
    "updated": lambda: detect(clear_graphs(2), **FAST).update(clear_graphs(1, seed=5), revise=1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_loading_and_saving_gives_the_same_files(kind, tmp_path):
    found = RESULTS[kind]()
    found.save(tmp_path / "first")
    loaded = load(tmp_path / "first")
    loaded.save(tmp_path / "second")
    assert contents(tmp_path / "first") == contents(tmp_path / "second")
    assert (loaded.hierarchy, loaded.settings) == (found.hierarchy, found.settings)
    for table in ("to_frame", "moves", "events", "differences", "change_points", "revisions", "overlaps"):
        pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(found, table)())
    np.testing.assert_equal(loaded.held_out_score, found.held_out_score)


def test_any_name_comes_back(planted, awkward_names, tmp_path):
    found = planted({"=first": [awkward_names, [1, 2.5, (3, ("x",))]], "\ud800": [["a", "b"]]})
    found.save(tmp_path, report=False)
    assert load(tmp_path).membership.items() == found.membership.items()


def test_a_state_of_format_1_loads_whole_and_can_be_updated():
    found = load(STATE.parent)
    table = pd.read_csv(STATE.with_name("communities.csv"), dtype={"graph": str, "node": str})
    pd.testing.assert_frame_equal(found.to_frame(), table, atol=0.001, check_dtype=False)
    assert found.update(WEEKS / "meetings.csv").names == list("123456")


def test_a_state_of_format_2_loads_with_its_kinds_time_series_and_attributes(tmp_path):
    folder = FIXTURES / "track-subjects" / "state-format2"
    found = load(folder)
    found.save(tmp_path)
    for name in ("communities.csv", "node_table.csv"):
        assert (tmp_path / name).read_text() == (folder / name).read_text()
    assert found.kinds == [0, 1] * 2 and "Region 11" in (tmp_path / "report.html").read_text()
    again = pd.DataFrame(found.graphs["sub-3"].sample.values[::-1]).add_prefix("r")
    assert found.update({"sub-6": again}).kinds["sub-6"] == 1


@pytest.mark.parametrize("folder", [FIXTURES / "detect", FIXTURES / "track", WEEKS / "results"])
def test_a_folder_of_an_earlier_release_gives_all_that_it_holds_and_names_what_it_lacks(folder, tmp_path):
    found, summary = load(folder), json.loads((folder / "summary.json").read_text())
    tables = {"communities": found.to_frame(), "events": found.events(), "moves": found.moves()}
    for name, ours in tables.items():
        if (folder / f"{name}.csv").exists():
            theirs = pd.read_csv(folder / f"{name}.csv", dtype={"graph": str, "node": str})
            theirs = theirs.replace({"node": {"^'": ""}}, regex=True)
            assert (
                ours[theirs.columns].fillna(-1).to_numpy().tolist() == theirs.fillna(-1).to_numpy().tolist()
            )
    assert (found.settings, found.verdict) == (summary["settings"], summary.get("verdict"))
    assert found.modularity[0] == summary["graphs"][0]["modularity"]
    assert not found.verdict or found.evidence[0] == summary["graphs"][0]["evidence"]
    for needs_edges in (
        lambda: found.rates,
        lambda: found.update(nx.path_graph(3)),
        lambda: found.save(tmp_path),
    ):
        with pytest.raises(InputError, match=r"needs the edges.*state\.npz"):
            needs_edges()


def test_without_its_state_a_folder_of_this_release_loads_from_its_tables(tmp_path):
    found = one_run(WEEKS / "meetings.csv", by="week", ordered=False, **FAST)
    found.save(tmp_path, report=False)
    (tmp_path / "state.npz").unlink()
    for table in ("to_frame", "moves", "events", "differences"):
        pd.testing.assert_frame_equal(getattr(load(tmp_path), table)(), getattr(found, table)(), atol=0.001)


@given(at=st.floats(0, 1), junk=st.binary(max_size=4), cut=st.integers(0, 4) | st.just(10**6))
def test_a_state_with_other_bytes_is_refused_or_unharmed(tmp_path, at, junk, cut):
    whole = STATE.read_bytes()
    start = int(at * len(whole))
    (tmp_path / "state.npz").write_bytes(whole[:start] + junk + whole[start + cut :])
    try:
        assert load(tmp_path).membership == load(STATE.parent).membership
    except InputError as error:
        assert "damaged" in str(error)


@given(data=st.data())
def test_a_state_whose_parts_do_not_fit_is_refused_or_usable(tmp_path, data):
    record, arrays = container.read(STATE)
    name = data.draw(st.sampled_from(sorted(arrays)))
    harms = [
        lambda x: x[1:],
        lambda x: x[..., :-1],
        lambda x: -x - 1,
        lambda x: x + 10**6,
        lambda x: x.astype(str),
    ]
    arrays[name] = data.draw(st.sampled_from(harms))(arrays[name])
    container.write(tmp_path / "state.npz", record, arrays)
    try:
        found = load(tmp_path)
    except InputError as error:
        assert "damaged" in str(error)
    else:
        assert len(found.to_frame()) > len(found.moves()) + len(found.events()) + len(found.revisions())


def test_what_is_no_result_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="not a folder"):
        load(tmp_path / "missing")
    with pytest.raises(InputError, match="holds no result"):
        load(tmp_path)
    shutil.copytree(FIXTURES / "track", tmp_path, dirs_exist_ok=True)
    shutil.copy(WEEKS / "results" / "communities.csv", tmp_path)
    with pytest.raises(InputError, match="not of one run"):
        load(tmp_path)
    np.savez(tmp_path / "state.npz", format=1, record=np.array([{}]))
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path)
    with monkeypatch.context() as later:
        later.setattr(container, "FORMAT", 99)
        container.write(tmp_path / "state.npz", {}, {})
    with pytest.raises(InputError, match="has format 99"):
        load(tmp_path)


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_folder_loads_whole_from_its_state_and_can_be_updated(version, tmp_path):
    """The samples are of weeks 1 to 5 of meetings.csv. In that of format 3, week 3 has other names."""
    folder = WEEKS / f"state-format{version}"
    found = load(folder)
    found.save(tmp_path, report=False)
    for name in ("communities.csv", "moves.csv", "events.csv", "node_table.csv"):
        assert (tmp_path / name).read_text() == (folder / name).read_text()
    ours, theirs = (json.loads((each / "summary.json").read_text()) for each in (tmp_path, folder))
    for key in ("verdict", "evidence"):
        assert [each[key] for each in ours["graphs"]] == pytest.approx(
            [each[key] for each in theirs["graphs"]]
        )
    assert found.kinds == [0, 0, version - 2, 0, 0]
    later = found.update(pd.read_csv(WEEKS / "meetings.csv", dtype=str).query("week == '6'"))
    assert later.names == list("123456") and set(later.ids["6"]) <= set(later.ids["5"])


def test_a_state_of_format_5_has_its_overlaps_and_the_gaps_of_its_attributes():
    """In the sample, "both" is in two cliques. The team of a0 is unknown in the second graph."""
    found = load(FIXTURES / "overlaps" / "state-format5")
    assert found.overlaps().values.tolist() == [["both", 0, 1, 0.5, pytest.approx(1, abs=0.01)]]
    assert [found.attributes.of("team", ["a0"], name) for name in found.names] == [["a"], [None]]


def test_an_older_state_gets_its_overlaps_without_a_confidence(tmp_path):
    record, arrays = container.read(FIXTURES / "overlaps" / "state-format5" / "state.npz")
    container.write(tmp_path / "state.npz", record, {x: arrays[x] for x in arrays if "overlaps" not in x})
    overlaps = load(tmp_path).overlaps()
    assert list(overlaps.node) == ["both"] and overlaps.confidence.isna().all()
