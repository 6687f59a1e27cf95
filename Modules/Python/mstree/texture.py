"""Texture: training, classification of blocks, and segmentation.

>>> random = np.random.default_rng(0)
>>> def textures(side):
...     noise = random.normal(0, 1, (2, side, side))
...     return noise[0] + np.roll(noise[0], 1, 0), noise[1] + np.roll(noise[1], 1, 1)
>>> model = train(textures(96))
>>> scene = np.hstack(textures(32))
>>> classify(model, scene).labels.tolist()
[[0, 1]]
>>> segment(model, scene).labels[16, [8, 56]].tolist()
[0, 1]
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._images import Array, Codes, Grid, Image, is_lazy, measured, read
from ._models import ModelLike, TextureModel
from ._options import count, thread_count
from ._results import Labels

__all__ = ["classify", "segment", "train"]

Drift: TypeAlias = Literal["learned", "free", "none"]
_Options: TypeAlias = tuple[str, list[float], float, float, float]


def train(images: Any, labels: Any = None, *, markov_order: int = 4, threads: int | None = None) -> TextureModel:
    """Learn from a list with one image a class; or from one image with labels from 0, and 255 for none."""
    own = [read(image).in_memory("training") for image in (images if labels is None else [images])]
    numbers = None
    if labels is not None:
        numbers = np.nan_to_num(measured(own[0].beside(labels, "the labels")), nan=255)
        if not np.isin(numbers, range(256)).all():
            raise ValueError("the labels must be whole numbers from 0 to 255")
        numbers = numbers.astype(np.uint32)
    inputs = [(measured(image.values), image.grid) for image in own]
    return TextureModel.from_json(
        _core.texture_train(inputs, numbers, count("markov_order", markov_order), thread_count(threads))
    )


def _label_tile(
    tile: Any, model: str, grid: Grid, sides: list[int], block: int, options: _Options, threads: int
) -> list[Array]:
    (start, size), held, values = tile
    first, counts = (
        [math.ceil(own / side) for own, side in zip(numbers, sides, strict=True)] for numbers in (start, size)
    )
    results = _core.texture_label(model, grid, ((first, counts), held, values), block, options, threads)
    return [result.reshape(counts[: grid[0]][::-1]) for result in results]


def _label(source: ModelLike, image: Image, block: int, options: _Options, threads: int | None) -> Labels:
    model, size = TextureModel(source), image.grid[1]
    depth = block if model.to_dict().get("dimension") == 3 else 1
    sides = [min(max(side, 1), own) for side, own in zip((block, block, depth), size, strict=True)]
    arguments = (model.to_json(), image.grid, sides, block, options)
    if is_lazy(image.values):
        from ._tiles import Tiles

        tiles = Tiles(image, 0 if block else _core.segmentation_margin(size), max(block, 1))
        chunks = [
            tuple(math.ceil(own / sides[image.dimension - 1 - axis]) for own in along)
            for axis, along in enumerate(tiles.chunks)
        ]
        labels, confidence = tiles.images(_label_tile, np.float32, chunks, *arguments, 1)
    else:
        whole = ([0, 0, 0], size)
        labels, confidence = _label_tile((whole, whole, measured(image.values)), *arguments, thread_count(threads))
    factors = np.array(sides[: image.dimension])
    blocks = replace(image, origin=image.origin + (factors - 1) / 2 @ image.steps, steps=factors[:, None] * image.steps)
    return Labels(blocks.like(labels.astype(np.uint8)), blocks.like(confidence.astype(np.float32)))


def classify(
    model: ModelLike,
    image: Any,
    *,
    block: int = 32,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    drift: Drift = "learned",
    priors: Sequence[float] = (),
    unknown: float = 0,
    noise_variance: float = 0,
    gain: float = 1,
    threads: int | None = None,
) -> Labels:
    """One label a block, from its own pixels alone. The other arguments are those of segment."""
    options = (drift, list(priors), unknown, noise_variance, gain)
    return _label(
        model,
        read(image, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask),
        count("block", block, 1),
        options,
        threads,
    )


def segment(
    model: ModelLike,
    image: Any,
    *,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    drift: Drift = "learned",
    priors: Sequence[float] = (),
    unknown: float = 0,
    noise_variance: float = 0,
    gain: float = 1,
    threads: int | None = None,
) -> Labels:
    """One label a pixel.

    Args:
        drift: How brightness and contrast may vary: as in training, freely, or not at all.
        priors: The classes' prior probabilities, in any proportion.
        unknown: The prior probability of "none of these".
        noise_variance, gain: The image is gain times the training images' scale, plus noise that they lacked.
    """
    return _label(
        model,
        read(image, nodata=nodata).masked(mask, mask_values, mask_bits, grow_mask),
        0,
        (drift, list(priors), unknown, noise_variance, gain),
        threads,
    )
