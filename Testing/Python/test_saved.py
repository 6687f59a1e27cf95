"""Files that a release saved open whole, and mean the same. Add to Testing/Saved, but never change a file there."""

import json
from pathlib import Path

import mstree
import numpy as np
import pytest

SAVED = Path(__file__).parents[1] / "Saved"
KINDS = {"texture": mstree.TextureModel, "sar": mstree.SarModel, "stack": mstree.StackModel}


def holds(new, old):
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.stem)
def test_every_key_comes_back(path):
    keys = json.loads(path.read_text())
    assert holds(KINDS.get(keys["kind"], mstree.Prior)(path).to_dict(), keys)


@pytest.mark.parametrize("kind", ["covariance", "sar", "stack", "texture"])
def test_every_version_has_a_file(kind):
    saved = [json.loads(path.read_text()) for path in sorted(SAVED.glob(f"{kind}-*.json"))]
    assert [keys["version"] for keys in saved] == list(range(1, len(saved) + 1))
    with pytest.raises(ValueError, match="newer"):
        KINDS.get(kind, mstree.Prior)(saved[-1] | {"version": len(saved) + 1})


def test_each_model_gives_what_it_gave():
    y, x = np.mgrid[:8, :8]
    image = np.sin(x + y * y)
    for name, expected in {"covariance": -69.02596, "fractal": -81.59606, "markov": -95.09435}.items():
        assert mstree.likelihood(image, SAVED / f"{name}-1.json") == pytest.approx(expected, 1e-6)
    filled = mstree.fill(np.where(x > 5, np.nan, image + 1), SAVED / "covariance-2.json")
    assert (filled.estimate[3, 7], filled.stddev[3, 7]) == pytest.approx((1.9960722, 2.8582564), 1e-6)
    y, x = np.mgrid[:32, :32]
    chip = np.sin(x + y * y) + 1j * np.cos(x * x + y)
    stripes = np.hstack([np.sin(x * x + y / 3), np.sin(y * y + x / 3)])
    for version, score in {1: -214.35, 2: 12.425}.items():
        assert mstree.sar.score(SAVED / f"sar-{version}.json", chip) == pytest.approx(score, 1e-3)
        assert mstree.texture.classify(SAVED / f"texture-{version}.json", stripes).labels.tolist() == [[0, 1]]
    layers = np.array([np.sin(x / 5 + y / 7 + date) for date in range(4)])
    layers[0, 9:14, 9:14] = np.nan
    filled = mstree.stack(layers, prior=SAVED / "stack-1.json")
    assert (filled.estimate[0, 11, 11], filled.stddev[0, 11, 11]) == pytest.approx((-0.61491, 0.125625), 1e-4)
