"""Denoising."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._estimation import estimate, gathered
from ._feedback import Progress, shows_progress
from ._files import Array, Grid, is_file
from ._images import Image, Spacing, read
from ._layers import read_bands
from ._masks import Codes, is_lazy, measured
from ._options import Options, Overlap, Preset, options
from ._output import Source
from ._results import Estimate

Noise: TypeAlias = Literal["auto", "white", "correlated", "rician"]
Estimator: TypeAlias = Literal["auto", "adaptive", "linear"]


def _in_memory(bands: Sequence[Image], given: Options) -> list[dict[str, Any]]:
    arrays, grid = [measured(band.values) for band in bands], bands[0].grid
    found = _core.denoise_bands(arrays, grid, given)
    for own, array in zip(found, arrays, strict=True):
        own["priors"] = own["priors"] or {0: _core.fit(array, grid, given | {"self_check": False})}
    return found


def _learn(sample: Sequence[Array], grid: Grid, given: Options) -> tuple[Array | None, str | None]:
    return _core.learn_denoiser([measured(own) for own in sample], grid, given) or (None, None)


def _denoise(tile: Any, grid: Grid, model: Array | None) -> list[Array]:
    shape = tile[0][1][: grid[0]][::-1]
    if model is None:
        return [np.full(shape, np.nan)] * 2
    return [own.reshape(shape) for own in _core.denoise_tile(model, grid[1], tile)]


def _by_tiles(image: Image, given: Options) -> Estimate:
    """Whether there are gaps is not known yet, so the graph has the linear estimate too."""
    import dask.array as da
    from dask import delayed

    from . import _dask
    from ._tiles import Tiles

    sample = [
        image.values[tuple(slice(start[axis], start[axis] + size[axis]) for axis in reversed(range(image.dimension)))]
        for start, size in _core.denoising_sample(image.grid)
    ]
    model, noise = delayed(_learn, pure=True, nout=2)(sample, image.grid, given)
    tiles = Tiles(image, _core.denoising_margin(image.grid))
    adaptive = tiles.images(_denoise, image.real_type, tiles.chunks, image.grid, model, after=model)
    prior = _dask.fit(image, given | {"self_check": False})
    values, stddev = (
        image.like(da.where(da.isnan(own), linear, own).rechunk(image.values.chunks))
        for own, linear in zip(
            (own.rechunk(image.values.chunks) for own in adaptive),
            _dask.estimate(image, prior, given, "denoise"),
            strict=True,
        )
    )
    return Estimate(values, stddev, prior, noise=noise, _source=Source(image))


@shows_progress
def denoise(
    image: Any,
    prior: Any = None,
    *,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    spacing: Spacing = None,
    noise: Noise = "auto",
    estimator: Estimator = "auto",
    preset: Preset = "default",
    order: int | None = None,
    tolerance: float | None = None,
    overlap: Overlap = None,
    realization: str | None = None,
    family: str | None = None,
    noise_variance: float | None = None,
    local_variance: bool | None = None,
    covariates: Sequence[Any] = (),
    labels: Any = None,
    regions: Any = None,
    samples: int = 0,
    seed: int = 0,
    validate: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Remove noise and keep edges. The stddev is that of the field's error, and `noise` says what noise was found.

    The adaptive estimator learns from the image itself. A prior, or any argument that fill has for its prior or tree,
    selects the linear one, as does an image that is 1-D or tiny. The result's prior is always the linear one's, which
    the adaptive one uses in gaps. The bands of a file are denoised together.

    Args:
        noise: "rician" removes the bias of magnitude MR. With any but "auto", noise_variance is the adaptive one's.
        estimator: Either one, or an error if the other arguments rule it out.
        regions: Numbered regions, without 0. The result's `regions` has the mean of each, and its standard deviation.

    >>> wave = np.sin(np.arange(2000) / 50)
    >>> noisy = wave + np.random.default_rng(0).normal(0, 0.5, wave.shape)
    >>> bool(np.std(denoise(noisy).estimate - wave) < 0.15)
    True
    """
    own = read_bands(image, spacing, nodata).masked(mask, mask_values, mask_bits, grow_mask)
    given = options(
        own.dimension,
        preset,
        overlap,
        threads,
        order=order,
        tolerance=tolerance,
        realization=realization,
        family=family,
        noise_variance=noise_variance,
        local_variance=local_variance,
        samples=samples,
        seed=seed,
        validate=validate,
        noise=noise,
        estimator=estimator,
    )
    is_empty = isinstance(covariates, list | tuple) and not covariates
    linear = {"a prior": prior, "covariates": None if is_empty else covariates, "labels": labels, "regions": regions}
    if not _core.is_adaptive(given, next((name for name, value in linear.items() if value is not None), "")):
        return estimate("denoise", own, prior, covariates, given, None, labels, regions)
    return _by_tiles(own, given) if is_lazy(own.values) else gathered(own, _in_memory(own.split(), given), given)


@shows_progress
def denoise_bands(
    bands: Any,
    *,
    mask: Any = None,
    spacing: Spacing = None,
    noise: Noise = "auto",
    threads: int | None = None,
    progress: Progress = None,
) -> list[Estimate]:
    """Denoise images on one grid together, such as colours or echoes. They share their edges, and gain by it.

    >>> disc = np.hypot(*np.ogrid[-32:32, -32:32]) < 20
    >>> red, green = denoise_bands(disc + np.random.default_rng(0).normal(0, 0.2, (2, 64, 64)))
    >>> bool(np.std(red.estimate - disc) < 0.08)
    True
    """
    given_bands = read_bands(bands, spacing).split() if is_file(bands) else [read(band, spacing) for band in bands]
    images = [band.masked(mask).in_memory("several bands") for band in given_bands]
    if not images:
        raise ValueError("there are no bands")
    if any(own.shape != images[0].shape or own.dims != images[0].dims for own in images):
        raise ValueError("the bands differ in their shapes or axes")
    for band in images:
        images[0].check_grid(band, "a band")
    given = options(images[0].dimension, threads=threads, noise=noise)
    return [gathered(band, [own], given) for band, own in zip(images, _in_memory(images, given), strict=True)]
