"""Radar images as their makers save them, masks, and detections on a map."""

import csv
import io
import json
import os
import sqlite3
import subprocess
from pathlib import Path

import files
import mstree
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint
from test_max_memory import run_in_least_memory

pytestmark = files.needs("GDAL")
MODEL = Path(__file__).parents[1] / "Saved" / "sar-2.json"
PLAIN = {"transform": None, "crs": None}


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def said(arguments):
    done = subprocess.run(
        [os.environ["MSTREE_PROGRAM"], *arguments.split()], capture_output=True, text=True, check=True
    )
    return done.stderr


@pytest.fixture
def chip(radar, command):
    x, y = radar[2][0]
    return radar[1][y - 48 : y + 48, x - 50 : x + 50]


def score(command, path):
    return float(next(csv.DictReader(io.StringIO(command(f"sar score {MODEL} {path}"))))["discriminant"])


def phoenix(z, native=0):
    head = f"\n[PhoenixHeaderVer01.04]\nPhoenixHeaderLength= 00200\nnative_header_length= {native}\n"
    head += f"NumberOfColumns= {z.shape[1]}\nNumberOfRows= {z.shape[0]}\n[EndofPhoenixHeader]\n"
    turns = np.angle(z) / (2 * np.pi) % 1
    bands = np.array([300 * abs(z), 4096 * turns], ">u2") if native else np.array([abs(z), 2 * np.pi * turns], ">f4")
    return head.ljust(200 + native).encode() + bands.tobytes()


def sicd(path, bands, categories, xml=""):
    """GDAL writes no segment of XML here, so one is appended, and the file's header is made to list it."""
    files.write_map(path, bands, driver="NITF", ICAT="SAR", IREP="NODISPLY", ISUBCAT=categories, **PLAIN)
    old, text = Path(path).read_bytes(), f'<SICD xmlns="urn:SICD:1.1.0">{xml}</SICD>'.encode()
    head = b"DE" + b"XML_DATA_CONTENT".ljust(25) + b"01U".ljust(169) + b"0000"
    lengths = b"%012d%06d" % (len(old) + 13 + len(head) + len(text), int(old[354:360]) + 13)
    listed = b"001%04d%09d" % (len(head), len(text))
    Path(path).write_bytes(old[:342] + lengths + old[360:388] + listed + old[391:] + head + text)


def named(*names):
    return lambda file: setattr(file, "descriptions", names)


def envi_in_capitals(path, z):
    files.write_map("s.bin", z, driver="ENVI")
    Path("s.bin").rename(Path(path).with_suffix(".BIN"))
    Path("s.hdr").rename(path)


WRITERS = {
    "S11.HDR": envi_in_capitals,
    "steps.tif": lambda path, z: files.write_map(
        path, np.array([300 * abs(z), np.angle(z) / (2 * np.pi) % 1 * 65535]).round().astype("u2")
    ),
    "hb03333.015": lambda path, z: Path(path).write_bytes(phoenix(z)),
    "HB06158": lambda path, z: Path(path).write_bytes(phoenix(z, 512)),
    "s11.bin": lambda path, z: files.write_map(path, z, driver="ENVI"),
    "s11.hdr": lambda path, z: files.write_map("s11.bin", z, driver="ENVI"),
    "parts.nitf": lambda path, z: sicd(path, np.array([z.real, z.imag]), "I,Q"),
    "whole.ntf": lambda path, z: sicd(path, np.array([100 * z.real, 100 * z.imag]).round().astype("i2"), "I,Q"),
    "radians.tif": lambda path, z: files.write_map(path, np.array([abs(z), np.angle(z)])),
    "degrees.tif": lambda path, z: files.write_map(path, np.array([abs(z), np.angle(z, deg=True) % 360])),
    "named.tif": lambda path, z: files.write_map(
        path, np.array([np.angle(z), abs(z) ** 2]), named("Phase_VV", "Intensity_VV")
    ),
    "iq.tif": lambda path, z: files.write_map(path, np.array([z.real, z.imag]), named("In-phase", "Quadrature phase")),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_scores_alike(name, chip, command):
    WRITERS[name](name, chip)
    assert score(command, name) == pytest.approx(score(command, files.write_map("plain.tif", chip)), 0.01)


def test_a_sicd_of_bytes_has_its_table_and_its_corners(chip, command):
    table = np.geomspace(0.01, abs(chip).max(), 256)
    codes = np.array(
        [np.searchsorted(table, abs(chip)).clip(0, 255), np.angle(chip) / (2 * np.pi) % 1 * 256 // 1], "u1"
    )
    amplitudes = "".join(f'<Amplitude index="{i}">{value}</Amplitude>' for i, value in enumerate(table))
    corners = {"1:FRFC": (0, 0), "2:FRLC": (99, 0), "3:LRLC": (99, 95), "4:LRFC": (0, 95)}
    points = "".join(
        f'<ICP index="{i}"><Lat>{-y / 1e5}</Lat><Lon>{x / 1e5}</Lon></ICP>' for i, (x, y) in corners.items()
    )
    data = f"<ImageData><AmpTable>{amplitudes}</AmpTable><NumRows>96</NumRows></ImageData>"
    sicd("a.ntf", codes, "M,P", f"{data}<GeoData><ImageCorners>{points}</ImageCorners></GeoData>")
    files.write_map("plain.tif", (table[codes[0]] * np.exp(2j * np.pi / 256 * codes[1])).astype("c8"))
    assert score(command, "a.ntf") == pytest.approx(score(command, "plain.tif"), 1e-4)
    command("sar cfar a.ntf a.csv")
    (found,) = rows("a.csv")
    assert_allclose([1e5 * float(found[key]) for key in ("longitude", "latitude")], [50, -48], atol=1)


def test_two_polarizations_are_no_magnitude_and_phase(chip, command):
    files.write_map("two.tif", np.array([abs(chip), abs(chip[::-1]).clip(0, 6)]))
    assert "needs phase" in command(f"sar score {MODEL} two.tif", 1)
    assert "--band" in command("sar cfar two.tif a.csv", 1)
    command("sar cfar two.tif a.csv --band 1")
    assert len(rows("a.csv")) == 1


def test_a_damaged_phoenix_file_gives_a_message(chip, command):
    whole = phoenix(chip)
    for damaged in (whole[:150], whole[: len(whole) // 2 + 200], whole[:-1], whole.replace(b"Rows= 96", b"Rows= -6")):
        Path("a.000").write_bytes(damaged)
        assert any(word in command(f"sar score {MODEL} a.000", 1) for word in ("truncated", "NumberOfRows"))


def place(x, y):
    """A swath at 60 degrees north that is turned and a little bent, with pixels of about 10 m."""
    return 4 + (1.6e-4 * x + 0.8e-4 * y + 2e-9 * x * x), 60 + (0.4e-4 * x - 0.8e-4 * y)


@pytest.fixture
def swath(command):
    """Amplitudes with a ship along a row at sea, another on the land of the left, and that land's polygon."""
    pixels = np.random.default_rng(0).gamma(4, size=(600, 900))
    pixels[299:302, 590:611] *= 100
    pixels[99:102, 90:111] *= 100
    points = [GroundControlPoint(y, x, *place(x, y)) for x in range(0, 901, 100) for y in range(0, 601, 100)]
    files.write_map("in.tiff", (50 * np.sqrt(pixels)).astype("u2"), transform=None, gcps=points, crs="EPSG:4326")
    ring = [place(x, y) for x, y in ((-900, -900), (300, -900), (300, 2000), (-900, 2000), (-900, -900))]
    Path("land.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    files.write_map("land.tif", (np.indices(pixels.shape)[1] < 300).astype("u1"), nodata=0, **PLAIN)


def test_control_points_give_place_size_and_heading(swath, command):
    command("sar cfar in.tiff a.geojson --exclude land.geojson --false-alarm-rate 1e-9")
    (ship,) = json.loads(Path("a.geojson").read_text())["features"]
    assert_allclose(ship["geometry"]["coordinates"], place(600.5, 300.5), rtol=0, atol=1e-5)
    east, north = 1.624e-4 * 55800, 0.4e-4 * 111412
    assert ship["properties"]["length"] == pytest.approx(21 * np.hypot(east, north), 0.01)
    assert ship["properties"]["heading"] == pytest.approx(np.degrees(np.arctan2(east, north)), abs=0.5)


def test_a_geopackage_holds_the_table(swath, command):
    command("sar cfar in.tiff a.csv --points a.gpkg")
    with sqlite3.connect("a.gpkg") as file:
        stored = file.execute("select longitude, length from points").fetchall()
    assert_allclose(stored, [[float(row[key]) for key in ("longitude", "length")] for row in rows("a.csv")])


@pytest.mark.parametrize(
    ("option", "column"),
    [
        ("--exclude land.tif", 600),
        ("--exclude land.geojson", 600),
        ("--mask land.tif", 100),
        ("--mask land.geojson", 100),
    ],
)
def test_masks_choose_where_to_search(swath, command, option, column):
    command(f"sar cfar in.tiff a.csv --false-alarm-rate 1e-9 {option}")
    assert [round(float(row["column"])) for row in rows("a.csv")] == [column]


def test_the_trained_detector_takes_a_mask(radar, command):
    radar[0].save("model.json")
    files.write_map("in.tif", radar[1][:200, :400], **PLAIN)
    files.write_map("land.tif", (np.indices((200, 400))[1] < 256).astype("u1"), **PLAIN)
    command("sar detect model.json in.tif a.csv --exclude land.tif --all")
    assert [round(float(row["column"]) / 8) for row in rows("a.csv")] == [40]


def test_cfar_by_windows_is_the_same(swath, command):
    arguments = "sar cfar in.tiff {} --exclude land.geojson --grow-mask 5 --false-alarm-rate 1e-4"
    run_in_least_memory(command, arguments.format("a.csv"))
    command(arguments.format("b.csv"))
    assert len(rows("a.csv")) > 20 and rows("a.csv") == rows("b.csv")


@pytest.mark.parametrize("form", ["hh.tif hv.tif vv.tif", "C3", "bands.tif"])
def test_whitening_by_windows_equals_the_definition(form, radar, command):
    y = np.tensordot([[2, 0, 0], [1j, 1, 0], [1, 2 - 1j, 3]], np.split(radar[1][:900, :600], 3), 1).astype("c8")
    Path("C3").mkdir()
    elements = {}
    for i, name in enumerate(("hh", "hv", "vv")):
        files.write_map(f"{name}.tif", y[i])
        for j in range(i, 3):
            c, key = y[i] * y[j].conj(), f"C{i + 1}{j + 1}"
            elements |= {key: c.real} if i == j else {f"{key}_real": c.real, f"{key}_imag": c.imag}
    for key, values in elements.items():
        files.write_map(f"C3/{key}.bin", values, driver="ENVI")
    files.write_map("bands.tif", np.array([*elements.values()])[::-1], named(*[*elements][::-1]))
    keep = np.indices(y.shape[1:])[0] < 100
    files.write_map("keep.tif", keep.astype("u1"))
    inverse = np.linalg.inv(y[:, keep].astype(complex) @ y[:, keep].conj().T / keep.sum())
    run_in_least_memory(command, f"sar whiten {form} a.tif --clutter-mask keep.tif")
    command(f"sar whiten {form} b.tif --clutter-mask keep.tif")
    assert_allclose(files.read_map("a.tif"), np.einsum("iyx,ij,jyx->yx", y.conj(), inverse, y).real, 1e-4)
    assert_allclose(files.read_map("b.tif"), files.read_map("a.tif"), 1e-6)


def test_matrices_in_another_order_are_refused(radar, command):
    files.write_map("in.tif", np.array(np.split(radar[1][:90, :50].real, 9)))
    assert "in the order" in command("sar whiten in.tif out.tif", 1)


def test_a_forgotten_output_costs_no_channel(chip, command):
    for name in ("hh", "hv", "vv"):
        files.write_map(f"{name}.tif", chip)
    command("sar whiten hh.tif hv.tif vv.tif", 2)
    assert_array_equal(files.read_map("vv.tif"), chip)


@pytest.mark.parametrize(("side", "is_whole"), [(2, False), (2, True), (3, False), (3, True)])
def test_matrices_may_be_complex_bands(side, is_whole, radar, command):
    y = np.tensordot([[2, 0, 0], [1j, 1, 0], [1, 2 - 1j, 3]], np.split(radar[1][:90, :50], 3), 1)[:side]
    bands = [y[i] * y[j].conj() for i in range(side) for j in range(0 if is_whole else i, side)]
    files.write_map("in.tif", np.array(bands, "c8"))
    command("sar whiten in.tif out.tif")
    inverse = np.linalg.inv(np.einsum("iyx,jyx->ij", y, y.conj()) / y[0].size)
    assert_allclose(files.read_map("out.tif"), np.einsum("iyx,ij,jyx->yx", y.conj(), inverse, y).real, 1e-4)


def test_a_border_of_zeros_is_missing_among_decibels(command):
    decibels = 10 * np.log10(np.random.default_rng(0).gamma(4, size=(300, 300))) - 25
    decibels[150:153, 95:106] += 15
    decibels[:, :90] = 0
    files.write_map("in.tif", decibels)
    command("sar cfar in.tif a.csv --scale decibels --false-alarm-rate 1e-8")
    assert [round(float(row["column"])) for row in rows("a.csv")] == [100]


@pytest.mark.parametrize("scale", ["amplitude", "decibels"])
def test_coarse_whole_numbers_keep_the_rate(scale, command):
    power = np.random.default_rng(0).gamma(4, 0.25, (1000, 1000))
    values = 5 * np.sqrt(power) if scale == "amplitude" else 50 + 10 * np.log10(power)
    files.write_map("in.tif", values.round().astype("u1"))
    command(f"sar cfar in.tif a.csv --scale {scale} --false-alarm-rate 1e-4")
    assert 50 < sum(float(row["pixels"]) for row in rows("a.csv")) < 200


@pytest.mark.parametrize(("gain", "warnings"), [(1.2, ["rounded"]), (20, []), (80, ["clipped"])])
def test_a_scene_that_its_bytes_cannot_hold_gets_a_warning(gain, warnings, command):
    amplitudes = gain * np.sqrt(np.random.default_rng(0).gamma(4, size=(300, 300)))
    files.write_map("in.tif", amplitudes.clip(0, 255).astype("u1"))
    text = said("sar cfar in.tif a.csv")
    assert [word for word in ("rounded", "clipped") if word in text] == warnings


def test_polygons_on_a_scene_with_no_place_get_a_warning(swath, command):
    files.write_map("plain.tif", files.read_map("in.tiff"), **PLAIN)
    assert "not georeferenced" in said("sar cfar plain.tif a.csv --exclude land.geojson")
    assert "not georeferenced" not in said("sar cfar in.tiff a.csv --exclude land.geojson")


def test_bands_that_are_no_complex_number_are_refused(chip, command):
    decibels = 20 * np.log10(abs(chip))
    for bands in ([decibels - 15, decibels - 22], [decibels, np.angle(chip)], [np.angle(chip), abs(chip)]):
        files.write_map("in.tif", np.array(bands))
        assert "decibels" in command(f"sar detect {MODEL} in.tif a.csv", 1)


def test_detect_leads_to_cfar(chip, command):
    files.write_map("one.tif", abs(chip))
    files.write_map("two.tif", np.array([abs(chip), abs(chip[::-1])]))
    for arguments, status in ((f"{MODEL} one.tif", 1), (f"{MODEL} two.tif", 1), ("one.tif", 2)):
        assert "sar cfar" in command(f"sar detect {arguments} a.csv", status)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_detect_takes_a_mask_in_python(is_lazy, radar):
    scene, keep = radar[1][:200, :400], np.indices((200, 400))[1] >= 256
    if is_lazy:
        found = mstree.sar.detect(radar[0], pytest.importorskip("dask.array").from_array(scene), mask=keep).compute()
    else:
        found = mstree.sar.detect(radar[0], scene, mask=keep)
    assert [round(column / 8) for column in found["column"]] == [40]
