"""Rows on `flow` in medical images, beside ITK's Demons, on one thread."""

import time
from collections.abc import Iterator

import numpy as np
import SimpleITK as sitk
from harness import Array, Row, Workspace, data_file
from scipy import ndimage


def load(name: str) -> sitk.Image:
    return sitk.ReadImage(str(data_file(f"medical/{name}")), sitk.sitkFloat32)


def demons(fixed: sitk.Image, moving: sitk.Image) -> tuple[sitk.Image, float]:
    """Fast symmetric forces on 4 levels of 50 iterations, with the field smoothed by 1.5 pixels.

    Unlike the Demons of registration.py, it does not match the histograms.
    """
    sitk.ProcessObject.SetGlobalDefaultNumberOfThreads(1)
    start = time.perf_counter()
    field = None
    for factor in (8, 4, 2, 1):
        level = [
            sitk.Shrink(sitk.DiscreteGaussian(image, (factor / 2) ** 2, useImageSpacing=False), [factor] * 3)
            if factor > 1
            else image
            for image in (fixed, moving)
        ]
        registration = sitk.FastSymmetricForcesDemonsRegistrationFilter()
        registration.SetNumberOfIterations(50)
        registration.SetStandardDeviations(1.5)
        field = registration.Execute(
            *level, *([] if field is None else [sitk.Resample(field, level[0], useNearestNeighborExtrapolator=True)])
        )
    return field, time.perf_counter() - start


def ours(
    work: Workspace, fixed: sitk.Image, moving: sitk.Image, *options: object, repeats: int = 1
) -> tuple[sitk.Image, float]:
    arguments = ["flow", *work.pair(fixed, moving), "out.mha", "--threads", 1, *options]
    seconds = min(work.run(*arguments).compute for _ in range(repeats))
    return sitk.ReadImage(str(work.folder / "out.mha"), sitk.sitkVectorFloat64), seconds


def transform(field: sitk.Image) -> sitk.Transform:
    return sitk.DisplacementFieldTransform(sitk.Image(field))


def dice(field: sitk.Image, fixed: sitk.Image, moving: sitk.Image) -> float:
    warped = sitk.GetArrayFromImage(sitk.Resample(moving, fixed, transform(field), sitk.sitkNearestNeighbor)) > 0
    wanted = sitk.GetArrayFromImage(fixed) > 0
    return 2 * np.sum(warped & wanted) / (warped.sum() + wanted.sum())


def folded(field: sitk.Image) -> float:
    return float(np.mean(sitk.GetArrayFromImage(sitk.DisplacementFieldJacobianDeterminant(field)) <= 0))


def cardiac(work: Workspace) -> Iterator[Row]:
    fixed, moving, *masks = (load(f"cardiac/SCD0000101_mid_{name}.mha") for name in ("es", "ed", "es_lv", "ed_lv"))
    field, seconds = ours(work, fixed, moving, repeats=5)
    theirs, their_seconds = min((demons(fixed, moving) for _ in range(2)), key=lambda result: result[1])
    beside = f"Demons {dice(theirs, *masks):.3f}; folded {folded(field):.2%}, Demons {folded(theirs):.2%}"
    yield Row("Cardiac slice: ventricle Dice", dice(field, *masks), least=0.95, beside=beside)
    beside = f"{1e3 * seconds:.1f} ms; {their_seconds:.2f} s"
    yield Row("Cardiac slice: time / Demons", seconds / their_seconds, most=1 / 20, beside=beside)

    volumes = [load(f"cardiac/SCD0000101_{name}.nii.gz") for name in ("es", "ed", "es_lv", "ed_lv")]
    scores = []
    for z in range(volumes[0].GetDepth()):
        fixed, moving, *masks = (volume[:, :, z] for volume in volumes)
        if all(sitk.GetArrayFromImage(mask).any() for mask in masks):
            scores.append([dice(field, *masks) for field, _ in (ours(work, fixed, moving), demons(fixed, moving))])
    mean, their_mean = np.mean(scores, axis=0)
    yield Row(f"All {len(scores)} contoured slices: mean Dice", mean, beside=f"Demons {their_mean:.3f}")


def centre_of_mass(image: sitk.Image) -> Array:
    values = sitk.GetArrayFromImage(image).astype(float)
    return np.array(image.TransformContinuousIndexToPhysicalPoint(ndimage.center_of_mass(values - values.min())[::-1]))


def lung(work: Workspace) -> Iterator[Row]:
    fixed, moving = load("lung/baseline.mha"), load("lung/followup.mha")
    starts, ends = np.hsplit(np.loadtxt(data_file("medical/lung/landmark_pairs.csv"), delimiter=",", skiprows=1), 2)

    def errors(field: sitk.Image) -> Array:
        mapping = transform(field)
        return np.array([mapping.TransformPoint(start) for start in starts]) - ends

    shift = centre_of_mass(moving) - centre_of_mass(fixed)
    shifted = sitk.Resample(moving, fixed, sitk.TranslationTransform(3, shift), useNearestNeighborExtrapolator=True)
    theirs, their_seconds = demons(fixed, shifted)
    their_error = np.linalg.norm(errors(theirs) + shift, axis=1).mean()

    field, seconds = ours(work, fixed, moving, "--align-centres", repeats=2)
    beside = f"Demons {their_error:.2f}"
    error = np.linalg.norm(errors(field), axis=1).mean()
    yield Row("Lung: landmark error in mm", error, most=min(2, their_error), beside=beside)
    yield Row(
        "Lung: time / Demons", seconds / their_seconds, most=0.1, beside=f"{seconds:.2f} s; {their_seconds:.0f} s"
    )

    smooth = ours(work, fixed, moving, "--align-centres", "--smoothness", 10)[0]
    smooth_error = np.linalg.norm(errors(smooth), axis=1).mean()
    beside = (
        f"Demons {100 * folded(theirs):.2f}; {100 * folded(smooth):.2f} at smoothness 10, with {smooth_error:.2f} mm"
    )
    yield Row("Lung: percent of voxels folded", 100 * folded(field), beside=beside)

    ours(work, fixed, moving, "--align-centres", "--stddev", "sd.mha")
    stddev = sitk.ReadImage(str(work.folder / "sd.mha"))
    stated = np.array([stddev[stddev.TransformPhysicalPointToIndex(start)] for start in starts])
    ratio = np.median(np.linalg.norm(errors(field), axis=1) / stated)
    yield Row("Lung: median landmark error / stated deviation", ratio, beside="includes the landmarks' own error")
