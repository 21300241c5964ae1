"""Jobs that are integer programs, solved by the evenhand command and by HiGHS."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from baselines import Array
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

PEER_SECONDS = 60


@dataclass
class Program:
    """Variable `agent * goods + good` is a pair. Any further ones come after those."""

    name: str
    values: Array
    flags: list[str]
    columns: dict[str, list[Any]] = field(default_factory=dict)
    path: Path | None = None
    rows: list[tuple[Array, Array, float, float]] = field(default_factory=list)
    groups: int = 0

    @property
    def cells(self) -> Array:
        return np.arange(self.values.size).reshape(self.values.shape)

    def limit(self, cells: Array, least: float, most: float, weights: Any = 1) -> None:
        self.rows.append((cells.ravel(), np.broadcast_to(weights, cells.size), least, most))

    def each_good(self, least: Any, most: Any) -> None:
        for cells, low, high in zip(*np.broadcast_arrays(self.cells[0], least, most), strict=True):
            self.limit(self.cells[:, cells], low, high)

    def constraint(self, variables: int) -> Any:
        cells, weights, least, most = zip(*self.rows, strict=True)
        rows = np.repeat(np.arange(len(cells)), [len(one) for one in cells])
        entries = (np.concatenate(weights), (rows, np.concatenate(cells)))
        return LinearConstraint(coo_array(entries, (len(cells), variables)).tocsr(), least, most)

    def by_highs(self, earns: Array, upper: Any = 1, integral: Any = 1) -> tuple[float, float]:
        """The seconds, and the highest objective that it finds. Both are NaN if there is none."""
        started = time.perf_counter()
        result = milp(
            -earns.astype(float),
            constraints=self.constraint(len(earns)),
            integrality=np.broadcast_to(integral, len(earns)),
            bounds=Bounds(0, upper),
            options={"time_limit": PEER_SECONDS, "mip_rel_gap": 0},
        )
        return time.perf_counter() - started, np.nan if result.x is None else -result.fun

    def by_us(self, command: str, folder: Path, method: str) -> tuple[float, Array]:
        """The seconds of the whole command, and whether each pair is assigned."""
        path, flags = self.path or folder / "program.npy", list(self.flags)
        if self.path is None:
            np.save(path, self.values)
        if self.columns:
            table = zip(range(self.values.shape[1]), *self.columns.values(), strict=True)
            lines = [",".join(map(str, row)) for row in [("name", *self.columns), *table]]
            (folder / "goods.csv").write_text("\n".join(lines))
            flags += ["--goods", str(folder / "goods.csv")]
        started = time.perf_counter()
        arguments = [command, "allocate", str(path), "--method", method, "--format", "json", *flags]
        report = json.loads(subprocess.run(arguments, check=True, capture_output=True).stdout)
        seconds, held = time.perf_counter() - started, np.zeros(self.values.shape, int)
        places = {name: place for place, name in enumerate(self.good_names())}
        for agent, bundle in enumerate(report["allocation"].values()):
            held[agent, [places[str(good)] for good in bundle]] = 1
        return seconds, held

    def good_names(self) -> list[str]:
        if self.path is None:
            return [str(good) for good in range(self.values.shape[1])]
        return list(json.loads(self.path.read_text())["item_capacities"])

    def admits(self, held: Array) -> bool:
        chosen = np.append(held.ravel(), held.max(axis=0)[: self.groups])
        return all(low <= chosen[cells] @ by <= high for cells, by, low, high in self.rows)


def ranked(agents: int, goods: int, listed: int, seed: int = 1) -> Array:
    """Each ranks its best few by popularity and taste, for `listed` points down to 1."""
    random = np.random.default_rng(seed)
    liking = random.normal(0, 0.9, goods) + random.gumbel(size=(agents, goods))
    return np.asarray(np.maximum(listed - (-liking).argsort().argsort(), 0))


def periods(pupils: int, activities: int, crosses: bool = True) -> Program:
    seats = int(np.ceil(1.15 * pupils / activities))
    period, activity = np.divmod(np.arange(3 * activities), activities)
    flags = ["--copies", str(seats), "--limit", "each agent: exactly 1 per period"]
    flags += ["--limit", "each agent: at most 1 per activity"] if crosses else []
    name = f"periods, {pupils} x {activities} x 3" + ("" if crosses else ", nested")
    columns = {"period": [f"p{one}" for one in period], "activity": [f"a{one}" for one in activity]}
    program = Program(name, np.tile(ranked(pupils, activities, 6), 3), flags, columns)
    program.each_good(0, seats)
    for cells in program.cells:
        for one in range(3):
            program.limit(cells[period == one], 1, 1)
        for one in range(activities if crosses else 0):
            program.limit(cells[activity == one], 0, 1)
    return program


def cancelling(pupils: int, groups: int) -> Program:
    least, most = 8, 15
    flags = ["--quota", "1", "--fill", "--copies", str(most)]
    flags += ["--limit", f"each good: none or at least {least}"]
    program = Program(f"none or at least, {pupils} x {groups}", ranked(pupils, groups, 4), flags)
    program.groups = groups
    for cells in program.cells:
        program.limit(cells, 1, 1)
    for good in range(groups):
        cells = np.append(program.cells[:, good], program.values.size + good)
        program.limit(cells, 0, np.inf, np.append(np.ones(pupils), -least))
        program.limit(cells, -np.inf, 0, np.append(np.ones(pupils), -most))
    return program


def credits(students: int, courses: int) -> Program:
    weights = np.random.default_rng(2).integers(2, 7, courses)
    seats = int(np.ceil(3.5 * students / courses))
    flags = ["--copies", str(seats), "--limit", "each agent: at most 12 credits"]
    name, columns = f"12 credits, {students} x {courses}", {"credits": list(weights)}
    program = Program(name, ranked(students, courses, 10), flags, columns)
    program.each_good(0, seats)
    for cells in program.cells:
        program.limit(cells, 0, 12, weights)
    return program


def courses(path: Path) -> Program:
    data = json.loads(path.read_text())
    goods = list(data["item_capacities"])
    values = np.array([[row.get(good, 0) for good in goods] for row in data["valuations"].values()])
    program = Program(path.stem, values, [], path=path)
    program.each_good(0, np.array(list(data["item_capacities"].values())))
    clashing = [{goods.index(one) for one in data["item_conflicts"].get(g, [])} for g in goods]
    cliques = set()
    for first, others in enumerate(clashing):
        for second in others - {first}:
            clique = {first, second}
            for other in sorted(others):
                clique |= {other} if clique <= clashing[other] else set()
            cliques.add(tuple(sorted(clique)))
    for cells, row, name in zip(program.cells, values, data["valuations"], strict=True):
        program.limit(cells, 0, data["agent_capacities"][name])
        for members in (list(one) for one in cliques if np.count_nonzero(row[list(one)]) > 1):
            program.limit(cells[members], 0, 1)
    return program


def under_limits() -> Iterator[Program]:
    data = Path(os.environ.get("EVENHAND_DATA", "")) / "umass-courses.json"
    yield from [courses(data)] if data.exists() else []
    yield from [periods(120, 8), periods(600, 20), periods(600, 20, crosses=False)]
    yield from [cancelling(100, 12), cancelling(400, 40), credits(300, 40)]


def highest_total(program: Program) -> tuple[float, float]:
    earns = np.append(program.values.ravel(), np.zeros(program.groups))
    return program.by_highs(earns, earns > 0 if program.path else 1)


def rota(seed: int) -> Program:
    random = np.random.default_rng(seed)
    costs = np.clip(random.integers(1, 8, 36) + random.integers(-2, 3, (12, 36)), 1, 10)
    program = Program(f"rota, seed {seed}", costs, ["--chores", "--copies", "2"])
    program.each_good(2, 2)
    for one, other in np.argwhere(~np.eye(12, dtype=bool)):
        cells = program.cells[[one, other]]
        program.limit(cells, -np.inf, 0, np.append(costs[one], -costs[one]))
    return program


def highest_minimum(values: Array) -> tuple[float, float]:
    program = Program("", values, [])
    program.each_good(1, 1)
    for cells, row in zip(program.cells, values, strict=True):
        program.limit(np.append(cells, values.size), 0, np.inf, np.append(row, -1))
    is_pair = np.append(np.ones(values.size), 0)
    return program.by_highs(1 - is_pair, np.where(is_pair, 1, np.inf), is_pair)


def race(
    command: str, folder: Path, estates: list[Array]
) -> Iterator[tuple[str, str, float, float, str]]:
    for program in under_limits():
        (solver, best), (seconds, held) = (
            highest_total(program),
            program.by_us(command, folder, "welfare"),
        )
        if not program.admits(held):
            sys.exit(f"{program.name}: the result breaks a limit")
        remark = f"{(held * program.values).sum() / best:.2%} of its total"
        yield f"welfare, {program.name}", "HiGHS", solver, seconds, remark
    times, near = np.zeros(2), 0
    for program in map(rota, range(10)):
        solver, best = program.by_highs(-program.values.ravel())
        seconds, held = program.by_us(command, folder, "fairest")
        times += (solver, seconds)
        near += program.admits(held) and (held * program.values).sum() <= -1.01 * best
    remark = f"envy-free and within 1% of its total on {near} of 10"
    yield "fairest, rotas of 12 x 36", "HiGHS", times[0] / 10, times[1] / 10, remark
    for values in estates:
        solver, best = highest_minimum(values)
        seconds, held = Program("", values, []).by_us(command, folder, "leximin")
        remark = f"{(held * values).sum(axis=1).min() / best:.2%} of its minimum"
        yield (
            f"leximin, estate, {len(values)} x {values.shape[1]}",
            "HiGHS",
            solver,
            seconds,
            remark,
        )
