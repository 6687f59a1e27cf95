"""The default fit checks itself. Its error bars are judged from both sides, on seeded fields that owe nothing to it."""

import json
from pathlib import Path

import dask.array as da
import mstree
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

ROW, COLUMN = np.indices((128, 144))
GAPS = {
    "holes": (np.sin(ROW / 5) * np.sin(COLUMN / 6)) > 0.45,
    "scattered": np.random.default_rng(0).random(ROW.shape) > 0.08,
    "double lines": ROW % 10 > 1,
}


def field(seed, power, reach=(8, 8), shape=ROW.shape):
    """Of unit variance; the higher the power, the smoother."""
    down, across = np.meshgrid(*(np.fft.fftfreq(2 * side) for side in shape), indexing="ij")
    spectrum = (1 + (2 * np.pi) ** 2 * ((reach[0] * down) ** 2 + (reach[1] * across) ** 2)) ** (-power / 2)
    white = np.fft.fft2(np.random.default_rng(seed).normal(size=spectrum.shape))
    return np.fft.ifft2(white * spectrum).real[: shape[0], : shape[1]] / np.sqrt(np.mean(spectrum**2))


def covered(result, truth, where):
    return np.mean((np.abs(result.estimate - truth) <= 1.96 * result.stddev)[where])


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("power", [1.5, 4])
def test_error_bars_hold_on_rough_and_smooth_fields(gaps, power):
    shares = []
    for truth in (field(seed, power) for seed in range(3)):
        result = mstree.fill(np.where(GAPS[gaps], np.nan, truth))
        shares.append(covered(result, truth, GAPS[gaps]))
        assert result.check.trials > 1000 and not result.check.doubt
    assert 0.92 < np.mean(shares) < 0.98


def test_a_direction_that_changes_gives_parts_that_predict_better_without_a_seam():
    weight = np.clip((COLUMN - 66) / 12, 0, 1)
    truth = weight * field(1, 3, (12, 2)) + (1 - weight) * field(2, 3, (2, 12))
    gappy = np.where(GAPS["holes"], np.nan, truth)
    result = mstree.fill(gappy)
    assert len(result.prior.to_dict()["parts"]) >= 2
    plain = mstree.fill(gappy, result.prior.replace(parts=[]))
    assert rms(result.estimate - truth) < 0.8 * rms(plain.estimate - truth)
    assert 0.92 < covered(result, truth, GAPS["holes"]) < 0.985
    assert np.abs(np.diff(result.estimate, 2)).max() <= 1.2 * np.abs(np.diff(truth, 2)).max()

    lazy = mstree.fill(da.from_array(gappy, chunks=64)).compute()
    assert lazy.prior == result.prior
    assert_allclose([lazy.estimate, lazy.stddev], [result.estimate, result.stddev], atol=1e-6)


def test_the_command_tells_the_check_and_its_saved_prior_repeats_the_run(command):
    command.write("in.mha", np.where(GAPS["holes"], np.nan, np.maximum(field(3, 2), 0) ** 2))
    command("fill in.mha a.mha --stddev a_sd.mha --save-prior p.json --report r.json")
    command("fill in.mha b.mha --stddev b_sd.mha --prior p.json")
    assert_array_equal(*([command.read(f"{name}.mha"), command.read(f"{name}_sd.mha")] for name in "ab"))
    report, check = json.loads(Path("r.json").read_text()), mstree.Prior("p.json").check
    assert (report["check_trials"], report["check_coverage"]) == (check.trials, pytest.approx(check.coverage))
    command("fit in.mha plain.json --self-check off")
    assert json.loads(Path("plain.json").read_text())["version"] == 1


def test_it_warns_where_no_test_can_reach():
    with pytest.warns(UserWarning, match="cannot be trusted.*farther from the data"):
        result = mstree.fill(np.where((ROW < 16) & (COLUMN < 16), field(0, 2), np.nan))
    assert result.check.doubt


def test_rain_stays_above_its_floor_and_its_quantiles_hold():
    below = []
    for truth in (np.exp(field(seed, 2)) ** 1.5 for seed in range(3)):
        result = mstree.fill(np.where(GAPS["holes"], np.nan, truth), quantiles=(0.1, 0.9), samples=1)
        low, high = result.quantiles
        assert min(own.min() for own in (result.estimate, low, *result.samples)) >= 0
        assert np.mean(high - result.estimate) > np.mean(result.estimate - low)
        below.append([np.mean((truth < own)[GAPS["holes"]]) for own in (low, high)])
    assert_allclose(np.mean(below, axis=0), [0.1, 0.9], atol=0.04)


def test_given_bounds_hold_and_quantiles_are_otherwise_normal(prior):
    gappy = np.where(GAPS["holes"], np.nan, 10 + np.clip(3 * field(0, 3), -1, 1))
    bounded = mstree.fill(gappy, prior, bounds=(9, 11), quantiles=[0.999])
    assert bounded.estimate.min() >= 9 and bounded.quantiles[0].max() <= 11
    free = mstree.fill(gappy, prior, quantiles=[0.975])
    assert_allclose(free.quantiles[0], free.estimate + GAPS["holes"] * 1.959964 * free.stddev, atol=1e-5)
    with pytest.warns(UserWarning, match="measurements lie outside the bounds"):
        mstree.fill(gappy, bounds=(10, 20))
    with pytest.raises(ValueError, match="lower bound"):
        mstree.fill(gappy, bounds=(1, 0))


def test_the_quantiles_of_points_have_the_error_of_the_trend(prior, command):
    random = np.random.default_rng(0)
    heights = random.normal(size=(20, 20))
    heights[17, 17] = 300  # Far from the points, so most of its error is that of the multiplier.
    np.savetxt("points.csv", random.uniform(0, 12, (80, 3)), delimiter=",", header="x,y,v", comments="")
    options = {"x": "x", "y": "y", "value": "v", "like": heights, "covariate": heights, "prior": prior}
    mstree.run("grid", "points.csv", "out.mha", stddev="sd.mha", quantiles=[0.95], **options)
    estimate, stddev, upper = (mstree.read(name) for name in ("out.mha", "sd.mha", "out.q95.mha"))
    assert stddev[17, 17] > 3 * stddev[17, 16]
    assert_allclose(upper, estimate + 1.644854 * stddev, atol=1e-3)


def test_a_lake_comes_out_level():
    radius = np.hypot(ROW - 60, COLUMN - 70)
    heights = 100 + np.maximum(radius - 21, 0) * (2 + 0.3 * field(0, 2))
    gappy = np.where(radius < 20, np.nan, heights)
    assert_allclose(mstree.fill(gappy).estimate, heights)
    assert mstree.fill(gappy, level_voids=False, bounds=(None, None)).estimate.min() < 99


def test_wild_pixels_are_found_and_filled_anew(command):
    truth = field(0, 3) + np.random.default_rng(0).normal(0, 0.02, ROW.shape)
    wild = ~GAPS["holes"] & (np.random.default_rng(1).random(ROW.shape) < 0.003)
    gappy = np.where(GAPS["holes"], np.nan, truth - 5 * wild)
    result = mstree.fill(gappy, outliers="drop")
    assert result.outliers[wild].all() and result.outliers.sum() <= 1.1 * wild.sum()
    assert rms(result.estimate - truth) < 1.1 * rms(mstree.fill(gappy + 5 * wild).estimate - truth)
    command.write("in.mha", gappy)
    command("fill in.mha out.mha --outliers drop --outlier-map wild.mha")
    assert_array_equal([command.read("out.mha"), command.read("wild.mha")], [result.estimate, result.outliers])


def test_an_uncertain_mean_and_a_covariate_equal_universal_kriging():
    random = np.random.default_rng(0)
    places = np.indices((5, 6)).reshape(2, -1).T
    covariance = np.exp(-np.linalg.norm(places[:, None] - places, axis=-1) / 3)
    height, values = random.normal(size=(2, len(places)))
    seen = random.random(len(places)) < 0.4
    terms = [{"type": "exponential", "variance": 1, "range": 3}]
    prior = mstree.Prior({"kind": "covariance", "terms": terms, "noise_variance": 0.1})
    for more, keywords in [
        (4, {"prior": prior.replace(mean_variance=4)}),
        (1e6 * (1 + np.outer(height, height)), {"prior": prior, "covariates": [height.reshape(5, 6)]}),
    ]:
        total = covariance + more
        weights = np.linalg.solve(total[seen][:, seen] + 0.1 * np.eye(seen.sum()), total[seen])
        deviation = np.sqrt(np.diag(total) + 0.1 - np.sum(weights * total[seen], axis=0))
        result = mstree.fill(np.where(seen, values, np.nan).reshape(5, 6), order=256, overlap=0, **keywords)
        assert_allclose(result.estimate.ravel()[~seen], (values[seen] @ weights)[~seen], atol=1e-3)
        assert_allclose(result.stddev.ravel()[~seen], deviation[~seen], atol=1e-3)


def test_samples_scatter_as_the_error_bars_say():
    gaps = GAPS["holes"][:64, :72]
    result = mstree.fill(np.where(gaps, np.nan, field(0, 2, shape=gaps.shape)), samples=60)
    ratios = np.mean((np.array(result.samples) - result.estimate) ** 2, axis=0)[gaps] / result.stddev[gaps] ** 2
    assert 0.9 < ratios.mean() < 1.1


def stations(count, truth, seed=0):
    random = np.random.default_rng(seed)
    y, x = np.unravel_index(random.choice(truth.size, count, replace=False), truth.shape)
    return x * 1.0, y * 1.0, truth[y, x] + random.normal(0, 0.02, count)


def test_points_get_local_error_bars_in_any_order():
    truth = field(0, 1.5) * np.where(COLUMN < 72, 1, 5)
    points = np.array(stations(4000, truth))
    result = mstree.grid(*points, like=truth)
    for half in (COLUMN < 60, COLUMN > 84):
        assert 0.92 < covered(result, truth, half) < 0.985
    shuffled = mstree.grid(*np.random.default_rng(0).permutation(points, axis=1), like=truth)
    assert_allclose([shuffled.estimate, shuffled.stddev], [result.estimate, result.stddev], atol=1e-6)


def test_tracks_that_disagree_are_found_in_any_order():
    shares = []
    for seed in range(5):
        random, truth, tracks = np.random.default_rng(seed), field(seed, 3, (20, 20)), []
        for _ in range(24):
            line = (random.uniform(0, 128, 2) @ [1, 1j]) + np.arange(-150, 150) * 1.3 * np.exp(
                1j * random.uniform(0, np.pi)
            )
            line = line[(np.abs(line.real - 71.5) < 71) & (np.abs(line.imag - 63.5) < 63)]
            values = truth[np.rint(line.imag).astype(int), np.rint(line.real).astype(int)]
            tracks.append(
                np.c_[line.real, line.imag, values + random.normal(0, 0.5) + random.normal(0, 0.05, len(line))]
            )
        result = mstree.grid(*random.permutation(np.vstack(tracks)).T, like=truth)
        assert result.prior.to_dict()["noise_redundancy"] > 5
        shares.append(covered(result, truth + random.normal(0, 0.5, truth.shape), ...))
    assert 0.92 < np.mean(shares) < 0.985


def test_error_bars_between_survey_lines_are_not_too_narrow():
    truth = field(0, 4, (6, 6))
    on_lines = ROW % 9 == 0
    result = mstree.grid(COLUMN[on_lines], ROW[on_lines], truth[on_lines], like=truth)
    assert 0.92 < covered(result, truth, ~on_lines) < 0.999


def test_wild_rows_and_a_row_of_totals_are_named(command):
    truth = field(0, 2)
    rows = np.transpose(stations(500, truth))
    clean = mstree.grid(*rows.T, like=truth)
    rows[[7, 90, 300], 2] = 999
    with pytest.warns(UserWarning, match="cannot explain 3 of"):
        mstree.grid(*rows.T, like=truth)
    result = mstree.grid(*rows.T, like=truth, outliers="drop")
    assert np.flatnonzero(result.outliers).tolist() == [7, 90, 300]
    assert rms(result.estimate - truth) < 1.05 * rms(clean.estimate - truth)

    np.savetxt("p.csv", [*rows, rows.sum(axis=0)], delimiter=",", header="x,y,v", comments="")
    command("grid p.csv o.mha --x x --y y --value v --spacing 1 --outlier-map wild.mha --quantiles 0.025")
    assert command.read("o.mha").shape == command.read("o.q2.5.mha").shape == truth.shape
    assert command.read("wild.mha").sum() == 3


def test_points_in_three_dimensions(command):
    x, y, z = np.random.default_rng(0).uniform(0, 15, (3, 600))
    result = mstree.grid(x, y, np.sin(x / 4) + np.cos(y / 5) * z / 8, z=z, spacing=1, preset="fast")
    depth, down, across = np.meshgrid(*result.coordinates[::-1], indexing="ij")
    assert rms(result.estimate - np.sin(across / 4) - np.cos(down / 5) * depth / 8) < 0.08
    np.savetxt(
        "p.csv", np.c_[x, y, z, np.sin(x / 4) + np.cos(y / 5) * z / 8], delimiter=",", header="x,y,z,v", comments=""
    )
    command("grid p.csv o.mha --x x --y y --z z --value v --spacing 1 --preset fast")
    assert_allclose(command.read("o.mha"), result.estimate, atol=1e-4)


def test_fusion_finds_a_sensors_offset_and_gain():
    truth = field(0, 2)
    cloudy, blocks = (
        np.where(np.hypot(ROW - 60, COLUMN - 70) < 40, np.nan, truth),
        truth.reshape(32, 4, 36, 4).mean((1, 3)),
    )
    plain, shifted = mstree.fuse(cloudy, blocks), mstree.fuse(cloudy, 5 + 1.3 * blocks)
    assert (shifted.coarse[0].offset, shifted.coarse[0].gain) == pytest.approx((5, 1.3))
    assert_allclose(shifted.estimate, plain.estimate, atol=1e-3)
    assert 0.9 < covered(plain, truth, np.isnan(cloudy)) < 0.99
