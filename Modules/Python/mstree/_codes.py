"""From stored numbers to physical values: the CF attributes of an xarray, and codes for no data."""

from typing import Any

import numpy as np

from ._feedback import warn
from ._files import Array

_GAPS = ("_FillValue", "missing_value", "nodata", "nodatavals")
STORAGE = (*_GAPS, "scale_factor", "add_offset", "valid_range", "valid_min", "valid_max", "actual_range", "_Unsigned")
_NETCDF_DEFAULT_FILL = 9.969209968386869e36


def _unsigned(values: Any, stored: np.dtype[Any]) -> Any:
    """The numbers that these bits stand for without a sign."""
    return np.asarray(values).astype(float) % 2.0 ** (8 * stored.itemsize)


def _valid_range(attrs: dict[str, Any], coding: dict[str, Any], stored: np.dtype[Any]) -> Array:
    """In physical values. CF gives it in stored ones, unless it has the scale's type rather than theirs."""
    scale, offset = float(coding.get("scale_factor", 1)), float(coding.get("add_offset", 0))
    ends = attrs.get("valid_range", (None, None))
    limits, are_physical = [-np.inf, np.inf], False
    for i, end in enumerate((attrs.get("valid_min", ends[0]), attrs.get("valid_max", ends[1]))):
        if end is not None and stored.kind in "iu":
            are_physical = np.asarray(end).dtype.kind == "f" and (scale, offset) != (1, 0)
            is_unsigned = stored.kind == "i" and str(coding.get("_Unsigned")).lower() == "true"
            limits[i] = float(_unsigned(end, stored) if is_unsigned and not are_physical else end)
        elif end is not None:
            limits[i] = float(np.asarray(end, stored))
    physical = np.sort(np.array(limits) if are_physical else np.array(limits) * scale + offset)
    # Unpacking rounds.
    slack = abs(scale) / 2 if stored.kind in "iu" else 0 if (scale, offset) == (1, 0) else 1e-6 * np.abs(physical)
    return physical + np.array([-1, 1]) * slack


def _decoded(values: Any, attrs: dict[str, Any], encoding: dict[str, Any]) -> Any:
    """Physical values with NaN in the gaps, by the attributes that xarray has not applied."""
    stored = np.dtype(encoding.get("dtype", values.dtype))
    gaps = [gap for key in _GAPS for gap in np.ravel(attrs.get(key, ())) if gap is not None]
    if values.dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true":
        gaps = list(_unsigned(gaps, values.dtype))
        values = values.astype(f"u{values.dtype.itemsize}")
    if "source" in encoding and stored.kind == "f" and "_FillValue" not in {**attrs, **encoding}:
        gaps.append(_NETCDF_DEFAULT_FILL)
    kind = np.result_type(values.dtype, np.float32).type
    for gap in gaps:
        with np.errstate(over="ignore"):
            values = np.where(values == kind(gap), kind(np.nan), values)
    scale, offset = float(attrs.get("scale_factor", 1)), float(attrs.get("add_offset", 0))
    values = values if (scale, offset) == (1, 0) else values.astype(np.result_type(kind, float)) * scale + offset
    if values.dtype.kind == "c" or not {"valid_range", "valid_min", "valid_max"} & set(attrs):
        return values
    low, high = _valid_range(attrs, {**encoding, **attrs}, stored)
    return np.where((values < low) | (values > high), kind(np.nan), values)


def without_nodata(values: Any, nodata: float) -> Any:
    """People write the least float as -3.4e38."""
    kind = np.result_type(values.dtype, np.float32).type
    with np.errstate(over="ignore"):
        is_gap = abs(values - kind(nodata)) <= (1e-3 * abs(nodata) if abs(nodata) > 1e30 else 0)
    return values * np.where(is_gap, kind(np.nan), kind(1))


_SENTINELS = (999, 9999, 99999, 999999, 9999999, 999.9, 9999.9, 32767, 32768, 65535, 2**31, 2**32)


def warn_of_sentinel(values: Array, name: str) -> None:
    values = np.ma.compressed(values) if np.ma.isMaskedArray(values) else values
    for extreme in (float(pick.reduce(values, None)) for pick in (np.fmin, np.fmax) if values.size):
        if 1e19 <= abs(extreme) < np.inf or extreme == -99 or np.isclose(abs(extreme), _SENTINELS, 1e-7).any():
            rest = values[np.isfinite(values) & (values != extreme)].astype(float)
            if rest.size and 0 < np.ptp(rest) < max(rest.min() - extreme, extreme - rest.max()):
                warn(f"{name} holds {extreme:.10g}, far from its other values; if that marks gaps, give nodata")


def decoded(array: Any, nodata: float | None) -> Any:
    """The physical values of an xarray."""
    return _decoded(array.data if nodata is None else without_nodata(array.data, nodata), array.attrs, array.encoding)
