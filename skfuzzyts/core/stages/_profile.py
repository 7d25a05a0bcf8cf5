"""Estimate the repeating pattern of one cycle, and keep only what stands out of the noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._weights import soft_choice
from skfuzzyts.core.stages import _profile_kernel
from skfuzzyts.core.stages._gaps import bridged

# How much a cycle counts relative to the one after it.
_DECAYS = np.array([0.5, 0.7, 0.85, 1.0])
# A band of harmonics is dropped until its power is this many times the noise's.
_NOISE_MARGIN = 1.5
# Ratio between the centres of neighbouring bands.
_BAND_SPACING = 4.0
# Each value counts as this much evidence in the choice of the decay.
_EVIDENCE = 0.25


class Profile(NamedTuple):
    """Per series: the pattern, and how well it is known."""

    pattern: Floats  # (series, phases), with mean 0.
    p_value: Floats  # Of there being no pattern.
    deviation: Floats  # Mean distance of a detrended value from its phase's mean.
    leverage: Floats  # Share of a value's own noise that went into its pattern.


def phases_of(ticks: Ints, cycle: Floats | float) -> Ints:
    """Place ticks in the ``round(cycle)`` phases of a cycle that need not be whole."""
    return (np.mod(ticks, cycle) * np.round(cycle) / cycle).astype(np.int64)


def estimate_profile(batch: Batch, cycle: float, inner: float = 0) -> Profile:
    """Estimate the pattern of packed, trimmed series that span two cycles or more.

    Whatever repeats with the shorter cycle ``inner`` is left to that one's pattern.
    """
    bands = _bands(round(cycle), cycle / inner if inner else np.inf)
    phases = phases_of(ranges(batch.first, batch.lengths), cycle)
    cells = batch.owners * round(cycle) + phases
    profile = _estimate(batch, bridged(batch), round(cycle), phases, cells, bands)
    # A straight line across a gap cuts through the season and bends the trend, so
    # bridge again, along the pattern found so far.
    gaps = np.isnan(batch.values)
    for _ in range(2 if gaps.any() else 0):
        season = profile.pattern.ravel()[cells]
        filled = bridged(batch.with_values(batch.values - season)).values + season
        whole = batch.with_values(np.where(gaps, filled, batch.values))
        profile = _estimate(batch, whole, round(cycle), phases, cells, bands)
    return profile


def _estimate(
    batch: Batch, whole: Batch, period: int, phases: Ints, cells: Ints, bands: Floats
) -> Profile:
    trend = np.empty_like(batch.values)
    start = batch.values[batch.starts][batch.owners]  # Keeps running sums small.
    _profile_kernel.moving_average(
        whole.values - start, batch.starts, batch.stops, period, trend
    )
    detrended = batch.values - start - trend
    observed = ~np.isnan(detrended)
    counts = batch.sums(observed.astype(np.float64))

    def average(decays: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each phase's mean, its variance in units of noise, and the forecast loss."""
        means, totals, squares = np.zeros((3, len(batch), period))
        surprise = np.zeros(len(batch))
        _profile_kernel.phase_means(
            detrended,
            phases,
            batch.starts,
            batch.stops,
            decays,
            means,
            totals,
            squares,
            surprise,
        )
        variance = np.divide(
            squares, totals**2, out=np.ones_like(squares), where=totals > 0
        )
        return means, variance.mean(axis=1), surprise

    def deviations(means: Floats) -> Floats:
        return np.where(observed, detrended - means.ravel()[cells], 0)

    trials = [average(np.full(len(batch), decay)) for decay in _DECAYS]
    plain_means, plain_variance, _ = trials[-1]
    noise = deviations(plain_means)
    rounding = 1e-13 * np.maximum.reduceat(np.abs(whole.values), batch.starts)
    deviation = batch.sums(np.abs(noise)) / counts + rounding
    losses = (
        np.stack([trial[2] for trial in trials], axis=1) + (rounding * counts)[:, None]
    )
    decay = (soft_choice(losses, _EVIDENCE * counts) * _DECAYS).sum(axis=1)

    means, variance, _ = average(decay)

    spectrum = _noise_spectrum(
        batch, noise, counts * (1 - plain_variance), period, rounding
    )
    plain_ratios = _band_ratios(plain_means, spectrum * plain_variance[:, None], bands)
    freedom = 2 * bands.sum(axis=1)
    repeats = np.maximum(1 / plain_variance - 1, 1e-9)[:, None]
    p_value = fdtrc(freedom, freedom * repeats, plain_ratios).min(axis=1) * len(bands)

    ratios = _band_ratios(means, spectrum * variance[:, None], bands)
    kept = 1 - _NOISE_MARGIN / np.maximum(ratios, _NOISE_MARGIN)
    gains = sum(kept[:, [number]] * band for number, band in enumerate(bands))
    harmonics = np.fft.rfft(means) * np.pad(gains, ((0, 0), (1, 0)))
    return Profile(
        np.fft.irfft(harmonics, period),
        p_value,
        deviation,
        variance * np.mean(gains, axis=1),
    )


def _noise_spectrum(
    batch: Batch, noise: Floats, freedom: Floats, period: int, rounding: Floats
) -> Floats:
    """Power of the noise at each harmonic, if it is first-order autoregressive."""
    total = batch.sums(noise**2)
    products = noise * np.roll(noise, 1)
    products[batch.starts] = 0
    rho = np.clip(batch.sums(products) / np.where(total > 0, total, 1), 0, 0.999)[
        :, None
    ]
    cosines = np.cos(2 * np.pi * np.arange(1, period // 2 + 1) / period)
    variance = total / np.maximum(freedom, 1) + rounding**2
    return variance[:, None] * (1 - rho**2) / (1 - 2 * rho * cosines + rho**2)


def _bands(period: int, skipped: float) -> Floats:
    """A triangular fuzzy partition of the harmonics on a log scale, (bands, harmonics).

    Multiples of the harmonic ``skipped`` belong to no band.
    """
    harmonics = np.arange(1, period // 2 + 1)
    position = np.log(harmonics) / np.log(_BAND_SPACING)
    count = round(position[-1]) + 1
    distance = np.abs(np.minimum(position, count - 1) - np.arange(count)[:, None])
    return np.maximum(1 - distance, 0) * (harmonics % skipped != 0)


def _band_ratios(means: Floats, noise_power: Floats, bands: Floats) -> Floats:
    """The F-transform of the harmonics' power over the noise's, (series, bands)."""
    power = np.abs(np.fft.rfft(means)[:, 1:]) ** 2 / means.shape[1]
    ratio = np.divide(
        power, noise_power, out=np.zeros_like(power), where=noise_power > 0
    )
    return np.stack([(ratio * band).sum(axis=1) / band.sum() for band in bands], axis=1)
