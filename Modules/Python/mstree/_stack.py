"""Filling the dates and bands of a stack together."""

from dataclasses import replace
from typing import Any

import numpy as np

from . import _core
from ._feedback import Progress, shows_progress
from ._images import Spacing
from ._layers import read_stack
from ._masks import Codes, is_lazy, measured
from ._models import StackModel, warn_of_doubt
from ._options import Bounds, Overlap, Preset, count, options
from ._output import Source
from ._results import Estimate, Scores


@shows_progress
def stack(
    layers: Any,
    prior: Any = None,
    *,
    times: Any = None,
    bands: int | None = None,
    dimension: int | None = None,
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
    samples: int = 0,
    seed: int = 0,
    validate: bool = False,
    domain: Any = None,
    holes_only: bool = False,
    max_distance: float | None = None,
    self_check: bool = True,
    bounds: Bounds = None,
    shortcuts: bool = True,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Fill the gaps of all layers together, and keep the measured pixels. The other arguments are those of fill.

    The results have the input's kind and layout. For a Dask array they are lazy.

    Args:
        layers: An array with the axes (time, y, x) or (time, band, y, x); an xarray with `time` or `band` or both, in
            any order; an ITK or SimpleITK image with the layers as its last axis or its components; or a list of dates.
            Files are taken as the command takes them. Several give one result, with the layers in the order of dates.
        prior: A StackModel or the path of its file. By default one is fitted, and is the result's `prior`.
        times: A number or a date for each date. By default they are an xarray's own, or else even.
        bands: So many successive layers are the bands of a date, if no axis says so.
        dimension: The number of a layer's axes in a plain array: 3 takes (time, z, y, x) for a series of volumes.
        mask: One image for all layers, or a stack with one for each date or for each layer.
        domain: One image.

    >>> random = np.random.default_rng(0)
    >>> days = random.normal(0, 1, (30, 30)) + random.normal(0, 0.1, (4, 30, 30))
    >>> cloudy = days.copy()
    >>> cloudy[1, 5:20, 5:20] = np.nan
    >>> bool(np.abs(stack(cloudy).estimate - days).max() < 0.5)
    True
    """
    own = read_stack(layers, spacing, dimension, nodata, count("bands", bands, 1), times)
    _core.check_stack(own.layout)
    own = own.masked(mask, mask_values, mask_bits, grow_mask)
    given = options(
        own.dimension,
        preset,
        overlap,
        threads,
        order=order,
        tolerance=tolerance,
        samples=samples,
        seed=seed,
        validate=validate,
        holes_only=holes_only,
        max_distance=max_distance,
        self_check=self_check,
        bounds=bounds,
        shortcuts=shortcuts,
        is_geographic=own.is_geographic,
    )
    values = own.confined(domain)

    def shaped(result: Any, is_of_values: bool = True) -> Any:
        result = result.reshape(values.shape).astype(own.real_type)
        if domain is not None and is_of_values:
            result = np.where(np.isinf(values), own.confined(None), result).astype(own.real_type)
        return own.like(result, own.storage if is_of_values else None)

    if is_lazy(values) and not (samples or validate):
        from . import _stack_dask

        estimate, stddev, model = _stack_dask.job(replace(own, values=values), prior, given)
        return Estimate(shaped(estimate), shaped(stddev, False), model, _source=Source(own))

    own.in_memory("samples and validation")
    given["prior"] = None if prior is None else StackModel(prior).to_json()
    (estimate, stddev, *draws), text, scores = _core.stack(measured(values), own.layout, given)
    model = StackModel.from_json(text)
    for doubt in model.doubts if prior is None else ():
        warn_of_doubt(doubt)
    return Estimate(
        shaped(estimate),
        shaped(stddev, False),
        model,
        tuple(map(shaped, draws)),
        scores and Scores(*scores),
        _source=Source(own),
    )
