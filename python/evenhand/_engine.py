"""Where work runs, and the one way into the native module."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, Protocol, TypeVar

from . import _native
from ._errors import InputError, warn

T = TypeVar("T")


class Bar(Protocol):
    """What is needed of a tqdm bar."""

    n: Any

    def reset(self, total: Any = ...) -> Any: ...
    def set_description(self, desc: str) -> Any: ...
    def update(self, n: int) -> Any: ...


Progress = Callable[[str, int, int | None], object] | Bar


class Engine:
    """Keeps a device open between calls, with its compiled shaders and the latest instances.

    Pass it as `engine=` to any function. A call without one opens a device of its own, if it needs
    one. Threads may share an engine. One that is pickled, or inherited by a fork, opens a new
    device where it is next used.

    `backend` is "auto" for a hardware GPU where the job repays it, "gpu" for any adapter, or
    "cpu". `verify` repeats each GPU step on the CPU, and compares. `gpu_memory` is a limit in MB.

    >>> import evenhand
    >>> engine = evenhand.Engine("cpu")
    >>> evenhand.allocate([[7, 3], [4, 6]], engine=engine).allocation
    {0: [0], 1: [1]}
    """

    __module__ = "evenhand"

    def __init__(
        self,
        backend: Literal["auto", "gpu", "cpu"] = "auto",
        *,
        verify: bool = False,
        gpu_memory: int | None = None,
    ) -> None:
        if gpu_memory is not None and not 0 < gpu_memory < 2**32:
            raise InputError("gpu_memory", f"{gpu_memory} is not a number of MB from 1")
        self._settings = (backend, verify, gpu_memory)
        self._opened: _native.Engine | None = _native.Engine(*self._settings)

    def _here(self) -> _native.Engine:
        if self._opened is None or self._opened.process != os.getpid():
            self._opened = _native.Engine(*self._settings)
        return self._opened

    def gpu_stats(self) -> dict[str, Any] | None:
        """The adapter, and its dispatches and bytes so far, or `None` if none has been opened."""
        return self._here().gpu_stats()

    def release_gpu_memory(self) -> None:
        """Frees the instances and spare buffers that are kept on the GPU."""
        self._here().release_gpu_memory()

    def __getstate__(self) -> dict[str, Any]:
        return {"_settings": self._settings, "_opened": None}

    def __repr__(self) -> str:
        return "Engine({!r}, verify={}, gpu_memory={})".format(*self._settings)


def adapters() -> list[dict[str, Any]]:
    """The adapters that `backend="gpu"` chooses from, best first: `adapter`, `api`, `software`."""
    return _native.adapters()


def call(
    function: Callable[..., T], engine: Engine | None, progress: Progress | None, *arguments: object
) -> T:
    """Calls a native function, and issues its notices even if it fails."""
    if engine is not None and not isinstance(engine, Engine):
        raise TypeError(f"engine: expected an evenhand.Engine, not {type(engine).__name__}")
    if progress is not None and not callable(progress):
        if not hasattr(progress, "set_description"):
            raise TypeError("progress: expected a function of (stage, done, total), or a tqdm bar")
        progress = partial(_show, progress, [None])
    notices: list[str] = []
    try:
        return function((engine and engine._here(), progress, notices), *arguments)
    finally:
        if notices:
            warn(notices)


def _show(bar: Any, shown: list[object], stage: str, done: int, total: int | None) -> None:
    if shown != [stage, total] or done < bar.n:
        shown[:] = stage, total
        bar.total = total
        bar.reset()
        bar.set_description(stage)
    bar.update(done - bar.n)
