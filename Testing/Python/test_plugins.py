"""Plugins that ITK_AUTOLOAD_PATH names serve the command and Python. MSTREE_TEST_PLUGINS has a folder for each."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytestmark = pytest.mark.skipif("MSTREE_TEST_PLUGINS" not in os.environ, reason="the plugins are not built")
TERM = {"type": "cauchy", "variance": 2, "range": 3}
PRIOR = {"format": "mstree", "version": 1, "kind": "covariance", "mean": 1, "noise_variance": 0.1, "terms": [TERM]}


@pytest.fixture
def load(monkeypatch):
    def load(*names):
        folders = [str(Path(os.environ["MSTREE_TEST_PLUGINS"], name)) for name in names]
        monkeypatch.setenv("ITK_AUTOLOAD_PATH", os.pathsep.join(folders))

    return load


@pytest.fixture
def kriged(command):
    """Writes in.mha and prior.json, and gives their dense kriging: the estimate and its deviation."""
    random = np.random.default_rng(0)
    places = np.indices((14, 17)).reshape(2, -1).T
    covariance = 2 / (1 + np.sum((places[:, None] - places) ** 2, axis=-1) / 9)
    noisy = covariance + 0.1 * np.eye(len(places))
    values = 1 + np.linalg.cholesky(noisy) @ random.normal(size=len(places))
    seen = random.random(len(places)) < 0.6
    command.write("in.mha", np.where(seen, values, np.nan).reshape(14, 17))
    Path("prior.json").write_text(json.dumps(PRIOR))
    weights = np.linalg.solve(noisy[seen][:, seen], covariance[seen])
    variance = 2.1 - np.sum(weights * covariance[seen], axis=0)
    return np.where(seen, values, 1 + (values[seen] - 1) @ weights).reshape(14, 17), np.sqrt(variance).reshape(14, 17)


def test_a_new_term_type_equals_dense_kriging(command, load, kriged):
    load("Cauchy")
    command("fill in.mha out.mha --stddev sd.mha --prior prior.json --order 256 --overlap 0")
    assert_allclose([command.read("out.mha"), command.read("sd.mha")], kriged, atol=1e-8)


def test_a_new_term_type_is_fitted(command, load, kriged):
    load("Cauchy")
    command("fit in.mha fitted.json --family cauchy")
    assert {term["type"] for term in json.loads(Path("fitted.json").read_text())["terms"]} == {"cauchy"}


def test_a_new_command_runs_and_is_listed(command, load):
    load("Cauchy")
    command.write("in.tif", np.tile(np.arange(8, dtype=np.float32), (4, 1)))
    assert command("variogram in.tif --plot variogram.png").splitlines()[1:3] == ["0,1,0.5", "0,2,2"]
    assert f"Cauchy ({os.environ['ITK_AUTOLOAD_PATH']}" in command("plugins")


def test_python_uses_a_new_term_type_and_realizer(load, kriged):
    load("Cauchy", "Realizer")
    script = """import mstree, numpy, SimpleITK
image = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage("in.mha"))
result = mstree.fill(image, "prior.json", realization="dense")
numpy.save("out.npy", [result.estimate, result.stddev])"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert_allclose(np.load("out.npy"), kriged, atol=1e-8)


def test_the_command_uses_a_new_realizer(command, load, kriged):
    load("Cauchy", "Realizer")
    command("fill in.mha out.mha --prior prior.json --realization dense")
    assert_allclose(command.read("out.mha"), kriged[0], atol=1e-8)


def test_a_file_that_needs_an_absent_plugin_says_so(command, kriged):
    said = command("fill in.mha out.mha --prior prior.json", 1)
    assert "prior.json" in said and '"cauchy"' in said and "ITK_AUTOLOAD_PATH" in said


def test_a_plugin_of_another_interface_is_refused(command, load):
    load("Stale")
    assert "libStale.so has interface version 0" in command("plugins", 1)


def test_nothing_loads_from_the_current_folder(command, monkeypatch):
    monkeypatch.chdir(Path(os.environ["MSTREE_TEST_PLUGINS"], "Cauchy"))
    for value in ("", os.pathsep):
        monkeypatch.setenv("ITK_AUTOLOAD_PATH", value)
        assert "Cauchy" not in command("plugins")
