"""Cut gaps into the EGM96 geoid (NGA and NASA) that PROJ ships, and score a fill against what was cut.

Usage: geoid_gaps.py cut GAPPY.tif | geoid_gaps.py score FILLED.tif STDDEV.tif
"""

import sys

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal

GEOID = "/usr/share/proj/egm96_15.gtx"
COLUMN, ROW, WIDTH, HEIGHT = 900, 150, 500, 300  # From Arabia to the western Pacific.


def gaps() -> NDArray[np.bool_]:
    """Seeded discs of many sizes."""
    random = np.random.default_rng(1)
    rows, columns = np.indices((HEIGHT, WIDTH))
    hidden = np.zeros((HEIGHT, WIDTH), dtype=bool)
    for radius in np.geomspace(2, 30, 110):
        hidden |= np.hypot(rows - random.uniform(0, HEIGHT), columns - random.uniform(0, WIDTH)) < radius
    return hidden


def truth() -> gdal.Dataset:
    return gdal.Translate("", GEOID, format="MEM", srcWin=[COLUMN, ROW, WIDTH, HEIGHT])


def cut(path: str) -> None:
    dataset = truth()
    band = dataset.GetRasterBand(1)
    band.WriteArray(np.where(gaps(), np.nan, band.ReadAsArray()))
    band.SetNoDataValue(np.nan)
    gdal.Translate(path, dataset)


def score(filled_path: str, stddev_path: str) -> None:
    hidden = gaps()
    errors = (gdal.Open(filled_path).ReadAsArray() - truth().ReadAsArray())[hidden]
    inside = np.abs(errors) <= 1.96 * gdal.Open(stddev_path).ReadAsArray()[hidden]
    print(f"RMSE in the {hidden.sum()} hidden pixels: {np.sqrt(np.mean(errors**2)):.2f} m")
    print(f"Share of them inside their 95% error bars: {inside.mean():.1%}")


if __name__ == "__main__":
    gdal.UseExceptions()
    match sys.argv[1:]:
        case ["cut", gappy]:
            cut(gappy)
        case ["score", filled, stddev]:
            score(filled, stddev)
        case _:
            sys.exit(__doc__)
