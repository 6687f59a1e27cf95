"""An interrupted run and a full disk harm nothing."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal


def start(arguments, limit=resource.RLIMIT_CORE, most=0):
    program = [os.environ["MSTREE_PROGRAM"], *arguments.split()]
    return subprocess.Popen(
        program, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: resource.setrlimit(limit, (most, most))
    )


def folder():
    return {path.name: path.is_file() and path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_the_old_output(number, command):
    command.write("in.tif", np.random.default_rng(0).random((2500, 2500), np.float32))
    Path("out.tif").write_text("old")
    before = folder()
    run = start("denoise in.tif out.tif --preset accurate --max-memory 300M --threads 1")
    while not list(Path().glob(".mstree-*/out.tif")) and run.poll() is None:
        time.sleep(0.01)
    run.send_signal(number)
    run.communicate()
    assert run.returncode == -number
    assert Path("out.tif").read_text() == "old"
    assert folder() == before or number == signal.SIGKILL


@pytest.mark.skipif("MSTREE_SANITIZED" in os.environ, reason="the limits would stop the instruments")
@pytest.mark.parametrize(
    "output",
    [
        "a.tif",
        "a.tif --max-memory 135M",
        "a.mha",
        "a.mhd",
        "a.nrrd",
        "a.nii",
        "a.nii.gz",
        "a.vtk",
        "a.h5",
        "a.nc",
        "a.asc",
        "a.bil",
        "a.hdr",
        "a.nhdr",
    ],
)
def test_a_full_disk_leaves_the_old_output(output, command, prior):
    command.write(
        "in.tif", np.random.default_rng(0).random((1200, 1200) if "memory" in output else (200, 200), np.float32)
    )
    prior.save("prior.json")
    Path(output.split()[0]).write_text("old")
    before = folder()
    run = start(f"fill in.tif {output} --prior prior.json --preset fast", resource.RLIMIT_FSIZE, 100_000)
    assert "cannot write a." in run.communicate()[1]
    assert run.returncode == 1
    assert folder() == before


@pytest.mark.parametrize("options", ["", "--max-memory 135M"])
def test_an_output_may_name_its_input(options, command, cloudy, prior):
    command.write("in.tif", cloudy((1200, 1200)))
    prior.save("prior.json")
    for output in ("other.tif", "in.tif"):
        command(f"fill in.tif {output} --prior prior.json --preset fast {options}")
    assert_array_equal(command.read("in.tif"), command.read("other.tif"))
