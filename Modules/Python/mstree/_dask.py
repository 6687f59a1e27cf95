"""The graphs of fit, fill, denoise and likelihood: tiles up, the top of the tree, tiles down."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np
from dask import delayed
from dask.delayed import Delayed

from . import _core
from ._files import Array, Grid
from ._images import Image
from ._masks import confined, is_lazy, measured
from ._models import Prior, fitted
from ._options import Options
from ._tiles import Cut, Tile, Tiles, combine, tile_pixels


class _LazyModel(Delayed):
    """Any other method of a Delayed is delayed too, and save would then write nothing."""

    __slots__ = ()

    def save(self, path: Any) -> None:
        self.compute().save(path)


def lazy_model(model: Any) -> Any:
    return _LazyModel(model.key, model.dask)


def _survey(tile: Tile, grid: Grid, options: Options) -> Array:
    return _core.survey_tile(grid, tile, options)


def _fit(surveys: Array, grid: Grid, options: Options) -> Prior:
    return fitted(_core.fit_to_surveys(grid, list(surveys.flat), options)).replace(
        level_voids=options.get("level_voids")
    )


def fit(image: Image, options: Options) -> Any:
    return lazy_model(
        combine(Tiles(image, _core.SURVEY_MARGIN).gather(_survey, image.grid, options), _fit, image.grid, options)
    )


def _adopt(prior: Any, options: Options) -> Prior:
    return Prior.from_json(_core.adopt(Prior(prior).to_json(), options))


def _as_prior(prior: Any, options: Options) -> Any:
    return lazy_model(delayed(_adopt, pure=True)(prior, options)) if is_lazy(prior) else _adopt(prior, options)


@dataclass(frozen=True)
class Plan:
    grid: Grid
    prior: str
    model: Array
    options: Options

    def estimator(self) -> _core.Estimator:
        return _core.Estimator(self.grid, self.prior, self.model, self.options)


def _realize(slices: Array, grid: Grid, prior: Prior, options: Options) -> Plan:
    return Plan(grid, prior.to_json(), _core.realize(grid, prior.to_json(), options, list(slices.flat)), options)


def _up(tile: Tile, plan: Plan) -> Array:
    return plan.estimator().up(tile)


def top_of_tree(messages: Array, plan: Plan, cut: Cut) -> Array:
    """The log-likelihood, or else each tile's messages from the rest of the tree."""
    estimator = plan.estimator()
    for place, found in np.ndenumerate(messages):
        estimator.add(cut.box(place), found)
    log_likelihood = estimator.finish()
    if plan.options["job"] == "likelihood":
        return np.array(log_likelihood)
    briefs = np.empty_like(messages)
    for place in np.ndindex(briefs.shape):
        briefs[place] = estimator.brief(cut.box(place))
    return briefs


def _down(tile: Tile, plan: Plan, brief: Array) -> list[Array]:
    shape = tile[0][1][: plan.grid[0]][::-1]
    values, variances = plan.estimator().down(tile, brief.item())
    return [values.reshape(shape), np.sqrt(variances).reshape(shape)]


def _slices(tile: Tile, grid: Grid) -> Array:
    return _core.slices_of_tile(grid[1], tile)


def _ascend(image: Image, prior: Any, options: Options, job: str) -> tuple[Tiles, Any, Any]:
    options = options | {"job": job, "pixels": tile_pixels(image)}
    tiles = Tiles(image, _core.sweep_margin(image.grid[1], options))
    arguments = (image.grid, prior, options)
    if minds_slices := _core.minds_slices(image.grid[1], options):
        plan = combine(Tiles(image, 0).gather(_slices, image.grid), _realize, *arguments)
    else:
        plan = delayed(_realize, pure=True)(np.empty(0), *arguments)
    messages = tiles.gather(_up, plan, after=plan if is_lazy(prior) or minds_slices else None)
    return tiles, plan, combine(messages, top_of_tree, plan, tiles.cut)


def likelihood(image: Image, prior: Any, options: Options) -> Any:
    return da.from_delayed(_ascend(image, _as_prior(prior, {}), options, "likelihood")[2], (), float)


def estimate(image: Image, prior: Any, options: Options, job: str) -> tuple[Any, ...]:
    tiles, plan, top = _ascend(image, prior, options, job)
    briefs = da.from_delayed(top, tiles.counts, object).rechunk(1)
    results = tiles.images(_down, image.real_type, tiles.chunks, plan, briefs, after=top)
    return tuple(result.rechunk(image.values.chunks) for result in results)


def around_globe(image: Image, options: Options) -> tuple[Callable[[Image], Image], int, list[int]]:
    """A function that puts copies of a globe's far sides beside it, their width, and the rows of the poles."""
    period, margin, poles = _core.globe(image.grid, options)

    def widened(own: Image) -> Image:
        values, start = own.values, own.values.shape[-1] - period
        sides = [values[..., period - margin : period], values, values[..., start : start + margin]]
        return replace(own, values=da.concatenate(sides, -1), origin=own.origin - margin * own.steps[0])

    return widened if margin else lambda own: own, margin, poles


def _pole(values: Array, estimates: Array) -> Array:
    """A row that is all one point gets one value: the mean of its measurements, or else of its estimates."""
    is_known, is_wanted = np.isfinite(values), np.isnan(values) & np.isfinite(estimates)
    source = values[is_known] if is_known.any() else estimates[is_wanted]
    return np.where(is_wanted, source.mean() if source.size else np.nan, estimates).astype(estimates.dtype)


def job(name: str, image: Image, prior: Any, options: Options, domain: Any = None) -> tuple[Any, Any, Any]:
    """The estimate, the standard deviation and the prior of fill or denoise."""
    kind = image.real_type
    values = given = image.values.map_blocks(measured, kind, meta=np.empty((0,) * image.dimension, kind))
    options = options | {"has_domain": domain is not None} | ({} if name == "fill" else {"self_check": False})
    if domain is not None:
        inside = da.asanyarray(domain).rechunk(values.chunks)
        values = da.map_blocks(confined, values, inside, kind, meta=values)
    image = image if domain is None else replace(image, values=values)
    widened, margin, poles = around_globe(image, options) if name == "fill" else (None, 0, [])
    prior = (
        fit(image, options | ({"mean": "constant"} if margin else {})) if prior is None else _as_prior(prior, options)
    )
    if widened and margin:
        image = widened(replace(image, values=values))
    result, stddev = estimate(image, prior, options, name)
    if margin:
        result, stddev = (own[:, margin:-margin].rechunk(values.chunks) for own in (result, stddev))
    for row in poles:
        result[row] = da.map_blocks(_pole, values[row].rechunk(-1), result[row].rechunk(-1), dtype=kind)
    return result if domain is None else da.where(da.isinf(values), given, result), stddev, prior
