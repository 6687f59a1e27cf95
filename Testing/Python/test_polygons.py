"""Polygons as masks, beside rasterio's rasterizer."""

import json
from pathlib import Path

import files
import numpy as np
import pytest
import rasterio
import rasterio.features
import rasterio.warp
from numpy.testing import assert_array_equal
from rasterio.control import GroundControlPoint

pytestmark = files.needs("GDAL")
SHAPE = (60, 80)


def star(random, reach):
    """In pixels. It has a hole, and may leave the image."""
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    radii = (random.uniform(15, reach, 9), random.uniform(3, 9, 9))
    rings = [np.c_[40 + own * np.cos(angles), 30 + own * np.sin(angles)].tolist() for own in radii]
    return [[*ring, ring[0]] for ring in rings]


def burnt(rings):
    return rasterio.features.rasterize([{"type": "Polygon", "coordinates": rings}], SHAPE) > 0


def kept(coordinates, *more, kind="Polygon"):
    feature = {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": coordinates}}
    Path("area.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    files.fill("in.tif", "out.tif", "--mask", "area.geojson", *more)
    return files.read_map("out.tif") != files.MARK


def utm(x, y):
    return files.UTM.c + 30 * x, files.UTM.f - 30 * y


def moved(rings, move):
    return [[list(move(*point)) for point in ring] for ring in rings]


@pytest.mark.parametrize("reach", [28, 70, 400])
def test_the_images_own_coordinates(command, reach):
    rings = star(np.random.default_rng(reach), reach)
    files.write_map("in.tif", files.noise(*SHAPE))
    assert_array_equal(kept(moved(rings, utm)), burnt(rings))


def test_longitudes_are_converted(command):
    def move(x, y):
        east, north = utm(x, y)
        return np.ravel(rasterio.warp.transform("EPSG:32633", "EPSG:4326", [east], [north]))

    rings = star(np.random.default_rng(1), 50)
    files.write_map("in.tif", files.noise(*SHAPE))
    assert np.sum(kept(moved(rings, move), "--mask-values", "1") == burnt(rings)) <= 2


def test_control_points_across_the_date_line(command):
    def move(x, y):
        return 179.96 + 1e-3 * x + 2e-4 * y, 10 - 1e-3 * y

    corners = [(x, y, *move(x, y)) for x in (0, 80) for y in (0, 60)]
    points = [GroundControlPoint(y, x, (east + 180) % 360 - 180, north) for x, y, east, north in corners]
    files.write_map("in.tif", files.noise(*SHAPE), transform=None, gcps=points, crs="EPSG:4326")
    rings = star(np.random.default_rng(2), 50)
    assert_array_equal(kept(moved(moved(rings, move), lambda x, y: (x - 360, y))), burnt(rings))


def test_a_line_has_the_pixels_that_it_crosses(command):
    files.write_map("in.tif", files.noise(*SHAPE))
    line = [utm(*point) for point in ((-500, 7.5), (20.5, 7.5), (20.5, 30.5))]
    expected = np.zeros(SHAPE, bool)
    expected[7, :21] = expected[7:31, 20] = True
    assert_array_equal(kept(line, kind="LineString"), expected)
