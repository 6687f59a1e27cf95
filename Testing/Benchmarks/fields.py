"""Test fields that owe nothing to the product."""

import numpy as np
import SimpleITK as sitk
from harness import Array
from scipy import fft, ndimage

# The covariance, its range and the noise's variance, of the fields on which denoising is judged.
NOISY_KINDS = [("exponential", 12, 0.05), ("exponential", 30, 1), ("matern", 6, 0.1), ("matern", 6, 1)]


def draw(kind: str, length: float, side: int, random: np.random.Generator) -> Array:
    """An exact draw of unit variance, by embedding in a torus."""
    torus = fft.next_fast_len(side + int(20 * length))
    offsets = np.minimum(np.arange(torus), torus - np.arange(torus))
    r = np.hypot(offsets[:, None], offsets) / length
    covariance = {"exponential": np.exp(-r), "matern": (1 + r) * np.exp(-r)}[kind]
    root = np.sqrt(fft.rfft2(covariance).real.clip(0))
    return fft.irfft2(root * fft.rfft2(random.standard_normal((torus, torus))), (torus, torus))[:side, :side]


def clouds(side: int, random: np.random.Generator) -> Array:
    """Gaps of many sizes over 30% of the pixels."""
    height = ndimage.gaussian_filter(draw("exponential", 15, side, random), 1)
    return height > np.quantile(height, 0.7)


def cloudy(side: int) -> Array:
    random = np.random.default_rng(side)
    values = draw("exponential", 20, side, random) + 0.2 * random.standard_normal((side, side))
    return np.where(clouds(side, random), np.nan, values)


def voids(side: int, share: float, width: float) -> Array:
    """A smooth field with a little noise, and gaps of about that width over a share of the pixels."""
    random = np.random.default_rng(side)
    values = draw("matern", 10, side, random) + 0.05 * random.standard_normal((side, side))
    height = draw("matern", width, side, random) + 0.5 * draw("exponential", width, side, random)
    return np.where(height > np.quantile(height, 1 - share), np.nan, values)


def shifted_volumes(random: np.random.Generator) -> list[sitk.Image]:
    """Two volumes of 256³, two voxels apart."""
    volume = ndimage.gaussian_filter(random.standard_normal((256, 256, 258), dtype=np.float32), 2)
    return [sitk.GetImageFromArray(volume[:, :, start : start + 256]) for start in (2, 0)]
