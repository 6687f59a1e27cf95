"""Files that are well formed and say something impossible get a message, and odd ones that are sound get read."""

from pathlib import Path

import files
import netCDF4
import nibabel
import numpy as np
import pytest
import SimpleITK
from files import fill, needs, noise, refusal
from numpy.testing import assert_array_equal
from test_sar_files import sicd

pytestmark = pytest.mark.usefixtures("command")
FRAME = files.item(PixelMeasuresSequence=[files.item(PixelSpacing=[1, 2])])
BLANK_FRAME = files.item(PixelMeasuresSequence=[files.item(PixelSpacing=None)])
STEEP = {
    "PerFrameFunctionalGroupsSequence": [files.item(PixelValueTransformationSequence=[files.item(RescaleSlope=1e6)])]
}
DOSE = "1.2.840.10008.5.1.4.1.1.481.2"
ENHANCED = {"SOPClassUID": "1.2.840.10008.5.1.4.1.1.2.1", "PerFrameFunctionalGroupsSequence": [FRAME]}


@needs("Medical")
@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({"SamplesPerPixel": 0}, "samples a pixel"),
        ({"SamplesPerPixel": 2}, "samples a pixel"),
        ({"BitsAllocated": 32}, "number of bits"),
        ({"BitsAllocated": 1}, "number of bits"),
        ({"BitsAllocated": 1, "PixelRepresentation": 0, "SamplesPerPixel": 3}, "number of bits"),
        ({"PixelRepresentation": 2}, "number of bits"),
        ({"PhotometricInterpretation": "PALETTE COLOR"}, "no palette"),
        ({"PhotometricInterpretation": "  "}, "blank"),
        ({"PhotometricInterpretation": "YBR_ICT"}, "colour space"),
        ({"PhotometricInterpretation": "HSV"}, "colour space"),
        ({"PhotometricInterpretation": "PAL"}, "no palette"),
        ({"PhotometricInterpretation": "MONOCHROME1", "BitsStored": 12, "HighBit": 11}, "MONOCHROME1"),
        ({"BitsAllocated": 12, "BitsStored": 12, "HighBit": 11}, "packed"),
        ({"NumberOfFrames": 42, "RescaleSlope": 2, "RescaleIntercept": 0}, "truncated"),
        ({"BitsStored": 3, "RescaleSlope": 2, "RescaleIntercept": -1}, "rescale slope"),
        ({"RescaleSlope": 1, "RescaleIntercept": 32768}, "rescale slope"),
        ({"SOPClassUID": DOSE, "GridFrameOffsetVector": [0, 5]}, "dose grid"),
        ({"SOPClassUID": DOSE, "GridFrameOffsetVector": [0], "NumberOfFrames": 1}, "dose grid"),
        (ENHANCED, "orientation"),
        (ENHANCED | {"PerFrameFunctionalGroupsSequence": [BLANK_FRAME]}, "orientation"),
        (ENHANCED | {"ImageOrientationPatient": [1, 0, 0, 0, 1, 0], "RescaleSlope": 0}, "valid rescale slope"),
        (ENHANCED | STEEP | {"BitsStored": 3, "RescaleSlope": 2, "RescaleIntercept": -1}, "cannot apply"),
        (ENHANCED | {"ImageOrientationPatient": [0, 0, 0, 0, 1, 0]}, "orientation"),
    ],
)
def test_a_dicom_file_does_not_end_the_process(tags, cause):
    files.write_dicom("a.dcm", noise(5, 6), **tags)
    assert cause in refusal("a.dcm", "out.mha")


@needs("Medical")
def test_pixels_that_cannot_be_read_do_not_matter_in_another_series():
    files.write_dicom("all/a.dcm", noise(5, 6), SeriesNumber=1)
    files.write_dicom("all/b.dcm", noise(5, 6), SeriesNumber=2, SeriesInstanceUID="1.2.4", SamplesPerPixel=2)
    fill("all:1", "out.nii")
    assert_array_equal(nibabel.load("out.nii").get_fdata().squeeze().T, noise(5, 6))


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_an_empty_comment_does_not_end_a_nrrd_header(end):
    head = "NRRD0004\ntype: uchar\ndimension: 4\nspace: LPS\nsizes: 6 5 4 3\nencoding: raw\n"
    head += "space directions: (1,0,0) (0,2,0) (0,0,3) none\n#\nkinds:=a note\n\n"
    Path("a.nrrd").write_bytes(head.replace("\n", end).encode() + noise(3, 4, 5, 6, dtype="u1").tobytes())
    fill("a.nrrd", "out.nii")
    assert_array_equal(nibabel.load("out.nii").get_fdata().T, noise(3, 4, 5, 6))


def test_a_nifti_output_holds_no_more_layers_than_its_header_can_count(command):
    nibabel.Nifti1Image(noise(1, 2, 1, 20000), np.eye(4)).to_filename("a.nii")
    assert "32767" in command("stack out.nii a.nii a.nii --bands 20000 --times 1,2", 1)


@needs("GDAL")
def test_a_netcdf_number_is_no_image():
    with netCDF4.Dataset("a.nc", "w") as file:
        file.createVariable("v", "f4")
    assert "single number" in refusal("a.nc:v", "out.nc")


@needs("GDAL")
@pytest.mark.parametrize(("count", "value"), [(255, "1"), (256, "nan")])
def test_a_sicd_needs_all_its_amplitudes(count, value, command):
    table = "".join(f'<Amplitude index="{i}">{value}</Amplitude>' for i in range(count))
    sicd("a.ntf", noise(2, 9, 9, dtype="u1"), "M,P", f"<ImageData><AmpTable>{table}</AmpTable></ImageData>")
    assert "its SICD has an Amp" in command("sar cfar a.ntf a.csv", 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Transform: AffineTransform_double_2_2\nParameters: 1 1e308 0 1 0 0\nFixedParameters: 0 0", "1e30"),
        ("Transform: CompositeTransform_double_2_2\nParameters:\nFixedParameters:", "do not belong"),
        ("Transform: Affine\nParameters: 1\nFixedParameters: 0", "no transform"),
        ("Transform: AffineTransform_float_2_2\nParameters: 1\nFixedParameters: 0 0", "incomplete"),
        ("Transform: TranslationTransform_double_2_2\nFixedParameters:\nParameters: 1\nParameters: 1 2", "twice"),
    ],
)
def test_a_transform_is_checked_before_itk_reads_it(text, cause, command):
    command.write("a.mha", noise(5, 6))
    Path("a.tfm").write_text(f"#Insight Transform File V1.0\n{text}\n")
    assert cause in command("warp a.mha a.tfm out.mha", 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: SimpleITK.BSplineTransformInitializer(SimpleITK.Image(6, 5, SimpleITK.sitkUInt8), [2, 3]),
        lambda: SimpleITK.DisplacementFieldTransform(SimpleITK.Image([6, 5], SimpleITK.sitkVectorFloat64)),
    ],
)
def test_a_transform_on_a_grid_passes_the_check(make, command):
    command.write("a.mha", noise(5, 6))
    SimpleITK.WriteTransform(make(), "a.tfm")
    command("warp a.mha a.tfm out.mha")
    assert command.read("out.mha") == pytest.approx(noise(5, 6), abs=1e-3)


@needs("GDAL")
def test_polygons_need_an_image_whose_geometry_can_be_inverted():
    head = "NDims = 2\nDimSize = 2 2\nElementSpacing = 1 1e-320\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
    Path("a.mha").write_text(head + "abcd")
    Path("a.geojson").write_text('{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}')
    assert "pixels away" in refusal("a.mha", "out.mha", "--mask", "a.geojson")


def test_a_number_in_a_table_has_a_greatest_length(command):
    Path("a.csv").write_text("x,y,v\n1,2,0." + "0" * 1200 + "\n", encoding="utf-8")
    assert "line 2" in command("grid a.csv a.mha --x x --y y --value v --spacing 1", 1)
