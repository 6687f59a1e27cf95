"""Scattered points, and images of several resolutions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._estimation import shaped
from ._images import Array, Image, measured, read
from ._models import ModelLike, Prior
from ._options import Mean, Overlap, Preset, options, prior_text
from ._results import Estimate, Scores

StddevOf: TypeAlias = Literal["measurement", "field"]


def estimate_of(
    image: Image, values: Array, variance: Array, noise: float, stddev_of: StddevOf, prior: Prior | None
) -> Estimate:
    if stddev_of not in ("measurement", "field"):
        raise ValueError(f"stddev_of is measurement or field, not {stddev_of!r}")
    stddev = np.sqrt(variance + (noise if stddev_of == "measurement" else 0))
    return Estimate(shaped(image, values), shaped(image, stddev), prior)


def _around(rows: Array, dimension: int, spacing: float) -> Image:
    _, size, origin, steps = _core.grid_around(rows, dimension, spacing)
    blank = read(np.broadcast_to(0.0, size[:dimension][::-1]))
    return replace(blank, origin=np.array(origin[:dimension]), steps=np.array(steps)[:dimension, :dimension])


def grid(
    x: ArrayLike,
    y: ArrayLike,
    value: ArrayLike,
    *,
    like: Any = None,
    spacing: float | None = None,
    variance: ArrayLike = np.nan,
    prior: ModelLike | None = None,
    mean: Mean = "auto",
    noise_variance: float | None = None,
    period: float = 0,
    validate: bool = False,
    stddev_of: StddevOf = "measurement",
    preset: Preset = "default",
    order: int | None = None,
    overlap: Overlap = None,
    threads: int | None = None,
) -> Estimate:
    """Krige scattered points onto the grid of `like`, or onto square pixels that cover them, north up.

    `variance` is each point's noise variance, where it is not the prior's. With a `period`, such as 360, x repeats.
    Points with a NaN are left out.

    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 200))
    >>> result = grid(x, y, np.sin(x) + y, spacing=0.5)
    >>> result.estimate.shape, float(result.coordinates[1][0])
    ((21, 21), 10.0)
    """
    if (like is None) == (spacing is None):
        raise TypeError("give either like or spacing")
    if not np.shape(x) == np.shape(y) == np.shape(value):
        raise ValueError(f"x, y and value need one shape, but have {np.shape(x)}, {np.shape(y)} and {np.shape(value)}")
    rows = np.stack([np.broadcast_to(measured(own), np.shape(x)).ravel() for own in (x, y, 0, value, variance)])
    image = read(like, name="like") if spacing is None else _around(rows, 2, spacing)
    if image.dimension != 2:
        raise ValueError("the image needs 2 axes")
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
    )
    values, variances, text, scores = _core.grid(rows, image.grid, given)
    used = Prior.from_json(text)
    axes = (
        ()
        if spacing is None
        else tuple(image.origin[i] + image.steps[i, i] * np.arange(image.shape[1 - i]) for i in (0, 1))
    )
    result = estimate_of(image, values, variances, used.noise_variance, stddev_of, used)
    return replace(result, scores=Scores(*scores) if scores else None, coordinates=axes)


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


def fuse(
    *images: Any,
    prior: ModelLike | None = None,
    noise_variance: Sequence[float | None] | None = None,
    stddev_of: StddevOf = "measurement",
    preset: Preset = "default",
    order: int | None = None,
    overlap: Overlap = None,
    threads: int | None = None,
) -> Estimate:
    """Estimate the finest grid from images whose pixels are means of whole blocks of its pixels.

    Arrays without geometry all cover the same ground. `noise_variance` has a number or None for each image. The
    result's `coarse` is on the other images' grids, in their order.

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
    largest = max(own, key=lambda image: image.values.size)
    own = [image if image is largest else _spanning(image, largest) for image in own]

    inputs = [(measured(image.values), image.grid, known) for image, known in zip(own, noise, strict=True)]
    given = options(largest.dimension, preset, overlap, threads, order=order, prior=prior_text(prior))
    outputs, finest, text = _core.fuse(inputs, given)
    results = [
        estimate_of(image, *output, stddev_of, Prior.from_json(text))
        for image, output in zip(own, outputs, strict=True)
    ]
    return replace(results.pop(finest), coarse=tuple(results))
