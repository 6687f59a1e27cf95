"""The manual's Python blocks and commands run. Testing/Manual compiles its C++."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import mstree
import numpy as np
import pytest
import SimpleITK

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "Documentation").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").replace("build/bin/", "").splitlines()
    return [line for line in lines if line.startswith("mstree ")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem)
def test_python_blocks(page, command):
    names = {}
    exec("".join(blocks(page, "python")), names)
    assert "mstree" in names


@pytest.fixture(scope="module")
def examples(tmp_path_factory, cloudy, prior, mosaic, radar):
    """A folder with every input that the manual's commands name."""
    folder, random = tmp_path_factory.mktemp("examples"), np.random.default_rng(0)

    def write(names, values, spacing=1, components=False):
        image = SimpleITK.GetImageFromArray(values, isVector=components)
        image.SetSpacing([spacing] * image.GetDimension())
        image.SetOrigin([(spacing - 1) / 2] * image.GetDimension())
        for name in names.split():
            (folder / name).parent.mkdir(exist_ok=True)
            # Only a GeoTIFF has an origin, or two bands.
            SimpleITK.WriteImage(image, folder / ("draft.mha" if name.endswith(".tif") else name))
            if name.endswith(".tif"):
                convert = f"fill draft.mha {name} --prior none.json --preset fast --quiet".split()
                subprocess.run([os.environ["MSTREE_PROGRAM"], *convert], cwd=folder, check=True)

    def write_complex(names, values):
        write(names, np.dstack([values.real, values.imag]), components=True)

    mstree.Prior({"kind": "covariance", "terms": []}).save(folder / "none.json")
    prior.save(folder / "prior.json")
    gappy, field = cloudy((64, 64)), mstree.sample(prior, (64, 64), seed=1)
    for name in ("gappy", "mosaic", "today", "cloudy_30m"):
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(gappy), folder / f"{name}.tif")
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(np.stack([gappy, field, field])), folder / "daily.tif")
    write("height.tif fixed.mha fixed.nii.gz", field)
    write("moving.mha moving.nii.gz", np.roll(field, 1, 0))
    write("clear_240m.tif", field.reshape(8, 8, 8, 8).mean(axis=(1, 3)), 8)
    write("yesterday.tif", np.dstack([field, 1 + 0 * field]), components=True)
    for name, part in zip(("grass", "sand", "water", "scene"), np.split(mosaic[1][:256, :64], 4), strict=True):
        write(f"{name}.png", np.clip(128 + 20 * part, 0, 255).astype(np.uint8))
    _, scene, places = radar
    for i, (x, y) in enumerate(places[:16]):
        write_complex(f"{'chips' if i < 12 else 'other'}/{i}.mha", scene[y - 48 : y + 48, x - 48 : x + 48])
    for i, name in enumerate("grass.mha trees.mha fields.mha hh.tif hv.tif vv.tif".split()):
        write_complex(name, scene[:100, 100 * i : 100 * i + 100])
    write_complex("scene.tif", scene[:300, :300])
    np.savetxt(
        folder / "stations.csv", random.uniform(0, 3e4, (60, 3)), delimiter=",", header="x,y,rainfall", comments=""
    )
    (folder / "probes.csv").write_text("step,index,value\n5,7,1.5\n")
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.stem)
def test_commands(page, examples, tmp_path):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    environment = os.environ | {"PATH": f"{Path(os.environ['MSTREE_PROGRAM']).parent}:{os.environ['PATH']}"}
    for line in commands(page):
        done = subprocess.run(line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, (line, done.stderr)
