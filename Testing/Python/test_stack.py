"""Filling a stack: against dense co-kriging and fill, its error bars, its options, and Dask."""

import json
import pickle

import dask
import dask.array as da
import mstree
import numpy as np
import pytest
import SimpleITK
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from stacks import cloudy_days, coverage, field, rms

QUICK = {"order": 16}
BETWEEN = np.array([[1, 0.8, 0.6], [0.8, 1, 0.7], [0.6, 0.7, 1]])


def separable(side, groups):
    """A model whose covariance is BETWEEN times one in space, and that covariance written out."""
    prior = {
        "kind": "covariance",
        "noise_variance": 0.05,
        "terms": [{"type": "exponential", "variance": 1, "range": 4}],
    }
    block = {"layers": [0, 1, 2], "begin": 0, "end": 3, "means": [0] * 3}
    model = {
        "kind": "stack",
        "layers": [{"offset": 0, "scale": 1, "prior": 0, "rest_prior": 0, "group": group} for group in groups],
        "priors": [prior],
        "blocks": [block | {"covariances": 5 * BETWEEN[np.tril_indices(3)].tolist()}],
    }
    places = np.indices((side, side)).reshape(2, -1)
    distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=0)
    return model, np.kron(BETWEEN, np.exp(-distances / 4) + 0.05 * np.eye(side**2))


def cokriging(covariance, gaps):
    """The weights on the measurements, and the deviations."""
    gaps = gaps.ravel()
    weights = np.linalg.solve(covariance[~gaps][:, ~gaps], covariance[~gaps][:, gaps]).T
    return weights, np.sqrt(np.diag(covariance[gaps][:, gaps] - weights @ covariance[~gaps][:, gaps]))


def test_one_clear_date_equals_dense_cokriging():
    model, covariance = separable(8, [0, 1, 1])
    random = np.random.default_rng(0)
    truth = (np.linalg.cholesky(covariance) @ random.normal(size=192)).reshape(3, 8, 8)
    gaps = np.zeros(truth.shape, bool)
    gaps[1:] = random.random((8, 8)) < 0.4
    result = mstree.stack(np.where(gaps, np.nan, truth), model, overlap=0)
    weights, deviations = cokriging(covariance, gaps)
    assert_allclose(result.estimate[gaps], weights @ truth[~gaps], atol=1e-5)
    assert_allclose(result.stddev[gaps], deviations, 1e-5)


def test_overlapping_gaps_come_near_dense_cokriging():
    model, covariance = separable(16, [0, 1, 2])
    gaps = np.zeros((3, 16, 16), bool)
    gaps[0, 2:9, 1:10] = gaps[1, 5:13, 6:14] = gaps[2, 7:15, 2:9] = True
    weights, deviations = cokriging(covariance, gaps)
    truths = (np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=(768, 20))).T.reshape(20, 3, 16, 16)
    results = [mstree.stack(np.where(gaps, np.nan, truth), model, overlap=0, order=32) for truth in truths]
    ours = np.array([result.estimate[gaps] for result in results]) - truths[:, gaps]
    assert rms(ours) < 1.05 * rms(truths[:, ~gaps] @ weights.T - truths[:, gaps])
    assert rms(np.log(results[0].stddev[gaps] / deviations)) < 0.1


@pytest.fixture(scope="module")
def days():
    truth, cloudy = cloudy_days(6, (72, 72))
    cloudy[:, 30:44, 10:24] = np.nan
    return truth, cloudy, mstree.stack(cloudy, **QUICK)


def test_it_beats_fill_and_keeps_measurements(days):
    truth, cloudy, result = days
    alone = np.array([mstree.fill(day, **QUICK).estimate for day in cloudy])
    shared = np.isnan(cloudy).all(axis=0)
    assert_array_equal(result.estimate[np.isfinite(cloudy)], cloudy[np.isfinite(cloudy)])
    assert rms((result.estimate - truth)[:, ~shared]) < 0.4 * rms((alone - truth)[:, ~shared])
    assert rms((result.estimate - truth)[:, shared]) < 1.02 * rms((alone - truth)[:, shared])


def test_error_bars_cover_where_others_help_and_where_none_does():
    ratios, are_shared = [], []
    for seed in range(4):
        truth, cloudy = cloudy_days(5, (72, 72), seed)
        cloudy[:, np.add.outer(np.arange(72) % 18 < 6, 1 * (np.arange(72) % 18 < 6)) == 2] = np.nan
        result, gaps = mstree.stack(cloudy, **QUICK), np.isnan(cloudy)
        ratios.append(((result.estimate - truth) / result.stddev)[gaps])
        are_shared.append(np.broadcast_to(gaps.all(axis=0), gaps.shape)[gaps])
    ratios, are_shared = np.concatenate(ratios), np.concatenate(are_shared)
    assert 0.92 < coverage(ratios[are_shared]) < 0.975
    assert 0.92 < coverage(ratios[~are_shared]) < 0.975


def test_error_bars_cover_a_date_that_shows_only_a_corner():
    ratios = []
    for seed in range(4):
        truth, cloudy = cloudy_days(5, (64, 64), seed)
        cloudy[2] = np.nan
        cloudy[2, :14, :14] = truth[2, :14, :14]
        result = mstree.stack(cloudy, **QUICK)
        ratios.append(((result.estimate - truth) / result.stddev)[2, 14:])
    assert 0.9 < coverage(ratios) < 0.995


def test_unrelated_layers_are_filled_alone():
    random = np.random.default_rng(0)
    layers = np.array([scale * field(random, (64, 64), reach) for scale, reach in ((1, 2), (1e3, 5), (1e-3, 1))])
    layers[np.isnan(cloudy_days(3, (64, 64))[1])] = np.nan
    result, alone = mstree.stack(layers, **QUICK), [mstree.fill(layer, **QUICK) for layer in layers]
    assert_allclose(result.estimate, [own.estimate for own in alone], 1e-9)
    assert_allclose(result.stddev, [own.stddev for own in alone], 1e-9)


def test_units_of_layers_do_not_matter(days):
    _, cloudy, result = days
    scales = np.array([1e-6, 1, 1e6, 3, 1, 1])[:, None, None]
    other = mstree.stack(scales * (cloudy + 1e4), **QUICK)
    assert rms((other.estimate / scales - 1e4 - result.estimate) / result.stddev) < 0.05


def test_many_dates_go_by_blocks():
    truth, cloudy = cloudy_days(70, (24, 24))
    result = mstree.stack(cloudy, preset="fast")
    assert len(result.prior.to_dict()["blocks"]) == 3
    assert max(rms(errors) for errors in result.estimate - truth) < 0.25


def test_an_empty_date_lies_between_its_neighbours_in_time():
    times = np.array([0, 1, 2, 3, 9, 10, 11, 12.0])
    truth = field(np.random.default_rng(0), (32, 32), 2) + times[:, None, None]
    truth += np.random.default_rng(1).normal(0, 0.05, truth.shape)
    cloudy = truth.copy()
    cloudy[3] = cloudy[1, :9] = np.nan
    order = [4, 0, 7, 3, 1, 6, 2, 5]
    result = mstree.stack(cloudy[order], times=times[order], preset="fast")
    assert rms(result.estimate[3] - truth[3]) < 0.3
    assert coverage((result.estimate[3] - truth[3]) / result.stddev[3]) > 0.95
    assert result.stddev[3].min() > np.delete(result.stddev, 3, 0).max()


def test_samples_scatter_as_the_deviation_says():
    _, cloudy = cloudy_days(4, (32, 32))
    cloudy[2] = np.nan
    result, gaps = mstree.stack(cloudy, samples=40, preset="fast"), np.isnan(cloudy)
    errors = (np.array(result.samples) - result.estimate) / result.stddev
    assert not errors[:, ~gaps].any()
    assert_allclose([rms(errors[:, date][:, gaps[date]]) for date in range(4)], 1, atol=0.15)


def test_samples_of_bands_err_together():
    _, cloudy = cloudy_days(3, (32, 32))
    bands = np.stack([cloudy, 5 - 2 * cloudy + np.random.default_rng(0).normal(0, 0.02, cloudy.shape)], 1)
    result = mstree.stack(bands, samples=2, preset="fast")
    errors = (result.samples[0] - result.estimate).swapaxes(0, 1).reshape(2, -1)
    assert np.corrcoef(errors)[0, 1] < -0.8


def test_validation_tells_the_real_error():
    truth, cloudy = cloudy_days(6, (64, 64))
    result = mstree.stack(cloudy, validate=True, **QUICK)
    assert result.scores.rmse == pytest.approx(rms((result.estimate - truth)[np.isnan(cloudy)]), 0.5)
    assert 0.9 < result.scores.coverage < 0.98


def test_domain_bounds_and_distance(days):
    _, cloudy, fitted = days
    domain = np.indices((72, 72))[1] < 60
    result = mstree.stack(cloudy, fitted.prior, domain=domain, bounds=(-1, 1), max_distance=4, **QUICK)
    other = mstree.stack(np.where(domain, cloudy, 99), fitted.prior, domain=domain, bounds=(-1, 1), **QUICK)
    is_filled = np.isnan(cloudy) & np.isfinite(result.estimate)
    assert_array_equal(result.estimate[..., 60:], cloudy[..., 60:])
    assert np.isnan(result.stddev[..., 60:]).all() and np.isnan(result.estimate[:, 37, 17]).all()
    assert_array_equal(result.estimate[is_filled], other.estimate[is_filled])
    assert np.abs(result.estimate[is_filled]).max() == 1


def test_a_saved_model_repeats_the_run(days, tmp_path):
    _, cloudy, result = days
    result.prior.save(tmp_path / "model.json")
    again = mstree.stack(cloudy, tmp_path / "model.json", **QUICK)
    assert_array_equal([again.estimate, again.stddev], [result.estimate, result.stddev])
    assert pickle.loads(pickle.dumps(result.prior)) == again.prior and 0.9 < again.check.coverage < 0.99


def test_a_damaged_model_is_refused_or_harmless(days):
    random, keys = np.random.default_rng(0), days[2].prior.to_json()
    for _ in range(300):
        model = json.loads(keys)
        own = random.choice([*model["layers"], *model["blocks"], *model["trust"]])
        own[random.choice(list(own))] = [-1, 0, 0.5, 99, 1e300, [], [7], [0, 0], None, "1"][random.integers(10)]
        try:
            text = mstree.StackModel(model).to_json()
        except ValueError as error:
            assert "json" not in str(error)
        else:
            assert mstree.StackModel.from_json(text).to_json() == text


def test_every_kind_of_input_keeps_its_layout():
    _, cloudy = cloudy_days(6, (24, 28))
    cube, dates = cloudy.reshape(3, 2, 24, 28), np.array(["2020-01-01", "2020-01-09", "2020-03-01"], "datetime64[ns]")
    first = mstree.stack(cube, times=[0, 8, 60], preset="fast")

    def run(layers, **keys):
        return mstree.stack(layers, preset="fast", **keys).estimate

    array = xr.DataArray(cube, {"time": dates, "band": ["red", "nir"]}, ("time", "band", "y", "x"))
    turned = array.transpose("x", "band", "y", "time")
    xr.testing.assert_allclose(run(turned), array.copy(data=first.estimate).transpose(*turned.dims))
    assert_allclose(run(list(array)), first.estimate)
    keys = {"times": ["2020-01-01", "2020-01-09", "2020-03-01"], "bands": 2}
    image = run(SimpleITK.GetImageFromArray(cloudy, isVector=False), **keys)
    assert_allclose(SimpleITK.GetArrayFromImage(image), first.estimate.reshape(cloudy.shape))
    image = run(SimpleITK.GetImageFromArray(np.moveaxis(cloudy, 0, -1), isVector=True), **keys)
    assert_allclose(np.moveaxis(SimpleITK.GetArrayFromImage(image), -1, 0), first.estimate.reshape(cloudy.shape))


def test_a_mask_for_each_date_grows_only_in_space():
    truth, cloudy = cloudy_days(3, (24, 24))
    mask = np.ones(truth.shape, int)
    mask[1, 5, 5] = 9
    bands = np.stack([truth, -truth], 1)
    result = mstree.stack(bands, mask=mask, mask_values=9, grow_mask=1, preset="fast")
    assert (result.estimate != bands).sum(axis=(2, 3)).tolist() == [[0, 0], [5, 5], [0, 0]]


@pytest.mark.parametrize(
    ("layers", "keys", "cause"),
    [
        (np.zeros((3, 9, 9)), {"times": [1, 2, 1]}, "dates 1 and 3 have the same time"),
        (np.zeros((3, 9, 9)), {"times": [1, 2]}, "2 times, but the stack has 3"),
        (np.zeros((3, 9, 9)), {"times": [1, 2, np.nan]}, "date 3 is not a finite"),
        (np.zeros((3, 9, 9)), {"bands": 2}, "not dates of 2 bands"),
        (np.zeros((3, 9, 9)), {"mask": np.ones((2, 9, 9))}, "the mask has 2 layers"),
        (np.zeros((4, 9, 9)), {"prior": separable(2, [0, 1, 2])[0]}, "is of 3 layers, but the stack has 4"),
        (np.zeros((1, 9, 9)), {}, "at least two layers"),
        (np.zeros((9, 9)), {}, "needs the axes"),
        (np.full((3, 9, 9), np.nan), {}, "no date has"),
        ([np.zeros((9, 9)), np.zeros((9, 8))], {}, "date 2 has the shape"),
    ],
)
def test_refusals(layers, keys, cause):
    with pytest.raises(ValueError, match=cause):
        mstree.stack(layers, **keys)


def test_dask_equals_memory_and_is_lazy():
    _, cloudy = cloudy_days(4, (330, 400))
    cloudy[2] = np.nan
    cloudy[3] = np.where(np.isnan(cloudy[3]), np.nan, field(np.random.default_rng(9), (330, 400), 1))
    keys = {"domain": np.indices((330, 400)).sum(axis=0) > 50, "preset": "fast", "max_distance": 9}
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("it computed")):
        lazy = mstree.stack(da.from_array(cloudy, (1, 130, 170)), **keys)
    whole, tiled = mstree.stack(cloudy, **keys), lazy.compute()
    assert_allclose(tiled.estimate, whole.estimate, atol=1e-4)
    assert_allclose(tiled.stddev, whole.stddev, 1e-3)


def test_covariates_of_fill_may_have_bands_and_gaps():
    random = np.random.default_rng(0)
    bands = np.array([field(random, (64, 64), 2) for _ in range(2)])
    truth = 2 * bands[0] - bands[1] + 0.1 * field(random, (64, 64), 4)
    gappy = truth.copy()
    gappy[8:56, 8:56] = bands[0, :, 32:] = np.nan
    result, gaps = mstree.fill(gappy, covariates=[bands], **QUICK), np.isnan(gappy)
    errors = result.estimate - truth
    assert not errors[~gaps].any() and rms(errors[8:56, 8:32]) < 0.15
    assert 0.88 < coverage((errors / result.stddev)[8:56, 32:56]) < 0.995
