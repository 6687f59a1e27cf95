"""From keyword arguments to what the compiled part takes."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from ._models import Prior

Preset: TypeAlias = Literal["fast", "default", "accurate"]
Mean: TypeAlias = Literal["auto", "constant", "plane"]
Overlap: TypeAlias = float | Sequence[float] | None
Bounds: TypeAlias = tuple[float | None, float | None] | None
Outliers: TypeAlias = Literal["keep", "find", "drop"]
Options: TypeAlias = dict[str, Any]


def count(name: str, value: int | None, least: int = 0, bits: int = 32) -> int:
    """None is 0."""
    if value is None:
        return 0
    if not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= value < 1 << bits:
        raise ValueError(f"{name} must be from {least} to 2^{bits}, not {value}")
    return int(value)


def thread_count(threads: int | None) -> int:
    return count("threads", threads, 1)


def _bounds(value: Any) -> tuple[float, float]:
    if np.shape(value) != (2,):
        raise TypeError("bounds is a pair, with None for an open end")
    low, high = (float(end if own is None else own) for own, end in zip(value, (-np.inf, np.inf), strict=True))
    if not low < high:
        raise ValueError(f"the lower bound must be below the upper, but they are {low} and {high}")
    return low, high


def _quantiles(value: Any) -> list[float]:
    probabilities = [float(own) for own in np.ravel(value)]
    if not all(0 < own < 1 for own in probabilities):
        raise ValueError(f"quantiles lie between 0 and 1, but these are {probabilities}")
    return probabilities


def _outliers(value: Any) -> str:
    if value not in get_args(Outliers):
        raise ValueError(f"outliers is keep, find or drop, not {value!r}")
    return str(value)


def _distance(value: Any) -> float:
    if not value >= 0:
        raise ValueError(f"max_distance is a number of pixels, 0 or more, not {value}")
    return float(value)


_CHECKS = {"bounds": _bounds, "quantiles": _quantiles, "outliers": _outliers, "max_distance": _distance}


def options(
    dimension: int, preset: str = "default", overlap: Overlap = None, threads: int | None = None, **others: Any
) -> Options:
    """The keyword arguments that the jobs share, checked, and with their axes from x to z."""
    if preset not in get_args(Preset):
        raise ValueError(f"the preset {preset!r} is none of {', '.join(get_args(Preset))}")
    if np.ndim(overlap) > 0 and np.shape(overlap) != (dimension,):  # type: ignore[arg-type]
        raise ValueError(f"the overlap needs one fraction, or one for each of the {dimension} axes")
    given = {name: value for name, value in others.items() if value is not None}
    for name, value in given.items():
        if name in ("order", "markov_order", "samples", "seed"):
            given[name] = count(name, value, bits=64 if name == "seed" else 32)
        elif name in ("refine", "local_variance", "validate", "self_check", "holes_only", "level_voids", "shortcuts"):
            if isinstance(value, str):
                raise TypeError(f"{name} is True or False")
            given[name] = bool(value)
        elif name in ("tolerance", "noise_variance", "period"):
            given[name] = float(value)
        elif name in _CHECKS:
            given[name] = _CHECKS[name](value)
    if overlap is not None:
        given["overlap"] = np.broadcast_to(overlap, dimension)[::-1].astype(float).tolist() + [0.0] * (3 - dimension)
    return given | {"preset": preset, "threads": thread_count(threads)}


def prior_text(prior: Any, **keys: Any) -> str | None:
    return None if prior is None else Prior(prior).replace(**keys).to_json()
