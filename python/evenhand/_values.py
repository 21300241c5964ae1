"""Each shape of values, as an array or a document for the library to read."""

import io
import sys
from collections.abc import Collection, Hashable, Iterable, Mapping, Sized
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._documents import (
    Labels,
    as_csv,
    as_json,
    is_a,
    is_mapping,
    is_path,
    labelled,
    only_counts,
)
from ._errors import InputError, TooLargeError, warn

_READ_IN_PLACE = frozenset(map(np.dtype, np.typecodes["AllInteger"] + "fd"))
# With one of these keywords, a frame of numbers is more than a table of values.
_ABOUT_CELLS = frozenset(
    [
        "layout",
        "columns",
        "name_column",
        "use_columns",
        "skip_columns",
        "drop_rows",
        "repeats",
        "names",
        "totals",
    ]
)
_NONE: dict[str, Any] = {}


class Table(NamedTuple):
    """Values for the native module, and the labels that came with their rows and columns."""

    values: object
    rows: Labels = _NONE
    columns: Labels = _NONE
    # Keywords that the native module needs beside the caller's.
    keywords: dict[str, object] = _NONE
    # The numbers of rows and of columns of nested lists or a sparse matrix.
    shape: tuple[int, int] | None = None
    # False if only the reader can tell which of the labels are agents and goods.
    is_ordered: bool = True

    def order(self, axis: int) -> Collection[object] | None:
        """The rows or the columns, if they are known before reading."""
        labels, shape = (
            (self.rows, self.columns)[axis],
            self.shape or getattr(self.values, "shape", None),
        )
        return (labels or shape and range(shape[axis])) if self.is_ordered else None


def table(values: Any, keywords: Mapping[str, object]) -> Table:
    if type(values) is np.ndarray:
        return Table(_array(values))
    if isinstance(values, Table):
        return values
    if is_path(values):
        return Table(Path(values))
    if is_a(values, "pandas", "DataFrame"):
        return _frame(values, keywords)
    if is_a(values, "fairpyx", "Instance"):
        return fairpyx_table(values)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(values):
        return _sparse(values)
    if isinstance(values, list | tuple) or is_mapping(values):
        return _nested(values)
    if is_a(values, "numpy.ma", "MaskedArray"):
        _note_missing(int(np.count_nonzero(values.mask)))
        return Table(_array(values.filled(0)))
    if hasattr(values, "__array__"):
        return Table(_array(np.asarray(values)))
    raise TypeError(
        "values: expected an array, a frame, a sparse matrix, lists, dicts, a path or an instance, "
        f"not {type(values).__name__}"
    )


def _sparse(matrix: Any) -> Table:
    """The stored entries, with their places beside them."""
    if len(matrix.shape) != 2:
        return Table(_array(matrix.toarray()))
    pairs = matrix.tocoo(copy=True)
    pairs.sum_duplicates()
    data = pairs.data.astype("f4") if pairs.dtype == "f2" else pairs.data
    places = pairs.shape, pairs.row.astype("u4"), pairs.col.astype("u4")
    return Table(_array(data[None, :]), keywords={"places": places}, shape=pairs.shape)


def _array(array: NDArray[Any]) -> object:
    if array.ndim != 2:
        hint = "; allocate_batch takes 3" if array.ndim == 3 else ""
        cause = f"the array must have 2 dimensions, agents by goods, and has {array.ndim}{hint}"
        raise InputError("values", cause)
    flags, kind, size = array.flags, array.dtype.kind, array.itemsize
    if array.dtype in _READ_IN_PLACE and flags.c_contiguous and flags.aligned:
        return array
    if kind in "OUT":
        return as_json("values", array.tolist())
    if kind not in "biuf":
        raise InputError("values", f"the array must hold integers or floats, not {array.dtype}")
    if array.size > _native.MOST_CELLS:
        raise TooLargeError(f"values: {array.shape} is past {_native.MOST_CELLS} cells")
    if (kind, size) == ("f", 2):
        # Rust has no such type, but the reader of files knows its precision.
        file = io.BytesIO()
        np.save(file, array)
        return "values", file.getvalue()
    return np.array(array, dtype=f"{kind.replace('b', 'u')}{min(size, 8)}", order="C")


def _note_missing(count: int) -> None:
    if count:
        warn([f"values: missing cells were read as 0, as empty ones are ({count} in all)"])


def _frame(frame: Any, keywords: Mapping[str, object]) -> Table:
    rows, columns = _axis("the index", frame.index), _axis("the columns", frame.columns)
    types = {_numpy_type(dtype) for dtype in set(frame.dtypes)}
    is_numeric = all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in types)
    if not is_numeric or not _ABOUT_CELLS.isdisjoint(keywords):
        # Headings that are numbers could be taken for values.
        is_numbered = columns and not all(name[:1].isalpha() for name in columns)
        header: dict[str, object] = {"header": True} if is_numbered else {}
        return Table(as_csv("values", frame), rows, columns, header, is_ordered=False)
    if missing := int(frame.isna().to_numpy().sum()):
        _note_missing(missing)
    common = np.result_type(*types or [int])
    # Widened as it is, a short float would get digits that it never had.
    for column, dtype in frame.dtypes.items():
        if dtype.kind == "f" and _numpy_type(dtype).itemsize < common.itemsize:
            frame = frame.astype({column: str}).astype({column: common})
    array = frame.to_numpy(dtype=common, na_value=0) if missing else frame.to_numpy(dtype=common)
    names = {"row_names": rows, "column_names": columns}
    return Table(_array(array), rows, columns, {key: [*one] for key, one in names.items() if one})


def _numpy_type(dtype: Any) -> Any:
    """The type within one of pandas' nullable or sparse ones."""
    return getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))


def _axis(place: str, axis: Any) -> Labels:
    return {} if only_counts(axis) else labelled(place, axis)


def _nested(values: Any) -> Table:
    wrapper = values if isinstance(values, Mapping) and "valuations" in values else {}
    by_agent = wrapper.get("valuations", values)
    agents: Iterable[Hashable] = wrapper.get("agents") or ()
    rows = list(by_agent) if isinstance(by_agent, list | tuple | np.ndarray) else []
    if is_mapping(by_agent):
        agents, rows = by_agent.keys(), [row for _, row in by_agent.items()]
    goods: dict[Hashable, None] = dict.fromkeys(wrapper.get("items") or ())
    for row in rows:
        if not isinstance(row, list) and is_mapping(row):
            goods.update(dict.fromkeys(row.keys()))
    shape = len(rows), len(rows[0]) if rows and isinstance(rows[0], Sized) else 0
    labels = labelled("values", agents), labelled("values", goods)
    return Table(as_json("values", values), *labels, shape=shape)


def _fairpyx_limits(instance: Any, source: Any, builder: Any) -> dict[str, Any]:
    """The weights and the categories, where they can bind. `source` has the categories."""
    agents, goods, keys = list(instance.agents), list(instance.items), dict[str, Any]()
    # Older releases of fairpyx have neither.
    if hasattr(instance, "item_weight"):
        weights = {good: instance.item_weight(good) for good in goods}
        targets = {agent: instance.agent_target_weight(agent) for agent in agents}
        if min(targets.values()) < sum(weights.values()):
            keys |= {"item_weights": weights, "agent_target_weights": targets}
    capacities = getattr(builder or source, "agents_category_capacities", None)
    if capacities and source.item_categories:
        categories = {good: source.item_categories[good] for good in goods}
        keys["item_categories"] = {good: str(category) for good, category in categories.items()}
        keys["agent_category_capacities"] = {
            agent: {one: capacities[agent][one] for one in set(categories.values())}
            for agent in agents
        }
    return keys


def fairpyx_table(source: Any, builder: Any = None) -> Table:
    """A fairpyx instance in the shape of its own arguments, which the library reads as JSON.

    With a builder, it is what that has left of the instance.
    """
    instance = builder.remaining_instance() if builder else source
    agents, goods = list(instance.agents), list(instance.items)
    value, barred = instance.agent_item_value, set(builder.remaining_conflicts if builder else ())
    barred.update((agent, good) for agent in agents for good in instance.agent_conflicts(agent))
    valuations = {
        agent: {
            good: "conflict" if (agent, good) in barred else value(agent, good) for good in goods
        }
        for agent in agents
    }
    document: dict[str, Any] = {"valuations": valuations}
    # fairpyx states its defaults as capacities, which most methods would refuse.
    quotas = {agent: instance.agent_capacity(agent) for agent in agents}
    if any(quota < len(goods) for quota in quotas.values()):
        document["agent_capacities"] = quotas
    copies = {good: instance.item_capacity(good) for good in goods}
    if any(count != 1 for count in copies.values()):
        document["item_capacities"] = copies
    offered = set(goods)
    document["item_conflicts"] = {
        good: [str(other) for other in offered.intersection(instance.item_conflicts(good)) - {good}]
        for good in goods
    }
    shares = {agent: instance.agent_entitlement(agent) for agent in agents}
    if len(set(shares.values())) > 1:
        document["agent_entitlements"] = shares
    return _nested(document | _fairpyx_limits(instance, source, builder))
