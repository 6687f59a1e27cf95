"""netCDF by the CF conventions: the same cube comes back, and the command and xarray find the same gaps."""

import itertools
import os
import pathlib

import mstree
import netCDF4
import numpy as np
import pytest
import xarray
from files import MARK, fill, needs, noise, open_map, refusal, write_map
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = [pytest.mark.usefixtures("command"), needs("GDAL")]

AXES = {"time": [0.0, 1, 5], "depth": [0.0, 10], "lat": 10.0 + np.arange(5), "lon": 40.0 + 2 * np.arange(6)}


def write(values, axes, form="NETCDF4", **attributes):
    with netCDF4.Dataset("in.nc", "w", format=form) as file:
        file.title = "a test"
        for name, places in axes.items():
            file.createDimension(name, len(places))
            file.createVariable(name, "f8", name)[:] = places
        own = file.createVariable("sst", values.dtype, tuple(axes), fill_value=attributes.pop("_FillValue", None))
        own.set_auto_maskandscale(False)
        own.setncatts(attributes)
        own[:] = values
    return "in.nc"


def flat(values, **attributes):
    return write(values, {name: AXES[name] for name in ("lat", "lon")}, **attributes)


@pytest.mark.parametrize("order", list(itertools.permutations(AXES))[::5])
def test_a_cube_in_any_order_comes_back_with_a_mask_of_its_map(order):
    cube = xarray.DataArray(noise(3, 2, 5, 6), AXES).transpose(*order)
    keep = noise(5, 6) > 15
    write(cube.to_numpy(), {name: AXES[name] for name in order}, units="K", standard_name="sea_water_temperature")
    write_map("mask.tif", keep[::-1].astype("u1"), transform=None, crs=None)
    fill("in.nc", "out.nc", "--mask", "mask.tif", "--stddev", "sd.nc")
    hidden = xarray.DataArray(~keep, dims=("lat", "lon")).broadcast_like(cube)
    expected = xarray.load_dataset("in.nc")
    expected["sst"].data = np.where(hidden, MARK, cube)
    xarray.testing.assert_identical(xarray.load_dataset("out.nc"), expected)
    deviation = xarray.load_dataset("sd.nc")["sst_stddev"]
    assert deviation.dims == order and deviation.standard_name == "sea_water_temperature standard_error"
    assert_array_equal(deviation > 0.5, hidden)


CODINGS = [
    ("f4", -999, {"_FillValue": 1e20, "missing_value": np.float32(-999)}),
    ("f4", -8, {"missing_value": np.float32([-7, -8])}),
    ("f4", -1, {"valid_min": np.float32(0)}),
    ("f4", 9.969209968386869e36, {}),
    ("u1", 254, {"valid_range": np.uint8([0, 100]), "_FillValue": 255}),
    ("i2", 999, {"valid_max": np.int16(200), "scale_factor": 0.5, "add_offset": 2.0}),
    ("i2", 500, {"valid_range": np.float64([0, 200]), "scale_factor": 0.5}),
    ("i1", -1, {"_Unsigned": "true", "_FillValue": -1, "scale_factor": 0.5}),
    ("i1", -2, {"_Unsigned": "true", "valid_range": np.int8([0, -6]), "scale_factor": 0.5}),
]


@pytest.mark.parametrize(("dtype", "gap", "attributes"), CODINGS)
@pytest.mark.filterwarnings("ignore:variable 'sst' has multiple fill values")
def test_all_of_cf_marks_gaps_and_the_packing_stays(dtype, gap, attributes):
    gaps = noise(5, 6) < 15
    flat(np.where(gaps, gap, noise(5, 6)).astype(dtype), **attributes)
    expected = np.where(gaps, MARK, noise(5, 6) * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0))
    fill("in.nc", "out.nc")
    out = xarray.load_dataset("out.nc")["sst"]
    assert out.encoding["dtype"] == dtype
    assert_allclose(out, expected)
    for decodes in (True, False):
        assert_allclose(
            mstree.fill(xarray.load_dataset("in.nc", mask_and_scale=decodes)["sst"], "flat.json").estimate, expected
        )


def test_a_filled_value_stays_in_the_valid_range():
    fill(flat(np.where(noise(5, 6) < 15, 200, 1).astype("u1"), valid_max=np.uint8(70)), "out.nc")
    assert xarray.load_dataset("out.nc")["sst"].max() == 70


def test_plain_coordinates_give_a_map_with_north_up():
    fill(write(noise(6, 5), {"x": AXES["lon"], "y": AXES["lat"]}), "out.tif")
    with open_map("out.tif") as file:
        assert tuple(file.transform)[:6] == (2, 0, 39, 0, -1, 14.5)
        assert_array_equal(file.read(1), noise(6, 5).T[::-1])


def test_a_projection_reaches_a_geotiff():
    fill(write_map("in.tif", noise(5, 6)), "between.nc")
    fill("between.nc", "out.tif")
    with open_map("in.tif") as before, open_map("out.tif") as after:
        assert (after.crs.to_epsg(), after.transform) == (32633, before.transform)
        assert_array_equal(after.read(), before.read())


def test_uneven_coordinates_are_kept_or_refused():
    write(noise(5, 6), {"lat": [0, 1, 3, 6, 10], "lon": AXES["lon"]})
    assert "unevenly" in refusal("in.nc", "out.tif")
    fill("in.nc", "out.nc", "--type", "float64")
    xarray.testing.assert_identical(xarray.load_dataset("out.nc"), xarray.load_dataset("in.nc"))


def test_several_variables_are_listed_and_the_others_stay():
    cube = xarray.Dataset({"a": (("y", "x"), noise(5, 6)), "sea": (("y", "x"), (noise(5, 6) > 15).astype("i1"))})
    cube.to_netcdf("in.nc", group="inner")
    assert "inner/a, inner/sea" in refusal("in.nc", "out.nc")
    fill("in.nc", "in.nc", "--variable", "a", "--mask", "in.nc:sea")
    xarray.testing.assert_equal(
        xarray.load_dataset("in.nc", group="inner"), cube.assign(a=cube.a.where(cube.sea, MARK))
    )


def test_an_hdf5_file_that_is_not_itks_is_read():
    os.rename(flat(noise(5, 6)), "in.h5")
    fill("in.h5", "out.tif")
    with open_map("out.tif") as file:
        assert_array_equal(np.sort(file.read(), None), np.sort(noise(5, 6), None))


def test_a_truncated_classic_file_is_refused():
    os.truncate(flat(noise(5, 6), form="NETCDF3_CLASSIC"), os.path.getsize("in.nc") - 4)
    assert "truncated" in refusal("in.nc", "out.nc")


@pytest.mark.skipif("MSTREE_DATA_DIR" not in os.environ, reason="MSTREE_DATA_DIR is unset")
@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("alboran_sst_10days", "SST"),
        ("oisst_2deg_4variables", "anom"),
        ("stageiv_rain_23hours", "Total_precipitation_surface_1_Hour_Accumulation"),
    ],
)
@pytest.mark.filterwarnings("ignore:variable '.*' has multiple fill values")
def test_real_files_come_back_the_same(name, variable):
    path = pathlib.Path(os.environ["MSTREE_DATA_DIR"], "geo", name + ".nc")
    fill(path, "out.nc", "--variable", variable)
    before, after = xarray.load_dataset(path), xarray.load_dataset("out.nc")
    assert after[variable].notnull().all()
    after[variable].data = np.where(before[variable].isnull(), np.nan, after[variable])
    xarray.testing.assert_identical(after, before)
