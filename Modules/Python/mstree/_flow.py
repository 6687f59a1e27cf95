"""Optical flow."""

from typing import Any, Literal

import numpy as np

from . import _core
from ._images import Codes, Spacing, measured, read
from ._options import thread_count
from ._results import Flow


def flow(
    fixed: Any,
    moving: Any,
    *,
    preset: Literal["paper", "fast", "default", "accurate"] = "default",
    smoothness: float = 1,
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
) -> Flow:
    """The displacement d with fixed(p) = moving(p + d(p)), in physical units, and its uncertainty.

    It lies on the fixed image's grid, and has a last axis of components that run x, y, z: component 0 is along an
    array's last axis. `initial` is such a field to start from. `channels` says that the arrays' last axis is colour.

    >>> y, x = np.mgrid[:64, :64]
    >>> result = flow(np.sin(x / 4) * np.cos(y / 5), np.sin((x - 2) / 4) * np.cos(y / 5))
    >>> abs(result.displacement[32, 32]).round().tolist()
    [2.0, 0.0]
    """
    rule: tuple[Any, ...] = (mask_values, mask_bits, grow_mask)
    first = (
        read(fixed, spacing, name="fixed", channels=channels or None, nodata=nodata)
        .masked(mask, *(rule if mask is not None or moving_mask is None else ()))
        .in_memory("flow")
    )
    second = (
        read(first.aligned(moving), spacing, name="moving", channels=channels or None, nodata=nodata)
        .masked(moving_mask, *(() if moving_mask is None else rule))
        .in_memory("flow")
    )
    start = None if initial is None else read(initial, spacing, name="initial", channels=True).in_memory("flow")
    displacement, stddev = _core.flow(
        (measured(first.values), first.grid),
        (measured(second.values), second.grid),
        None if start is None else (measured(start.values), start.grid),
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
