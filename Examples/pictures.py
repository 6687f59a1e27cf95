"""Make the manual's pictures again. Usage, after quickstart.sh: /usr/bin/python3 Examples/pictures.py [GUIDE...]

For each guide, it writes the inputs to build/pictures/GUIDE, runs the guide's own first commands there, and stores what
--plot drew in Documentation/Pictures. It needs python3-skimage. Guides whose data Debian lacks need MSTREE_DATA_DIR.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import geoid_gaps
import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, gdal_array
from PIL import Image  # type: ignore[import-untyped]
from scipy import ndimage
from skimage import data

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MSTREE_DATA_DIR", "MSTREE_DATA_DIR")).resolve()


def save(name: str, values: NDArray) -> None:
    """In formats that GDAL lacks, too: with no gap to fill, mstree only converts."""
    gdal_array.SaveArray(values.astype(np.float32), "draft.tif")
    subprocess.run([ROOT / "build/bin/mstree", "fill", "draft.tif", name, "--quiet"], check=True)


def data_file(name: str) -> str:
    return str((DATA / name).resolve(strict=True))


def geoid() -> None:
    geoid_gaps.cut("gappy.tif")


def vegetation() -> None:
    shutil.copyfile(data_file("geo/alaska_ndvi_48dates_masked30.tif"), "daily.tif")


def gauges_and_landsat() -> None:
    rain = gdal.Open(data_file("geo/stageiv_rain_23hours.nc")).ReadAsArray().sum(axis=0)
    rows, columns = np.unravel_index(np.random.default_rng(1).choice(rain.size, 800, replace=False), rain.shape)
    table = np.c_[4000 * rows, 4000 * columns, rain[rows, columns]]  # Its pixels are about 4 km wide.
    np.savetxt("stations.csv", table, "%g", ",", header="x,y,rainfall", comments="")

    crop = {"bandList": [4], "srcWin": [0, 0, 296, 160], "outputType": gdal.GDT_Float32}
    landsat = gdal.Translate("", data_file("geo/etm_2002_july.tif"), format="MEM", **crop)
    gdal.Translate("clear_240m.tif", landsat, width=37, height=20, resampleAlg="average")
    landsat.WriteArray(np.where(geoid_gaps.gaps()[:160, :296], np.nan, landsat.ReadAsArray()))
    gdal.Translate("cloudy_30m.tif", landsat)


def noisy_photograph() -> None:
    clean = data.camera()[60:220, 150:350]
    noisy = clean + np.random.default_rng(1).normal(0, 20, clean.shape)
    Image.fromarray(noisy.round().clip(0, 255).astype(np.uint8)).save("scene.png")


def film_frames() -> None:
    for name, number in (("fixed.mha", 10), ("moving.mha", 11)):
        frame = Image.open(data_file(f"flow/Sintel_alley_1/frame{number}.png")).convert("L")
        save(name, np.asarray(frame.reduce(2))[:, 50:400])


def bent_brain() -> None:
    t1, density = (
        np.asarray(Image.open(data_file(f"medical/multimodal/Brain{name}SliceBorder20.png")).convert("F"))
        for name in ("T1", "ProtonDensity")
    )
    bend = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(2, *t1.shape)), (0, 22, 22), mode="wrap")
    bent = ndimage.map_coordinates(density, np.indices(t1.shape) + 3 * bend / bend.std())
    save("fixed.nii.gz", t1)
    save("moving.nii.gz", ndimage.rotate(bent, 15, reshape=False))


def mosaic() -> None:
    """The top halves train, and the scene is cut from the bottom halves."""
    textures = {"brick": data.brick(), "grass": data.grass(), "gravel": data.gravel()}
    for name, texture in textures.items():
        Image.fromarray(texture[:256]).save(f"{name}.png")
    y, x = np.indices((256, 400))
    labels = np.where(np.hypot(x - 190, y - 128) < 75, 2, x + 30 * np.sin(y / 35) > 200)
    Image.fromarray(np.choose(labels, [texture[256:, :400] for texture in textures.values()])).save("scene.png")


def coast() -> None:
    gdal.Translate("scene.tif", data_file("sar/s1_iw3_coast.tif"), srcWin=[150, 300, 600, 300])


def heated_ring() -> None:
    """A draw from the model that the guide's command states, read by three probes at every tenth step."""
    random, points, dt = np.random.default_rng(1), 256, 5e-6
    heat, lines = random.normal(0, 1, points), ["step,index,value"]
    for step in range(400):
        lines += [f"{step},{i},{heat[i] + random.normal(0, 0.1):.4f}" for i in (40, 100, 200) if step % 10 == 0]
        heat += dt * (points**2 * ndimage.laplace(heat, mode="wrap") - 10 * heat) + random.normal(0, 0.1, points)
    Path("probes.csv").write_text("\n".join(lines))


INPUTS = {
    "Filling": geoid,
    "Stacks": vegetation,
    "Points": gauges_and_landsat,
    "Denoising": noisy_photograph,
    "OpticalFlow": film_frames,
    "Registration": bent_brain,
    "Texture": mosaic,
    "Sar": coast,
    "Time": heated_ring,
}


def draw(guide: str) -> None:
    folder = ROOT / "build/pictures" / guide
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    try:
        INPUTS[guide]()
    except FileNotFoundError as error:
        print(f"Skipped {guide}, which needs {error.filename}")
        return
    commands = re.findall(r"```(?:ba)?sh\n(.*?)```", (ROOT / f"Documentation/{guide}.md").read_text(), re.DOTALL)[0]
    environment = os.environ | {"PATH": f"{ROOT / 'build/bin'}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-ev", "-c", commands], env=environment, check=True)
    for name in re.findall(r"--plot (\S+)", commands):
        picture = Image.open(name).convert("RGB")
        if guide != "OpticalFlow":  # Its colour wheel needs more colours than a palette has.
            picture = picture.quantize(128, Image.Quantize.MAXCOVERAGE)
        picture.save(ROOT / "Documentation/Pictures" / name, optimize=True)


if __name__ == "__main__":
    gdal.UseExceptions()
    if not INPUTS.keys() >= set(sys.argv[1:]):
        sys.exit(f"The guides are {', '.join(INPUTS)}.")
    for guide in sys.argv[1:] or INPUTS:
        draw(guide)
