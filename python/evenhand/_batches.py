"""Many small instances at once, and random ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import numbers, refuse, whole_number
from ._engine import Engine, Progress, call


@dataclass(frozen=True, eq=False)
class BatchReport:
    """`owners[i, g]` holds good `g` of instance `i`, and `properties[name][i]` is its verdict."""

    owners: NDArray[np.uint32]
    properties: dict[str, NDArray[np.bool_]]


@dataclass(frozen=True)
class ExperimentReport:
    """Of `count` instances, on how many each property `held`, and the mean sum of the utilities."""

    count: int
    held: dict[str, int]
    mean_welfare: float


def allocate_batch(
    values: ArrayLike,
    method: str = "round-robin",
    *,
    engine: Engine | None = None,
    progress: Progress | None = None,
) -> BatchReport:
    """Allocates and checks each of an array of instances by agents by goods.

    `method` is "round-robin" or "welfare". Floats are rounded to one unit for the whole batch.

    >>> import evenhand
    >>> report = evenhand.allocate_batch([[[5, 1], [1, 5]], [[5, 1], [5, 1]]])
    >>> report.owners.tolist(), report.properties["ef"].tolist()
    ([[0, 1], [0, 1]], [True, False])
    """
    array = numbers("values", values, 3)
    if array.dtype.kind in "if":
        refuse("values", array, ~np.isfinite(array) | (array < 0), "is not a value of 0 or more")
    is_counts = array.dtype.kind != "f" and (array.itemsize <= 4 or array.max(initial=0) < 2**32)
    dtype = "u4" if is_counts else "f4" if array.itemsize <= 4 else "f8"
    cells = np.require(array, dtype, ["C", "A"]).ravel()
    owners, verdicts = call(_native.allocate_batch, engine, progress, cells, array.shape, method)
    return BatchReport(owners.reshape(array.shape[::2]), dict(verdicts))


def experiment(
    family: str,
    *,
    count: int,
    agents: int,
    goods: int,
    seed: int = 0,
    method: str = "round-robin",
    engine: Engine | None = None,
    progress: Progress | None = None,
) -> ExperimentReport:
    """Generates, allocates and checks `count` instances, in constant memory.

    Instance `i` is what `generate` gives for `seed + i`, so ranges of seeds split an experiment.
    `method` is "round-robin" or "welfare".

    >>> import evenhand
    >>> evenhand.experiment("estate", count=1000, agents=5, goods=20).held["ef1"]
    1000
    """
    count, seed = whole_number("count", count), whole_number("seed", seed)
    shape = (count, whole_number("agents", agents), whole_number("goods", goods))
    held, welfare = call(_native.experiment, engine, progress, family, shape, seed, method)
    return ExperimentReport(count, dict(held), welfare)


def generate(
    family: str, *, agents: int, goods: int, seed: int = 0, count: int | None = None
) -> NDArray[np.uint32]:
    """Random values of agents by goods, or with `count` a batch for the seeds from `seed` on.

    `family` is "uniform", "correlated", "identical", "restricted", "binary", "estate", "topics",
    "agree", "conference" or "schools".

    >>> import evenhand
    >>> evenhand.generate("estate", agents=3, goods=8, seed=1).sum(axis=1).tolist()
    [1000, 1000, 1000]
    """
    agents, goods = whole_number("agents", agents), whole_number("goods", goods)
    count = None if count is None else whole_number("count", count)
    values = _native.generate(family, (count, agents, goods), whole_number("seed", seed))
    return values.reshape((agents, goods) if count is None else (count, agents, goods))
