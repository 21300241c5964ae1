"""Numbers and arrays of exactly the type that the library takes. No value changes on the way."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError


def whole_number(place: str, value: Any, bits: int = 64) -> int:
    """A count, which may be written as `1e6`."""
    is_number: bool = isinstance(value, Real)
    if not (is_number and 0 <= value < 2**bits and value % 1 == 0):
        raise InputError(place, f"{value!r} is not a whole number from 0 to {2**bits - 1}")
    return int(value)


def numbers(place: str, values: ArrayLike, dimensions: int) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != dimensions:
        raise InputError(place, f"expected {dimensions} dimensions, and there are {array.ndim}")
    if array.dtype.kind not in "biuf":
        raise InputError(place, f"expected numbers, not {array.dtype}")
    return array


def refuse(place: str, array: NDArray[Any], bad: NDArray[np.bool_], cause: str) -> None:
    """Raises for the first cell that is marked, if any is."""
    if bad.any():
        index = [int(one) for one in np.unravel_index(bad.argmax(), bad.shape)]
        raise InputError(f"{place}{index}", f"{array[tuple(index)]} {cause}")


def whole(place: str, values: ArrayLike, dimensions: int, dtype: type[Any]) -> NDArray[Any]:
    array = numbers(place, values, dimensions)
    with np.errstate(invalid="ignore"):
        cast: NDArray[Any] = np.require(array, dtype, ["C", "A"])
    if not np.can_cast(array.dtype, dtype):
        limits = np.iinfo(dtype)
        cause = f"is not a whole number from {limits.min} to {limits.max}"
        refuse(place, array, cast != array, cause)
    return cast
