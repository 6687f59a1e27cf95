"""Denoising."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._estimation import estimate, shaped
from ._images import Array, Codes, Grid, Image, Spacing, is_lazy, measured, read
from ._models import Prior
from ._options import Options, Overlap, Preset, options
from ._results import Estimate

Noise: TypeAlias = Literal["auto", "white", "correlated", "rician"]
Estimator: TypeAlias = Literal["auto", "adaptive", "linear"]


def _in_memory(bands: Sequence[Image], given: Options) -> list[Estimate]:
    arrays = [measured(band.values) for band in bands]
    results = []
    for band, array, found in zip(bands, arrays, _core.denoise_bands(arrays, bands[0].grid, given), strict=True):
        values, stddev = (shaped(band, own) for own in found["images"])
        prior = Prior.from_json(found["prior"] or _core.fit(array, band.grid, given | {"self_check": False}))
        results.append(Estimate(values, stddev, prior, noise=found["noise"]))
    return results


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
    return Estimate(values, stddev, prior, noise=noise)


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
    samples: int = 0,
    seed: int = 0,
    validate: bool = False,
    threads: int | None = None,
) -> Estimate:
    """Remove noise and keep edges. The stddev is that of the field's error, and `noise` says what noise was found.

    The adaptive estimator learns from the image itself. A prior, or any argument that fill has for its prior or tree,
    selects the linear one, as does an image that is 1-D or tiny. The result's prior is always the linear one's, which
    the adaptive one uses in gaps.

    Args:
        noise: "rician" removes the bias of magnitude MR. With any but "auto", noise_variance is the adaptive one's.
        estimator: Either one, or an error if the other arguments rule it out.

    >>> wave = np.sin(np.arange(2000) / 50)
    >>> noisy = wave + np.random.default_rng(0).normal(0, 0.5, wave.shape)
    >>> bool(np.std(denoise(noisy).estimate - wave) < 0.15)
    True
    """
    own = read(image, spacing, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask)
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
    if not isinstance(covariates, list | tuple):
        raise TypeError("covariates is a list of images")
    if not _core.is_adaptive(given, "a prior" if prior is not None else "covariates" if covariates else ""):
        return estimate("denoise", own, prior, covariates, given)
    return _by_tiles(own, given) if is_lazy(own.values) else _in_memory([own], given)[0]


def denoise_bands(
    bands: Sequence[Any],
    *,
    mask: Any = None,
    spacing: Spacing = None,
    noise: Noise = "auto",
    threads: int | None = None,
) -> list[Estimate]:
    """Denoise images on one grid together, such as colours or echoes. They share their edges, and gain by it.

    >>> disc = np.hypot(*np.ogrid[-32:32, -32:32]) < 20
    >>> red, green = denoise_bands(disc + np.random.default_rng(0).normal(0, 0.2, (2, 64, 64)))
    >>> bool(np.std(red.estimate - disc) < 0.08)
    True
    """
    images = [read(band, spacing).masked(mask).in_memory("several bands") for band in bands]
    if not images:
        raise ValueError("there are no bands")
    if any(own.shape != images[0].shape or own.dims != images[0].dims for own in images):
        raise ValueError("the bands differ in their shapes or axes")
    for band in bands:
        images[0].beside(band, "a band")
    return _in_memory(images, options(images[0].dimension, threads=threads, noise=noise))
