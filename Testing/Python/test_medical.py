"""NIfTI, NRRD and DICOM as scanners and other programs write them."""

import os

import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK
from files import MARK, fill, item, needs, noise, refusal, write_dicom, write_slice
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = [pytest.mark.usefixtures("command"), needs("Medical")]


def load(path):
    return SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(path))


def test_a_compressed_nifti_has_its_own_pixels():
    nibabel.Nifti1Image(noise(6, 5, 4) + 100, np.eye(4)).to_filename("a.nii")
    nibabel.Nifti1Image(noise(6, 5, 4), np.eye(4)).to_filename("a.nii.gz")
    fill("a.nii.gz", "out.nii")
    assert_array_equal(nibabel.load("out.nii").get_fdata(), noise(6, 5, 4))


@pytest.mark.parametrize("shape", [(6, 5, 4, 3), (6, 5, 1, 3), (6, 5, 4, 1, 3), (6, 5, 4, 2, 3)])
@pytest.mark.parametrize(
    ("kind", "name", "order"),
    [(nibabel.Nifti1Image, "a.nii.gz", "<"), (nibabel.Nifti2Image, "a.nii", ">"), (nibabel.Nifti1Pair, "a.img", ">")],
)
def test_a_scaled_series_or_field_keeps_its_shape(shape, kind, name, order):
    image = kind(noise(*shape, dtype="i2"), np.eye(4), kind.header_class(endianness=order), dtype="i2")
    image.header.set_slope_inter(0.5, 3)
    image.header["pixdim"][4] = 2.5
    image.to_filename(name)
    fill(name, "out.nii", "--nodata", 13)
    out = nibabel.load("out.nii")
    assert_array_equal(out.get_fdata(), np.where(noise(*shape) == 20, MARK, 0.5 * noise(*shape) + 3))
    assert out.header["pixdim"][4] == 2.5


def test_displacements_of_intent_1006_point_the_other_way_than_itks():
    image = nibabel.Nifti1Image(noise(6, 5, 4, 1, 3), np.eye(4))
    image.header.set_intent(1006)
    image.to_filename("a.nii")
    fill("a.nii", "out.mha")
    assert_array_equal(load("out.mha"), noise(6, 5, 4, 3).transpose(2, 1, 0, 3) * [-1, -1, 1])
    fill("a.nii", "out.nii")
    assert_array_equal(nibabel.load("out.nii").get_fdata(), image.get_fdata())


@pytest.mark.parametrize("target", ["out.nrrd", "out.mha", "out.nii"])
def test_a_series_of_four_axes_stays_one(target):
    image = SimpleITK.GetImageFromArray(noise(3, 4, 5, 6), isVector=False)
    image.SetSpacing((1, 2, 3, 0.5))
    SimpleITK.WriteImage(image, "a.nrrd")
    fill("a.nrrd", target)
    assert SimpleITK.ReadImage(target).GetSpacing() == (1, 2, 3, 0.5)
    assert_array_equal(load(target), noise(3, 4, 5, 6))


def test_a_nrrd_time_axis_needs_no_direction():
    with open("a.nrrd", "wb") as file:
        file.write(b"NRRD0004\ntype: float\ndimension: 4\nspace: LPS\nsizes: 6 5 4 3\nkinds: space space space time\n")
        file.write(b"space directions: (1,0,0) (0,2,0) (0,0,3) none\nendian: little\nencoding: raw\n\n")
        file.write(noise(3, 4, 5, 6).tobytes())
    fill("a.nrrd", "out.nii")
    assert_array_equal(load("out.nii"), noise(3, 4, 5, 6))


def test_each_frame_has_its_own_slope_position_and_time():
    stored = noise(2, 3, 5, 6)
    order = np.random.default_rng(0).permutation(6)
    frames = [
        item(
            PlanePositionSequence=[item(ImagePositionPatient=[7, 4.0 * (k % 3), 9])],
            PlaneOrientationSequence=[item(ImageOrientationPatient=[0, 0, 1, 1, 0, 0])],
            PixelMeasuresSequence=[item(PixelSpacing=[2, 3])],
            PixelValueTransformationSequence=[item(RescaleSlope=k + 1, RescaleIntercept=-k)],
            FrameContentSequence=[item(TemporalPositionIndex=k // 3 + 1)],
        )
        for k in map(int, order)
    ]
    write_dicom(
        "a.dcm",
        stored.reshape(6, 5, 6)[order],
        "1.2.840.10008.5.1.4.1.1.4.1",
        PerFrameFunctionalGroupsSequence=frames,
        SharedFunctionalGroupsSequence=[item()],
    )
    fill("a.dcm", "out.nrrd")
    k = np.arange(6).reshape(2, 3, 1, 1)
    assert_array_equal(load("out.nrrd"), stored * (k + 1) - k)
    assert_allclose(SimpleITK.ReadImage("out.nrrd").TransformIndexToPhysicalPoint((5, 4, 2, 0))[:3], (15, 8, 24))


def test_a_folder_of_phases_is_a_series():
    for t, z in np.ndindex(3, 4):
        write_slice(f"in/IM{(7 * (4 * t + z)) % 12}", noise(3, 4, 5, 6)[t, z], (0, 0, 5 * z), TriggerTime=40 * t)
    fill("in", "out.nii")
    assert_array_equal(load("out.nii"), noise(3, 4, 5, 6))
    assert_allclose(SimpleITK.ReadImage("out.nii").GetSpacing(), (3, 2, 5, 0.04))


def test_several_series_are_listed_and_picked():
    for number, z in np.ndindex(2, 3):
        names = {
            "SeriesInstanceUID": f"1.2.{number}",
            "SeriesNumber": 5 + number,
            "SeriesDescription": f"T{number + 1}",
        }
        write_slice(f"in/{number}{z}.dcm", noise(5, 6) + number, (0, 0, z), **names)
    assert "6 (T2, 3 files" in refusal("in", "out.mha")
    for name in ("6", "T2"):
        fill("in", "out.mha", "--series", name)
        assert_array_equal(load("out.mha"), [noise(5, 6) + 1] * 3)


def test_a_slice_that_is_cut_anywhere_is_refused():
    for z in range(2):
        write_slice(f"in/IM{z}", noise(5, 6), (0, 0, z))
    size = os.path.getsize("in/IM1")
    for length in sorted([size - 1, *np.random.default_rng(0).integers(132, size, 12)], reverse=True):
        os.truncate("in/IM1", length)
        assert "IM1 is truncated" in refusal("in", "out.mha")


@pytest.mark.parametrize("syntax", ["ImplicitVRLittleEndian", "DeflatedExplicitVRLittleEndian", "RLELossless"])
def test_other_transfer_syntaxes_and_open_ended_sequences_are_read(syntax):
    write_slice("a.dcm", noise(5, 6), (0, 0, 0), ReferencedImageSequence=[item(ReferencedSOPInstanceUID="1.2")])
    own = pydicom.dcmread("a.dcm")
    own["ReferencedImageSequence"].is_undefined_length = True
    own.ReferencedImageSequence[0].is_undefined_length_sequence_item = True
    if syntax == "RLELossless":
        own.compress(pydicom.uid.RLELossless)
    own.file_meta.TransferSyntaxUID = getattr(pydicom.uid, syntax)
    pydicom.dcmwrite("a.dcm", own, enforce_file_format=True)
    fill("a.dcm", "out.mha")
    assert_array_equal(load("out.mha")[0], noise(5, 6))


def test_outlines_beside_the_slices_are_passed_over():
    for z in range(2):
        write_slice(f"in/{z}.dcm", noise(5, 6), (0, 0, z))
    outlines = item(SOPClassUID=pydicom.uid.RTStructureSetStorage, SOPInstanceUID="1.2", StructureSetLabel="a")
    outlines.save_as("in/rt.dcm", implicit_vr=True, enforce_file_format=True)
    fill("in", "out.mha")
    assert load("out.mha").shape == (2, 5, 6)


def test_a_missing_slice_is_refused():
    for z in (0, 1, 3):
        write_slice(f"in/{z}.dcm", noise(5, 6), (0, 0, z))
    assert "not evenly spaced" in refusal("in", "out.mha")


@pytest.mark.parametrize("padding", [(-2000,), (-1990, -2010)])
def test_padding_is_missing(padding):
    gaps = noise(5, 6) < 15
    write_slice(
        "IM1", np.where(gaps, -2000, noise(5, 6)), (0, 0, 0), padding=padding, RescaleSlope=2, RescaleIntercept=-1024
    )
    fill("IM1", "out.mha")
    assert_array_equal(load("out.mha")[0], np.where(gaps, MARK, 2 * noise(5, 6) - 1024))
