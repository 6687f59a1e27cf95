"""Run mstree on arrays and files, and judge figures against targets."""

import json
import math
import os
import resource
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray
from osgeo import gdal, gdal_array

Array = NDArray[Any]
PROGRAM = Path(__file__).resolve().parents[2] / "build" / "bin" / "mstree"


class MissingDataError(Exception):
    """The real data sets are not at hand."""


@dataclass
class Row:
    measure: str
    result: float
    least: float = -math.inf
    most: float = math.inf
    beside: str = ""

    def __str__(self) -> str:
        bounds = [
            f"{sign} {bound:.3g}" for sign, bound in (("≥", self.least), ("≤", self.most)) if math.isfinite(bound)
        ]
        met = "yes" if self.least <= self.result <= self.most else "**no**"
        return f"| {self.measure} | {self.result:.3f} | {', '.join(bounds)} | {met if bounds else ''} | {self.beside} |"


@dataclass
class Run:
    report: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_bytes: int

    @property
    def compute(self) -> float:
        return float(self.report["seconds"]["compute"])

    @property
    def sweeps(self) -> float:
        return float(self.report["seconds"]["sweeps"])


def data_file(name: str) -> Path:
    if "MSTREE_DATA_DIR" not in os.environ:
        raise MissingDataError
    return Path(os.environ["MSTREE_DATA_DIR"]).resolve() / name


def read(path: Path) -> Array:
    return gdal.Open(str(path)).ReadAsArray().astype(float)


def read_pixels(path: Path) -> Array:
    """For volumes and medical formats. A pixel's components come last."""
    return sitk.GetArrayFromImage(sitk.ReadImage(str(path)))


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def coverage(errors: Array, stddev: Array) -> float:
    return float(np.mean(np.abs(errors) <= 1.96 * stddev))


def best(repeats: int, *sides: Callable[[], float]) -> list[float]:
    return list(np.min([[side() for side in sides] for _ in range(repeats)], axis=0))


def printed(program: str, *arguments: object) -> str:
    """The standard output of one of the build's programs."""
    command = map(str, [PROGRAM.with_name(program), *arguments])
    return subprocess.run(list(command), check=True, capture_output=True, text=True).stdout


def child_seconds() -> float:
    """The CPU time of the programs that this process has run."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


@dataclass
class Workspace:
    folder: Path

    def image(self, values: Array, name: str = "in.tif") -> Path:
        gdal_array.SaveArray(values.astype(np.float32), str(self.folder / name))
        return self.folder / name

    def pair(self, fixed: sitk.Image, moving: sitk.Image) -> list[str]:
        names = ["fixed.mha", "moving.mha"]
        for name, image in zip(names, (fixed, moving), strict=True):
            sitk.WriteImage(image, str(self.folder / name))
        return names

    def prior(self, kind: str, length: float, noise: float) -> Path:
        terms = [{"type": kind, "variance": 1, "range": length}]
        prior = {"format": "mstree", "version": 1, "kind": "covariance", "noise_variance": noise, "terms": terms}
        (self.folder / "prior.json").write_text(json.dumps(prior))
        return self.folder / "prior.json"

    def run(self, *arguments: object, instruction_set: str = "", program: Path | None = None) -> Run:
        # GNU time starts small; the peak of a direct child would count this process's memory.
        command = [
            "/usr/bin/time",
            "-f",
            "%M",
            "-o",
            "peak",
            program or PROGRAM,
            *arguments,
            "--quiet",
            "--report",
            "report.json",
        ]
        environment = os.environ | ({"MSTREE_INSTRUCTION_SET": instruction_set} if instruction_set else {})
        before = child_seconds()
        seconds = timed(
            lambda: subprocess.run(
                list(map(str, command)), cwd=self.folder, env=environment, check=True, stdout=subprocess.DEVNULL
            )
        )
        report = json.loads((self.folder / "report.json").read_text())
        return Run(report, seconds, child_seconds() - before, 1024 * int((self.folder / "peak").read_text()))

    def fill(self, image: Path, *options: object, instruction_set: str = "") -> Run:
        return self.run("fill", image, "out.tif", "--stddev", "sd.tif", *options, instruction_set=instruction_set)

    def estimate(self, command: str, image: Path, *options: object) -> tuple[Array, Array]:
        self.run(command, image, "out.tif", "--stddev", "sd.tif", *options)
        return read(self.folder / "out.tif"), read(self.folder / "sd.tif")
