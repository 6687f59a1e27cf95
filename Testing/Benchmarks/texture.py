"""Rows on texture classification and segmentation, on one thread."""

import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from harness import Array, Row, Workspace, best, data_file, read, timed
from scipy import fft, ndimage
from sklearn.ensemble import RandomForestClassifier
from texture_peers import pattern_blocks, pattern_segments


def with_gaps(image: Array) -> Array:
    return np.where(np.random.default_rng(1).random(image.shape[-2:]) < 0.3, np.nan, image)


def train(work: Workspace, images: Sequence[Array], *options: object) -> None:
    paths = [work.image(image, f"{k}.tif") for k, image in enumerate(images)]
    work.run("texture", "train", "model.json", *paths, "--threads", 1, *options)


def label(work: Workspace, command: str, path: Path, *options: object) -> tuple[Array, Array]:
    work.run("texture", command, "model.json", path, "out.tif", "--confidence", "p.tif", "--threads", 1, *options)
    return read(work.folder / "out.tif"), read(work.folder / "p.tif")


def blocks_right(work: Workspace, images: Sequence[Array], *options: object) -> tuple[float, float]:
    """The share right and the mean confidence, for one image of each class."""
    labels, confidence = label(work, "classify", work.image(np.vstack(images)), *options)
    return float(np.mean(labels.reshape(len(images), -1) == np.arange(len(images))[:, None])), float(confidence.mean())


def honesty(name: str, right: float, confidence: float) -> Row:
    return Row(f"{name}: mean confidence less the share right", confidence - right, -0.05, 0.05)


def brodatz(work: Workspace) -> Iterator[Row]:
    images = [read(path) for path in sorted(data_file("texture/brodatz").glob("*.png"))]
    tops, bottoms = [image[:256, :512] for image in images], [image[256:512, :512] for image in images]
    train(work, tops)
    right, confidence = blocks_right(work, bottoms)
    papers = blocks_right(work, bottoms, "--drift", "none")[0]
    beside = f"patterns {pattern_blocks(tops, bottoms, 32):.3f}; the papers' model {papers:.3f}"
    yield Row("13 Brodatz: share of blocks right", right, least=0.9, beside=beside)
    yield honesty("13 Brodatz", right, confidence)
    yield Row("13 Brodatz, 30% missing", blocks_right(work, [*map(with_gaps, bottoms)])[0], least=right - 0.03)
    changed = [0.8 * image + 45 for image in bottoms]
    beside = f"{blocks_right(work, changed, '--drift', 'free')[0]:.3f} with free drift"
    yield Row("13 Brodatz, grey levels × 0.8 + 45", blocks_right(work, changed)[0], beside=beside)


def album(work: Workspace) -> Iterator[Row]:
    crops = np.load(data_file("texture/brodatz112.npz"))
    known, tests = list(crops["train"]), list(crops["test"].astype(float))
    train(work, known)
    right, confidence = blocks_right(work, tests)
    yield Row(
        "112 Brodatz: share of blocks right", right, 0.85, beside=f"patterns {pattern_blocks(known, tests, 32):.3f}"
    )
    yield honesty("112 Brodatz", right, confidence)
    yield Row("112 Brodatz, 30% missing", blocks_right(work, [*map(with_gaps, tests)])[0], least=right - 0.03)
    turned = {
        30: [ndimage.rotate(image, 30, reshape=False, order=1)[16:-16, 16:-16] for image in tests],
        90: [np.rot90(image) for image in tests],
    }
    without = {angle: blocks_right(work, images)[0] for angle, images in turned.items()}
    train(work, known, "--any-pose")
    for angle, images in turned.items():
        right, confidence = blocks_right(work, images)
        beside = f"confidence {confidence:.3f}; {without[angle]:.3f} without the option"
        yield Row(f"112 Brodatz turned by {angle}°, `--any-pose`", right, least=0.7, beside=beside)


def parts(work: Workspace) -> Iterator[Row]:
    crops = np.load(data_file("texture/brodatz112.npz"))
    for evidence in ("brightness", "likelihoods", "residuals", "brightness,likelihoods", "brightness,residuals"):
        train(work, list(crops["train"]), "--evidence", evidence)
        yield Row(f"112 Brodatz, `--evidence {evidence}`", blocks_right(work, list(crops["test"]))[0])


def prague(work: Workspace) -> Iterator[Row]:
    folder = data_file("texture/prague")
    results = []
    for entry in json.loads((folder / "index.json").read_text()):
        classes, mosaic = [folder / name for name in entry["train"]], folder / entry["mosaic"]
        truth = read(folder / entry["labels"])
        seconds = work.run("texture", "train", "model.json", *classes, "--threads", 1).cpu_seconds
        seconds += work.run("texture", "segment", "model.json", mosaic, "out.png", "--threads", 1).cpu_seconds
        start = time.process_time()
        theirs = pattern_segments([read(path) for path in classes], read(mosaic))
        their_seconds = time.process_time() - start
        labels, confidence = label(work, "segment", mosaic)
        gappy = label(work, "segment", work.image(with_gaps(read(mosaic))))[0]
        alone = label(work, "classify", mosaic, "--block", 16)[0].repeat(16, 0).repeat(16, 1)
        errors = [np.mean((own != truth)[own != 255]) for own in (labels, theirs, gappy, alone)]
        results.append([*errors, confidence.mean(), seconds, their_seconds])
    error, their_error, gappy_error, block_error, sure, seconds, their_seconds = np.mean(results, axis=0)
    yield Row("Prague: share of pixels wrong", error, most=0.9 * their_error, beside=f"patterns {their_error:.3f}")
    aside = np.mean(results[1::2], axis=0)
    yield Row("Prague, the five mosaics set aside", aside[0], beside=f"patterns {aside[1]:.3f}")
    yield Row("Prague, blocks of 16 without the label tree", block_error)
    yield Row("Prague, 30% missing: measured pixels wrong", gappy_error, most=error + 0.03)
    yield honesty("Prague", 1 - error, sure)
    beside = f"{seconds:.2f} s; {their_seconds:.2f} s"
    yield Row("Prague: time to train and segment / the patterns'", seconds / their_seconds, most=1 / 3, beside=beside)


def left_halves(fields: Array) -> Array:
    """Of each field. The two fields of class 13 are too small to halve."""
    left = fields == 13
    for code in np.unique(fields[fields < 255]):
        numbers, count = ndimage.label(fields == code)
        for number in range(1, count + 1):
            rows, columns = np.nonzero(numbers == number)
            left[rows, columns] |= columns < np.median(columns)
    return left


def flevoland(work: Workspace) -> Iterator[Row]:
    file = np.load(data_file("texture/flevoland_t3.npz"))
    decibels, coherences, fields = file["power"] / 4 - 55, file["coherence"] / 63, file["labels"]
    powers = 10 ** (decibels / 10)
    pairs = np.sqrt(powers[[0, 0, 0, 0, 1, 1]] * powers[[1, 1, 2, 2, 2, 2]])
    bands = np.concatenate([decibels, coherences])
    smoothed = np.vstack([ndimage.gaussian_filter(bands, (0, 2**i, 2**i)) for i in range(4)])
    left, few = left_halves(fields), (fields < 255) & (np.random.default_rng(1).random(fields.shape) < 0.01)
    splits = {"half of each field": (left, ndimage.binary_dilation(left, iterations=4)), "1% of the pixels": (few, few)}
    for (name, (known, near)), least in zip(splits.items(), (0.96, 0.97), strict=True):
        tested, scores = (fields < 255) & ~near, []
        marks = work.image(np.where(known, fields, 255), "marks.tif")
        for image in (bands, np.concatenate([powers, coherences * pairs])):
            work.run("texture", "train", "model.json", work.image(image), "--labels", marks, "--threads", 1)
            labels, confidence = label(work, "segment", work.folder / "in.tif")
            scores.append((float(np.mean((labels == fields)[tested])), float(confidence[tested].mean())))
        step = 8 if known is left else 1
        forest = RandomForestClassifier(50, random_state=0).fit(smoothed[:, known].T[::step], fields[known][::step])
        beside = (
            f"forest {forest.score(smoothed[:, tested].T, fields[tested]):.3f}; from the matrices {scores[1][0]:.3f}"
        )
        yield Row(f"Flevoland, {name} trains", scores[0][0], least, beside=beside)
        yield honesty(f"Flevoland, {name}", *scores[0])


def specimen(texture: Array, random: np.random.Generator) -> Array:
    """128×128 pixels of a texture at another scale, slant, focus and light."""
    scale, angle, light = 2 ** random.uniform(-0.7, 0.7), random.normal(0, 0.2), random.normal(0, 0.6, 2)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    matrix = turn * [scale, scale * random.uniform(1, 1.25)]
    blurred = ndimage.gaussian_filter(texture, random.uniform(0.3, 1) * max(scale, 1))
    centre = np.array(texture.shape) * random.uniform(0.3, 0.7, 2)
    seen = ndimage.affine_transform(blurred, matrix, centre - matrix @ [64, 64], (128, 128), order=1, mode="mirror")
    seen += np.tensordot(light, np.gradient(seen), 1)
    seen = (seen - seen.mean()) * random.uniform(0.4, 1) + random.uniform(80, 170) + random.normal(0, 2, seen.shape)
    return np.clip(seen, 0, 255).round()


def specimens(work: Workspace) -> Iterator[Row]:
    random = np.random.default_rng(0)
    textures = [read(path) for path in sorted(data_file("texture/prague/train").glob("*.png"))[::4][:12]]
    known, tests = (
        [np.vstack([specimen(texture[:, half], random) for _ in range(32)]) for texture in textures]
        for half in (slice(256), slice(256, None))
    )
    train(work, known)
    for side in (64, 128):
        right, confidence = blocks_right(work, tests, "--block", side)
        peer = pattern_blocks(known, tests, side)
        yield Row(f"Simulated specimens: share of blocks of {side} right", right, peer, beside=f"patterns {peer:.3f}")
        yield honesty(f"Specimens, blocks of {side}", right, confidence)


def likelihood(work: Workspace) -> Iterator[Row]:
    prior = {"format": "mstree", "version": 1, "kind": "markov", "preset": "pigskin", "noise_variance": 1}
    (work.folder / "prior.json").write_text(json.dumps(prior))
    work.run("sample", "complete.tif", "--prior", "prior.json", "--size", "1024x1024")
    random = np.random.default_rng(1)
    image = read(work.folder / "complete.tif") + random.standard_normal((1024, 1024))
    complete, gappy = (
        work.image(image),
        work.image(np.where(random.random(image.shape) < 0.1, np.nan, image), "gappy.tif"),
    )
    # The time does not depend on the spectrum's values, and making them is not counted.
    precision = random.random((1024, 513))

    def by_fft() -> float:
        transform = fft.rfft2(image)
        return float(np.sum((transform.real**2 + transform.imag**2) * precision))

    def sweeps(path: object) -> float:
        return work.run("likelihood", path, "--prior", "prior.json", "--realization", "haar", "--threads", 1).sweeps

    ours, gappy_seconds, peer = best(7, lambda: sweeps(complete), lambda: sweeps(gappy), lambda: timed(by_fft))
    yield Row(
        "Likelihood at 1024², order-0 Haar / FFT",
        ours / peer,
        most=1,
        beside=f"{1e3 * ours:.1f} ms; {1e3 * peer:.1f} ms",
    )
    yield Row("The same with 10% missing / FFT", gappy_seconds / peer, most=15, beside=f"{1e3 * gappy_seconds:.0f} ms")
