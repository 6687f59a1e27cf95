"""Image files as arrays that remember where they lie."""

import errno
import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core

Array: TypeAlias = NDArray[Any]
Grid: TypeAlias = tuple[int, list[int], list[float], list[list[float]]]
FileName: TypeAlias = str | os.PathLike[str]


class _NoSuchImage(FileNotFoundError, TypeError):
    """Text that names no file is also a wrong kind of argument."""


class File:
    """A header cannot be pickled, so a copy reads it anew when it needs it."""

    def __init__(self, path: FileName, header: _core.Header) -> None:
        self.path, self.header = os.path.abspath(path), header

    def __getstate__(self) -> dict[str, str]:
        return {"path": self.path}

    @functools.cached_property
    def header(self) -> _core.Header:
        return header_of(self.path)


@dataclass(frozen=True, eq=False)
class Place:
    file: File
    shape: tuple[int, ...]
    origin: Array
    steps: Array
    has_channels: bool = False
    """Whether a further axis is the last, as in a field, or else the first."""

    def of(self, values: Array) -> "Raster":
        raster = np.ascontiguousarray(values).view(Raster)
        raster._place = self
        return raster


class Raster(np.ndarray[Any, Any]):
    """A NumPy array from a file, or a result for one, which keeps the file's geometry and header.

    Arithmetic and a choice of bands keep them too. A crop, a flip or a transpose counts as a plain array.
    """

    _place: Place | None = None
    _storage: _core.Header | None = None
    """The type, scale and nodata value in which to write these very values."""

    def __array_finalize__(self, source: Any) -> None:
        self._place = place_of(source)

    def __array_wrap__(self, array: Any, *more: Any) -> Any:
        return super().__array_wrap__(array, *more) if array.ndim else array[()]

    def __reduce__(self) -> Any:
        place = place_of(self)
        return place.of if place else np.asarray, (np.asarray(self),)


def place_of(thing: Any) -> Place | None:
    if not isinstance(thing, Raster) or not (place := thing._place) or not thing.flags.c_contiguous:
        return None
    return place if place.shape in (thing.shape, thing.shape[:-1] if place.has_channels else thing.shape[1:]) else None


def is_path(thing: Any) -> bool:
    return isinstance(thing, str | os.PathLike)


def is_file(thing: Any) -> bool:
    """A path, or an array that still lies where its file does."""
    return is_path(thing) or place_of(thing) is not None


def geometry_of(grid: Any) -> tuple[tuple[int, ...], Array, Array]:
    """The shape, the origin and the steps."""
    axes, size, origin, steps = grid
    return tuple(size[:axes][::-1]), np.array(origin[:axes]), np.array(steps)[:axes, :axes]


def _opened(reader: Callable[..., Any], path: FileName, *arguments: Any) -> Any:
    try:
        return reader(os.fspath(path), *arguments)
    except ValueError as error:
        if str(error).endswith(os.strerror(errno.ENOENT)) and not os.path.exists(path):
            raise _NoSuchImage(errno.ENOENT, "it is no array or image, and no file has this name", str(path)) from None
        raise


def header_of(path: FileName) -> _core.Header:
    return _opened(_core.read_header, path)


def load(reader: Callable[..., tuple[Array, _core.Header]], path: FileName, *arguments: Any) -> Raster:
    """What one of the compiled readers gives: doubles, or the parts of complex pixels as floats."""
    values, header = _opened(reader, path, *arguments)
    place = Place(File(path, header), *geometry_of(header.grid))
    if values.dtype == np.float32:
        return place.of(values.view(np.complex64).reshape(place.shape))
    bands = values.reshape(-1, *place.shape).astype(np.result_type(header.type, np.float32), copy=False)
    raster = place.of(bands if len(bands) > 1 else bands[0])
    raster._storage = header
    return raster


def read(path: FileName, *, nodata: float | None = None, labels: bool = False) -> Raster:
    """A file's physical values, with NaN where they are missing, and with a first axis for bands if there are several.

    It reads what the commands read: a file, FILE:VARIABLE, or the folder of a DICOM series. `nodata` is a stored value.
    With `labels`, a picture that has a colour table gives its indices.
    """
    return load(_core.read_image, path, nodata, not labels, bool(labels))


def without_alpha(raster: Raster) -> Any:
    colours = raster._storage.colours if raster._storage else []
    return raster if len(colours) < 2 or colours[-1] != "Alpha" else raster[:-1] if len(colours) > 2 else raster[0]
