"""Values and constraints that have been read once."""

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from . import _native
from ._documents import Labels, file_and_part, is_a, is_path
from ._engine import call
from ._keywords import READING, Order, Reading, given, translated_for
from ._report import relabelled
from ._values import Table, table


class Input(NamedTuple):
    """What the native module reads, and the caller's labels for the agents and the goods."""

    values: Any
    keywords: dict[str, Any]
    agents: Labels
    goods: Labels

    def native_values(self) -> object:
        return self.values._native if isinstance(self.values, Instance) else self.values


def as_input(values: Any, keywords: dict[str, Any]) -> Input:
    if isinstance(values, Instance):
        read = Table(values, values._input.agents, values._input.goods)
    else:
        read = table(values, keywords)
    if not keywords:
        return Input(read.values, read.keywords, read.rows, read.columns)
    sides = [(read.rows, read.order(0)), (read.columns, read.order(1))]
    if isinstance(values, Instance):
        sides = [(read.rows, values.agents), (read.columns, values.goods)]
    if keywords.get("transpose"):
        sides.reverse()
    agents, agents_in_order = _enrolled(*sides[0], keywords, "agents")
    goods, goods_in_order = _enrolled(*sides[1], keywords, "goods")
    native = dict(read.keywords)
    for keyword, value in keywords.items():
        if (value := translated_for(keyword, value, agents_in_order, goods_in_order)) is not None:
            native[keyword] = value
    return Input(read.values, native, agents, goods)


def _enrolled(
    labels: Labels, order: Order, keywords: dict[str, Any], side: str
) -> tuple[Labels, Order]:
    """One side with the labels of its roster. A list in order then follows the roster."""
    roster = keywords.get(side)
    if roster is None:
        return labels, order
    if is_path(roster) or is_a(roster, "pandas", "DataFrame") or not isinstance(roster, Iterable):
        return labels, None
    if not isinstance(roster, Mapping):
        keywords[side] = roster = list(roster)
    return {str(label): label for label in roster} | labels, roster


def _snapshot(value: Any) -> Any:
    """A copy that no later change to an array or a file can reach."""
    if isinstance(value, Path):
        file, part = file_and_part(value)
        return (str(file), file.read_bytes(), part) if part else (str(file), file.read_bytes())
    if isinstance(value, list):
        return [_snapshot(part) for part in value]
    return value.copy() if isinstance(value, np.ndarray) else value


class Instance:
    """Values and constraints, read once for any number of jobs.

    It takes the `values` of `allocate`, and its keywords for constraints and reading. With an
    `Engine`, it is uploaded to the GPU only once. `print` shows how it was read, as
    `evenhand inspect` does. It keeps a copy of what it was read from, which is what pickles.

    >>> import evenhand
    >>> instance = evenhand.Instance({"Ann": {"art": 5, "band": 3}, "Bob": {"art": 4}}, quota=1)
    >>> instance.agents, instance.goods
    (['Ann', 'Bob'], ['art', 'band'])
    >>> evenhand.allocate(instance, method="welfare").allocation
    {'Ann': ['band'], 'Bob': ['art']}
    """

    __module__ = "evenhand"

    def __init__(self, values: Any, **keywords: Unpack[Reading]) -> None:
        read = as_input(values, given("Instance", keywords, READING))
        kept = {keyword: _snapshot(value) for keyword, value in read.keywords.items()}
        self._input = read._replace(values=_snapshot(read.values), keywords=kept)
        self._native = call(_native.read, None, None, self._input.native_values(), kept)

    @property
    def agents(self) -> list[Hashable]:
        """The agents' labels, in order."""
        return relabelled(self._native.names()[0], self._input.agents)

    @property
    def goods(self) -> list[Hashable]:
        """The goods' labels, in order."""
        return relabelled(self._native.names()[1], self._input.goods)

    def __getstate__(self) -> Input:
        return self._input

    def __setstate__(self, read: Input) -> None:
        self._input = read
        # The notices were issued when it was first read.
        self._native = _native.read((None, None, []), read.native_values(), read.keywords)

    def __str__(self) -> str:
        return self._native.inspection().rstrip("\n")

    def __repr__(self) -> str:
        return f"<evenhand.Instance of {len(self.agents)} agents and {len(self.goods)} goods>"
