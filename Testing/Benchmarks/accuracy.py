"""Rows on errors, error bars and seams."""

from collections.abc import Iterator

import fields
import numpy as np
import peers
from harness import Array, Row, Workspace, data_file, read, rmse
from scipy.stats import norm


def competition(work: Workspace) -> Iterator[Row]:
    for name, options, most in [
        ("satellite", [], 1.48),
        ("satellite", ["--preset", "accurate"], 1.40),
        ("satellite", ["--preset", "accurate", "--refine"], np.inf),
        ("satellite", ["--preset", "fast"], 1.62),
        ("simulated", [], 0.86),
    ]:
        path = data_file(f"geo/{name}_train.tif")
        train, truth = read(path), read(data_file(f"geo/{name}_truth.tif"))
        test = np.isnan(train) & np.isfinite(truth)
        filled, stddev = work.estimate("fill", path, *options)
        errors = (filled - truth)[test]
        z = errors / stddev[test]
        crps = np.mean(stddev[test] * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5))
        coverage = np.mean(np.abs(z) <= norm.ppf(0.975))
        peer = rmse((peers.fill_nodata(train)[0] - truth)[test])

        label = f"{name.capitalize()}, {' '.join(options[1:]) or 'default'}"
        beside = f"GDAL FillNodata {peer:.3f}" + (f"; our coverage {coverage:.3f}" if options else "")
        yield Row(f"{label}: RMSE", rmse(errors), most=most, beside=beside)
        if name == "satellite" and not options:
            yield Row(f"{label}: CRPS", crps, most=0.79)
            yield Row(f"{label}: 95% coverage", coverage, 0.93, 0.97)


def calibration(work: Workspace) -> Iterator[Row]:
    random = np.random.default_rng(1)
    for kind, length, noise in fields.NOISY_KINDS:
        stated, true = np.zeros((2, 8)), np.zeros((2, 8))
        for draw in range(8):
            field = fields.draw(kind, length, 256, random)
            image = work.image(field + np.sqrt(noise) * random.standard_normal(field.shape))
            for i, options in enumerate([("--estimator", "linear"), ("--prior", work.prior(kind, length, noise))]):
                estimate, stddev = work.estimate("denoise", image, *options)
                stated[i, draw], true[i, draw] = np.mean(stddev**2), np.mean((estimate - field) ** 2)
        fitted, given = stated.sum(axis=1) / true.sum(axis=1)
        single = stated[0] / true[0]
        beside = f"single images {single.min():.2f} to {single.max():.2f}; {given:.3f} given the prior"
        yield Row(
            f"Linear denoising, {kind} {length}, noise {noise}: stated / true variance", fitted, 0.85, 1.15, beside
        )

    for kind, length, noise in [("exponential", 30, 0.01), ("matern", 8, 0.0001)]:
        field, gaps = fields.draw(kind, length, 768, random), fields.clouds(768, random)
        data = field + np.sqrt(noise) * random.standard_normal(field.shape)
        estimate, stddev = work.estimate("fill", work.image(np.where(gaps, np.nan, data)))
        z = ((estimate - data) / stddev)[gaps]
        beside = f"mean squared error over stated variance {np.mean(z**2):.2f}"
        yield Row(f"Filling, {kind} {length}, noise {noise}: 95% coverage", np.mean(abs(z) < 1.96), beside=beside)


def boundaries(side: int, overlap: float) -> list[int]:
    """The pixels along an axis at which a node 16 or more pixels wide starts, or which follow its end."""
    widths, shifts = [4], []
    while widths[-1] < side:
        strip = overlap * min(widths[-1], np.sqrt(64 * widths[-1]))
        shifts.append(widths[-1] - (int(strip + 0.5) if strip >= 1 else 0))
        widths.append(widths[-1] + shifts[-1])
    starts = [0]
    for shift in shifts[2:]:
        starts += [start + shift for start in starts]
    return sorted({edge for start in starts for edge in (start, start + widths[2]) if 0 < edge < side})


def seam_ratios(images: list[Array], overlap: float) -> tuple[float, float]:
    """The mean step across the boundaries, and across the worst line of all, over the mean step elsewhere."""
    steps = np.mean([np.abs(np.diff(view)).mean(axis=0) for image in images for view in (image, image.T)], axis=0)
    across = np.isin(np.arange(1, len(steps) + 1), boundaries(len(steps) + 1, overlap))
    return steps[across].mean() / steps[~across].mean(), steps.max() / steps[~across].mean()


def seams(work: Workspace) -> Iterator[Row]:
    for command, noise in [("denoise", 0.05), ("denoise", 1), ("fill", 0.01), ("sample", 0)]:
        prior = work.prior("exponential", 20, noise)
        ratios = {}
        for overlap in (0.1, 0.0):
            random = np.random.default_rng(2)
            options = ["--prior", prior, "--overlap", overlap]
            images = []
            for seed in range(16):
                if command == "sample":
                    work.run("sample", "out.tif", "--size", "256x256", "--seed", seed, *options)
                    images.append(read(work.folder / "out.tif"))
                    continue
                data = fields.draw("exponential", 20, 256, random) + np.sqrt(noise) * random.standard_normal((256, 256))
                if command == "fill":
                    data[fields.clouds(256, random)] = np.nan
                images.append(work.estimate(command, work.image(data), *options)[0])
            ratios[overlap] = seam_ratios(images, overlap)
        beside = f"worst line {ratios[0.1][1]:.2f}; plain tree {ratios[0][0]:.2f}, worst line {ratios[0][1]:.2f}"
        yield Row(f"Seams, {command}, noise {noise}: step across / elsewhere", ratios[0.1][0], most=1.1, beside=beside)
