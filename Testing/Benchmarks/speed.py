"""Rows on time and memory. The two sides of a ratio take turns, and each keeps its best time."""

import os
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import fields
import numpy as np
import peers
from harness import PROGRAM, Row, Workspace, best, child_seconds, data_file, printed, read


def satellite(work: Workspace) -> Iterator[Row]:
    path = data_file("geo/satellite_train.tif")
    image = read(path)
    ours, peer = best(5, lambda: work.fill(path, "--plot", "fill.png").seconds, lambda: peers.griddata(image))
    yield Row("Whole default command / SciPy griddata", ours / peer, most=0.1, beside=f"{ours:.2f} s; {peer:.2f} s")


def against_gdal(work: Workspace) -> Iterator[Row]:
    cloudy = fields.voids(2048, 0.25, 25)
    for name, values, options, most in (
        ("4096² with 1% voids", fields.voids(4096, 0.01, 60), [], 2),
        ("2048² with 25% clouds, with deviations", cloudy, ["--stddev", "sd.tif"], 2),
        ("The same, fast", cloudy, ["--stddev", "sd.tif", "--preset", "fast"], 0.7),
    ):
        fill = partial(work.run, "fill", work.image(values), "out.tif", "--threads", 1, *options)
        ours, peer = np.min([(fill().compute, peers.fill_nodata(values)[1]) for _ in range(3)], axis=0)
        yield Row(f"{name}: whole job / GDAL FillNodata", ours / peer, most=most, beside=f"{ours:.2f} s; {peer:.2f} s")


def threads(work: Workspace) -> Iterator[Row]:
    def seconds(image: Path, count: int) -> float:
        return work.fill(image, "--threads", count).compute

    cloudy = fields.voids(2048, 0.25, 25)
    for name, values in (("500×300", cloudy[:300, :500]), ("2048²", cloudy)):
        image = work.image(values)
        one, two = best(5, partial(seconds, image, 1), partial(seconds, image, 2))
        yield Row(f"Whole job at {name}: 1 thread / 2", one / two, least=1.6, beside=f"{one:.2f} s; {two:.2f} s")


def against_other_build(work: Workspace, name: str, *arguments: object) -> Iterator[Row]:
    """Beside the program that MSTREE_OTHER_BUILD names, if any."""
    if other := os.environ.get("MSTREE_OTHER_BUILD"):
        run = partial(work.run, *arguments, "--threads", 1)
        ours, peer = best(2, lambda: run().compute, lambda: run(program=Path(other)).compute)
        yield Row(f"{name}: time / the other build's", ours / peer, most=1 / 3, beside=f"{ours:.2f} s; {peer:.2f} s")


def cholmod(work: Workspace) -> Iterator[Row]:
    values = fields.cloudy(1024)
    image = work.image(values)
    ordering, peer = min((peers.cholmod(values, 20, 0.04) for _ in range(2)), key=sum)
    (ours,) = best(3, lambda: work.fill(image, "--threads", 1).compute)
    beside = f"{peer:.1f} s to factor and solve, its {ordering:.1f} s of ordering not counted; {ours:.2f} s"
    yield Row("CHOLMOD / the whole job, 1024², 1 thread", peer / ours, least=5, beside=beside)


def scaling(work: Workspace) -> Iterator[Row]:
    image = work.image(fields.cloudy(1024))
    scalar, one = best(
        3,
        lambda: work.fill(image, "--threads", 1, "--shortcuts", "off", instruction_set="scalar").sweeps,
        lambda: work.fill(image, "--threads", 1, "--shortcuts", "off").sweeps,
    )
    name = work.fill(image).report["instruction_set"]
    yield Row(f"Full sweeps at 1024²: one lane / {name}", scalar / one, least=3, beside=f"{scalar:.2f} s; {one:.2f} s")

    large = work.image(fields.cloudy(4096), "large.tif")
    small, big = best(3, lambda: work.fill(image).sweeps, lambda: work.fill(large).sweeps)
    yield Row("Sweeps' time a pixel, 4096² / 1024²", big / 16 / small, most=1.3, beside=f"{big:.2f} s; {small:.2f} s")
    peak = work.fill(large).peak_bytes / 4096**2
    beside = f"{work.run('fill', large, 'out.tif').peak_bytes / 4096**2:.1f} without deviations"
    yield Row("Peak bytes a pixel of the command, 4096²", peak, most=24, beside=beside)


def start_up(_: Workspace) -> Iterator[Row]:
    def seconds(program: object) -> float:
        before = child_seconds()
        subprocess.run([str(program), "--version"], stdout=subprocess.DEVNULL, check=True)
        return child_seconds() - before

    ours, peer = np.median([(seconds(PROGRAM), seconds("gdalinfo")) for _ in range(30)], axis=0)
    beside = f"{1e3 * ours:.0f} ms; {1e3 * peer:.0f} ms"
    yield Row("CPU time of `mstree --version` / `gdalinfo --version`", ours / peer, beside=beside)


def kernels(_: Workspace) -> Iterator[Row]:
    text = printed("KernelRates")
    for name, rate, peak, unit in (line.split(";") for line in text.splitlines()):
        beside = f"{float(rate):.0f} of {float(peak):.0f} {unit}"
        yield Row(f"{name}: share of the peak", float(rate) / float(peak), least=0.5, beside=beside)
