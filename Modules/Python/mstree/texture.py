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
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core, _files
from ._feedback import Progress, shows_progress, warn
from ._files import Array, Grid, is_file, is_path, without_alpha
from ._images import Image, read
from ._masks import Codes, is_lazy, measured
from ._models import ModelLike, TextureModel
from ._options import count, thread_count
from ._output import Source
from ._results import Labels

__all__ = ["classify", "describe", "segment", "train"]

Drift: TypeAlias = Literal["learned", "free", "none"]
_Options: TypeAlias = tuple[str, list[float], float, float, float]


def _read(image: Any, channel_axis: int | None, nodata: float | None = None) -> Image:
    """With its bands along a last axis, if it has some."""
    if is_path(image):
        return read(without_alpha(_files.read(image, nodata=nodata)), channels=None)
    if hasattr(image, "variable") and channel_axis is None and image.sizes.get("band", 1) > 1:
        channel_axis = image.dims.index("band")
    if channel_axis is None or is_file(image):
        return read(image, channels=None, nodata=nodata)
    if hasattr(image, "variable"):
        image = image.transpose(..., image.dims[channel_axis])
    else:
        image = np.moveaxis(image if is_lazy(image) else np.asanyarray(image), channel_axis, -1)
    return read(image, channels=True, nodata=nodata).in_memory("an image of several bands")


def _is_picture(image: Image) -> bool:
    return bool(image.file and image.file.header.colours[0] == "Red") and image.values.shape[image.dimension :] == (3,)


def _is_grey(picture: Image) -> bool:
    return not np.any(np.ptp(picture.values, axis=-1) > 0)


def _brightness(image: Image) -> Image:
    """The luma of three or four bands, and otherwise their mean."""
    bands = image.values.shape[-1]
    weights = [0.299, 0.587, 0.114] if bands in (3, 4) else [1 / bands] * bands
    return replace(image, values=sum(weight * measured(image.values[..., k]) for k, weight in enumerate(weights)))


def _bands(image: Image) -> Array:
    """One after the other."""
    return measured(np.moveaxis(image.values, -1, 0) if image.values.ndim > image.dimension else image.values)


@shows_progress
def train(
    images: Any,
    labels: Any = None,
    *,
    names: Sequence[str] | Mapping[int, str] = (),
    unlabelled: int | Literal["none"] | None = None,
    any_pose: bool = False,
    channel_axis: int | None = None,
    bands: Literal["auto", "plain", "polarimetric"] = "auto",
    evidence: Sequence[str] = ("likelihoods", "residuals", "brightness"),
    markov_order: int = 4,
    threads: int | None = None,
    progress: Progress = None,
) -> TextureModel:
    """Learn from a list with one image a class, from a dict of names and lists of images, or from images with labels.

    Args:
        labels: The class codes of the one image's pixels, or a list of them for a list of images. NaN is no class.
        names: Of the classes in the order of their codes, or by code.
        unlabelled: The code that is no class, or "none". By default it is 255, unless the only other code is 0.
        any_pose: Tolerate any rotation, and scales from 0.7 to 1.4.
        channel_axis: The arrays' axis of bands. ITK's vector pixels and xarray's "band" need none.
        bands: Whether they are the 4 or 9 numbers of a polarimetric covariance or coherency matrix.
        evidence: The parts to use.
    """
    if isinstance(images, Mapping):
        names = names or [str(name) for name in images]
        groups = [own if isinstance(own, list | tuple) else [own] for own in images.values()]
        given = [(image, code, None) for code, own in enumerate(groups) for image in own]
    elif labels is None:
        given = [(image, code, None) for code, image in enumerate(images)]
        if not names and all(is_path(image) for image, *_ in given):
            names = [Path(str(image).removesuffix(".gz")).stem for image, *_ in given]
    elif isinstance(labels, list | tuple) and not isinstance(labels[0], list | tuple | int | float):
        given = [(image, 0, own) for image, own in zip(images, labels, strict=True)]
    else:
        given = [(images, 0, labels)]
    examples, pictures = [], [_read(image, channel_axis).in_memory("training") for image, *_ in given]
    has_colour = any(_is_picture(own) and not _is_grey(own) for own in pictures)
    if has_colour and any(own.values.ndim == own.dimension for own in pictures):
        warn("some images have one band, so only the brightness of the colour pictures counts")
        has_colour = False
    for own, (_, code, codes) in zip(pictures, given, strict=True):
        own = _brightness(own) if _is_picture(own) and not has_colour else own
        mapped = None if codes is None else measured(own.beside(codes, "the labels"))
        examples.append((_bands(own), own.grid, code, mapped))
    by_code = names.items() if isinstance(names, Mapping) else ()
    options = (
        [f"{code}={name}" for code, name in by_code] or [str(name) for name in names],
        math.nan if unlabelled == "none" else unlabelled,
        bool(any_pose),
        bands,
        [evidence] if isinstance(evidence, str) else list(evidence),
        count("markov_order", markov_order),
    )
    text, doubts = _core.texture_train(examples, options, thread_count(threads))
    for doubt in doubts:
        warn(doubt.replace("--unlabelled ", "unlabelled="))
    return TextureModel.from_json(text)


def describe(model: ModelLike) -> str:
    """What the command prints after training: the accuracy to expect, and which classes are taken for which."""
    return _core.describe_texture(TextureModel(model).to_json())


def _label_tile(
    tile: Any, model: str, grid: Grid, sides: list[int], block: int, options: _Options, threads: int
) -> list[Array]:
    (start, size), held, values = tile
    first, counts = (
        [math.ceil(own / side) for own, side in zip(numbers, sides, strict=True)] for numbers in (start, size)
    )
    labels, confidence, doubts = _core.texture_label(
        model, grid, ((first, counts), held, values), block, options, threads
    )
    for doubt in doubts:
        warn(doubt)
    return [result.reshape(counts[: grid[0]][::-1]) for result in (labels, confidence)]


def _label(source: ModelLike, image: Image, block: int, options: _Options, threads: int | None) -> Labels:
    model, size = TextureModel(source), image.grid[1]
    dimension, bands, kind, legend = _core.texture_summary(model.to_json())
    if bands == 1 and _is_picture(image) and not _is_grey(image):
        warn("the model was trained on one band, so only the brightness of the colours counts")
    # Models of version 1 count no bands, and know only the brightness.
    if (bands == 1 and _is_picture(image)) or (bands == 0 and image.file and image.values.ndim > image.dimension):
        image = _brightness(image)
    depth = block if dimension == 3 else 1
    sides = [min(max(side, 1), own) for side, own in zip((block, block, depth), size, strict=True)]
    arguments = (model.to_json(), image.grid, sides, block, options)
    if is_lazy(image.values):
        from ._tiles import Tiles

        tiles = Tiles(image, 0 if block else _core.segmentation_margin(size), max(block, 1))
        chunks = [
            tuple(math.ceil(own / sides[image.dimension - 1 - axis]) for own in along)
            for axis, along in enumerate(tiles.chunks)
        ]
        labels, confidence = tiles.images(_label_tile, np.result_type(kind, np.float32), chunks, *arguments, 1)
    else:
        whole = ([0, 0, 0], size)
        labels, confidence = _label_tile((whole, whole, _bands(image)), *arguments, thread_count(threads))
    factors = np.array(sides[: image.dimension])
    blocks = replace(image, origin=image.origin + (factors - 1) / 2 @ image.steps, steps=factors[:, None] * image.steps)
    return Labels(
        blocks.like(labels.astype(kind)),
        blocks.like(confidence.astype(np.float32)),
        _source=Source(image, blocks),
        _legend=legend,
    )


@shows_progress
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
    channel_axis: int | None = None,
    drift: Drift = "learned",
    priors: Sequence[float] = (),
    unknown: float = 0,
    noise_variance: float = 0,
    gain: float = 1,
    threads: int | None = None,
    progress: Progress = None,
) -> Labels:
    """One label a block, from its own pixels alone. The other arguments are those of segment."""
    options = (drift, list(priors), unknown, noise_variance, gain)
    return _label(
        model,
        _read(image, channel_axis, nodata).masked(mask, mask_values, mask_bits, grow_mask),
        count("block", block, 1),
        options,
        threads,
    )


@shows_progress
def segment(
    model: ModelLike,
    image: Any,
    *,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    channel_axis: int | None = None,
    drift: Drift = "learned",
    priors: Sequence[float] = (),
    unknown: float = 0,
    noise_variance: float = 0,
    gain: float = 1,
    threads: int | None = None,
    progress: Progress = None,
) -> Labels:
    """One label a pixel.

    Args:
        channel_axis: As in training.
        drift: How brightness and contrast may vary: as in training, freely, or not at all.
        priors: The classes' prior probabilities, in any proportion.
        unknown: The prior probability of "none of these".
        noise_variance, gain: The image is gain times the training images' scale, plus noise that they lacked.
    """
    return _label(
        model,
        _read(image, channel_axis, nodata).masked(mask, mask_values, mask_bits, grow_mask),
        0,
        (drift, list(priors), unknown, noise_variance, gain),
        threads,
    )
