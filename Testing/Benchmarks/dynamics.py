"""Rows on estimation in time."""

from collections.abc import Iterator

import fields
import numpy as np
from harness import Array, Row, Workspace, best, coverage, printed, read, rmse, timed
from scipy import ndimage, sparse
from scipy.linalg import blas
from speed import against_other_build


def step_seconds(points: int) -> float:
    return float(printed("StepTime", points))


def dense_seconds(points: int) -> float:
    """One step of the Kalman filter's covariance: a sparse product from either side, and an update in place."""
    band = sparse.diags([0.2, 0.2, 0.6, 0.2, 0.2], [1 - points, -1, 0, 1, points - 1], (points, points), "csr")
    covariance, places = np.eye(points), np.arange(100, points, 256)

    def step() -> None:
        predicted = band @ (band @ covariance).T
        predicted.flat[:: points + 1] += 1
        cross = predicted[places]
        gain = np.linalg.solve(cross[:, places] + np.eye(places.size), cross)
        blas.dgemm(-1, cross.T, gain, 1, predicted.T, overwrite_c=True)

    return timed(step)


def steps(work: Workspace) -> Iterator[Row]:
    sizes = [2**power for power in range(10, 21, 2)]
    each = [1e9 * min(step_seconds(points) for _ in range(2)) / points for points in sizes]
    beside = ", ".join(f"{time:.0f}" for time in each) + " ns at each fourfold size"
    yield Row("A step's time a point, 2²⁰ / 2¹⁰ points", each[-1] / each[0], beside=beside)
    ours, peer = best(3, lambda: step_seconds(4096), lambda: dense_seconds(4096))
    beside = f"{1e3 * peer:.0f} ms; {1e3 * ours:.2f} ms"
    yield Row("Dense banded Kalman filter / ours, 4,096 points", peer / ours, least=100, beside=beside)


def cloudy_days(side: int, days: int) -> tuple[Array, Array]:
    """A field that fades, diffuses and is renewed, under clouds that drift."""
    random = np.random.default_rng(1)
    truth, clouds = [fields.draw("exponential", 20, side, random)], fields.clouds(side, random)
    while len(truth) < days:
        fresh = 0.35 * fields.draw("exponential", 20, side, random)
        truth.append(0.95 * truth[-1] + 0.1 * ndimage.laplace(truth[-1]) + fresh)
    gaps = np.array([np.roll(clouds, (23 * day, 41 * day), (0, 1)) for day in range(days)])
    noisy = truth + 0.1 * random.standard_normal(gaps.shape)
    return noisy, np.where(gaps, np.nan, noisy)


def sequence(work: Workspace) -> Iterator[Row]:
    def filtered(images: Array) -> float:
        return work.run("sequence", work.image(images), "out.tif", "--stddev", "sd.tif", "--diffusion", 0.1).compute

    small = filtered(cloudy_days(256, 8)[1])
    truth, images = cloudy_days(512, 8)
    large, test = filtered(images), np.isnan(images)
    errors, stddev = (read(work.folder / "out.tif") - truth)[test], read(work.folder / "sd.tif")[test]
    alone = rmse((work.estimate("fill", work.image(images))[0] - truth)[test])
    beside = f"{rmse(errors):.3f}; {alone:.3f}; coverage {coverage(errors, stddev):.3f}"
    yield Row("8 cloudy frames of 512²: RMSE / each filled alone", rmse(errors) / alone, most=1, beside=beside)
    yield Row("A frame's time a pixel, 512² / 256²", large / small / 4, beside=f"{large / 8:.2f} s; {small / 8:.2f} s")
    frames = work.image(cloudy_days(256, 8)[1])
    yield from against_other_build(work, "8 frames of 256²", "sequence", frames, "out.tif", "--diffusion", 0.1)
