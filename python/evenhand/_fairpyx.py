"""evenhand's methods as algorithms for fairpyx."""

from typing import Any, Unpack

from ._jobs import allocate
from ._keywords import Allocating
from ._values import fairpyx_table


class FairpyxAlgorithm:
    """A method as an algorithm for `fairpyx.divide`. The keywords are those of `allocate`.

    It divides what is left in fairpyx's builder, so it also works after another algorithm, and in
    `divide_with_priorities`. Keywords that are given to `divide` are passed on too.

    >>> import evenhand, fairpyx
    >>> values = {"Ann": {"piano": 70, "car": 30}, "Bob": {"piano": 60, "car": 40}}
    >>> fairpyx.divide(evenhand.FairpyxAlgorithm("fairest"), valuations=values)
    {'Ann': ['piano'], 'Bob': ['car']}
    """

    __module__ = "evenhand"

    def __init__(self, method: str = "auto", **keywords: Unpack[Allocating]) -> None:
        self._method = method
        self._keywords = keywords
        # Experiments record an algorithm under this name.
        self.__name__ = f"evenhand_{method.replace('-', '_')}"

    def __call__(self, alloc: Any, explanation_logger: Any = None, **keywords: Any) -> None:
        if not alloc.remaining_agents() or not alloc.remaining_items():
            return
        values = fairpyx_table(alloc.instance, alloc)
        report = allocate(values, self._method, **{**self._keywords, **keywords})
        for agent, bundle in report.allocation.items():
            # Only the last good may pass the target weight.
            weight = getattr(alloc.instance, "item_weight", lambda _: 1)
            alloc.give_bundle(agent, sorted(bundle, key=weight))
        if explanation_logger:
            explanation_logger.info("%s", report)

    def __repr__(self) -> str:
        return self.__name__
