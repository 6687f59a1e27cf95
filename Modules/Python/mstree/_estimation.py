"""Fit, fill, sample and likelihood."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._feedback import Progress, in_steps, shows_progress, warn
from ._files import Array
from ._images import Image, Spacing, read
from ._layers import Layers, layers_beside, read_bands
from ._masks import Codes, is_lazy, measured
from ._models import ModelLike, Prior, fitted
from ._options import Bounds, Mean, Options, Outliers, Overlap, Preset, options
from ._output import Source
from ._results import Estimate, Scores

_NO_LABEL = 255
_REGION = [("region", int), ("pixels", int), ("mean", float), ("stddev", float)]


@shows_progress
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
    progress: Progress = None,
) -> Any:
    """The Prior that fill would fit. For a Dask array it is delayed, and comes from a spread of windows.

    `refine` goes on to maximize the likelihood, and a `markov_order` above 0 fits a Markov field instead.
    A file of several bands gives a Prior for each.

    >>> noise = np.random.default_rng(0).normal(5, 2, (80, 80))
    >>> round(fit(noise, mean="constant").to_dict()["mean"])
    5
    """
    own = read_bands(image, spacing, nodata).masked(mask, mask_values, mask_bits, grow_mask)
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
    return by_band(own, in_steps(lambda band: fitted(_core.fit(measured(band.values), band.grid, given)), own.split()))


def by_band(image: Image, items: Sequence[Any]) -> Any:
    """All of them for a file of several bands, and otherwise the only one."""
    return tuple(items) if isinstance(image, Layers) else items[0]


def _numbers(image: Image, numbers: Any, name: str, most: int, missing: int) -> Array | None:
    if numbers is None:
        return None
    values = np.nan_to_num(measured(image.beside(numbers, name)), nan=missing)
    if not np.all((values >= 0) & (values <= most) & (values == np.floor(values))):
        raise ValueError(f"{name} must be whole numbers from 0 to {most}")
    return values.astype(np.uint32)


def estimate(
    job: str,
    image: Image,
    prior: Any,
    covariates: Sequence[Any],
    given: Options,
    domain: Any = None,
    labels: Any = None,
    regions: Any = None,
) -> Estimate:
    """Runs the filter of fill or denoise, or builds its graph."""
    if not isinstance(covariates, list | tuple):
        raise TypeError("covariates is a list of images")
    priors = list(prior) if isinstance(prior, list | tuple) else [] if prior is None else [prior]
    if len(priors) > 1 and labels is None:
        raise ValueError("several priors need labels")
    searches = given.get("outliers", "keep") != "keep"
    needs_whole = covariates or searches or any(map(given.get, ("samples", "validate", "quantiles")))
    if is_lazy(image.values) and not needs_whole and labels is None and regions is None:
        from . import _dask

        values, stddev, prior = _dask.job(job, image, prior, given, image.domain(domain))
        return Estimate(image.like(values), image.like(stddev), prior, _source=Source(image))

    bands = image.in_memory("covariates, labels, regions, samples, quantiles, outliers and validation").split()
    if regions is not None and (len(bands) > 1 or labels is not None):
        raise ValueError("regions need an image of one band, without labels")
    given = given | {
        "priors": [Prior(own).to_json() for own in priors],
        "covariates": [measured(band) for own in covariates for band in layers_beside(bands[0], own, "a covariate")],
        "domain": image.domain(domain),
        "labels": _numbers(bands[0], labels, "the labels", _NO_LABEL, _NO_LABEL),
        "regions": _numbers(bands[0], regions, "the regions", 2**32 - 1, 0),
        "passes_empty": job == "fill" and len(bands) > 1,
    }
    found = in_steps(lambda band: getattr(_core, job)(*band.arrays(), given), bands)
    if given["passes_empty"] and (empty := [k for k, own in enumerate(found) if not own["priors"]]):
        if len(empty) == len(bands):
            raise ValueError("no band has enough measured pixels to fit a prior")
        warn(f"too few pixels are measured in the bands {empty}, so their gaps stay")
    return gathered(image, found, given)


def gathered(image: Image, found: Sequence[dict[str, Any]], given: Options) -> Estimate:
    """From what the filter has found for each band."""

    def joined(parts: Sequence[Array]) -> Array:
        return np.stack(parts) if len(parts) > 1 else parts[0]

    def prior_of(texts: dict[int, str]) -> Any:
        priors = {label: fitted(text, not given.get("priors")) for label, text in texts.items()}
        return (
            priors.get(0) if given.get("labels") is None else tuple(map(priors.get, range(max(priors, default=-1) + 1)))
        )

    images = zip(*(own["images"] for own in found), strict=True)
    values, stddev, *others = (
        image.shaped(joined(own), None if k == 1 else image.storage) for k, own in enumerate(images)
    )
    draws, outliers = given.get("samples", 0), None
    if given.get("outliers", "keep") != "keep":
        outliers = image.like(joined([marked(own["outliers"], image.split()[0].shape) for own in found]).view(np.uint8))
    return Estimate(
        values,
        stddev,
        by_band(image, [prior_of(own["priors"]) for own in found]),
        tuple(others[:draws]),
        by_band(image, [own["scores"] and Scores(*own["scores"]) for own in found]),
        noise=by_band(image, [own.get("noise") for own in found]),
        quantiles=tuple(others[draws:]),
        outliers=outliers,
        regions=None if given.get("regions") is None else np.array(found[0]["regions"], _REGION),
        _source=Source(image),
    )


def marked(places: Sequence[int], shape: Sequence[int]) -> Array:
    result = np.zeros(shape, bool)
    result.flat[places] = True
    return result


@shows_progress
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
    labels: Any = None,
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
    progress: Progress = None,
) -> Estimate:
    """Fill the gaps and keep the measured pixels. The stddev is that of a new measurement: error plus noise.

    Results are float32, or float64 if that is needed to hold the input. For a Dask array they are lazy.

    Args:
        image: An array, an image, or a file's path. Each band of a file is filled alone.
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
        labels: Each label, from 0, is an independent field. `prior` may then be a list with one for each.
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
        progress: A function of the fraction done, or whether to draw a bar. By default, in terminals and notebooks.

    >>> ramp = np.add.outer(np.arange(20.0), np.arange(30.0))
    >>> float(fill(np.ma.masked_equal(ramp, 25)).estimate[10, 15].round(6))
    25.0
    """
    own = read_bands(image, spacing, nodata).masked(mask, mask_values, mask_bits, grow_mask)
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
        labels,
    )


@shows_progress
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
    progress: Progress = None,
) -> Any:
    """A draw of the field without measurement noise: an array of the shape `size`, or an image like another.

    >>> sample({"kind": "markov", "preset": "wool"}, (32, 48), seed=1).shape
    (32, 48)
    """
    if (size is None) == (like is None):
        raise TypeError("give either size or like")
    blank = like if size is None else np.broadcast_to(np.float32(0), size)
    own = read(blank, spacing, name="like", channels=None).in_memory("a sample")
    given = options(own.dimension, preset, overlap, threads, order=order, tolerance=tolerance, seed=seed)
    return own.shaped(_core.sample(own.grid, Prior(prior).to_json(), given))


@shows_progress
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
    progress: Progress = None,
) -> Any:
    """The natural log-likelihood of the measured pixels, on a plain tree: a float, or a lazy one for a Dask array.

    >>> round(likelihood([0.0, np.nan], {"kind": "covariance", "noise_variance": 1, "terms": []}), 4)
    -0.9189
    """
    own = read_bands(image, spacing, nodata).masked(mask, mask_values, mask_bits, grow_mask)
    given = options(own.dimension, preset, 0, threads, order=order, tolerance=tolerance)
    if is_lazy(own.values):
        from . import _dask

        return _dask.likelihood(own, prior, given)
    text = Prior(prior).to_json()
    return math.fsum(
        in_steps(lambda band: _core.likelihood(measured(band.values), band.grid, text, given), own.split())
    )
