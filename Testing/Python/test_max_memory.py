"""The commands by windows, beside the same in memory."""

import csv
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


def run_in_least_memory(command, arguments):
    """Asks for the least that would do, and checks that it does."""
    before = set(os.listdir())
    least = int(re.search(r"by windows it needs --max-memory (\d+)M", command(f"{arguments} --max-memory 1M", 1))[1])
    assert set(os.listdir()) == before
    options = f"{arguments} --max-memory {least}M --report report.json".split()
    program = ["/usr/bin/time", "-f", "%M", os.environ["MSTREE_PROGRAM"]]
    done = subprocess.run(program + options, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stderr.split()[-1]) <= 1024 * least or "MSTREE_SANITIZED" in os.environ
    assert json.loads(Path("report.json").read_text())["piece_side"] <= 768
    return done.stdout


@pytest.mark.parametrize("job", ["fill", "denoise --type float64"])
def test_estimates(job, command, cloudy, prior):
    command.write("in.tif", cloudy((1100, 1300)))
    command.write("mask.tif", (np.indices((1100, 1300)).sum(axis=0) % 200 > 9).astype(np.uint8))
    prior.save("prior.json")
    common = "--prior prior.json --mask mask.tif --order 24"
    run_in_least_memory(command, f"{job} in.tif a.tif --stddev sa.tif {common} --plot a.png")
    command(f"{job} in.tif b.tif --stddev sb.tif {common} --plot b.png")
    assert_allclose(command.read("a.tif"), command.read("b.tif"), 3e-7, 1e-6)
    assert_allclose(command.read("sa.tif"), command.read("sb.tif"), 2e-6)
    assert np.mean(command.read("a.png") != command.read("b.png")) < 1e-3


def test_fit_and_likelihood(command, cloudy):
    command.write("in.tif", cloudy((1500, 1600)))
    run_in_least_memory(command, "fill in.tif out.tif --preset fast --save-prior surveyed.json")
    command("fit in.tif whole.json")
    pieced = float(run_in_least_memory(command, "likelihood in.tif --prior surveyed.json --plot residuals.png"))
    assert pieced == pytest.approx(float(command("likelihood in.tif --prior surveyed.json")), 1e-12)
    assert pieced == pytest.approx(float(command("likelihood in.tif --prior whole.json")), 0.005)


def test_what_cannot_stream_says_so(command, cloudy):
    for name in ("in.tif", "in.mha"):
        command.write(name, cloudy((60, 50)))
    for arguments in ("in.mha out.tif", "in.tif out.nrrd", "in.tif out.tif --mask in.mha", "in.tif out.tif --validate"):
        assert re.search(r"cannot stream.* needs --max-memory \d+M", command(f"fill {arguments} --max-memory 9M", 1))
        command(f"fill {arguments} --max-memory 0.5GiB")
    assert "such as 512M" in command("fill in.tif out.tif --max-memory lots", 2)


def test_texture(command, mosaic):
    model, scene, _ = mosaic
    model.save("model.json")
    command.write("in.tif", scene)
    run_in_least_memory(command, "texture segment model.json in.tif a.tif --confidence p.tif")
    command("texture segment model.json in.tif b.tif")
    assert np.mean(command.read("a.tif") != command.read("b.tif")) < 1e-4
    run_in_least_memory(command, "texture classify model.json in.tif a.tif --block 24 --table a.csv")
    command("texture classify model.json in.tif b.tif --block 24 --table b.csv")
    assert_array_equal(command.read("a.tif"), command.read("b.tif"))
    assert_allclose(*(np.loadtxt(name, delimiter=",", skiprows=1) for name in ("a.csv", "b.csv")), 1e-6, 1e-9)


def test_sar(command, radar):
    model, scene, places = radar
    model.save("model.json")
    command.write("in.mha", np.dstack([scene.real, scene.imag]))
    command.convert("in.mha", "in.tif")
    run_in_least_memory(command, "sar detect model.json in.tif a.csv")
    command("sar detect model.json in.tif b.csv")
    tiled, whole = (
        [
            [float(row[key]) for key in ("column", "discriminant")]
            for row in csv.DictReader(Path(name).read_text().splitlines())
        ]
        for name in ("a.csv", "b.csv")
    )
    assert len(tiled) > 0.9 * len(places)
    assert_allclose(np.sort(tiled, axis=0), np.sort(whole, axis=0), 1e-4)
