"""A Dask array as square tiles, each with a window around it. Dask alone schedules the tasks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
from dask import config, delayed
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, Task, TaskRef

from . import _core
from ._files import Array
from ._images import Image
from ._masks import measured

Box: TypeAlias = tuple[list[int], list[int]]
Tile: TypeAlias = tuple[Box, Box, Array]


def tile_pixels(image: Image) -> int:
    """Those of a chunk, but few enough for a worker's memory, and enough that the margins stay narrow."""
    fewest = math.isqrt(8192 * math.prod(image.shape))
    return max(min(math.prod(image.values.chunksize), 1 << 22), fewest)


@dataclass(frozen=True)
class Cut:
    """Where the tiles lie. It travels with every task."""

    edges: tuple[tuple[int, ...], ...]
    margin: int

    def box(self, place: Sequence[int], margin: int = 0) -> Box:
        """Its start and its size, from x to z."""
        spans = [
            (max(own[i] - margin, 0), min(own[i + 1] + margin, own[-1]))
            for own, i in zip(self.edges, place, strict=True)
        ]
        spans = spans[::-1] + [(0, 1)] * (3 - len(spans))
        return [start for start, _ in spans], [end - start for start, end in spans]

    def tile(self, place: Sequence[int], window: Array) -> Tile:
        return (
            self.box(place),
            self.box(place, self.margin),
            measured(window, np.complex64 if np.iscomplexobj(window) else np.float64),
        )


def _boxed(window: Array, cut: Cut, work: Callable[..., Any], *arguments: Any, block_id: Sequence[int] = ()) -> Array:
    result = np.empty((1,) * window.ndim, object)
    leading = window.ndim - len(cut.edges)
    result.flat[0] = work(cut.tile(block_id[leading:], window), *block_id[:leading], *arguments)
    return result


def _stacked(
    window: Array, cut: Cut, work: Callable[..., Any], kind: Any, *arguments: Any, block_id: Sequence[int] = ()
) -> Array:
    return np.stack(work(cut.tile(block_id[1:], window), *arguments), dtype=kind)


def _first(value: Any, _: Any) -> Any:
    return value


def again(array: Any, after: Any) -> Any:
    """The same array from tasks of its own, which wait for a delayed value. Dask's bind fails on a rechunked array."""
    token = tokenize(array, after)
    with config.set({"optimization.fuse.active": True}):  # Fusing turns the older tuples into nodes.
        graph = dict(array.__dask_optimize__(array.__dask_graph__(), array.__dask_keys__()))
    # Chunks that are persisted on a cluster are not in the graph, and are referred to as they are.
    keys = {key: (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}" for key in graph}
    layer: dict[Any, Any] = {key: node for key, node in graph.items() if isinstance(node, DataNode)}
    for key, node in graph.items():
        if any(own in keys for own in node.dependencies):
            layer[keys[key]] = node.substitute({own: keys[own] for own in node.dependencies if own in keys}, keys[key])
        else:
            layer[keys[key]] = Task(
                keys[key], _first, TaskRef(key) if isinstance(node, DataNode) else node, TaskRef(after.key)
            )
    name = f"{array.name}-{token}"
    return da.Array(HighLevelGraph.from_collections(name, layer, [after, array]), name, array.chunks, meta=array)


def combine(gathered: Any, work: Callable[..., Any], *arguments: Any) -> Any:
    """The delayed work(an array of the tiles' objects, *arguments)."""
    whole = gathered.rechunk(-1).to_delayed(optimize_graph=False).item()
    return delayed(work, pure=True)(whole, *arguments)


class Tiles:
    """Whatever the array's chunks are, tiles are squares whose sides are multiples of `step`."""

    def __init__(self, image: Image, margin: int, step: int = 1) -> None:
        side = max(_core.side_of_tile(image.grid[1], tile_pixels(image)), 2 * margin + step)
        edges = []
        for size in image.shape:
            # The last tile must be able to give its neighbour a margin.
            starts = range(0, max(size - margin, 1), math.ceil(size / math.ceil(size / side) / step) * step)
            edges.append((*starts, size))
        self.cut = Cut(tuple(edges), margin)
        self.chunks = tuple(tuple(np.diff(own).tolist()) for own in edges)
        self.counts = tuple(map(len, self.chunks))
        kind = np.dtype(np.complex64) if image.values.dtype.kind == "c" else image.real_type
        self._values = image.values.map_blocks(measured, kind, meta=np.empty((0,) * image.dimension, kind))

    def _windows(self, after: Any) -> Any:
        # A pass that follows another reads the source anew. Otherwise the workers would hold it all in between.
        return self.around(self._values if after is None else again(self._values, after))

    def around(self, values: Any, *leading: int) -> Any:
        """The tiles' windows of an array, whose first axes may be others, with these chunks."""
        depth = {axis: self.cut.margin if count > 1 else 0 for axis, count in enumerate(self.counts, len(leading))}
        return da.overlap.overlap(values.rechunk((*leading, *self.chunks)), depth, "none", allow_rechunk=False)

    def gather(self, work: Callable[..., Any], *arguments: Any, after: Any = None) -> Any:
        """A lazy array with one object for each tile: work(tile, *arguments)."""
        return self.gather_from(self._windows(after), work, *arguments)

    def gather_from(self, windows: Any, work: Callable[..., Any], *arguments: Any) -> Any:
        """Likewise from other windows. If they have a first axis, the number of its chunk follows the tile."""
        ones, meta = (1,) * windows.ndim, np.empty((0,) * windows.ndim, object)
        token = work.__name__.strip("_")
        return da.map_blocks(_boxed, windows, self.cut, work, *arguments, chunks=ones, meta=meta, token=token)

    def images(
        self, work: Callable[..., Any], kind: Any, chunks: Any, *arguments: Any, after: Any = None
    ) -> tuple[Any, Any]:
        """Two lazy images of these chunks, from the pairs of arrays that work(tile, *arguments) returns."""
        meta = np.empty((0,) * (len(self.counts) + 1), kind)
        both = da.map_blocks(
            _stacked,
            self._windows(after),
            self.cut,
            work,
            kind,
            *arguments,
            chunks=((2,), *chunks),
            new_axis=0,
            meta=meta,
            token=work.__name__.strip("_"),
        )
        return both[0], both[1]
