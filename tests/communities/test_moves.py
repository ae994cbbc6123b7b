"""Kinds of move, change points and usual communities, on partitions that are given."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.following_scores import changes
from covns_pymoo import Graph
from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.recurrence import recurrence

HOME = np.arange(100) // 25


def lineage(*rows, ordered=True):
    graphs = [Graph(nx.to_numpy_array(nx.path_graph(len(row)))) for row in rows]
    return Lineage(Timeline(list(map(str, range(len(rows)))), graphs, [""] * len(rows), ordered), rows)


def moved(nodes, group, start=HOME):
    labels = start.copy()
    labels[nodes] = group
    return labels


def kinds(found):
    entries, moves = found.timeline.entries, found.moves
    return list(zip(entries.graph[moves.entry], entries.node[moves.entry], moves.kind, strict=True))


@pytest.mark.parametrize(("stay", "kind"), [(1, "visit"), (2, "visit"), (3, "own")])
def test_a_move_that_is_undone_within_two_appearances_is_a_visit(stay, kind):
    found = lineage(HOME, *[moved([0], 1)] * stay, HOME)
    assert kinds(found) == [(1, 0, kind), (1 + stay, 0, kind)]
    assert {kind for *_, kind in kinds(lineage(HOME, moved([0], 1), HOME, ordered=False))} == {"own"}


@pytest.mark.parametrize(("count", "kind"), [(4, "own"), (5, "own"), (7, "group")])
def test_a_move_is_with_the_group_if_a_quarter_of_the_smaller_goes_that_way_within_a_step(count, kind):
    found = lineage(HOME, moved(range(2), 1), moved(range(count), 1))
    assert [each for *_, each in kinds(found)] == [kind] * count


@given(st.lists(st.lists(st.integers(0, 2), min_size=2, max_size=7), min_size=1, max_size=5))
def test_the_moves_are_the_changes_of_id(rows):
    found = lineage(*map(np.array, rows))
    assert {move[:2] for move in kinds(found)} == changes([dict(enumerate(ids)) for ids in found.ids])


def test_merges_and_resets_are_change_points_and_steady_coming_and_going_is_not():
    random, rows = np.random.default_rng(1), [np.arange(400) % 4]
    for t in range(1, 12):
        redrawn = random.random(400) < (1 if t == 8 else 0.08)
        rows.append(np.where(redrawn, random.integers(3 if t > 4 else 4, size=400), rows[-1]))
        rows[-1][(rows[-1] == 3) & (t >= 4)] = 0
    points = lineage(*rows).change_points
    assert points.graph.tolist() == [4, 8]
    assert points.share == pytest.approx([0.3, 0.65], abs=0.08)
    assert not len(lineage(*rows, ordered=False).change_points.graph)


def test_differences_do_not_depend_on_the_order_of_the_layers(planted):
    layers = {
        "work": ["abcdef", "uvwxyz"],
        "lunch": ["bcdef", "auvwxyz"],
        "home": ["abcdefu", "vwxyz"],
        "club": ["abcdefu", "vwxyz"],
    }
    for order in permutations(layers):
        table = planted({name: layers[name] for name in order}).differences()
        assert sorted(zip(table.node, table.graph, strict=True)) == [
            ("a", "lunch"),
            ("u", "lunch"),
            ("u", "work"),
        ]


def comes_back(answer, *others):
    witnesses = [Lineage(answer.timeline, rows) for rows in others]
    return recurrence(answer, witnesses, lambda each: (each, np.ones(len(answer.entry_ids))))


def test_a_move_comes_back_within_a_step_and_only_to_the_same_community():
    def moving(at, group=1):
        return [3 - (moved([0], group) if t >= at else HOME) for t in range(7)]  # under other labels

    answer = lineage(*[3 - row for row in moving(3)])
    assert [comes_back(answer, moving(at)).moves.item() for at in range(1, 8)] == [0, 1, 1, 1, 0, 0, 0]
    assert comes_back(answer, moving(3, group=2), moving(3)).moves.item() == 0.5
    assert comes_back(answer, moving(5)).nodes.reshape(7, 100)[:, 0].tolist() == [1, 1, 1, 0, 0, 1, 1]


def test_a_merge_comes_back_only_if_the_same_groups_merge_at_about_that_time():
    def merging(at, into=0):
        return [moved(HOME == 1, into) if t >= at else HOME for t in range(7)]

    answer = lineage(*merging(3))
    for other, is_back in ((merging(4), 1), (merging(6), 0), (merging(0), 0), (merging(7), 0)):
        seen = comes_back(answer, other)
        assert (seen.events.item(), seen.change_points.item(), seen.moves.mean()) == (is_back,) * 3
    assert comes_back(answer, merging(3, into=2)).events.item() == 0
    assert comes_back(answer, merging(3)).stability == 1
