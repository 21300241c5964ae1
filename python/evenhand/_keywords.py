"""The keywords, which are the command's flags, and their values as the native module takes them."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from numbers import Number
from pathlib import Path
from typing import Any, Literal, SupportsIndex, TypedDict

import numpy as np

from ._arrays import whole_number
from ._documents import Document, as_csv, as_json, as_rows, as_values, is_a, is_mapping, is_path
from ._engine import Engine, Progress
from ._errors import InputError
from ._report import Report

File = str | os.PathLike[str]
Amount = int | float | Decimal | str
Column = str | int
Counts = SupportsIndex | File | Mapping[Any, int] | Iterable[Any]
Pairs = File | Mapping[Any, Any] | Iterable[Any]
# The agents or the goods, where they are known before the values are read.
Order = Collection[object] | None


class Reading(TypedDict, total=False):
    add: Any
    weights: str | Sequence[float] | None
    chores: bool
    shares: File | Mapping[Any, Any] | Iterable[Any] | None
    quota: Counts | None
    fill: bool
    copies: Counts | None
    min_copies: Counts | None
    conflicts: Pairs | None
    forced: Pairs | Report | None
    unlisted: Literal["zero", "never"] | None
    eligible: Any
    agents: File | Iterable[Any] | None
    goods: File | Iterable[Any] | None
    values_for: str | None
    limit: str | Iterable[str] | None
    limits: File | Iterable[File] | None
    transpose: bool
    ranks: bool | None
    scores: str | Mapping[str, float | str] | Sequence[float] | None
    layout: Literal["table", "list", "choices", "ticks"] | None
    columns: str | Sequence[Column] | None
    name_column: Column | Sequence[Column] | None
    use_columns: Column | Sequence[Column] | None
    drop_rows: Column | Sequence[Column] | None
    header_rows: int | None
    repeats: Literal["first", "last"] | None
    skip_columns: Column | Sequence[Column] | None
    sheet: Column | None
    header: bool | None
    names: bool | None
    skip_rows: int | None
    decimal: Literal["point", "comma"] | None
    totals: Literal["keep", "drop"] | None
    encoding: str | None


class Running(TypedDict, total=False):
    engine: Engine | None
    backend: Literal["auto", "gpu", "cpu"] | None
    verify: bool
    gpu_memory: int | None
    progress: Progress | None
    output: File | None
    format: str | None


class Checking(Reading, Running, total=False):
    require: str | Iterable[str] | None
    effort: int | None
    alternates: int | None
    stats: bool


class Terms(Checking, total=False):
    settle: bool
    cash: Amount | None
    rent: Amount | None
    rules: File | Iterable[str] | None
    budget: Amount | None


class Allocating(Terms, total=False):
    pay: bool
    order: str | Iterable[Any] | None
    lottery: bool
    seed: int | None
    max_probability: float | Decimal | Pairs | None
    perturbation: float | Decimal | None


class Paying(Terms, total=False):
    reassign: bool


READING, RUNNING = Reading.__optional_keys__, Running.__optional_keys__
_TYPES = Allocating.__annotations__ | Paying.__annotations__
_SWITCHES = [keyword for keyword, kind in _TYPES.items() if kind in (bool, bool | None)]


def given(function: str, keywords: Mapping[str, Any], known: frozenset[str]) -> dict[str, Any]:
    """The keywords that are not `None`."""
    for keyword in keywords:
        if keyword not in known:
            hint = "".join(
                f"; did you mean {near!r}?" for near in get_close_matches(keyword, known, 1)
            )
            raise TypeError(f"{function}() got an unexpected keyword argument {keyword!r}{hint}")
    return {keyword: value for keyword, value in keywords.items() if value is not None}


def translated(keyword: str, value: Any) -> object:
    """A keyword's value for the native module, or `None` if it says nothing."""
    translate = _TRANSLATIONS.get(keyword)
    return translate(keyword, value) if translate else value


def translated_for(keyword: str, value: Any, agents: Order, goods: Order) -> object:
    """The same, where the value may be a list in the order of the agents or the goods."""
    if keyword == "shares":
        return _by_name(keyword, value, "agent", agents)
    if keyword == "quota":
        return _counts(keyword, value, "agent", agents)
    if keyword in ("copies", "min_copies"):
        return _counts(keyword, value, "good", goods)
    return translated(keyword, value)


def _file(keyword: str, value: Any) -> Document | None:
    if is_path(value):
        return Path(value)
    if is_a(value, "pandas", "DataFrame"):
        return as_csv(keyword, value)
    if not isinstance(value, Iterable | Report):
        raise TypeError(f"{keyword}: expected a path or a collection, not {type(value).__name__}")
    return None


def _counts(keyword: str, value: Any, noun: str, order: Order) -> list[int | Document]:
    if isinstance(value, Number):
        return [whole_number(keyword, value, bits=32)]
    if is_mapping(value) and len(value) == 0:
        return []
    if isinstance(value, tuple | list) and not all(isinstance(one, Number) for one in value):
        return [part for one in value for part in _counts(keyword, one, noun, order)]
    return [_by_name(keyword, value, noun, order)]


def _by_name(keyword: str, value: Any, noun: str, order: Order) -> Document:
    """A number for each name, from a file, a mapping or a list in order."""
    if file := _file(keyword, value):
        return file
    if is_mapping(value):
        return as_rows(keyword, [noun, keyword], value.items())
    numbers = list(value)
    if order is None:
        cause = f"the order of a file's {noun}s is not known here; pass a dict, or read an Instance first"
        raise InputError(keyword, cause)
    if len(numbers) != len(order):
        raise InputError(keyword, f"the list has {len(numbers)} entries for {len(order)} {noun}s")
    return as_rows(keyword, [noun, keyword], zip(order, numbers, strict=True))


def _several(value: Any) -> list[Any]:
    if type(value) is list:
        return value
    if isinstance(value, np.ndarray):
        return list(value.ravel().tolist())
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _pairs(keyword: str, value: Any) -> list[tuple[Any, Any]]:
    if is_mapping(value):
        return [(agent, good) for agent, goods in value.items() for good in _several(goods)]
    pairs = [tuple(_several(pair)) for pair in value]
    for pair in pairs:
        if len(pair) != 2:
            raise InputError(keyword, f"expected pairs of an agent and a good, and found {pair}")
    return pairs


def _is_file(value: Any) -> bool:
    return is_path(value) or is_a(value, "pandas", "DataFrame")


def _conflicts(keyword: str, value: Any) -> object:
    if file := _file(keyword, value):
        return file
    if isinstance(value, list | tuple) and value and all(map(_is_file, value)):
        return [_file(keyword, one) for one in value]
    pairs = _pairs(keyword, value)
    return as_rows(keyword, ["agent", "good"], pairs) if pairs else None


def _eligible(keyword: str, value: Any) -> Document:
    return _file(keyword, value) or as_rows(keyword, ["agent", "good"], _pairs(keyword, value))


def _caps(keyword: str, value: Any) -> list[object]:
    """A number, a table of `(agent, good, limit)`, or one of each."""
    if isinstance(value, Number):
        return [value]
    if file := _file(keyword, value):
        return [file]
    if is_mapping(value):
        rows: list[tuple[Any, ...]] = []
        for key, limits in value.items():
            if is_mapping(limits):
                rows += [(key, *pair) for pair in limits.items()]
            else:
                rows.append((*_several(key), limits))
    else:
        parts = list(value)
        if len(parts) <= 2 and any(isinstance(part, Number) or _is_file(part) for part in parts):
            return [one for part in parts for one in _caps(keyword, part)]
        rows = [tuple(_several(row)) for row in parts]
    for row in rows:
        if len(row) != 3:
            raise InputError(keyword, f"expected an agent, a good and a limit, and found {row}")
    return [as_rows(keyword, ["agent", "good", "limit"], rows)]


def _forced(keyword: str, value: Any) -> Document | None:
    if isinstance(value, Report):
        return _allocation(keyword, value)
    if file := _file(keyword, value):
        return file
    bundles: dict[Any, list[Any]] = {}
    for agent, good in _pairs(keyword, value):
        bundles.setdefault(agent, []).append(good)
    return _allocation(keyword, bundles) if bundles else None


def _allocation(keyword: str, value: Any) -> Document:
    def name(good: object) -> int | str:
        return int(good) if isinstance(good, np.integer) and good >= 0 else str(good)

    def bundle(goods: Any) -> list[int | str]:
        return [good if type(good) is int and good >= 0 else name(good) for good in _several(goods)]

    if file := _file(keyword, value):
        return file
    if isinstance(value, Report):
        value = value.allocation
    elif isinstance(value, dict) and "format_version" in value:
        return as_json(keyword, value)
    if is_mapping(value):
        return as_json(keyword, {agent: bundle(goods) for agent, goods in value.items()})
    bundles = list(value)
    if not all(isinstance(goods, Iterable) for goods in bundles):
        raise InputError(keyword, "expected a list of goods for each agent")
    return as_json(keyword, [bundle(goods) for goods in bundles])


def _roster(keyword: str, value: Any) -> Document:
    if is_mapping(value) and all(is_mapping(facts) for _, facts in value.items()):
        columns = list(dict.fromkeys(key for _, row in value.items() for key, _ in row.items()))
        rows = ([name, *(row.get(key, "") for key in columns)] for name, row in value.items())
        return as_rows(keyword, [keyword.removesuffix("s"), *map(str, columns)], rows)
    return _file(keyword, value) or as_json(keyword, [str(name) for name in value])


def _limits(keyword: str, value: Any) -> list[Document]:
    """Files, and lines, which are told from paths by their colon."""

    def is_file(one: Any) -> bool:
        return not isinstance(one, str) or os.path.isfile(one) or (one != "" and ":" not in one)

    given = _several(value)
    lines = "\n".join(one for one in given if not is_file(one))
    files: list[Document] = [Path(one) for one in given if is_file(one)]
    return [*files, (keyword, lines.encode())] if lines else files


def _added(keyword: str, value: Any) -> list[Document]:
    """One set of values, or a list of them. Nested lists are one set."""
    is_nested = isinstance(value, list | tuple) and all(isinstance(one, list) for one in value)
    several = value if isinstance(value, list | tuple) and not (value and is_nested) else [value]
    return [as_values(keyword, one) for one in several]


def _rules(keyword: str, value: Any) -> Document:
    if isinstance(value, os.PathLike):
        return Path(value)
    if isinstance(value, str) and value.endswith(".txt"):
        raise InputError(keyword, f"text is the rules themselves; for a file, pass Path({value!r})")
    return keyword, "\n".join(map(str, _several(value))).encode()


def _with_commas(_: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return ",".join('"{}"'.format(str(name).replace('"', '""')) for name in _several(value))


def _scores(_: str, value: Any) -> str:
    if is_mapping(value):
        return ",".join(f"{word}={score}" for word, score in value.items())
    return ",".join(map(str, _several(value)))


def _switch(keyword: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{keyword}: expected True or False, not {type(value).__name__}")
    return bool(value)


def _properties(_: str, value: Any) -> list[str]:
    return [name.strip() for names in _several(value) for name in str(names).split(",")]


_TRANSLATIONS: dict[str, Callable[[str, Any], object]] = {
    **dict.fromkeys(_SWITCHES, _switch),
    "allocation": _allocation,
    "conflicts": _conflicts,
    "forced": _forced,
    "max_probability": _caps,
    "agents": _roster,
    "goods": _roster,
    "add": _added,
    "weights": _scores,
    "limit": lambda _, value: [str(line) for line in _several(value)],
    "limits": _limits,
    "alternates": whole_number,
    "rules": _rules,
    "order": _with_commas,
    "columns": _with_commas,
    "skip_columns": _with_commas,
    "name_column": _with_commas,
    "use_columns": _with_commas,
    "drop_rows": _with_commas,
    "header_rows": whole_number,
    "eligible": _eligible,
    "sheet": lambda _, value: str(value),
    "effort": whole_number,
    "seed": whole_number,
    "skip_rows": whole_number,
    "scores": _scores,
    "require": _properties,
}
