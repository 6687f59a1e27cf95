"""Rows on large rasters, Dask and Python."""

import json
import os
import subprocess
from collections.abc import Iterator

import fields
import numpy as np
from harness import PROGRAM, Row, Workspace, best, read
from osgeo import gdal, osr

BUILD = PROGRAM.parents[1]


def write_scene(work: Workspace, side: int, name: str) -> str:
    """A tiled GeoTIFF of one cloudy, noisy field of 2048², repeated."""
    random = np.random.default_rng(1)
    field = fields.draw("exponential", 30, 2048, random) + 0.1 * random.standard_normal((2048, 2048))
    field[fields.clouds(2048, random)] = np.nan
    scene = gdal.GetDriverByName("GTiff").Create(
        str(work.folder / name), side, side, 1, gdal.GDT_Float32, ["TILED=YES"]
    )
    system = osr.SpatialReference()
    system.ImportFromEPSG(32631)
    scene.SetSpatialRef(system)
    scene.SetGeoTransform((500000, 10, 0, 4000000, 0, -10))
    for row, column in np.ndindex(side // 2048, side // 2048):
        scene.GetRasterBand(1).WriteArray(field, 2048 * column, 2048 * row)
    scene.FlushCache()
    return name


def streaming(work: Workspace) -> Iterator[Row]:
    small, outputs = write_scene(work, 4096, "small.tif"), (work.folder / "out.tif", work.folder / "sd.tif")
    whole = work.fill(work.folder / small, "--save-prior", "fitted.json")
    expected = [read(path) for path in outputs]
    work.fill(work.folder / small, "--prior", "fitted.json", "--max-memory", "256M")
    change = max(
        np.abs(read(path) - own).max() / np.abs(own).max() for path, own in zip(outputs, expected, strict=True)
    )
    yield Row("4096² in 256 MiB: largest change, in float roundings", change / 2**-23, most=4)

    run = work.fill(work.folder / write_scene(work, 16384, "large.tif"), "--max-memory", "1G")
    yield Row(
        "16,384² with --max-memory 1G: peak GiB",
        run.peak_bytes / 2**30,
        most=1,
        beside=f"pieces of {run.report['piece_side']}²",
    )
    beside = f"{run.seconds:.0f} s; {whole.seconds:.1f} s"
    yield Row("Its time a pixel / that of 4096² in memory", run.seconds / whole.seconds / 16, most=2, beside=beside)


def package_seconds(*arguments: object) -> float:
    command = [BUILD / "venv/bin/python", os.path.join(os.path.dirname(__file__), "package_time.py"), *arguments]
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python")}
    return json.loads(
        subprocess.run(list(map(str, command)), env=environment, check=True, stdout=subprocess.PIPE).stdout
    )


def python(work: Workspace) -> Iterator[Row]:
    scene = work.folder / write_scene(work, 2048, "scene.tif")
    values = read(scene).astype(np.float32)
    np.save(work.folder / "scene.npy", values)

    def row(preset: str) -> Row:
        ours, command = best(
            3,
            lambda: package_seconds("fill", work.folder / "scene.npy", preset),
            lambda: work.fill(work.image(values), "--preset", preset).compute,
        )
        beside = f"{ours:.2f} s; {command:.2f} s"
        return Row(
            f"mstree.fill / the command's compute time, 2048², {preset}", ours / command, most=1.1, beside=beside
        )

    yield from map(row, ("default", "fast"))


def dask(work: Workspace) -> Iterator[Row]:
    np.save(work.folder / "scene.npy", read(work.folder / write_scene(work, 2048, "scene.tif")).astype(np.float32))
    one, two = (package_seconds("dask", work.folder / "scene.npy", workers) for workers in (1, 2))
    yield Row("Dask at 8192²: 1 worker process / 2", one / two, least=1.6, beside=f"{one:.0f} s; {two:.0f} s")
