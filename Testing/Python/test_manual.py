"""The manual's Python blocks and commands run, and its links lead somewhere. Testing/Manual compiles its C++."""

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
    lines = "".join(blocks(page, "(?:ba)?sh")).replace("\\\n", "").replace("build/bin/", "").splitlines()
    return [line for line in lines if line.startswith("mstree ")]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / name).resolve() if name else page.resolve(), anchor) for name, anchor in targets]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_resolve(page):
    assert not [
        (file.name, anchor)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


def test_readme_lists_every_page_and_every_picture_is_shown():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}
    pictures = {path.resolve() for path in (ROOT / "Documentation").rglob("*.png")}
    assert pictures <= {file for page in PAGES for file, _ in links(page)}


def test_sources_name_pages_that_exist():
    sources = [path for name in ("CMake", "Examples", "Modules") for path in (ROOT / name).rglob("*") if path.is_file()]
    named = {name.decode() for path in sources for name in re.findall(rb"Documentation/(\w+\.md)", path.read_bytes())}
    assert named and named <= {page.name for page in PAGES}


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
    pictures = ("grass.png", "sand.png brick.png", "water.png gravel.png", "scene.png")
    for names, part in zip(pictures, np.split(mosaic[1][:256, :64], 4), strict=True):
        write(names, np.clip(128 + 20 * part, 0, 255).astype(np.uint8))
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
