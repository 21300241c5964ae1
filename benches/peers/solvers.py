"""Jobs that the peers hand to a general solver."""

import math

import numpy as np
from baselines import Array
from ortools.sat.python import cp_model
from scipy import optimize, sparse

# A solver that is stopped here counts as having taken this long, which favours it.
PATIENCE_SECONDS = 30.0


def chords(values: Array) -> list[tuple[float, float]]:
    """Lines whose minimum is the logarithm at every whole utility (Caragiannis et al.)."""
    odd = range(1, int(values.sum(1).max()) + 1, 2)
    return [(math.log(k) - k * math.log1p(1 / k), math.log1p(1 / k)) for k in odd]


def nash_by_highs(values: Array) -> tuple[Array, bool]:
    """The utilities at the highest Nash welfare, and whether that was proved."""
    agents, goods = values.shape
    intercepts, slopes = np.array(chords(values)).T
    each = sparse.identity(agents)
    rows = sparse.block_diag([row[None].astype(float) for row in values])
    # The variables are who holds what, the utilities, and their logarithms.
    matrix = sparse.bmat(
        [
            [sparse.hstack([sparse.identity(goods)] * agents), None, None],
            [rows, -each, None],
            [
                None,
                sparse.kron(each, -slopes[:, None]),
                sparse.kron(each, np.ones((len(slopes), 1))),
            ],
        ]
    )
    equal, cuts = np.r_[np.ones(goods), np.zeros(agents)], np.tile(intercepts, agents)
    result = optimize.milp(
        np.r_[np.zeros(values.size + agents), -np.ones(agents)],
        constraints=(matrix, np.r_[equal, np.full(len(cuts), -np.inf)], np.r_[equal, cuts]),
        integrality=np.r_[np.ones(values.size), np.zeros(2 * agents)],
        bounds=optimize.Bounds(
            np.r_[np.zeros(values.size), np.ones(agents), np.zeros(agents)],
            np.r_[np.ones(values.size), np.full(2 * agents, np.inf)],
        ),
        options={"mip_rel_gap": 0, "time_limit": PATIENCE_SECONDS},
    )
    return result.x[values.size : -agents].round().astype(np.int64), result.status == 0


def nash_by_cp_sat(values: Array) -> tuple[Array, bool]:
    scale, model = 10**9, cp_model.CpModel()
    holds = [[model.new_bool_var("") for _ in row] for row in values]
    for column in zip(*holds, strict=True):
        model.add_exactly_one(column)
    utilities = [model.new_int_var(1, int(row.sum()), "") for row in values]
    logs = [model.new_int_var(0, 10 * scale, "") for _ in values]
    for row, held, utility, log in zip(values.tolist(), holds, utilities, logs, strict=True):
        model.add(utility == cp_model.LinearExpr.weighted_sum(held, row))
        for intercept, slope in chords(values):
            model.add(log <= round(intercept * scale) + round(slope * scale) * utility)
    model.maximize(sum(logs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = PATIENCE_SECONDS
    proved = solver.solve(model) == cp_model.OPTIMAL
    return np.array([solver.value(utility) for utility in utilities]), proved


def rent_by_scipy(values: Array, rent: int) -> Array | None:
    """What each is left with under the envy-free rents that make the worst off best off."""
    people = len(values)
    seen = values[:, optimize.linear_sum_assignment(values, maximize=True)[1]].astype(float)
    own, (one, other) = np.diagonal(seen), np.nonzero(~np.eye(people, dtype=bool))
    each = sparse.identity(people, format="csr")
    # The variables are each person's rent, and the lowest utility.
    result = optimize.linprog(
        np.r_[np.zeros(people), -1],
        A_ub=sparse.bmat([[each[one] - each[other], None], [each, np.ones((people, 1))]]),
        b_ub=np.r_[own[one] - seen[one, other], own],
        A_eq=np.r_[np.ones(people), 0][None],
        b_eq=[rent],
        bounds=(None, None),
        options={"time_limit": PATIENCE_SECONDS},
    )
    return np.asarray(own - result.x[:-1]) if result.status == 0 else None
