"""Fit, fill, sample and likelihood."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._images import Array, Codes, Image, Spacing, is_lazy, measured, read
from ._layers import layers_beside
from ._models import ModelLike, Prior, fitted
from ._options import Bounds, Mean, Options, Outliers, Overlap, Preset, options, prior_text
from ._results import Estimate, Scores


def fit(
    image: Any,
    *,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    spacing: Spacing = None,
    mean: Mean = "auto",
    family: str | None = None,
    noise_variance: float | None = None,
    markov_order: int = 0,
    refine: bool = False,
    local_variance: bool = True,
    self_check: bool = True,
    bounds: Bounds = None,
    threads: int | None = None,
) -> Any:
    """The Prior that fill would fit. For a Dask array it is delayed, and comes from a spread of windows.

    `refine` goes on to maximize the likelihood, and a `markov_order` above 0 fits a Markov field instead.

    >>> noise = np.random.default_rng(0).normal(5, 2, (80, 80))
    >>> round(fit(noise, mean="constant").to_dict()["mean"])
    5
    """
    own = read(image, spacing, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask)
    given = options(
        own.dimension,
        threads=threads,
        mean=mean,
        family=family,
        noise_variance=noise_variance,
        refine=refine,
        markov_order=markov_order,
        local_variance=local_variance,
        self_check=self_check,
        bounds=bounds,
    )
    if is_lazy(own.values):
        from . import _dask

        return _dask.fit(own, given)
    return fitted(_core.fit(measured(own.values), own.grid, given))


def domain_of(image: Image, domain: Any) -> Any:
    """A byte for each pixel, which is 0 outside the domain."""
    if domain is None:
        return None
    inside = np.abs(measured(image.beside(domain, "the domain"))) > 0
    if not inside.any():
        raise ValueError("the domain is empty; it must be True where values are to be estimated")
    return inside.astype(np.uint8)


def estimate(
    job: str, image: Image, prior: Any, covariates: Sequence[Any], given: Options, domain: Any = None
) -> Estimate:
    """Runs the filter of fill or denoise, or builds its graph."""
    if not isinstance(covariates, list | tuple):
        raise TypeError("covariates is a list of images")
    searches = given.get("outliers", "keep") != "keep"
    if is_lazy(image.values) and not (
        covariates or searches or any(map(given.get, ("samples", "validate", "quantiles")))
    ):
        from . import _dask

        values, stddev, prior = _dask.job(job, image, prior, given, domain)
        return Estimate(image.like(values), image.like(stddev), prior)

    image.in_memory("covariates, samples, quantiles, outliers and validation")
    given = given | {
        "prior": prior_text(prior),
        "covariates": [measured(band) for own in covariates for band in layers_beside(image, own, "a covariate")],
        "domain": domain_of(image, domain),
    }
    found = getattr(_core, job)(measured(image.values), image.grid, given)
    values, stddev, *others = (shaped(image, own) for own in found["images"])
    draws = given.get("samples", 0)
    return Estimate(
        values,
        stddev,
        fitted(found["prior"], prior is None),
        tuple(others[:draws]),
        found["scores"] and Scores(*found["scores"]),
        quantiles=tuple(others[draws:]),
        outliers=image.like(marked(found["outliers"], image.shape).view(np.uint8)) if searches else None,
    )


def marked(places: Sequence[int], shape: Sequence[int]) -> Array:
    result = np.zeros(shape, bool)
    result.flat[places] = True
    return result


def shaped(image: Image, values: Array) -> Any:
    """A flat result as an image of the input's kind and precision."""
    return image.like(values.reshape(image.shape).astype(image.real_type, copy=False))


def fill(
    image: Any,
    prior: Any = None,
    *,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    spacing: Spacing = None,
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
    domain: Any = None,
    holes_only: bool = False,
    max_distance: float | None = None,
    self_check: bool = True,
    bounds: Bounds = None,
    quantiles: Sequence[float] = (),
    outliers: Outliers = "keep",
    level_voids: bool | None = None,
    shortcuts: bool = True,
    threads: int | None = None,
) -> Estimate:
    """Fill the gaps and keep the measured pixels. The stddev is that of a new measurement: error plus noise.

    Results are float32, or float64 if that is needed to hold the input. For a Dask array they are lazy.

    Args:
        prior: A Prior, the path of its file, or a dict. By default one is fitted.
        mask: Pixels are missing where it is 0 or False, as they are where they are NaN, infinite or masked.
        mask_values, mask_bits: Or they are missing where the mask has one of these values, or bits counted from 0.
        grow_mask: So are all within this many pixels of a masked one.
        nodata: A value that marks missing pixels.
        spacing: For a plain array: one length, or one for each axis in the array's order.
        preset, order, tolerance, overlap: The tree. The last three override the preset.
        realization, family: Another way to the tree, and the one type of term to fit. Plugins may add both.
        noise_variance: Fixes the noise in the fit, or overrides the prior's.
        local_variance: Whether error bars follow the local roughness. By default a fitted prior's do, unless fast.
        covariates: Images on the same grid that the mean follows. Each may have gaps, and bands along a first axis.
        samples, seed: So many draws given the data.
        validate: Also hide gap-shaped patches, and score their prediction.
        domain: Pixels are neither used nor filled where it is 0 or False.
        holes_only, max_distance: Leave the gaps that touch the border, and what lies more pixels from all measurements.
        self_check: Choose the prior and scale its error bars on hidden data. The result's `check` says how it did.
        bounds: The least and the greatest possible value, each of which may be None. By default they are noticed.
        quantiles: Probabilities, each of which gives an image.
        outliers: "find" marks the measurements that the model cannot explain, and "drop" also fills them anew.
        level_voids: Whether a void with a level shore is filled level, as a lake. A fitted prior has it on.
        shortcuts: Skip work far from the gaps, and use single precision where it serves.
        threads: By default all. The result does not depend on it. Dask's tasks have one each.

    >>> ramp = np.add.outer(np.arange(20.0), np.arange(30.0))
    >>> float(fill(np.ma.masked_equal(ramp, 25)).estimate[10, 15].round(6))
    25.0
    """
    own = read(image, spacing, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask)
    return estimate(
        "fill",
        own,
        prior,
        covariates,
        options(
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
            holes_only=holes_only,
            max_distance=max_distance,
            self_check=self_check,
            bounds=bounds,
            quantiles=quantiles,
            outliers=outliers,
            level_voids=level_voids,
            shortcuts=shortcuts,
            is_geographic=own.is_geographic,
        ),
        domain,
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
    given = options(own.dimension, preset, overlap, threads, order=order, tolerance=tolerance, seed=seed)
    return shaped(own, _core.sample(own.grid, Prior(prior).to_json(), given))


def likelihood(
    image: Any,
    prior: Any,
    *,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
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
    own = read(image, spacing, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask)
    given = options(own.dimension, preset, 0, threads, order=order, tolerance=tolerance)
    if is_lazy(own.values):
        from . import _dask

        return _dask.likelihood(own, prior, given)
    return _core.likelihood(measured(own.values), own.grid, Prior(prior).to_json(), given)
