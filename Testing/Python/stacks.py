"""Stacks for the tests."""

import numpy as np


def field(random, shape, reach):
    """Of variance 1, with a correlation that fades over so many pixels."""
    squares = np.add.outer(*((2 * np.pi * np.fft.fftfreq(2 * size)) ** 2 for size in shape))
    gains = 1 / (squares + reach**-2)
    wide = np.fft.ifft2(np.fft.fft2(random.normal(size=gains.shape)) * gains / rms(gains)).real
    return wide[: shape[0], : shape[1]]


def cloudy_days(count, shape, seed=0):
    """Rough ground that stays, smooth weather that fades, and noise; and the same under clouds."""
    random = np.random.default_rng(seed)
    ground, weather = field(random, shape, 1), [field(random, shape, 8)]
    while len(weather) < count:
        weather.append(0.8 * weather[-1] + 0.6 * field(random, shape, 8))
    truth = ground + 0.3 * np.array(weather) + random.normal(0, 0.05, (count, *shape))
    clouds = np.array([field(random, shape, 3) for _ in range(count)])
    return truth, np.where(clouds > np.quantile(clouds, 0.75, axis=(1, 2), keepdims=True), np.nan, truth)


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def coverage(ratios):
    return float(np.mean(np.abs(ratios) < 1.96))
