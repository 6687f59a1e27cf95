"""The command stack: files as people have them, masks, windows and the picture."""

import json
import os
from pathlib import Path

import mstree
import nibabel
import numpy as np
import pytest
import xarray as xr
from files import needs, read_map, run, write_map
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import Affine
from stacks import cloudy_days, rms
from test_max_memory import run_in_least_memory

pytestmark = needs("GDAL")
FAST = "--preset fast"
TIMES = [0, 8, 60]
NAMES = "a_2020-01-01.tif a_2020-01-09.tif a_2020-03-01.tif"


@pytest.fixture(scope="module")
def cube():
    """Three dates of two bands, whose second date is empty; and what it should become."""
    values = cloudy_days(6, (24, 28))[1].astype("f4").reshape(3, 2, 24, 28)
    values[1] = np.nan
    return values, mstree.stack(values[:, :, ::-1], times=TIMES, preset="fast").estimate[:, :, ::-1]


def assert_near(result, expected):
    """Another geometry gives a slightly other fit."""
    assert rms(np.reshape(result, expected.shape) - expected) < 0.06


def write_dates(values):
    for name, date in zip(NAMES.split(), values, strict=True):
        write_map(name, date)


@pytest.mark.parametrize("times", ["0,8,60", "2020-01-01,2020-01-09T00:00,2020-03-01", "20200101,20200109,20200301"])
def test_one_file_with_given_times(times, command, cube):
    write_map("in.tif", cube[0])
    command(f"stack out.tif in.tif --bands 2 --times {times} {FAST}")
    assert_near(read_map("out.tif"), cube[1])


def test_a_file_a_date_to_one_file_or_to_many(command, cube):
    write_dates(cube[0])
    os.mkdir("filled")
    command(f"stack all.tif {NAMES} {FAST}")
    command(f"stack filled {NAMES} --stddev {{}}.sd.tif --samples 1 {FAST}")
    assert_near(read_map("all.tif"), cube[1])
    assert_array_equal(np.concatenate([read_map(f"filled/{name}") for name in NAMES.split()]), read_map("all.tif"))
    assert read_map("a_2020-01-09.sd.tif").shape == read_map("filled/a_2020-01-09.sample1.tif").shape == (2, 24, 28)


@pytest.mark.parametrize("axes", [("time", "band"), ("band", "time")])
def test_a_netcdf_cube(axes, command, cube):
    coords = {"time": ("time", TIMES, {"units": "days since 2020-01-01"}), "y": -np.arange(24.0), "x": np.arange(28.0)}
    xr.DataArray(cube[0], coords, ("time", "band", "y", "x"), "v").transpose(*axes, ...).to_netcdf("in.nc")
    command(f"stack out.nc in.nc --stddev sd.nc {FAST}")
    with xr.open_dataset("out.nc") as file:
        assert file["v"].dims == (*axes, "y", "x")
        assert_near(file["v"].transpose("time", ...).values, cube[1])


def write_netcdf_dates(values, times, is_scalar=False, **attributes):
    """Each time is a number and its units."""
    for date, (time, units) in enumerate(times):
        coords = {"time": ("time", [time], {"units": units, **attributes}), "y": -np.arange(24.0), "x": np.arange(28.0)}
        array = xr.DataArray(values[date : date + 1], coords, ("time", "y", "x"), "v")
        (array[0] if is_scalar else array).to_netcdf(f"{date}.nc")


@pytest.mark.parametrize("is_scalar", [False, True])
def test_netcdf_files_that_count_time_differently(is_scalar, command, cube):
    times = [(36, "hours since 2019-12-30 12:00"), (0, "days since 2020-1-9"), (-60, "seconds since 2020-03-01T00:01Z")]
    write_netcdf_dates(cube[0][:, 0], times, is_scalar)
    command(f"stack own.tif 0.nc 1.nc 2.nc {FAST}")
    command(f"stack given.tif 0.nc 1.nc 2.nc --times 0,8,60 {FAST}")
    assert_array_equal(read_map("own.tif"), read_map("given.tif"))


@pytest.mark.parametrize("unit, calendar", [("months", "standard"), ("days", "360_day")])
def test_netcdf_times_that_cannot_be_compared(unit, calendar, command, cube):
    write_netcdf_dates(cube[0][::2, 0], [(k, f"{unit} since 202{k}-01-01") for k in (0, 1)], calendar=calendar)
    assert "give --times" in command("stack out.tif 0.nc 1.nc", 1)
    command(f"stack out.tif 0.nc 1.nc --times 1,2 {FAST}")


@pytest.mark.parametrize(
    "names, options",
    [
        ("B4_20200101 B4_20200109 B4_20200301 B8_20200101 B8_20200109 B8_20200301", ""),
        ("B4.A2020001 B4.A2020009 B4.A2020061 B8.A2020001 B8.A2020009 B8.A2020061", ""),
        ("a4 b4 c4 a8 b8 c8", "--bands 2 --times 0,8,60"),
    ],
)
def test_a_file_a_layer(names, options, command, cube):
    paths = [f"{name}.tif" for name in names.split()]
    for path, layer in zip(paths, cube[0].swapaxes(0, 1).reshape(6, 24, 28), strict=True):
        write_map(path, layer)
    command(f"stack out.tif {' '.join(sorted(paths))} {options} {FAST}")
    assert_near(read_map("out.tif"), cube[1])


def test_months_as_times(command, cube):
    write_map("in.tif", cube[0])
    command(f"stack a.tif in.tif --bands 2 --times 2020-01,2020-02,2020-12 {FAST}")
    command(f"stack b.tif in.tif --bands 2 --times 0,31,335 {FAST}")
    assert_array_equal(read_map("a.tif"), read_map("b.tif"))


@pytest.mark.parametrize("shape", [(16, 16, 4, 4), (32, 32, 1, 4), (32, 32, 4)])
def test_a_medical_series(shape, command):
    truth, cloudy = (own.T.reshape(shape).astype("f4") for own in cloudy_days(4, (32, 32)))
    nibabel.save(nibabel.Nifti1Image(cloudy, np.diag([2, 2, 3, 1])), "in.nii")
    command(f"stack out.nii in.nii --stddev sd.nii {FAST}")
    result = nibabel.load("out.nii")
    assert result.shape == nibabel.load("sd.nii").shape == shape and result.affine[2, 2] == 3
    assert np.median(np.abs(result.get_fdata() - truth)[np.isnan(cloudy)]) < 0.25


def test_integers_keep_their_type_and_unlike_files_their_values(command, cube):
    stored = np.nan_to_num(np.round(100 * cube[0]), nan=-999).astype("i2")
    write_map("a.tif", stored[0], nodata=-999)
    write_map("b.tif", stored[2], nodata=-999)
    write_map("c.tif", 100 * cube[0][2])
    command(f"stack same.tif a.tif b.tif {FAST}")
    command(f"stack unlike.tif a.tif c.tif {FAST}")
    assert read_map("same.tif").dtype == "i2" and read_map("same.tif").min() > -999
    assert_array_equal(read_map("unlike.tif")[2:][stored[2] > -999], 100 * cube[0][2][stored[2] > -999])


@pytest.mark.parametrize("masks", ["--mask all.tif", "--mask m0.tif --mask m1.tif --mask m2.tif"])
def test_masks_by_date(masks, command):
    truth, cloudy = cloudy_days(3, (24, 28))
    bands, codes = np.stack([truth, truth[::-1]], 1).astype("f4"), np.where(np.isnan(cloudy), 9, 4).astype("u1")
    write_dates(bands)
    write_map("all.tif", codes)
    for date, own in enumerate(codes):
        write_map(f"m{date}.tif", own)
    command(f"stack out.tif {NAMES} {masks} --mask-values 9 {FAST}")
    assert_array_equal(read_map("out.tif") != bands.reshape(6, 24, 28), np.repeat(codes == 9, 2, 0))


def test_refusals(command, cube):
    write_dates(cube[0])
    write_map("moved.tif", cube[0][0], transform=Affine(10, 0, 0, 0, -10, 0))
    write_map("small.tif", cube[0][0, :, 1:])
    write_map("one.tif", cube[0][0, 0])
    xr.DataArray(
        cube[0][:, 0], {"time": ("time", [1, 4, 4], {"units": "days since 2020-01-01"})}, ("time", "y", "x"), "v"
    ).to_netcdf("twice.nc")
    for arguments, status, cause in [
        (f"{NAMES} moved.tif", 1, "moved.tif"),
        (f"{NAMES} small.tif", 1, "small.tif"),
        (f"{NAMES} one.tif", 1, "one.tif has a date of 1 bands"),
        (f"{NAMES} --times 1,2,2", 1, "dates 2 and 3 have the same time"),
        (f"{NAMES} a_2020-03-01.tif", 1, "dates 3 and 4 have the same time"),
        ("twice.nc", 1, "dates 2 and 3 have the same time"),
        (f"{NAMES} --times 1,2", 1, "2 times, but the stack has 3"),
        (f"{NAMES} --times 1,2,2020-02-30", 2, "2020-02-30"),
        (f"{NAMES} --mask one.tif --mask one.tif", 2, "one for each input"),
        ("one.tif", 1, "use fill"),
    ]:
        assert cause in command(f"stack out.tif {arguments}", status)
    assert not os.path.exists("out.tif")
    assert "would replace the input" in command(f"stack . {NAMES}", 2)


def test_windows_equal_memory(command):
    _, cloudy = cloudy_days(4, (300, 530))
    cloudy[2] = np.nan
    write_map("in.tif", cloudy.astype("f4"))
    write_map("domain.tif", (np.indices((300, 530)).sum(axis=0) > 90).astype("u1"))
    common = f"--domain domain.tif {FAST} --overlap 0.1"
    run_in_least_memory(command, f"stack a.tif in.tif --stddev sa.tif --plot a.png --save-prior a.json {common}")
    command(f"stack b.tif in.tif --stddev sb.tif --plot b.png {common}")
    assert_allclose(read_map("a.tif"), read_map("b.tif"), atol=1e-4)
    assert_allclose(read_map("sa.tif"), read_map("sb.tif"), 1e-3)
    assert np.mean(command.read("a.png") != command.read("b.png")) < 1e-3
    assert not list(Path().glob(".*"))


def test_a_saved_model_and_the_report(command, cube):
    write_map("in.tif", cube[0])
    assert "RMSE" in command(f"stack a.tif in.tif --bands 2 --save-prior m.json --validate --report r.json {FAST}")
    command(f"stack b.tif in.tif --bands 2 --prior m.json {FAST}")
    assert_array_equal(read_map("a.tif"), read_map("b.tif"))
    assert {"check_coverage", "rmse", "dates"} < set(json.loads(Path("r.json").read_text()))


def test_fill_mentions_stack_and_names_the_bands_of_a_covariate(command, cube):
    write_map("in.tif", cube[0][0])
    write_map("other.tif", cube[0][2])
    said = run("fill", "in.tif", "out.tif", "--covariate", "other.tif", *FAST.split()).stderr
    assert said.count("mstree stack") == 1 and "* other.tif band 2" in said
    assert np.isfinite(read_map("out.tif")).all()
