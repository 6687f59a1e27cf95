"""The strongest ordinary method for texture that we know: local binary patterns with a linear discriminant."""

from collections.abc import Sequence

import cv2
import numpy as np
from harness import Array
from skimage.feature import local_binary_pattern
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

PATTERNS, GREYS = 59, 16
BINS = 3 * PATTERNS + GREYS


def counts(image: Array, side: int) -> Array:
    """For each square: the uniform patterns at radii 1, 2 and 4, and the grey levels."""
    pixels = image.astype(np.uint8)
    codes = [local_binary_pattern(pixels, 8, 2**i, "nri_uniform").astype(int) + i * PATTERNS for i in range(3)]
    codes.append(pixels // (256 // GREYS) + 3 * PATTERNS)
    down, across = image.shape[0] // side, image.shape[1] // side
    first = BINS * np.arange(down * across).reshape(down, across).repeat(side, 0).repeat(side, 1)
    places = np.ravel([first + own[: down * side, : across * side] for own in codes])
    return np.bincount(places, minlength=BINS * down * across).reshape(down, across, BINS).astype(np.float32)


def fitted(classes: Sequence[Array]) -> LinearDiscriminantAnalysis:
    rows = [own.reshape(-1, BINS) for own in classes]
    labels = np.concatenate([np.full(len(own), k) for k, own in enumerate(rows)])
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.01).fit(np.vstack(rows), labels)


def pattern_blocks(known: Sequence[Array], tests: Sequence[Array], side: int) -> float:
    """The share of blocks right, for one image of each class."""
    model = fitted([np.sqrt(counts(image, side)) for image in known])
    given = [model.predict(np.sqrt(counts(image, side)).reshape(-1, BINS)) for image in tests]
    return float(np.mean([labels == k for k, labels in enumerate(given)]))


def pattern_segments(known: Sequence[Array], mosaic: Array) -> Array:
    """Histograms are smoothed over 8 pixels, and probabilities over 16."""
    cv2.setNumThreads(1)

    def features(image: Array) -> Array:
        return np.sqrt(cv2.GaussianBlur(counts(image, 4), (0, 0), 2))

    cells = features(mosaic)
    shares = fitted([features(image)[::2, ::2] for image in known]).predict_proba(cells.reshape(-1, BINS))
    shares = cv2.GaussianBlur(shares.astype(np.float32).reshape(*cells.shape[:2], -1), (0, 0), 4)
    return cv2.resize(shares, mosaic.shape[::-1]).argmax(axis=-1)
