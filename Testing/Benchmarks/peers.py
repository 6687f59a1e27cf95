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


def thin_plate(image: Array) -> Array:
    """The surface of least squared Laplacian through the measured pixels."""
    bends = [sparse.csgraph.laplacian(sparse.eye(n, k=1) + sparse.eye(n, k=-1)) for n in image.shape[::-1]]
    bend = sparse.kronsum(*bends)
    energy, gaps = (bend @ bend).tocsr(), np.isnan(image).ravel()
    surface = np.nan_to_num(image).ravel()
    surface[gaps] = sparse.linalg.spsolve(energy[gaps][:, gaps].tocsc(), -(energy @ surface)[gaps])
    return surface.reshape(image.shape)


def vecchia(image: Array, wanted: Array) -> tuple[Array, Array]:
    """GPBoost: an exponential covariance and a plane by maximum likelihood, with 20 neighbours; mean and deviation."""
    import gpboost

    known, places = np.isfinite(image), np.argwhere(wanted) / 100
    own = np.argwhere(known) / 100
    model = gpboost.GPModel(gp_coords=own, cov_function="exponential", gp_approx="vecchia", num_neighbors=20)
    model.fit(y=image[known], X=np.c_[np.ones(len(own)), own])
    found = model.predict(gp_coords_pred=places, X_pred=np.c_[np.ones(len(places)), places], predict_var=True)
    return found["mu"], np.sqrt(found["var"])
