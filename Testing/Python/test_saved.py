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


def test_each_model_gives_what_it_gave():
    y, x = np.mgrid[:8, :8]
    image = np.sin(x + y * y)
    for name, expected in {"covariance": -69.02596, "fractal": -81.59606, "markov": -95.09435}.items():
        assert mstree.likelihood(image, SAVED / f"{name}-1.json") == pytest.approx(expected, 1e-6)
    filled = mstree.fill(np.where(x > 5, np.nan, image + 1), SAVED / "covariance-2.json")
    assert (filled.estimate[3, 7], filled.stddev[3, 7]) == pytest.approx((1.9960722, 2.8582564), 1e-6)
    y, x = np.mgrid[:32, :32]
    assert mstree.sar.score(SAVED / "sar-1.json", np.sin(x + y * y) + 1j * np.cos(x * x + y)) == pytest.approx(
        -214.35, 1e-3
    )
    stripes = np.hstack([np.sin(x * x + y / 3), np.sin(y * y + x / 3)])
    assert mstree.texture.classify(SAVED / "texture-1.json", stripes).labels.tolist() == [[0, 1]]
