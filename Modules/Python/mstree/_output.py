"""From images of any kind to files."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from . import _core
from ._files import FileName, is_file
from ._images import Image, read
from ._layers import Layers, bands_of, read_layers
from ._masks import is_lazy, measured


class Source:
    """What a result keeps of its job, for its files and pictures: the input's layers, and the result's geometry.

    It is no dataclass, since Dask would search one.
    """

    def __init__(self, image: Image, place: Image | None = None) -> None:
        place = place or image
        self.origin, self.steps, self.is_stack = place.origin, place.steps, isinstance(image, Layers)
        self.is_map = image.is_geographic or bool(image.file and image.file.header.crs)
        self.layers: Any = None if is_lazy(image.values) else bands_of(image).as_given()
        self.block = np.linalg.norm(place.steps, axis=1) / np.linalg.norm(image.steps, axis=1)
        self.points: Any = None

    def layers_of(self, part: Any) -> Layers:
        """Of one of the result's images."""
        dimension = len(self.origin)
        if is_file(part) or hasattr(part, "GetSpacing"):
            own = bands_of(read(part, name="the result", channels=None))
        elif self.is_stack:
            own = read_layers(part, dimension=dimension, name="the result")
        else:
            channels = "component" in part.dims if hasattr(part, "variable") else part.ndim > dimension
            own = bands_of(read(part, name="the result", channels=channels))
        if own.has_geometry or own.dimension != dimension:
            return own
        return replace(own, first=replace(own.first, origin=self.origin, steps=self.steps))


def output(path: FileName, image: Layers, dtype: Any = None, quantity: str | None = None, legend: Any = None) -> Any:
    """One of the files that the compiled writer takes."""
    header, grid = image.file and image.file.header, image.grid
    if header and not header.has_geometry and grid[2:] != header.grid[2:]:
        header = None
    kind = np.dtype(np.uint8 if dtype is None and image.values.dtype == bool else dtype or image.values.dtype).name
    storage = image.storage if dtype is None else None
    return os.fspath(path), measured(image.values), grid, header, storage, kind, quantity, legend


def write(path: FileName, image: Any, *, like: Any = None, dtype: Any = None, channels: bool = False) -> None:
    """Write an image with its geometry, whole or not at all. The extension picks the format.

    Args:
        like: An image or a file whose geometry and header it gets. A further first axis then counts bands.
        dtype: The type to store, to which values are rounded. By default that of their file, or else their own.
        channels: A plain array's last axis counts its components.
    """
    place = None if like is None else bands_of(read(like, name="like", channels=None)).first
    if place and not channels and isinstance(image, np.ndarray) and image.ndim > place.dimension:
        image, channels = np.moveaxis(image, 0, -1), True
    own = bands_of(read(image, name="the image to write", channels=channels or None))
    if place:
        place.check_grid(own.first, "the image to write")
        own = replace(own, first=place, file=place.file)
    _core.write([output(path, own, dtype)])
