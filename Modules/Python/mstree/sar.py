"""Man-made objects in single-look complex radar images.

>>> random = np.random.default_rng(0)
>>> def speckle(side):
...     return random.normal(size=(side, side)) + 1j * random.normal(size=(side, side))
>>> def chip():
...     pixels = speckle(96)
...     pixels[43:54, 37:60] *= random.lognormal(1.7, 0.7, (11, 23))
...     return pixels
>>> model = train([chip() for _ in range(30)], [speckle(256)])
>>> score(model, chip()) > 0 > score(model, speckle(96))
True
>>> [round(column / 8) for column in detect(model, np.hstack([speckle(96), chip()]))["column"]]
[18]
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from . import _core
from ._images import Array, Grid, Image, Spacing, is_lazy, measured, read
from ._models import ModelLike, SarModel
from ._options import count, thread_count

__all__ = ["detect", "score", "train", "whiten"]

_MEASURED = ["column", "row", *getattr(_core, "SAR_FEATURES", []), "distance", "target"]
_COLUMNS = np.dtype(
    [(name, bool if name == "target" else float) for name in ["column", "row", "x", "y", *_MEASURED[2:]]]
)


def _read(image: Any, spacing: Spacing) -> Image:
    own = read(image, spacing, kinds="c")
    if own.dimension != 2:
        raise ValueError("a complex image must have two axes")
    return own


def _parts(image: Image) -> tuple[Array, Grid]:
    return measured(image.in_memory("this step").values, np.complex64).view(np.float32), image.grid


def train(
    man_made: Iterable[Any],
    clutter: Iterable[Any],
    *,
    window: int = 32,
    target_length: float | None = None,
    cfar_threshold: float | None = None,
    detection_probability: float = 0.99,
    spacing: Spacing = None,
    threads: int | None = None,
) -> SarModel:
    """Learn from at least 5 chips, each with an object at its centre, and from images of natural clutter."""
    chips, images = ([_parts(_read(image, spacing)) for image in group] for group in (man_made, clutter))
    options = (count("window", window), target_length, cfar_threshold, detection_probability, thread_count(threads))
    return SarModel.from_json(_core.sar_train(chips, images, *options))


def score(model: ModelLike, chip: Any) -> float:
    """The discriminant of the chip's central window. Larger means man-made."""
    return _core.sar_score(SarModel(model).to_json(), _parts(_read(chip, None)))


def _detect_tile(tile: Any, model: str, grid: Grid) -> Array:
    box, (start, size), values = tile
    return _core.sar_detect(model, (values.view(np.float32), (2, size, *grid[2:])), (box, start), 1)


def _table(parts: Sequence[Array] | Array, grid: Grid, rejected: bool) -> Array:
    rows = np.concatenate(parts.ravel() if isinstance(parts, np.ndarray) else parts).reshape(-1, len(_MEASURED))
    table = np.empty(len(rows), _COLUMNS)
    for name, values in zip(_MEASURED, rows.T, strict=True):
        table[name] = values
    table["x"], table["y"] = (grid[2] + rows[:, :2] @ np.array(grid[3][:2])).T[:2]
    return table if rejected else table[table["target"]]


def detect(
    model: ModelLike, scene: Any, *, rejected: bool = False, spacing: Spacing = None, threads: int | None = None
) -> Any:
    """A structured array with the columns of ``mstree sar detect``; delayed for a Dask array.

    `rejected` lists all regions of interest, with their verdict under "target". Lengths must be in the chips' unit.
    """
    text, image = SarModel(model).to_json(), _read(scene, spacing)
    if is_lazy(image.values):
        from ._tiles import Tiles, combine

        parts = Tiles(image, _core.sar_margin(text, image.grid)).gather(_detect_tile, text, image.grid)
        return combine(parts, _table, image.grid, rejected)
    return _table([_core.sar_detect(text, _parts(image), None, thread_count(threads))], image.grid, rejected)


def whiten(hh: Any, hv: Any, vv: Any, *, clutter_mask: Any = None, threads: int | None = None) -> Any:
    """An intensity with less speckle. The covariance comes from where the mask, if there is one, is not 0."""
    images = [_read(channel, None) for channel in (hh, hv, vv)]
    keep = None if clutter_mask is None else np.abs(measured(images[0].beside(clutter_mask, "the mask"))) > 0
    intensity = _core.sar_whiten(
        [_parts(image) for image in images], None if keep is None else keep.view(np.uint8), thread_count(threads)
    )
    return images[0].like(intensity.reshape(images[0].shape))
