"""Optical flow."""

from typing import Any, Literal

import numpy as np

from . import _core
from ._images import Array, Image, Spacing, measured, read
from ._options import thread_count
from ._results import Flow


def _offset(image: Image) -> float:
    """Without it, floats keep the digits of any image."""
    if image.real_type == np.float32:
        return 0
    values = measured(image.values).ravel()
    return float(np.nan_to_num(values[np.argmax(np.isfinite(values))], posinf=0, neginf=0))


def _floats(image: Image, offset: float) -> Array:
    return measured(measured(image.values) - offset if offset else image.values, np.float32)


def flow(
    fixed: Any,
    moving: Any,
    *,
    preset: Literal["paper", "fast", "default", "accurate"] = "default",
    smoothness: float = 1,
    mask: Any = None,
    moving_mask: Any = None,
    initial: Any = None,
    align_centres: bool = False,
    channels: bool = False,
    spacing: Spacing = None,
    threads: int | None = None,
) -> Flow:
    """The displacement d with fixed(p) = moving(p + d(p)), in physical units, and its uncertainty.

    It lies on the fixed image's grid, and has a last axis of components that run x, y, z: component 0 is along an
    array's last axis. `initial` is such a field to start from. `channels` says that the arrays' last axis is colour.

    >>> y, x = np.mgrid[:64, :64]
    >>> result = flow(np.sin(x / 4) * np.cos(y / 5), np.sin((x - 2) / 4) * np.cos(y / 5))
    >>> abs(result.displacement[32, 32]).round().tolist()
    [2.0, 0.0]
    """
    first = read(fixed, spacing, name="fixed", channels=channels or None).masked(mask).in_memory("flow")
    second = (
        read(first.aligned(moving), spacing, name="moving", channels=channels or None)
        .masked(moving_mask)
        .in_memory("flow")
    )
    start = None if initial is None else read(initial, spacing, name="initial", channels=True).in_memory("flow")
    offset = _offset(first)
    displacement, stddev = _core.flow(
        (_floats(first, offset), first.grid),
        (_floats(second, offset if preset == "paper" else _offset(second)), second.grid),
        None if start is None else (_floats(start, 0), start.grid),
        preset,
        smoothness,
        bool(align_centres),
        thread_count(threads),
    )
    # SimpleITK's transforms take doubles alone.
    kind = np.float64 if type(fixed).__module__.startswith("SimpleITK") else np.float32
    return Flow(
        first.like(displacement.reshape(*first.shape, -1).astype(kind, copy=False)),
        first.like(stddev.reshape(first.shape)),
    )
