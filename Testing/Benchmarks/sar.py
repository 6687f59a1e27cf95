"""Rows on SAR. Models are trained on some vehicles and tested on others, and then the other way round."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK
from harness import Array, Row, Workspace, best, data_file, printed, read, read_pixels, timed
from scipy import ndimage, stats

CHIP_SPACING = (0.203125, 0.202148)
FIRST_VEHICLES = {"9563", "c21", "132", "s7"}


def read_complex(path: Path) -> Array:
    parts = read_pixels(path)
    return parts[..., 0] + 1j * parts[..., 1]


def write_complex(values: Array, path: Path) -> Path:
    image = SimpleITK.GetImageFromArray(np.stack([values.real, values.imag], -1).astype(np.float32), isVector=True)
    image.SetSpacing(CHIP_SPACING)
    SimpleITK.WriteImage(image, str(path))
    return path


def table(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


def score(work: Workspace, chips: list[Path]) -> list[dict[str, str]]:
    return table(printed("mstree", "sar", "score", work.folder / "sar.json", *chips))


def scores(work: Workspace, chips: list[Path], column: str = "discriminant") -> Array:
    return np.array([float(row[column] or "inf") for row in score(work, chips)])


@dataclass
class Vehicles:
    chips: list[Path]
    corners: list[Path]
    grass: Path


def tiled(images: list[Array], across: int, down: int) -> Array:
    return np.block([[images[(y * across + x) % len(images)] for x in range(across)] for y in range(down)])


def folds(work: Workspace) -> list[tuple[Vehicles, Vehicles]]:
    index = table(data_file("sar/chips/index.csv").read_text())
    sides = []
    for first in (True, False):
        chips = [data_file("sar/chips") / row["file"] for row in index if (row["serial"] in FIRST_VEHICLES) == first]
        corners = [read_complex(chip)[y : y + 32, x : x + 32] for chip in chips for y in (0, 96) for x in (0, 96)]
        paths = [write_complex(corner, work.folder / f"corner{first}{i}.mha") for i, corner in enumerate(corners)]
        grass = write_complex(tiled(corners, 16, len(corners) // 16), work.folder / f"grass{first}.mha")
        sides.append(Vehicles(chips, paths, grass))
    return [(sides[0], sides[1]), (sides[1], sides[0])]


def train(work: Workspace, chips: list[Path], clutter: list[Path], *options: object) -> None:
    work.run("sar", "train", "sar.json", "--man-made", *chips, "--clutter", *clutter, *options)


def detect(work: Workspace, scene: Path, *options: object) -> list[dict[str, str]]:
    work.run("sar", "detect", "sar.json", scene, "found.csv", *options)
    return table((work.folder / "found.csv").read_text())


def vehicles(work: Workspace) -> Iterator[Row]:
    areas, change, found, alarms, total = [], 0.0, 0, 0, 0
    for seen, unseen in folds(work):
        train(work, seen.chips, seen.corners)
        targets, grass = scores(work, unseen.chips), scores(work, unseen.corners)
        areas.append(stats.mannwhitneyu(targets, grass).statistic / targets.size / grass.size)
        images = [read_complex(chip) for chip in unseen.chips]
        louder = [write_complex(937 * image, work.folder / f"loud{i}.mha") for i, image in enumerate(images)]
        change = max(change, np.abs(scores(work, louder) / targets - 1).max())

        across = next(n for n in (12, 11, 10, 9, 8, 7, 6, 1) if len(images) % n == 0)
        rows = detect(work, write_complex(tiled(images, across, len(images) // across), work.folder / "scene.mha"))
        places = np.array([[float(row["column"]), float(row["row"])] for row in rows])
        hits = {tuple(place // 128) for place in places if np.abs(place % 128 - 63.5).max() <= 20}
        found, alarms, total = found + len(hits), alarms + len(rows) - len(hits), total + len(images)
    yield Row("Discriminant, vehicles against grass: area under the ROC", min(areas), least=0.995, beside="worse fold")
    yield Row("Tiled scenes: share of the vehicles found", found / total, least=0.95, beside=f"{found} of {total}")
    yield Row("Tiled scenes: false alarms a chip", alarms / total, most=1 / 8, beside=f"{alarms} in all")
    yield Row("Gain of 937: largest change of a discriminant, percent", 100 * change, beside="rounding")

    first, second = folds(work)[0]
    train(work, first.chips + second.chips, first.corners + second.corners)
    model = json.loads((work.folder / "sar.json").read_text())
    for kind, thesis in (("man_made", (0.67, 0.84, 0.58)), ("clutter", (0.28, 0.30, 0.25))):
        for level, (scale, theirs) in enumerate(zip(model[kind]["scales"], thesis, strict=True)):
            rest = "".join(f"a₂ {a:.2f}, " for a in scale["coefficients"][1:]) + f"σ {scale['deviation']:.1f}"
            name = f"{kind.replace('_', '-').capitalize()}, level {level}: a₁"
            yield Row(name, scale["coefficients"][0], beside=f"{rest}; Table 4.2: a₁ {theirs:.2f}")


def false_alarms(work: Workspace) -> Iterator[Row]:
    """The upper halves of the terrain train one fold, and the lower halves the other."""
    terrain = {"Envisat": "envisat_c_500.mha", "UAVSAR": "uavsar_winnipeg_l_hh.mha"}
    halves = {
        name: [
            write_complex(half, work.folder / f"{name}{i}.mha")
            for i, half in enumerate(np.split(read_complex(data_file("sar") / file), 2))
        ]
        for name, file in terrain.items()
    }
    pairs = folds(work)
    for title, features in (("the nine features", "standard"), ("with the discriminant", "all")):
        passed, gated, alarms = ({name: 0 for name in [*terrain, "grass"]} for _ in range(3))
        for fold, (seen, unseen) in enumerate(pairs):
            clutter = [seen.grass, *(pair[fold] for pair in halves.values())]
            train(work, seen.chips, clutter, "--features", features, "--cfar-threshold", 1.8)
            threshold = np.quantile(scores(work, unseen.chips, "distance"), 0.95, method="higher")
            for name, scene in [*((name, pair[1 - fold]) for name, pair in halves.items()), ("grass", unseen.grass)]:
                distances = np.array([float(row["distance"] or "inf") for row in detect(work, scene, "--all")])
                passed[name] += distances.size
                gated[name] += np.isfinite(distances).sum()
                alarms[name] += (distances <= threshold).sum()
        beside = "; ".join(f"{name} {alarms[name]} of {passed[name]}, {gated[name]} in the gate" for name in passed)
        yield Row(f"False alarms at 95% detection, {title}", sum(alarms.values()), beside=beside)


def whitening(work: Workspace) -> Iterator[Row]:
    channels = [data_file(f"sar/alos_riobranco_quadpol_{name}.mha") for name in ("HH", "HV", "VV")]
    work.run("sar", "whiten", *channels, "whitened.tif")
    single, whitened = np.abs(read_complex(channels[0])) ** 2, read(work.folder / "whitened.tif")
    forest = np.ones(single.shape, bool)
    forest[40:61] = False
    before, after = (stats.variation(image[forest]) for image in (single, whitened))
    beside = f"HH {before:.2f}; with the corner reflector {stats.variation(whitened, None):.1f}"
    beside += f" and {stats.variation(single, None):.1f}"
    yield Row("ALOS forest, whitened: speckle contrast", after, most=before, beside=beside)
    work.run("sar", "whiten", *channels, "whitened.tif", "--clutter-mask", work.image(forest, "forest.tif"))
    after = stats.variation(read(work.folder / "whitened.tif")[forest])
    yield Row("The same, with the reflector masked out of the covariance", after, most=before)


def scipy_cfar(image: Array, guard: int, ring: int) -> Array:
    inner, outer = 2 * guard + 1, 2 * (guard + ring) + 1
    mean, square = (
        (outer**2 * ndimage.uniform_filter(power, outer) - inner**2 * ndimage.uniform_filter(power, inner))
        / (outer**2 - inner**2)
        for power in (image, image * image)
    )
    return (image - mean) / np.sqrt(square - mean * mean)


def cfar_seconds(guard: int, ring: int) -> float:
    return float(printed("CfarTime", guard, ring))


def speed(work: Workspace) -> Iterator[Row]:
    decibels = (10 * np.log10(np.random.default_rng(1).exponential(size=(4096, 4096)))).astype(np.float32)
    small, usual, large, peer = best(
        3,
        lambda: cfar_seconds(2, 2),
        lambda: cfar_seconds(32, 8),
        lambda: cfar_seconds(200, 50),
        lambda: timed(lambda: scipy_cfar(decibels, 32, 8)),
    )
    yield Row("CFAR at 4096²: stencil 501 / stencil 9", large / small, beside=f"{large:.3f} s; {small:.3f} s")
    yield Row("CFAR at 4096²: SciPy / ours, 1 thread", peer / usual, least=3, beside=f"{peer:.2f} s; {usual:.3f} s")

    seen, unseen = folds(work)[0]
    train(work, seen.chips, seen.corners)
    scene = tiled([read_complex(chip) for chip in unseen.chips], 32, 32)
    arguments = ("sar", "detect", "sar.json", write_complex(scene, work.folder / "large.mha"), "found.csv")
    ours, peer = best(
        3, lambda: work.run(*arguments, "--threads", 1).compute, lambda: timed(lambda: np.fft.fft2(scene))
    )
    run = work.run(*arguments, "--threads", 1)
    beside = f"{ours:.2f} s, or {run.seconds:.2f} s with reading; {peer:.2f} s"
    yield Row("Detection of 1,024 vehicles at 4096² / NumPy's FFT", ours / peer, most=3, beside=beside)
    yield Row("Peak bytes a pixel of that command", run.peak_bytes / scene.size, most=48)
