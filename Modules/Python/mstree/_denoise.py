"""Denoising."""

from collections.abc import Sequence
from typing import Any

from ._estimation import estimate
from ._images import Codes, Spacing, read
from ._options import Overlap, Preset, options
from ._results import Estimate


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
    """Estimate the field at every pixel. The stddev is that of the field's error. The arguments are those of fill.

    >>> import numpy as np
    >>> wave = np.sin(np.arange(2000) / 50)
    >>> noisy = wave + np.random.default_rng(0).normal(0, 0.5, wave.shape)
    >>> bool(np.std(denoise(noisy).estimate - wave) < 0.15)
    True
    """
    own = read(image, spacing, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask)
    return estimate(
        "denoise",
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
        ),
    )
