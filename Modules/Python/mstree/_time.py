"""Estimation in time. An array's first axis is time, and each step is estimated from those up to it."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from . import _core
from ._anydata import StddevOf, estimate_of
from ._feedback import Progress, shows_progress
from ._images import Spacing, read
from ._layers import Layers, read_bands
from ._masks import Codes, measured
from ._models import ModelLike, Prior
from ._options import count, prior_text, thread_count
from ._results import Estimate


@shows_progress
def assimilate(
    observations: Any,
    *,
    dt: float,
    process_variance: float,
    noise_variance: float,
    initial_variance: float,
    loss: float | Sequence[float] = 0,
    advection: float = 0,
    boundary: Literal["ring", "pinned"] = "ring",
    pinned_value: float = 0,
    width: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Follow a diffusing 1-D field on a unit length. The observations have a row for each step, with NaN in gaps.

    The dynamics are those of ``mstree assimilate``, and the stddev is that of the estimate's error.

    >>> observations = np.full((100, 32), np.nan)
    >>> observations[:, 8] = 1
    >>> result = assimilate(observations, dt=1e-4, process_variance=0.01, noise_variance=0.1, initial_variance=1)
    >>> bool(result.stddev[-1, 8] < result.stddev[-1, 24])
    True
    """
    image = read(observations, name="the observations").in_memory("assimilation")
    physics = (dt, np.ravel(loss).tolist(), advection, boundary, pinned_value, process_variance)
    values, variance = _core.assimilate(
        *image.arrays(), physics, noise_variance, initial_variance, count("width", width, 1)
    )
    return estimate_of(image, values, variance, 0, "field", None)


@shows_progress
def sequence(
    frames: Any,
    *,
    prior: ModelLike | None = None,
    process: ModelLike | None = None,
    loss: float | None = None,
    diffusion: float = 0,
    order: int = 64,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    spacing: Spacing = None,
    stddev_of: StddevOf = "measurement",
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Estimate each frame from itself and those before it. The prior, process noise and loss are fitted unless given.

    >>> ground = np.outer(np.sin(np.arange(40) / 3), np.cos(np.arange(40) / 4))
    >>> days = ground + np.random.default_rng(0).normal(0, 0.01, (3, 40, 40))
    >>> cloudy = days.copy()
    >>> cloudy[2, 4:20, 4:20] = np.nan
    >>> bool(np.std(sequence(cloudy).estimate[2] - days[2]) < 0.1 * np.std(days))
    True
    """
    image = (
        read_bands(frames, spacing, nodata, "the frames")
        .masked(mask, mask_values, mask_bits, grow_mask)
        .in_memory("a sequence")
    )
    axes, size, origin, steps = image.grid
    if isinstance(image, Layers):
        if axes != 2:
            raise ValueError("a sequence is a 2-D image with a band for each frame, or a volume of one band")
        axes, size = 3, [*size[:2], len(image.values)]
    values, variance, text = _core.sequence(
        measured(image.values),
        (axes, size, origin, steps),
        prior_text(prior),
        prior_text(process),
        loss,
        diffusion,
        count("order", order),
        thread_count(threads),
    )
    used = Prior.from_json(text)
    return estimate_of(image, values, variance, used.noise_variance, stddev_of, used)
