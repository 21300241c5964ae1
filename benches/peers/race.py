"""Runs evenhand and its peers on the same inputs, compares the answers, and prints the ratios."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import assignments
import baselines
import fairpyx
import lists
import numpy as np
import programs
import randomized
import solvers
from baselines import Array
from command import FOLDER, Row, built, measured
from scipy.sparse.csgraph import floyd_warshall


def saved(values: Array) -> Path:
    np.save(FOLDER / "values.npy", values)
    return FOLDER / "values.npy"


def ours(job: str, path: Path, *rest: int) -> tuple[float, Array]:
    command = [built("--bench", "timed"), job, str(path), str(FOLDER / "answer"), *map(str, rest)]
    seconds = float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return seconds, np.fromfile(FOLDER / "answer", np.int64)


def our_owners(job: str, values: Array, *rest: int) -> tuple[float, Array]:
    seconds, pairs = ours(job, saved(values), *rest)
    owners = np.full(values.shape[1], -1)
    owners[pairs[1::2]] = pairs[::2]
    return seconds, owners


def theirs(job: Callable[[], Any]) -> tuple[float, Any]:
    """The shortest of seven runs, or of fewer for a long job, as on our side."""
    times: list[float] = []
    while not times or (len(times) < 7 and sum(times) < 2):
        started = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - started)
    return min(times), result


def uniform(agents: int, goods: int, top: int = 1000) -> Array:
    return np.random.default_rng(1).integers(1, top, (agents, goods), np.uint32, endpoint=True)


def generated(family: str, agents: int, goods: int, seed: int = 1) -> Array:
    shape = [f"--agents={agents}", f"--goods={goods}", f"--seed={seed}"]
    path = FOLDER / "generated.npy"
    subprocess.run([built("--bin", "evenhand"), "generate", family, *shape, "-o", path], check=True)
    return np.asarray(np.load(path))


def distinct(agents: int, goods: int) -> Array:
    """Rows without ties, so that tools with other tie rules give the same answer."""
    rows = np.tile(np.arange(1, goods + 1, dtype=np.uint32), (agents, 1))
    return np.random.default_rng(1).permuted(rows, axis=1)


def same(
    name: str, peer: str, their: tuple[float, Any], our: tuple[float, Any], remark: str = ""
) -> Row:
    if not np.array_equal(their[1], our[1]):
        sys.exit(f"{name}: the answers differ")
    return name, peer, their[0], our[0], remark


@cache
def peaks() -> Array:
    return ours("peaks", saved(uniform(1, 1)))[1]


def of_bandwidth(values: Array, seconds: float) -> str:
    return f"{values.nbytes / seconds / peaks()[0]:.0%} of the read bandwidth"


def large_matrix() -> Iterator[Row]:
    values = uniform(2000, 50_000)
    dealt = np.arange(50_000) * 7919 % 50_000 % 2000
    our = ours("check", saved(values))
    for peer, band in [("NumPy, whole matrix", 2000), ("NumPy, in bands", 16)]:
        their = theirs(partial(baselines.check, values, dealt, band))
        yield same("check, 2000 x 50000", peer, their, our, of_bandwidth(values, our[0]))
    jobs = {
        "welfare": lambda: values.argmax(0),
        "round-robin": lambda: baselines.round_robin(values),
    }
    for method, baseline in jobs.items():
        our = our_owners(method, values)
        remark = of_bandwidth(values, our[0])
        yield same(f"{method}, 2000 x 50000", "NumPy", theirs(baseline), our, remark)


def against_fairpyx() -> Iterator[Row]:
    algorithms = fairpyx.algorithms
    for method, algorithm, values in [
        ("round-robin", algorithms.round_robin, distinct(100, 2000)),
        ("matching-rounds", algorithms.iterated_maximum_matching, uniform(50, 500, 10**6)),
    ]:
        their = theirs(partial(baselines.with_fairpyx, algorithm, values.tolist()))
        name = f"{method}, {values.shape[0]} x {values.shape[1]}"
        yield same(name, "fairpyx", their, our_owners(method, values))
    instances = distinct(5_000_000, 20).reshape(-1, 100)
    seconds, verdicts = ours("batch", saved(instances), 5)
    sample = instances[:2000].reshape(-1, 5, 20)
    loop, expected = theirs(lambda: baselines.envy_free_by_fairpyx(sample))
    name, remark = "round-robin and EF, a million 5 x 20", "the loop ran 2000, and is scaled"
    yield same(name, "fairpyx", (loop * 500, expected), (seconds, verdicts[:2000]), remark)


def shortest_paths() -> Iterator[Row]:
    edges = uniform(2000, 2000)
    our, lengths = ours("shortest-paths", saved(edges)), edges.astype(float)
    their = theirs(lambda: floyd_warshall(lengths).ravel())
    remark = f"{8 / our[0]:.0f} G steps/s, {8e9 / our[0] / peaks()[1]:.0%} of the peak"
    yield same("shortest paths, 2000", "SciPy", their, our, remark)


def long_rows() -> Iterator[Row]:
    values = uniform(2, 10_000_000, 10**6)
    their = theirs(lambda: baselines.adjusted_winner(values))
    our = our_owners("adjusted-winner", values)
    yield same("adjusted-winner, 10 million", "NumPy", their, our)
    their = theirs(lambda: baselines.identical(values[0], 1000))
    our = our_owners("identical", values[:1], 1000)
    yield same("identical, 10 million, 1000 agents", "NumPy", their, our)


def our_assignment(method: str, values: Array, quota: int, copies: int) -> tuple[float, Array]:
    """The seconds and each agent's utility. It ends the race if the result breaks a promise."""
    seconds, pairs = ours(method, saved(values), quota, copies)
    if not assignments.is_feasible(values, pairs, quota, copies):
        sys.exit(f"{method}: the result breaks a limit")
    if method == "fair-assignment" and not assignments.is_ef1(values, pairs, quota):
        sys.exit(f"{method}: the result is not EF1")
    return seconds, assignments.utilities_of(values, pairs)


def assignment() -> Iterator[Row]:
    independent = uniform(2000, 2000)
    correlated = independent // 4 + independent[0]
    for kind, values in [("uniform", independent), ("correlated", correlated)]:
        seconds, utilities = our_assignment("fair-assignment", values, 3, 4)
        flow, optimum = theirs(partial(assignments.flow_on_favourites, values, 3, 4, 2000))
        if utilities.sum() > optimum:
            sys.exit("fair-assignment: the result beats the optimum")
        remark = f"EF1, at {utilities.sum() / optimum:.2%} of its optimum"
        yield f"fair-assignment, 2000 x 2000, {kind}", "OR-Tools", flow, seconds, remark


def conference() -> Iterator[Row]:
    """The peer sees only each agent's best goods, so its flow on all of them checks our optimum."""
    values, peer = generated("topics", 6000, 4000), "OR-Tools, best 300 goods"
    flow, reached = theirs(partial(assignments.flow_on_favourites, values, 3, 5, 300))
    optimum = assignments.flow_on_favourites(values, 3, 5, 4000)
    for method in ["welfare", "fair-assignment"]:
        seconds, utilities = our_assignment(method, values, 3, 5)
        if method == "welfare" and utilities.sum() != optimum:
            sys.exit("welfare: the optima differ")
        remark = f"{utilities.sum() / optimum:.2%} of the optimum; the peer {reached / optimum:.2%}"
        yield f"{method}, topics, 6000 x 4000", peer, flow, seconds, remark


def maximin() -> Iterator[Row]:
    for seed in range(3):
        values = generated("topics", 300, 200, seed)
        seconds, utilities = our_assignment("maximin", values, 3, 5)
        solver, (found, bound) = theirs(partial(assignments.highest_minimum, values, 3, 5, 60))
        if not 0.99 * found <= utilities.min() <= bound + 1e-3:
            sys.exit(f"maximin, seed {seed}: {utilities.min()} is not near {found} to {bound}")
        total = utilities.sum() / assignments.flow_on_favourites(values, 3, 5, 200)
        remark = f"{utilities.min() / bound:.2%} of its bound, {total:.2%} of the best total"
        yield f"maximin, topics, 300 x 200, seed {seed}", "HiGHS", solver, seconds, remark


def nash() -> Iterator[Row]:
    """Geometric means over three estates of each size, against the faster solver on each."""
    for agents, goods in [(5, 20), (6, 30), (10, 30)]:
        their_times, our_times, proofs = [], [], 0
        for seed in range(3):
            values = generated("estate", agents, goods, seed)
            seconds, owners = our_owners("nash", values)
            best = math.prod(int(row[owners == agent].sum()) for agent, row in enumerate(values))
            peers = [solvers.nash_by_highs, solvers.nash_by_cp_sat]
            runs = [theirs(partial(peer, values)) for peer in peers]
            for _, (utilities, proved) in runs:
                product = math.prod(utilities.tolist())
                if product > best or (proved and product < best):
                    sys.exit(f"nash, {agents} x {goods}, seed {seed}: the optima differ")
            proofs += any(proved for _, (_, proved) in runs)
            their_times.append(min(taken for taken, _ in runs))
            our_times.append(seconds)
        their, our = (math.prod(times) ** (1 / 3) for times in [their_times, our_times])
        remark = f"a solver proved {proofs} of the 3 optima"
        yield f"nash, estate, {agents} x {goods}", "HiGHS or CP-SAT", their, our, remark


def rent() -> Iterator[Row]:
    for rooms in [500, 2000]:
        values, total = generated("correlated", rooms, rooms), 1000 * rooms
        seconds, cents = ours("rent", saved(values), total)
        their, utilities = theirs(partial(solvers.rent_by_scipy, values, total))
        if utilities is not None and abs(utilities.min() - cents.min() / 100) > 0.02:
            sys.exit("rent: the worst off differ by more than the rounding to cents")
        remark = "the solver was stopped" if utilities is None else ""
        yield f"rent, {rooms} rooms", "SciPy assignment and linprog", their, seconds, remark


def files() -> Iterator[Row]:
    table = FOLDER / "values.csv"
    np.savetxt(table, uniform(1000, 25_700), "%d", ",")
    their = theirs(lambda: [np.loadtxt(table, np.uint32, delimiter=",").sum()])
    yield same("reading a 100 MB CSV", "numpy.loadtxt", their, ours("read", table))


def peak_memory() -> str:
    """The whole `check` command, measured from a small parent so that ours is not counted."""
    program, values = built("--bin", "evenhand"), saved(uniform(2000, 50_000))
    split = FOLDER / "split.json"
    subprocess.run([program, "allocate", values, "--method=welfare", "-o", split], check=True)
    _, peak = measured("check", values, "--allocation", split)
    return f"check of a 400 MB .npy: peak memory {peak / values.stat().st_size:.2f}x the file"


def integer_programs() -> Iterator[Row]:
    estates = [generated("estate", *shape).astype(int) for shape in [(6, 300), (40, 100)]]
    return programs.race(built("--bin", "evenhand"), FOLDER, estates)


def main() -> None:
    def wanted(name: str) -> bool:
        return len(sys.argv) == 1 or any(word in name for word in sys.argv[1:])

    print(f"peaks: {peaks()[0] / 1e9:.1f} GB/s read, {peaks()[1] / 1e9:.0f} G min-plus steps/s\n")
    print("| job | peer | its ms | our ms | ratio | |\n|---|---|---|---|---|---|")
    groups = [large_matrix, against_fairpyx, shortest_paths, long_rows, assignment, files]
    groups += [nash, rent, conference, maximin, integer_programs]
    groups += [lists.sparse_conferences, lists.sparse_schools, lists.sparse_seniors]
    groups += [lists.fair_at_scale, lists.sparse_growth]
    groups += [randomized.randomized]
    for group in groups:
        for name, peer, their, our, remark in group() if wanted(group.__name__) else []:
            cells = f"{their * 1e3:,.0f} | {our * 1e3:,.1f} | {their / our:,.1f}x"
            print(f"| {name} | {peer} | {cells} | {remark} |", flush=True)
    if wanted("peak_memory"):
        print(f"\n{peak_memory()}")


if __name__ == "__main__":
    main()
