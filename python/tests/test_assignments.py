"""Limits, sums of values and a chair's outputs."""

import json
import pickle

import numpy as np
import openpyxl
import pandas
import pytest
import scipy.sparse

import evenhand

pytestmark = pytest.mark.filterwarnings("ignore::evenhand.Notice")
WISHES = {"Ana": {"a": 5, "b": 1, "c": 2}, "Ben": {"a": 1, "b": 5, "c": 0}}
BOSSES = {"a": {"boss": "X"}, "b": {"boss": "X"}, "c": {"boss": "Y"}}


def test_limits_come_as_lines_or_files(tmp_path):
    line, caps = "each boss: at most 1", tmp_path / "caps.csv"
    (tmp_path / "limits.txt").write_text("each boss: at most caps.csv")
    caps.write_text("boss,most\nX,1\nY,1\n")
    frame = pandas.DataFrame.from_dict(BOSSES, orient="index").rename_axis("project")
    for keywords in [
        {"goods": BOSSES, "limit": line},
        {"goods": frame, "limits": [line, "apart: a, c"]},
        {"goods": BOSSES, "limits": tmp_path / "limits.txt"},
    ]:
        report = evenhand.allocate(WISHES, "welfare", quota=1, **keywords)
        assert report.allocation == {"Ana": ["c"], "Ben": ["b"]}
    with pytest.raises(evenhand.InputError, match='did you mean "boss"'):
        evenhand.allocate(WISHES, goods=BOSSES, limit="each bos: at most 1")


def test_an_instance_with_a_picked_column_pickles(examples):
    sessions = examples / "day-sessions.csv"
    day = evenhand.Instance(
        examples / "day.csv",
        goods=sessions,
        values_for="activity",
        copies=f"{sessions}#places",
        limit="each agent: exactly 1 per period",
    )
    assert str(pickle.loads(pickle.dumps(day))) == str(day)
    assert "Baking pm 6" in str(day)


def test_values_of_every_shape_add_up():
    scores, bids = np.array([[0.5, 0.4], [0.5, 0.1]]), np.array([[2, 0], [0, 0]])
    shapes = [(one, "1,0.5") for one in (bids, bids.tolist(), scipy.sparse.csr_array(bids))]
    for added, weights in [*shapes, ([bids, bids], [1, 0.25, 0.25])]:
        report = evenhand.allocate(scores, "welfare", quota=1, add=added, weights=weights)
        assert report.utilities == {0: 1.5, 1: 0.1}
    named = evenhand.allocate(WISHES, quota=1, add={"Ana": {"c": 9}}, alternates=1)
    assert (named.allocation["Ana"], named.alternates["Ana"]) == (["c"], ["a"])


def test_a_workbook_and_an_upload(tmp_path):
    report = evenhand.allocate({"007": {"=A1": 3, "b": 1}, "Ben": {"=A1": 1, "b": 2}}, pay=True)
    pickle.loads(pickle.dumps(report)).save(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["By agent", "By good", "Summary"]
    cells = [(cell.value, cell.data_type) for cell in book["By agent"][2]]
    assert cells == [("007", "s"), ("=A1", "s"), (3, "n"), (0, "n")]
    report.save(tmp_path / "up.json", "openreview")
    assert json.loads((tmp_path / "up.json").read_text())["Ben"][0]["user"] == "b"
    with pytest.warns(evenhand.Notice, match="ends in .xlsx"):
        report.save(tmp_path / "r.xlsx", "csv")


def test_a_sparse_matrix_of_forty_thousand_a_side():
    side = 40_000
    rows = np.repeat(np.arange(side), 2)
    columns = (rows + np.tile([0, 1], side)) % side
    values = scipy.sparse.csr_array((np.tile([1, 2], side), (rows, columns)), shape=(side, side))
    report = evenhand.allocate(values, quota=1, fill=True)
    assert report.welfare["utilitarian"] == 2 * side
    assert report.allocation[side - 1] == [0]
    assert len(report._repr_html_()) < 5_000_000
