import os
import subprocess

import mstree
import numpy as np
import pytest
import SimpleITK

TERM = {"type": "exponential", "variance": 4, "range": [12, 5]}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """A test that needs an application which is switched off is skipped."""
    report = yield
    if report.failed and os.environ.get("MSTREE_LACKS_APPLICATIONS"):
        text = str(report.longrepr)
        if "built without the application" in text or "is no command" in text:
            report.outcome, report.longrepr = "skipped", (str(item.path), 0, "an application is switched off")
    return report


@pytest.fixture(scope="session")
def prior():
    keys = {"mean": 10, "mean_gradient": [0.01, -0.02], "noise_variance": 0.05, "local_variance": True}
    return mstree.Prior({"kind": "covariance", "terms": [TERM], **keys})


@pytest.fixture(scope="session")
def cloudy(prior):
    """Makes an image with wide gaps that is rougher on the right."""

    def make(shape):
        field = mstree.sample(prior, shape, seed=1, preset="fast")
        field += np.random.default_rng(0).normal(0, np.linspace(0.1, 1, shape[1]), shape)
        return np.where(
            mstree.sample(prior.replace(mean_gradient=[0, 0]), shape, seed=2, preset="fast") > 11, np.nan, field
        )

    return make


@pytest.fixture(scope="session")
def mosaic():
    """A texture model, a scene, and its true labels."""
    random = np.random.default_rng(0)

    def textures(shape):
        noise = random.normal(0, 1, shape).astype(np.float32)
        return noise + np.roll(noise, 1, 0), noise + np.roll(noise, 1, 1)

    y, x = np.mgrid[:900, :1100]
    truth = np.sin(x / 70) * np.cos(y / 90) > 0.2
    return mstree.texture.train(textures((128, 128))), np.choose(truth, textures(truth.shape)), truth


@pytest.fixture(scope="session")
def radar():
    """A SAR model, a scene with a blank strip, and where its vehicles are."""
    random = np.random.default_rng(0)

    def scene(shape, places):
        pixels = (random.normal(size=shape) + 1j * random.normal(size=shape)).astype(np.complex64)
        for x, y in places:
            pixels[y - 5 : y + 6, x - 11 : x + 12] *= random.lognormal(1.7, 0.7, (11, 23))
        return pixels

    model = mstree.sar.train([scene((96, 96), [(48, 48)]) for _ in range(40)], [scene((256, 256), [])])
    places = [(x, y) for x in range(64, 1500, 128) for y in range(128, 900, 128)]
    pixels = scene((1700, 1600), places)
    pixels[950:] = 0
    return model, pixels, places


class Command:
    """Runs the program in an empty folder."""

    def __call__(self, arguments, status=0):
        done = subprocess.run([os.environ["MSTREE_PROGRAM"], *arguments.split()], capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stderr
        return done.stdout if status == 0 else done.stderr

    def write(self, name, values):
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(values, isVector=values.ndim > 2), name)

    def convert(self, source, target):
        """ITK reads no tiled TIFF, and writes none of two bands."""
        mstree.Prior({"kind": "covariance", "terms": []}).save("none.json")
        self(f"fill {source} {target} --prior none.json --preset fast")
        return target

    def read(self, name):
        name = self.convert(name, "read.mha") if name.endswith(".tif") else name
        return SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(name))


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()
