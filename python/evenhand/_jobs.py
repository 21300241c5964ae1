"""`allocate`, `check` and `pay`: the arguments become the library's one request."""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from . import _native
from ._documents import file_and_part
from ._engine import Engine, call
from ._errors import InputError, Refusal, warn
from ._instance import as_input
from ._keywords import READING, RUNNING, Allocating, Checking, Paying, given, translated
from ._report import Report, format_for

_ENGINE_SETTINGS = ("backend", "verify", "gpu_memory")
_RENAMING = frozenset({"transpose", "agents", "goods", "add"})


def allocate(values: Any, method: str = "auto", **keywords: Unpack[Allocating]) -> Report:
    """Divides the goods, and reports how fair the result is.

    `values` has a row for each agent and a column for each good. It is a NumPy array, a pandas
    frame, a SciPy sparse matrix, nested lists or dicts, a path, an `Instance`, or one of fairpyx.

    `method` is "auto" for a quick division, "fairest" to search for the best, or any other that
    `evenhand allocate --help` lists. The keywords are that command's flags, and whatever takes a
    file there takes a path here too.

    Values:
        add, weights: further values to add to the first, and what each counts for.
    Money:
        pay: also find the least payments from outside that remove all envy.
        settle, cash, rent: have the agents pay each other, share out cash, or split a rent.
        rules: the rules that the money obeys, as text or a list of lines. A file is a `Path`.
        budget: the most that the payments may add up to.
    Stakes:
        chores: the values are costs, and every chore must be done.
        shares: unequal entitlements, as a dict or a list of weights, fractions or text like "25%".
    Constraints:
        quota, copies, min_copies: a number for all, a dict by name, `(number, dict)`, or a list.
        fill: make each quota a demand.
        conflicts, forced: pairs of an agent and a good, or a dict of each agent's goods.
        eligible: a grid or pairs of who may have what. With unlisted="never", only listed pairs.
        agents, goods: rosters of those who take part, even without values. A frame's other
            columns, or a dict of dicts, are attributes.
        limit, limits: lines such as "each agent: at most 1 per period", or a file of them.
        values_for: the attribute of the goods that the values name, such as "activity".
    Method:
        require: properties that must hold, as in "ef1,po" or a list.
        alternates: how many further goods to list for each agent.
        order, lottery, seed, effort: the order of turns, random ties, and a search's most nodes.
        max_probability: draw by chance, with no pair likelier than this. It is a number, a dict
            of each agent's dict of goods, rows of `(agent, good, limit)`, or `(number, either)`.
        perturbation: draw by chance, and spread the probabilities, from 0 to 1.
    Reading:
        transpose, ranks, scores, layout, columns, name_column, skip_columns, sheet, header, names,
        skip_rows, use_columns, header_rows, drop_rows, repeats, decimal, totals, encoding.
    Running:
        backend, verify, gpu_memory: as for `Engine`. Or pass `engine`, to keep its device.
        progress: a tqdm bar, or a function of `(stage, done, total)`. An exception stops the job.
        output, format, stats: save the report, and add timings to it.

    Raises `Refusal` if the answer is no, and another `Error` if there is no answer.

    >>> import evenhand
    >>> bids = {"Ada": {"A": 3, "B": 1, "C": 2}, "Ben": {"A": 3, "B": 2, "C": 0}}
    >>> evenhand.allocate(bids, quota=2, fill=True, copies={"A": 2, "B": 1, "C": 1}).allocation
    {'Ada': ['A', 'C'], 'Ben': ['A', 'B']}
    >>> evenhand.allocate([[700, 500], [600, 600]], rent=1200).transfers
    {0: -650, 1: -550}
    """
    known = Allocating.__optional_keys__
    return _run(values, {"method": method}, given("allocate", keywords, known))


def check(values: Any, allocation: Any, **keywords: Unpack[Checking]) -> Report:
    """Reports how fair a given allocation is. It may be partial.

    `allocation` is a dict of each agent's goods, a list of bundles, a `Report`, a frame of
    `agent` and `good`, or a path. The keywords are those of `allocate` for constraints, reading
    and running, and `require` and `effort`.

    >>> import evenhand
    >>> report = evenhand.check([[5, 1], [5, 1]], {0: [0], 1: [1]})
    >>> report.properties["ef"], report.properties["ef1"]
    (False, True)
    """
    keywords_given = given("check", keywords, Checking.__optional_keys__)
    return _run(values, {"allocation": _allocation(values, allocation, keywords)}, keywords_given)


def pay(values: Any, allocation: Any, **keywords: Unpack[Paying]) -> Report:
    """Finds the least payments that remove all envy from a given allocation.

    It takes the arguments of `check`, and `settle`, `cash`, `rent`, `rules` and `budget` as
    `allocate` does. With `reassign`, the same bundles are handed out again if no money could work
    otherwise.

    >>> import evenhand
    >>> values = {"Ann": {"car": 90}, "Bob": {"car": 60}}
    >>> evenhand.pay(values, {"Ann": ["car"]}, rules="Ann >= 10").payments
    {'Ann': 10, 'Bob': 70}
    """
    job = {"allocation": _allocation(values, allocation, keywords), "pay": True}
    return _run(values, job, given("pay", keywords, Paying.__optional_keys__))


def _allocation(values: Any, allocation: Any, keywords: Mapping[str, object]) -> object:
    """An array has no names to look up, so plain bundles of it need no detour through text."""
    is_array = type(values) is np.ndarray and values.ndim == 2 and values.dtype.kind in "iuf"
    if is_array and _RENAMING.isdisjoint(keywords) and type(allocation) in (dict, list):
        is_dict = type(allocation) is dict
        bundles = list(allocation.values()) if is_dict else allocation
        is_in_order = not is_dict or list(allocation) == list(range(len(values)))
        are_lists = is_in_order and set(map(type, bundles)) == {list}
        if are_lists and set(map(type, chain.from_iterable(bundles))) == {int}:
            return bundles
    return translated("allocation", allocation)


def _run(values: Any, job: dict[str, object], keywords: dict[str, Any]) -> Report:
    reading, running = {}, {}
    for keyword, value in keywords.items():
        if keyword in READING:
            reading[keyword] = value
        elif keyword in RUNNING:
            running[keyword] = value
        else:
            job[keyword] = translated(keyword, value)
    read = as_input(values, reading)
    engine = None
    if running:
        _check_output(running, [read.values, *read.keywords.values(), *job.values()])
        engine = _engine(running)
    progress = running.get("progress")
    found = call(_native.run, engine, progress, read.native_values(), read.keywords | job)
    report = Report(found, read.agents, read.goods)
    if "output" in running:
        report.save(running["output"], running.get("format"))
        warn(found.omissions(format_for(Path(running["output"]), running.get("format"))))
    if refusals := found.refusals():
        raise _refusal(" ".join(refusals), report, job.get("require"))
    return report


def _engine(running: dict[str, Any]) -> Engine | None:
    settings = {
        key: running[key] for key in _ENGINE_SETTINGS if running.get(key, False) is not False
    }
    if settings and "engine" in running:
        raise InputError("engine", f"it has its own settings, and cannot go with {min(settings)}")
    return Engine(**settings) if settings else running.get("engine")


def _check_output(running: dict[str, Any], inputs: list[object]) -> None:
    if "output" not in running:
        if "format" in running:
            raise InputError("format", "it is that of output, which was not given")
        return
    output = Path(running["output"])
    format_for(output, running.get("format"))
    if output.is_file() and any(path.exists() and path.samefile(output) for path in _paths(inputs)):
        raise InputError("output", f"{output} is an input, and would be overwritten")


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield file_and_part(value)[0]
    elif isinstance(value, list):
        for part in value:
            yield from _paths(part)


def _refusal(message: str, report: Report, required: Any) -> Refusal:
    for kind in ("unmet", "obstacle"):
        if kind in report._fields:
            return Refusal(message, kind, report._fields[kind], report)
    names = {name.lower().replace("-", "_") for name in required}
    witnesses = {name: witness for name, witness in report.witnesses.items() if name in names}
    return Refusal(message, "property", witnesses, report)
