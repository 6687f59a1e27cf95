"""Every pixel of an output lies where its input pixel lay, as other libraries read both, or the format is refused."""

import itertools
import os

import nibabel
import numpy as np
import pytest
import rasterio
import SimpleITK
from files import UTM, fill, needs, noise, open_map, read_map, refusal, try_fill, write_map
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = [pytest.mark.usefixtures("command"), needs("GDAL"), needs("Medical")]

FOR_ITK = (".mha", ".nrrd", ".h5", ".vtk", ".nii.gz", ".hdr")
FOR_GDAL = (".tif", ".nc", ".asc", ".bil", ".gtx", ".png", ".bmp")


def places(path):
    """The position of each value, in their order. The values are all different."""
    if path.endswith(FOR_GDAL):
        with open_map(path) as file:
            values, t = file.read(1)[None], file.transform
        origin, steps = (
            np.array([t.c + (t.a + t.b) / 2, t.f + (t.d + t.e) / 2, 0]),
            np.array([[t.a, t.d, 0], [t.b, t.e, 0], [0, 0, 1]]),
        )
    else:
        image = SimpleITK.ReadImage(path)
        values, n = SimpleITK.GetArrayFromImage(image), image.GetDimension()
        origin, steps = np.zeros(3), np.eye(3)
        origin[:n], steps[:n, :n] = image.GetOrigin(), (np.reshape(image.GetDirection(), (n, n)) * image.GetSpacing()).T
    index = np.indices(values.reshape(-1, *values.shape[-2:]).shape).reshape(3, -1)[::-1].T
    return (origin + index @ steps)[np.argsort(values, None)]


def make_input(kind, random):
    """Kinds of two axes are maps, unless they say otherwise."""
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    spacing, origin = random.uniform(0.5, 2, 3), random.uniform(-40, 40, 3)
    flat = {
        "north up": [[1, 0], [0, -1]],
        "south up": [[1, 0], [0, 1]],
        "east to west": [[-1, 0], [0, -1]],
        "turned map": [[0.6, 0.8], [0.8, -0.6]],
        "sheared map": [[1, 0.3], [0, -1]],
    }
    if kind in flat:
        (a, b), (d, e) = np.array(flat[kind]) * spacing[0]
        transform = rasterio.Affine(a, b, origin[0], d, e, origin[1])
        return write_map("in.tif", np.arange(30, dtype="u1").reshape(5, 6), transform=transform, crs="EPSG:4326")
    shape, direction = {
        "plane": ((5, 6), np.diag([-1, 1])),
        "upright volume": ((4, 5, 6), np.eye(3)),
        "oblique volume": ((4, 5, 6), turn),
        "mirrored volume": ((4, 5, 6), turn * [1, 1, -1]),
        "tilted gantry": ((4, 5, 6), np.array([[1, 0, 0], [0, 0.96, 0], [0, 0.28, 1]])),
        "oblique slice": ((1, 5, 6), turn),
    }[kind]
    image = SimpleITK.GetImageFromArray(np.arange(np.prod(shape), dtype="u1").reshape(shape))
    image.SetSpacing(spacing[: len(shape)])
    image.SetOrigin(origin[: len(shape)])
    image.SetDirection(direction.ravel().astype(float))
    SimpleITK.WriteImage(image, "in.mha")
    return "in.mha"


KINDS = [
    "north up",
    "south up",
    "east to west",
    "turned map",
    "sheared map",
    "plane",
    "upright volume",
    "oblique volume",
    "mirrored volume",
    "tilted gantry",
    "oblique slice",
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_pixel_stays_in_its_place_or_the_format_is_refused(kind):
    source = make_input(kind, np.random.default_rng(KINDS.index(kind)))
    written = set()
    for extension in FOR_ITK + FOR_GDAL:
        done = try_fill(source, "out" + extension, *["--type", "float32"] * (extension == ".gtx"))
        if done.returncode:
            assert "cannot hold" in done.stderr or "shear" in done.stderr, done.stderr
            continue
        written.add(extension)
        assert_allclose(places("out" + extension), places(source), atol=1e-3, err_msg=extension)
        if extension in FOR_GDAL and source == "in.tif":
            with open_map("out" + extension) as file:
                assert file.crs.is_geographic, extension
    assert {".mha", ".nrrd", os.path.splitext(source)[1]} <= written
    assert (".nii.gz" in written) == (kind not in ("sheared map", "tilted gantry"))


@pytest.mark.parametrize(
    ("version", "unit"), itertools.product((nibabel.Nifti1Image, nibabel.Nifti2Image), ("mm", "micron"))
)
def test_nifti_keeps_both_forms_and_goes_by_the_sform(version, unit):
    sform = np.array([[2, 0, 0, 10], [0, 2, 0.6, -6], [0, 0, 2, 4], [0, 0, 0, 1]])
    image = version(np.arange(120, dtype="f4").reshape(6, 5, 4), None)
    image.set_qform(np.diag([2, 2, 2, 1]), 1)
    image.set_sform(sform, 4)
    image.header.set_xyzt_units(unit)
    image.to_filename("in.nii")
    assert "qform" in fill("in.nii", "out.nii.gz", "--stddev", "sd.mha")
    out = nibabel.load("out.nii.gz")
    assert type(out) is version and out.header.get_xyzt_units()[0] == unit
    assert_array_equal(out.get_sform(), image.get_sform())
    assert_array_equal(out.get_qform(), image.get_qform())
    corner = SimpleITK.ReadImage("sd.mha").TransformIndexToPhysicalPoint((5, 4, 3))
    assert_allclose(corner, (sform @ [5, 4, 3, 1])[:3] * [-1, -1, 1] * (1 if unit == "mm" else 1e-3), 1e-6)


def test_a_tilted_nifti_slice_keeps_its_place_in_another_format():
    sform = np.array([[1, 0, 0, 5], [0, 0.8, -0.6, 6], [0, 0.6, 0.8, 40], [0, 0, 0, 1]])
    nibabel.Nifti1Image(noise(6, 5), sform).to_filename("in.nii")
    fill("in.nii", "out.mha")
    assert_allclose(SimpleITK.ReadImage("out.mha").TransformIndexToPhysicalPoint((5, 4, 0)), (-10, -9.2, 42.4), 1e-6)


def test_a_format_for_degrees_refuses_metres():
    assert "WGS 84" in refusal(write_map("in.tif", noise(5, 6)), "out.gtx")


def test_single_precision_refuses_a_far_origin():
    far = rasterio.Affine(0.1, 0, 500000.03, 0, -0.1, 4000000.17)
    assert "precision" in refusal(write_map("in.tif", noise(5, 6), transform=far), "out.nii")


def test_the_crs_comes_back_from_a_metaimage():
    fill(write_map("in.tif", noise(5, 6)), "between.mha")
    fill("between.mha", "out.tif")
    with open_map("out.tif") as file:
        assert (file.crs.to_epsg(), file.transform) == (32633, UTM)


def test_a_picture_has_its_world_files_place():
    write_map("in.png", noise(5, 6, dtype="u1"), driver="PNG", crs=None, worldfile="YES")
    fill("in.png", "out.tif")
    with open_map("out.tif") as file:
        assert file.transform == UTM


@pytest.mark.parametrize("name", ["in.tif", "in.jpg"])
def test_dots_per_inch_are_no_geometry(name):
    image = SimpleITK.GetImageFromArray(noise(5, 6, dtype="u1"))
    image.SetSpacing((25.4 / 72, 25.4 / 72))
    SimpleITK.WriteImage(image, name)
    fill(name, "out.mha")
    assert SimpleITK.ReadImage("out.mha").GetSpacing() == (1, 1)


def test_replacing_a_file_removes_what_lay_over_it():
    write_map("a.tif", noise(5, 6))
    stale = ["a.tif.msk", "a.tif.ovr", "a.tif.aux.xml", "a.tfw"]
    for name in [*stale, "a.shp", "a.prj"]:
        open(name, "w").close()
    fill(write_map("in.tif", noise(5, 6) + 1), "a.tif")
    assert [name for name in [*stale, "a.prj"] if os.path.exists(name)] == ["a.prj"]
    assert_array_equal(read_map("a.tif"), noise(5, 6) + 1)
