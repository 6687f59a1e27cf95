"""What the functions return. Images are of the input's kind."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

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
    def compute(self: _Self, **options: Any) -> _Self:
        """Compute all lazy parts in one run. Computed one by one, each would repeat the work."""
        import dask

        names = [field.name for field in dataclasses.fields(self) if dask.is_dask_collection(getattr(self, field.name))]
        parts = dask.compute(*(getattr(self, name) for name in names), **options)
        return dataclasses.replace(self, **dict(zip(names, parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Estimate(_Result):
    """An estimate, each pixel's standard deviation, and the Prior that was used, which is lazy if its fit is."""

    estimate: Any
    stddev: Any
    prior: Any = None
    samples: Sequence[Any] = ()
    scores: Scores | None = None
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

    @property
    def check(self) -> Check | None:
        """That of the prior; lazy if the prior is."""
        return getattr(self.prior, "check", None)


@dataclass(frozen=True, eq=False)
class Flow(_Result):
    """fixed(p) = moving(p + displacement(p)). Components run x, y, z; stddev is the root of their summed variances."""

    displacement: Any
    stddev: Any
    agreement: float = math.nan
    """From 0 to 1. Below a half the match has failed."""


@dataclass(frozen=True, eq=False)
class Registration(Flow):
    """A Flow that does not fold, with the moving image on the fixed grid, and the map's Jacobian determinant."""

    warped: Any = None
    jacobian: Any = None
    affine: Any = None
    """The map's rigid or affine part, as a homogeneous matrix on physical points x, y, z."""
    inverse: Any = None
    """The displacement from the moving image to the fixed one, on the moving grid."""
    covariance: Any = None
    """The error covariance's upper triangle, by rows."""


@dataclass(frozen=True, eq=False)
class Labels(_Result):
    """The classes' codes, and 255 or the next free code for unknown or unmeasured; and each label's probability."""

    labels: Any
    confidence: Any
