"""What a call from Python costs beside the library's own time. It needs the package installed."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import evenhand


def seconds(job: Callable[[], object], calls: int = 1) -> float:
    started = time.perf_counter()
    for _ in range(calls):
        job()
    return (time.perf_counter() - started) / calls


def large_check(agents: int = 2000, goods: int = 50_000) -> None:
    values = evenhand.generate("uniform", agents=agents, goods=goods, seed=1)
    allocation = evenhand.allocate(values, "round-robin").allocation
    instance = evenhand.Instance(values)
    rust, copy, call, read = [], [], [], []
    # In turns, so that a busy moment falls on all alike.
    for _ in range(15):
        # The library times its own check, on values that it already holds.
        stats = evenhand.check(instance, allocation, stats=True).to_dict()["stats"]
        rust.append(stats["ms"]["check"])
        copy.append(1e3 * seconds(values.copy))
        call.append(1e3 * seconds(lambda: evenhand.check(values, allocation)))
        read.append(1e3 * seconds(lambda: evenhand.check(values, allocation).properties))
    print(f"check, {agents:,} x {goods:,} uint32")
    print(f"  the Rust call {min(rust):.1f} ms, a copy {min(copy):.1f} ms")
    for label, times in [("the call", call), ("with its verdicts read", read)]:
        ratio = min(times) / (min(rust) + min(copy))
        print(f"  {label}: {min(times):.1f} ms, which is {ratio:.2f} times their sum")


def small_round_robin() -> None:
    def divide(values: object) -> object:
        return evenhand.allocate(values, "round-robin")

    def divide_and_read(values: object) -> object:
        return evenhand.allocate(values, "round-robin").allocation

    print("round-robin, 5 x 20, as the median of 50 instances")
    for family in ["uniform", "estate"]:
        batch = evenhand.generate(family, agents=5, goods=20, count=50).astype(np.int64)
        for label, job in [("the call", divide), ("with its allocation read", divide_and_read)]:
            times = [min(seconds(partial(job, one), 20) for _ in range(10)) for one in batch]
            print(f"  {family}, {label}: {1e6 * statistics.median(times):.1f} us")


if __name__ == "__main__":
    large_check()
    small_round_robin()
