"""Rows on `register`, beside Demons, elastix and ANTs' SyN. Times are CPU seconds on one thread."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import fields
import numpy as np
import SimpleITK as sitk
from harness import Array, Row, Workspace, data_file, read_pixels
from medical import load, transform
from scipy import ndimage

os.environ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"] = "1"
sitk.ProcessObject.SetGlobalWarningDisplay(False)
pixels = sitk.GetArrayFromImage


def like(values: Array, image: sitk.Image) -> sitk.Image:
    result = sitk.GetImageFromArray(values, isVector=values.ndim > image.GetDimension())
    result.CopyInformation(image)
    return result


def read_field(path: object) -> sitk.Image:
    return sitk.ReadImage(str(path), sitk.sitkVectorFloat64)


def demons(_: Workspace, fixed: sitk.Image, moving: sitk.Image) -> sitk.Image:
    """Fast symmetric forces after histogram matching, with 50 iterations a level."""
    axes = fixed.GetDimension()
    images = fixed, sitk.HistogramMatching(sitk.Resample(moving, fixed), fixed, 256, 15, True)
    solver = sitk.FastSymmetricForcesDemonsRegistrationFilter()
    solver.SetNumberOfThreads(1)
    solver.SetNumberOfIterations(50)
    solver.SetStandardDeviations(1 if axes == 3 else 1.5)
    fields: list[sitk.Image] = []
    for factor in (4, 2, 1) if axes == 3 else (8, 4, 2, 1):
        width = factor * min(fixed.GetSpacing()) / 2
        level = [
            image if factor == 1 else sitk.Shrink(sitk.SmoothingRecursiveGaussian(image, width), [factor] * axes)
            for image in images
        ]
        start = [sitk.Resample(field, level[0], useNearestNeighborExtrapolator=True) for field in fields]
        fields = [solver.Execute(*level, *start)]
    return fields[0]


def elastix(work: Workspace, fixed: sitk.Image, _: sitk.Image) -> sitk.Image:
    """Its default rigid, affine and B-spline maps, with knots 16 pixels apart."""
    import itk

    maps = itk.ParameterObject.New()
    for name in ("rigid", "affine", "bspline"):
        own = maps.GetDefaultParameterMap(name, 4, 16 * min(fixed.GetSpacing()))
        own["AutomaticTransformInitialization"] = ["true"]
        maps.AddParameterMap(own)
    images = [itk.imread(str(work.folder / name), itk.F) for name in ("fixed.mha", "moving.mha")]
    found = itk.elastix_registration_method(*images, parameter_object=maps, number_of_threads=1)[1]
    field = itk.transformix_deformation_field(images[1], found, output_directory=str(work.folder))
    return like(itk.array_from_image(field).astype(float), fixed)


def syn(work: Workspace, *_: sitk.Image) -> sitk.Image:
    """ANTs' default: an affine stage and SyN, by mutual information."""
    import ants

    images = [ants.image_read(str(work.folder / name)) for name in ("fixed.mha", "moving.mha")]
    steps = ants.registration(*images, "SyN", outprefix=str(work.folder / "syn"))["fwdtransforms"]
    return read_field(ants.apply_transforms(*images, steps, compose=str(work.folder / "all")))


PEERS: dict[str, Callable[[Workspace, sitk.Image, sitk.Image], sitk.Image]] = {
    "Demons": demons,
    "elastix": elastix,
    "SyN": syn,
}


@dataclass
class Result:
    """Each method's score and seconds; and of ours, the least Jacobian and the mean miss of a round trip in pixels."""

    scores: dict[str, float]
    seconds: dict[str, float]
    least: float
    miss: float

    @staticmethod
    def mean(results: list["Result"]) -> "Result":
        scores, seconds = (
            {name: float(np.mean([getattr(own, part)[name] for own in results])) for name in results[0].scores}
            for part in ("scores", "seconds")
        )
        return Result(scores, seconds, min(own.least for own in results), max(own.miss for own in results))

    def row(self, measure: str, **bounds: float) -> Row:
        peers = [f"{name} {self.scores[name]:.3f}, {self.seconds[name]:.1f} s" for name in self.scores if name in PEERS]
        own = f"{self.seconds['ours']:.2f} s, least Jacobian {self.least:.2f}, round trip {self.miss:.3f}"
        return Row(measure, self.scores["ours"], **bounds, beside="; ".join([own, *peers]))


def race(
    work: Workspace, fixed: sitk.Image, moving: sitk.Image, score: Callable[[sitk.Image], float], peers: list[str]
) -> Result:
    """It leaves our field in field.mha, and its deviation in sd.mha."""
    arguments = ["register", *work.pair(fixed, moving), "field.mha", "--stddev", "sd.mha", "--threads", 1]
    seconds = {"ours": work.run(*arguments).cpu_seconds}
    work.run(*arguments, "--inverse", "inverse.mha", "--jacobian", "jacobian.mha")
    field = read_field(work.folder / "field.mha")
    scores = {"ours": score(field)}
    for name in peers:
        start = time.process_time()
        theirs = PEERS[name](work, fixed, moving)
        seconds[name] = time.process_time() - start
        scores[name] = score(theirs)

    back = sitk.Resample(read_field(work.folder / "inverse.mha"), fixed, transform(field), sitk.sitkLinear, np.nan)
    misses = np.linalg.norm(pixels(field) + pixels(back), axis=-1)[pixels(fixed) > pixels(fixed).min()]
    least = read_pixels(work.folder / "jacobian.mha").min()
    return Result(scores, seconds, least, np.nanmean(misses) / min(fixed.GetSpacing()))


def overlap(work: Workspace, names: list[str], peers: list[str]) -> Result:
    """The mean Dice of the labels with 50 pixels in both. The names are those of two images and of their labels."""
    fixed, moving, first, second = map(load, names)
    wanted = pixels(first)
    labels = [k for k in np.unique(wanted)[1:] if min(np.sum(wanted == k), np.sum(pixels(second) == k)) >= 50]

    def dice(field: sitk.Image) -> float:
        found = pixels(sitk.Resample(second, fixed, transform(field), sitk.sitkNearestNeighbor))
        return float(np.mean([2 * np.sum(found[wanted == k] == k) / np.sum([wanted == k, found == k]) for k in labels]))

    return race(work, fixed, moving, dice, peers)


def people(work: Workspace) -> Iterator[Row]:
    def pair(first: str, second: str, peers: list[str]) -> Result:
        return overlap(work, [f"{name}{end}.nii.gz" for end in ("", "_labels") for name in (first, second)], peers)

    for label, first, peers in (("Brain slices", 1, list(PEERS)), ("Brain slices, set aside", 2, ["Demons"])):
        slices = Result.mean([pair(f"brain2d/s{k:02}", f"brain2d/s{k + 1:02}", peers) for k in range(first, 10, 2)])
        yield slices.row(f"{label}: Dice", least=slices.scores["Demons"])
        yield Row(f"{label}: time / Demons", slices.seconds["ours"] / slices.seconds["Demons"], most=1 / 3)
    volumes = pair("brain3d/a", "brain3d/b", ["Demons", "SyN"])
    yield volumes.row("Brain volumes: Dice", least=0.72)
    yield Row("Brain volumes: time / Demons", volumes.seconds["ours"] / volumes.seconds["Demons"], most=1 / 5)
    names = [f"cardiac/SCD0000101_mid_{name}.mha" for name in ("es", "ed", "es_lv", "ed_lv")]
    yield overlap(work, names, list(PEERS)).row("Cardiac slice: ventricle Dice", least=0.95)


def known_warps(work: Workspace) -> Iterator[Row]:
    t1, density = (load(f"multimodal/Brain{name}SliceBorder20.png") for name in ("T1", "ProtonDensity"))
    head = ndimage.binary_erosion(ndimage.binary_fill_holes(pixels(density) > 40), iterations=3)
    y, x = np.indices(head.shape)
    shading = np.exp(0.7 * (x / x.max() - 0.5) + 0.4 * (y / y.max() - 0.5))

    def rows(label: str, moving: Array, noise: float, degrees: float, most: float) -> Iterator[Row]:
        random = np.random.default_rng(7)
        bend = ndimage.gaussian_filter(random.normal(size=(*head.shape, 2)), (22, 22, 0), mode="wrap")
        turn = np.expm1(1j * np.radians(degrees)) * (x - x.mean() + 1j * (y - y.mean()))
        truth = 3.5 * bend / np.sqrt(np.mean(np.sum(bend**2, axis=-1))) + np.dstack([turn.real, turn.imag])
        places = [y + truth[..., 1], x + truth[..., 0]]
        inside = ndimage.map_coordinates(head, places, order=0)

        def errors(field: sitk.Image) -> Array:
            return np.linalg.norm(pixels(field) - truth, axis=-1)[inside]

        first, second = (
            like((values + random.normal(0, noise, head.shape)).astype(np.float32), t1)
            for values in (ndimage.map_coordinates(pixels(t1), places), moving)
        )
        result = race(work, first, second, lambda field: float(errors(field).mean()), ["elastix", "SyN"])
        yield result.row(f"{label}: error in pixels", most=most)
        stated = read_pixels(work.folder / "sd.mha")[inside]
        covered = np.mean(errors(read_field(work.folder / "field.mha")) <= 1.73 * stated)
        yield Row(f"{label}: coverage", float(covered), least=0.88, most=0.99)

    yield from rows("T1 to T1", pixels(t1), 2, 0, 0.1)
    yield from rows("Noisy", pixels(t1), 10, 0, 0.25)
    yield from rows("Bias field", pixels(t1) * shading, 2, 0, 0.25)
    yield from rows("Turned 30°", pixels(t1), 2, 30, 0.3)
    yield from rows("T1 to proton density", pixels(density), 2, 0, 0.45)


def landmarks(work: Workspace) -> Iterator[Row]:
    def table(name: str) -> Array:
        return np.loadtxt(data_file(f"medical/{name}.csv"), delimiter=",", skiprows=1)

    def distance(starts: Array, ends: Array) -> Callable[[sitk.Image], float]:
        def score(field: sitk.Image) -> float:
            move = transform(field).TransformPoint
            return float(np.mean([np.linalg.norm(move(a) - b) for a, b in zip(starts, ends, strict=False)]))

        return score

    stains = [f"histology/Rat-Kidney_{stain}" for stain in ("HE", "PanCytokeratin")]
    colours = [read_pixels(data_file(f"medical/{name}.jpg")) for name in stains]
    first, second = (sitk.GetImageFromArray((own @ [0.299, 0.587, 0.114]).astype(np.float32)) for own in colours)
    kidney = race(work, first, second, distance(*(table(name)[:, 1:] for name in stains)), ["elastix", "SyN"])
    yield kidney.row("Kidney, two stains: landmark error in pixels", most=4.1)
    score = distance(*np.hsplit(table("lung/landmark_pairs"), 2))
    lung = race(work, load("lung/baseline.mha"), load("lung/followup.mha"), score, ["elastix"])
    yield lung.row("Lung: landmark error in mm", most=1.3)


def memory(work: Workspace) -> Iterator[Row]:
    volumes = work.pair(*fields.shifted_volumes(np.random.default_rng(1)))
    outputs = ["--stddev", "sd.mha", "--warped", "warped.mha", "--inverse", "inverse.mha", "--jacobian", "jacobian.mha"]
    run = work.run("register", *volumes, "out.mha", *outputs, "--threads", 1)
    yield Row("Peak GB of the command, 256³", run.peak_bytes / 1e9, most=3, beside=f"{run.compute:.0f} s")
