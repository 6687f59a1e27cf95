"""Each kind of image goes in, and comes out as the same kind with its geometry."""

import subprocess
import sys

import mstree
import numpy as np
import pytest
import SimpleITK
import xarray
from numpy.testing import assert_allclose, assert_array_equal


def test_fill_equals_dense_kriging():
    values = np.random.default_rng(0).normal(3, 1, (6, 9))
    values[2:4, 3:7] = np.nan
    term = {"type": "exponential", "variance": 2, "range": [4, 9]}
    result = mstree.fill(
        values, {"kind": "covariance", "mean": 3, "noise_variance": 0.1, "terms": [term]}, spacing=(3, 0.5)
    )
    y, x = np.indices(values.shape).reshape(2, -1, 1)
    covariance = 2 * np.exp(-np.hypot(0.5 * (x - x.T) / 4, 3 * (y - y.T) / 9))
    seen = np.isfinite(values).ravel()
    gain = np.linalg.solve(covariance[seen][:, seen] + 0.1 * np.eye(seen.sum()), covariance[seen]).T
    assert_allclose(
        result.estimate.ravel(), np.where(seen, values.ravel(), 3 + gain @ (values.ravel()[seen] - 3)), 1e-9
    )
    assert_allclose(result.stddev.ravel() ** 2, 2.1 - np.sum(gain * covariance[:, seen], axis=1), 1e-9)


@pytest.mark.parametrize("kind", ["u1", "i2", ">i4", "u8", "f2", ">f4", "f8", "g", "?"])
def test_any_real_type_masked_and_strided(kind, prior):
    whole = np.random.default_rng(0).integers(0, 20, (40, 60)).astype(kind)
    view, gaps = whole.T[::2, ::-1], np.random.default_rng(1).random((30, 40)) < 0.3
    expected = mstree.fill(np.where(gaps, np.nan, view.astype(float)), prior)
    for result in (mstree.fill(np.ma.array(view, mask=gaps), prior), mstree.fill(view, prior, mask=~gaps)):
        assert result.estimate.dtype == (np.float32 if np.can_cast(kind, "f4") else np.float64)
        assert_allclose(result.estimate, expected.estimate, 1e-6)
        assert_allclose(result.stddev, expected.stddev, 1e-6)
    assert np.ma.isMaskedArray(mstree.fill(np.ma.array(view, mask=gaps), prior).stddev)


def test_oblique_simpleitk_image_equals_the_command(command, cloudy, prior):
    image = SimpleITK.GetImageFromArray(cloudy((70, 90)))
    image.SetSpacing((0.7, 2))
    image.SetOrigin((4, -9))
    image.SetDirection((0.6, -0.8, 0.8, 0.6))
    SimpleITK.WriteImage(image, "in.mha")
    prior.save("prior.json")
    command("denoise in.mha out.mha --stddev sd.mha --prior prior.json")
    result = mstree.denoise(image, prior="prior.json")
    assert_allclose(SimpleITK.GetArrayFromImage(result.estimate), command.read("out.mha"), 1e-6)
    assert_allclose(SimpleITK.GetArrayFromImage(result.stddev), command.read("sd.mha"), 1e-6)
    assert_allclose(result.stddev.GetDirection(), image.GetDirection())
    assert result.stddev.GetOrigin() == image.GetOrigin()
    assert mstree.likelihood(image, prior) == pytest.approx(
        float(command("likelihood in.mha --prior prior.json")), 1e-12
    )


def test_xarray_keeps_its_coordinates_and_honours_nodata(cloudy, prior):
    values = cloudy((50, 60))
    coords = {"band": [1], "y": -2.0 * np.arange(50), "x": 0.5 * np.arange(60), "spatial_ref": 0}
    array = xarray.DataArray(
        np.nan_to_num(values, nan=-99)[None], coords, ("band", "y", "x"), "t", {"_FillValue": -99, "units": "K"}
    )
    result = mstree.fill(array, prior.replace(mean_gradient=[0.01, 0.02])).estimate
    assert (result.dims, result.name, result.attrs) == (array.dims, "t", {"units": "K"})
    assert result.coords.equals(array.coords)
    assert_allclose(result[0], mstree.fill(values, prior, spacing=(2, 0.5)).estimate, 1e-6)
    lazy = mstree.fill(array.chunk({"x": 25}), prior.replace(mean_gradient=[0.01, 0.02]))
    assert lazy.estimate.chunksizes["x"] == (25, 25, 10)
    assert_allclose(lazy.compute().estimate, result, 1e-6)
    with pytest.raises(ValueError, match="not evenly spaced"):
        mstree.fill(array.assign_coords(x=np.arange(60) ** 2))
    with pytest.raises(ValueError, match="select one"):
        mstree.fill(xarray.concat([array, array], "band"))


IN_ONE_PROCESS = """
{}
import numpy as np
y, x = np.mgrid[:40, :50]
values = np.where((x + y) % 9 == 0, np.nan, np.sin(x / 5) * np.cos(y / 4)).astype("f4")
ours, simple = itk.image_from_array(values), SimpleITK.GetImageFromArray(values)
ours.SetRegions(itk.ImageRegion[2]([3, -2], [50, 40]))
ours.SetSpacing([2, 3]), simple.SetSpacing([2, 3]), simple.SetOrigin([6, -6])
first, second = mstree.fill(ours), mstree.fill(SimpleITK.Abs(simple) * 0 + simple)
assert first.prior == second.prior and type(first.stddev) is type(ours)
assert np.array_equal(itk.array_from_image(first.stddev), SimpleITK.GetArrayFromImage(second.stddev))
assert first.estimate.GetLargestPossibleRegion() == ours.GetLargestPossibleRegion()
assert list(first.estimate.GetSpacing()) == [2, 3]
assert mstree.flow(ours, ours).displacement.GetNumberOfComponentsPerPixel() == 2
SimpleITK.DisplacementFieldTransform(mstree.flow(simple, simple).displacement)
"""


@pytest.mark.parametrize(
    "imports", ["import mstree, SimpleITK, itk", "import itk; itk.Image; import SimpleITK, mstree"]
)
def test_three_versions_of_itk_share_a_process(imports):
    subprocess.run([sys.executable, "-c", IN_ONE_PROCESS.format(imports)], check=True)


@pytest.mark.parametrize(
    ("image", "options", "error", "cause"),
    [
        (np.ones((4, 4), complex), {}, TypeError, "real pixels"),
        ("in.tif", {}, TypeError, "array or image"),
        (np.ones((2, 2, 2, 2)), {}, ValueError, "1 to 3 axes"),
        (np.ones((0, 5)), {}, ValueError, "none empty"),
        (np.full((9, 9), np.nan), {}, ValueError, "no pixel is measured"),
        (np.ones((9, 9)), {"mask": np.ones((9, 8))}, ValueError, "shape"),
        (np.ones((9, 9)), {"preset": "slow"}, ValueError, "none of fast"),
        (np.ones((9, 9)), {"order": -3}, ValueError, "order"),
        (np.ones((9, 9)), {"spacing": 0}, ValueError, "spacing|step"),
        (np.ones((9, 9)), {"overlap": (0.1, 0.1, 0.1)}, ValueError, "each of the 2 axes"),
        (np.ones((9, 9)), {"prior": "nowhere.json"}, FileNotFoundError, "nowhere"),
        (np.ones((9, 9)), {"prior": {"kind": "covariance", "terms": [], "nois": 1}}, ValueError, "nois"),
        (SimpleITK.Image([9, 9], SimpleITK.sitkVectorFloat32), {}, ValueError, "several components"),
    ],
)
def test_bad_input_names_its_cause(image, options, error, cause):
    with pytest.raises(error, match=cause):
        mstree.fill(image, **options)


def test_the_input_is_left_alone(cloudy):
    values = cloudy((40, 40)).astype(float)
    before = values.copy()
    values.setflags(write=False)
    mstree.denoise(values, mask=np.eye(40) == 0)
    assert_array_equal(values, before)


def test_xarray_goes_by_its_names_and_its_packing(cloudy, prior):
    values, keep = cloudy((40, 40)), np.arange(1600).reshape(40, 40) % 7 > 1
    expected = mstree.fill(values, prior, mask=keep)
    for dims in (("y", "x"), ("row", "column")):
        array, mask = xarray.DataArray(values, dims=dims), xarray.DataArray(keep, dims=dims)
        assert_array_equal(mstree.fill(array, prior, mask=mask.T).estimate, expected.estimate)
    assert_array_equal(
        mstree.fill(xarray.DataArray(values.T, dims=("x", "y")), prior).estimate.T, mstree.fill(values, prior).estimate
    )
    attrs = {"missing_value": np.float64(-9999.9), "scale_factor": 0.5, "add_offset": 8}
    packed = array.copy(data=np.nan_to_num((values - 8) * 2, nan=-9999.9)).assign_attrs(attrs)
    result = mstree.fill(packed, prior, mask=keep)
    assert_allclose(result.estimate, expected.estimate, 1e-5)
    assert not result.stddev.attrs


def test_a_list_keeps_its_masks_and_an_inverted_mask_is_refused():
    frame = np.ma.masked_less([[1.0, -99, 1]] * 4, 0)
    assert_allclose(mstree.fill([frame, frame]).estimate, 1)
    with pytest.raises(ValueError, match="True where pixels are measured"):
        mstree.fill(frame, mask=frame.mask)
