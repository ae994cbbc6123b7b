import copy
import gzip
import math
import pickle

import numpy as np
import pytest

from covns_pymoo import TSP, InputError, MultiTask

SQUARE = [[0, 0], [3, 0], [3, 4], [0, 4]]
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
TEXT = "NAME: é\nTYPE : TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
TEXT += "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "map.tsp").write_bytes(text.encode(encoding))
        return TSP(tmp_path / "map.tsp")

    return read


def test_the_length_includes_the_way_back():
    assert TSP(SQUARE).evaluate(np.array([[0, 1, 2, 3], [0, 2, 1, 3]])).tolist() == [[14], [18]]
    assert TSP(distances=MATRIX).evaluate(np.array([0, 1, 2, 3])) == 14


def test_cities_align_by_their_coordinates_or_given_names():
    by_place = MultiTask([TSP(SQUARE), TSP([[3, 4], [9, 9], [0, 0], [0, 0]])])
    assert by_place.where(0, 1).tolist() == [2, -1, 0, -1]
    by_name = MultiTask([TSP(SQUARE, names="abcd"), TSP(distances=MATRIX, names="dcxa")])
    assert by_name.where(0, 1).tolist() == [3, 2, -1, 0]


def test_copies_share_the_distances_and_pickles_keep_them():
    problem = TSP(SQUARE)
    assert copy.deepcopy(problem).distances is problem.distances
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).distances, problem.distances)


@pytest.mark.parametrize("x", [[0, 1, 2, 2], [1, 2, 3, 4], [0.5, 1, 2, 3], [-1, 0, 1, 2]])
def test_what_is_not_a_tour_is_refused(x):
    with pytest.raises(InputError, match="each of 0 to 3 once"):
        TSP(SQUARE).evaluate(np.array(x))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either cities"),
        ({"cities": SQUARE[:2]}, "3 to 10,000 cities, not 2"),
        ({"cities": [[0, 0], [1], [2, 2]]}, "table of numbers"),
        ({"cities": [[0, 0], [1, math.nan], [2, 2]]}, r"cities\[1, 1\] is nan"),
        ({"cities": "nowhere.tsp"}, "nowhere.tsp"),
        ({"distances": SQUARE}, "square"),
        ({"distances": np.triu(MATRIX)}, r"symmetric, but \[0, 1\] is 1"),
        ({"cities": SQUARE, "names": "abca"}, "4 different names"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        TSP(**arguments)


@pytest.mark.parametrize(
    ("shape", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_shape_of_matrix_is_read(read, shape, numbers):
    header = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {shape}\n"
    assert np.array_equal(read(f"{header}EDGE_WEIGHT_SECTION\n{numbers}").distances, MATRIX)


@pytest.mark.parametrize(
    ("metric", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # a half rounds up, not to even
        ("CEIL_2D", "3 4.1", 6),
        ("MAN_2D", "3 -4.1", 7),
        ("MAX_2D", "3 -4.1", 4),
        ("ATT", "0 10", 4),
        ("GEO", "0 -1.30", 167),  # a degree and a half of the equator is 166.99 km
        ("EUC_3D", "2 3 6", 7),
    ],
)
def test_distances_are_rounded_as_in_the_library(read, metric, point, distance):
    origin = " 0" * len(point.split())
    text = f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n2 {point}\n1{origin}\n3{origin}"
    assert read(text).distances[0, 1] == distance


def test_a_file_is_read_packed_as_the_library_ships_it(tmp_path):
    (tmp_path / "map.tsp.gz").write_bytes(gzip.compress(TEXT.encode()))
    assert TSP(tmp_path / "map.tsp.gz").evaluate(np.arange(3)) == 12


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "gbk"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
def test_files_are_read_however_they_were_saved(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end), encoding).evaluate(np.arange(3)) == 12


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (TEXT, "", "empty"),
        (": TSP", ": ATSP", "TYPE ATSP is not supported"),
        ("DIMENSION: 3", "DIMENSION: 4", "DIMENSION is 4, but 3 cities"),
        ("DIMENSION: 3", "DIMENSION: 85900", "not 85,900"),
        ("DIMENSION: 3\n", "", "DIMENSION"),
        ("EUC_2D", "XRAY1", "XRAY1 is not supported"),
        ("EUC_2D", "EXPLICIT", "needs a EDGE_WEIGHT_SECTION"),
        ("2 3 0", "2 3,5 0", "line 7: '3,5' is not"),
        ("2 3 0", "2 nan 0", "line 7: 'nan' is not"),
        ("2 3 0", "2 3", "line 7: expected a city"),
        ("2 3 0", "1 3 0", "line 7: city 1 is listed twice"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 9: FIXED_EDGES_SECTION is not supported"),
        ("NAME: é", "1 2 3", "line 1: expected"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(read, old, new, cause):
    with pytest.raises(InputError, match=f"map.tsp.*{cause}"):
        read(TEXT.replace(old, new))
