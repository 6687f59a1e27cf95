"""Rows on the adaptive denoiser, beside scikit-image's filters, BM3D and the linear estimator, on one thread."""

import importlib
import time
from collections.abc import Iterator
from typing import Any

import fields
import numpy as np
import SimpleITK as sitk
from harness import Array, Row, Workspace, data_file, read_pixels, rmse
from scipy import ndimage
from skimage import restoration

# A file, the part of it that is taken for clean, and the deviation of the noise. No default was chosen on the second.
SCENES: dict[str, list[tuple[str, Any, float]]] = {
    "development": [
        ("medical/denoise/colin_slice.mha", np.s_[:], 12),
        ("medical/denoise/ct_head.mha", np.s_[128:384, 128:384], 30),
        ("flow/Urban2/frame10.png", np.s_[100:356, 200:456, 1], 25),
        ("medical/denoise/colin_block.mha", np.s_[:], 10),
    ],
    "set aside": [
        ("medical/multimodal/BrainProtonDensitySliceBorder20.png", np.s_[..., 0], 12),
        ("medical/lung/baseline.mha", np.s_[60], 50),
        ("flow/Grove2/frame10.png", np.s_[100:356, 200:456, 1], 15),
        ("flow/Hydrangea/frame10.png", np.s_[60:316, 100:356, 1], 10),
        ("flow/Sintel_alley_1/frame10.png", np.s_[100:356, 300:556, 1], 20),
        ("medical/brain3d/b.nii.gz", np.s_[16:80, 24:88, 16:80], 0),
    ],
}


def load(name: str, part: Any = np.s_[:]) -> Array:
    return read_pixels(data_file(name)).squeeze()[part].astype(float)


def gain(errors: Array, over: Array) -> float:
    return float(20 * np.log10(rmse(over) / rmse(errors)))


def denoise(work: Workspace, noisy: Array, *options: object) -> tuple[Array, Array, float]:
    """The estimate, its deviation, and the command's CPU time with start-up and files."""
    sitk.WriteImage(sitk.GetImageFromArray(noisy.astype(np.float32)), str(work.folder / "in.mha"))
    run = work.run("denoise", "in.mha", "out.mha", "--stddev", "sd.mha", "--threads", 1, *options)
    return read_pixels(work.folder / "out.mha"), read_pixels(work.folder / "sd.mha"), run.cpu_seconds


def local_means(noisy: Array) -> Array:
    sigma = restoration.estimate_sigma(noisy)
    patch, reach = (5, 6) if noisy.ndim == 2 else (3, 3)
    return np.asarray(restoration.denoise_nl_means(noisy, patch, reach, 0.6 * sigma, sigma=sigma))


def best_peer(noisy: Array, clean: Array) -> Array:
    """The least error among non-local means, total variation and Gaussian blurs."""
    variation = restoration.denoise_tv_chambolle(noisy, weight=0.7 * restoration.estimate_sigma(noisy))
    blurs = [ndimage.gaussian_filter(noisy, width) for width in (0.4, 0.5, 0.6, 0.8, 1, 1.3)]
    return np.asarray(min((own - clean for own in (local_means(noisy), variation, *blurs)), key=rmse))


def noisy_scenes(group: str, blur: float) -> Iterator[tuple[Array, Array, float]]:
    random = np.random.default_rng(0)
    for name, part, given in SCENES[group]:
        clean = load(name, part)
        deviation = given or 0.06 * np.ptp(clean)
        noise = ndimage.gaussian_filter(random.standard_normal(clean.shape), blur)
        yield clean, clean + deviation * noise / noise.std(), deviation


def peers(work: Workspace) -> Iterator[Row]:
    for group in SCENES:
        scores = []
        for clean, noisy, _ in (*noisy_scenes(group, 0), *noisy_scenes(group, 0.7)):
            estimate, stddev, _ = denoise(work, noisy)
            slope = ndimage.gaussian_gradient_magnitude(clean, 1)
            covered = np.abs(estimate - clean) <= 1.96 * stddev
            at_edges = covered[slope > np.quantile(slope, 0.9)]
            scores.append((gain(estimate - clean, best_peer(noisy, clean)), covered.mean(), at_edges.mean()))
        gains, coverage, edges = np.transpose(scores)
        white, correlated = (" ".join(f"{own:+.1f}" for own in half) for half in np.split(gains, 2))
        yield Row(
            f"Denoising, {group}: mean dB over the best peer",
            gains.mean(),
            1,
            beside=f"white {white}; correlated {correlated}",
        )
        yield Row(f"Denoising, {group}: least dB over the best peer", gains.min(), -0.2)
        yield Row(f"Denoising, {group}: least 95% coverage", coverage.min(), 0.9)
        yield Row(f"Denoising, {group}: most 95% coverage", coverage.max(), most=0.985)
        yield Row(f"Denoising, {group}: least coverage at edges", edges.min(), 0.87)


def bm3d(work: Workspace) -> Iterator[Row]:
    """BM3D is told the noise. Its licence is not for all uses, so it is run only where it is already installed."""
    try:
        peer = importlib.import_module("bm3d")
    except ImportError:
        yield Row("BM3D: skipped, as `pip install bm3d` has not been run", np.nan)
        return
    for group in SCENES:
        scores = []
        for clean, noisy, deviation in noisy_scenes(group, 0):
            if clean.ndim == 2:
                start, scale = time.process_time(), np.ptp(clean)
                theirs = scale * peer.bm3d(noisy / scale, deviation / scale)
                their_seconds = time.process_time() - start
                estimate, _, seconds = denoise(work, noisy)
                scores.append((gain(estimate - clean, theirs - clean), their_seconds / seconds))
        gains, speeds = np.transpose(scores)
        yield Row(
            f"White noise, {group}: least dB over BM3D",
            gains.min(),
            -0.5,
            beside=" ".join(f"{own:+.2f}" for own in gains),
        )
        yield Row(
            f"White noise, {group}: least of BM3D's CPU time / ours",
            speeds.min(),
            20,
            beside=" ".join(f"{own:.0f}" for own in speeds),
        )


def scanners(work: Workspace) -> Iterator[Row]:
    random = np.random.default_rng(0)
    brain = load("medical/denoise/colin_slice.mha")
    magnitude = np.hypot(brain + random.normal(0, 12, brain.shape), random.normal(0, 12, brain.shape))
    errors = denoise(work, magnitude, "--noise", "rician")[0] - brain
    yield Row("Rician MR: dB over non-local means", gain(errors, local_means(magnitude) - brain), 3)

    phantom = load("medical/denoise/ct_phantom.mha")
    estimate = denoise(work, phantom)[0]
    blocks = [
        own.reshape(32, 16, 32, 16).std(axis=(1, 3)) for own in (phantom, estimate, ndimage.gaussian_filter(phantom, 3))
    ]
    flat = blocks[2] < np.quantile(blocks[2], 0.2)
    beside = (
        f"{blocks[0][flat].mean():.2f} to {blocks[1][flat].mean():.2f} HU in the flattest fifth of the 16 x 16 blocks"
    )
    yield Row(
        "CT phantom: deviation after / before", blocks[1][flat].mean() / blocks[0][flat].mean(), most=0.5, beside=beside
    )
    before, after = (np.hypot(*np.gradient(own)) for own in (phantom, estimate))
    steep = before > np.quantile(before, 0.98)
    yield Row("CT phantom: slope of edges after / before", after[steep].mean() / before[steep].mean(), 0.99)


def gaussian(work: Workspace) -> Iterator[Row]:
    random = np.random.default_rng(0)
    for kind, length, noise in fields.NOISY_KINDS:
        field = fields.draw(kind, length, 256, random)
        noisy = field + np.sqrt(noise) * random.standard_normal(field.shape)
        estimate, stddev, _ = denoise(work, noisy)
        linear = denoise(work, noisy, "--estimator", "linear")[0]
        beside = f"coverage {np.mean(np.abs(estimate - field) <= 1.96 * stddev):.3f}"
        yield Row(
            f"Gaussian field, {kind} {length}, noise {noise}: dB over linear",
            gain(estimate - field, linear - field),
            -0.3,
            beside=beside,
        )


def scaling(work: Workspace) -> Iterator[Row]:
    block, seconds = load("medical/denoise/colin_block.mha"), []
    for side in (128, 256):
        clean = np.pad(block, [(0, side - own) for own in block.shape], "symmetric")
        seconds.append(denoise(work, clean + np.random.default_rng(0).normal(0, 10, clean.shape))[2])
    beside = f"{seconds[0]:.1f} s and {seconds[1]:.1f} s"
    yield Row("Denoising: time a voxel at 256³ / at 128³", seconds[1] / seconds[0] / 8, most=1.25, beside=beside)
    yield Row("Denoising 256³: peak GB", int((work.folder / "peak").read_text()) / 2**20, most=2)
