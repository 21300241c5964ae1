"""Divides indivisible goods fairly, and proves that it did.

>>> import evenhand
>>> values = {"Ann": {"piano": 70, "car": 30}, "Bob": {"piano": 60, "car": 40}}
>>> report = evenhand.allocate(values, method="fairest", pay=True)
>>> report.allocation
{'Ann': ['piano'], 'Bob': ['car']}
>>> report.payments
{'Ann': 0, 'Bob': 20}
>>> evenhand.check(values, report.allocation).properties["ef1"]
True

`allocate`, `check` and `pay` are the commands of the same names, with their flags as keywords.
`allocate_batch` and `experiment` run many small instances, and `kernels` has the primitives.
"""

from . import _native, kernels
from ._batches import BatchReport, ExperimentReport, allocate_batch, experiment, generate
from ._engine import Engine, adapters
from ._errors import (
    DeviceError,
    Error,
    InputError,
    Notice,
    Refusal,
    TooLargeError,
    UnsuitableError,
)
from ._fairpyx import FairpyxAlgorithm
from ._instance import Instance
from ._jobs import allocate, check, pay
from ._report import Report

__version__: str = _native.VERSION

__all__ = [
    "BatchReport",
    "DeviceError",
    "Engine",
    "Error",
    "ExperimentReport",
    "FairpyxAlgorithm",
    "InputError",
    "Instance",
    "Notice",
    "Refusal",
    "Report",
    "TooLargeError",
    "UnsuitableError",
    "adapters",
    "allocate",
    "allocate_batch",
    "check",
    "experiment",
    "generate",
    "kernels",
    "pay",
]
