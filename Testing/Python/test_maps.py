"""Rasters and points through GDAL: what is missing, what is kept, and what is never fetched."""

import json
import os
import socket
import zipfile

import mstree
import numpy as np
import pytest
import rasterio.shutil
import rasterio.warp
import SimpleITK
from files import MARK, UTM, fill, needs, noise, open_map, read_map, refusal, run, write_map
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.enums import ColorInterp

pytestmark = [pytest.mark.usefixtures("command"), needs("GDAL")]

VALUES = noise(20, 24)
GAPS = np.random.default_rng(1).random(VALUES.shape) < 0.2
FILLED = np.where(GAPS, MARK, VALUES)


def by_windows(source, target, *more):
    """In less memory than the whole image takes."""
    return fill(source, target, "--max-memory", "115M", "--threads", "1", *more)


@pytest.mark.parametrize(("declared", "stored"), [(-3.40282e38, np.finfo("f4").min), (-9999, -9999.001)])
def test_nodata_has_gdals_tolerance(declared, stored):
    fill(write_map("in.tif", np.where(GAPS, stored, VALUES).astype("f4"), nodata=declared), "out.tif")
    assert_array_equal(read_map("out.tif"), FILLED)


@pytest.mark.parametrize(("dtype", "bands"), [("f4", 1), ("i2", 2), ("u1", 3), ("u2", 5)])
def test_alpha_of_any_type_and_band_count_marks_gaps(dtype, bands):
    def finish(file):
        file.colorinterp = [ColorInterp.gray] + [ColorInterp.undefined] * (bands - 1) + [ColorInterp.alpha]

    write_map("in.tif", np.array([VALUES] * bands + [255 * ~GAPS], dtype), finish, photometric="minisblack")
    fill("in.tif", "out.tif")
    assert_array_equal(read_map("out.tif")[:-1], [FILLED] * bands)


def test_a_transparent_pixel_of_a_png_is_a_gap():
    write_map("in.png", np.array([VALUES] * 3 + [255 * ~GAPS], "u1"), driver="PNG", transform=None, crs=None)
    fill("in.png", "out.png")
    assert_array_equal(read_map("out.png")[0], FILLED)


def band_of(source, kind, inner=""):
    source = f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>"
    return f'<VRTRasterBand dataType="{kind}" band="1">{source}{inner}</VRTRasterBand>'


def virtual(source, inner=""):
    with open("in.vrt", "w") as file:
        file.write(f'<VRTDataset rasterXSize="24" rasterYSize="20">{band_of(source, "Float32", inner)}</VRTDataset>')
    return "in.vrt"


def test_a_band_has_a_mask_of_its_own():
    mask = band_of(write_map("m.tif", 255 * (~GAPS).astype("u1")), "Byte")
    fill(virtual(write_map("a.tif", VALUES), f"<MaskBand>{mask}</MaskBand>"), "out.tif")
    assert_array_equal(read_map("out.tif"), FILLED)


@pytest.mark.parametrize(
    "form",
    [
        "/vsicurl/{}",
        "/vsicurl_streaming/{}",
        "/vsicurl?url={}",
        "{}",
        'NETCDF:"{}":v',
        "WMS:{}",
        "/vsizip//vsicurl/{}/a.tif",
    ],
)
def test_a_virtual_raster_fetches_nothing(form):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        refusal(virtual(form.format(f"http://127.0.0.1:{server.getsockname()[1]}/a.zip")), "out.tif")
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("ENVI", "a.dat"),
        ("ENVI", "a.img"),
        ("ENVI", "a.bil"),
        ("HFA", "a.img"),
        ("GPKG", "a.gpkg"),
        ("NITF", "a.ntf"),
        ("VRT", "a.vrt"),
        ("GRIB", "a.grb2"),
    ],
)
def test_whatever_gdal_opens_is_read(driver, name):
    rasterio.shutil.copy(write_map("in.tif", VALUES), name, driver=driver)
    fill(name, "out.tif")
    assert_array_equal(read_map("out.tif"), VALUES)


def test_a_subdataset_is_listed_and_picked():
    for shift, table in enumerate(("LOW", "HIGH")):
        rasterio.shutil.copy(
            write_map("in.tif", VALUES + shift), "a.gpkg", driver="GPKG", raster_table=table, append_subdataset="YES"
        )
    assert "HIGH" in refusal("a.gpkg", "out.tif")
    for words in (["a.gpkg", "--variable", "HIGH"], ["a.gpkg:HIGH"], ["GPKG:a.gpkg:HIGH"]):
        fill(words[0], "out.tif", *words[1:])
        assert_array_equal(read_map("out.tif"), VALUES + 1)


def test_a_truncated_envi_file_is_refused():
    os.truncate(write_map("a.dat", VALUES, driver="ENVI"), VALUES.nbytes - 1)
    assert "truncated" in refusal("a.dat", "out.tif")


def test_mask_values_are_a_palettes_indices():
    table = {0: (0, 0, 0), 1: (9, 0, 0), 2: (255, 255, 255)}
    write_map("m.png", 2 * GAPS.astype("u1"), lambda file: file.write_colormap(1, table), driver="PNG")
    fill(write_map("in.tif", VALUES), "out.tif", "--mask", "m.png", "--mask-values", 2)
    assert_array_equal(read_map("out.tif"), FILLED)


def test_gdals_warnings_reach_the_user():
    with open(write_map("in.tif", np.array([VALUES] * 2)), "r+b") as file:
        extra_samples = file.read().index(b"\x52\x01\x03\x00")
        file.seek(extra_samples)
        file.write(b"\x51")
    assert "warning: GDAL" in fill("in.tif", "out.tif")


def test_a_file_in_an_archive_is_read():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(write_map("in.tif", VALUES))
    fill("/vsizip/a.zip/in.tif", "out.tif")
    assert_array_equal(read_map("out.tif"), VALUES)


@pytest.mark.parametrize("dtype", ["i1", "i4", "f8"])
def test_a_stack_of_pages_keeps_its_type_and_gaps(dtype):
    for page in range(3):
        write_map(
            "page.tif",
            np.where(GAPS, -99, VALUES - 30 * page).astype(dtype),
            nodata=-99,
            transform=None,
            crs=None,
        )
        rasterio.shutil.copy("page.tif", "in.tif", append_subdataset=page > 0)
    fill("in.tif", "between.tif")
    fill("between.tif", "out.mha")
    out = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage("out.mha"))
    assert out.dtype == dtype
    assert_array_equal(out, [np.where(GAPS, MARK, VALUES - 30 * page) for page in range(3)])


@pytest.mark.parametrize("how", [fill, by_windows])
def test_a_cloud_optimized_input_gives_such_an_output(how):
    write_map("in.tif", noise(1500, 1400, dtype="u1"), driver="COG", blocksize=256)
    how("in.tif", "out.tif")
    with open_map("out.tif") as file:
        assert (file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"], file.block_shapes[0]) == ("COG", (256, 256))
        assert file.overviews(1) and np.array_equal(file.read(1), read_map("in.tif"))


def test_a_tiled_input_gives_such_an_output():
    fill(write_map("in.tif", noise(40, 50), tiled=True, blockxsize=32, blockysize=16), "out.tif")
    with open_map("out.tif") as file:
        assert file.block_shapes[0] == (16, 32)


def test_an_undeclared_mark_is_named_and_can_be_declared():
    marked = np.where(GAPS, -9999, VALUES)
    assert "--nodata -9999" in fill(write_map("in.tif", marked), "out.tif")
    assert "warning" not in fill("in.tif", "out.tif", "--nodata", -9999)
    assert_array_equal(read_map("out.tif"), FILLED)
    with pytest.warns(match="-9999"):
        mstree.fill(marked, "flat.json")
    assert_allclose(mstree.fill(marked, "flat.json", nodata=-9999).estimate, FILLED)


@pytest.mark.parametrize("how", [fill, by_windows])
def test_mask_values_bits_and_growth_agree_with_their_definition(how):
    values = noise(*(1500, 1400) if how is by_windows else (60, 50), dtype="u1")
    codes = np.random.default_rng(2).choice(
        np.array([0, 64, 9, 16 + 64], "u2"), values.shape, p=[0.5, 0.49, 0.005, 0.005]
    )
    edged = np.pad((codes == 9) | (codes == 80), 2)
    lags = [(y, x) for y in range(5) for x in range(5) if (y - 2) ** 2 + (x - 2) ** 2 <= 4]
    expected = np.where(np.any([edged[y : y + len(values), x : x + values.shape[1]] for y, x in lags], 0), MARK, values)
    rule = "--mask-values 8-10 --mask-bits 4 --grow-mask 2".split()
    how(write_map("in.tif", values), "out.tif", "--mask", write_map("qa.tif", codes, nodata=0), *rule)
    assert_array_equal(read_map("out.tif"), expected)
    if how is fill:
        own = mstree.fill(values, "flat.json", mask=codes, mask_values=[8, 9, 10], mask_bits=4, grow_mask=2)
        assert_allclose(own.estimate, expected)


@pytest.mark.parametrize(
    ("driver", "name", "table"), [("PNG", "m.png", {0: (200, 0, 0), 1: (0, 90, 0)}), ("BMP", "m.bmp", None)]
)
def test_a_drawn_mask_has_one_band(driver, name, table):
    write_map(
        name,
        (~GAPS).astype("u1"),
        lambda file: table and file.write_colormap(1, table),
        driver=driver,
        transform=None,
        crs=None,
    )
    fill(write_map("in.tif", VALUES), "out.tif", "--mask", name)
    assert_array_equal(read_map("out.tif"), FILLED)


@pytest.mark.parametrize(("mask", "words"), [(VALUES, "hides nothing"), (VALUES == 1, "% of the pixels")])
def test_a_suspect_mask_is_named(mask, words):
    assert words in fill(write_map("in.tif", VALUES), "out.tif", "--mask", write_map("m.tif", mask.astype("u1")))


@pytest.mark.parametrize("kind", ["geojson", "csv"])
def test_points_are_reprojected_to_the_grid(kind):
    rows, columns = np.nonzero(GAPS)
    x, y = rasterio.transform.xy(UTM, rows, columns)
    points = list(zip(*rasterio.warp.transform("EPSG:32633", "EPSG:4326", x, y), map(float, VALUES[GAPS]), strict=True))
    points.append((*points[0][:2], -9999.0))
    with open(f"p.{kind}", "w") as file:
        if kind == "csv":
            file.write("lon,lat,v\n" + "".join(f"{a!r},{b!r},{v}\n" for a, b, v in points))
        else:
            features = [
                {"type": "Feature", "geometry": {"type": "Point", "coordinates": [a, b]}, "properties": {"v": v}}
                for a, b, v in points
            ]
            json.dump({"type": "FeatureCollection", "features": features}, file)
    mstree.Prior(
        {"kind": "covariance", "noise_variance": 1e-4, "terms": [{"type": "exponential", "variance": 900, "range": 60}]}
    ).save("p.json")
    table = "--x lon --y lat --crs EPSG:4326".split() if kind == "csv" else []
    done = run(
        "grid",
        f"p.{kind}",
        "out.tif",
        "--value",
        "v",
        "--like",
        write_map("like.tif", VALUES),
        "--prior",
        "p.json",
        "--nodata",
        -9999,
        *table,
    )
    assert done.returncode == 0, done.stderr
    assert_allclose(read_map("out.tif")[GAPS], VALUES[GAPS], atol=0.05)
