"""Which values of an array are measured: gaps, masks and domains."""

import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ._files import Array

Codes: TypeAlias = float | Sequence[float]


def is_lazy(thing: Any) -> bool:
    return "dask" in sys.modules and sys.modules["dask"].is_dask_collection(thing)


def measured(values: Any, dtype: Any = np.float64) -> Array:
    """In C order, with NaN where it is masked."""
    if np.ma.isMaskedArray(values):
        values = values.astype(dtype).filled(np.nan)
    return np.require(values, dtype, ["C", "A"])


def is_set(values: Any) -> Array:
    """Neither 0 nor missing."""
    return np.abs(measured(values)) > 0


def confined(values: Any, domain: Any, kind: Any) -> Array:
    """With NaN in the gaps, and infinite outside the domain."""
    values = measured(values, kind)
    return np.where(is_set(domain), np.where(np.isinf(values), np.nan, values), np.inf).astype(kind)


def bit_field(bits: Codes) -> int:
    if not all(isinstance(bit, np.integer) and 0 <= bit <= 52 for bit in np.ravel(bits)):
        raise ValueError("mask_bits are whole numbers from 0 to 52")
    return sum({1 << int(bit) for bit in np.ravel(bits)})


def kept(mask: Any, rule: tuple[Array, int], growth: dict[int, int]) -> Array:
    codes, grow = measured(mask), max(growth.values())
    hidden = np.isnan(codes)
    if rule[0].size or rule[1]:
        hidden |= np.isin(codes, rule[0]) | (np.where(np.isfinite(codes), codes, 0).astype(np.int64) & rule[1] != 0)
    else:
        hidden |= codes == 0
    if not grow:
        return ~hidden
    # The squared distance to the nearest hidden pixel is a minimum along each axis in turn.
    squares = np.where(hidden, np.float32(0), np.float32(np.inf))
    for axis in growth:
        own = np.moveaxis(squares, axis, 0)
        before = own.copy()
        for lag in range(1, min(grow, len(own) - 1) + 1):
            np.minimum(own[lag:], before[:-lag] + lag**2, out=own[lag:])
            np.minimum(own[:-lag], before[lag:] + lag**2, out=own[:-lag])
    return squares > grow**2


def without(values: Any, keep: Array, dtype: Any) -> Array:
    return np.where(keep.reshape(keep.shape + (1,) * (values.ndim - keep.ndim)), measured(values, dtype), np.nan)
