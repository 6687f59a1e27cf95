"""Rows on SAR away from grass: ships against a coast, built-up land, and the CFAR's false-alarm rate."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Array, Row, Workspace, best, data_file, timed
from osgeo import gdal, gdal_array
from sar import detect, scipy_cfar, score, scores, train
from scipy import ndimage, special, stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

SHARES = (0.8, 0.9, 0.95)
OTHER_FEATURES = (
    "standard_deviation,fractal_dimension,rank_fill_ratio,mass,diameter,rotational_inertia,"
    "peak_cfar,mean_cfar,percent_bright_cfar,elongation"
)
AS_IN_THE_THESIS = ("--rule", "one-class", "--normalization", "window", "--clutter-kinds", 1)


def save(work: Workspace, values: Array, name: str) -> Path:
    gdal_array.SaveArray(values.astype(np.complex64), str(work.folder / name))
    return work.folder / name


def chips_of(work: Workspace, name: str) -> tuple[Array, Array, Array]:
    """The pixels, their files and their names."""
    data = np.load(data_file(f"sar/{name}.npz"))
    pixels = data["iq"] @ [1, 1j]
    return pixels, np.array([save(work, chip, f"chip{i}.tif") for i, chip in enumerate(pixels)]), data["name"]


def alarms(work: Workspace, seen: Array, unseen: Array, halves: list[Path], *options: object) -> Array:
    """At each share of the unseen ships: the rule's false alarms on the second half, and the CFAR peak's."""
    train(work, list(seen), halves[:1], "--target-length", 24, *options)
    regions = detect(work, halves[1], "--all")
    ships = score(work, list(unseen))
    counts = []
    for column, sign in (("distance", 1), ("peak_cfar", -1)):
        own, others = (np.array([sign * float(r[column]) if r[column] else 1e30 for r in t]) for t in (ships, regions))
        counts.append([np.sum(others <= limit) for limit in np.quantile(own, SHARES, method="higher")])
    return np.array(counts)


def ships(work: Workspace) -> Iterator[Row]:
    _, chips, _ = chips_of(work, "opensarship_slc")
    coast = gdal.Open(str(data_file("sar/s1_iw3_coast.tif"))).ReadAsArray()
    halves = [save(work, coast[:, :700], "left.tif"), save(work, coast[:, 700:], "right.tif")]
    ours, peak = alarms(work, chips[::2], chips[1::2], halves)
    beside = f"{ours}; {peak}"
    yield Row(
        "Ships: false alarms at 80, 90, 95% / the CFAR peak's", ours.sum() / peak.sum(), most=2 / 3, beside=beside
    )
    yield Row("The same: the most that ours exceed the peak's at one share", (ours - peak).max(), most=0)
    for title, options in (
        ("the default", ()),
        ("without the discriminant", ("--features", OTHER_FEATURES)),
        ("without the elongation", ("--features", OTHER_FEATURES.replace("elongation", "discriminant"))),
        ("the discriminant alone", ("--features", "discriminant")),
        ("the one-class rule and window normalization", AS_IN_THE_THESIS),
    ):
        splits = [(chips[i::2], chips[1 - i :: 2], halves[::step]) for i in (0, 1) for step in (1, -1)]
        ours, peak = np.sum([alarms(work, *split, *options) for split in splits], axis=0)
        yield Row(f"Ships, all four splits: {title}", ours.sum() / peak.sum(), beside=f"{ours}; {peak}")


def area(values: Array, is_built: Array) -> float:
    pairs = is_built.sum() * (~is_built).sum()
    return float(stats.mannwhitneyu(values[is_built], values[~is_built]).statistic / pairs)


def land_cover(work: Workspace) -> Iterator[Row]:
    """Each half of the chips is scored by the model of the other."""
    pixels, chips, names = chips_of(work, "s1_stripmap_landcover")
    is_built = np.array([not name.startswith(("agriculture", "forest", "water")) for name in names])
    power = np.ma.masked_equal(np.abs(pixels[:, 16:48, 16:48]).reshape(len(chips), -1) ** 2, 0)
    contrast = np.ma.getdata(np.log(power.mean(1)) - np.ma.log(power).mean(1))
    # The texture features of the prescreener, on the whole window: natural cover has no object to measure.
    brightest = np.sort(power.filled(0))[:, -51:]
    deviation = np.ma.getdata(np.ma.log(power).std(1))
    peak = (np.log(brightest[:, -1]) - np.ma.getdata(np.ma.log(power).mean(1))) / deviation
    others = np.c_[np.log(contrast), deviation, brightest.sum(1) / power.filled(0).sum(1), peak]

    def joint(features: Array) -> float:
        regression = make_pipeline(StandardScaler(), LogisticRegression())
        return area(cross_val_predict(regression, features, is_built, method="decision_function"), is_built)

    for title, options in (("the discriminant", ()), ("with window normalization", AS_IN_THE_THESIS)):
        discriminant = np.zeros(len(chips))
        for half in (0, 1):
            seen = np.arange(len(chips)) % 2 == half
            train(work, list(chips[seen & is_built]), list(chips[seen & ~is_built]), "--target-length", 64, *options)
            discriminant[~seen] = scores(work, list(chips[~seen]))
        beside = f"log mean less mean log {area(contrast, is_built):.4f}; four features {joint(others):.4f}"
        beside += f", and with it {joint(np.c_[others, np.arcsinh(discriminant)]):.4f}"
        yield Row(f"Built-up against natural cover, area: {title}", area(discriminant, is_built), beside=beside)


def seas(side: int) -> Iterator[tuple[str, Array]]:
    random, shape = np.random.default_rng(19), (side, side)

    def smooth(width: float) -> Array:
        field = ndimage.gaussian_filter(random.standard_normal(shape, np.float32), width)
        return field / field.std()

    def gamma(order: float, width: float) -> Array:
        normal = np.linspace(-7, 7, 1401)
        return np.interp(smooth(width), normal, special.gammainccinv(order, special.ndtr(-normal)))

    yield "speckle of 1 look", random.exponential(size=shape)
    yield "speckle of 4 looks", random.gamma(4, size=shape)
    yield "oversampled speckle", smooth(0.8) ** 2 + smooth(0.8) ** 2
    yield "K, shape 1, 1 look", random.gamma(1, size=shape) * random.exponential(size=shape)
    yield "K, shape 4, patches of 6 pixels, 4 looks", gamma(4, 3) * random.gamma(4, size=shape)
    yield "K, shape 2, patches of 20 pixels, 1 look", gamma(2, 10) * random.exponential(size=shape)
    yield "log-normal texture, 4 looks", np.exp(0.5 * smooth(2)) * random.gamma(4, size=shape)
    yield "inverse gamma texture, shape 5, 1 look", random.exponential(size=shape) / random.gamma(5, size=shape)


def rates(work: Workspace) -> Iterator[Row]:
    def ratio(scene: Path, rate: float, *options: object) -> float:
        report = work.run("sar", "cfar", scene, "found.csv", "--false-alarm-rate", rate, *options).report
        return float(report["alarm_pixels"] / report["expected_false_alarms"])

    for name, values in seas(4096):
        scene = work.image(values)
        usual, *others = (ratio(scene, rate) for rate in (1e-5, 1e-3, 1e-6))
        beside = "at 10⁻³ {:.2f}; at 10⁻⁶ {:.1f}".format(*others)
        yield Row(f"False alarms / stated at 10⁻⁵: {name}", usual, least=0.5, most=2, beside=beside)
    decibels = np.log(values, dtype=np.float32)
    ours, peer = best(
        2,
        lambda: work.run("sar", "cfar", scene, "found.csv", "--threads", 1).compute,
        lambda: timed(lambda: scipy_cfar(decibels, 32, 16)),
    )
    yield Row("sar cfar at 4096² / SciPy's ring statistic alone", ours / peer, beside=f"{ours:.2f} s; {peer:.2f} s")
    coast = gdal.Open(str(data_file("sar/s1_iw3_coast.tif"))).ReadAsArray()
    sea = save(work, coast[410:, 520:], "sea.tif")
    beside = f"at 10⁻⁴ {ratio(sea, 1e-4):.2f}"
    yield Row(
        "False alarms / stated at 10⁻³: Sentinel-1's open sea", ratio(sea, 1e-3), least=0.5, most=2, beside=beside
    )
