"""Rows on the default's errors and error bars, with data that it was never tuned on. Keep it so."""

import multiprocessing
import time
from collections.abc import Iterator

import anydata
import fields
import numpy as np
import peers
from harness import Array, Row, Workspace, coverage, data_file, read, read_pixels, rmse
from pykrige.ok import OrdinaryKriging
from scipy import ndimage

VECCHIA_SECONDS = 300


def images() -> dict[str, Array]:
    def medical(name: str) -> Array:
        return read_pixels(data_file(f"medical/{name}")).astype(float)

    def picture(name: str) -> Array:
        return np.array(read(data_file(name)), ndmin=3)[0]

    lung = medical("lung/baseline.mha")
    heights = read(data_file("geo/N42E001_srtm3_voids.tif"))[900:1080, 800:1020]
    return {
        "lung CT": lung[len(lung) // 2][:200, :220],
        "cardiac MR": medical("cardiac/SCD0000101_mid_ed.mha").squeeze()[40:220, 30:230],
        "proton density": picture("medical/multimodal/BrainProtonDensitySliceBorder20.png")[30:230],
        "histology": read(data_file("medical/histology/Rat-Kidney_HE.jpg"))[1, 300:480, 400:620],
        "shortwave infrared": read(data_file("geo/etm_2002_july.tif"))[4, 120:, 80:],
        "foothills": np.where(heights == -32768, np.nan, heights),
        "late rain": read(data_file("geo/stageiv_rain_23hours.nc"))[18],
        "road": picture("flow/KITTI/kitti_1.png")[-180:, 400:620],
    }


def gap_patterns(shape: tuple[int, ...], random: np.random.Generator) -> dict[str, Array]:
    row, column = np.indices(shape)
    return {
        "clouds": fields.clouds(max(shape), random)[: shape[0], : shape[1]],
        "stripes": (row + column // 7) % 30 < 7,
        "scattered": random.random(shape) > 0.06,
        "lines": (column + row // 4) % 9 != 0,
        "double lines": row % 11 > 1,
    }


def filling(work: Workspace) -> Iterator[Row]:
    random, cases = np.random.default_rng(13), []
    for name, truth in images().items():
        for pattern, gaps in gap_patterns(truth.shape, random).items():
            gappy, test = np.where(gaps, np.nan, truth), gaps & np.isfinite(truth)
            estimate, stddev = work.estimate("fill", work.image(gappy))
            peer = min(rmse((own - truth)[test]) for own in (peers.fill_nodata(gappy)[0], peers.thin_plate(gappy)))
            errors = (estimate - truth)[test]
            cases.append((f"{name}, {pattern}", rmse(errors) / peer, coverage(errors, stddev[test])))
    names, ratios, shares = (np.array(column) for column in zip(*cases, strict=True))
    label = f"Unseen images, {len(cases)} cases"
    yield Row(f"{label}: RMSE / the better of GDAL and a spline", np.exp(np.log(ratios).mean()), most=0.95)
    yield Row(f"{label}: that ratio at worst", ratios.max(), most=1.2, beside=names[ratios.argmax()])
    yield Row(f"{label}: least 95% coverage", shares.min(), least=0.88, beside=names[shares.argmin()])
    yield Row(f"{label}: share with a coverage of 0.92 to 0.98", np.mean(np.abs(shares - 0.95) <= 0.03), least=0.85)


def _against_kriging(work: Workspace, name: str, train: Array, test: Array, spacing: float) -> Row:
    estimate, stddev = anydata.grid(work, train, test[:, :2], spacing)
    models = [
        (model, weighs) for model in ("spherical", "exponential", "gaussian", "linear") for weighs in (False, True)
    ]
    fits = (OrdinaryKriging(*train.T, model, weight=weighs, nlags=20 if weighs else 6) for model, weighs in models)
    kriged = (own.execute("points", *test.T[:2])[0] for own in fits)
    errors, peer = estimate - test[:, 2], min(rmse(own - test[:, 2]) for own in kriged)
    beside = f"{rmse(errors):.1f}; {peer:.1f}; our coverage {coverage(errors, stddev):.3f}"
    return Row(f"{name}: RMSE / PyKrige's best of eight fits", rmse(errors) / peer, most=1, beside=beside)


def stations(work: Workspace) -> Iterator[Row]:
    sample = np.genfromtxt(data_file("geo/walker_sample.csv"), delimiter=",", skip_header=1)[:, [0, 1, 3]]
    truth = read(data_file("geo/walker_exhaustive_V_U.tif"))[1, ::-1]
    y, x = np.indices(truth.shape) + 1.0
    everywhere = np.c_[x.ravel(), y.ravel(), truth.ravel()]
    yield _against_kriging(work, "Walker Lake U", sample[np.isfinite(sample[:, 2])], everywhere, 1)
    train, test = (np.loadtxt(data_file(f"geo/sic2004_{n}.csv"), delimiter=",", skiprows=1) for n in ("train", "test"))
    for name, column in (("routine", 3), ("emergency", 4)):
        yield _against_kriging(work, f"SIC2004, {name} day", train[:, [1, 2, column]], test[:, [1, 2, column]], 2000)


def quarters(work: Workspace) -> Iterator[Row]:
    """The variance, the range and the smoothness change from quarter to quarter."""
    random, side = np.random.default_rng(4), 512
    y, x = 1 / (1 + np.exp((side / 2 - np.indices((side, side))) / 8))
    kinds = [("exponential", 10, 3), ("exponential", 40, 1), ("matern", 12, 1), ("matern", 5, 0.4)]
    weights = [(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y]
    field = sum(
        w * size * fields.draw(kind, length, side, random)
        for w, (kind, length, size) in zip(weights, kinds, strict=True)
    )
    places = random.uniform(0, side - 1, (110_000, 2))
    values = ndimage.map_coordinates(field, places.T[::-1], order=1) + 0.05 * random.standard_normal(len(places))
    test = places[90_000:]
    estimate, stddev = anydata.grid(work, np.c_[places, values][:90_000], test, 0.5)
    errors, quarter = estimate - values[90_000:], (test > side / 2) @ [1, 2]
    shares = [coverage(errors[quarter == k], stddev[quarter == k]) for k in range(4)]
    for name, share in (("least", min(shares)), ("greatest", max(shares))):
        yield Row(f"Nonstationary field, 90,000 points: {name} coverage of a quarter", share, 0.92, 0.985)


def vecchia(work: Workspace) -> Iterator[Row]:
    path = data_file("geo/satellite_train.tif")
    train, truth = read(path), read(data_file("geo/satellite_truth.tif"))
    test = np.isnan(train) & np.isfinite(truth)
    ours = work.fill(path, "--threads", 1).seconds
    error = rmse((read(work.folder / "out.tif") - truth)[test])
    start = time.perf_counter()
    with multiprocessing.Pool(1) as pool:
        try:
            mean, stddev = pool.apply_async(peers.vecchia, (train, test)).get(VECCHIA_SECONDS)
            result = f"RMSE {rmse(mean - truth[test]):.3f}, coverage {coverage(mean - truth[test], stddev):.3f}"
        except multiprocessing.TimeoutError:
            result = "stopped at the cap"
    theirs = time.perf_counter() - start
    beside = f"{theirs:.0f} s, {result}; {ours:.2f} s, RMSE {error:.3f}"
    yield Row(
        f"Satellite, 1 thread: GPBoost's Vecchia, capped at {VECCHIA_SECONDS} s / the command",
        theirs / ours,
        beside=beside,
    )
