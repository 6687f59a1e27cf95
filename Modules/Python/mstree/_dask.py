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
from ._options import Options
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


def _fit(surveys: Array, grid: Grid, options: Options) -> Prior:
    return Prior.from_json(_core.fit_to_surveys(grid, list(surveys.flat), options))


def fit(image: Image, options: Options) -> Any:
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

    def estimator(self) -> _core.Estimator:
        return _core.Estimator(self.grid, self.prior, self.model, self.job, self.pixels)


def _realize(slices: Array, grid: Grid, prior: Prior, options: Options, job: str, pixels: int) -> _Plan:
    model = _core.realize(grid, prior.to_json(), options, list(slices.flat))
    return _Plan(grid, prior.to_json(), model, job, pixels)


def _up(tile: Tile, plan: _Plan) -> Array:
    return plan.estimator().up(tile)


def _top(messages: Array, plan: _Plan, cut: Cut) -> Array:
    """The log-likelihood, or else each tile's messages from the rest of the tree."""
    estimator = plan.estimator()
    for place, found in np.ndenumerate(messages):
        estimator.add(cut.box(place), found)
    log_likelihood = estimator.finish()
    if plan.job == "likelihood":
        return np.array(log_likelihood)
    briefs = np.empty_like(messages)
    for place in np.ndindex(briefs.shape):
        briefs[place] = estimator.brief(cut.box(place))
    return briefs


def _down(tile: Tile, plan: _Plan, brief: Array) -> list[Array]:
    shape = tile[0][1][: plan.grid[0]][::-1]
    values, variances = plan.estimator().down(tile, brief.item())
    return [values.reshape(shape), np.sqrt(variances).reshape(shape)]


def _slices(tile: Tile, grid: Grid) -> Array:
    return _core.slices_of_tile(grid[1], tile)


def _ascend(image: Image, prior: Any, options: Options, job: str) -> tuple[Tiles, Any, Any]:
    pixels = tile_pixels(image)
    tiles = Tiles(image, _core.sweep_margin(image.grid[1], pixels))
    arguments = (image.grid, prior, options, job, pixels)
    if minds_slices := _core.minds_slices(image.grid[1], options):
        plan = combine(Tiles(image, 0).gather(_slices, image.grid), _realize, *arguments)
    else:
        plan = delayed(_realize, pure=True)(np.empty(0), *arguments)
    messages = tiles.gather(_up, plan, after=plan if is_lazy(prior) or minds_slices else None)
    return tiles, plan, combine(messages, _top, plan, tiles.cut)


def likelihood(image: Image, prior: Any, options: Options) -> Any:
    return da.from_delayed(_ascend(image, prior, options, "likelihood")[2], (), float)


def estimate(image: Image, prior: Any, options: Options, job: str) -> tuple[Any, ...]:
    tiles, plan, top = _ascend(image, prior, options, job)
    briefs = da.from_delayed(top, tiles.counts, object).rechunk(1)
    results = tiles.images(_down, image.real_type, tiles.chunks, plan, briefs, after=top)
    return tuple(result.rechunk(image.values.chunks) for result in results)
