"""How often round-robin is envy-free, as one experiment spread over a Dask cluster.

With no argument it starts a cluster on this machine. Give it a scheduler's address to use others,
each with evenhand installed. The totals are the same however the work is split.
"""

import argparse
from itertools import pairwise

from dask.distributed import Client, LocalCluster

import evenhand


def spread(client: Client, count: int, parts: int) -> evenhand.ExperimentReport:
    """Instance i has the seed i, so each task takes a range of seeds."""
    starts = sorted({count * part // parts for part in range(parts + 1)})
    tasks = [
        client.submit(
            evenhand.experiment, "estate", count=end - start, agents=5, goods=20, seed=start
        )
        for start, end in pairwise(starts)
    ]
    totals: list[evenhand.ExperimentReport] = client.gather(tasks)
    held = {name: sum(part.held[name] for part in totals) for name in totals[0].held}
    return evenhand.ExperimentReport(
        count, held, sum(part.mean_welfare * part.count for part in totals) / count
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler", nargs="?")
    parser.add_argument("--count", type=int, default=10_000_000)
    arguments = parser.parse_args()
    if arguments.scheduler:
        with Client(arguments.scheduler) as client:
            totals = spread(client, arguments.count, parts=1000)
    else:
        # One task at a time in each worker, since a task uses all cores.
        cluster = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
        with cluster, Client(cluster) as client:
            totals = spread(client, arguments.count, parts=16)
    print(f"envy-free: {totals.held['ef']} of {totals.count}")
    print(f"mean welfare: {totals.mean_welfare:.2f}")


if __name__ == "__main__":
    main()
