"""Rows on optical flow in photographs, on one thread."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import fields
import numpy as np
from harness import Array, Row, Workspace, best, data_file, printed, read_pixels, timed
from scipy import ndimage
from scipy.stats import chi2

MIDDLEBURY = ["Grove2", "Hydrangea", "RubberWhale", "Urban2"]
SINTEL = ["Sintel_alley_1", "Sintel_cave_2"]
PEERS = {
    "DIS fast": lambda: cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST),
    "DIS medium": lambda: cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM),
    "DeepFlow": lambda: cv2.optflow.createOptFlow_DeepFlow(),
}


@dataclass
class Pair:
    name: str

    @property
    def frames(self) -> list[Path]:
        return [data_file(f"flow/{self.name}/frame{number}.png") for number in (10, 11)]

    @property
    def known(self) -> Array:
        return np.abs(self.truth).max(axis=-1) < 1e9

    @property
    def truth(self) -> Array:
        return cv2.readOpticalFlow(str(data_file(f"flow/{self.name}/flow10.flo")))

    def errors(self, flow: Array) -> Array:
        return (flow - self.truth)[self.known]

    def race(self, work: Workspace, peer: str, *options: object) -> list[float]:
        """Our error and the peer's, then our time and the peer's. The peer gets grey images, and is warm."""
        cv2.setNumThreads(1)
        grey = [cv2.imread(str(frame), cv2.IMREAD_GRAYSCALE) for frame in self.frames]
        calculate = partial(PEERS[peer]().calc, *grey, None)
        theirs = calculate()
        times = best(
            2 if peer == "DeepFlow" else 9,
            lambda: work.run("flow", *self.frames, "out.flo", "--threads", 1, *options).compute,
            lambda: timed(calculate),
        )
        ours = cv2.readOpticalFlow(str(work.folder / "out.flo"))
        return [endpoint_error(flow, self.truth) for flow in (ours, theirs)] + times


def accuracy(work: Workspace) -> Iterator[Row]:
    for preset, options, peer, most, share in [
        ("fast", [], "DIS fast", 0.36, 1),
        ("default", ["--stddev", "sd.mha"], "DIS medium", 0.27, 1 / 2),
        ("accurate", [], "DeepFlow", 0.21, 1 / 4),
    ]:
        races = [Pair(name).race(work, peer, "--preset", preset, *options) for name in MIDDLEBURY]
        ours, theirs, our_time, their_time = np.mean(races, axis=0)
        yield Row(f"Middlebury, {preset}: endpoint error", ours, most=most, beside=f"{peer} {theirs:.3f}")
        beside = f"{1e3 * our_time:.1f} ms; {1e3 * their_time:.1f} ms"
        label = f"Middlebury, {preset}{' with variances' if options else ''}: time / {peer}"
        yield Row(label, our_time / their_time, most=share, beside=beside)
    for name in SINTEL:
        ours, theirs, _, _ = Pair(name).race(work, "DIS medium")
        yield Row(f"{name}, default: endpoint error", ours, most=theirs, beside=f"DIS medium {theirs:.3f}")


def uncertainty(work: Workspace) -> Iterator[Row]:
    for label, names in [("Middlebury", MIDDLEBURY), ("Sintel", SINTEL)]:
        drops, coverages = [], []
        for pair in map(Pair, names):
            work.run("flow", *pair.frames, "out.flo", "--covariance", "cov.mha")
            errors = pair.errors(cv2.readOpticalFlow(str(work.folder / "out.flo")))
            covariance = read_pixels(work.folder / "cov.mha")[pair.known].astype(float)
            lengths = np.linalg.norm(errors, axis=1)[np.argsort(covariance[:, 0] + covariance[:, 2])]
            drops.append(1 - lengths[: len(lengths) * 4 // 5].mean() / lengths.mean())
            whitened = np.linalg.solve(covariance[:, [[0, 1], [1, 2]]], errors[..., None])[..., 0]
            coverages.append(np.mean(np.sum(errors * whitened, axis=1) < chi2.ppf(0.95, 2)))
        measure = f"{label}: drop in error without the least certain fifth"
        yield Row(measure, float(np.mean(drops)), least=0.25, beside=f"pairs {min(drops):.2f} to {max(drops):.2f}")
        beside = f"pairs {min(coverages):.2f} to {max(coverages):.2f}"
        yield Row(f"{label}: coverage of the 95% ellipses", float(np.mean(coverages)), beside=beside)


def kitti() -> tuple[list[Path], Array]:
    """The frames, and the true flow with 1e10 where it is unknown."""
    coded = cv2.imread(str(data_file("flow/KITTI/kitti_truth.png")), cv2.IMREAD_UNCHANGED).astype(float)
    truth = np.where(coded[..., :1] > 0, (coded[..., :0:-1] - 32768) / 64, 1e10)
    return [data_file(f"flow/KITTI/kitti_{number}.png") for number in (1, 2)], truth


def endpoint_error(flow: Array, truth: Array) -> float:
    return float(np.linalg.norm(flow - truth, axis=-1)[np.abs(truth).max(axis=-1) < 1e9].mean())


def large_motion(work: Workspace) -> Iterator[Row]:
    frames, truth = kitti()
    grey = [cv2.imread(str(frame), cv2.IMREAD_GRAYSCALE) for frame in frames]
    theirs = endpoint_error(PEERS["DIS medium"]().calc(*grey, None), truth)
    for preset in ("fast", "default", "accurate"):
        work.run("flow", *frames, "out.flo", "--preset", preset)
        ours = endpoint_error(cv2.readOpticalFlow(str(work.folder / "out.flo")), truth)
        yield Row(f"KITTI, {preset}: endpoint error", ours, most=theirs, beside=f"DIS medium {theirs:.1f}")


def tree_against_blur(work: Workspace) -> Iterator[Row]:
    def error(frames: list[Path], truth: Array, passes: int) -> float:
        for name, frame in zip("ab", frames, strict=True):
            cv2.imread(str(frame), cv2.IMREAD_GRAYSCALE).astype(np.float32).tofile(work.folder / name)
        printed("FlowWithBlur", *truth.shape[1::-1], passes, *(work.folder / name for name in ("a", "b", "flow")))
        return endpoint_error(np.fromfile(work.folder / "flow", np.float32).reshape(truth.shape), truth)

    sets = {"Middlebury": MIDDLEBURY, "Sintel": SINTEL, "Yosemite": ["Yosemite"]}
    pairs = {label: [(pair.frames, pair.truth) for pair in map(Pair, names)] for label, names in sets.items()}
    for label, own in {**pairs, "KITTI": [kitti()]}.items():
        errors = {passes: float(np.mean([error(*pair, passes) for pair in own])) for passes in (0, 1, 2, 4, 8, 16, 32)}
        tree = errors.pop(0)
        passes = min(errors, key=errors.__getitem__)
        beside = f"{tree:.3f}; {errors[passes]:.3f} at a deviation of {np.sqrt(passes / 2):.1f} pixels"
        yield Row(f"{label}: error with the tree / with the best blur", tree / errors[passes], beside=beside)


def paper(_: Workspace) -> Iterator[Row]:
    goal, tree, iterations, error, sor = map(float, printed("SorRace").split())
    beside = f"{iterations:.0f} iterations to {error:.3f}, {1e3 * sor:.0f} ms; tree {goal:.3f}, {1e3 * tree:.1f} ms"
    yield Row("SOR to the same error / the paper's tree, 512²", sor / tree, least=10, beside=beside)


def scaling(work: Workspace) -> Iterator[Row]:
    random = np.random.default_rng(1)
    pairs = {}
    for side in (512, 4096):
        moving = fields.draw("matern", 2, side, random)
        y, x = np.indices(moving.shape)
        fixed = ndimage.map_coordinates(moving, [y + 3 * np.sin(x / 70), x + 4 * np.cos(y / 90)], mode="nearest")
        pairs[side] = work.image(fixed, f"fixed{side}.tif"), work.image(moving, f"moving{side}.tif")

    def seconds(side: int) -> float:
        return work.run("flow", *pairs[side], "out.mha", "--stddev", "sd.mha", "--threads", 1).compute

    small, large = best(3, partial(seconds, 512), partial(seconds, 4096))
    yield Row(
        "Flow's time a pixel, 4096² / 512²", large / 64 / small, most=1.3, beside=f"{large:.2f} s; {1e3 * small:.1f} ms"
    )

    volumes = work.pair(*fields.shifted_volumes(random))
    run = work.run("flow", *volumes, "out.mha", "--stddev", "sd.mha", "--warped", "warped.mha")
    yield Row(
        "Peak GB of the command, 256³", run.peak_bytes / 1e9, most=2, beside=f"{run.compute:.1f} s on all threads"
    )
