"""The other tools, each on one thread. They return their time, without reading or writing files."""

import cvxopt
import cvxopt.cholmod
import numpy as np
from harness import Array, timed
from osgeo import gdal, gdal_array
from scipy import interpolate, sparse


def fill_nodata(image: Array) -> tuple[Array, float]:
    dataset = gdal.Translate("", gdal_array.OpenArray(image.astype(np.float32)), format="MEM", noData=np.nan)
    band = dataset.GetRasterBand(1)
    seconds = timed(lambda: gdal.FillNodata(band, None, max(image.shape), 0, ["TEMP_FILE_DRIVER=MEM"]))
    return band.ReadAsArray(), seconds


def griddata(image: Array) -> float:
    gaps = np.isnan(image)
    return timed(lambda: interpolate.griddata(np.argwhere(~gaps), image[~gaps], np.argwhere(gaps), method="linear"))


def cholmod(image: Array, length: float, noise: float) -> tuple[float, float]:
    """The posterior mean of a Matérn (α = 2) field by supernodal Cholesky: times to order, and to factor and solve."""
    side = len(image)
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    operator = sparse.kronsum(second, second) + sparse.identity(side * side) / length**2
    measured = np.isfinite(image).ravel()
    lower = sparse.tril(length**2 / (4 * np.pi) * operator @ operator + sparse.diags(measured / noise)).tocoo()
    precision = cvxopt.spmatrix(lower.data, lower.row.astype(int), lower.col.astype(int))
    right = cvxopt.matrix(np.nan_to_num(image).ravel() / noise)

    factors = []
    ordering = timed(lambda: factors.append(cvxopt.cholmod.symbolic(precision)))
    factoring = timed(lambda: cvxopt.cholmod.numeric(precision, factors[0]))
    return ordering, factoring + timed(lambda: cvxopt.cholmod.solve(factors[0], right))
