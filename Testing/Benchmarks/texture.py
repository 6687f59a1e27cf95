"""Rows on texture classification and segmentation, on one thread."""

import json
import time
from collections.abc import Iterator

import numpy as np
from harness import Array, Row, Workspace, data_file, read, timed
from scipy import fft, ndimage
from skimage.feature import local_binary_pattern, multiscale_basic_features
from sklearn.ensemble import RandomForestClassifier
from speed import best

BLOCK = 32


def blocks(image: Array) -> Array:
    rows, columns = image.shape[0] // BLOCK, image.shape[1] // BLOCK
    return image.reshape(rows, BLOCK, columns, BLOCK).swapaxes(1, 2).reshape(rows * columns, -1)


def lbp_accuracy(tops: list[Array], bottoms: list[Array]) -> float:
    """The nearest class, by the chi-square distance of histograms of uniform patterns."""

    def histograms(image: Array) -> Array:
        codes = blocks(local_binary_pattern(image, 8, 1, "nri_uniform")).astype(int)
        return np.array([np.bincount(block, minlength=59) for block in codes]) / BLOCK**2

    models = np.array([histograms(top).mean(axis=0) for top in tops])
    tests = np.array([histograms(bottom) for bottom in bottoms])[:, :, None]
    labels = ((tests - models) ** 2 / (tests + models + 1e-12)).sum(axis=-1).argmin(axis=-1)
    return float(np.mean(labels == np.arange(len(tops))[:, None]))


def brodatz(work: Workspace) -> Iterator[Row]:
    images = [read(path) for path in sorted(data_file("texture/brodatz").glob("*.png"))]
    width = min(image.shape[1] for image in images) // BLOCK * BLOCK
    tops, bottoms = [image[:256, :width] for image in images], [image[256:512, :width] for image in images]
    work.run("texture", "train", "model.json", *(work.image(top, f"{k}.tif") for k, top in enumerate(tops)))
    stack = np.vstack(bottoms)

    def accuracy(image: Array, *options: object) -> float:
        work.run("texture", "classify", "model.json", work.image(image), "out.tif", "--confidence", "p.tif", *options)
        return float(np.mean(read(work.folder / "out.tif").reshape(len(tops), -1) == np.arange(len(tops))[:, None]))

    beside = (
        f"LBP histograms {lbp_accuracy(tops, bottoms):.3f}; the papers' model {accuracy(stack, '--drift', 'none'):.3f}"
    )
    right = accuracy(stack)
    beside += f"; our mean confidence {read(work.folder / 'p.tif').mean():.3f}"
    yield Row("Brodatz: share of blocks right", right, least=0.9, beside=beside)
    gappy = np.where(np.random.default_rng(1).random(stack.shape) < 0.3, np.nan, stack)
    yield Row("Brodatz, 30% of the pixels missing", accuracy(gappy), least=0.85)
    changed = 0.8 * stack + 45
    beside = f"{accuracy(changed, '--drift', 'free'):.3f} with free drift, as on the unchanged"
    yield Row("Brodatz, grey levels × 0.8 + 45", accuracy(changed), beside=beside)


def forest(classes: list[Array], mosaic: Array) -> tuple[Array, float]:
    """scikit-image's trainable segmentation, on every 4th training pixel along each axis, with smoothed votes."""
    start = time.perf_counter()

    def features(image: Array) -> Array:
        return multiscale_basic_features(image / 255, sigma_min=1, sigma_max=16, num_workers=1)

    samples = [features(image)[::4, ::4] for image in classes]
    rows = [sample.reshape(-1, sample.shape[-1]) for sample in samples]
    labels = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
    model = RandomForestClassifier(50, max_depth=10, max_samples=0.25, random_state=0).fit(np.vstack(rows), labels)
    votes = model.predict_proba(features(mosaic).reshape(mosaic.size, -1)).reshape(*mosaic.shape, -1)
    return ndimage.gaussian_filter(votes, (8, 8, 0)).argmax(axis=-1), time.perf_counter() - start


def prague(work: Workspace) -> Iterator[Row]:
    folder = data_file("texture/prague")
    results = []
    for entry in json.loads((folder / "index.json").read_text()):
        classes, mosaic, truth = (
            [folder / name for name in entry["train"]],
            folder / entry["mosaic"],
            read(folder / entry["labels"]),
        )
        seconds = work.run("texture", "train", "model.json", *classes, "--threads", 1).compute
        seconds += work.run(
            "texture", "segment", "model.json", mosaic, "out.tif", "--confidence", "p.tif", "--threads", 1
        ).compute
        theirs, their_seconds = forest([read(path) for path in classes], read(mosaic))
        error, confidence = np.mean(read(work.folder / "out.tif") != truth), read(work.folder / "p.tif").mean()
        results.append([error, confidence, np.mean(theirs != truth), seconds, their_seconds])
    error, confidence, their_error, seconds, their_seconds = np.mean(results, axis=0)
    yield Row(
        "Prague: share of pixels wrong",
        error,
        most=0.2,
        beside=f"random forest {their_error:.3f}; our mean confidence {confidence:.3f}",
    )
    beside = f"{seconds:.2f} s; {their_seconds:.1f} s"
    yield Row("Prague: time to train and segment / the forest's", seconds / their_seconds, most=0.1, beside=beside)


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

    ours, with_gaps, peer = best(7, lambda: sweeps(complete), lambda: sweeps(gappy), lambda: timed(by_fft))
    yield Row(
        "Likelihood at 1024², order-0 Haar / FFT",
        ours / peer,
        most=1,
        beside=f"{1e3 * ours:.1f} ms; {1e3 * peer:.1f} ms",
    )
    yield Row("The same with 10% missing / FFT", with_gaps / peer, most=15, beside=f"{1e3 * with_gaps:.0f} ms")
