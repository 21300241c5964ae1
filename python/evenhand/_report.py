"""What a job found, under the caller's labels."""

import html
import io
import json
import os
import secrets
import shutil
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from . import _native
from ._arrays import whole_number
from ._documents import Labels
from ._errors import InputError, warn

Number = int | float

_FORMATS = ("text", "json", "csv", "html", "xlsx", "openreview", "hotcrp")
_EXTENSIONS = {"": "text", "txt": "text", "htm": "html"}
_WRITTEN_AS = {"openreview": "json", "hotcrp": "csv"}


def relabelled(names: list[Any], labels: Labels) -> list[Hashable]:
    return [labels.get(str(name), name) for name in names] if labels else names


def format_for(path: Path, format: str | None) -> str:
    """The format in which to save, once it is clear that saving can work."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(str(path), "a report needs a file in a folder that exists")
    extension = path.suffix[1:].lower()
    chosen = _EXTENSIONS.get(extension, extension) if format is None else format.lower()
    if chosen not in _FORMATS:
        raise InputError("format", f"{chosen!r} is not one of {', '.join(_FORMATS)}")
    return chosen


class _Written:
    """A report without its instance, in every form that can be asked of it. This is what pickles."""

    def __init__(self, report: "_native.Report | _Written", fields: dict[str, Any]) -> None:
        self._fields = fields
        self._names, self._bundles = report.names(), report.bundles()
        self._written: dict[str, bytes] = {}
        for format in _FORMATS:
            # A worksheet may have too few rows.
            with suppress(OSError, InputError):
                self._written[format] = report.written(format)

    def names(self) -> tuple[list[Any], list[Any]]:
        return self._names

    def bundles(self) -> list[list[int]] | None:
        return self._bundles

    def fields(self, agents: Labels, goods: Labels) -> dict[str, Any]:
        return self._fields

    def written(self, format: str) -> bytes:
        if format not in self._written:
            raise InputError("format", f"this report is too large for {format}")
        return self._written[format]


class Report:
    """The result of `allocate`, `check` or `pay`.

    Agents and goods have the labels that they came with, and are integers if they had none.
    `print` gives the text report, and a notebook shows the HTML page.

    >>> import evenhand
    >>> report = evenhand.allocate([[70, 20, 10], [50, 40, 10], [60, 10, 30]], pay=True)
    >>> report.allocation
    {0: [0], 1: [1], 2: [2]}
    >>> report.utilities
    {0: 70, 1: 40, 2: 30}
    >>> report.properties["ef"], report.witnesses["ef"]["other"]
    (False, 0)
    >>> report.to_dict()["total_payment"]
    40
    """

    __module__ = "evenhand"

    def __init__(self, found: _native.Report | _Written, agents: Labels, goods: Labels) -> None:
        self._found = found
        self._labels = (agents, goods)

    @cached_property
    def _sides(self) -> tuple[list[Hashable], list[Hashable]]:
        agents, goods = self._found.names()
        return relabelled(agents, self._labels[0]), relabelled(goods, self._labels[1])

    @cached_property
    def _fields(self) -> dict[str, Any]:
        """The members of the JSON report, with labels in place of names."""
        agents, goods = (
            dict(zip(map(str, names), labels, strict=True))
            for names, labels in zip(self._found.names(), self._sides, strict=True)
        )
        return self._found.fields(agents, goods)

    def _by_agent(self, key: str) -> dict[Any, Any] | None:
        values = self._fields.get(key)
        return None if values is None else dict(values)

    @property
    def allocation(self) -> dict[Any, list[Any]]:
        """Each agent's goods. It is empty in the report of demands that cannot be met."""
        return self._labelled(self._found.bundles() or [])

    def _labelled(self, bundles: list[list[int]]) -> dict[Any, list[Any]]:
        agents, goods = self._sides
        pairs = zip(agents, bundles, strict=False)
        return {agent: [goods[good] for good in bundle] for agent, bundle in pairs}

    @property
    def probabilities(self) -> dict[Any, dict[Any, float]] | None:
        """From "randomized", each agent's goods with their probabilities, without the zeros."""
        rows = self._by_agent("probabilities")
        return None if rows is None else {agent: dict(row) for agent, row in rows.items()}

    def draw(self, seed: int) -> dict[Any, list[Any]]:
        """The allocation that another seed draws from the `probabilities`, without solving again.

        >>> import evenhand
        >>> report = evenhand.allocate([[9, 6, 1], [8, 2, 7]], quota=1, max_probability=0.75, seed=7)
        >>> report.probabilities[0]
        {0: 0.75, 1: 0.25}
        >>> report.draw(7) == report.allocation
        True
        """
        if isinstance(self._found, _Written):
            raise InputError("draw", "a report that was pickled cannot draw again")
        bundles = self._found.draw(whole_number("seed", seed))
        if bundles is None:
            raise InputError("draw", 'only a report of the method "randomized" has probabilities')
        return self._labelled(bundles)

    @property
    def unallocated(self) -> list[Any]:
        """The goods that nobody holds."""
        return list(self._fields.get("unallocated", []))

    @property
    def utilities(self) -> dict[Any, Number]:
        """What each agent's own bundle is worth to them."""
        return self._by_agent("utilities") or {}

    @property
    def costs(self) -> dict[Any, Number] | None:
        """For chores, what each agent's bundle costs them. The utilities are the negatives."""
        return self._by_agent("costs")

    @property
    def welfare(self) -> dict[str, Number]:
        """The `utilitarian` and `egalitarian` welfare, and for goods the `nash` welfare."""
        return dict(self._fields.get("welfare", {}))

    @property
    def properties(self) -> dict[str, bool]:
        """Whether each property that was decided holds. `require` has any other decided."""
        return dict(self._fields.get("properties", {}))

    @property
    def witnesses(self) -> dict[str, dict[str, Any]]:
        """For each property that fails, the evidence and an `explanation`."""
        return {name: dict(one) for name, one in self._fields.get("witnesses", {}).items()}

    @property
    def payments(self) -> dict[Any, Number] | None:
        """The least payments from outside that remove all envy, if they were asked for."""
        return self._by_agent("payments")

    @property
    def transfers(self) -> dict[Any, Number] | None:
        """With `settle`, `cash` or `rent`, what each agent receives. Who pays has less than 0."""
        return self._by_agent("transfers")

    @property
    def alternates(self) -> dict[Any, list[Any]] | None:
        """With `alternates`, each agent's best further goods."""
        return self._by_agent("alternates")

    @property
    def cancelled(self) -> list[Any]:
        """The goods that do not run, under a limit of `none or at least`."""
        return list(self._fields.get("cancelled", []))

    @property
    def method(self) -> str | None:
        """The method that ran, unless the allocation was given."""
        return self._fields.get("method")

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON report, in which every name is a string."""
        return dict(json.loads(self._found.written("json")))

    def to_frame(self) -> Any:
        """The CSV report as a pandas frame: `agent`, `good` and `value` for each good given.

        An empty bundle and an unallocated good have a row with `None` for the other label. Any
        money is on each agent's first row, so that its column adds up.
        """
        import pandas

        frame = pandas.read_csv(io.BytesIO(self._found.written("csv")))
        pairs = [
            (agent, good) for agent, held in self.allocation.items() for good in held or [None]
        ]
        pairs += [(None, good) for good in self.unallocated]
        for side, column in enumerate(["agent", "good"]):
            labels = [pair[side] for pair in pairs]
            frame[column] = pandas.Series(labels, dtype=object if None in labels else None)
        return frame

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Writes the report, by default in the format that the extension says.

        The formats are "text", "json", "csv", "html", "xlsx", "openreview" and "hotcrp". The file
        is replaced whole or not at all.
        """
        format, extension = format_for(Path(path), format), Path(path).suffix[1:].lower()
        contents = self._found.written(format)
        if extension in _FORMATS and extension != _WRITTEN_AS.get(format, format):
            warn([f"format={format!r} was obeyed, though the file ends in .{extension}"])
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device cannot be replaced, only written to.
            Path(path).write_bytes(contents)
            return
        target = Path(path).resolve()
        unfinished = target.with_name(f".evenhand{secrets.token_hex(8)}")
        try:
            unfinished.write_bytes(contents)
            if target.exists():
                shutil.copymode(target, unfinished)
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Report, (_Written(self._found, self._fields), *self._labels)

    def __str__(self) -> str:
        return self._found.written("text").decode().rstrip("\n")

    def __repr__(self) -> str:
        agents, goods = self._sides
        return f"<evenhand.Report on {len(agents)} agents and {len(goods)} goods>"

    def _repr_html_(self) -> str:
        # In a frame, the page's styles leave the notebook's alone.
        page = html.escape(self._found.written("html").decode())
        style = "width:100%;height:36rem;border:0;resize:vertical"
        return f'<iframe title="Who gets what" sandbox style="{style}" srcdoc="{page}"></iframe>'
