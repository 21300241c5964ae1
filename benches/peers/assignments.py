"""Assignments with a filled quota and copies, as the peers do them."""

import numpy as np
from baselines import Array
from ortools.graph.python import min_cost_flow
from scipy import optimize, sparse


def flow_on_favourites(values: Array, quota: int, copies: int, favourites: int) -> int:
    """The highest welfare among the fullest assignments of each agent's favourite goods."""
    agents, goods = values.shape
    chosen = np.argpartition(values, -favourites, axis=1)[:, -favourites:]
    weights = np.take_along_axis(values, chosen, 1).ravel().astype(np.int64)
    flow, sink = min_cost_flow.SimpleMinCostFlow(), agents + goods
    flow.add_arcs_with_capacity_and_unit_cost(
        np.concatenate([np.repeat(np.arange(agents), favourites), np.arange(agents, sink)]),
        np.concatenate([agents + chosen.ravel(), np.full(goods, sink)]),
        np.concatenate([np.ones(weights.size, np.int64), np.full(goods, copies)]),
        np.concatenate([-weights, np.zeros(goods, np.int64)]),
    )
    supplies = np.concatenate([np.full(agents, quota), np.zeros(goods, int), [-quota * agents]])
    flow.set_nodes_supplies(np.arange(sink + 1), supplies)
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL:
        raise RuntimeError("the flow has no optimum")
    return -int(flow.optimal_cost())


def highest_minimum(values: Array, quota: int, copies: int, seconds: float) -> tuple[float, float]:
    """The best minimum that HiGHS finds in time, and its bound on any."""
    agents, goods = values.shape
    by_agent = sparse.kron(sparse.eye(agents), np.ones((1, goods)))
    by_good = sparse.kron(np.ones((1, agents)), sparse.eye(goods))
    utilities = by_agent @ sparse.diags(values.ravel().astype(float))
    # The last variable is the minimum.
    rows = [(by_agent, 0, quota, quota), (by_good, 0, 0, copies), (utilities, -1, 0, np.inf)]
    constraints = [
        optimize.LinearConstraint(sparse.hstack([row, np.full((row.shape[0], 1), last)]), low, high)
        for row, last, low, high in rows
    ]
    result = optimize.milp(
        np.append(np.zeros(values.size), -1),
        constraints=constraints,
        integrality=np.append(np.ones(values.size), 0),
        bounds=optimize.Bounds(0, np.append(np.ones(values.size), np.inf)),
        options={"time_limit": seconds},
    )
    if result.x is None:
        return 0.0, np.inf
    return -float(result.fun), -float(result.mip_dual_bound)


def utilities_of(values: Array, pairs: Array) -> Array:
    agents, goods = pairs[::2], pairs[1::2]
    return np.bincount(agents, values[agents, goods], len(values))


def is_feasible(values: Array, pairs: Array, quota: int, copies: int) -> bool:
    sizes, loads = np.bincount(pairs[::2], minlength=len(values)), np.bincount(pairs[1::2])
    are_distinct = len(np.unique(pairs.reshape(-1, 2), axis=0)) == sizes.sum()
    return bool(are_distinct and (sizes == quota).all() and loads.max() <= copies)


def is_ef1(values: Array, pairs: Array, quota: int) -> bool:
    """For pairs in the order of the agents, who all fill the quota."""
    bundles = pairs[1::2].reshape(-1, quota)
    for agent, row in enumerate(values):
        seen = row[bundles].astype(np.int64)
        if (seen.sum(1) - seen.max(1)).max() > seen[agent].sum():
            return False
    return True
