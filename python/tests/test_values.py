"""Each shape of values and of constraints."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import evenhand
from evenhand import InputError, Notice, allocate, check

VALUES = [[70, 20, 10, 0], [50, 40, 10, 5], [60, 10, 30, 8]]
BUNDLES = {0: [0], 1: [1], 2: [2, 3]}
TYPES = [
    "u1",
    "u2",
    "u4",
    "u8",
    "i1",
    "i2",
    "i4",
    "i8",
    "q",
    "f2",
    "f4",
    "f8",
    "g",
    ">i4",
    ">f8",
    "O",
]


def unaligned(array):
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


SHAPES = {
    **{f"type {dtype}": np.array(VALUES, dtype) for dtype in TYPES},
    "Fortran": np.asfortranarray(VALUES),
    "strided": np.repeat(VALUES, 2, axis=1)[:, ::2],
    "unaligned": unaligned(np.array(VALUES)),
    "tuples": tuple(map(tuple, VALUES)),
    "rows": list(np.array(VALUES, "f4")),
    "scalars": [list(row) for row in np.array(VALUES)],
    "dict of lists": dict(zip(np.arange(3), VALUES, strict=True)),
    "list of dicts": [dict(enumerate(row)) for row in VALUES],
    "decimals": [[Decimal(value) for value in row] for row in VALUES],
    "frame": pd.DataFrame(VALUES),
    "nullable frame": pd.DataFrame(VALUES, dtype="Int64"),
    "sparse frame": pd.DataFrame(VALUES).astype(pd.SparseDtype(int, 0)),
    "frame of objects": pd.DataFrame(VALUES, dtype=object),
    "csr": scipy.sparse.csr_array(VALUES),
    "coo": scipy.sparse.coo_matrix(VALUES),
    "dok": scipy.sparse.dok_array(np.array(VALUES)),
    "instance": evenhand.Instance(VALUES),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_one_answer(shape):
    report = allocate(SHAPES[shape], "welfare")
    assert (report.allocation, report.utilities) == (BUNDLES, {0: 70, 1: 40, 2: 38})


@pytest.mark.filterwarnings("ignore::evenhand.Notice")
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "u8", "?"])
@pytest.mark.parametrize("places", [1, 15])
def test_arrays_are_rounded_as_files_are(tmp_path, command_json, dtype, places):
    values = np.random.default_rng(1).random((3, 7)).round(places)
    values = (values * 2**60 if dtype == "u8" else values).astype(dtype)
    np.save(tmp_path / "values.npy", values)
    theirs = command_json("allocate", tmp_path / "values.npy", "--pay")
    assert allocate(values, pay=True).to_dict() == theirs


def test_labels_come_back_as_they_were_given():
    agents, goods = [("a", 1), ("b", 2), ("c", 3)], [-1, "7", 2.5, 'x, "y"']
    expected = {agents[0]: [-1], agents[1]: ["7"], agents[2]: [2.5, 'x, "y"']}
    frame = pd.DataFrame(VALUES, pd.MultiIndex.from_tuples(agents), goods)
    nested = {
        agent: dict(zip(goods, row, strict=True)) for agent, row in zip(agents, VALUES, strict=True)
    }
    for values, transpose in [(frame, False), (nested, False), (frame.T, True)]:
        assert allocate(values, "welfare", transpose=transpose).allocation == expected
        assert check(values, expected, transpose=transpose).witnesses["ef"]["other"] == agents[0]
    barred = allocate(
        frame,
        "welfare",
        conflicts=[(agents[2], 'x, "y"')],
        quota={agents[0]: 0, agents[1]: 2, agents[2]: 2},
    )
    assert barred.allocation == {agents[0]: [], agents[1]: ["7", 'x, "y"'], agents[2]: [-1, 2.5]}


def test_numbers_as_labels_are_not_positions():
    frame = pd.DataFrame([[9, 1], [1, 8]], index=[1, 0], columns=[1, 0])
    assert allocate(frame).allocation == {1: [1], 0: [0]}
    assert check(frame, {1: [0], 0: [1]}).utilities == {1: 1, 0: 1}


def test_a_frame_with_text_is_read_as_its_file_is(examples):
    for name in ["estate.csv", "reviews.csv"]:
        frame = pd.read_csv(examples / name)
        assert allocate(frame).allocation == allocate(examples / name).allocation
        some = frame.iloc[[0, 1, 3]]
        with pytest.warns(Notice, match="left out"):
            assert allocate(some).allocation == allocate(some.reset_index(drop=True)).allocation
    bids = pd.DataFrame({"A": ["yes", "conflict"], "B": ["maybe", "no"]}, index=["Ada", "Ben"])
    assert allocate(bids, "welfare").utilities == {"Ada": 3, "Ben": 0}
    numbered = pd.DataFrame({"A": ["yes", "no"], "B": ["no", "yes"]}, index=[17, 42])
    assert allocate(numbered).allocation == {17: ["A"], 42: ["B"]}
    rooms = pd.DataFrame([[9, 1], [1, 8]], columns=[101, 102], dtype=object)
    assert allocate(rooms).allocation == {0: [101], 1: [102]}
    long = pd.DataFrame({"who": [7, 8], "what": [1, 2], "bid": [5, 6]})
    assert allocate(long, layout="list", header=True).allocation == {7: [1], 8: [2]}


def test_short_floats_keep_their_digits_in_a_mixed_frame():
    frame = pd.DataFrame({"a": np.array([0.1, 0.3], "f4"), "b": [7, 1]})
    assert allocate(frame, "welfare").utilities == {0: 7, 1: 0.3}


def test_missing_cells_are_empty_ones():
    frame = pd.DataFrame([[np.nan, 3], [2, np.nan]])
    for values in [frame, frame.astype("Int64"), np.ma.masked_invalid(frame.to_numpy())]:
        with pytest.warns(Notice, match=r"read as 0.*2 in all"):
            assert allocate(values).utilities == {0: 3, 1: 2}


def test_each_form_of_a_constraint():
    def divided(**keywords):
        return allocate(VALUES, "welfare", **keywords).allocation

    for quota in [[1, 1, 1], np.array([1, 1, 1]), (1, {0: 1}), pd.Series([1, 1, 1])]:
        assert divided(quota=quota) == {0: [0], 1: [1], 2: [2]}
    pairs = [(0, 0), (2, 3)]
    frame = pd.DataFrame(pairs, columns=["agent", "good"])
    for conflicts in [
        pairs,
        set(pairs),
        np.array(pairs),
        dict(pairs),
        iter(pairs),
        frame,
        pd.DataFrame(pairs),
    ]:
        assert divided(conflicts=conflicts) == {0: [], 1: [1, 3], 2: [0, 2]}
    assert divided(forced=[(0, 3)]) == divided(forced={0: [3]}) == {0: [0, 3], 1: [1], 2: [2]}
    assert divided(conflicts=[], forced={}, quota={}, copies=None) == BUNDLES
    with pytest.warns(Notice, match="took these"):
        assert divided(agents=iter("xyz"), quota=[1, 1, 2]) == {"x": [0], "y": [1], "z": [2, 3]}


def test_each_form_of_an_allocation():
    report = allocate(VALUES, "welfare")
    lists = list(BUNDLES.values())
    forms = [
        report,
        report.to_dict(),
        report.to_frame(),
        lists,
        map(np.array, lists),
        {0: 0, 1: {1}, 2: range(2, 4)},
    ]
    for allocation in forms:
        assert check(np.array(VALUES), allocation).allocation == BUNDLES
    for allocation in [BUNDLES, dict(reversed(BUNDLES.items()))]:
        assert check(VALUES, allocation).allocation == BUNDLES
        assert check(np.array(VALUES), allocation).allocation == BUNDLES


@pytest.mark.parametrize("values", [VALUES, np.array(VALUES)])
@pytest.mark.parametrize(
    "bundles", [[[0]], [[0], [0], []], [[1, 1], [], []], [[4], [], []], [[-1], [], []], [0, 1, 2]]
)
def test_a_bad_allocation_is_refused(values, bundles):
    with pytest.raises(InputError):
        check(values, bundles)


@pytest.mark.parametrize(
    ("values", "keywords", "message"),
    [
        (np.array([[1, np.nan]]), {}, "row 0, column 1"),
        ([[1, float("inf")]], {}, "infinite"),
        (np.array([[1, -2]]), {"quota": 1}, "negative"),
        ([[1, 2], [3]], {}, "ragged"),
        (np.ones(3), {}, "2 dimensions"),
        (np.ones((2, 2), complex), {}, "complex"),
        (np.ones((0, 2)), {}, "agent"),
        (pd.DataFrame([[1], [2]], index=[1, "1"]), {}, "twice"),
        (VALUES, {"method": "best"}, "not one of"),
        (VALUES, {"quota": -1}, "whole number"),
        (VALUES, {"quota": 1.5}, "whole number"),
        (VALUES, {"quota": {7: 1}}, "unknown agent"),
        (VALUES, {"quota": [1, 1]}, "2 entries for 3 agents"),
        (np.array(VALUES), {"quota": (1, 1)}, "2 entries for 3 agents"),
        (VALUES, {"conflicts": [(3, 0)]}, "unknown agent"),
        (VALUES, {"conflicts": [(0, 1, 1)]}, "pairs"),
        (VALUES, {"seed": -1}, "seed"),
        (VALUES, {"budget": -1}, "budget"),
        (VALUES, {"rules": "0 <="}, "rules, line 1"),
        (VALUES, {"rules": "rules.txt"}, "Path"),
        (VALUES, {"pay": True, "settle": True}, "cannot go"),
        (VALUES, {"rent": 1, "cash": 1}, "cannot go"),
        (VALUES, {"backend": "cpu", "verify": True}, "cannot go"),
        (VALUES, {"backend": "cpu", "engine": evenhand.Engine()}, "cannot go"),
        (VALUES, {"format": "json"}, "output"),
    ],
)
def test_bad_input_is_named(values, keywords, message):
    with pytest.raises(InputError, match=message):
        allocate(values, **keywords)


def test_other_errors_are_pythons_own(tmp_path):
    with pytest.raises(TypeError, match="did you mean 'quota'"):
        allocate(VALUES, quotas=1)
    with pytest.raises(TypeError, match="fill"):
        allocate(VALUES, quota=1, fill="yes")
    with pytest.raises(TypeError, match="values"):
        allocate(7)
    with pytest.raises(FileNotFoundError, match="missing"):
        allocate(tmp_path / "missing.csv")
    with pytest.raises(evenhand.UnsuitableError):
        allocate(VALUES, "adjusted-winner")
    with pytest.raises(evenhand.TooLargeError):
        allocate(scipy.sparse.coo_array((10**5, 10**6)), "market")


def test_a_notice_points_at_the_caller():
    with pytest.warns(Notice, match="rounded") as caught:
        allocate(np.array([[1 / 3, 1e6]]))
    assert [warning.filename for warning in caught] == [__file__]


def test_only_numpy_is_imported():
    code = (
        "import evenhand, sys; evenhand.allocate({'a': [1]}, quota={'a': 1}); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded and {"pandas", "scipy", "fairpyx", "tqdm"}.isdisjoint(loaded)
