import numpy as np
import pytest
from scipy.optimize import quadratic_assignment

from covns_pymoo import QAP, InputError


def test_the_cost_is_scipys():
    random = np.random.default_rng(0)
    flows, distances = random.normal(size=(2, 7, 7))
    theirs = quadratic_assignment(flows, distances, options={"rng": random})
    assert QAP(flows, distances).evaluate(theirs.col_ind)[0] == pytest.approx(theirs.fun)


@pytest.mark.parametrize(
    "text",
    ["2\n\n1 2\n3 4\n\n5 6\n7 8\n", "2 1 2 3\r\n4 5 6 7 8", "2 60\n1 2 3 4 5 6 7 8", "2 1\n2 3 4 5 6 7 8"],
)
def test_a_file_is_read_wherever_its_lines_break(tmp_path, text):
    (tmp_path / "a.dat").write_text(text)
    assert QAP(tmp_path / "a.dat").evaluate(np.array([[0, 1], [1, 0]])).tolist() == [[70], [60]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2\n1 2 3 4\n5 6 7", "needs 8 numbers after it, not 7"),
        ("2\n1 2 3 4\n5 6 7 8 9", "not 9"),
        ("2\n1 2 x 4\n5 6 7 8", "line 2: 'x'"),
        ("2.5\n1", "line 1: the size"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, text, cause):
    (tmp_path / "a.dat").write_text(text)
    with pytest.raises(InputError, match=f"a.dat.*{cause}"):
        QAP(tmp_path / "a.dat")


@pytest.mark.parametrize(
    ("matrices", "cause"),
    [([np.eye(3)], "two matrices"), ([np.eye(3), np.eye(4)], "not 3 and 4"), ([[1, 2], np.eye(2)], "square")],
)
def test_bad_matrices_are_named(matrices, cause):
    with pytest.raises(InputError, match=cause):
        QAP(*matrices)
