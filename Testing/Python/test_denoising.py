"""The adaptive estimator through Python, Dask and --max-memory."""

import dask.array as da
import mstree
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from test_max_memory import run_in_least_memory


def discs(shape, seed=0):
    radius = np.sqrt(sum((axis % 41 - 20) ** 2 for axis in np.indices(shape)))
    clean = 50 + 100.0 * (radius < 13)
    return clean, (clean + np.random.default_rng(seed).normal(0, 10, shape)).astype(np.float32)


def test_python_gives_the_commands_result(command):
    noisy = discs((90, 100))[1]
    command.write("in.mha", noisy)
    command("denoise in.mha out.mha --stddev sd.mha --noise rician")
    result = mstree.denoise(noisy, noise="rician")
    assert result.noise.startswith("Rician")
    assert_array_equal(result.estimate, command.read("out.mha"))
    assert_array_equal(result.stddev, command.read("sd.mha"))


def test_the_result_still_has_a_prior():
    noisy = discs((90, 100))[1]
    assert mstree.denoise(noisy).prior.to_dict() == mstree.denoise(noisy, estimator="linear").prior.to_dict()


def test_arguments_of_both_estimators_are_refused():
    with pytest.raises(ValueError, match="only the linear estimator"):
        mstree.denoise(discs((40, 40))[1], noise="correlated", samples=1)


@pytest.mark.parametrize(("shape", "chunks"), [((330, 310), (100, 77)), ((70, 50, 40), 25), ((20, 30), 10)])
def test_dask_gives_the_same_result(shape, chunks):
    noisy = discs(shape)[1]
    noisy[5:9, 10:14] = np.nan
    whole, lazy = mstree.denoise(noisy), mstree.denoise(da.from_array(noisy, chunks)).compute()
    assert lazy.noise == whole.noise
    assert_allclose(lazy.estimate, whole.estimate, 1e-5)
    assert_allclose(lazy.stddev, whole.stddev, 1e-5)


def test_the_least_memory_gives_the_same_result(command):
    command.write("in.tif", discs((1000, 1100))[1])
    run_in_least_memory(command, "denoise in.tif a.tif --stddev sa.tif")
    command("denoise in.tif b.tif --stddev sb.tif")
    assert_array_equal(command.read("a.tif"), command.read("b.tif"))
    assert_array_equal(command.read("sa.tif"), command.read("sb.tif"))


def test_bands_gain_from_each_other():
    clean, bands = discs((90, 100))[0], [discs((90, 100), seed)[1] for seed in range(3)]
    together, alone = mstree.denoise_bands(bands)[0], mstree.denoise(bands[0])
    assert np.std(together.estimate - clean) < 0.85 * np.std(alone.estimate - clean)
