"""An input past a limit, or one that promises more than it holds, is refused before it takes the memory."""

import gzip
import json
import os
import resource
import struct
import subprocess
from pathlib import Path

import files
import netCDF4
import nibabel
import numpy as np
import pytest

pytestmark = [
    pytest.mark.usefixtures("command"),
    pytest.mark.skipif("MSTREE_SANITIZED" in os.environ, reason="the limits would stop the instruments"),
]
SAVED = Path(__file__).parents[1] / "Saved"
MEMORY = "GiB of memory, and this process is limited to 0.195"
SAMPLE = "sample a.mha --size 9x9 --prior"


def refusal(arguments, status=1):
    """The message of a run that has 200 MiB."""
    done = subprocess.run(
        [os.environ["MSTREE_PROGRAM"], *arguments.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20)),
    )
    assert done.returncode == status, done.stderr
    return done.stderr


def sparse(name, size, start=b""):
    with open(name, "wb") as file:
        file.write(start)
        file.truncate(size)


def meta_image(name, *sizes):
    """Bytes that are 0, up to a gibibyte of them."""
    head = f"NDims = {len(sizes)}\nDimSize = {' '.join(map(str, sizes))}\n"
    head += "ElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
    sparse(name, len(head) + min(np.prod(sizes, dtype=object), 1 << 30), head.encode())


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        (f"{SAMPLE} huge.txt", "MiB"),
        ("texture segment huge.txt in.mha a.mha", "32 MiB"),
        ("sar score huge.txt in.mha", "4 MiB"),
        ("stack a.mha in.mha --prior huge.txt", "256 MiB"),
        ("grid huge.txt a.mha --x x --y y --value v --spacing 1", "2 GiB"),
        ("warp in.mha huge.txt a.mha", "1 GiB"),
    ],
)
def test_a_text_file_has_a_greatest_size(arguments, limit):
    sparse("huge.txt", 3 << 30)
    meta_image("in.mha", 9, 9, 2)
    assert f"at most {limit}" in refusal(arguments).replace("16 MiB", "MiB")


def test_json_has_a_greatest_depth_and_count():
    def prior(**keys):
        return json.dumps({"format": "mstree", "version": 1, **keys})

    causes = {
        "[" * 100_000: "12 deep",
        prior(**{f"key{i}": 0 for i in range(65)}): "64 keys",
        prior(kind="covariance", terms=[{"type": "gaussian", "variance": 1, "range": 1}] * 65): "at most 64",
        prior(kind="markov", neighbours=[{"lag": [10**9, 0], "weight": 0.1}]): "at most 16",
        # This takes minutes if the time is quadratic in the objects.
        prior(kind="covariance", terms=[{}] * 250_000): 'lacks "type"',
    }
    for text, cause in causes.items():
        Path("a.json").write_text(text)
        assert cause in refusal(f"{SAMPLE} a.json")
    Path("a.json").write_text("[" + "0," * 2**24 + "0]")
    meta_image("in.mha", 9, 9, 2)
    assert "at most 16777216 values" in refusal("stack a.mha in.mha --prior a.json")


@pytest.mark.parametrize(
    "arguments",
    [
        "fill huge.mha a.mha",
        "fill in.mha a.mha --mask huge.mha",
        "fill in.mha a.mha --domain huge.mha",
        "warp in.mha huge.mha a.mha",
        "sar cfar huge.mha a.csv",
    ],
)
def test_an_image_must_fit_in_memory(arguments):
    meta_image("in.mha", 9, 9)
    meta_image("huge.mha", 9000, 9000)
    assert MEMORY in refusal(arguments)


def test_an_image_has_a_greatest_count_of_pixels_and_bands():
    meta_image("a.mha", 2**30, 2**30, 2**30)
    assert "limit is 2^48" in refusal("fill a.mha b.mha")
    meta_image("a.mha", 1, 1, 1, 2**16)
    assert "limit is 65535" in refusal("fill a.mha b.mha")


def nifti(kind, shape, offset=None):
    header = kind()
    header.set_data_shape(shape)
    header["vox_offset"] = offset or len(header.binaryblock) + 4
    return header.binaryblock + bytes(100)


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.flo", b"PIEH" + struct.pack("<2i", 2**30, 2**30), "truncated"),
        ("a.nii", nifti(nibabel.Nifti1Header, (4000, 4000)), "truncated"),
        ("a.nii.gz", gzip.compress(nifti(nibabel.Nifti1Header, (20000, 20000))), "truncated"),
        ("a.nii", nifti(nibabel.Nifti1Header, (2, 2), 2**27), "truncated"),
        ("a.nii", nifti(nibabel.Nifti1Header, (2, 2), 2**28), "at most 128 MiB"),
        ("a.nii", nifti(nibabel.Nifti2Header, (2**30, 2**30, 2**30)), "limit is 2^48"),
        ("a.nii", nifti(nibabel.Nifti2Header, (2**63 - 1, 2)), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_header_may_not_promise_more_than_its_file_holds(name, start, cause):
    Path(name).write_bytes(start)
    assert cause in refusal(f"fill {name} b.mha")


@pytest.mark.parametrize("line", [b"a", b"a\n"])
def test_a_nrrd_header_has_a_greatest_size(line):
    Path("a.nrrd").write_bytes(b"NRRD0004\n" + line * (17 << 20))
    assert "at most 16 MiB" in refusal("fill a.nrrd b.mha")


@pytest.mark.parametrize(("columns", "cause"), [(2**20 + 1, "1048576"), (2**20, MEMORY)])
def test_a_radar_scene_has_a_greatest_size(columns, cause):
    head = f"\n[PhoenixHeaderVer01.04]\nPhoenixHeaderLength= 200\nNumberOfColumns= {columns}\nNumberOfRows= 99\n"
    sparse("a.000", 1 << 30, head.encode())
    assert cause in refusal(f"sar score {SAVED / 'sar-2.json'} a.000")


def test_a_list_of_values_has_a_greatest_length():
    assert "at most 1048576" in refusal("fill a.mha b.mha --mask c.mha --mask-values " + "0-65000," * 999 + "1", 2)


def test_a_stack_has_a_greatest_count_of_layers_and_must_fit_in_memory():
    meta_image("a.mha", 1, 1, 2**16)
    assert "at most 65535 layers" in refusal("stack b.mha a.mha")
    meta_image("a.mha", 1000, 1000)
    assert MEMORY in refusal("stack b.mha" + " a.mha" * 99)


@pytest.mark.parametrize("start", ["#Insight Transform File V1.0\n", ""])
@pytest.mark.parametrize("kind", ["BSplineTransform", "DisplacementFieldTransform"])
def test_a_transforms_grid_must_match_its_parameters(start, kind):
    meta_image("in.mha", 9, 9)
    text = f"Transform: {kind}_double_2_2\nParameters: 1 2\nFixedParameters: 9000 9000 0 0 1 1 1 0 0 1\n"
    Path("a.tfm").write_text(start + text)
    assert "incomplete" in refusal("warp in.mha a.tfm b.mha")


@files.needs("GDAL")
def test_a_netcdf_coordinate_must_fit_in_memory():
    with netCDF4.Dataset("a.nc", "w") as file:
        file.createDimension("x", 2**30)
        for name in "xv":
            file.createVariable(name, "f4", "x", chunksizes=[1024])
    assert MEMORY in refusal("fill a.nc b.nc")


@files.needs("GDAL")
def test_a_netcdf_variable_has_a_greatest_count_of_missing_values():
    with netCDF4.Dataset("a.nc", "w") as file:
        file.createDimension("x", 2)
        file.createVariable("v", "f4", "x").missing_value = np.arange(257, dtype="f4")
    assert "over 256" in refusal("fill a.nc b.nc")


@files.needs("GDAL")
@pytest.mark.parametrize(
    ("ring", "cause"),
    [([[0, 0], [9, 9]] * 40_000, MEMORY), ([[0, 0], [1e308, 9], [-1e308, 0]], "1e15")],
    ids=["many", "far"],
)
def test_polygons_must_fit_in_memory_and_in_range(ring, cause):
    meta_image("in.mha", 9, 9)
    Path("a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}))
    assert cause in refusal("fill in.mha b.mha --mask a.geojson")


@files.needs("Medical")
def test_a_dicom_series_must_fit_in_memory():
    for z in range(9):
        files.write_slice(f"series/{z}.dcm", np.zeros((2000, 2000)), (0, 0, z))
    assert "a series of 9 files needs about 0.268 " + MEMORY in refusal("fill series b.mha")


def element(group, number, kind, value, length=None):
    return struct.pack("<2H", group, number) + kind + struct.pack("<I", length or len(value)) + value


def nested(depth, value=b""):
    for _ in range(depth):
        value = element(8, 0x1140, b"SQ\0\0", element(0xFFFE, 0xE000, b"", value))
    return value


@files.needs("Medical")
@pytest.mark.parametrize(
    ("elements", "cause"),
    [
        (element(2, 0x10, b"UN\0\0", b"", 2**32 - 1), "truncated"),
        (nested(33), "32 deep"),
        (nested(1, element(8, 0x1150, b"UN\0\0", b"", 2**31)), "truncated"),
    ],
    ids=["syntax", "deep", "long"],
)
def test_dicom_lengths_and_depths_are_checked(elements, cause):
    Path("a.dcm").write_bytes(bytes(128) + b"DICM" + elements + element(0x7FE0, 0x10, b"OW\0\0", b"ab"))
    assert cause in refusal("fill a.dcm b.mha")
