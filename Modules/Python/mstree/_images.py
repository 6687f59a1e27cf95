"""From each kind of image to an array and its geometry, and back. No library is imported unless its image came in."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from . import _core, _files
from ._codes import STORAGE, decoded, warn_of_sentinel, without_nodata
from ._feedback import warn
from ._files import Array, File, Grid, Place, Raster, is_path, load, place_of
from ._masks import Codes, bit_field, is_lazy, is_set, kept, measured, without

Spacing: TypeAlias = float | Sequence[float] | None
_Self = TypeVar("_Self", bound="Image")


@dataclass(frozen=True)
class Image:
    """The geometry runs x, y, z, and the array the other way, with a last axis for channels if it has some."""

    values: Any
    origin: Array
    steps: Array
    """Row i leads to the next pixel along axis i."""
    wrap: Callable[["Image", Any], Any]
    has_geometry: bool = True
    dims: tuple[Any, ...] = ()
    """The names of the axes, if it came from xarray."""
    file: File | None = None
    storage: _core.Header | None = None
    """How a file stored these values."""
    leading: ClassVar[int] = 0
    """The array's axes before those of space."""

    @property
    def dimension(self) -> int:
        return len(self.origin)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape[: self.dimension])

    @property
    def real_type(self) -> np.dtype[Any]:
        """The smaller floating-point type that holds its values."""
        return np.dtype(np.float32 if np.can_cast(self.values.dtype, np.float32) else np.float64)

    @property
    def is_geographic(self) -> bool:
        if self.file:
            return self.file.header.is_geographic
        return bool(self.dims) and str(self.dims[-1]).lower() in ("lon", "longitude")

    @property
    def grid(self) -> Grid:
        lacking = 3 - self.dimension
        steps = np.eye(3)
        steps[: self.dimension, : self.dimension] = self.steps
        return (
            self.dimension,
            [*self.shape[::-1]] + [1] * lacking,
            self.origin.tolist() + [0.0] * lacking,
            steps.tolist(),
        )

    def like(self, values: Any, storage: _core.Header | None = None) -> Any:
        """The values as an image of this one's kind and place."""
        result = self.wrap(self, values)
        if isinstance(result, Raster):
            result._storage = storage
        return result

    def shaped(self, values: Array, storage: _core.Header | None = None) -> Any:
        """Likewise for a flat result, in this one's precision."""
        return self.like(values.reshape(self.shape).astype(self.real_type, copy=False), storage)

    def split(self) -> list["Image"]:
        return [self]

    def arrays(self) -> tuple[Array, Grid]:
        """As the compiled part takes an image."""
        return measured(self.values), self.grid

    def in_memory(self, what: str) -> "Image":
        if is_lazy(self.values):
            raise TypeError(f"{what} cannot go by tiles, so compute the Dask array first")
        return self

    def aligned(self, other: Any, has_layers: bool = False) -> Any:
        """An xarray with this image's axes in another order is put in this order."""
        is_named = self.dims and hasattr(other, "variable") and set(self.dims) <= set(other.dims)
        return other.transpose(..., *self.dims) if is_named and (has_layers or other.ndim == len(self.dims)) else other

    def beside(self, other: Any, name: str) -> Any:
        """The array of an image that must lie on the same grid."""
        own = read(_files.read(other, labels=True) if is_path(other) else self.aligned(other), name=name)
        self.check_grid(own, name)
        return own.values

    def mask_from(self, mask: Any, values: Any = (), bits: int = 0) -> Any:
        """A file's mask, which may be polygons, as 1 where pixels are kept. Any other mask as it is."""
        if not is_path(mask):
            return mask
        return load(_core.read_mask, mask, self.grid, self.file and self.file.header, np.ravel(values).tolist(), bits)

    def domain(self, domain: Any) -> Any:
        """The array of a domain, if there is one. Unless it is lazy, it has a byte for each pixel."""
        inside = None if domain is None else self.beside(self.mask_from(domain), "the domain")
        if inside is None or (is_lazy(inside) and is_lazy(self.values)):
            return inside
        if not (inside := is_set(inside)).any():
            raise ValueError("the domain is empty; it must be True where values are to be estimated")
        return inside.view(np.uint8)

    def check_grid(self, own: "Image", name: str) -> None:
        if own.shape != self.shape:
            raise ValueError(f"{name} has the shape {own.shape}, but the image {self.shape}")
        drift = np.abs(own.origin - self.origin) + np.array(self.shape[::-1]) @ np.abs(own.steps - self.steps)
        if own.has_geometry and self.has_geometry and drift.max() > 0.01 * np.linalg.norm(self.steps, axis=1).min():
            raise ValueError(f"{name} lies on another grid than the image")

    def masked(self: _Self, mask: Any, values: Codes = (), bits: Codes = (), grow: int = 0) -> _Self:
        """Missing where the mask is 0, False or missing itself; or, if they are given, where it has one of the values
        or bits. The missing area then grows by so many pixels."""
        rule = (np.ravel(values), bit_field(bits))
        if not isinstance(grow, int | np.integer) or grow < 0:
            raise ValueError("grow_mask must be a whole number of pixels, 0 or more")
        if mask is None:
            if rule[0].size or rule[1] or grow:
                raise ValueError("mask_values, mask_bits and grow_mask need a mask")
            return self
        if is_path(mask) or (isinstance(mask, list | tuple) and mask and all(map(is_path, mask))):
            mask = self.mask_from(mask, *rule) if is_path(mask) else [self.mask_from(own, *rule) for own in mask]
            rule = (np.empty(0), 0)
        elif hasattr(mask, "variable") and (rule[0].size or rule[1]):
            mask = mask.copy(deep=False)  # Its own nodata value counts like any other.
            mask.attrs = {key: value for key, value in mask.attrs.items() if key not in STORAGE}
        keep = self.beside(mask, "the mask")
        depth = dict.fromkeys(range(self.leading, keep.ndim), grow)
        keep = (
            keep.map_overlap(kept, depth, "none", dtype=bool, meta=np.empty(0, bool), rule=rule, growth=depth)
            if is_lazy(keep)
            else kept(keep, rule, depth)
        )
        if is_lazy(self.values) or is_lazy(keep):
            import dask.array as da

            lazy = da.asanyarray(self.values)
            keep = da.asanyarray(keep).rechunk(lazy.chunks)
            return replace(
                self, values=da.map_blocks(without, lazy, keep, self.real_type, meta=np.empty(0, self.real_type))
            )
        left = without(self.values, keep, self.real_type)
        if keep.any() and not np.isfinite(left).any() and np.isfinite(measured(self.values)).any():
            raise ValueError("the mask keeps only missing pixels; it must be True where pixels are measured")
        if keep.all() or keep.mean() <= 0.1:
            share = "nothing" if keep.all() else f"{1 - keep.mean():.0%} of the pixels"
            warn(f"the mask hides {share}; see mask_values and mask_bits for its sense")
        return replace(self, values=left)


def _spacing_and_direction(image: Image) -> tuple[Array, Array]:
    spacing = np.linalg.norm(image.steps, axis=1)
    return spacing, np.ascontiguousarray(image.steps.T / spacing)


def _to_simpleitk(image: Image, values: Any) -> Any:
    result = sys.modules["SimpleITK"].GetImageFromArray(values, isVector=values.ndim > image.dimension)
    spacing, direction = _spacing_and_direction(image)
    result.SetOrigin(image.origin.tolist())
    result.SetSpacing(spacing.tolist())
    result.SetDirection(direction.ravel().tolist())
    return result


def _from_simpleitk(image: Any) -> Image:
    direction = np.reshape(image.GetDirection(), (image.GetDimension(), -1))
    values = sys.modules["SimpleITK"].GetArrayFromImage(image)
    return Image(values, np.array(image.GetOrigin()), (direction * image.GetSpacing()).T, _to_simpleitk)


def _from_itk(image: Any) -> Image:
    itk = sys.modules["itk"]
    first = image.GetBufferedRegion().GetIndex()
    steps = (itk.array_from_matrix(image.GetDirection()) * np.array(image.GetSpacing())).T

    def wrap(own: Image, values: Any) -> Any:
        result = itk.image_from_array(values, is_vector=values.ndim > own.dimension)
        spacing, direction = _spacing_and_direction(own)
        is_same = np.array_equal(own.steps, steps)
        result.SetOrigin(image.GetOrigin() if is_same else own.origin.tolist())
        result.SetSpacing(image.GetSpacing() if is_same else spacing.tolist())
        result.SetDirection(image.GetDirection() if is_same else itk.matrix_from_array(direction))
        if is_same:
            result.SetRegions(image.GetBufferedRegion())
        return result

    # Asking for the view brings the image up to date.
    values = np.asarray(itk.array_view_from_image(image))
    return Image(values, np.array(image.GetOrigin()) + np.array(list(first)) @ steps, steps, wrap)


def _axis_of(array: Any, name: Any) -> tuple[float, float]:
    """The first coordinate and the step."""
    if name not in array.coords or array[name].dtype.kind not in "iuf":
        return 0.0, 1.0
    places = array[name].to_numpy().astype(float)
    step = (places[-1] - places[0]) / (len(places) - 1) if len(places) > 1 else 1.0
    if not np.abs(places - places[0] - step * np.arange(len(places))).max() < 0.05 * abs(step):
        raise ValueError(f"the coordinate {name} is not evenly spaced; resample the array")
    return float(places[0]), float(step)


def _from_xarray(array: Any, channels: int, nodata: float | None) -> Image:
    dims = array.dims[: array.ndim - channels]
    lone = [name for name in dims[:-2] if array.sizes[name] == 1]
    given = [name for name in dims if name not in lone]
    axes = sorted(given, key=lambda name: str(name).lower() in ("x", "lon", "longitude"))
    flat = array.squeeze(lone).transpose(*axes, ...)
    if "band" in axes:
        raise ValueError("bands are separate fields, not an axis in space; select one, or use mstree.stack")
    values = decoded(flat, nodata)
    origin, step = np.reshape([_axis_of(array, name) for name in reversed(axes)], (-1, 2)).T

    def wrap(own: Image, result: Any) -> Any:
        names = [*axes, "component"][: result.ndim]
        is_same = np.array_equal(own.steps, np.diag(step))
        coords = {key: value for key, value in flat.coords.items() if set(value.dims) <= set(axes if is_same else ())}
        for i, name in enumerate(() if is_same else reversed(axes)):
            coords[name] = own.origin[i] + own.steps[i, i] * np.arange(result.shape[len(axes) - 1 - i])
        attrs = {key: value for key, value in array.attrs.items() if key not in STORAGE}
        wrapped = sys.modules["xarray"].DataArray(result, coords, names, attrs=attrs).rename(array.name)
        wrapped.encoding = {key: value for key, value in array.encoding.items() if key == "grid_mapping"}
        wrapped = wrapped.transpose(*given, ...)
        for name in lone:
            wrapped = wrapped.expand_dims(name, dims.index(name))
        return wrapped

    return Image(values, origin, np.diag(step), wrap, any(name in array.coords for name in axes), tuple(axes))


def _from_raster(raster: Raster, place: Place) -> Image:
    def wrap(own: Image, values: Array) -> Raster:
        return Place(place.file, values.shape[: own.dimension], own.origin, own.steps, values.ndim > own.dimension).of(
            values
        )

    dimension, values = len(place.shape), np.asarray(raster)
    values = np.moveaxis(values, 0, -1) if values.ndim > dimension and not place.has_channels else values
    has_geometry = bool(place.origin.any() or (place.steps != np.eye(dimension)).any())
    return Image(values, place.origin, place.steps, wrap, has_geometry, file=place.file, storage=raster._storage)


def _from_array(array: Any, channels: int) -> Image:
    if isinstance(array, list | tuple) and any(map(np.ma.isMaskedArray, array)):
        array = np.ma.stack(array)
    values = array if is_lazy(array) or np.ma.isMaskedArray(array) else np.asarray(array)
    dimension = max(values.ndim - channels, 0)
    wrap = (
        (lambda _, result: np.ma.masked_invalid(result, copy=False))
        if np.ma.isMaskedArray(array)
        else (lambda _, result: result)
    )
    return Image(values, np.zeros(dimension), np.eye(dimension), wrap, has_geometry=False)


def read(
    image: Any,
    spacing: Spacing = None,
    *,
    name: str = "the image",
    kinds: str = "biuf",
    channels: bool | None = False,
    nodata: float | None = None,
    most_axes: int = 3,
) -> Image:
    """`channels` says whether a plain array's last axis holds them; None allows them in files and ITK's images."""
    if is_path(image):
        image, nodata = load(_core.read_image, image, nodata, name != "like", False), None
    libraries = {own.__module__.partition(".")[0] for own in type(image).__mro__}
    if place := place_of(image):
        own = _from_raster(image, place)
    elif "SimpleITK" in libraries:
        own = _from_simpleitk(image)
    elif "itk" in libraries and hasattr(image, "GetBufferedRegion"):
        own = _from_itk(image)
    elif "xarray" in libraries and hasattr(image, "variable"):
        own = _from_xarray(image, int(bool(channels)), nodata)
    else:
        own = _from_array(image, int(bool(channels)))

    if own.values.dtype.kind not in kinds:
        need = "complex pixels, because the method needs phase" if kinds == "c" else "real pixels"
        raise TypeError(
            f"{name} must be an array or image of {need}; it is {type(image).__name__} of {own.values.dtype}"
        )
    if not 1 <= own.dimension <= most_axes or not all(size > 0 for size in own.values.shape):
        raise ValueError(
            f"{name} needs 1 to {most_axes} axes of known size, none empty, but has the shape {own.values.shape}"
        )
    if channels is False and own.values.ndim > own.dimension:
        raise ValueError(f"{name} has several components a pixel; each is a field of its own, so select one")
    if nodata is not None and not own.dims:
        own = replace(own, values=without_nodata(own.values, nodata))
    if name == "the image" and own.values.dtype.kind in "iuf" and not (own.file or is_lazy(own.values)):
        warn_of_sentinel(own.values, name)
    if spacing is None:
        return own
    if own.has_geometry:
        raise ValueError(f"{name} has a geometry of its own, so it takes no spacing")
    if np.ndim(spacing) > 0 and np.shape(spacing) != (own.dimension,):
        raise ValueError(f"the spacing needs one number, or one for each of the {own.dimension} axes")
    steps = np.diag(np.broadcast_to(spacing, own.dimension)[::-1].astype(float))
    return replace(own, steps=steps, wrap=lambda _, result: own.wrap(own, result))
