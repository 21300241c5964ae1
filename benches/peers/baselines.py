"""Each job as the peers do it. Allocations are returned as the owner of each good."""

from collections.abc import Callable
from typing import Any

import fairpyx
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def check(values: Array, owners: Array, band: int) -> Array:
    """EF, EF1 and EFX, and then the utilities. No bundle may be empty."""
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(len(values)))
    verdicts, utilities = np.ones(3, bool), []
    # Narrow bands of rows keep the gathered copy in cache for all three reductions.
    for top in range(0, len(values), band):
        grouped = values[top : top + band].take(order, axis=1)
        sums = np.add.reduceat(grouped, starts, axis=1, dtype=np.int64)
        own = np.diagonal(sums, top)
        envy = sums - own[:, None]
        largest = np.maximum.reduceat(grouped, starts, axis=1)
        smallest = np.minimum.reduceat(grouped, starts, axis=1)
        verdicts &= [(envy <= 0).all(), (envy <= largest).all(), (envy <= smallest).all()]
        utilities.append(own)
    return np.concatenate([verdicts, *utilities])


def round_robin(values: Array) -> Array:
    """For positive values: a mask zeroes the goods that are gone."""
    agents, goods = values.shape
    mask = np.full(goods, np.iinfo(values.dtype).max, values.dtype)
    scratch, owners = np.empty_like(mask), np.empty(goods, np.int64)
    for turn in range(goods):
        good = np.bitwise_and(values[turn % agents], mask, out=scratch).argmax()
        mask[good], owners[good] = 0, turn % agents
    return owners


def adjusted_winner(values: Array) -> Array:
    """For positive values: the EF1 split with the largest product of utilities."""
    order = np.argsort(values[1] / values[0], kind="stable")
    first, second = values[0].take(order), values[1].take(order)
    kept, given = np.cumsum(first, dtype=np.int64), np.cumsum(second, dtype=np.int64)
    own = given[-1] - given
    best_left = np.maximum.accumulate(second)
    best_right = np.append(np.maximum.accumulate(first[:0:-1])[::-1], 0)
    fair = (kept >= kept[-1] - kept - best_right) & (own >= given - best_left)
    cut = np.where(fair, kept.astype(float) * own, -1).argmax() + 1
    owners = np.ones(len(order), np.int64)
    owners[order[:cut]] = 0
    return owners


def identical(values: Array, agents: int) -> Array:
    owners = np.empty(len(values), np.int64)
    owners[np.argsort(~values, kind="stable")] = np.arange(len(values)) % agents
    return owners


def with_fairpyx(algorithm: Callable[..., Any], rows: list[list[int]]) -> Array:
    # Its matching puts agents and goods in one graph, so their names must differ.
    named = {f"agent {agent}": dict(enumerate(row)) for agent, row in enumerate(rows)}
    owners = np.full(len(rows[0]), -1)
    for agent, bundle in fairpyx.divide(algorithm, instance=fairpyx.Instance(named)).items():
        owners[bundle] = int(agent.split()[1])
    return owners


def envy_free_by_fairpyx(instances: Array) -> Array:
    verdicts = []
    for values in instances:
        owners = with_fairpyx(fairpyx.algorithms.round_robin, values.tolist())
        worth = values @ (owners[:, None] == np.arange(len(values)))
        verdicts.append((worth <= np.diagonal(worth)[:, None]).all())
    return np.array(verdicts)
