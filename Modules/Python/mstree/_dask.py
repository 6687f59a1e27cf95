"""The graphs of fit, fill, denoise and likelihood: tiles up, the top of the tree, tiles down."""

from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
from dask import delayed
from dask.delayed import Delayed

from . import _core
from ._images import Array, Grid, Image, is_lazy
from ._models import Prior
from ._options import Fit, Tree
from ._tiles import Cut, Tile, Tiles, combine, tile_pixels


class _LazyPrior(Delayed):
    """Any other method of a Delayed is delayed too, and save would then write nothing."""

    __slots__ = ()

    def save(self, path: Any) -> None:
        self.compute().save(path)


def _lazy_prior(prior: Any) -> Any:
    return _LazyPrior(prior.key, prior.dask)


def _survey(tile: Tile, grid: Grid) -> Array:
    return _core.survey_tile(grid, tile)


def _fit(surveys: Array, grid: Grid, options: Fit) -> Prior:
    return Prior.from_json(_core.fit_to_surveys(grid, list(surveys.flat), options))


def fit(image: Image, options: Fit) -> Any:
    return _lazy_prior(
        combine(Tiles(image, _core.SURVEY_MARGIN).gather(_survey, image.grid), _fit, image.grid, options)
    )


def as_prior(prior: Any, keys: dict[str, Any]) -> Any:
    return (
        _lazy_prior(delayed(Prior.replace, pure=True)(prior, **keys))
        if is_lazy(prior)
        else Prior(prior).replace(**keys)
    )


@dataclass(frozen=True)
class _Plan:
    grid: Grid
    prior: str
    model: Array
    job: str
    pixels: int

    def sweeps(self) -> _core.TileSweeps:
        return _core.TileSweeps(self.grid, self.prior, self.model, self.job, self.pixels)


def _realize(grid: Grid, prior: Prior, tree: Tree, job: str, pixels: int) -> _Plan:
    return _Plan(grid, prior.to_json(), _core.realize(grid, prior.to_json(), tree), job, pixels)


def _up(tile: Tile, plan: _Plan) -> list[Array]:
    return plan.sweeps().up(tile)


def _top(messages: Array, plan: _Plan, cut: Cut) -> Array:
    """The log-likelihood, or else each tile's messages from the rest of the tree."""
    sweeps = plan.sweeps()
    for place, parcels in np.ndenumerate(messages):
        sweeps.add(cut.box(place), parcels)
    log_likelihood = sweeps.finish()
    if plan.job == "likelihood":
        return np.array(log_likelihood)
    briefs = np.empty_like(messages)
    for place in np.ndindex(briefs.shape):
        briefs[place] = sweeps.brief(cut.box(place))
    return briefs


def _down(tile: Tile, plan: _Plan, brief: Array) -> list[Array]:
    shape = tile[0][1][: plan.grid[0]][::-1]
    return [values.reshape(shape) for values in plan.sweeps().down(tile, brief.item())]


def _slices(tile: Tile) -> list[Array]:
    """Along each axis, the slices in which something is measured."""
    (start, _), _, values = tile
    return [start[2 - axis] + np.flatnonzero(np.isfinite(values).any(tuple({0, 1, 2} - {axis}))) for axis in range(3)]


def _widened(found: Array, tree: Tree) -> Tree:
    """As in memory, a volume that lacks whole slices gets more overlap."""
    gaps = (np.diff(np.unique(np.concatenate(along))) > 1 for along in zip(*found.flat, strict=True))
    return (*tree[:3], [0.25] * 3) if any(own.any() for own in gaps) else tree


def _ascend(image: Image, prior: Any, tree: Any, job: str) -> tuple[Tiles, Any, Any]:
    pixels = tile_pixels(image)
    tiles = Tiles(image, _core.sweep_margin(image.grid[1], pixels))
    plan = delayed(_realize, pure=True)(image.grid, prior, tree, job, pixels)
    messages = tiles.gather(_up, plan, after=plan if is_lazy(prior) or is_lazy(tree) else None)
    return tiles, plan, combine(messages, _top, plan, tiles.cut)


def likelihood(image: Image, prior: Any, tree: Tree) -> Any:
    return da.from_delayed(_ascend(image, prior, tree, "likelihood")[2], (), float)


def estimate(image: Image, prior: Any, tree: Tree, job: str) -> tuple[Any, ...]:
    may_widen = min(image.grid[1]) > 1 and tree[0] != "fast" and tree[3] is None
    shape = combine(Tiles(image, 0).gather(_slices), _widened, tree) if may_widen else tree
    tiles, plan, top = _ascend(image, prior, shape, job)
    briefs = da.from_delayed(top, tiles.counts, object).rechunk(1)
    results = tiles.images(_down, image.real_type, tiles.chunks, plan, briefs, after=top)
    return tuple(result.rechunk(image.values.chunks) for result in results)
