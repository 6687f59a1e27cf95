"""Pictures of results. Their axes count pixels."""

import math
from typing import Any

import numpy as np

try:
    import matplotlib.pyplot as plt
    from matplotlib.colors import LogNorm
    from matplotlib.patches import Patch
except ImportError as error:
    raise ImportError("pictures need matplotlib, which comes with: pip install 'mstree[plot]'") from error

from ._files import Array
from ._masks import measured
from ._output import Source

_MOST_PIXELS_ACROSS = 1500
_ARROWS_ACROSS = 24
_GAP_COLOUR = "#d9c7c7"


def _limits(values: Array, tail: float = 0.5) -> dict[str, Any]:
    """Without a percentage at each end."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [tail, 100 - tail]) if known.size else (0, 1)
    return {"vmin": low, "vmax": high} if low < high or not tail else _limits(values, 0)


class _Sheet:
    """A row of panels that show one plane: a layer, a slice, or the image itself."""

    def __init__(self, source: Source, shape: tuple[int, ...], panels: int) -> None:
        self.source, self.shape = source, shape[-2:]
        lengths = np.linalg.norm(source.steps, axis=1)
        ratio = shape[-2] * lengths[1] / (shape[-1] * lengths[0])
        self.aspect = lengths[1] / lengths[0] if 1 / 5 < ratio < 5 else "auto"
        self.is_upward = source.is_map and source.steps[1, 1] > 0
        size = (4.4 * panels, 3.3 * min(max(ratio, 0.4), 1.5) + 0.8)
        self.figure, axes = plt.subplots(1, panels, figsize=size, sharex=True, sharey=True, layout="constrained")
        self._free = iter(np.ravel(axes))

    def show(self, title: str, plane: Array, cmap: str = "viridis", size: Any = None, **style: Any) -> Any:
        axes, step = next(self._free), math.ceil(max(plane.shape[:2]) / _MOST_PIXELS_ACROSS)
        height, width = np.array(self.shape if size is None else size) - 0.5
        upward = slice(None, None, 1 if self.is_upward else -1)
        picture = axes.imshow(
            plane[::step, ::step],
            plt.get_cmap(cmap).with_extremes(bad=_GAP_COLOUR),
            aspect=self.aspect,
            origin="lower" if self.is_upward else "upper",
            extent=[-0.5, width, *[-0.5, height][upward]],
            **style,
        )
        axes.set(title=title, xlim=(-0.5, self.shape[1] - 0.5), ylim=(-0.5, self.shape[0] - 0.5)[upward])
        if plane.ndim == 2:
            self.figure.colorbar(picture, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
        return axes


def _planes(source: Source, part: Any) -> Array:
    """With the axes (layers or components, slices, y, x)."""
    values = source.layers_of(part).values
    return measured(values.reshape(len(values), -1, *values.shape[1:][-2:]), np.result_type(values, np.float32))


def _middle(planes: Array, index: int | None) -> int:
    return planes.shape[1] // 2 if index is None else index


def _grey(layers: Array, index: int) -> Array:
    return np.asarray(measured(layers.reshape(len(layers), -1, *layers.shape[-2:])[:, index]).mean(axis=0))


def estimate(result: Any, source: Source, index: int | None) -> Any:
    values, stddev = (
        own.reshape(-1, *own.shape[2:]) for own in (_planes(source, result.estimate), _planes(source, result.stddev))
    )
    given = None if source.layers is None else measured(source.layers, values.dtype).reshape(values.shape)
    if index is None:
        # The plane that has most of both gaps and measurements.
        share = np.zeros(1) if given is None else np.isfinite(given).reshape(len(given), -1).mean(axis=1)
        index = int(np.argmax(share * (1 - share))) if np.any(share * (1 - share)) else len(values) // 2
    if values.ndim == 2:
        figure, axes = plt.subplots(figsize=(9, 3.5), layout="constrained")
        places, reach = np.arange(values.shape[1]), 1.96 * stddev[index]
        axes.plot(places, np.nan * places if given is None else given[index], ".", color="0.4", ms=2, label="input")
        axes.plot(places, values[index], color="C0", label="estimate")
        axes.fill_between(places, values[index] - reach, values[index] + reach, alpha=0.3, label="95% error bar")
        axes.legend()
        return figure
    sheet, limits = _Sheet(source, values.shape, 2 + (given is not None)), _limits(values[index])
    which = f", index {index}" if len(values) > 1 else ""
    if given is not None:
        sheet.show("input" + which, given[index], interpolation="nearest", **limits)
    sheet.show("estimate" + which, values[index], **limits)
    axes = sheet.show("standard deviation", stddev[index], "magma", **_limits(stddev[index], 0.05) | {"vmin": 0})
    if source.points is not None:
        axes.plot(*source.points.T[:2], ".", color="cyan", ms=3, mew=0)
    return sheet.figure


def flow(result: Any, source: Source, index: int | None) -> Any:
    planes = _planes(source, result.displacement)
    index, is_registration = _middle(planes, index), hasattr(result, "warped")
    sheet = _Sheet(source, planes.shape, 2 + (result.stddev is not None) + 2 * is_registration)
    fixed = _grey(source.layers, index)
    sheet.show("fixed", fixed, "gray", **_limits(fixed))
    if is_registration:
        warped = _planes(source, result.warped)[:, index].mean(axis=0)
        sheet.show("moving, warped", warped, "gray", **_limits(warped))
    length = np.linalg.norm(planes[:, index], axis=0)
    axes = sheet.show("displacement", length, **_limits(length))
    step = math.ceil(max(length.shape) / _ARROWS_ACROSS)
    some = (slice(min(step, *length.shape) // 2, None, step),) * 2
    moves = np.tensordot(np.linalg.inv(source.steps).T, planes[:, index][:, some[0], some[1]], 1)[:2]
    scale = max(_limits(np.hypot(*moves), 2)["vmax"] / step, 1e-6)
    axes.quiver(
        *np.indices(length.shape)[::-1, some[0], some[1]],
        *moves,
        color="white",
        angles="xy",
        scale_units="xy",
        scale=scale,
    )
    if is_registration:
        jacobian = _planes(source, result.jacobian)[0, index]
        reach = max(_limits(np.abs(jacobian - 1))["vmax"], 0.01)
        sheet.show("Jacobian determinant", jacobian, "RdBu_r", vmin=1 - reach, vmax=1 + reach)
    if result.stddev is not None:
        stddev = _planes(source, result.stddev)[0, index]
        sheet.show("standard deviation", stddev, "magma", norm=LogNorm(**_limits(stddev[stddev > 0])))
    return sheet.figure


def labels(result: Any, source: Source, index: int | None) -> Any:
    codes, confidence = _planes(source, result.labels), _planes(source, result.confidence)
    index, given = _middle(codes, index), source.layers
    sheet = _Sheet(source, codes.shape if given is None else given.shape, 2 + (given is not None))
    if given is not None:
        grey = _grey(given, index * round(source.block[-1]) if given.ndim > 3 else 0)
        sheet.show("input", grey, "gray", **_limits(grey))
    colours, legend = np.full((*codes.shape[2:], 3), 200, np.uint8), []
    for code, name, colour in result._legend[1]:
        if (is_own := codes[0, index] == code).any():
            colours[is_own] = colour
            legend.append(Patch(color=np.divide(colour, 255), label=name))
    size = (
        None if given is None else codes.shape[2:] * source.block[1::-1]
    )  # The last blocks may reach beyond the image.
    axes = sheet.show("labels", colours, size=size, interpolation="nearest")
    axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", ncols=1 + len(legend) // 16)
    sheet.show("confidence", confidence[0, index], "magma", size, interpolation="nearest", vmin=0, vmax=1)
    return sheet.figure


def detections(source: Source, decibels: Array, found: Array) -> Any:
    # The brightest pixel of each block keeps small objects in sight.
    step, peaks = math.ceil(max(decibels.shape) / _MOST_PIXELS_ACROSS), decibels
    for axis in (0, 1):
        peaks = np.fmax.reduceat(peaks, np.arange(0, peaks.shape[axis], step), axis)
    sheet = _Sheet(source, decibels.shape, 1)
    sheet.figure.set_size_inches(1.8 * sheet.figure.get_size_inches())
    limits = _limits(peaks, 0.02) | {"vmin": _limits(peaks, 5)["vmin"]}
    axes = sheet.show(f"{len(found)} detections, on the scene in decibels", peaks, "gray", **limits)
    axes.plot(found["column"], found["row"], "o", ms=12, mfc="none", mec="red")
    return sheet.figure
