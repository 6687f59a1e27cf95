"""A function that is given paths saves the files that its command writes."""

import pickle
import warnings
from pathlib import Path

import mstree
import netCDF4
import nibabel
import numpy as np
import pytest
import rasterio
import SimpleITK
from files import UTM, needs, open_map, write_map
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = [needs("GDAL"), pytest.mark.filterwarnings("ignore:the error bars cannot be trusted")]


def assert_same_maps(ours, theirs, tolerance=1e-6):
    with open_map(ours) as a, open_map(theirs) as b:
        for key in ("profile", "scales", "offsets", "units", "descriptions", "colorinterp"):
            assert str(getattr(a, key)) == str(getattr(b, key)), key
        assert a.tags() == b.tags()
        assert_allclose(a.read(), b.read(), tolerance, tolerance)


@pytest.fixture
def bands(command, cloudy):
    """Three packed bands with gaps, in a.tif."""

    def finish(file):
        file.scales, file.offsets, file.units = [0.01] * 3, [5, 6, 7], ["K"] * 3
        file.descriptions = ["first", "second", "third"]
        file.update_tags(SENSOR="probe")

    field = cloudy((50, 150)).reshape(50, 3, 50).transpose(1, 0, 2)
    write_map("a.tif", np.nan_to_num(100 * field, nan=-32768).astype("i2"), finish, nodata=-32768)
    return field


@pytest.mark.parametrize("job", ["fill", "denoise", "stack"])
def test_packed_bands_with_a_quality_mask(job, bands, command):
    write_map("qa.tif", (np.arange(2500).reshape(50, 50) % 211 == 0).astype("u1") * 8, nodata=0)
    files = "theirs.tif a.tif" if job == "stack" else "a.tif theirs.tif"
    command(f"{job} {files} --stddev their_sd.tif --mask qa.tif --mask-bits 3 --grow-mask 1")
    result = getattr(mstree, job)(Path("a.tif"), mask="qa.tif", mask_bits=3, grow_mask=1)
    assert result.estimate.shape == result.stddev.shape == (3, 50, 50)
    result.save("ours.tif", stddev="our_sd.tif")
    assert_same_maps("ours.tif", "theirs.tif")
    assert_same_maps("our_sd.tif", "their_sd.tif")


def test_bands_have_a_prior_each_and_one_likelihood(bands, command, prior):
    command("fit a.tif p.json")
    assert mstree.fit("a.tif") == tuple(mstree.Prior(f"p.band{k}.json") for k in (1, 2, 3))
    prior.save("p.json")
    assert mstree.likelihood("a.tif", prior) == pytest.approx(float(command("likelihood a.tif --prior p.json")))
    write_map("half.tif", np.stack([bands[0], bands[0] * np.nan]))
    with pytest.warns(match=r"bands \[1\], so their gaps stay"):
        assert mstree.fill("half.tif", preset="fast").prior[1] is None


def test_polygons_nodata_samples_and_labels(command, cloudy):
    write_map("a.tif", np.nan_to_num(cloudy((40, 60)), nan=-5).astype("f4"))
    write_map("labels.tif", np.broadcast_to(np.arange(60) // 30, (40, 60)).astype("u1"))
    ring = [[UTM.c + 30 * x, UTM.f - 30 * y] for x, y in [(2, 2), (55, 4), (50, 38), (3, 30), (2, 2)]]
    crs = '"crs": {"type": "name", "properties": {"name": "EPSG:32633"}}'
    feature = f'{{"type": "Feature", "properties": {{}}, "geometry": {{"type": "Polygon", "coordinates": [{ring}]}}}}'
    Path("land.geojson").write_text(f'{{"type": "FeatureCollection", {crs}, "features": [{feature}]}}')
    command("fill a.tif theirs.tif --nodata -5 --domain land.geojson --labels labels.tif --samples 1 --preset fast")
    given = {"nodata": -5, "domain": "land.geojson", "labels": "labels.tif", "preset": "fast"}
    result = mstree.fill("a.tif", samples=1, **given)
    result.save("ours.tif", samples=["draw.tif"])
    assert_same_maps("ours.tif", "theirs.tif")
    assert_same_maps("draw.tif", "theirs.sample1.tif")
    assert len(result.prior) == 2
    assert_array_equal(mstree.fill("a.tif", result.prior, **given).estimate, result.estimate)


def test_regions(command, cloudy):
    write_map("a.tif", cloudy((40, 60)))
    write_map("regions.tif", np.broadcast_to(np.arange(60) // 20, (40, 60)).astype("u1"))
    command("denoise a.tif out.tif --regions regions.tif --table means.csv --preset fast")
    ours = mstree.denoise("a.tif", regions="regions.tif", preset="fast").regions
    assert_allclose(ours.tolist(), np.loadtxt("means.csv", delimiter=",", skiprows=1), 1e-6)
    with pytest.raises(ValueError, match="whole numbers"):
        mstree.denoise("a.tif", regions=np.full((40, 60), 0.5))


def test_a_file_for_each_band_and_date(bands, command):
    names = [f"{band}_2021-03-{day:02}.tif" for band in ("red", "nir") for day in (1, 2, 20)]
    for k, name in enumerate(names):
        write_map(name, (bands[k % 3] * (1 + k // 3)).astype("f4"))
        write_map(f"mask{k}.tif", (np.indices((50, 50))[0] // 5 != k).astype("u1"))
    masks = [f"mask{k}.tif" for k in range(6)]
    command(f"stack theirs.tif {' '.join(names)} --preset fast --mask {' --mask '.join(masks)}")
    mstree.stack(names, mask=masks, preset="fast").save("ours.tif")
    assert_same_maps("ours.tif", "theirs.tif")


def test_a_netcdf_variable_stays_in_its_cube(bands, command):
    with netCDF4.Dataset("a.nc", "w") as file:
        for name, values in {"time": [0, 1, 9], "lat": np.arange(50) / 10, "lon": np.arange(50) / 10}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "days since 2020-01-01"
        for name in ("other", "sst"):
            file.createVariable(name, "f4", ("time", "lat", "lon"), fill_value=-9)[:] = np.ma.masked_invalid(bands)
    command("stack theirs.nc a.nc:sst --stddev their_sd.nc --preset fast")
    mstree.stack("a.nc:sst", preset="fast").save("ours.nc", stddev="our_sd.nc")
    for ours, theirs in (("ours.nc", "theirs.nc"), ("our_sd.nc", "their_sd.nc")):
        with netCDF4.Dataset(ours) as a, netCDF4.Dataset(theirs) as b:
            assert list(a.variables) == list(b.variables)
            for name in a.variables:
                assert_allclose(a[name][:], b[name][:], 1e-6)
    with pytest.raises(ValueError, match="FILE:NAME: other, sst"):
        mstree.fill("a.nc")


def test_a_nifti_header_is_kept(command, cloudy):
    volume = nibabel.Nifti1Image(cloudy((20, 120)).reshape(20, 20, 6).astype("f4"), np.diag([2, -2, 3, 1]))
    volume.header["descrip"] = "a scan"
    nibabel.save(volume, "a.nii")
    for job, files in (("fill", "a.nii theirs.nii"), ("stack", "theirs.nii a.nii")):
        command(f"{job} {files} --preset fast")
        getattr(mstree, job)("a.nii", preset="fast").save("ours.nii")
        assert Path("ours.nii").read_bytes() == Path("theirs.nii").read_bytes()


def test_sequence_fuse_and_sample(bands, command, prior):
    command("sequence a.tif theirs.tif --order 8")
    assert_allclose(mstree.sequence("a.tif", order=8).estimate, mstree.read("theirs.tif"), 1e-6)
    write_map("fine.tif", bands[0].astype("f4"))
    wider = rasterio.Affine(150, 0, UTM.c, 0, -150, UTM.f)
    coarse = np.nan_to_num(bands[0], nan=10).reshape(10, 5, 10, 5).mean(axis=(1, 3)).astype("f4")
    write_map("coarse.tif", coarse, transform=wider)
    command("fuse theirs.tif fine.tif coarse.tif --preset fast")
    mstree.fuse("fine.tif", "coarse.tif", preset="fast").save("ours.tif")
    assert_same_maps("ours.tif", "theirs.tif")
    write_map("elsewhere.tif", coarse, transform=wider, crs="EPSG:32634")
    with pytest.raises(ValueError, match="reference systems"):
        mstree.fuse("fine.tif", "elsewhere.tif")
    prior.save("p.json")
    command("sample theirs.tif --prior p.json --like fine.tif --seed 3")
    mstree.write("ours.tif", mstree.sample(prior, like="fine.tif", seed=3))
    assert_same_maps("ours.tif", "theirs.tif")


@pytest.mark.parametrize("job", ["flow", "register"])
def test_motion(job, command, prior):
    scene = 12 * mstree.sample(prior, (64, 84), seed=1)
    for name, part in (("fixed", scene[:, 4:]), ("moving", scene[:, 2:-2])):
        image = SimpleITK.GetImageFromArray(np.dstack([part, part / 2, 255 - part]).astype("u1"), isVector=True)
        image.SetSpacing([2, 0.5])
        SimpleITK.WriteImage(image, f"{name}.mha")
    command(f"{job} fixed.mha moving.mha d.mha --stddev sd.mha --covariance c.mha --warped w.mha")
    result = getattr(mstree, job)("fixed.mha", "moving.mha", covariance=True)
    result.save("our_d.mha", stddev="our_sd.mha", covariance="our_c.mha")
    result.save("d.flo")
    for field in (result.displacement, "d.mha", "d.flo"):
        mstree.write("our_w.mha", mstree.warp("moving.mha", field))
        for name in ("d", "sd", "c", "w"):
            ours, theirs = SimpleITK.ReadImage(f"our_{name}.mha"), SimpleITK.ReadImage(f"{name}.mha")
            assert (ours.GetSpacing(), ours.GetPixelID()) == (theirs.GetSpacing(), theirs.GetPixelID())
            assert_allclose(SimpleITK.GetArrayFromImage(ours), SimpleITK.GetArrayFromImage(theirs), 1e-5)
    with pytest.raises(ValueError, match="counts in pixels"):
        result.save("d.flo", stddev="sd.mha")


def test_the_variants_of_the_flow_and_a_series(command, prior):
    scene = mstree.sample(prior, (32, 33), seed=1)
    command.write("a.mha", scene[:, 1:])
    command.write("b.mha", scene[:, :-1])
    command("flow a.mha b.mha d.mha --preset paper --variant horn-schunck --iterations 7")
    result = mstree.flow("a.mha", "b.mha", preset="paper", variant="horn-schunck", iterations=7)
    assert_array_equal(result.displacement, command.read("d.mha"))
    assert result.stddev is None
    nibabel.save(nibabel.Nifti1Image(np.ones((9, 9, 9, 2), "f4"), np.eye(4)), "series.nii")
    with pytest.raises(ValueError, match="pick a frame"):
        mstree.register("series.nii", "series.nii")


def test_textures_with_a_legend(command, mosaic):
    _, scene, _ = mosaic
    noise = np.random.default_rng(0).normal(128, 15, (96, 96))
    for axis, name in enumerate(["grass", "sand"]):
        command.write(f"{name}.png", np.dstack([(noise + np.roll(noise, 1, axis)) / 2] * 3).astype("u1"))
    write_map("scene.tif", np.stack([128 + 7.5 * scene[:96, :128]] * 3).astype("u1"), photometric="RGB")
    command("texture train model.json grass.png sand.png")
    model = mstree.texture.train(["grass.png", "sand.png"])
    assert model == mstree.TextureModel("model.json")
    for job in ("classify", "segment"):
        command(f"texture {job} model.json scene.tif theirs.tif --confidence their_p.tif")
        getattr(mstree.texture, job)(model, "scene.tif").save("ours.tif", confidence="our_p.tif")
        assert_same_maps("ours.tif", "theirs.tif")
        assert_same_maps("our_p.tif", "their_p.tif")
        assert Path("ours.tif.aux.xml").read_text() == Path("theirs.tif.aux.xml").read_text()


def test_radar_lengths_are_metres(command, radar):
    model, scene, _ = radar
    degrees = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-5, 0, 10, 0, -1e-5, 0.01)}
    write_map("complex.tif", scene[:300, :300], **degrees)
    write_map("amplitude.tif", (100 * abs(scene[:300, :300])).astype("u2"), **degrees)
    model.save("model.json")
    for words, ours in {
        "detect model.json complex.tif": mstree.sar.detect(model, "complex.tif"),
        "cfar complex.tif": mstree.sar.cfar("complex.tif"),
        "cfar amplitude.tif": mstree.sar.cfar("amplitude.tif"),
    }.items():
        command(f"sar {words} found.csv")
        theirs = np.genfromtxt("found.csv", delimiter=",", names=True)
        assert len(ours) >= 4
        for name in ("column", "row", "x", "y", "length", "width"):
            assert_allclose(ours[name], theirs[name], 1e-2 if name in ("length", "width") else 1e-6)
    upper = [abs(scene[:40, :40]) ** 2, np.zeros((40, 40)), np.zeros((40, 40)), abs(scene[40:80, :40]) ** 2]
    write_map("matrices.tif", np.stack(upper).astype("f4"))
    command("sar whiten matrices.tif theirs.tif")
    mstree.write("ours.tif", mstree.sar.whiten_matrices("matrices.tif"))
    assert_same_maps("ours.tif", "theirs.tif")


def test_a_raster_keeps_its_place_only_while_that_is_true(bands):
    raster = mstree.read("a.tif")
    assert_allclose(raster, bands + np.reshape([5, 6, 7], (3, 1, 1)), atol=0.011)
    assert isinstance(np.nanmean(raster), float)
    placed = [raster[1], raster[1:], raster[0] / 100, pickle.loads(pickle.dumps(raster))]
    plain = [raster[0].T, raster[0].T + 1, raster[0, ::-1], raster[0, 1:], np.array(raster[0])]
    for k, image in enumerate(placed + plain):
        mstree.write("out.tif", image)
        with open_map("out.tif") as file:
            assert (file.transform == UTM and file.crs == "EPSG:32633") == (k < len(placed))
            assert_array_equal(file.read().squeeze(), image)
    mstree.write("out.tif", np.ones((2, 50, 50)), like="a.tif", dtype="uint8")
    with open_map("out.tif") as file:
        assert (file.transform, file.dtypes) == (UTM, ("uint8", "uint8"))


def test_results_of_arrays_are_saved_with_their_geometry(command, cloudy, prior):
    values = cloudy((30, 40))
    image = SimpleITK.GetImageFromArray(values)
    image.SetSpacing([3, 2])
    for result in (mstree.fill(values, prior, spacing=(2, 3)), mstree.fill(image, prior)):
        pickle.loads(pickle.dumps(result)).save("out.mha", dtype="float64")
        saved = SimpleITK.ReadImage("out.mha")
        assert (saved.GetSpacing(), saved.GetPixelID()) == ((3, 2), SimpleITK.sitkFloat64)
    x, y = np.random.default_rng(0).uniform(100, 110, (2, 50))
    result = mstree.grid(x, y, x + y, spacing=0.5)
    result.save("out.tif")
    with open_map("out.tif") as file:
        assert file.xy(0, 0) == pytest.approx([own[0] for own in result.coordinates])


def test_faults_name_their_cause_and_write_nothing(bands):
    with pytest.raises(FileNotFoundError, match="nowhere.tif"):
        mstree.fill("nowhere.tif")
    Path("broken.tif").write_text("not an image")
    with pytest.raises(ValueError, match="cannot read broken.tif"):
        mstree.fill("broken.tif")
    write_map("marked.tif", np.nan_to_num(bands[0], nan=-9999))
    with pytest.warns(match="holds -9999") as caught:
        mstree.read("marked.tif")
    assert [own.filename for own in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for like in ("marked.tif", np.array([[1e300, 0, 1]])):
            mstree.sample({"kind": "markov", "preset": "wool"}, like=like)
    result = mstree.fill("a.tif", preset="fast")
    for others, error, cause in [
        ({"stddev": "sd.png"}, ValueError, "cannot hold"),
        ({"stddev": "out.tif"}, ValueError, "out.tif"),
        ({"samples": ["s.tif"]}, ValueError, "has 0 images"),
        ({"sd": "sd.tif"}, TypeError, "none of the images"),
    ]:
        with pytest.raises(error, match=cause):
            result.save("out.tif", **others)
    assert sorted(path.name for path in Path().iterdir()) == ["a.tif", "broken.tif", "marked.tif"]
