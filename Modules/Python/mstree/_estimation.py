"""Fit, fill, denoise, sample and likelihood."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._images import Image, Spacing, is_lazy, measured, read
from ._models import ModelLike, Prior
from ._options import Fit, Mean, Overlap, Preset, Tree, count, prior_text, thread_count, tree
from ._results import Estimate, Scores


def fit(
    image: Any,
    *,
    mask: Any = None,
    spacing: Spacing = None,
    mean: Mean = "auto",
    noise_variance: float | None = None,
    markov_order: int = 0,
    refine: bool = False,
    local_variance: bool = True,
    threads: int | None = None,
) -> Any:
    """The Prior that fill would fit. For a Dask array it is delayed, and comes from a spread of windows.

    `refine` goes on to maximize the likelihood, and a `markov_order` above 0 fits a Markov field instead.

    >>> noise = np.random.default_rng(0).normal(5, 2, (80, 80))
    >>> round(fit(noise, mean="constant").to_dict()["mean"])
    5
    """
    own = read(image, spacing).masked(mask)
    options = (mean, noise_variance, bool(refine), count("markov_order", markov_order), bool(local_variance))
    if is_lazy(own.values):
        from . import _dask

        return _dask.fit(own, options)
    return Prior.from_json(_core.fit(measured(own.values), own.grid, options, thread_count(threads)))


def _estimate(
    job: str,
    image: Image,
    prior: Any,
    shape: Tree,
    noise_variance: float | None,
    local_variance: bool | None,
    covariates: Sequence[Any],
    samples: int,
    seed: int,
    validate: bool,
    threads: int | None,
) -> Estimate:
    if not isinstance(covariates, list | tuple) or isinstance(local_variance, str):
        raise TypeError("covariates is a list of images, and local_variance is True or False")
    options: Fit = (
        "auto",
        noise_variance,
        False,
        0,
        shape[0] != "fast" if local_variance is None else bool(local_variance),
    )
    keys = {"noise_variance": noise_variance, "local_variance": local_variance}
    if is_lazy(image.values) and not (len(covariates) or samples or validate):
        from . import _dask

        prior = _dask.fit(image, options) if prior is None else _dask.as_prior(prior, keys)
        estimate, stddev = _dask.estimate(image, prior, shape, job)
        return Estimate(image.like(estimate), image.like(stddev), prior)

    image.in_memory("covariates, samples and validation")
    results = [np.empty(image.shape, image.real_type) for _ in range(2 + count("samples", samples))]
    used, scores = _core.estimate(
        results,
        measured(image.values),
        image.grid,
        prior_text(prior, **keys),
        options,
        shape,
        [measured(image.beside(covariate, "a covariate")) for covariate in covariates],
        job == "fill",
        bool(validate),
        count("seed", seed, bits=64),
        thread_count(threads),
    )
    estimate, stddev, *draws = map(image.like, results)
    return Estimate(estimate, stddev, Prior.from_json(used), tuple(draws), Scores(*scores) if scores else None)


def fill(
    image: Any,
    prior: Any = None,
    *,
    mask: Any = None,
    spacing: Spacing = None,
    preset: Preset = "default",
    order: int | None = None,
    tolerance: float | None = None,
    overlap: Overlap = None,
    noise_variance: float | None = None,
    local_variance: bool | None = None,
    covariates: Sequence[Any] = (),
    samples: int = 0,
    seed: int = 0,
    validate: bool = False,
    threads: int | None = None,
) -> Estimate:
    """Fill the gaps and keep the measured pixels. The stddev is that of a new measurement: error plus noise.

    Results are float32, or float64 if that is needed to hold the input. For a Dask array they are lazy.

    Args:
        prior: A Prior, the path of its file, or a dict. By default one is fitted.
        mask: Pixels are missing where it is 0 or False, as they are where they are NaN, infinite or masked.
        spacing: For a plain array: one length, or one for each axis in the array's order.
        preset, order, tolerance, overlap: The tree. The last three override the preset.
        noise_variance: Fixes the noise in the fit, or overrides the prior's.
        local_variance: Whether error bars follow the local roughness. By default a fitted prior's do, unless fast.
        covariates: Images on the same grid that the mean follows.
        samples, seed: So many draws given the data.
        validate: Also hide gap-shaped patches, and score their prediction.
        threads: By default all. The result does not depend on it. Dask's tasks have one each.

    >>> ramp = np.add.outer(np.arange(20.0), np.arange(30.0))
    >>> float(fill(np.ma.masked_equal(ramp, 25)).estimate[10, 15].round(6))
    25.0
    """
    own = read(image, spacing).masked(mask)
    return _estimate(
        "fill",
        own,
        prior,
        tree(own.dimension, preset, order, tolerance, overlap),
        noise_variance,
        local_variance,
        covariates,
        samples,
        seed,
        validate,
        threads,
    )


def denoise(
    image: Any,
    prior: Any = None,
    *,
    mask: Any = None,
    spacing: Spacing = None,
    preset: Preset = "default",
    order: int | None = None,
    tolerance: float | None = None,
    overlap: Overlap = None,
    noise_variance: float | None = None,
    local_variance: bool | None = None,
    covariates: Sequence[Any] = (),
    samples: int = 0,
    seed: int = 0,
    validate: bool = False,
    threads: int | None = None,
) -> Estimate:
    """Estimate the field at every pixel. The stddev is that of the field's error. The arguments are those of fill.

    >>> wave = np.sin(np.arange(2000) / 50)
    >>> noisy = wave + np.random.default_rng(0).normal(0, 0.5, wave.shape)
    >>> bool(np.std(denoise(noisy).estimate - wave) < 0.15)
    True
    """
    own = read(image, spacing).masked(mask)
    return _estimate(
        "denoise",
        own,
        prior,
        tree(own.dimension, preset, order, tolerance, overlap),
        noise_variance,
        local_variance,
        covariates,
        samples,
        seed,
        validate,
        threads,
    )


def sample(
    prior: ModelLike,
    size: int | Sequence[int] | None = None,
    *,
    like: Any = None,
    spacing: Spacing = None,
    seed: int = 0,
    preset: Preset = "default",
    order: int | None = None,
    tolerance: float | None = None,
    overlap: Overlap = None,
    threads: int | None = None,
) -> Any:
    """A draw of the field without measurement noise: an array of the shape `size`, or an image like another.

    >>> sample({"kind": "markov", "preset": "wool"}, (32, 48), seed=1).shape
    (32, 48)
    """
    if (size is None) == (like is None):
        raise TypeError("give either size or like")
    own = read(like if size is None else np.broadcast_to(np.float32(0), size), spacing).in_memory("a sample")
    result = np.empty(own.shape, own.real_type)
    shape = tree(own.dimension, preset, order, tolerance, overlap)
    _core.sample(result, own.grid, Prior(prior).to_json(), shape, count("seed", seed, bits=64), thread_count(threads))
    return own.like(result)


def likelihood(
    image: Any,
    prior: Any,
    *,
    mask: Any = None,
    spacing: Spacing = None,
    preset: Preset = "default",
    order: int | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
) -> Any:
    """The natural log-likelihood of the measured pixels, on a plain tree: a float, or a lazy one for a Dask array.

    >>> round(likelihood([0.0, np.nan], {"kind": "covariance", "noise_variance": 1, "terms": []}), 4)
    -0.9189
    """
    own = read(image, spacing).masked(mask)
    shape = tree(own.dimension, preset, order, tolerance, 0)
    if is_lazy(own.values):
        from . import _dask

        return _dask.likelihood(own, _dask.as_prior(prior, {}), shape)
    text = Prior(prior).to_json()
    return _core.likelihood(measured(own.values), own.grid, text, shape, thread_count(threads))
