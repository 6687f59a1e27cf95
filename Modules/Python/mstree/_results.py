"""What the functions return. Images are of the input's kind."""

import dataclasses
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from . import _core
from ._feedback import Progress, listening, shows_progress
from ._files import FileName, is_path
from ._masks import is_lazy
from ._output import Source, output

_Self = TypeVar("_Self", bound="_Result")


class Scores(NamedTuple):
    """How well hidden measurements were predicted. The coverage of the 95% error bars should be near 0.95."""

    rmse: float
    crps: float
    coverage: float


class Check(NamedTuple):
    """How a fitted prior did on measurements hidden from it, as deep in gaps as the real ones are."""

    trials: int
    rmse: float
    coverage: float
    doubt: str
    """Why the error bars cannot be trusted; empty if there is no reason."""


@dataclass(frozen=True, eq=False)
class _Result:
    _IMAGES: ClassVar[dict[str, str | None]]
    """The parts that can be saved, the main one first, with their quantities if they are in the input's unit."""
    _PICTURE: ClassVar[str]
    _source: Source | None = field(default=None, kw_only=True, repr=False)
    _legend: Any = field(default=None, kw_only=True, repr=False)

    @shows_progress
    def compute(self: _Self, *, progress: Progress = None, **options: Any) -> _Self:
        """Compute all lazy parts in one run. Computed one by one, each would repeat the work."""
        lazy = {name: part for name, part in vars(self).items() if is_lazy(part)}
        if not lazy:
            return self
        import dask
        from dask.callbacks import Callback

        def tell(_key: Any, _result: Any, _graph: Any, state: dict[str, Any], _worker: Any) -> None:
            outer(len(state["finished"]) / sum(len(state[own]) for own in ("finished", "running", "ready", "waiting")))

        with listening(lambda _: None) as outer, Callback(posttask=tell):
            return dataclasses.replace(self, **dict(zip(lazy, dask.compute(*lazy.values(), **options), strict=True)))

    def _job(self) -> Source:
        if self._source is None:
            raise ValueError("only a result that a function has returned can save or plot itself; see mstree.write")
        return self._source

    def save(self, path: FileName | None = None, *, dtype: Any = None, **others: Any) -> None:
        """Write the main image to `path` and others by their names, as in ``save("filled.tif", stddev="sd.tif")``.

        The files appear together or not at all, and keep the input's geometry and, from a file, its header. Samples and
        quantiles take a list of paths. `dtype` is the main image's type; by default it is the one the command chooses.
        """
        result, source, main, files = self.compute(), self._job(), next(iter(self._IMAGES)), []
        for name, paths in ({main: path} | others).items():
            if name not in self._IMAGES:
                raise TypeError(f"{name} is none of the images {', '.join(self._IMAGES)}")
            if paths is None:
                continue
            part, paths = getattr(result, name), [paths] if is_path(paths) else paths
            if name == "outliers" and source.points is not None:
                raise ValueError("the outliers of grid are points, and no image")
            parts = part if isinstance(part, tuple) else () if part is None else [part]
            if len(parts) != len(paths):
                raise ValueError(f"the result has {len(parts)} images as {name}, but there are {len(paths)} paths")
            how = (dtype, self._IMAGES[name], self._legend) if name == main else (None, self._IMAGES[name])
            files += [output(to, source.layers_of(own), *how) for to, own in zip(paths, parts, strict=True)]
        if not files:
            raise TypeError("save needs a path")
        is_flo = path is not None and os.fspath(path).lower().endswith(".flo")
        if (
            is_flo
            and (others.get("stddev") or others.get("covariance"))
            and not np.allclose(source.steps, np.eye(len(source.steps)))
        ):
            raise ValueError("a .flo file counts in pixels, but the errors are in physical units; use another format")
        _core.write(files)

    def plot(self, index: int | None = None) -> Any:
        """A matplotlib figure of the input, the result and its uncertainty. `index` picks a layer or a slice."""
        from . import _plot

        return getattr(_plot, self._PICTURE)(self.compute(), self._job(), index)


@dataclass(frozen=True, eq=False)
class Estimate(_Result):
    """An estimate, each pixel's standard deviation, and the Prior that was used, which is lazy if its fit is.

    For a file of several bands, `prior`, `scores` and `noise` have an item for each. With labels, so has `prior`.
    """

    _IMAGES = {"estimate": "", "stddev": "stddev", "samples": "", "quantiles": "", "outliers": "outliers"}
    _PICTURE = "estimate"

    estimate: Any
    stddev: Any
    prior: Any = None
    samples: Sequence[Any] = ()
    scores: Any = None
    coarse: Sequence["Estimate"] = ()
    """From fuse: the results on the grids of the other images."""
    coordinates: Sequence[Any] = ()
    """From grid with a spacing: the x of each column, and the y of each row."""
    noise: Any = None
    """From adaptive denoising: the noise that was found, in words."""
    quantiles: Sequence[Any] = ()
    outliers: Any = None
    """Not 0 at the pixels or points that the model cannot explain, if they were searched for."""
    offset: float = 0
    gain: float = 1
    """From fuse: this image was taken for offset + gain * field."""
    regions: Any = None
    """From denoise with regions: a structured array of region, pixels, mean and stddev."""

    @property
    def check(self) -> Check | None:
        """That of the prior; lazy if the prior is."""
        return getattr(self.prior, "check", None)


@dataclass(frozen=True, eq=False)
class Flow(_Result):
    """fixed(p) = moving(p + displacement(p)). Components run x, y, z; stddev is the root of their summed variances."""

    _IMAGES = dict.fromkeys(["displacement", "stddev", "covariance"])
    _PICTURE = "flow"

    displacement: Any
    stddev: Any
    agreement: float = math.nan
    """From 0 to 1. Below a half the match has failed."""
    covariance: Any = field(default=None, kw_only=True)
    """The error covariance's upper triangle, by rows."""


@dataclass(frozen=True, eq=False)
class Registration(Flow):
    """A Flow that does not fold, with the moving image on the fixed grid, and the map's Jacobian determinant."""

    _IMAGES = Flow._IMAGES | dict.fromkeys(["warped", "jacobian", "inverse"])

    warped: Any = None
    jacobian: Any = None
    affine: Any = None
    """The map's rigid or affine part, as a homogeneous matrix on physical points x, y, z."""
    inverse: Any = None
    """The displacement from the moving image to the fixed one, on the moving grid."""


@dataclass(frozen=True, eq=False)
class Labels(_Result):
    """The classes' codes, and 255 or the next free code for unknown or unmeasured; and each label's probability."""

    _IMAGES = dict.fromkeys(["labels", "confidence"])
    _PICTURE = "labels"

    labels: Any
    confidence: Any
