"""Print the seconds of one call of the Python package, for large.py: fill SCENE PRESET, or dask SCENE WORKERS."""

import sys
import time
from typing import Any

import dask.array as da
import mstree
import numpy as np
from distributed import Client, LocalCluster


def load(scene: str) -> Any:
    return np.load(scene)


def in_memory(scene: str, preset: Any) -> float:
    values = load(scene)
    start = time.perf_counter()
    mstree.fill(values, preset=preset)
    return time.perf_counter() - start


def on_cluster(scene: str, workers: str) -> float:
    """Each of 4 × 4 chunks reads the scene. The fit counts, and the results are summed on the workers."""
    cluster = LocalCluster(n_workers=int(workers), threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        array = da.map_blocks(load, scene, chunks=((2048,) * 4,) * 2, meta=np.empty((0, 0), np.float32))
        start = time.perf_counter()
        result = mstree.fill(array)
        da.compute(result.estimate.sum(), result.stddev.sum())
        return time.perf_counter() - start


if __name__ == "__main__":
    print((in_memory if sys.argv[1] == "fill" else on_cluster)(*sys.argv[2:]))
