"""From each kind of stack to an array of layers with their times, and back."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from . import _core
from ._codes import decoded
from ._files import Array, File, Grid, Place, geometry_of, is_file, is_path, load, place_of, without_alpha
from ._images import Image, Spacing, read
from ._masks import confined, is_lazy

_TIME_NAMES = ("time", "date", "t", "valid_time")


@dataclass(frozen=True)
class Layers(Image):
    """The values' first axis counts the layers, band by band within each date. The geometry is that of one."""

    leading: ClassVar[int] = 1
    bands: int = 1
    times: Any = None
    first: Any = None
    """The Image of the first layer."""
    order: Array | None = None
    """Where the layers lie in their files, if they had to be sorted by date."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    @property
    def grid(self) -> Grid:
        return self.first.grid

    def split(self) -> list[Image]:
        return [replace(self.first, values=own) for own in self.values]

    def as_given(self) -> Any:
        """The values in the order of the results."""
        return np.asarray(self.like(self.values)).reshape(self.shape) if self.file else self.values

    def domain(self, domain: Any) -> Any:
        return self.first.domain(domain)

    @property
    def layout(self) -> tuple[Grid, list[float], int]:
        dates = len(self.values) // self.bands
        times = np.arange(1.0, dates + 1) if self.times is None else _numbers(self.times)
        if times.shape != (dates,):
            raise ValueError(f"there are {times.size} times, but the stack has {dates} dates")
        return self.grid, times.tolist(), self.bands

    def beside(self, other: Any, name: str) -> Any:
        """The array of one image for all layers, or of a stack with one for each date or for each layer."""
        own = layers_beside(self.first, other, name)
        if len(own) not in (1, len(self.values) // self.bands, len(self.values)):
            raise ValueError(f"{name} has {len(own)} layers; it needs one, or one for each date or for each layer")
        if self.order is not None and len(own) == len(self.values):
            return own[self.order]
        return own[np.arange(len(self.values)) * len(own) // len(self.values)]

    def confined(self, domain: Any) -> Any:
        """The values with NaN in the gaps, and infinite outside the domain."""
        inside = True if domain is None else self.domain(domain)
        if not is_lazy(self.values):
            return confined(self.values, inside, np.float64)
        import dask.array as da

        inside = inside if domain is None else da.asanyarray(inside).rechunk(self.values.chunks[1:])
        meta = np.empty((0,) * self.values.ndim, self.real_type)
        return da.map_blocks(confined, self.values, inside, self.real_type, meta=meta)


def _numbers(times: Any) -> Array:
    """Dates count in days."""
    own = np.asarray(times)
    if own.dtype.kind in "US":
        own = own.astype("datetime64[s]")
    if own.dtype.kind in "Mm":
        return np.asarray((own - own.flat[0]) / np.timedelta64(1, "D"))
    if own.dtype.kind == "O" and hasattr(own.flat[0], "year"):
        return np.array([(time - own.flat[0]).total_seconds() / 86400 for time in own])
    return own.astype(float)


def _axes(image: Any) -> int:
    return len(image.GetSpacing()) if hasattr(image, "GetSpacing") else np.ndim(image)


def _has_components(image: Any) -> bool:
    if place := place_of(image):
        return bool(image.ndim > len(place.shape))
    return hasattr(image, "GetNumberOfComponentsPerPixel") and image.GetNumberOfComponentsPerPixel() > 1


def _layers(first: Image, values: Any, wrap: Callable[[Any], Any], bands: int = 1, times: Any = None) -> Layers:
    flat = values.reshape(-1, *first.shape)

    def wrapped(_: Image, result: Any) -> Any:
        return wrap(result.reshape(values.shape))

    return Layers(**vars(first) | {"values": flat, "wrap": wrapped}, bands=bands, times=times, first=first)


def bands_of(image: Image) -> Layers:
    """An image's components as layers, or the image as the only one. A file's results have them first."""
    if isinstance(image, Layers):
        return image
    if image.values.ndim == image.dimension:
        return _layers(image, image.values, image.like)
    values = np.moveaxis(image.values, -1, 0)

    def wrap(result: Array) -> Any:
        if image.file and (place := place_of(image.like(result[0]))):
            return place.of(result)
        return image.like(np.moveaxis(result, 0, -1).copy())

    return _layers(replace(image, values=values[0]), values, wrap)


def read_bands(image: Any, spacing: Spacing, nodata: float | None = None, name: str = "the image") -> Image:
    """An image, or the Layers of a file with several bands."""
    own = read(image, spacing, name=name, nodata=nodata, channels=None if is_file(image) else False)
    return bands_of(own) if own.values.ndim > own.dimension else own


def _from_xarray(array: Any, dimension: int | None, reader: Callable[[Any], Image], nodata: float | None) -> Layers:
    is_time = [name for name in array.dims if str(name).lower() in _TIME_NAMES or array[name].dtype.kind == "M"]
    is_band = [name for name in array.dims if str(name).lower() in ("band", "bands", "variable", "channel")]
    others = [name for name in array.dims if name not in is_time[:1] + is_band[:1]]
    if dimension is None:
        dimension = len(others) if is_time and (is_band or "z" in others) else 2
    names = [*is_time[:1], *is_band[:1], *others[: max(len(others) - dimension, 0)]]
    if not names:
        raise ValueError(f"a stack needs an axis such as time or band, but the array has only {array.dims}")
    first = reader(array.isel(dict.fromkeys(names, 0), drop=True))
    ordered = array.transpose(*names, ..., *first.dims)
    values = decoded(ordered, nodata)

    def wrap(result: Any) -> Any:
        own = ordered.copy(deep=False, data=result).transpose(*array.dims)
        like = first.like(first.values)
        own.attrs, own.encoding = like.attrs, like.encoding
        return own

    times = array[is_time[0]].to_numpy() if is_time and is_time[0] in array.coords else None
    return _layers(first, values, wrap, math.prod(array.sizes[name] for name in names[1:]), times)


def _from_toolkit(image: Any, reader: Callable[[Any], Image]) -> Layers:
    """Files, and ITK's and SimpleITK's images, have their layers as components, or else along the last axis."""
    whole = reader(image)
    if whole.values.ndim > whole.dimension:
        return bands_of(whole)
    first = replace(whole, values=whole.values[0], origin=whole.origin[:-1], steps=whole.steps[:-1, :-1])
    if np.any(whole.steps[:-1, -1]):
        first = replace(first, steps=np.diag(np.linalg.norm(whole.steps[:-1], axis=1)))
    return _layers(first, whole.values, whole.like)


def _from_list(dates: Any, dimension: int | None, reader: Callable[[Any], Image], nodata: float | None) -> Layers:
    parts = []
    for date in dates:
        date = load(_core.read_image, date, nodata, True, False) if is_path(date) else date
        if _axes(date) <= (dimension or 2) + hasattr(date, "GetSpacing") and not _has_components(date):
            own = reader(date)
            parts.append(_layers(own, own.values, own.like))
        else:
            parts.append(read_layers(date, dimension=dimension, nodata=nodata))
        parts[0].first.check_grid(parts[-1].first, f"date {len(parts)}")
        if len(parts[-1].values) != len(parts[0].values):
            raise ValueError(
                f"date {len(parts)} has {len(parts[-1].values)} bands, but the first {len(parts[0].values)}"
            )
    arrays = [part.values for part in parts]
    values = (np.ma if any(map(np.ma.isMaskedArray, arrays)) else np).stack(arrays)
    has_times = all("time" in getattr(date, "coords", ()) and date["time"].size == 1 for date in dates)
    times = np.concatenate([np.ravel(date["time"]) for date in dates]) if has_times else None

    def wrap(result: Any) -> list[Any]:
        return [part.like(own) for part, own in zip(parts, result, strict=True)]

    return _layers(parts[0].first, values, wrap, values.shape[1], times)


def read_layers(
    stack: Any,
    spacing: Spacing = None,
    *,
    dimension: int | None = None,
    nodata: float | None = None,
    name: str = "the stack",
) -> Layers:
    """`dimension` is the number of a layer's axes."""

    def reader(image: Any) -> Image:
        return read(image, spacing, name=name, nodata=nodata, channels=None, most_axes=4)

    if "xarray" in sys.modules and hasattr(stack, "variable"):
        return _from_xarray(stack, dimension, reader, nodata)
    if hasattr(stack, "GetSpacing") or is_file(stack):
        return _from_toolkit(stack, reader)
    if isinstance(stack, list | tuple) and stack and not isinstance(stack[0], list | tuple):
        return _from_list(stack, dimension, reader, nodata)
    whole = read(stack, name="the image" if name == "the stack" else name, nodata=nodata, most_axes=5)
    leading = whole.dimension - (dimension or 2)
    if leading not in (1, 2):
        raise ValueError(f"{name} needs the axes (time, y, x) or (time, band, y, x), but has the shape {whole.shape}")
    return _layers(reader(whole.values[(0,) * leading]), whole.values, whole.like, math.prod(whole.shape[1:leading]))


def _from_files(files: list[Layers], headers: list[Any], bands: int, times: Any) -> Layers:
    """The command's own code finds the dates and the bands. Several files give one result, in the layers' order."""
    given = [] if times is None else np.ravel(_numbers(times)).tolist()
    paths = [own.file.path for own in files if own.file]
    (grid, times, bands), header, order = _core.lay_out_files(headers, paths, bands, given)
    shape, origin, steps = geometry_of(grid)
    order = None if order == sorted(order) else np.array(order)
    values = np.concatenate([own.values.reshape(-1, *shape) for own in files])
    values = values if order is None else values[order]
    whole, file = files[0], File(paths[0], header)
    has_geometry = whole.has_geometry and whole.first.shape == shape
    first = replace(whole.first, values=values[0], origin=origin, steps=steps, has_geometry=has_geometry, file=file)

    def wrap(result: Array) -> Any:
        if len(files) > 1:
            return Place(file, shape, origin, steps).of(result)
        return whole.like(result if order is None else result[np.argsort(order)])

    storage = header if all(own.storage for own in files) else None
    return replace(_layers(first, values, wrap, bands, times), order=order, storage=storage)


def read_stack(
    stack: Any, spacing: Spacing, dimension: int | None, nodata: float | None, bands: int, times: Any
) -> Layers:
    """With the caller's `bands`, unless they are 0, and `times`, unless they are None."""
    parts = stack if isinstance(stack, list | tuple) else [stack]
    if parts and all(map(is_file, parts)):
        files = [bands_of(read_bands(own, spacing, nodata)) for own in parts]
        headers = [own.file.header for own in files if own.file and len(own.file.header.colours) == len(own.values)]
        if len(headers) == len(files) and spacing is None:
            return _from_files(files, headers, bands, times)
    own = read_layers(stack, spacing, dimension=dimension, nodata=nodata)
    if len(own.values) % (bands or own.bands):
        raise ValueError(f"the stack has {len(own.values)} layers, which are not dates of {bands} bands")
    return replace(own, bands=bands or own.bands, times=own.times if times is None else times)


def layers_beside(image: Image, other: Any, name: str) -> Any:
    """The layers of an image or a stack that must lie on an image's grid."""
    if is_path(other):
        other = without_alpha(load(_core.read_image, other, None, False, False))
    if _axes(other) <= image.dimension and not _has_components(other):
        return image.beside(other, name)[None]
    stack = read_layers(image.aligned(other, True), dimension=image.dimension, name=name)
    image.check_grid(stack.first, name)
    return stack.values
