"""Runs on Dask equal those in memory."""

import os

import dask
import dask.array as da
import mstree
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal


def assert_same(lazy, whole):
    assert_allclose(lazy.estimate, whole.estimate, 3e-7, 1e-6)
    assert_allclose(lazy.stddev, whole.stddev, 2e-6)


@pytest.mark.parametrize("chunks", [64, (1, 333), ((7, 290, 4), (200, 133)), -1])
def test_any_chunking(chunks, cloudy, prior):
    values = cloudy((301, 333))
    array = da.from_array(values, chunks)
    for job in (mstree.fill, mstree.denoise):
        lazy = job(array, prior, order=16)
        assert lazy.estimate.chunks == lazy.stddev.chunks == array.chunks
        assert_same(lazy.compute(), job(values, prior, order=16))
    assert float(mstree.likelihood(array, prior)) == pytest.approx(mstree.likelihood(values, prior), 1e-12)


@pytest.mark.parametrize("shape", [(70000,), (50, 60, 70), (3, 9000), (4, 5), (1100, 1200)])
def test_any_shape_with_masks(shape):
    random = np.random.default_rng(0)
    values = np.ma.masked_less(random.normal(0, np.linspace(1, 30, shape[-1]), shape).astype(np.int16), -20)
    keep = random.random(shape) < 0.8
    prior = {
        "kind": "covariance",
        "noise_variance": 9,
        "local_variance": True,
        "terms": [{"type": "matern", "variance": 99, "range": 4}],
    }
    lazy = mstree.fill(
        da.from_array(values, 50 if len(shape) > 1 else 5000, asarray=False), prior, mask=keep, preset="fast"
    )
    assert_same(lazy.compute(), mstree.fill(values, prior, mask=keep, preset="fast"))


def test_nothing_runs_until_asked_and_each_pass_reads_anew(cloudy):
    values, reads = cloudy((400, 400)), []
    array = da.from_array(values, 200).map_blocks(lambda chunk: reads.append(1) or chunk, meta=values[:0, :0])
    lazy = mstree.fill(array, order=16)
    assert not reads
    result, whole = lazy.compute(), mstree.fill(values, order=16)
    assert len(reads) == 3 * 4
    assert result.prior == whole.prior
    assert_same(result, whole)
    assert_same(mstree.fill(array, mstree.fit(array), order=16).compute(), whole)
    with pytest.raises(TypeError, match="compute the Dask array"):
        mstree.flow(array, array)


@pytest.mark.parametrize("fuses", [True, False])
def test_any_graph_can_be_read_anew(fuses, cloudy, prior):
    values = cloudy((120, 130))
    older = da.Array({("older", 0, 0): (np.array, "data"), "data": values}, "older", ((120,), (130,)), float)
    with dask.config.set({"optimization.fuse.active": fuses}):
        for array in (older, da.from_array(values, 50).rechunk(70), da.from_array(values, 50, inline_array=True)):
            assert_same(mstree.fill(array[3:][5:, 2:], prior).compute(), mstree.fill(values[8:, 2:], prior))


def test_texture_and_sar(mosaic, radar):
    model, scene, _ = mosaic
    blocks = mstree.texture.classify(model, da.from_array(scene, 300), block=24).compute()
    assert_array_equal(blocks.labels, mstree.texture.classify(model, scene, block=24).labels)
    pixels = mstree.texture.segment(model, da.from_array(scene, 300)).compute()
    assert np.mean(pixels.labels != mstree.texture.segment(model, scene).labels) < 1e-4

    model, scene, _ = radar
    tiled, whole = (
        np.sort(dask.compute(mstree.sar.detect(model, own))[0]) for own in (da.from_array(scene, 400), scene)
    )
    for name in ("column", "row", "discriminant"):
        assert_allclose(np.sort(tiled[name]), np.sort(whole[name]), 1e-4)


def _die_once(chunk, marker, block_id=None):
    """The last pass is the second to read this chunk, so the worker takes the top of the tree's results with it."""
    if block_id == (1, 1):
        with open(marker, "a") as file:
            file.write("x")
        if os.path.getsize(marker) == 2:
            os._exit(1)
    return chunk


def test_a_lost_worker_changes_nothing(cloudy, prior, tmp_path):
    values, marker = cloudy((600, 500)), tmp_path / "reads"
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50)
    with cluster, Client(cluster):
        array = da.from_array(values, 200)
        assert_same(mstree.fill(array.persist(), prior).compute(), mstree.fill(values, prior))
        result = mstree.fill(array.map_blocks(_die_once, str(marker), meta=values[:0, :0]), prior).compute()
    assert len(marker.read_text()) > 2
    assert_same(result, mstree.fill(values, prior))


def test_a_volume_without_some_slices_and_its_lazy_prior(cloudy, tmp_path):
    volume = np.stack([cloudy((30, 30)) + 0.1 * i for i in range(9)])
    volume[4] = np.nan
    lazy, whole = mstree.fill(da.from_array(volume, (2, 17, 19)), order=16), mstree.fill(volume, order=16)
    assert_same(lazy.compute(), whole)
    lazy.prior.save(tmp_path / "prior.json")
    assert mstree.Prior(tmp_path / "prior.json") == mstree.Prior(lazy.prior) == whole.prior
