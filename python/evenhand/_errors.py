"""Exceptions and warnings. Each keeps its arguments in `args`, and so pickles."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class Error(Exception):
    """The base of evenhand's exceptions. A file that cannot be read raises `OSError`."""

    __module__ = "evenhand"


class InputError(Error, ValueError):
    """An input is malformed or ambiguous. `place` says where, and `cause` what is wrong there."""

    __module__ = "evenhand"

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class UnsuitableError(Error, ValueError):
    """The method does not apply to this instance. The message names one that does."""

    __module__ = "evenhand"


class TooLargeError(Error):
    """The job is past one of the limits, or does not fit in memory."""

    __module__ = "evenhand"


class DeviceError(Error, RuntimeError):
    """There is no GPU, it failed, or with `verify` it disagrees with the CPU."""

    __module__ = "evenhand"


class Refusal(Error):
    """The answer is no. It is raised where the command exits with status 1.

    `report` is the whole `Report`, or `None` from a kernel. `witness` is the evidence, by `kind`:

    - "unmet": the group whose demands cannot be met;
    - "obstacle": the cycle or the chain of rules that no money can satisfy;
    - "property": for each required property that fails, its witness;
    - "matching": rows that have fewer columns between them than their number.

    >>> import evenhand
    >>> try:
    ...     evenhand.check([[5, 1], [5, 1]], [[0], [1]], require="ef")
    ... except evenhand.Refusal as no:
    ...     print(no, no.witness["ef"]["agent"])
    The required property ef does not hold. 1
    """

    __module__ = "evenhand"

    def __init__(self, message: str, kind: str, witness: Any, report: Any = None) -> None:
        super().__init__(message, kind, witness, report)
        self.kind = kind
        self.witness = witness
        self.report = report

    def __str__(self) -> str:
        return str(self.args[0])


class Notice(UserWarning):
    """Something was assumed, rounded or left out, or a step fell back to the CPU."""

    __module__ = "evenhand"


def warn(notices: Iterable[str]) -> None:
    """Issues notices as from the nearest line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=level)
