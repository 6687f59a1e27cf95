"""Writers of test files, by other libraries than the program's, and a fill that shows which pixels were missing."""

import json
import os
import subprocess
import warnings

import numpy as np
import pydicom
import pytest
import rasterio

MARK = 77
UTM = rasterio.Affine(30, 0, 500000, 0, -30, 4000000)


def run(*words):
    return subprocess.run([os.environ["MSTREE_PROGRAM"], *map(str, words)], capture_output=True, encoding="utf-8")


def try_fill(source, target, *more):
    """With this prior, every gap gets the value MARK."""
    with open("flat.json", "w") as file:
        terms = [{"type": "exponential", "variance": 1, "range": 1e-9}]
        json.dump({"format": "mstree", "version": 1, "kind": "covariance", "mean": MARK, "terms": terms}, file)
    return run("fill", source, target, "--prior", "flat.json", "--preset", "fast", *more)


def fill(source, target, *more):
    """Gives the messages."""
    done = try_fill(source, target, *more)
    assert done.returncode == 0, done.stderr
    return done.stderr


def refusal(source, target, *more):
    done = try_fill(source, target, *more)
    assert done.returncode in (1, 2) and not os.path.exists(target), done.stderr
    return done.stderr


def needs(module):
    return pytest.mark.skipif(f"{module} (" not in run("plugins").stdout, reason=f"built without {module}")


def noise(*shape, dtype="f4"):
    """Whole numbers below MARK."""
    return np.random.default_rng(0).integers(1, 60, shape).astype(dtype)


def open_map(path, mode="r", **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(path, mode, **keys)


def write_map(path, values, finish=lambda file: None, **keys):
    bands = values.reshape(-1, *values.shape[-2:])
    keys = {"driver": "GTiff", "transform": UTM, "crs": "EPSG:32633", **keys}
    with open_map(
        path, "w", count=len(bands), height=bands.shape[1], width=bands.shape[2], dtype=bands.dtype, **keys
    ) as file:
        finish(file)
        file.write(bands)
    return path


def read_map(path):
    with open_map(path) as file:
        return file.read().squeeze()


def item(**tags):
    own = pydicom.Dataset()
    own.update(tags)
    return own


def write_dicom(path, pixels, sop="1.2.840.10008.5.1.4.1.1.2", padding=(), **tags):
    own = item(SOPClassUID=sop, SOPInstanceUID=pydicom.uid.generate_uid(), SeriesInstanceUID="1.2.3", Modality="CT")
    own.set_pixel_data(pixels.astype("i2"), "MONOCHROME2", 16)
    own.update(tags)
    for tag, value in zip((0x00280120, 0x00280121), padding, strict=False):
        own.add_new(tag, "SS", value)
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    own.save_as(path, enforce_file_format=True)


def write_slice(path, pixels, position, orientation=(1, 0, 0, 0, 1, 0), **tags):
    place = {"ImagePositionPatient": list(position), "ImageOrientationPatient": list(orientation)}
    write_dicom(path, pixels, PixelSpacing=[2, 3], **place, **tags)
