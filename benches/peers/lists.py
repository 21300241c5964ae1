"""Sparse values, read from a list of pairs, against OR-Tools' flow on the same pairs."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from command import FOLDER, Row, allocate, program
from ortools.graph.python import min_cost_flow


def generated(family: str, agents: int, goods: int, extension: str = "csv") -> Path:
    path = FOLDER / f"{family}-{agents}-{goods}.{extension}"
    shape = [f"--agents={agents}", f"--goods={goods}", "--seed=1"]
    if not path.exists():
        subprocess.run([program(), "generate", family, *shape, "-o", path], check=True)
    return path


def by_flow(path: Path, quota: int, copies: int) -> tuple[float, int]:
    """The seconds of the solve alone, and the total. One arc for each agent stands for its zeros."""
    agents, goods, values = np.loadtxt(path, np.int64, delimiter=",", skiprows=1).T
    rows, columns = agents.max() + 1, goods.max() + 1
    flow, sink = min_cost_flow.SimpleMinCostFlow(), rows + columns
    flow.add_arcs_with_capacity_and_unit_cost(
        np.r_[agents, np.arange(sink)],
        np.r_[rows + goods, np.full(sink, sink)],
        np.r_[np.ones_like(values), np.full(rows, quota), np.full(columns, copies)],
        np.r_[-values, np.zeros(sink, np.int64)],
    )
    supplies = np.r_[np.full(rows, quota), np.zeros(columns, np.int64), -quota * rows]
    flow.set_nodes_supplies(np.arange(sink + 1), supplies)
    started = time.perf_counter()
    if flow.solve() != flow.OPTIMAL:
        raise RuntimeError("the flow has no optimum")
    return time.perf_counter() - started, -int(flow.optimal_cost())


def race(
    family: str, agents: int, goods: int, quota: int, copies: int, *more: str
) -> Iterator[Row]:
    path, name = generated(family, agents, goods), f"{family}, {agents} x {goods}"
    flags = [f"--quota={quota}", f"--copies={copies}", *more]
    their, optimum = by_flow(path, quota, copies)
    for method in ["welfare", "auto"]:
        run = allocate(path, f"--method={method}", *flags)
        if run.total > optimum or (method == "welfare" and run.total < optimum):
            sys.exit(f"{method}, {name}: our total is {run.total}, and the optimum {optimum}")
        whole = f"the whole command {their / run.whole:.1f}x, in {run.peak / 1e6:.0f} MB"
        remark = f"{run.total / optimum:.2%} of the optimum; {whole}"
        yield f"{method}, {name}", "OR-Tools", their, run.solving, remark


def sparse_conferences() -> Iterator[Row]:
    for papers, reviewers, copies in [(10_000, 8000, 4), (30_000, 30_000, 4), (30_000, 50_000, 3)]:
        yield from race("conference", papers, reviewers, 3, copies, "--fill")


def sparse_schools() -> Iterator[Row]:
    yield from race("schools", 50_000, 400, 1, 132)
    path, flags = generated("schools", 50_000, 400), ["--quota=1", "--copies=132"]
    welfare, ours = (allocate(path, f"--method={one}", *flags) for one in ["welfare", "maximin"])
    yield "maximin, schools, 50000 x 400", "our welfare", welfare.solving, ours.solving, ""


def sparse_seniors() -> Iterator[Row]:
    """Two reviewers in five are senior, and every paper needs one."""
    path, roster = generated("conference", 10_000, 8000), FOLDER / "reviewers.csv"
    levels = (f"{one},{'senior' if one % 5 < 2 else 'junior'}\n" for one in range(8000))
    roster.write_text("good,level\n" + "".join(levels))
    for method in ["welfare", "auto"]:
        flags = [f"--method={method}", "--quota=3", "--fill", "--copies=4", f"--goods={roster}"]
        plain = allocate(path, *flags)
        ours = allocate(path, *flags, "--limit=each agent: at least 1 with level = senior")
        name = f"{method}, conference, 10000 x 8000, a senior on each paper"
        remark = f"{ours.total / plain.total:.2%} of that total"
        yield name, "the same without", plain.solving, ours.solving, remark


def fair_at_scale() -> Iterator[Row]:
    """What EF1 adds on full matrices, where many agents envy at the optimum."""
    for family, agents, goods, copies in [("agree", 5000, 3750, 4), ("topics", 6000, 4000, 5)]:
        path = generated(family, agents, goods, "npy")
        flags = ["--quota=3", "--fill", f"--copies={copies}"]
        best, fair = (allocate(path, f"--method={one}", *flags) for one in ["welfare", "auto"])
        if "ef1" not in fair.report["guarantees"]:
            sys.exit(f"auto, {family}: the result is not EF1")
        remark = f"{fair.total / best.total:.2%} of the optimum; {fair.in_kernels:.0%} in kernels"
        name = f"auto, {family}, {agents} x {goods}"
        yield name, "our welfare", best.solving, fair.solving, remark


def sparse_growth() -> Iterator[Row]:
    """Each job against one with a tenth of the agents, the goods and the pairs."""
    for family, agents, goods, flags in [
        ("conference", 5000, 4000, "--quota=3 --fill --copies=4"),
        ("schools", 20_000, 160, "--quota=1 --copies=132"),
    ]:
        paths = [generated(family, scale * agents, scale * goods) for scale in [1, 10]]
        for method in ["welfare", "auto", "round-robin"]:
            small, large = (allocate(path, f"--method={method}", *flags.split()) for path in paths)
            growth = f"{large.whole / small.whole:.1f}x the time, {large.peak / small.peak:.1f}x"
            remark = f"the whole command takes {growth} the memory"
            name = f"{method}, {family}, {10 * agents} x {10 * goods}"
            yield name, "a tenth of the pairs", small.solving, large.solving, remark
