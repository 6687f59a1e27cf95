"""A domain, holes only, a greatest distance and the globe: in memory, by windows and on Dask."""

import dask.array as da
import files
import mstree
import numpy as np
import pytest
import rasterio
import xarray
from numpy.testing import assert_allclose, assert_array_equal


def near(marked, distance):
    lags = np.argwhere(np.hypot(*(np.indices((2 * distance + 1,) * 2) - distance)) <= distance)
    wide = np.pad(marked, distance)
    return np.any([wide[y : y + marked.shape[0], x : x + marked.shape[1]] for y, x in lags], axis=0)


def open_gaps(gaps):
    reached = np.pad(np.zeros_like(gaps), 1, constant_values=True)
    while (wider := reached | (near(reached, 1) & np.pad(gaps, 1))).sum() > reached.sum():
        reached = wider
    return reached[1:-1, 1:-1]


@pytest.mark.parametrize("choice", ["domain", "holes_only", "max_distance"])
def test_just_the_chosen_gaps_are_filled(cloudy, choice):
    image = cloudy((150, 170))
    gaps, inside = np.isnan(image), np.hypot(*np.indices(image.shape)) < 160
    keywords, left = {
        "domain": ({"domain": inside}, gaps & ~inside),
        "holes_only": ({"holes_only": True}, open_gaps(gaps)),
        "max_distance": ({"max_distance": 3}, ~near(~gaps, 3)),
    }[choice]
    result = mstree.fill(image, **keywords)
    assert 0 < left.sum() < gaps.sum()
    assert_array_equal(np.isnan(result.estimate), left)
    assert_array_equal(result.estimate[~gaps], image[~gaps])
    lazy = mstree.fill(da.from_array(image, chunks=64), **keywords).compute()
    assert_allclose([lazy.estimate, lazy.stddev], [result.estimate, result.stddev], atol=1e-6)


def test_what_lies_outside_the_domain_is_not_used(cloudy):
    image = cloudy((80, 90))
    inside = np.indices(image.shape)[1] < 60
    results = (mstree.fill(np.where(inside, image, other), domain=inside).estimate[inside] for other in (0, 1e6))
    assert_array_equal(*results)
    with pytest.raises(ValueError, match="domain is empty"):
        mstree.fill(image, domain=inside & False)


@files.needs("GDAL")
def test_windows_give_what_memory_gives(command, cloudy, prior):
    image = cloudy((1100, 1200)).astype("f4")
    command.write("in.tif", image)
    command.write("land.tif", (np.hypot(*np.indices(image.shape)) < 1200).astype("u1"))
    prior.save("p.json")
    options = "--prior p.json --preset fast --domain land.tif --holes-only --max-distance 9 --quantiles 0.9"
    command(f"fill in.tif a.tif {options}")
    least = command(f"fill in.tif b.tif {options} --max-memory 1M", 1).split()[-1]
    assert "by windows" in files.run(*f"fill in.tif b.tif {options} --max-memory {least}".split()).stderr
    for tag in ("", ".q90"):
        with rasterio.open(f"a{tag}.tif") as whole, rasterio.open(f"b{tag}.tif") as pieces:
            assert np.isnan(whole.read()).any()
            assert_allclose(pieces.read(), whole.read(), atol=1e-4)


def test_points_and_fusion_keep_to_their_domain_and_distance(prior):
    x, y = np.random.default_rng(0).integers(0, 40, (2, 60))
    marked, inside = np.zeros((40, 40), bool), np.indices((40, 40))[0] < 30
    marked[y, x] = True
    wanted = inside & near(marked & inside, 4)
    result = mstree.grid(x, y, x + y, like=inside, prior=prior, domain=inside, max_distance=4)
    assert_array_equal(np.isfinite(result.estimate), wanted)
    result = mstree.fuse(np.where(marked, 1.0, np.nan), np.ones((5, 5)), prior=prior, domain=inside)
    assert_array_equal(np.isfinite(result.estimate), inside)


@pytest.mark.parametrize("chunks", [None, 40])
def test_the_globe_wraps_and_a_pole_is_one_point(chunks):
    lat, lon = np.linspace(90, -90, 61), np.arange(0.0, 360, 3)
    truth = np.cos(np.radians(lat))[:, None] * np.sin(np.radians(2 * lon + 40)) + np.sin(np.radians(lat))[:, None]
    gappy = truth.copy()
    gappy[10:50, :16] = gappy[:2] = np.nan
    image = xarray.DataArray(gappy, {"lat": lat, "lon": lon})
    estimate = mstree.fill(image.chunk(chunks) if chunks else image).estimate.values
    cut = mstree.fill(gappy).estimate
    assert np.abs(estimate - truth)[10:50, 0].max() < 0.2 * np.abs(cut - truth)[10:50, 0].max()
    assert np.ptp(estimate[0]) == 0 < np.ptp(cut[0])


@files.needs("GDAL")
def test_an_empty_band_stays_empty_with_a_warning(command, cloudy):
    stack = np.stack([cloudy((40, 50)), np.full((40, 50), np.nan)])
    with rasterio.open("in.tif", "w", "GTiff", 50, 40, 2, dtype="float64", transform=files.UTM) as file:
        file.write(stack)
    assert "band 2: warning: too few pixels" in files.run("fill", "in.tif", "out.tif").stderr
    with rasterio.open("out.tif") as file:
        assert np.isnan(file.read()).mean(axis=(1, 2)).tolist() == [0, 1]
