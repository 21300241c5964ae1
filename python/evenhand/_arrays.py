"""Arrays of exactly the type that a kernel takes. No value changes on the way."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError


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
