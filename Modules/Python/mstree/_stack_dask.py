"""The graph of stack. Tree solves go layer by layer, as fill's do; the steps between them take all layers of a tile."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np
from dask import delayed

from . import _core
from ._dask import Plan, around_globe, lazy_model, top_of_tree
from ._files import Array, Grid
from ._images import Image
from ._layers import Layers
from ._masks import is_lazy, measured
from ._models import StackModel
from ._options import Options
from ._tiles import Box, Cut, Tile, Tiles, again, combine, tile_pixels


def _slices(box: Box, within: Box, dimension: int) -> tuple[Any, ...]:
    """The part of a box that lies within another, in that one's array of layers."""
    spans = [(max(a - b, 0), max(a - b + size, 0)) for a, size, b in zip(*box, within[0], strict=True)]
    return (..., *(slice(*span) for span in spans[:dimension][::-1]))


def _stacks(count: int, work: Callable[..., Any], tiles: Tiles, arrays: Sequence[Any], *more: Any) -> list[Any]:
    """So many lazy stacks, from work(the arrays' blocks, the cut, *more, block_id)."""
    chunks, meta = ((count,), arrays[0].chunks[0], *tiles.chunks), np.empty((0,) * (arrays[0].ndim + 1))
    return list(da.map_blocks(work, *arrays, tiles.cut, *more, chunks=chunks, new_axis=0, meta=meta))


def _survey(tile: Tile, _: int, layout: Any) -> Array:
    return _core.survey_stack(layout, tile)


def _wanted(surveys: Array, layout: Any, options: Options) -> tuple[list[int], list[Box]]:
    return _core.plan_stack(layout, list(surveys.flat), options)


def _sample(
    tile: Tile, _: int, grid: Grid, wanted: tuple[list[int], list[Box]]
) -> tuple[Box, list[Array], list[Array]]:
    """The tile's surveys for the priors, and its parts of the sample's windows."""
    box, window, values = tile
    surveys = [_core.survey_tile(grid, (box, window, values[layer]), {"has_domain": True}) for layer in wanted[0]]
    own = values[_slices(box, window, grid[0])]
    return box, surveys, [own[_slices(part, box, grid[0])].copy() for part in wanted[1]]


def _fit(samples: Array, surveys: Array, wanted: Any, layout: Any, options: Options) -> StackModel:
    grid, times, bands = layout
    windows = [np.empty((len(times) * bands, *size[: grid[0]][::-1])) for _, size in wanted[1]]
    for box, _, parts in samples.flat:
        for window, place, part in zip(windows, wanted[1], parts, strict=True):
            window[_slices(box, place, grid[0])] = part
    of_priors = list(zip(*(own for _, own, _ in samples.flat), strict=True))
    return StackModel.from_json(_core.fit_stack(layout, list(surveys.flat), of_priors, windows, options))


@dataclass(frozen=True)
class _Solves:
    """The model, and for each layer its offset, its scale, and the trees of its solves: none, one or two."""

    model: StackModel
    layers: list[tuple[float, float, list[Plan]]]

    def on(self, tile: Tile, layer: int, turn: int) -> tuple[Plan | None, Tile]:
        offset, scale, plans = self.layers[layer]
        return plans[turn] if turn < len(plans) else None, (tile[0], tile[1], (tile[2] - offset) / scale)


def _realize(model: Any, layout: Any, grid: Grid, options: Options) -> _Solves:
    text, priors, layers = _core.solves_of_stack(StackModel(model).to_json(), layout, options)
    trees = [_core.realize(grid, prior, options | {"order": order}, []) for prior, order in priors]
    # A layer's last solve leaves the gaps that are to stay. One before it fills all.
    turns = [options | {"holes_only": False, "max_distance": None}, options | {"has_domain": True}]
    for k, (offset, scale, own) in enumerate(layers):
        plans = [Plan(grid, priors[i][0], trees[i], how) for i, how in zip(own[::-1], turns[::-1], strict=False)]
        layers[k] = offset, scale, plans[::-1]
    return _Solves(StackModel.from_json(text), layers)


def _up(tile: Tile, layer: int, solves: _Solves, turn: int) -> Array | None:
    plan, tile = solves.on(tile, layer, turn)
    return plan.estimator().up(tile) if plan else None


def _top(messages: Array, cut: Cut, solves: _Solves, turn: int, block_id: Sequence[int] = ()) -> Array:
    plans = solves.layers[block_id[0]][2]
    return top_of_tree(messages[0], plans[turn], cut)[None] if turn < len(plans) else messages


def _down(window: Array, brief: Array, cut: Cut, solves: _Solves, turn: int, block_id: Sequence[int] = ()) -> Array:
    plan, tile = solves.on(cut.tile(block_id[2:], window), block_id[1], turn)
    shape = (2, 1, *tile[0][1][: window.ndim - 1][::-1])
    return np.reshape(plan.estimator().down(tile, brief.item()), shape) if plan else np.zeros(shape)


def _solve(tiles: Tiles, values: Any, solves: Any, turn: int) -> list[Any]:
    """The fills and their variances, in the model's units."""
    windows = tiles.around(values, 1)
    messages = tiles.gather_from(windows, _up, solves, turn).rechunk((1, *tiles.counts))
    briefs = da.map_blocks(_top, messages, tiles.cut, solves, turn, meta=messages).rechunk(1)
    return _stacks(2, _down, tiles, [windows, briefs], solves, turn)


def _predict(values: Array, own: Array, cut: Cut, solves: _Solves, block_id: Sequence[int] = ()) -> Array:
    box, window, values = cut.tile(block_id[2:], values)
    parts = _core.predict_stack(solves.model.to_json(), window[1], values, measured(own))
    return np.reshape(parts, (3, *values.shape))[_slices(box, window, values.ndim - 1)]


def _rest(values: Array, trend: Array, solves: _Solves) -> Array:
    scales = np.array([scale for _, scale, _ in solves.layers])
    return np.asarray(values - (scales * trend.T).T)


def _finish(*arguments: Any, block_id: Sequence[int] = ()) -> Array:
    *arrays, cut, solves = arguments
    both = _core.finish_stack(solves.model.to_json(), cut.box(block_id[2:])[1], list(map(measured, arrays)))
    return np.reshape(both, (2, *arrays[0].shape))


def job(stack: Layers, model: Any, options: Options) -> tuple[Any, Any, Any]:
    """The estimate, the standard deviation and the model, for values that are infinite outside the domain."""
    values, layout = stack.values, stack.layout
    first: Image = replace(stack.first, values=values[0])
    # All the layers of a tile are in one task's memory.
    side = min(math.prod(first.values.chunksize), (1 << 22) // len(values)) ** (1 / first.dimension)
    tiles = Tiles(
        replace(first, values=first.values.rechunk(max(round(side), 1))), _core.STACK_MARGIN, _core.STACK_STEP
    )
    if model is None:
        surveys = tiles.gather_from(tiles.around(values, -1), _survey, layout).rechunk(-1).to_delayed(False).item()
        wanted = delayed(_wanted, pure=True)(surveys, layout, options)
        samples = tiles.gather_from(tiles.around(again(values, wanted), -1), _sample, first.grid, wanted)
        model = combine(samples, _fit, surveys, wanted, layout, options)
    elif not is_lazy(model):
        model = StackModel(model)

    widened, margin, _ = around_globe(first, options)
    options = options | {"job": "fill", "pixels": tile_pixels(first)}
    sweeps = Tiles(widened(first), _core.sweep_margin(widened(first).grid[1], options))
    solves = delayed(_realize, pure=True)(model, layout, widened(first).grid, options)

    def solve(own: Any, turn: int) -> list[Any]:
        results = _solve(sweeps, widened(replace(first, values=own)).values, solves, turn)
        return [result[..., margin : margin + own.shape[-1]].rechunk((-1, *tiles.chunks)) for result in results]

    later = again(values, solves).rechunk((-1, *tiles.chunks))
    own, variance = solve(later, 0)
    trend, share, depth = _stacks(3, _predict, tiles, [tiles.around(later, -1), tiles.around(own, -1)], solves)
    rest, _ = solve(da.map_blocks(_rest, later, trend, solves, meta=trend), 1)
    estimate, stddev = _stacks(2, _finish, tiles, [later, own, variance, trend + rest, share, depth], solves)
    return estimate.rechunk(values.chunks), stddev.rechunk(values.chunks), lazy_model(solves.model)
