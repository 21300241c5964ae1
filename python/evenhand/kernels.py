"""The parallel primitives, from arrays to arrays.

They compute with exact integers, and refuse a value that is not one or does not fit. Each takes
`engine=`, and gives the same result on the GPU and the CPU.

>>> from evenhand import kernels
>>> kernels.prefix_sums([3, 9, 1]).tolist()
[3, 12, 13]
"""

from collections.abc import Iterable
from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import numbers, refuse, whole
from ._engine import Engine, call
from ._errors import InputError, Refusal

__all__ = [
    "NO_PATH",
    "PRIME",
    "auction",
    "bitonic_sort",
    "envy_table",
    "invert",
    "min_plus",
    "min_weight_matching",
    "perfect_matching",
    "prefix_sums",
    "reduce",
    "reduce_segments",
    "shortest_paths",
    "sort_by_ratio",
    "sort_by_value",
    "transitive_closure",
]

NO_PATH: Final[int] = _native.NO_PATH
"""The length of an edge or a path that does not exist. In an input, `inf` will do too."""
PRIME: Final[int] = _native.PRIME
"""The modulus of `invert`."""

_SUMMARY = np.dtype([(name, "u8") for name in ("sum", "min", "min_positive", "max", "argmax")])
_ENVY_CELL = np.dtype(
    [(name, "u8") for name in ("sum", "largest", "smallest", "smallest_positive")]
)


def _vector(place: str, values: ArrayLike) -> NDArray[np.uint32]:
    return whole(place, values, 1, np.uint32)


def _lengths(place: str, values: ArrayLike) -> NDArray[np.int64]:
    array = numbers(place, values, 2)
    if array.dtype.kind != "f":
        return whole(place, array, 2, np.int64)
    absent = array >= np.float64(NO_PATH)
    lengths = whole(place, np.where(absent, 0, array), 2, np.int64)
    lengths[absent] = NO_PATH
    return lengths


def _graph(edges: ArrayLike) -> NDArray[np.uint8]:
    array = numbers("edges", edges, 2)
    if array.shape[0] != array.shape[1]:
        raise InputError("edges", f"the matrix must be square, and is {array.shape}")
    return np.ascontiguousarray(array != 0).view(np.uint8)


def _matching(is_perfect: bool, found: list[int]) -> NDArray[np.intp]:
    if not is_perfect:
        message = (
            f"There is no perfect matching: {len(found)} rows have fewer columns between them."
        )
        raise Refusal(message, "matching", found)
    return np.array(found, np.intp)


def reduce(values: ArrayLike, *, engine: Engine | None = None) -> np.void:
    """A record of the `sum`, `min`, `min_positive`, `max` and `argmax`, with 0 where there is none.

    >>> int(reduce([3, 9, 9, 0])["argmax"])
    1
    """
    fields = call(_native.reduce_segments, engine, None, _vector("values", values), None)
    summary: np.void = fields.view(_SUMMARY)[0]
    return summary


def reduce_segments(
    values: ArrayLike, bounds: ArrayLike, *, engine: Engine | None = None
) -> NDArray[np.void]:
    """The record of `reduce` for each `values[bounds[i]:bounds[i + 1]]`.

    >>> reduce_segments([4, 1, 7], [0, 2, 3])["sum"].tolist()
    [5, 7]
    """
    arguments = _vector("values", values), _vector("bounds", bounds).tolist()
    return call(_native.reduce_segments, engine, None, *arguments).view(_SUMMARY)


def prefix_sums(values: ArrayLike, *, engine: Engine | None = None) -> NDArray[np.uint64]:
    """The sum of each prefix: entry `i` includes `values[i]`."""
    return call(_native.prefix_sums, engine, None, _vector("values", values))


def sort_by_value(values: ArrayLike, *, engine: Engine | None = None) -> NDArray[np.uint32]:
    """The indexes from the largest value to the smallest. Equal values keep their order.

    >>> sort_by_value([3, 9, 3]).tolist()
    [1, 0, 2]
    """
    return call(_native.sort_by_value, engine, None, _vector("values", values), False)


def bitonic_sort(values: ArrayLike, *, engine: Engine | None = None) -> NDArray[np.uint32]:
    """The order of `sort_by_value`, which the GPU finds by a bitonic network and not by radix."""
    return call(_native.sort_by_value, engine, None, _vector("values", values), True)


def sort_by_ratio(
    tops: ArrayLike, bottoms: ArrayLike, *, engine: Engine | None = None
) -> NDArray[np.uint32]:
    """The indexes by falling `tops[i] / bottoms[i]`, exactly. `x / 0` is infinite, and `0 / 0` is 0.

    >>> sort_by_ratio([1, 2], [3, 5]).tolist()
    [1, 0]
    """
    arguments = _vector("tops", tops), _vector("bottoms", bottoms)
    return call(_native.sort_by_ratio, engine, None, *arguments)


def min_plus(
    left: ArrayLike, right: ArrayLike, *, engine: Engine | None = None
) -> NDArray[np.int64]:
    """The matrix whose cell `(i, j)` is the least `left[i, k] + right[k, j]`.

    >>> min_plus([[1, 5]], [[7], [-1]]).tolist()
    [[4]]
    """
    left, right = _lengths("left", left), _lengths("right", right)
    return call(_native.min_plus, engine, None, left, right).reshape(len(left), right.shape[1])


def shortest_paths(edges: ArrayLike, *, engine: Engine | None = None) -> NDArray[np.int64] | None:
    """The length of the shortest path between each pair, or `None` if a cycle is negative.

    >>> shortest_paths([[0, 5, NO_PATH], [NO_PATH, 0, -2], [1, NO_PATH, 0]])[0].tolist()
    [0, 5, 3]
    """
    edges = _lengths("edges", edges)
    paths = call(_native.shortest_paths, engine, None, edges)
    return None if paths is None else paths.reshape(edges.shape)


def transitive_closure(edges: ArrayLike, *, engine: Engine | None = None) -> NDArray[np.bool_]:
    """Whether a path, perhaps empty, leads from each vertex to each other.

    >>> transitive_closure([[0, 1], [0, 0]]).tolist()
    [[True, True], [False, True]]
    """
    edges = _graph(edges)
    return call(_native.transitive_closure, engine, None, edges).reshape(edges.shape)


def invert(
    matrices: ArrayLike, *, engine: Engine | None = None
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """The inverse and the determinant modulo `PRIME`, of a matrix or of each in a stack.

    A singular matrix has the determinant 0, and zeros for its inverse.

    >>> inverse, determinant = invert([[1, 1], [0, 1]])
    >>> inverse.tolist() == [[1, PRIME - 1], [0, 1]], int(determinant)
    (True, 1)
    """
    array = whole("matrices", matrices, 3 if np.ndim(matrices) == 3 else 2, np.uint32)
    stack = array if array.ndim == 3 else array[None]
    inverses, determinants = call(_native.invert, engine, None, stack)
    return inverses.reshape(array.shape), determinants.reshape(array.shape[:-2])


def perfect_matching(
    edges: ArrayLike, *, seed: int = 0, engine: Engine | None = None
) -> NDArray[np.intp]:
    """Each row's column in a perfect matching. Without one, `Refusal` has the rows that prove it.

    >>> perfect_matching([[1, 1], [1, 0]]).tolist()
    [1, 0]
    """
    return _matching(*call(_native.perfect_matching, engine, None, _graph(edges), seed))


def min_weight_matching(
    weights: ArrayLike, *, seed: int = 0, engine: Engine | None = None
) -> NDArray[np.intp]:
    """As `perfect_matching`, of the least weight. It is for small weights; `NO_PATH` is no edge.

    >>> min_weight_matching([[1, 2], [3, 9]]).tolist()
    [1, 0]
    """
    weights = _lengths("weights", weights)
    unfit = (weights != NO_PATH) & (weights >> 32 != 0)
    refuse("weights", weights, unfit, f"is not a weight from 0 to {2**32 - 1}")
    return _matching(*call(_native.min_weight_matching, engine, None, weights, seed))


def auction(
    weights: ArrayLike,
    quotas: ArrayLike = 1,
    copies: ArrayLike = 1,
    *,
    engine: Engine | None = None,
) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
    """The heaviest assignment within each row's quota and each column's copies.

    It gives whether each row holds each column, and prices for the columns that prove it best.

    >>> held, prices = auction([[9, 7], [8, 1]])
    >>> held.tolist()
    [[False, True], [True, False]]
    """

    def each(place: str, counts: Any, length: int) -> NDArray[np.uint32]:
        return _vector(place, counts if np.ndim(counts) else np.full(length, counts))

    weights = whole("weights", weights, 2, np.uint32)
    limits = each("quotas", quotas, weights.shape[0]), each("copies", copies, weights.shape[1])
    held, prices = call(_native.auction, engine, None, weights, *limits)
    return held.reshape(weights.shape), prices


def envy_table(
    values: ArrayLike, bundles: Iterable[ArrayLike], *, engine: Engine | None = None
) -> NDArray[np.void]:
    """How each agent sees each bundle: its `sum`, `largest`, `smallest` and `smallest_positive`.

    >>> envy_table([[4, 0, 2], [1, 1, 1]], [[0], [1, 2]])["sum"].tolist()
    [[4, 2], [1, 2]]
    """
    values = whole("values", values, 2, np.uint32)
    lists = [_vector("bundles", bundle).tolist() for bundle in bundles]
    fields = call(_native.envy_table, engine, None, values, lists)
    return fields.view(_ENVY_CELL).reshape(len(values), len(lists))
