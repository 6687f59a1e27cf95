"""Man-made objects in radar images.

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
>>> [round(column / 8) for column in cfar(abs(np.hstack([speckle(96), chip()])))["column"]]
[18]
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import _core
from ._images import Array, Grid, Image, Spacing, is_lazy, measured, read
from ._models import ModelLike, SarModel
from ._options import count, thread_count

__all__ = ["cfar", "detect", "score", "train", "whiten", "whiten_matrices"]

_SHAPE = ["length", "width", "heading"]
_OF_REGIONS = ["column", "row", *getattr(_core, "SAR_FEATURES", []), "distance", "target", *_SHAPE]
_OF_ALARMS = ["column", "row", "pixels", "contrast", "margin", *_SHAPE]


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
    rule: str = "two-class",
    clutter_kinds: int = 3,
    normalization: str = "local",
    spacing: Spacing = None,
    threads: int | None = None,
) -> SarModel:
    """Learn from at least 5 chips, each with an object at its centre, and from images of natural clutter."""
    chips, images = ([_parts(_read(image, spacing)) for image in group] for group in (man_made, clutter))
    options = (count("window", window), target_length, cfar_threshold, detection_probability)
    method = (rule, count("clutter_kinds", clutter_kinds), normalization)
    return SarModel.from_json(_core.sar_train(chips, images, *options, *method, thread_count(threads)))


def score(model: ModelLike, chip: Any) -> float:
    """The discriminant of the chip's central window. Larger means man-made."""
    return _core.sar_score(SarModel(model).to_json(), _parts(_read(chip, None)))


def _detect_tile(tile: Any, model: str, grid: Grid) -> Array:
    box, (start, size), values = tile
    return _core.sar_detect(model, (values.view(np.float32), (2, size, *grid[2:])), (box, start), 1)


def _structured(values: Array, names: list[str], grid: Grid) -> Array:
    rows, types = values.reshape(-1, len(names)), {"target": bool, "pixels": int}
    table = np.empty(len(rows), [(name, types.get(name, float)) for name in [*names[:2], "x", "y", *names[2:]]])
    for name, column in zip(names, rows.T, strict=True):
        table[name] = column
    table["x"], table["y"] = (grid[2] + rows[:, :2] @ np.array(grid[3][:2])).T[:2]
    return table


def _table(parts: Sequence[Array] | Array, grid: Grid, rejected: bool) -> Array:
    table = _structured(np.concatenate(parts.ravel() if isinstance(parts, np.ndarray) else parts), _OF_REGIONS, grid)
    return table if rejected else table[table["target"]]


def detect(
    model: ModelLike,
    scene: Any,
    *,
    rejected: bool = False,
    mask: Any = None,
    spacing: Spacing = None,
    threads: int | None = None,
) -> Any:
    """A structured array with the columns of ``mstree sar detect``; delayed for a Dask array.

    `rejected` lists all regions of interest, with their verdict under "target". Lengths must be in the chips' unit.
    Only where the mask is not 0 is searched. For amplitudes, or with no model, see `cfar`.
    """
    text, image = SarModel(model).to_json(), _read(scene, spacing)
    if mask is not None:
        keep = image.beside(mask, "the mask")
        # Pixels of 0 are missing.
        image = replace(image, values=image.values * (abs(keep if is_lazy(keep) else measured(keep, np.float32)) > 0))
    if is_lazy(image.values):
        from ._tiles import Tiles, combine

        parts = Tiles(image, _core.sar_margin(text, image.grid)).gather(_detect_tile, text, image.grid)
        return combine(parts, _table, image.grid, rejected)
    return _table([_core.sar_detect(text, _parts(image), None, thread_count(threads))], image.grid, rejected)


def cfar(
    scene: Any,
    *,
    false_alarm_rate: float = 1e-6,
    target_length: float | None = None,
    scale: str | None = None,
    mask: Any = None,
    spacing: Spacing = None,
    threads: int | None = None,
) -> Array:
    """A structured array with the columns of ``mstree sar cfar``. It needs no model and no phase, and so leaves out the
    discriminant.

    The rate is the share of the clutter's pixels that pass. `scale` is "amplitude" (the default for integers),
    "intensity" or "decibels". Only where the mask is not 0 is searched.
    """
    image = read(scene, spacing, kinds="iufc").in_memory("cfar")
    if image.values.ndim != 2:
        raise ValueError("a radar image must have two axes")
    kind = image.values.dtype.kind
    if kind == "c":
        image, scale = replace(image, values=abs(image.values)), "amplitude"
    scale = scale or ("intensity" if kind == "f" else "amplitude")
    values = measured(image.masked(mask).values, np.float32)
    found = _core.sar_cfar(values, image.grid, false_alarm_rate, target_length, scale, thread_count(threads))
    return _structured(found, _OF_ALARMS, image.grid)


def _clutter(image: Image, mask: Any) -> Array | None:
    return None if mask is None else (np.abs(measured(image.beside(mask, "the mask"))) > 0).view(np.uint8)


def whiten(hh: Any, hv: Any, vv: Any, *, clutter_mask: Any = None, threads: int | None = None) -> Any:
    """An intensity with less speckle. The covariance comes from where the mask, if there is one, is not 0."""
    images = [_read(channel, None) for channel in (hh, hv, vv)]
    keep = _clutter(images[0], clutter_mask)
    intensity = _core.sar_whiten([_parts(image) for image in images], keep, thread_count(threads))
    return images[0].like(intensity.reshape(images[0].shape))


def whiten_matrices(matrices: Any, *, clutter_mask: Any = None, threads: int | None = None) -> Array:
    """The same from an array of covariance or coherency matrices, of the shape (rows, columns, n, n) with n 2 or 3."""
    own = measured(matrices, np.complex64)
    if own.ndim != 4 or own.shape[2:] not in ((2, 2), (3, 3)):
        raise ValueError(f"the matrices need the shape (rows, columns, n, n) with n 2 or 3, not {own.shape}")
    upper = [(own[..., i, j], i == j) for i, j in zip(*np.triu_indices(own.shape[2]), strict=True)]
    elements = np.stack([part for z, is_real in upper for part in (z.real, z.imag)[: 1 if is_real else 2]], -1)
    image = read(elements[..., 0])
    keep = _clutter(image, clutter_mask)
    intensity = _core.sar_whiten_matrices(elements, image.grid, elements.shape[2], keep, thread_count(threads))
    return intensity.reshape(image.shape)
