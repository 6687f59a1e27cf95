"""Extremes of noise, range, smoothness and offset give no NaN and no impossible variance."""

import itertools

import mstree
import numpy as np
import pytest
from numpy.testing import assert_allclose

SHAPES = [{"type": "exponential"}, {"type": "matern", "smoothness": 20}, {"type": "gaussian"}, {"type": "spherical"}]


def prior_of(shape, reach, noise, variance=1.0, mean=0.0):
    terms = [{**shape, "variance": variance, "range": reach}]
    return {"kind": "covariance", "mean": mean, "noise_variance": noise, "terms": terms}


def gappy(field):
    values = field.astype(float)
    values[..., 9:17] = np.nan
    values[np.random.default_rng(0).random(field.shape) < 0.2] = np.nan
    return values


@pytest.mark.parametrize("size", [(300,), (45, 50), (11, 12, 20)])
@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape["type"])
def test_any_signal_to_noise_ratio_and_range(size, shape):
    for reach, noise in itertools.product([0.1, 4, 100 * size[-1]], [1e6, 1, 1e-12]):
        prior = prior_of(shape, reach, noise)
        field = mstree.sample(prior, like=np.empty(size), order=32)
        values = gappy(field + np.random.default_rng(1).normal(0, noise**0.5, size))
        result = mstree.denoise(values, prior, order=32)
        assert np.isfinite(result.estimate).all() and np.isfinite(mstree.likelihood(values, prior, order=32)), prior
        assert np.all((result.stddev >= 0) & (result.stddev < 1 + 1e-6)), prior
        assert np.abs(result.estimate - field).max() < 10, prior


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape["type"])
def test_data_that_contradict_a_smooth_exact_prior(shape):
    values = gappy(np.random.default_rng(0).normal(0, 1, (40, 40)))
    result = mstree.fill(values, prior_of(shape, 4000, 0) | {"local_variance": True})
    assert np.isfinite(result.estimate).all() and np.isfinite(result.stddev).all()


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1e-2), (-1e9, 1), (0, 1e-100), (0, 1e100)])
def test_a_fitted_fill_follows_any_offset_and_scale(offset, scale):
    values = gappy(mstree.sample(prior_of(SHAPES[0], 8, 0), (70, 80)))
    plain, moved = mstree.fill(values), mstree.fill(offset + scale * values)
    assert_allclose((moved.estimate - offset) / scale, plain.estimate, atol=0.02)
    assert_allclose(moved.stddev / scale, plain.stddev, rtol=0.02, atol=0.02)


def test_points_and_fusion_near_a_billion():
    field = 1e9 + 0.01 * mstree.sample(prior_of(SHAPES[0], 8, 0), like=np.empty((32, 32)))
    y, x = np.indices(field.shape)[:, ::2, ::2]
    coarse = field.reshape(8, 4, 8, 4).mean(axis=(1, 3))
    for result in (mstree.grid(x, y, field[::2, ::2], like=field), mstree.fuse(gappy(field), coarse)):
        assert 0.5 < np.std(result.estimate - field) / np.sqrt(np.mean(result.stddev**2)) < 1.5
