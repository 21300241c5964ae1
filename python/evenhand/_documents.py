"""Python objects as the files that the library's readers take."""

import io
import json
import os
import sys
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError

# A file, or a name for messages and what such a file would hold.
Document = Path | tuple[str, bytes] | tuple[str, list[list[str]]]
# The library knows agents and goods by text. This leads from that back to the caller's labels.
Labels = dict[str, Hashable]

# Far quicker to test for than a mapping is.
_PLAIN = (int, float, str, list)


def is_a(value: object, module: str, kind: str) -> bool:
    """Whether a value is of an optional package's class, without importing that package."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_mapping(value: object) -> bool:
    return isinstance(value, Mapping) or is_a(value, "pandas", "Series")


def only_counts(axis: Any) -> bool:
    """Whether an axis of a pandas frame has no labels but the default ones."""
    return axis.dtype.kind in "iu" and np.array_equal(axis, np.arange(len(axis)))


def labelled(place: str, labels: Iterable[Hashable]) -> Labels:
    names: Labels = {}
    for label in labels:
        if str(label) in names:
            raise InputError(place, f"the label {str(label)!r} comes twice")
        names[str(label)] = label
    return names


def as_json(place: str, value: object) -> Document:
    def simpler(value: Any) -> object:
        if isinstance(value, np.ndarray):
            # A short float is the decimal that it prints as.
            return list(value) if value.dtype in (np.float16, np.float32) else value.tolist()
        if isinstance(value, np.floating | Decimal):
            return str(value)
        if isinstance(value, np.integer | np.bool_):
            return value.item()
        if isinstance(value, Real):
            return float(value)
        if isinstance(value, Iterable) and not isinstance(value, bytes):
            return list(value)
        raise TypeError(f"{place}: {value!r} is neither a number nor a name")

    return place, json.dumps(_with_text_keys(place, value), default=simpler).encode()


def _with_text_keys(place: str, value: Any) -> object:
    if isinstance(value, (list, tuple)):
        nests = value and not isinstance(value[0], _PLAIN) and is_mapping(value[0])
        return [_with_text_keys(place, item) for item in value] if nests else value
    if isinstance(value, _PLAIN) or not is_mapping(value):
        return value
    items = (_with_text_keys(place, item) for _, item in value.items())
    return dict(zip(labelled(place, value.keys()), items, strict=True))


def as_csv(place: str, frame: Any) -> Document:
    """A pandas frame, without the labels that only count its rows or its columns."""
    text = frame.to_csv(index=not only_counts(frame.index), header=not only_counts(frame.columns))
    return place, text.encode()


def as_rows(place: str, header: list[str], rows: Iterable[Iterable[object]]) -> Document:
    return place, [header, *([str(cell) for cell in row] for row in rows)]


def as_values(place: str, values: Any) -> Document:
    """Values of any shape as a file. Those without labels go by position."""
    if is_path(values):
        return Path(values)
    if is_a(values, "pandas", "DataFrame"):
        return as_csv(place, values)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(values):
        pairs = values.tocoo(copy=True)
        pairs.sum_duplicates()
        rows = zip(pairs.row.tolist(), pairs.col.tolist(), pairs.data, strict=True)
        return as_rows(place, ["agent", "good", "value"], rows)
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        file = io.BytesIO()
        np.save(file, values)
        return place, file.getvalue()
    return as_json(place, values)


def file_and_part(path: Path) -> tuple[Path, str]:
    """The file of `FILE#NAME`, and the sheet or column. A file's own name may have a `#` too."""
    file, parts = str(path), list[str]()
    while not os.path.exists(file) and "#" in file:
        file, _, part = file.rpartition("#")
        parts.insert(0, part)
    return (Path(file), "#".join(parts)) if os.path.exists(file) else (path, "")
