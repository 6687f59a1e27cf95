"""Rows on scattered points, terrain, fusion and volumes."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import fields
import numpy as np
import peers
import SimpleITK
from harness import Array, Row, Workspace, coverage, data_file, read, read_pixels, rmse, timed
from osgeo import gdal
from pykrige.ok import OrdinaryKriging
from scipy import interpolate, ndimage
from speed import against_other_build


def points_file(work: Workspace, points: Array, header: str) -> Path:
    np.savetxt(work.folder / "points.csv", points, "%.10g", ",", header=header, comments="")
    return work.folder / "points.csv"


def at_points(path: Path, places: Array) -> Array:
    x, width, _, y, _, height = gdal.Open(str(path)).GetGeoTransform()
    pixels = [(places[:, 1] - y) / height - 0.5, (places[:, 0] - x) / width - 0.5]
    return ndimage.map_coordinates(read(path), pixels, order=1, mode="nearest")


def grid(work: Workspace, train: Array, places: Array, spacing: float, x: str = "x") -> tuple[Array, Array]:
    """The grid covers the places to predict, too."""
    low, high = (f([f(train[:, :2], axis=0), f(places, axis=0)], axis=0) for f in (np.min, np.max))
    like = work.image(np.zeros(np.ceil((high - low) / spacing).astype(int)[::-1] + 1), "like.tif")
    gdal.Open(str(like), gdal.GA_Update).SetGeoTransform((low[0], spacing, 0, high[1], 0, -spacing))
    columns = ("--x", x, "--y", "y", "--value", "v")
    work.run("grid", points_file(work, train, f"{x},y,v"), "out.tif", *columns, "--like", like, "--stddev", "sd.tif")
    return at_points(work.folder / "out.tif", places), at_points(work.folder / "sd.tif", places)


def swiss(work: Workspace) -> Iterator[Row]:
    train, full = (np.loadtxt(data_file(f"geo/sic97_{n}.csv"), delimiter=",", skiprows=1) for n in ("train", "full"))
    test = full[~np.isin(full[:, 2], train[:, 2])]
    estimate, stddev = grid(work, train[:, [0, 1, 3]], test[:, :2], 1000)
    peer = {
        model: rmse(OrdinaryKriging(*train.T[[0, 1, 3]], model).execute("points", *test.T[:2])[0] - test[:, 3])
        for model in ("spherical", "exponential", "linear")
    }
    errors = estimate - test[:, 3]
    beside = f"{rmse(errors):.1f}; " + ", ".join(f"{model} {error:.1f}" for model, error in peer.items())
    beside += f"; our coverage {coverage(errors, stddev):.3f}"
    yield Row("Swiss rainfall: RMSE / PyKrige's best", rmse(errors) / min(peer.values()), most=1.05, beside=beside)


def gmt_surface(work: Workspace, train: Array, places: Array, tension: float) -> Array:
    np.savetxt(work.folder / "train.txt", train)
    np.savetxt(work.folder / "places.txt", places)
    region = "-R0/360/-68/68 -I0.5"
    script = (
        f"gmt blockmean train.txt {region} | gmt surface {region} -T{tension} -Gs.nc && gmt grdtrack places.txt -Gs.nc"
    )
    text = subprocess.run(script, shell=True, cwd=work.folder, check=True, capture_output=True, text=True).stdout
    return np.loadtxt(text.splitlines())[:, 2]


def jason(work: Workspace) -> Iterator[Row]:
    speed, lon, lat, time = np.loadtxt(data_file("geo/jason3_windspeed.csv"), delimiter=",", skiprows=1).T
    track = np.floor((time - time[np.argmin(lat)]) / (6745.72 / 2))
    points, folds = np.c_[lon, lat, speed], []
    for held in (track % 5 == fold for fold in range(5)):
        train, places = points[~held], points[held, :2]
        estimate, stddev = grid(work, train, places, 0.5, "lon")
        others = [interpolate.griddata(train[:, :2], train[:, 2], places)]
        others += [gmt_surface(work, train, places, tension) for tension in (0, 0.25, 0.75)]
        folds.append(np.vstack([stddev, np.array([estimate, *others]) - speed[held]])[:, np.isfinite(others[0])])
    stddev, errors, linear, *surfaces = np.hstack(folds)
    gmt, shares = min(map(rmse, surfaces)), [coverage(fold[1], fold[0]) for fold in folds]
    beside = f"GMT surface {gmt:.3f}; griddata {rmse(linear):.3f}"
    yield Row("Jason-3, whole tracks held out: RMSE", rmse(errors), most=min(gmt, rmse(linear)), beside=beside)
    yield Row("Jason-3: 95% coverage", coverage(errors, stddev), 0.92, 0.98, f"{min(shares):.3f} to {max(shares):.3f}")


def point_speed(work: Workspace) -> Iterator[Row]:
    random = np.random.default_rng(1)
    field = fields.draw("exponential", 40, 512, random)

    def ours(count: int) -> tuple[Array, float, int]:
        places = random.uniform(0, 511, (count, 2))
        noise = 0.2 * random.standard_normal(count)
        points = np.c_[places, ndimage.map_coordinates(field, places.T[::-1], order=1) + noise]
        columns = ("--x", "x", "--y", "y", "--value", "v", "--spacing", 1, "--stddev", "sd.tif", "--threads", 1)
        run = work.run("grid", points_file(work, points, "x,y,v"), "out.tif", *columns)
        return points, run.seconds, run.peak_bytes

    points, seconds, _ = ours(5000)
    error, axis = rmse(read(work.folder / "out.tif")[::-1] - field), np.arange(512.0)
    bands: list[Array] = []

    def peer() -> None:
        kriging = OrdinaryKriging(*points.T, "exponential")
        bands.extend(kriging.execute("grid", axis, rows)[0] for rows in np.split(axis, 8))

    theirs = timed(peer)
    beside = f"{theirs:.0f} s, RMSE {rmse(np.vstack(bands) - field):.3f}; {seconds:.2f} s, RMSE {error:.3f}"
    yield Row("5,000 points onto 512², 1 thread: PyKrige / the command", theirs / seconds, least=50, beside=beside)
    _, seconds, peak = ours(10_000_000)
    yield Row("Ten million points onto 512², 1 thread: seconds", seconds, beside=f"{peak / 1e9:.1f} GB")


def terrain(work: Workspace) -> Iterator[Row]:
    heights = read(data_file("geo/N42E001_srtm3_voids.tif"))
    heights[heights == -32768] = np.nan
    random, voids = np.random.default_rng(1), np.isnan(heights)
    moved = np.any([np.roll(voids, random.integers(0, heights.shape), (0, 1)) for _ in range(40)], axis=0)
    test = moved & ~ndimage.binary_dilation(voids, iterations=2)
    gappy = np.where(test, np.nan, heights)
    peer, _ = peers.fill_nodata(gappy)
    roughness = ndimage.uniform_filter(np.nan_to_num(ndimage.laplace(heights)) ** 2, 15)[test]
    third = np.digitize(roughness, np.quantile(roughness, [1 / 3, 2 / 3]))

    _, plain = work.estimate("fill", work.image(gappy), "--local-variance", "off")
    filled, stddev = work.estimate("fill", work.image(gappy))
    errors, theirs = (filled - heights)[test], rmse((peer - heights)[test])
    beside = f"{rmse(errors):.1f} m; {theirs:.1f} m"
    yield Row("SRTM, moved voids: RMSE / GDAL FillNodata's", rmse(errors) / theirs, most=0.8, beside=beside)
    for name, part in (("flattest", third == 0), ("roughest", third == 2)):
        local, stationary = (coverage(errors[part], own[test][part]) for own in (stddev, plain))
        yield Row(f"SRTM, {name} third: 95% coverage", local, 0.9, 0.98, f"{stationary:.3f} without local variance")


def fusion(work: Workspace) -> Iterator[Row]:
    path = data_file("geo/satellite_train.tif")
    train, truth = read(path), read(data_file("geo/satellite_truth.tif"))
    blocks = np.ma.masked_invalid(truth[:296, :496]).reshape(37, 8, 62, 8).mean(axis=(1, 3)).filled(np.nan)
    coarse, fine = work.image(blocks, "coarse.tif"), gdal.Open(str(path))
    gdal.Open(str(coarse), gdal.GA_Update).SetGeoTransform(np.multiply(fine.GetGeoTransform(), (1, 8, 8, 1, 8, 8)))
    test = np.isnan(train) & np.isfinite(truth)
    alone = rmse((work.estimate("fill", path)[0] - truth)[test])
    run = work.run("fuse", "out.tif", path, coarse, "--stddev", "sd.tif")
    errors, stddev = (read(work.folder / "out.tif") - truth)[test], read(work.folder / "sd.tif")[test]
    beside = f"{rmse(errors):.3f}; {alone:.3f}; coverage {coverage(errors, stddev):.3f}; {run.compute:.1f} s"
    yield Row("Satellite with an 8 × coarser image: RMSE / alone", rmse(errors) / alone, most=0.75, beside=beside)
    yield from against_other_build(work, "That fusion", "fuse", "out.tif", path, coarse, "--stddev", "sd.tif")


def slices(work: Workspace) -> Iterator[Row]:
    image = SimpleITK.ReadImage(str(data_file("medical/brain_oblique.nii.gz")), SimpleITK.sitkFloat32)
    truth = SimpleITK.GetArrayFromImage(image)
    lost = np.arange(len(truth)) % 4 == 2
    gappy = SimpleITK.GetImageFromArray(np.where(lost[:, None, None], np.float32("nan"), truth))
    gappy.CopyInformation(image)
    SimpleITK.WriteImage(gappy, str(work.folder / "gappy.mha"))
    work.run("fill", "gappy.mha", "out.mha", "--stddev", "sd.mha")
    filled, stddev = read_pixels(work.folder / "out.mha"), read_pixels(work.folder / "sd.mha")
    linear = interpolate.interp1d(np.flatnonzero(~lost), truth[~lost], axis=0)(np.flatnonzero(lost))
    errors, theirs = (filled - truth)[lost], rmse(linear - truth[lost])
    beside = f"{rmse(errors):.1f}; {theirs:.1f}; coverage {coverage(errors, stddev[lost]):.3f}"
    yield Row("MR without every fourth slice: RMSE / linear's", rmse(errors) / theirs, most=1, beside=beside)
