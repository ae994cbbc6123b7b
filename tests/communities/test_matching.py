import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.scores import similarity

A, B, C, D, E = ([f"{letter}{i}" for i in range(10)] for letter in "abcde")
partitions = st.dictionaries(st.integers(0, 25), st.integers(0, 5), max_size=26)


def ids_of(family):
    codes = [np.array(list(graph), dtype=int) for graph in family]
    ids = carry_ids(codes, [np.array(list(graph.values()), dtype=int) for graph in family], 26)
    return [dict(zip(graph, row.tolist(), strict=True)) for graph, row in zip(family, ids, strict=True)]


def events_of(found):
    return [(e.graph, e.event, e.community, e.other) for e in found.lineage.events]


@given(st.lists(partitions, min_size=1, max_size=6))
def test_relabelling_never_changes_a_partition(family):
    for labels, ids in zip(family, ids_of(family), strict=True):
        pairs = {(labels[node], ids[node]) for node in labels}
        assert len(pairs) == len(set(labels.values())) == len(set(ids.values()))


@given(st.lists(partitions, min_size=1, max_size=4), st.randoms(use_true_random=False))
def test_a_shuffled_copy_gets_the_same_ids_whatever_came_before(family, random):
    last, renamed = family[-1], random.sample(range(6), 6)
    copy = {node: renamed[last[node]] for node in random.sample(list(last), len(last))}
    *_, before, after = ids_of([*family, copy])
    assert before == after


def test_ids_start_at_the_largest_community(planted):
    assert planted([[["x"], A[:3], B]]).sets[0] == [set(B), set(A[:3]), {"x"}]


@pytest.mark.parametrize("between", [[A], [A, *([node] for node in B)], [A + B], []])
def test_a_group_gets_its_id_back_after_a_gap(planted, between):
    first, _, _, last = planted([[A, B], between, between, [B, A]]).membership
    assert first == last


def test_a_group_keeps_its_id_while_most_of_its_members_are_replaced(planted):
    old, new = [f"old{i}" for i in range(30)], [f"new{i}" for i in range(30)]
    first, second = planted([[A[:4] + old, B], [B, A[:4] + new]]).membership
    assert first["a0"] == second["a0"]


def test_one_shared_node_does_not_hand_an_id_on(planted):
    first, second = planted([[A, B], [A, [*C, "b0"]]]).membership
    assert second["c0"] not in first.values()


def test_a_planted_merge_split_birth_and_death_give_exactly_those_events(planted):
    found = planted(
        [
            [A, B[:6], C, D],
            [A + B[:6], C, D],
            [A + B[:6], C[:6], C[6:], D],
            [A + B[:6], C[:6], C[6:], D, E],
            [A + B[:6], C[:6], C[6:], E],
        ]
    )
    id_ = found.membership
    assert events_of(found) == [
        ("g1", "merge", id_[0]["b0"], id_[0]["a0"]),
        ("g2", "split", id_[2]["c9"], id_[0]["c0"]),
        ("g3", "birth", id_[3]["e0"], None),
        ("g4", "death", id_[0]["d0"], None),
    ]
    assert found.events()[["size_before", "size_after"]].values.tolist() == [[6, 0], [0, 4], [0, 10], [10, 0]]


@pytest.mark.parametrize(
    ("after", "expected"),
    [(A + C[:1], []), (A + C[:2], ["growth"]), (A[:9], []), (A[:8], ["shrinking"]), (A[:5] + C[:5], [])],
)
def test_a_change_in_size_is_an_event_from_a_fifth(planted, after, expected):
    assert planted([[A, B], [after, B]]).events()["event"].tolist() == expected


def test_a_group_that_scatters_dies_and_does_not_merge(planted):
    found = planted([[A, B, C, D[:3]], [[*A, "d0"], [*B, "d1"], [*C, "d2"]]])
    assert events_of(found) == [("g1", "death", 3, None)]


def test_a_return_is_no_birth_and_empty_graphs_and_lone_nodes_cause_no_events(planted):
    found = planted([[A, B], [], [A, ["x"]], [["y"], ["z"]], [A, B]])
    assert events_of(found) == [("g2", "death", 1, None), ("g4", "return", 1, None)]


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=30))
def test_nmi_and_ari_agree_with_scikit_learn(pairs):
    a, b = np.array(pairs).T
    expected = (len(a), normalized_mutual_info_score(a, b), adjusted_rand_score(a, b))
    assert similarity(a, b) == pytest.approx(expected, abs=1e-9)


def test_similarity_is_on_the_shared_nodes(planted):
    found = planted([[A, B, C], [B, A + D], [E]])
    assert found.similarity("g0", 1) == (20, 1, 1)
    assert found.similarity(0, 2) == pytest.approx((0, np.nan, np.nan), nan_ok=True)
