import sys

import dask.array as da
import matplotlib.pyplot as plt
import mstree
import numpy as np
import pytest
import SimpleITK
import xarray
from mstree import _feedback
from numpy.testing import assert_allclose, assert_array_equal

plt.switch_backend("agg")
pytestmark = pytest.mark.filterwarnings("ignore:the error bars cannot be trusted")


def test_a_listener_hears_the_work_and_can_stop_it(cloudy, prior):
    def stop(fraction):
        assert fraction < 1
        raise KeyError

    values, seen = cloudy((300, 300)), []
    with pytest.raises(KeyError):
        mstree.fill(values, prior, progress=stop)
    mstree.fill(values, prior, progress=seen.append)
    assert seen == sorted(seen) and seen[0] < seen[-1] == 1
    seen.clear()
    mstree.fill(da.from_array(values, 100), prior).compute(progress=seen.append)
    assert seen == sorted(seen) and len(set(seen)) > 9 and seen[-1] == 1
    with pytest.raises(TypeError, match="progress is"):
        mstree.fill(values, progress="yes")


@pytest.mark.parametrize(
    ("progress", "is_terminal", "wait", "draws"),
    [
        (None, True, 0, True),
        (None, False, 0, False),
        (True, False, 0, True),
        (False, True, 0, False),
        (None, True, 1e9, False),
    ],
)
def test_the_bar(progress, is_terminal, wait, draws, capsys, monkeypatch):
    monkeypatch.setattr(_feedback, "_SECONDS_WITHOUT_BAR", wait)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    mstree.fill([1, np.nan, 2], {"kind": "covariance", "terms": []}, progress=progress)
    line = f"[{'#' * 25}] 100% fill"
    drawn = capsys.readouterr().err
    assert drawn.endswith(f"\r{line}\r{' ' * len(line)}\r") if draws else not drawn


def panels(figure):
    """The pictures by their titles."""
    figure.canvas.draw()
    plt.close(figure)
    return {axes.get_title(): axes.images[0].get_array().astype(float).filled(np.nan) for axes in figure.axes}


@pytest.mark.parametrize(
    "kind",
    [
        np.asarray,
        np.ma.masked_invalid,
        SimpleITK.GetImageFromArray,
        lambda values: xarray.DataArray(values.T[None], dims=("band", "x", "y")),
    ],
)
def test_an_estimate_of_any_kind(kind, cloudy, prior):
    values = cloudy((30, 40))
    shown, plain = panels(mstree.fill(kind(values), prior).plot()), mstree.fill(values, prior)
    assert_array_equal(shown["input"], values)
    assert_array_equal(shown["estimate"], plain.estimate)
    assert_array_equal(shown["standard deviation"], plain.stddev)


def test_layers_curves_points_and_lazy_results(cloudy, prior):
    days = np.stack([np.nan_to_num(cloudy((30, 40)), nan=10) + k for k in range(3)])
    days[2, 5:15, 5:15] = np.nan
    for result in (mstree.stack(days), mstree.stack(list(days)), mstree.fill(days, preset="fast")):
        assert_array_equal(panels(result.plot())["input, index 2"], days[2])
        assert_array_equal(panels(result.plot(0))["estimate, index 0"], days[0])
    lazy = panels(mstree.fill(da.from_array(days[2], 20), prior).plot())
    assert_allclose(lazy["estimate"], mstree.fill(days[2], prior).estimate, 1e-6)
    curve = mstree.fill(days[2, 8])
    assert_array_equal(curve.plot().axes[0].lines[1].get_ydata(), curve.estimate)
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 50))
    result = mstree.grid(x, y, x + y, spacing=0.5)
    assert_allclose(result.plot().axes[1].lines[0].get_ydata(), (result.coordinates[1][0] - y) / 0.5)
    plt.close("all")


def test_motion_labels_and_detections(prior, mosaic, radar):
    field = mstree.sample(prior, (64, 68), seed=1)
    for job, count in ((mstree.flow, 3), (mstree.register, 5)):
        figure = job(field[:, 2:], field[:, :-2], spacing=(1, 3)).plot()
        (arrows,) = (own for axes in figure.axes for own in axes.collections)
        assert np.median([arrows.U, arrows.V], axis=1) == pytest.approx([2, 0], abs=0.1)
        shown = panels(figure)
        assert len(shown) == count and np.median(shown["displacement"]) == pytest.approx(6, abs=0.2)
    model, scene, _ = mosaic
    result = mstree.texture.classify(model, scene[:200, :300])
    figure = result.plot()
    assert figure.axes[1].images[0].get_extent() == [-0.5, 319.5, 223.5, -0.5]
    colours = panels(figure)["labels"]
    assert_array_equal((colours == colours[0, 0]).all(-1), result.labels == result.labels[0, 0])
    scene = radar[1][:300, :300]
    found = mstree.sar.cfar(scene)
    assert_array_equal(mstree.sar.plot(scene, found).axes[0].lines[0].get_xdata(), found["column"])
    plt.close("all")
