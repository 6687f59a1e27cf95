"""Rows on time and memory. The two sides of a ratio take turns, and each keeps its best time."""

import subprocess
from collections.abc import Callable, Iterator

import fields
import numpy as np
import peers
from harness import PROGRAM, Row, Workspace, data_file, read


def best(repeats: int, *sides: Callable[[], float]) -> list[float]:
    return list(np.min([[side() for side in sides] for _ in range(repeats)], axis=0))


def satellite(work: Workspace) -> Iterator[Row]:
    path = data_file("geo/satellite_train.tif")
    image = read(path)
    ours, peer = best(5, lambda: work.fill(path, "--plot", "fill.png").seconds, lambda: peers.griddata(image))
    yield Row("Whole default command / SciPy griddata", ours / peer, most=1 / 3, beside=f"{ours:.2f} s; {peer:.2f} s")

    ours, peer = best(
        15, lambda: work.fill(path, "--preset", "fast", "--threads", 1).sweeps, lambda: peers.fill_nodata(image)[1]
    )
    beside = f"{1e3 * ours:.1f} ms; {1e3 * peer:.1f} ms"
    yield Row("Fast sweeps with variances, 1 thread / GDAL FillNodata", ours / peer, most=1, beside=beside)


def cholmod(work: Workspace) -> Iterator[Row]:
    values = fields.cloudy(1024)
    image = work.image(values)
    ordering, peer = min((peers.cholmod(values, 20, 0.04) for _ in range(2)), key=sum)
    (ours,) = best(3, lambda: work.fill(image, "--threads", 1).sweeps)
    beside = f"{peer:.1f} s to factor and solve, its {ordering:.1f} s of ordering not counted; {ours:.2f} s"
    yield Row("CHOLMOD / default sweeps, 1024², 1 thread", peer / ours, least=5, beside=beside)


def scaling(work: Workspace) -> Iterator[Row]:
    image = work.image(fields.cloudy(1024))
    scalar, one, two = best(
        5,
        lambda: work.fill(image, "--threads", 1, instruction_set="scalar").sweeps,
        lambda: work.fill(image, "--threads", 1).sweeps,
        lambda: work.fill(image, "--threads", 2).sweeps,
    )
    name = work.fill(image).report["instruction_set"]
    yield Row(f"Sweeps at 1024²: one lane / {name}", scalar / one, least=3, beside=f"{scalar:.2f} s; {one:.2f} s")
    yield Row("Sweeps at 1024²: 1 thread / 2", one / two, least=1.7, beside=f"{one:.2f} s; {two:.2f} s")

    large = work.image(fields.cloudy(4096), "large.tif")
    small, big = best(3, lambda: work.fill(image).sweeps, lambda: work.fill(large).sweeps)
    yield Row("Sweeps' time a pixel, 4096² / 1024²", big / 16 / small, most=1.3, beside=f"{big:.2f} s; {small:.2f} s")
    yield Row("Peak bytes a pixel of the command, 4096²", work.fill(large).peak_bytes / 4096**2, most=64)


def kernels(work: Workspace) -> Iterator[Row]:
    text = subprocess.run([PROGRAM.with_name("KernelRates")], check=True, capture_output=True, text=True).stdout
    for name, rate, peak, unit in (line.split(";") for line in text.splitlines()):
        beside = f"{float(rate):.0f} of {float(peak):.0f} {unit}"
        yield Row(f"{name}: share of the peak", float(rate) / float(peak), least=0.5, beside=beside)
