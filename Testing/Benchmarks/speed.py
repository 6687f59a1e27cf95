"""Rows on time and memory. The two sides of a ratio take turns, and each keeps its best time."""

import subprocess
from collections.abc import Callable, Iterator

import fields
import numpy as np
import peers
from harness import PROGRAM, Row, Workspace, data_file, read, timed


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
    matrix = np.ones((1500, 1500))
    peak = 2e-9 * 1500**3 / best(3, lambda: timed(lambda: matrix @ matrix))[0]
    command = [PROGRAM.with_name("KernelRates")]
    small, large = (
        np.loadtxt(subprocess.run([*command, size], check=True, capture_output=True).stdout.splitlines())
        for size in ("16", "32")
    )
    for name, own, other in zip(("Product", "Cholesky factor", "Triangular solve"), small, large, strict=True):
        beside = f"{other / peak:.2f} at 32×32; the peak is {peak:.0f} GFLOP/s"
        yield Row(f"{name} at 16×16: share of the peak", own / peak, least=0.5, beside=beside)
