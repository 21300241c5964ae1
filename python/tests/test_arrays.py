"""Kernels, batches and experiments on both back ends, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import floyd_warshall

import evenhand
from evenhand import kernels


@pytest.fixture
def random():
    return np.random.default_rng(5)


def test_vectors(engine, random):
    values, bottoms = random.integers(0, 50, 3000), random.integers(1, 50, 3000)
    assert (kernels.prefix_sums(values, engine=engine) == values.cumsum()).all()
    for sort in [kernels.sort_by_value, kernels.bitonic_sort]:
        assert (sort(values, engine=engine) == np.argsort(-values, kind="stable")).all()
    order = kernels.sort_by_ratio(values, bottoms, engine=engine)
    assert (order == np.argsort(-values / bottoms, kind="stable")).all()
    assert kernels.reduce(values, engine=engine).item() == (values.sum(), 0, 1, 49, values.argmax())
    parts = kernels.reduce_segments(values, [0, 10, 10, 3000], engine=engine)
    assert parts["sum"].tolist() == [values[:10].sum(), 0, values[10:].sum()]


def test_paths(engine, random):
    left, right = random.integers(-9, 9, (5, 7)), random.integers(-9, 9, (4, 7)).T
    product = kernels.min_plus(left, right, engine=engine)
    assert np.array_equal(product, (left[:, :, None] + right).min(axis=1))
    edges = np.where(random.random((30, 30)) < 0.06, random.integers(1, 99, (30, 30)), np.inf)
    np.fill_diagonal(edges, 0)
    expected, paths = floyd_warshall(edges), kernels.shortest_paths(edges, engine=engine)
    assert np.array_equal(np.where(paths == kernels.NO_PATH, np.inf, paths), expected)
    reach = kernels.transitive_closure(edges < np.inf, engine=engine)
    assert np.array_equal(reach, expected < np.inf)
    assert kernels.shortest_paths([[0, 1], [-2, 0]], engine=engine) is None


def test_inverses(engine, random):
    stack = random.integers(0, 1000, (3, 6, 6))
    stack[1, 0] = stack[1, 1]
    inverses, determinants = kernels.invert(stack, engine=engine)
    assert (determinants != 0).tolist() == [True, False, True]
    assert np.array_equal(stack[2] @ inverses[2] % kernels.PRIME, np.eye(6))


def test_matchings(engine, random):
    weights = random.integers(0, 6, (6, 6))
    columns = kernels.min_weight_matching(weights, engine=engine)
    assert weights[range(6), columns].sum() == weights[linear_sum_assignment(weights)].sum()
    columns = kernels.perfect_matching(weights, engine=engine)
    assert sorted(columns) == list(range(6)) and weights[range(6), columns].all()
    with pytest.raises(evenhand.Refusal) as caught:
        kernels.perfect_matching([[1, 0, 0], [1, 1, 1], [1, 0, 0]], engine=engine)
    assert sorted(caught.value.witness) == [0, 2]

    weights = random.integers(0, 99, (7, 11))
    held, _ = kernels.auction(weights, engine=engine)
    assert weights[held].sum() == weights[linear_sum_assignment(weights, maximize=True)].sum()


def test_the_envy_table(engine, random):
    values, bundles = random.integers(1, 99, (3, 9)), [[0, 4], [1, 2, 8], [3]]
    table = kernels.envy_table(values, bundles, engine=engine)
    for field, reduce in [("sum", np.sum), ("largest", np.max), ("smallest", np.min)]:
        assert np.array_equal(table[field].T, [reduce(values[:, one], axis=1) for one in bundles])


@pytest.mark.parametrize("bad", [[1, -1], [1, 2**32], [1, 0.5], [1, np.nan]])
def test_a_kernel_changes_no_value(bad):
    with pytest.raises(evenhand.InputError, match=r"values\[1\]"):
        kernels.prefix_sums(bad)


@pytest.mark.parametrize("method", ["round-robin", "welfare"])
def test_batches_and_experiments_are_their_instances(engine, method):
    shape = {"agents": 3, "goods": 8}
    values = evenhand.generate("estate", count=40, seed=9, **shape)
    assert np.array_equal(values[5], evenhand.generate("estate", seed=14, **shape))
    batch = evenhand.allocate_batch(values, method, engine=engine)
    reports = [evenhand.allocate(one, method) for one in values]
    for owners, report in zip(batch.owners, reports, strict=True):
        assert report.allocation == {i: np.flatnonzero(owners == i).tolist() for i in range(3)}
    for name, held in batch.properties.items():
        assert held.tolist() == [report.properties[name] for report in reports]
    in_cents = evenhand.allocate_batch(np.asfortranarray(values / 100), method, engine=engine)
    assert np.array_equal(in_cents.owners, batch.owners)

    totals = evenhand.experiment("estate", count=40, seed=9, method=method, engine=engine, **shape)
    assert totals.held == {name: held.sum() for name, held in batch.properties.items()}
    assert totals.mean_welfare == np.mean([report.welfare["utilitarian"] for report in reports])


def test_a_bad_batch_is_named():
    with pytest.raises(evenhand.InputError, match=r"values\[1, 0, 0\]"):
        evenhand.allocate_batch([[[1.0]], [[-1.0]]])
    with pytest.raises(evenhand.UnsuitableError):
        evenhand.allocate_batch([[[1]]], "market")
