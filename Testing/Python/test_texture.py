"""Texture classes from bands and labels as people have them, and how far their confidence holds."""

import json
import os
import struct
import subprocess
import zlib
from pathlib import Path
from statistics import NormalDist
from xml.etree import ElementTree

import mstree
import numpy as np
import pytest
from mstree.texture import classify, describe, segment, train
from numpy.testing import assert_array_equal
from test_max_memory import run_in_least_memory

SAVED = Path(__file__).parents[1] / "Saved"
TRUTH = np.repeat(np.arange(3), 64)[None].repeat(96, 0)


def field(seed, shape, across, down=None):
    """Smoothed noise of variance 1, and a little white noise."""
    random = np.random.default_rng(seed)
    y, x = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")
    gain = np.exp(-2 * np.pi**2 * ((across * x) ** 2 + ((across if down is None else down) * y) ** 2))
    smooth = np.fft.ifft2(np.fft.fft2(random.normal(size=shape)) * gain).real / np.sqrt(np.mean(gain**2))
    return smooth + 0.2 * random.normal(size=shape)


def scene(seed, truth=TRUTH):
    return np.choose(truth, [field([seed, k], truth.shape, width) for k, width in enumerate((0.6, 1.4, 3))])


def grey(values):
    return np.clip(128 + 30 * values, 0, 255).astype(np.uint8)


def said(arguments):
    done = subprocess.run([os.environ["MSTREE_PROGRAM"], *arguments.split()], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def model():
    return train([scene(k, np.full((128, 128), k)) for k in range(3)])


@pytest.fixture
def labelled(command):
    """Trains on a scene with a label file, and returns the labels of another."""
    command.write("a.png", grey(scene(1)))
    command.write("b.png", grey(scene(2)))

    def run(options, output="out.mha"):
        command(f"texture train m.json a.png --labels {options}")
        command(f"texture segment m.json b.png {output}")
        return command.read("out.mha") if output == "out.mha" else None

    return run


def specimens(seed, width, count):
    """Their grains are the quantiles of a log-normal law, so that two sets differ only by their noise."""
    scores = [NormalDist().inv_cdf((i + 0.5) / count) for i in np.random.default_rng(seed).permutation(count)]
    widths = width * np.exp(0.25 * np.array(scores))
    return [field([seed, i], (64, 64), own) for i, own in enumerate(widths)]


@pytest.mark.parametrize("block", [8, 24, 64])
def test_confidence_is_the_share_right_where_classes_overlap(overlapping, block):
    images = [np.vstack(specimens(10 + k, width, 80)) for k, width in enumerate((1, 1.4))]
    results = [classify(overlapping, image, block=block) for image in images]
    right = np.mean([result.labels == k for k, result in enumerate(results)])
    assert 0.6 < right < 0.85
    assert np.mean([result.confidence for result in results]) == pytest.approx(right, abs=0.05)


@pytest.fixture(scope="module")
def overlapping():
    return train({"fine": specimens(1, 1, 150), "coarse": specimens(2, 1.4, 150)})


def test_confidence_is_the_share_of_pixels_right(model):
    y, x = np.mgrid[:384, :384]
    truth = ((x + y // 3) // 90 + y // 110) % 3
    result = segment(model, scene(5, truth))
    right = result.labels == truth
    assert result.confidence.mean() == pytest.approx(right.mean(), abs=0.03)
    assert result.confidence[~right].mean() < 0.8


def test_no_third_class_lines_a_border(model):
    y, x = np.mgrid[:256, :256]
    assert np.mean(segment(model, scene(6, 2 * (x + 20 * np.sin(y / 30) > 128))).labels == 1) < 0.001


def test_scattered_gaps_cost_little(model):
    image = scene(7, TRUTH.repeat(4, 0))
    gappy = np.where(np.random.default_rng(0).random(image.shape) < 0.3, np.nan, image)
    complete, thinned = (np.mean(classify(model, own, block=16).labels == TRUTH[:24, ::16]) for own in (image, gappy))
    assert thinned > complete - 0.03 > 0.9


def test_an_unlike_scene_warns_and_is_not_sure(model):
    with pytest.warns(UserWarning, match="unlike every class"):
        assert segment(model, scene(2) / 255 + 9).confidence.mean() < 0.5


def test_any_pose_tells_turned_textures_apart():
    images = [field(1, (128, 128), 0.6, 2.5), field(2, (128, 128), 0.9)]
    turned = field(3, (128, 128), 2.5, 0.6)
    assert np.mean(classify(train(images, any_pose=True), turned).labels == 0) > 0.9


def matrices(seed, order):
    """Single looks whose classes differ only in the phase between two channels."""
    random = np.random.default_rng(seed)
    k = random.normal(size=(3, *TRUTH.shape)) + 1j * random.normal(size=(3, *TRUTH.shape))
    k[2] = 0.6 * np.exp(2j * TRUTH) * k[0] + 0.8 * k[2]
    t = 1e-3 * k[:, None] * k.conj()
    parts = [t[i, i].real for i in range(3)]
    parts += [part for i, j in ((0, 1), (0, 2), (1, 2)) for part in (t[i, j].real, t[i, j].imag)]
    return np.array(parts)[order]


@pytest.mark.parametrize("order", [[*range(9)], [0, 3, 4, 5, 6, 1, 7, 8, 2], [0, 5, 6, 2]], ids=str)
def test_polarimetric_matrices_are_recognized(order):
    own = train(matrices(1, order), TRUTH, channel_axis=0)
    assert "polarimetric" in describe(own)
    assert np.mean(segment(own, matrices(2, order), channel_axis=0).labels == TRUTH) > 0.95


def test_other_bands_are_not_taken_for_matrices():
    bands = np.dstack([grey(scene(k)) for k in range(4)])
    with pytest.raises(ValueError, match="no polarimetric"):
        train(bands, TRUTH, channel_axis=-1, bands="polarimetric")


def test_single_pixels_train():
    labels = np.where(np.random.default_rng(0).random(TRUTH.shape) < 0.003, TRUTH, np.nan)
    assert np.mean(segment(train(scene(1), labels), scene(2)).labels == TRUTH) > 0.85


def test_a_flat_class_is_found():
    own = train([np.full((64, 64), 3.0), field(1, (64, 64), 1)])
    assert classify(own, np.hstack([field(2, (32, 32), 1), np.full((32, 32), 3.0)])).labels.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("codes", "kind"), [([10, 20, 30], "u1"), ([0, 255, 255], "u1"), ([111, 311, 512], "u2"), ([-1, 1, 70000], "i4")]
)
def test_codes_come_back(command, labelled, codes, kind):
    truth = np.array(codes, kind)[TRUTH]
    command.write("l.mha", truth)
    labels = labelled("l.mha")
    assert labels.dtype == truth.dtype
    assert np.mean(labels == truth) > 0.9
    assert_array_equal(segment("m.json", grey(scene(2))).labels, labels)


def test_zero_is_a_class_with_a_warning_unless_it_is_unlabelled(command, labelled):
    command.write("l.png", np.where(abs(np.arange(192) % 64 - 32) < 2, TRUTH + 1, 0).astype(np.uint8))
    assert "--unlabelled 0" in said("texture train m.json a.png --labels l.png")
    assert [own["code"] for own in json.loads(Path("m.json").read_text())["classes"]] == [0, 1, 2, 3]
    assert np.mean(labelled("l.png --unlabelled 0") == TRUTH + 1) > 0.85


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


COLORS = [[0, 0, 0], [200, 10, 10], [10, 200, 10], [10, 10, 200]]


def test_a_palette_comes_back(labelled):
    rows = b"".join(b"\0" + row.tobytes() for row in (TRUTH + 1).astype(np.uint8))
    header = struct.pack(">2I5B", 192, 96, 8, 3, 0, 0, 0)
    chunks = {b"IHDR": header, b"PLTE": bytes(sum(COLORS, [])), b"IDAT": zlib.compress(rows), b"IEND": b""}
    Path("l.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*own) for own in chunks.items()))
    assert np.mean(labelled("l.png") == TRUTH + 1) > 0.9
    labelled("l.png", "out.png --palette")
    assert b"PLTE" + bytes(sum(COLORS, [])) in Path("out.png").read_bytes()


def test_painted_colours_count_from_one(command, labelled):
    command.write("l.png", np.array(COLORS, np.uint8)[np.where(np.arange(96)[:, None] < 60, TRUTH + 1, 0)])
    assert np.mean(labelled("l.png --unlabelled 0") == TRUTH + 1) > 0.9


def test_polygons_name_the_classes_of_a_legend(labelled):
    features = [
        {
            "type": "Feature",
            "properties": {"crop": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x, 5], [x + 44, 5], [x + 44, 90], [x, 90], [x, 5]]]},
        }
        for x, name in ((10, "barley"), (74, "maïs & <rye>"), (138, "wheat"))
    ]
    Path("l.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert np.mean(labelled("l.geojson --label-field crop") == TRUTH) > 0.9
    said("texture segment m.json b.png out.tif")
    legend = ElementTree.parse("out.tif.aux.xml")
    assert [own.text for own in legend.iter("Category")] == ["barley", "maïs & <rye>", "wheat"]
    assert len(list(legend.iter("Entry"))) == 3


def test_folders_and_lists_are_classes(command):
    Path("fine").mkdir()
    Path("fine/notes.txt").write_text("no image")
    for i in range(4):
        command.write(f"fine/{i}.png", grey(field(i, (48, 48), 0.6)))
        command.write(f"coarse{i}.png", grey(field(9 + i, (48, 48), 3)))
    table = command("texture train m.json fine/ coarse0.png,coarse1.png,coarse2.png,coarse3.png")
    assert "% of pixels" in table
    assert [line.split() for line in table.splitlines()[-2:]] == [
        ["0", "100", "0", "fine"],
        ["1", "0", "100", "coarse0"],
    ]
    assert "2 classes, but 1 names" in command("texture train m.json fine coarse0.png --names a", 1)


def test_another_pixel_size_warns():
    import SimpleITK

    image = SimpleITK.GetImageFromArray(scene(1))
    image.SetSpacing([10, 10])
    own = train(image, TRUTH)
    image.SetSpacing([20, 20])
    with pytest.warns(UserWarning, match="pixel size is 20 x 20, but in training it was 10 x 10"):
        classify(own, image)


def test_bands_stream_as_they_go_whole(command):
    bands = np.dstack([field(1, (600, 640), 1), scene(3, np.tile(TRUTH, (7, 4))[:600, :640])]).astype(np.float32)
    train(bands[:96, :192], TRUTH, channel_axis=2).save("m.json")
    command.write("in.mha", bands)
    run_in_least_memory(command, f"texture classify m.json {command.convert('in.mha', 'in.tif')} a.tif --block 16")
    assert_array_equal(command.read("a.tif"), classify("m.json", bands, block=16, channel_axis=2).labels)


def test_saved_models_give_what_they_gave():
    y, x = np.mgrid[:32, :32]
    stripes = np.hstack([np.sin(x * x + y / 3), np.sin(y * y + x / 3)])
    saved = {1: [0.947, 0.779, 0.654, 0.923, 0.983], 2: [0.998, 0.924, 0.513, 0.772, 0.999]}
    for version, expected in saved.items():
        result = segment(SAVED / f"texture-{version}.json", stripes)
        assert result.labels[16, [8, 56]].tolist() == [0, 1]
        assert result.confidence[16, 20:45:6] == pytest.approx(expected, abs=1e-3)


def test_a_feature_beyond_the_last_is_refused():
    keys = mstree.TextureModel(SAVED / "texture-2.json").to_dict()
    keys["weights"]["discriminants"][0]["features"][0] = 10**6
    with pytest.raises(ValueError, match="features must be numbered below"):
        segment(keys, scene(1))
