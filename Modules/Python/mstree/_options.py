"""From keyword arguments to what the compiled part takes."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from ._models import Prior

Preset: TypeAlias = Literal["fast", "default", "accurate"]
Mean: TypeAlias = Literal["auto", "constant", "plane"]
Overlap: TypeAlias = float | Sequence[float] | None
Tree: TypeAlias = tuple[str, int | None, float | None, list[float] | None]
Fit: TypeAlias = tuple[str, float | None, bool, int, bool]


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


def tree(dimension: int, preset: str, order: int | None, tolerance: float | None, overlap: Overlap) -> Tree:
    if preset not in get_args(Preset):
        raise ValueError(f"the preset {preset!r} is none of {', '.join(get_args(Preset))}")
    if np.ndim(overlap) > 0 and np.shape(overlap) != (dimension,):  # type: ignore[arg-type]
        raise ValueError(f"the overlap needs one fraction, or one for each of the {dimension} axes")
    fractions = (
        None if overlap is None else np.broadcast_to(overlap, dimension)[::-1].tolist() + [0.0] * (3 - dimension)
    )
    return preset, None if order is None else count("order", order), tolerance, fractions


def prior_text(prior: Any, **keys: Any) -> str | None:
    return None if prior is None else Prior(prior).replace(**keys).to_json()
