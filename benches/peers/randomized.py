"""Randomized assignment, against Clarabel's quadratic program and HiGHS's linear one."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import clarabel
import numpy as np
from command import Row, allocate
from lists import generated
from scipy import optimize, sparse

QUOTA, COPIES, CAP = 3, 5, 0.9


def program(path: Path) -> tuple[np.ndarray, sparse.csc_matrix, sparse.csc_matrix]:
    """The scores of the listed pairs, and the rows that add them up by paper and by reviewer."""
    papers, reviewers, scores = np.loadtxt(path, np.int64, delimiter=",", skiprows=1).T
    pairs = np.arange(len(scores))
    sums = (sparse.csc_matrix((np.ones(len(pairs)), (side, pairs))) for side in (papers, reviewers))
    return scores.astype(float), next(sums), next(sums)


def by_clarabel(path: Path, perturbation: float) -> tuple[float, float]:
    """The seconds of the solver alone, and the optimum. It is given scores of at most 1."""
    scores, papers, reviewers = program(path)
    top, each = scores.max(), sparse.identity(len(scores), format="csc")
    rows = [(papers, QUOTA), (reviewers, COPIES), (each, CAP), (-each, 0)]
    matrix = sparse.vstack([row for row, _ in rows], format="csc")
    bounds = np.concatenate([np.full(row.shape[0], bound, float) for row, bound in rows])
    equal = papers.shape[0]
    cones = [clarabel.ZeroConeT(equal), clarabel.NonnegativeConeT(len(bounds) - equal)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    squares = sparse.diags(2 * perturbation * scores / top, format="csc")
    started = time.perf_counter()
    found = clarabel.DefaultSolver(squares, -scores / top, matrix, bounds, cones, settings).solve()
    if found.status != clarabel.SolverStatus.Solved:
        raise RuntimeError(f"Clarabel ended with {found.status}")
    return time.perf_counter() - started, -found.obj_val * top


def by_highs(path: Path) -> tuple[float, float]:
    scores, papers, reviewers = program(path)
    loads, quotas = np.full(reviewers.shape[0], COPIES), np.full(papers.shape[0], QUOTA)
    started = time.perf_counter()
    found = optimize.linprog(-scores, reviewers, loads, papers, quotas, (0, CAP))
    return time.perf_counter() - started, -found.fun


def randomized() -> Iterator[Row]:
    path = generated("conference", 1000, 750)
    flags = [f"--quota={QUOTA}", "--fill", f"--copies={COPIES}", f"--max-probability={CAP}"]
    for perturbation, peer, (seconds, optimum), tolerance in [
        (0.1, "Clarabel", by_clarabel(path, 0.1), 1e-4),
        (0, "HiGHS", by_highs(path), 1e-9),
    ]:
        run = allocate(path, *flags, "--unlisted=never", f"--perturbation={perturbation}")
        name = f"randomized, A = {perturbation}, conference, 1000 x 750"
        ours = run.report["randomized"]
        gap = 1 - ours["objective"] / optimum
        if abs(gap) > tolerance or ours["bound"] < optimum * (1 - 1e-7):
            sys.exit(
                f"{name}: we have {ours['objective']} to {ours['bound']}, and {peer} {optimum}"
            )
        yield name, peer, seconds, run.solving, f"{abs(gap):.0e} from its optimum"
