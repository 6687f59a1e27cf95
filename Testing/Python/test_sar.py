"""SAR on real scenes' troubles: coasts, bursts, bright objects, and a false-alarm rate that is stated."""

from pathlib import Path

import files
import mstree
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

SAVED = Path(__file__).parents[1] / "Saved"


def speckle(random, shape, objects=(), gain=1.0, size=(8, 16)):
    """Oversampled, with a dozen scatterers for each object."""
    z = random.normal(size=shape) + 1j * random.normal(size=shape)
    for place in objects:
        at = np.add(place, np.round(random.uniform(-0.5, 0.5, (12, 2)) * size).astype(int))
        z[tuple(at.T)] += gain * random.uniform(15, 45, 12) * np.exp(2j * np.pi * random.random(12))
    weights = [np.cos(np.pi * np.clip(np.fft.fftfreq(n) / 0.9, -0.5, 0.5)) ** 2 for n in shape]
    return np.fft.ifft2(np.fft.fft2(z) * np.outer(*weights)).astype(np.complex64)


def lattice(rows, columns):
    return [(64 + 96 * y, 64 + 96 * x) for y in range(rows) for x in range(columns)]


@pytest.fixture(scope="module")
def chips():
    random = np.random.default_rng(0)
    return [speckle(random, (64, 64), [(32, 32)], random.uniform(0.7, 1.4)) for _ in range(60)]


@pytest.fixture(scope="module")
def model(chips):
    return mstree.sar.train(chips, [speckle(np.random.default_rng(1), (256, 256))], target_length=20)


@pytest.mark.parametrize("slope", [0, 1, -0.3])
@pytest.mark.parametrize("offset", [0, 5])
def test_a_coast_is_clutter(model, slope, offset):
    random, (y, x) = np.random.default_rng(2), np.mgrid[-16:16, -16:16]
    coast = np.where(y > slope * x + offset, 5.6, 1)
    assert np.mean([mstree.sar.score(model, coast * speckle(random, (32, 32))) for _ in range(10)]) < 0


@pytest.mark.parametrize("axis", [0, 1])
def test_a_sweep_changes_no_score(model, chips, axis):
    sweep = np.expand_dims(np.exp(1j * np.pi * 0.0075 * (np.arange(64) + 37) ** 2), 1 - axis)
    plain, swept = ([mstree.sar.score(model, own * chip) for chip in chips] for own in (1, sweep))
    assert np.median(np.abs(np.divide(swept, plain) - 1)) < 0.03


def test_bursts_leave_no_stripes(model, command):
    z, rows = speckle(np.random.default_rng(3), (600, 200)), np.arange(600) % 350
    model.save("model.json")
    medians = []
    for own in (z, z * np.exp(1j * np.pi * 0.0065 * rows**2)[:, None].astype(np.complex64)):
        command.write("in.mha", np.dstack([own.real, own.imag]))
        command("sar detect model.json in.mha out.csv --map map.mha")
        medians.append(np.median(command.read("map.mha"), axis=1))
    assert np.ptp(medians[1]) < 1.5 * np.ptp(medians[0])
    assert "deramp" in files.run("sar", "detect", SAVED / "sar-1.json", "in.mha", "out.csv").stderr


def test_textured_clutter_is_a_kind_of_its_own(chips):
    random = np.random.default_rng(4)
    plain = speckle(random, (256, 256))
    woods = speckle(random, (256, 256)) * np.kron(random.lognormal(0, 0.5, (128, 128)), np.ones((2, 2)))
    one, several = (mstree.sar.train(chips, [plain, woods[:128]], target_length=20, clutter_kinds=n) for n in (1, 3))
    scores = [[mstree.sar.score(own, woods[128:160, x : x + 32]) for x in range(0, 256, 32)] for own in (one, several)]
    assert max(scores[1]) < 0 < np.median(scores[0])


def test_plain_speckle_is_one_kind(model):
    assert "other_clutter" not in model.to_dict()


@pytest.mark.parametrize("gain", [4, 30])
def test_brighter_objects_are_accepted(model, gain):
    assert len(mstree.sar.detect(model, speckle(np.random.default_rng(5), (400, 400), lattice(4, 4), gain))) == 16


def test_the_thesis_rule_rejects_them(chips):
    random = np.random.default_rng(5)
    model = mstree.sar.train(chips, [speckle(random, (128, 128))], target_length=20, rule="one-class")
    assert len(mstree.sar.detect(model, speckle(random, (400, 400), lattice(4, 4), 30))) == 0


def test_the_released_method_writes_the_first_version(chips):
    options = {"rule": "one-class", "clutter_kinds": 1, "normalization": "window"}
    assert mstree.sar.train(chips, chips[:1], target_length=20, **options).to_dict()["version"] == 1


def test_the_saved_second_version_judges_as_it_did():
    y, x = np.mgrid[:64, :64]
    chip = (np.sin(x + y * y) + 1j * np.cos(x * x + y)) * np.where((abs(x - 32) < 9) & (abs(y - 32) < 4), 20 + x, 1)
    (found,) = mstree.sar.detect(SAVED / "sar-2.json", chip, rejected=True)
    assert (found["discriminant"], found["distance"]) == pytest.approx((242.608, -13.0883), 1e-3)


def sea(random, looks, shape=None, side=1024):
    """Speckle, times a gamma texture of that shape in patches of 4 x 4, on a slope of 6 dB."""
    texture = np.kron(random.gamma(shape, size=(side // 4,) * 2), np.ones((4, 4))) if shape else 1
    return (random.gamma(looks, size=(side, side)) * texture * np.geomspace(1, 4, side)).astype(np.float32)


@pytest.mark.parametrize("rate", [1e-3, 1e-4])
@pytest.mark.parametrize(("looks", "shape"), [(1, None), (4, None), (1, 2), (4, 0.7)])
def test_the_false_alarm_rate_is_the_stated_one(looks, shape, rate):
    scene = sea(np.random.default_rng(6), looks, shape)
    assert 0.6 < mstree.sar.cfar(scene, false_alarm_rate=rate)["pixels"].sum() / (rate * scene.size) < 1.5


def test_many_objects_do_not_raise_the_threshold():
    scene = sea(np.random.default_rng(7), 4)
    for y, x in lattice(10, 10):
        scene[y : y + 5, x : x + 15] *= 20
    found = mstree.sar.cfar(scene, false_alarm_rate=1e-4)
    is_object = found["pixels"] > 30
    assert is_object.sum() == 100
    assert 0.6 < found["pixels"][~is_object].sum() / (1e-4 * scene.size) < 1.5


def test_the_skirts_of_crowded_ships_do_not_hide_them():
    y, x = np.mgrid[:384, :384] % 96 - 48
    scene = sea(np.random.default_rng(7), 1, side=384) * (1 + 1e4 / (1 + (x / 4) ** 4 + y**4))
    assert np.sum(mstree.sar.cfar(scene)["pixels"] > 50) == 16


def test_each_kind_of_sea_has_the_rate():
    random = np.random.default_rng(8)
    found = mstree.sar.cfar(np.vstack([sea(random, 4)[:512], 30 * sea(random, 1, 2)[:512]]), false_alarm_rate=3e-4)
    for half in (found["row"] < 512, found["row"] >= 512):
        assert 0.6 < found["pixels"][half].sum() / (3e-4 * 512 * 1024) < 1.5


def test_the_scale_changes_no_verdict():
    scene = sea(np.random.default_rng(9), 4, side=300)
    forms = {"intensity": scene, "amplitude": 7 * np.sqrt(scene), "decibels": 10 * np.log10(scene) - 30}
    found = [mstree.sar.cfar(values, false_alarm_rate=1e-3, scale=scale) for scale, values in forms.items()]
    for own in found[1:]:
        assert_allclose(own["margin"], found[0]["margin"], atol=1e-3)
    assert_array_equal(mstree.sar.cfar(forms["amplitude"], false_alarm_rate=1e-3)["row"], found[0]["row"])


@pytest.mark.parametrize(
    ("scene", "cause"),
    [(np.ones((99, 99)), "too little clutter"), (np.zeros((99, 99)), "0 or missing"), (-np.eye(99), "decibels")],
)
def test_scenes_without_clutter_are_refused(scene, cause):
    with pytest.raises(ValueError, match=cause):
        mstree.sar.cfar(scene)


@pytest.mark.parametrize("heading", [0, 30, 100, 160])
def test_length_width_and_heading(heading, model):
    """Pixels are twice as tall as they are wide."""
    y, x = np.mgrid[-64:64, -128:128]
    at = (-2 * y + 1j * x) * np.exp(-1j * np.radians(heading))
    ship = np.where((abs(at.real) < 15) & (abs(at.imag) < 5), 30, 1)
    (found,) = mstree.sar.cfar(ship * speckle(np.random.default_rng(10), ship.shape), spacing=(2, 1))
    assert (found["length"], found["width"]) == pytest.approx((30, 10), abs=1.5)
    assert abs((found["heading"] - heading + 90) % 180 - 90) < 3


@pytest.mark.parametrize("size", [2, 3])
def test_whitened_matrices_equal_the_trace(size):
    random = np.random.default_rng(11)
    looks = (random.normal(size=(20, 30, 4, size, 2)) @ [1, 1j]) @ (random.normal(size=(size, size, 2)) @ [1, 1j])
    matrices, keep = np.einsum("yxli,yxlj->yxij", looks, looks.conj()), random.random((20, 30)) < 0.5
    exact = np.einsum("ij,yxji->yx", np.linalg.inv(matrices[keep].mean(0)), matrices).real
    assert_allclose(mstree.sar.whiten_matrices(matrices, clutter_mask=keep), exact, 1e-4)
