"""Estimate the repeating pattern of one cycle, and keep only what stands out of the noise."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._statistics import SUMMED_ROUNDING, rounding, soft_choice
from skfuzzyts.core.cleaning._gaps import bridged
from skfuzzyts.core.seasons import _profile_kernel

# How much a cycle counts relative to the one after it.
_DECAYS = np.array([0.5, 0.7, 0.85, 1.0])
# A band of harmonics is dropped until its power is this many times the noise's.
_NOISE_MARGIN = 1.5
# Ratio between the centres of neighbouring bands.
_BAND_SPACING = 4.0
# Each value counts as this much evidence in the choice of the decay.
_EVIDENCE = 0.25
# Noise with an autocorrelation of 1 would have no power at any harmonic.
_LARGEST_AUTOCORRELATION = 0.999
# Keeps degrees of freedom positive.
_TINY = 1e-9
# How often gaps are filled again from the pattern found so far.
REFILLS = 2


class Profile(NamedTuple):
    """Per series: the pattern, and how well it is known."""

    pattern: Floats  # (series, phases)
    p_value: Floats  # Of there being no pattern.
    deviation: Floats  # Mean distance of a detrended value from its phase's mean.
    leverage: Floats  # Share of a value's own noise that went into its pattern.


class CycleLayout(NamedTuple):
    """The cycle to estimate, for packed, trimmed series that span it twice or more."""

    period: int
    phases: Ints  # Of each value.
    # Multiples of this harmonic repeat with a shorter cycle, and are left to that one.
    skipped: float


def additive_profile(batch: Batch, cycle: CycleLayout) -> Profile:
    """Estimate offsets with mean 0."""

    def estimate(whole: Batch) -> Profile:
        detrended = batch.with_values(batch.values - trend_of(whole, cycle.period))
        return shrunk_profile(detrended, None, cycle, rounding(whole, SUMMED_ROUNDING))[
            0
        ]

    profile = estimate(bridged(batch))
    # A straight line across a gap cuts through the season and bends the trend, so
    # bridge again, along the pattern found so far.
    gaps = np.isnan(batch.values)
    for _ in range(REFILLS if gaps.any() else 0):
        season = profile.pattern[batch.owners, cycle.phases]
        filled = bridged(batch.with_values(batch.values - season)).values + season
        profile = estimate(batch.with_values(np.where(gaps, filled, batch.values)))
    return profile


def trend_of(whole: Batch, period: int) -> Floats:
    """The centred moving average over one cycle of series without gaps."""
    trend = np.empty_like(whole.values)
    _profile_kernel.moving_average(
        whole.values, whole.starts, whole.stops, period, trend
    )
    return trend


def shrunk_profile(
    detrended: Batch, weights: Floats | None, cycle: CycleLayout, tolerance: Floats
) -> tuple[Profile, Floats]:
    """Return the profile of detrended values, and the plain mean of each phase.

    ``weights`` are inverse variances, and ``tolerance`` is the size of rounding errors.
    """
    period, n_series = cycle.period, len(detrended)
    data = detrended.values, weights, cycle.phases, detrended.starts, detrended.stops

    def average(decays: Floats) -> tuple[Floats, Floats, Floats]:
        """The last decay's phase means and their variance in units of noise; all losses."""
        means, totals, squares = np.zeros((3, n_series, period, decays.shape[1]))
        surprise = np.zeros(decays.shape)
        _profile_kernel.phase_means(*data, decays, means, totals, squares, surprise)
        totals = totals[..., -1]
        variance = np.zeros(totals.shape)  # An empty phase has no noise.
        np.divide(squares[..., -1], totals**2, out=variance, where=totals > 0)
        losses = surprise if weights is None else np.sqrt(surprise)
        return np.ascontiguousarray(means[..., -1]), variance.mean(axis=1), losses

    plain_means, plain_variance, losses = average(np.tile(_DECAYS, (n_series, 1)))
    sums = np.empty((4, n_series))
    _profile_kernel.noise_sums(*data, plain_means, sums)
    counts, sizes, squares, products = np.maximum(sums, [[1], [0], [0], [0]])
    shares = soft_choice(losses + (tolerance * counts)[:, None], _EVIDENCE * counts)
    means, variance, _ = average((shares * _DECAYS).sum(axis=1, keepdims=True))

    # The share of the values that the means use up; weights do not change it.
    used = plain_variance
    if weights is not None:
        used = np.minimum(np.count_nonzero(plain_means, axis=1) / counts, 1)
    noise = squares / np.maximum(counts * (1 - used), 1) + tolerance**2
    rho = products / np.where(squares > 0, squares, 1)
    spectrum = noise[:, None] * _relative_power(rho, period)

    bands = _bands(period, cycle.skipped)
    plain_ratios = _band_ratios(
        np.fft.rfft(plain_means), period * spectrum * plain_variance[:, None], bands
    )
    freedom = 2 * bands.sum(axis=1)
    repeats = np.maximum(1 / np.maximum(used, _TINY) - 1, _TINY)[:, None]
    p_value = fdtrc(freedom, freedom * repeats, plain_ratios).min(axis=1) * len(bands)

    harmonics = np.fft.rfft(means)
    ratios = _band_ratios(harmonics, period * spectrum * variance[:, None], bands)
    kept = 1 - _NOISE_MARGIN / np.maximum(ratios, _NOISE_MARGIN)
    gains = (kept[:, :, None] * bands).sum(axis=1)
    harmonics[:, 0] = 0
    harmonics[:, 1:] *= gains
    leverage = (variance if weights is None else used) * gains.mean(axis=1)
    pattern = np.fft.irfft(harmonics, period)
    return Profile(pattern, p_value, sizes / counts + tolerance, leverage), plain_means


def _relative_power(rho: Floats, period: int) -> Floats:
    """Power at each harmonic of first-order autoregressive noise with variance 1."""
    rho = np.minimum(rho, _LARGEST_AUTOCORRELATION)[:, None]
    cosines = np.cos(2 * np.pi * np.arange(1, period // 2 + 1) / period)
    return (1 - rho**2) / (1 - 2 * rho * cosines + rho**2)


@lru_cache(maxsize=64)
def _bands(period: int, skipped: float) -> Floats:
    """A triangular fuzzy partition of the harmonics on a log scale, (bands, harmonics).

    Multiples of the harmonic ``skipped`` belong to no band.
    """
    harmonics = np.arange(1, period // 2 + 1)
    position = np.log(harmonics) / np.log(_BAND_SPACING)
    count = round(position[-1]) + 1
    distance = np.abs(np.minimum(position, count - 1) - np.arange(count)[:, None])
    return np.maximum(1 - distance, 0) * (harmonics % skipped != 0)


def _band_ratios(
    harmonics: NDArray[np.complex128], noise_power: Floats, bands: Floats
) -> Floats:
    """The F-transform of the harmonics' power over the noise's, (series, bands)."""
    power = np.abs(harmonics[:, 1:]) ** 2
    ratio = np.divide(
        power, noise_power, out=np.zeros_like(power), where=noise_power > 0
    )
    return (ratio[:, None] * bands).sum(axis=2) / bands.sum(axis=1)
