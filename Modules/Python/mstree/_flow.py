"""Optical flow and registration."""

from typing import Any, Literal

import numpy as np

from . import _core, _files
from ._feedback import Progress, shows_progress, warn
from ._files import Array, is_path, load
from ._images import Image, Spacing, read
from ._masks import Codes, measured
from ._options import count, thread_count
from ._output import Source
from ._results import Flow, Registration


def _pair(
    images: tuple[Any, Any], masks: tuple[Any, Any], rule: tuple[Any, ...], spacing: Spacing, **how: Any
) -> tuple[Image, Image, Image]:
    """The fixed and the moving image with their masks, and the moving one without."""
    first = read(images[0], spacing, name="fixed", **how)
    second = read(first.aligned(images[1]), spacing, name="moving", **how)
    return (
        first.masked(masks[0], *(rule if masks[0] is not None or masks[1] is None else ())).in_memory("a match"),
        second.masked(masks[1], *(() if masks[1] is None else rule)).in_memory("a match"),
        second,
    )


def _read_field(field: Any, image: Image, spacing: Spacing, name: str) -> Image:
    """A .flo file counts in the image's pixels."""
    if is_path(field):
        field, spacing = load(_core.read_field, field, image.grid), None
    return read(field, spacing, name=name, channels=True).in_memory("a displacement")


def _field(like: Image, values: Array, source: Any) -> Any:
    # SimpleITK's transforms take doubles alone.
    kind = np.float64 if type(source).__module__.startswith("SimpleITK") else np.float32
    return like.like(values.reshape(*like.shape, -1).astype(kind, copy=False))


@shows_progress
def flow(
    fixed: Any,
    moving: Any,
    *,
    preset: Literal["paper", "fast", "default", "accurate"] = "default",
    smoothness: float = 1,
    variant: Literal["tree", "filtered", "relaxed", "horn-schunck"] = "tree",
    iterations: int | None = None,
    covariance: bool = False,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    moving_mask: Any = None,
    initial: Any = None,
    align_centres: bool = False,
    channels: bool = False,
    spacing: Spacing = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Flow:
    """The displacement d with fixed(p) = moving(p + d(p)), in physical units, and its uncertainty.

    It lies on the fixed image's grid, and has a last axis of components that run x, y, z: component 0 is along an
    array's last axis. `initial` is such a field to start from. `channels` says that the arrays' last axis is colour.
    `variant` and `iterations` belong to the preset "paper", and Horn and Schunck's variant has no stddev.
    It warns if the images do not agree after warping.

    >>> y, x = np.mgrid[:64, :64]
    >>> result = flow(np.sin(x / 4) * np.cos(y / 5), np.sin((x - 2) / 4) * np.cos(y / 5))
    >>> abs(result.displacement[32, 32]).round().tolist()
    [2.0, 0.0]
    """
    rule = (mask_values, mask_bits, grow_mask)
    first, second, _ = _pair(
        (fixed, moving), (mask, moving_mask), rule, spacing, channels=channels or None, nodata=nodata
    )
    if iterations is not None and variant not in ("relaxed", "horn-schunck"):
        raise ValueError("iterations need the variant relaxed or horn-schunck")
    start = None if initial is None else _read_field(initial, first, spacing, "initial").arrays()
    method = (preset, variant, count("iterations", iterations, 1), smoothness, bool(align_centres))
    (displacement, stddev, errors, *_), _, agreement, warning = _core.flow(
        first.arrays(), second.arrays(), start, *method, bool(covariance), thread_count(threads)
    )
    if warning:
        warn(warning)
    return Flow(
        _field(first, displacement, fixed),
        None if stddev is None else first.like(stddev.reshape(first.shape)),
        agreement,
        covariance=first.like(errors.reshape(*first.shape, -1)) if covariance else None,
        _source=Source(first),
    )


@shows_progress
def register(
    fixed: Any,
    moving: Any,
    *,
    model: Literal["rigid", "affine", "deformable"] = "deformable",
    inverse: bool = False,
    covariance: bool = False,
    mask: Any = None,
    mask_values: Codes = (),
    mask_bits: Codes = (),
    grow_mask: int = 0,
    nodata: float | None = None,
    moving_mask: Any = None,
    channels: bool = False,
    spacing: Spacing = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Registration:
    """Align two images of any contrasts by a smooth, invertible map. The displacement and the arguments are as in flow.

    `inverse` and `covariance` ask for those results too. It warns if the images do not agree after warping.

    >>> y, x = np.mgrid[:64, :64]
    >>> def scene(x):
    ...     return np.sin(x / 4 + y * y / 300) * np.cos(y / 5) * np.exp(-((x - 30) ** 2 + (y - 34) ** 2) / 400)
    >>> abs(register(scene(x), -scene(x - 2)).displacement[32, 32]).round().tolist()
    [2.0, 0.0]
    """
    rule = (mask_values, mask_bits, grow_mask)
    first, second, unmasked = _pair(
        (fixed, moving), (mask, moving_mask), rule, spacing, channels=channels or None, nodata=nodata
    )
    if any(own.storage and own.storage.is_series and own.values.ndim > own.dimension for own in (first, second)):
        raise ValueError('an image is a series; pick a frame, as mstree.read(path)[0], or use mstree.run("register")')
    (displacement, stddev, errors, back, jacobian), (matrix, offset), agreement, warning = _core.register(
        first.arrays(), second.arrays(), model, bool(covariance), bool(inverse), thread_count(threads)
    )
    if warning:
        warn(warning)
    axes = first.dimension
    affine = np.eye(axes + 1)
    affine[:axes] = np.column_stack([np.array(matrix)[:axes, :axes], offset[:axes]])
    return Registration(
        _field(first, displacement, fixed),
        first.like(stddev.reshape(first.shape)),
        agreement,
        warped=_warp(unmasked, first, displacement, False, np.nan),
        jacobian=first.like(jacobian.reshape(first.shape)),
        affine=affine,
        inverse=_field(second, back, moving) if inverse else None,
        covariance=first.like(errors.reshape(*first.shape, -1)) if covariance else None,
        _source=Source(first),
    )


def _warp(image: Image, place: Image, displacement: Array, labels: bool, outside: float) -> Any:
    moves = np.zeros((*place.shape, 3))
    moves[..., : place.dimension] = displacement.reshape(*place.shape, -1)
    values = measured(image.values).reshape(*image.shape, -1)
    parts = [
        _core.warp((measured(part), image.grid), (moves, place.grid), labels, outside)
        for part in np.moveaxis(values, -1, 0)
    ]
    warped = np.stack(parts, -1).reshape(place.shape + image.values.shape[image.dimension :])
    if image.storage and not image.storage.has_nodata and np.dtype(image.storage.type).kind != "f":
        warped = np.nan_to_num(warped)  # Such a file cannot mark what is missing.
    keeps_type = labels and not np.isnan(warped).any() and np.all(warped.astype(image.values.dtype) == warped)
    return place.like(warped.astype(image.values.dtype if keeps_type else image.real_type), image.storage)


def warp(
    image: Any,
    displacement: Any,
    *,
    labels: bool = False,
    outside: float | None = None,
    channels: bool = False,
    spacing: Spacing = None,
) -> Any:
    """The image at p + displacement(p), on the displacement's grid.

    `labels` takes the nearest pixel, and does not interpolate. What lies outside the image is NaN, or 0 for labels
    and for a file of integers that has no nodata value.

    >>> warp(np.array([[1, 2, 3]]), np.array([[[1, 0], [1, 0], [1, 0]]]), labels=True).tolist()
    [[2, 3, 0]]
    """
    image = _files.read(image, labels=True) if labels and is_path(image) else image
    own = read(image, spacing, channels=channels or None).in_memory("warping")
    field = _read_field(displacement, own, spacing, "the displacement")
    if field.values.shape[field.dimension :] != (own.dimension,) or field.dimension != own.dimension:
        raise ValueError(f"the displacement needs {own.dimension} axes, and a last one with as many components")
    beyond = outside if outside is not None else 0 if labels else np.nan
    return _warp(own, field, measured(field.values), bool(labels), beyond)
