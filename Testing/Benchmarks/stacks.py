"""Rows on filling a stack of dates and bands."""

from collections.abc import Iterator

import fields
import numpy as np
from harness import Array, Row, Run, Workspace, coverage, data_file, read, rmse
from osgeo import gdal


def _physical(name: str, variable: str = "") -> Array:
    file = gdal.Open(f"NETCDF:{data_file(name)}:{variable}" if variable else str(data_file(name)))
    band, stored = file.GetRasterBand(1), file.ReadAsArray().astype(float)
    return np.where(stored == band.GetNoDataValue(), np.nan, stored * (band.GetScale() or 1) + (band.GetOffset() or 0))


def _run(work: Workspace, command: str, layers: Array) -> Run:
    files = ["out.tif", work.image(layers)]
    return work.run(command, *(files if command == "stack" else files[::-1]), "--stddev", "sd.tif", "--threads", 1)


def _beside_fill(work: Workspace, name: str, gappy: Array, truth: Array, most: float = np.inf) -> Iterator[Row]:
    test = np.isnan(gappy) & np.isfinite(truth)
    seconds, errors, covered = [], [], []
    for command in ("stack", "fill"):
        seconds.append(_run(work, command, gappy).compute)
        errors.append((read(work.folder / "out.tif") - truth)[test])
        covered.append(coverage(errors[-1], read(work.folder / "sd.tif")[test]))
    ours, alone = map(rmse, errors)
    yield Row(f"{name}: RMSE", ours, most=min(most, alone), beside=f"`fill` {alone:.3f}")
    yield Row(f"{name}: 95% coverage", covered[0], 0.92, 0.975, f"`fill` {covered[1]:.3f}")
    yield Row(f"{name}: time / `fill`", seconds[0] / seconds[1], most=1.5, beside="{:.1f} s; {:.1f} s".format(*seconds))


def _under_other_clouds(days: Array, others: dict[int, int]) -> Array:
    return np.array([np.where(np.isnan(days[others.get(k, k)]), np.nan, day) for k, day in enumerate(days)])


def _simulated(side: int, dates: int, shared: float = 1) -> tuple[Array, Array]:
    """Rough ground that stays, and smooth weather that fades; under clouds, and without them."""
    random = np.random.default_rng(side + dates)
    ground, weather = fields.draw("exponential", 3, side, random), [fields.draw("matern", 8, side, random)]
    while len(weather) < dates:
        weather.append(0.8 * shared * weather[-1] + 0.6 * fields.draw("matern", 8, side, random))
    truth = shared * ground + 0.5 * np.array(weather) + random.normal(0, 0.1, (dates, side, side))
    return np.array([np.where(fields.clouds(side, random), np.nan, date) for date in truth]), truth


def real(work: Workspace) -> Iterator[Row]:
    ndvi = (_physical(f"geo/alaska_ndvi_48dates_{kind}.tif") for kind in ("masked30", "truth"))
    yield from _beside_fill(work, "Alaska NDVI, 48 dates", next(ndvi), next(ndvi), 0.038)
    sea = _physical("geo/alboran_sst_10days.nc", "SST")
    yield from _beside_fill(work, "Alboran Sea, 10 days", _under_other_clouds(sea, {0: 4, 1: 5, 3: 9, 6: 4}), sea, 0.27)
    landsat = np.concatenate([_physical(f"geo/etm_2002_{month}.tif") for month in ("july", "nov")])
    cloudy = landsat.copy()
    cloudy[6:, fields.clouds(300, np.random.default_rng(0))] = np.nan
    yield from _beside_fill(work, "Landsat, 2 dates of 6 bands", cloudy, landsat)
    rain, random = _physical("geo/stageiv_rain_23hours.nc")[10:], np.random.default_rng(1)
    gaps = np.array([fields.clouds(118, random)[:, :87] for _ in rain])
    yield from _beside_fill(work, "Rain, 13 hours", np.where(gaps, np.nan, rain), rain)


def simulated(work: Workspace) -> Iterator[Row]:
    yield from _beside_fill(work, "Unrelated layers, 4 of 256²", *_simulated(256, 4, 0))
    yield from _beside_fill(work, "Simulated, 6 dates of 1024²", *_simulated(1024, 6))


def scaling(work: Workspace) -> Iterator[Row]:
    for name, shapes in (
        ("365 / 36 dates of 128²", [(128, 365), (128, 36)]),
        ("1024² / 512², 6 dates", [(1024, 6), (512, 6)]),
    ):
        large, small = (_run(work, "stack", _simulated(*shape)[0]) for shape in shapes)
        more = shapes[0][0] ** 2 * shapes[0][1] / (shapes[1][0] ** 2 * shapes[1][1])
        seconds, sizes = (large.compute, small.compute), (large.peak_bytes / 2**20, small.peak_bytes / 2**20)
        yield Row(
            f"Time a value, {name}",
            seconds[0] / seconds[1] / more,
            most=1.2,
            beside="{:.1f} s; {:.1f} s".format(*seconds),
        )
        yield Row(
            f"Memory a value, {name}",
            sizes[0] / sizes[1] / more,
            most=1.2,
            beside="{:.0f} MiB; {:.0f} MiB".format(*sizes),
        )
