"""register and warp, against the command and against SimpleITK."""

import mstree
import numpy as np
import pytest
import SimpleITK


@pytest.fixture(scope="module")
def pair():
    """Two contrasts, of which the second is moved by (3, -2) pixels."""
    prior = mstree.Prior({"kind": "covariance", "terms": [{"type": "gaussian", "variance": 1, "range": 6}]})
    scene = mstree.sample(prior, (110, 120), seed=1).astype(np.float32)
    return scene[5:-5, 5:-5], np.exp(-scene[7:-3, 2:-8] / 2)


def test_register_equals_the_command(pair, command):
    command.write("fixed.mha", pair[0])
    command.write("moving.mha", pair[1])
    command("register fixed.mha moving.mha d.mha --stddev sd.mha --warped w.mha --inverse i.mha --jacobian j.mha")
    result = mstree.register(*pair, inverse=True)
    parts = {"d": result.displacement, "sd": result.stddev, "w": result.warped, "i": result.inverse}
    for name, values in {**parts, "j": result.jacobian}.items():
        np.testing.assert_allclose(command.read(f"{name}.mha"), values, atol=1e-5)


def test_the_affine_part_is_physical(pair):
    affine = mstree.register(*pair, model="rigid", spacing=2).affine
    np.testing.assert_allclose(affine @ [100, 100, 1], [106, 96, 1], atol=0.1)


@pytest.mark.parametrize("name", ["t.h5", "t.tfm", "t.mat"])
def test_simpleitk_reads_the_transform(pair, command, name):
    for file, values in zip(("fixed.mha", "moving.mha"), pair, strict=True):
        image = SimpleITK.GetImageFromArray(values)
        image.SetDirection((0.6, -0.8, 0.8, 0.6))
        image.SetSpacing((1, 2))
        SimpleITK.WriteImage(image, file)
    command(f"register fixed.mha moving.mha d.mha --transform {name}")
    start, end = (image.TransformIndexToPhysicalPoint(index) for index in ((70, 30), (73, 28)))
    np.testing.assert_allclose(SimpleITK.ReadTransform(name).TransformPoint(start), end, atol=0.2)


@pytest.mark.parametrize("name", ["t.h5", "t.tfm"])
def test_warp_applies_a_composite_transform_as_simpleitk_does(pair, command, name):
    parts = [SimpleITK.Euler2DTransform((50, 50), 0.3), SimpleITK.TranslationTransform(2, (4, 1))]
    SimpleITK.WriteTransform(SimpleITK.CompositeTransform(parts), name)
    command.write("image.mha", pair[0])
    command(f"warp image.mha {name} out.mha --outside 0")
    theirs = SimpleITK.Resample(SimpleITK.ReadImage("image.mha"), SimpleITK.ReadTransform(name))
    np.testing.assert_allclose(command.read("out.mha"), SimpleITK.GetArrayFromImage(theirs), atol=1e-4)


@pytest.mark.parametrize("name", ["flow", "register"])
def test_a_failed_match_warns(pair, name):
    with pytest.warns(UserWarning, match="do not agree"):
        result = getattr(mstree, name)(pair[0], np.random.default_rng(0).normal(size=pair[0].shape))
    assert result.agreement < 0.5
