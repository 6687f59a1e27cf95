"""The functions give what their commands give, and behave as Python's users expect."""

import multiprocessing.pool
import os
import pickle
import signal
import threading
from pathlib import Path

import mstree
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal


def test_fitted_fill_with_all_its_extras(command, cloudy):
    height = np.random.default_rng(0).normal(0, 1, (60, 80)).astype(np.float32)
    values = cloudy((60, 80)) + 3 * height
    command.write("in.mha", values)
    command.write("height.mha", height)
    printed = command("fill in.mha out.mha --covariate height.mha --samples 2 --seed 5 --validate --save-prior p.json")
    result = mstree.fill(values, covariates=[height], samples=2, seed=5, validate=True)
    assert result.prior == mstree.Prior(Path("p.json"))
    assert_array_equal(result.estimate, command.read("out.mha"))
    assert_array_equal(result.samples[1], command.read("out.sample2.mha"))
    assert f"{result.scores.rmse:.3f}"[:3] in printed
    command("sample draw.mha --prior p.json --size 30x20 --seed 7")
    assert_array_equal(mstree.sample("p.json", (20, 30), seed=7), command.read("draw.mha"))


def test_grid(command):
    x, y, noise = np.random.default_rng(0).uniform(0, 30, (3, 300))
    value = np.sin(x / 4) + y / 9 + noise / 200
    np.savetxt("points.csv", np.c_[x, y, value], delimiter=",", header="x,y,v", comments="")
    command("grid points.csv out.mha --x x --y y --value v --spacing 0.5 --stddev sd.mha")
    result = mstree.grid(x, y, value, spacing=0.5)
    assert_allclose(result.estimate, command.read("out.mha"), atol=1e-5)
    assert_allclose(result.stddev, command.read("sd.mha"), 1e-5)
    like = xarray.DataArray(result.estimate, {"y": result.coordinates[1], "x": result.coordinates[0]}, ("y", "x"))
    assert_allclose(mstree.grid(x, y, value, like=like).estimate, like)


def test_fuse_takes_its_images_in_any_order(cloudy):
    fine = cloudy((48, 64))
    coarse = mstree.fill(fine).estimate.reshape(12, 4, 8, 8).mean(axis=(1, 3)) + 0.01
    result = mstree.fuse(coarse, fine, noise_variance=[0, None], preset="fast")
    assert_allclose(result.estimate.reshape(12, 4, 8, 8).mean(axis=(1, 3)), coarse, atol=1e-3)
    with pytest.raises(ValueError, match="cannot be aligned"):
        mstree.fuse(fine, coarse[:, :7])


def test_assimilate(command):
    Path("seen.csv").write_text("step,index,value\n0,3,1\n4,9,-2\n")
    seen = np.full((8, 16), np.nan)
    seen[0, 3], seen[4, 9] = 1, -2
    physics = dict(
        dt=1e-3, loss=2, advection=-3, boundary="pinned", process_variance=0.1, noise_variance=0.2, initial_variance=3
    )
    options = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in physics.items())
    command(f"assimilate seen.csv out.mha --points 16 --steps 8 --stddev sd.mha {options}")
    result = mstree.assimilate(seen, **physics)
    assert_allclose([result.estimate, result.stddev], [command.read("out.mha"), command.read("sd.mha")], 1e-6)
    with pytest.raises(ValueError, match="largest stable"):
        mstree.assimilate(seen, **physics | {"dt": 1})


def test_flow_of_colour_and_of_large_values(prior):
    scene = mstree.sample(prior, (90, 110)).astype(float)
    fixed, moving = scene[5:85, 5:105], scene[7:87, 2:102]
    colour = [np.dstack([own] * 3) for own in (fixed, moving)]
    for result in (mstree.flow(fixed + 1e9, moving + 1e9), mstree.flow(*colour, channels=True)):
        assert_allclose(np.median(result.displacement, axis=(0, 1)), [3, -2], atol=0.05)
        assert result.stddev.shape == fixed.shape
    assert_allclose(np.median(mstree.flow(fixed, moving, spacing=(5, 2)).displacement, axis=(0, 1)), [6, -10], atol=0.2)


def test_texture_blocks_lie_at_their_centres(mosaic):
    model, scene, truth = mosaic
    assert np.mean(mstree.texture.segment(model, scene).labels == truth) > 0.97
    array = xarray.DataArray(scene[:100, :70], {"y": -2.0 * np.arange(100), "x": np.arange(70)}, ("y", "x"))
    labels = mstree.texture.classify(model, array).labels
    assert (labels.x.values.tolist(), labels.y.values.tolist()) == ([15.5, 47.5, 79.5], [-31, -95, -159, -223])
    relearned = mstree.texture.train(scene[:300], truth[:300])
    assert np.mean(mstree.texture.segment(relearned, scene[300:600]).labels == truth[300:600]) > 0.97


def test_sar(radar):
    model, scene, places = radar
    found = mstree.sar.detect(model, scene, rejected=True)
    assert all(np.hypot(found["column"] - x, found["row"] - y).min() < 4 for x, y in places)
    assert 0.9 * len(places) < found["target"].sum() <= len(places)
    whitened = mstree.sar.whiten(scene[:100, :500], 3 * scene[:100, 500:1000], scene[:100, 1000:1500])
    assert whitened.std() / whitened.mean() == pytest.approx(3**-0.5, abs=0.02)
    with pytest.raises(TypeError, match="phase"):
        mstree.sar.detect(model, np.abs(scene))


def test_models_pickle_and_save(prior, mosaic, radar, tmp_path):
    for model in (prior, mosaic[0], radar[0]):
        model.save(tmp_path / "model.json")
        assert pickle.loads(pickle.dumps(model)) == model == type(model)(tmp_path / "model.json")
    with pytest.raises(ValueError, match="model.json"):
        mstree.Prior(tmp_path / "model.json")


def test_another_thread_runs_and_its_interrupt_stops_the_work(prior):
    # Undisturbed, this would take minutes.
    interrupt = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        interrupt.start()
        mstree.fill(np.ones((600, 600), np.float32), prior, samples=2000, threads=1)
    assert np.isfinite(mstree.fill(np.eye(9), prior).stddev).all()


def _filled(values):
    return mstree.fill(values).estimate


def test_threads_and_forked_processes_agree(cloudy):
    values = cloudy((120, 150))
    expected = mstree.fill(values, threads=1).estimate
    with multiprocessing.pool.ThreadPool(3) as threads, multiprocessing.get_context("fork").Pool(1) as processes:
        for result in threads.map(_filled, [values] * 3) + [processes.apply_async(_filled, [values]).get(60)]:
            assert_array_equal(result, expected)
