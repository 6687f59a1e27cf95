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

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import _core, _files
from ._feedback import Progress, shows_progress
from ._files import Array, Grid, is_path, load
from ._images import Image, Spacing, read
from ._masks import is_lazy, is_set, measured
from ._models import ModelLike, SarModel
from ._options import count, thread_count
from ._output import Source
from ._run import run

__all__ = ["cfar", "detect", "plot", "score", "train", "whiten", "whiten_matrices"]

_SHAPE = ["length", "width", "heading"]
_OF_REGIONS = ["column", "row", *getattr(_core, "SAR_FEATURES", []), "distance", "target", *_SHAPE]
_OF_ALARMS = ["column", "row", "pixels", "contrast", "margin", *_SHAPE]


def _read(image: Any, spacing: Spacing) -> Image:
    own = read(load(_core.sar_read, image) if is_path(image) else image, spacing, kinds="c")
    if own.dimension != 2:
        raise ValueError("a complex image must have two axes")
    return own


def _read_any(scene: Any, spacing: Spacing, scale: str | None) -> tuple[Image, str]:
    """Real values and their scale. A file's two bands are complex, and a picture gives its first band."""
    if is_path(scene):
        colours = _files.header_of(scene).colours
        if len(colours) == 2 and colours[1] != "Alpha":
            scene = load(_core.sar_read, scene)
        elif len(colours) == 2 or (len(colours) > 2 and colours[0] == "Red"):
            scene = _files.read(scene)[0]
    image = read(scene, spacing, kinds="iufc").in_memory("cfar")
    if image.values.ndim != 2:
        raise ValueError("a radar image must have two axes")
    if image.values.dtype.kind == "c":
        return replace(image, values=abs(image.values)), "amplitude"
    stored = np.dtype(image.file.header.type) if image.file else image.values.dtype
    return image, scale or ("intensity" if stored.kind == "f" else "amplitude")


def _ground(image: Image, uses_control_points: bool = False) -> Any:
    """The grid, in metres if it is that of a georeferenced file."""
    if image.file and (image.has_geometry or np.array_equal(image.steps, np.eye(2))):
        return _core.sar_ground(image.file.header, uses_control_points)
    return image.grid


def _parts(image: Image) -> tuple[Array, Grid]:
    return measured(image.in_memory("this step").values, np.complex64).view(np.float32), _ground(image)


@shows_progress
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
    progress: Progress = None,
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


@shows_progress
def detect(
    model: ModelLike,
    scene: Any,
    *,
    rejected: bool = False,
    mask: Any = None,
    spacing: Spacing = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Any:
    """A structured array with the columns of ``mstree sar detect``; delayed for a Dask array.

    `rejected` lists all regions of interest, with their verdict under "target". Lengths must be in the chips' unit.
    Only where the mask is not 0 is searched. For amplitudes, or with no model, see `cfar`.
    """
    text, image = SarModel(model).to_json(), _read(scene, spacing)
    if mask is not None:
        keep = image.beside(image.mask_from(mask), "the mask")
        # Pixels of 0 are missing.
        image = replace(image, values=image.values * (abs(keep) > 0 if is_lazy(keep) else is_set(keep)))
    if is_lazy(image.values):
        from ._tiles import Tiles, combine

        parts = Tiles(image, _core.sar_margin(text, image.grid)).gather(_detect_tile, text, image.grid)
        return combine(parts, _table, image.grid, rejected)
    return _table([_core.sar_detect(text, _parts(image), None, thread_count(threads))], image.grid, rejected)


@shows_progress
def cfar(
    scene: Any,
    *,
    false_alarm_rate: float = 1e-6,
    target_length: float | None = None,
    scale: str | None = None,
    mask: Any = None,
    spacing: Spacing = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Array:
    """A structured array with the columns of ``mstree sar cfar``. It needs no model and no phase, and so leaves out the
    discriminant.

    The rate is the share of the clutter's pixels that pass. `scale` is "amplitude" (the default for integers),
    "intensity" or "decibels". Only where the mask is not 0 is searched.
    """
    image, scale = _read_any(scene, spacing, scale)
    values = measured(image.masked(mask).values, np.float32)
    found = _core.sar_cfar(values, _ground(image, True), false_alarm_rate, target_length, scale, thread_count(threads))
    return _structured(found, _OF_ALARMS, image.grid)


def plot(scene: Any, found: Array, *, scale: str | None = None, spacing: Spacing = None) -> Any:
    """A matplotlib figure of a scene in decibels, with a ring around each detection of `detect` or `cfar`."""
    from . import _plot

    image, scale = _read_any(scene, spacing, scale)
    values = measured(image.values, np.float32)
    if scale != "decibels":
        values = (20 if scale == "amplitude" else 10) * np.log10(np.where(values > 0, values, np.nan))
    return _plot.detections(Source(image), values, found)


def _clutter(image: Image, mask: Any) -> Array | None:
    return None if mask is None else is_set(image.beside(image.mask_from(mask), "the mask")).view(np.uint8)


def whiten(hh: Any, hv: Any, vv: Any, *, clutter_mask: Any = None, threads: int | None = None) -> Any:
    """An intensity with less speckle. The covariance comes from where the mask, if there is one, is not 0."""
    images = [_read(channel, None) for channel in (hh, hv, vv)]
    keep = _clutter(images[0], clutter_mask)
    intensity = _core.sar_whiten([_parts(image) for image in images], keep, thread_count(threads))
    return images[0].like(intensity.reshape(images[0].shape))


def whiten_matrices(matrices: Any, *, clutter_mask: Any = None, threads: int | None = None) -> Array:
    """The same from an array of covariance or coherency matrices, of the shape (rows, columns, n, n) with n 2 or 3.

    A file or a folder of them is read as the command reads it.
    """
    if is_path(matrices):
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/whitened.tif"
            run("sar whiten", matrices, path, clutter_mask=clutter_mask, threads=threads)
            return _files.read(path)
    own = measured(matrices, np.complex64)
    if own.ndim != 4 or own.shape[2:] not in ((2, 2), (3, 3)):
        raise ValueError(f"the matrices need the shape (rows, columns, n, n) with n 2 or 3, not {own.shape}")
    upper = [(own[..., i, j], i == j) for i, j in zip(*np.triu_indices(own.shape[2]), strict=True)]
    elements = np.stack([part for z, is_real in upper for part in (z.real, z.imag)[: 1 if is_real else 2]], -1)
    image = read(elements[..., 0], name="the matrices")
    keep = _clutter(image, clutter_mask)
    intensity = _core.sar_whiten_matrices(elements, image.grid, elements.shape[2], keep, thread_count(threads))
    return intensity.reshape(image.shape)
