"""All that the command does can be done from Python."""

import functools
import inspect
import os
import re
import subprocess

import mstree
import numpy as np
import psutil
import pytest
import SimpleITK
from mstree import _run
from numpy.testing import assert_allclose

# What has no keyword of its own, in any function. Documentation/Python.md lists it.
ONLY_BY_RUN = {
    "": "plot report quiet max-memory decimal wavelet-order boundary-width",
    "fill": "mean markov-order refine overlap-rule",
    "denoise": "mean markov-order refine overlap-rule state save-state",
    "grid": "crs covariate family tolerance realization outlier-map nodata",
    "fuse": "tolerance realization nodata",
    "stack": "realization",
    "sample": "class realization nodata",
    "likelihood": "realization",
    "assimilate": "points steps nodata threads",
    "register": "transform initial frame",
    "warp": "like stddev x y z nodata threads",
    "texture train": "label-field nodata",
    "texture classify": "palette regions table preset order tolerance realization",
    "texture segment": "palette",
    "sar train": "scales man-made-order clutter-order clutter-residuals preset features nodata",
    "sar score": "nodata threads",
    "sar detect": "geojson map exclude detection-probability cfar-threshold ignore-spacing nodata "
    "mask-values mask-bits grow-mask",
    "sar cfar": "geojson map exclude band nodata mask-values mask-bits grow-mask",
    "sar whiten": "decibels nodata",
}
WITHOUT_FUNCTION = {"fidelity", "plugins", "sar roc"}
KEYWORDS = {"covariate": "covariates", "all": "rejected", "table": "regions"}
# These are parts of a result, arguments of its save, or FILE:VARIABLE.
ELSEWHERE = "stddev save-prior outlier-map coarse warped jacobian confidence type variable"


def helps(command=""):
    text = subprocess.check_output([os.environ["MSTREE_PROGRAM"], *command.split(), "--help"], text=True)
    inner = re.findall(r"^  (\w+)", text.partition("Subcommands:")[2].partition("Example:")[0], re.MULTILINE)
    return [own for name in inner for own in helps(f"{command} {name}".strip())] or [(command, text)]


def test_every_option_of_every_command_has_a_way_in():
    for command, text in helps():
        lines = [line.split()[0] for line in text.partition("Example:")[0].splitlines() if line.startswith("  --")]
        assert "--report" in lines
        names = [name for line in lines for name in line.split(",")]
        words = _run._words(command.split(), {name[2:].replace("-", "_"): True for name in names}, str)
        assert [word.removesuffix("=True") for word in words] == names
        if command not in WITHOUT_FUNCTION:
            keywords = inspect.signature(functools.reduce(getattr, command.split(), mstree)).parameters
            options = {line.split(",")[0][2:] for line in lines}
            lacking = {
                own for own in options if own.replace("-", "_") not in keywords and KEYWORDS.get(own) not in keywords
            }
            own = set(ONLY_BY_RUN.get(command, "").split())
            assert lacking - set(f"{ELSEWHERE} {ONLY_BY_RUN['']}".split()) == own - set(ELSEWHERE.split()), command


def test_each_kind_of_value(command, cloudy, prior):
    values, height = cloudy((40, 50)), np.random.default_rng(0).normal(size=(2, 40, 50))
    given = {"bounds": (-3.5, None), "self_check": False, "quantiles": [0.1, 0.9], "validate": True, "order": None}
    report = mstree.run("fill", values, "out.mha", covariate=list(height), holes_only=False, stddev="a b.mha", **given)
    ours = mstree.fill(values, covariates=list(height), **given)
    for name, part in {"out": ours.estimate, "a b": ours.stddev, "out.q90": ours.quantiles[1]}.items():
        assert_allclose(mstree.read(f"{name}.mha"), part, 1e-6)
    assert report["rmse"] == pytest.approx(ours.scores.rmse)
    assert "RMSE" in report["output"].upper()
    assert any(line.startswith("filled") for line in report["messages"])
    assert mstree.run("fidelity", prior=prior, size="8x8", order=4)["command"] == "fidelity"
    assert "GapFill" in mstree.run("plugins")["output"]


def test_roc_and_transforms(command, radar, prior):
    model, scene, places = radar
    chips = [scene[y - 48 : y + 48, x - 48 : x + 48] for x, y in places[:6]]
    mstree.run("sar roc", model, "roc.csv", man_made=chips, clutter=[scene[:100, :400]])
    assert len(np.genfromtxt("roc.csv", delimiter=",", names=True)) > 1
    field = mstree.sample(prior, (64, 68), seed=1)
    mstree.run("register", field[:, 3:], field[:, :-3], "field.mha", model="rigid", transform="map.tfm")
    assert SimpleITK.ReadTransform("map.tfm").TransformPoint([30, 30]) == pytest.approx([33, 30], abs=0.1)


def test_faults_and_warnings(command):
    for arguments, options, error, cause in [
        (["nothing"], {}, ValueError, "is no command"),
        (["fill", "a.mha", "b.mha"], {}, ValueError, "^cannot read a.mha"),
        (["fill", "a.mha", "b.mha"], {"order": -1}, ValueError, "--order: '-1' is not"),
        (["fill", "a.mha", "b.mha"], {"colour": 1}, TypeError, "no option --colour"),
        (["fill", "a.mha", "b.mha"], {"validate": "no"}, TypeError, "True or False"),
        (["fill", "a.mha", "b.mha"], {"mask": ""}, ValueError, "mask is empty"),
        (["fill", object(), "b.mha"], {}, TypeError, "array or image"),
    ]:
        with pytest.raises(error, match=cause):
            mstree.run(*arguments, **options)
    with pytest.warns(match="hides nothing"):
        mstree.run("fit", np.random.default_rng(0).normal(size=(30, 30)), "p.json", mask=np.ones((30, 30), bool))


def test_progress_is_told_and_can_stop_the_program(command, cloudy):
    values, seen = cloudy((300, 300)), []
    mstree.run("fill", values, "out.mha", progress=seen.append)
    assert seen == sorted(seen) and seen[0] < seen[-1] == 1
    before = psutil.Process().children()
    with pytest.raises(ZeroDivisionError):
        mstree.run("fill", values, "never.mha", samples=1000, progress=lambda _: 1 / 0)
    assert psutil.Process().children() == before
    assert os.listdir() == ["out.mha"]
