"""Scattered points, and images of several resolutions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._estimation import marked
from ._feedback import Progress, shows_progress, warn
from ._files import Array, geometry_of
from ._images import Image, read
from ._masks import measured
from ._models import ModelLike, Prior, fitted
from ._options import Bounds, Mean, Outliers, Overlap, Preset, options, prior_text
from ._output import Source
from ._results import Estimate, Scores

StddevOf: TypeAlias = Literal["measurement", "field"]


def _has_noise(stddev_of: StddevOf) -> bool:
    if stddev_of not in ("measurement", "field"):
        raise ValueError(f"stddev_of is measurement or field, not {stddev_of!r}")
    return stddev_of == "measurement"


def estimate_of(
    image: Image, values: Array, variance: Array, noise: float, stddev_of: StddevOf, prior: Prior | None
) -> Estimate:
    stddev = np.sqrt(variance + _has_noise(stddev_of) * noise)
    return Estimate(image.shaped(values), image.shaped(stddev), prior, _source=Source(image))


def _around(rows: Array, dimension: int, spacing: float) -> Image:
    if strays := _core.stray_points(rows):
        warn(f"left out the points {strays[:8]}, which lie far outside all others; see like")
        rows[3, strays] = np.nan
    shape, origin, steps = geometry_of(_core.grid_around(rows, dimension, spacing))
    return replace(read(np.broadcast_to(0.0, shape), name="like"), origin=origin, steps=steps)


@shows_progress
def grid(
    x: ArrayLike,
    y: ArrayLike,
    value: ArrayLike,
    *,
    z: ArrayLike | None = None,
    like: Any = None,
    spacing: float | None = None,
    variance: ArrayLike = np.nan,
    prior: ModelLike | None = None,
    mean: Mean = "auto",
    noise_variance: float | None = None,
    period: float = 0,
    validate: bool = False,
    domain: Any = None,
    max_distance: float | None = None,
    self_check: bool = True,
    bounds: Bounds = None,
    quantiles: Sequence[float] = (),
    outliers: Outliers = "keep",
    stddev_of: StddevOf = "measurement",
    preset: Preset = "default",
    order: int | None = None,
    overlap: Overlap = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Krige scattered points onto the grid of `like`, or onto square pixels that cover them, north up.

    `variance` is each point's noise variance, where it is not the prior's. With a `period`, such as 360, x repeats.
    Points with a NaN are left out. With `z`, the grid is a volume. From `domain` on, the options are those of fill.

    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 200))
    >>> result = grid(x, y, np.sin(x) + y, spacing=0.5)
    >>> result.estimate.shape, float(result.coordinates[1][0])
    ((21, 21), 10.0)
    """
    if (like is None) == (spacing is None):
        raise TypeError("give either like or spacing")
    if not np.shape(x) == np.shape(y) == np.shape(value):
        raise ValueError(f"x, y and value need one shape, but have {np.shape(x)}, {np.shape(y)} and {np.shape(value)}")
    columns = (x, y, 0 if z is None else z, value, variance)
    rows = np.stack([np.broadcast_to(measured(own), np.shape(x)).ravel() for own in columns])
    dimension = 2 if z is None else 3
    image = read(like, name="like", channels=None) if spacing is None else _around(rows, dimension, spacing)
    if image.dimension != dimension:
        raise ValueError("the image needs 2 axes, or 3 with z")
    given = options(
        image.dimension,
        preset,
        overlap,
        threads,
        order=order,
        mean=mean,
        noise_variance=noise_variance,
        period=period,
        validate=validate,
        prior=prior_text(prior),
        adds_noise=_has_noise(stddev_of),
        domain=image.domain(domain),
        max_distance=max_distance,
        self_check=self_check,
        bounds=bounds,
        quantiles=quantiles,
        outliers=outliers,
    )
    (values, variances, *others), text, scores, wild = _core.grid(rows, image.grid, given)
    axes = (image.origin[i] + image.steps[i, i] * np.arange(image.shape[-1 - i]) for i in range(dimension))
    if wild and outliers == "keep":
        warn(f'the model cannot explain {len(wild)} of the points; see outliers="drop"')
    source = Source(image)
    source.layers, source.points = None, (rows[:dimension].T - image.origin) @ np.linalg.inv(image.steps)
    return Estimate(
        image.shaped(values),
        image.shaped(np.sqrt(variances)),
        fitted(text, prior is None),
        scores=Scores(*scores) if scores else None,
        coordinates=() if spacing is None else tuple(axes),
        quantiles=tuple(image.shaped(own) for own in others),
        outliers=marked(wild, np.shape(x)),
        _source=source,
    )


def _spanning(image: Image, finest: Image) -> Image:
    """A plain array covers the same ground as the finest image."""
    if image.has_geometry:
        return image
    factors, rests = np.divmod(finest.shape[::-1], image.shape[::-1])
    if rests.any():
        raise ValueError(f"the shape {image.shape} cannot be aligned: it does not divide {finest.shape}")
    origin = finest.origin + (factors - 1) / 2 @ finest.steps
    return replace(
        image, origin=origin, steps=factors[:, None] * finest.steps, wrap=lambda _, values: image.like(values)
    )


@shows_progress
def fuse(
    *images: Any,
    prior: ModelLike | None = None,
    noise_variance: Sequence[float | None] | None = None,
    domain: Any = None,
    max_distance: float | None = None,
    self_check: bool = True,
    bounds: Bounds = None,
    stddev_of: StddevOf = "measurement",
    preset: Preset = "default",
    order: int | None = None,
    overlap: Overlap = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Estimate the finest grid from images whose pixels are means of whole blocks of its pixels.

    Arrays without geometry all cover the same ground. `noise_variance` has a number or None for each image. The
    result's `coarse` is on the other images' grids, in their order, with the offset and gain found for each.

    >>> truth = np.add.outer(np.sin(np.arange(64) / 5), np.cos(np.arange(64) / 7))
    >>> cloudy = np.where(np.arange(64) > 40, np.nan, truth)
    >>> result = fuse(cloudy, truth.reshape(16, 4, 16, 4).mean(axis=(1, 3)))
    >>> bool(np.std(result.estimate - truth) < 0.05), result.coarse[0].stddev.shape
    (True, (16, 16))
    """
    own = [
        read(image).in_memory("fusion")
        for image in (images[0] if len(images) == 1 and isinstance(images[0], list) else images)
    ]
    if np.isscalar(noise_variance):
        raise TypeError("noise_variance is a list, with a number or None for each image")
    noise = list(noise_variance or [None] * len(own))
    if len({image.dimension for image in own}) != 1 or len(noise) != len(own):
        raise ValueError("fusion needs images with the same number of axes, and a noise variance for each or for none")
    headers = [image.file.header for image in own if image.file]
    if not all(headers[0].has_crs_of(header) for header in headers):
        raise ValueError("the images cannot be aligned: they have different coordinate reference systems")
    largest = max(own, key=lambda image: image.values.size)
    own = [image if image is largest else _spanning(image, largest) for image in own]

    inputs = [(*image.arrays(), known) for image, known in zip(own, noise, strict=True)]
    given = options(
        largest.dimension,
        preset,
        overlap,
        threads,
        order=order,
        prior=prior_text(prior),
        domain=largest.domain(domain),
        max_distance=max_distance,
        self_check=self_check,
        bounds=bounds,
    )
    outputs, finest, text = _core.fuse(inputs, given)
    used = fitted(text, prior is None)
    results = [
        replace(estimate_of(image, values, variances, noise, stddev_of, used), offset=offset, gain=gain)
        for image, (values, variances, noise, offset, gain) in zip(own, outputs, strict=True)
    ]
    return replace(results.pop(finest), coarse=tuple(results))
