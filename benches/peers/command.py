"""Our command, built for release and measured from outside."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)

# A job's name, the peer, the peer's seconds, ours, and a remark.
Row = tuple[str, str, float, float, str]

# A child's peak memory starts at its parent's, so the command gets a small parent.
PROBE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@cache
def built(*target: str) -> str:
    command = ["cargo", "build", "--release", "--message-format=json-render-diagnostics", *target]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    artifacts = [json.loads(line) for line in lines]
    return next(
        str(one["executable"])
        for one in artifacts
        if one.get("executable") and one["target"]["name"] == target[-1]
    )


def program() -> str:
    """The command that EVENHAND names, or else this tree's."""
    return os.environ.get("EVENHAND") or built("--bin", "evenhand")


def measured(*arguments: str | Path) -> tuple[float, int]:
    """The seconds and the peak bytes of a whole command."""
    command = [sys.executable, "-c", PROBE, program(), *map(str, arguments)]
    seconds, peak = subprocess.check_output(command).split()
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024)


@dataclass
class Run:
    whole: float
    peak: int
    report: dict[str, Any]

    @property
    def solving(self) -> float:
        """The seconds spent on allocating and checking."""
        times = self.report["stats"]["ms"]
        return float(times["allocate"] + times["check"]) / 1e3

    @property
    def in_kernels(self) -> float:
        """The part of that which is in steps with a kernel."""
        return float(sum(step["ms"] for step in self.report["stats"]["steps"])) / 1e3 / self.solving

    @property
    def total(self) -> int:
        return int(self.report["welfare"]["utilitarian"])


def allocate(values: Path, *flags: str | Path) -> Run:
    """The quickest of three runs, or of fewer for a long job."""
    runs: list[Run] = []
    while len(runs) < 3 and sum(run.whole for run in runs) < 4:
        output = FOLDER / "report.json"
        whole, peak = measured("allocate", values, "--backend=cpu", "--stats", "-o", output, *flags)
        runs.append(Run(whole, peak, json.loads(output.read_text())))
    return min(runs, key=lambda run: run.solving)
