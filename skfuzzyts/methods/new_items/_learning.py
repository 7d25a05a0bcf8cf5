"""Learn from a panel's established series the prior of each new one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.signal import lfilter

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core.cleaning._gaps import latest, survey
from skfuzzyts.core.cleaning._value_kind import Tally
from skfuzzyts.methods.new_items._attributes import Expected, expect
from skfuzzyts.methods.new_items._design import (
    Design,
    DriverColumns,
    Surroundings,
    drivers_between,
)
from skfuzzyts.methods.new_items._model import NewItem, Population, lasting, to_scale
from skfuzzyts.methods.rules.design._variables import Encoding

# An established series is read over this many of its longest cycle, within these lengths.
_CYCLES_READ, _LENGTHS_READ = 6, (120, 1100)
# A season is borrowed if a quarter of the established series span it this many times.
_LEAST_CYCLES = (1.0, 1.5)
# Before logs are taken, values are raised by a share of their mean: this many times the
# share of zeros, within bounds.
_SHIFT_PER_ZERO, _SHIFT_BOUNDS = 2.0, (0.05, 1.0)
# Without logs, series share a unit. One that is larger than so many is scaled down to
# that, lest it decide for all.
_MOST_UNITS = 100.0
# The level that effects are measured from follows this share of each surprise.
_SMOOTHING = 0.2
# The level at the cutoff is the mean of so many values.
_LEVEL_VALUES = 12
_ROUNDS = 5
# The covariances between coefficients count half with this many series.
_HALF_TRUST_IN_COVARIANCE = 10
# Errors are a sum of parts that last this many steps, fitted to changes over these lags.
_DURATIONS = np.array([1e-3, 2, 8, 32, 200])
_LAGS = np.array([1, 2, 3, 5, 9, 15, 25, 40])
# No series is taken to be surer than this, on its scale, nor its size of error in logs.
_LEAST_NOISE, _LEAST_NOISE_SPREAD = 1e-3, 0.25
# A series unlike its kind has this many times the panel's covariance, and a trend whose
# spread on its scale is this over the design's `trend_steps`.
_UNLIKE, _UNLIKE_TREND = 2.0, 0.7


class Kin(NamedTuple):
    """Series on one calendar, with their attributes, (attributes, series)."""

    batch: Batch
    groups: Ints


class Findings(NamedTuple):
    """What is known of the established series before they are pooled."""

    attributes: Sequence[str]
    cycles: Sequence[float]
    drivers: Sequence[int]  # Those that their own fits use.
    calendar: Encoding | None


class _Scaled(NamedTuple):
    """An established series' observed values on its scale, with its design."""

    places: Ints
    values: Floats
    columns: Floats


def _shift_share(zero_share: Floats) -> Floats:
    return np.clip(_SHIFT_PER_ZERO * zero_share, *_SHIFT_BOUNDS)


def _surprises(values: Floats) -> Floats:
    """Each row but the first, less a fading mean of those before it."""
    weighted = lfilter(
        [1],
        [1, _SMOOTHING - 1],
        np.column_stack([values, np.ones(len(values))]),
        axis=0,
    )
    return values[1:] - weighted[:-1, :-1] / weighted[:-1, -1:]


def _coefficients(
    series: Sequence[_Scaled], design: Design, groups: Ints, new_groups: Ints
) -> tuple[Floats, Floats, Expected, Floats]:
    """Fit all series by expectation maximisation, each shrunk towards its kind.

    Return their coefficients, the share of each one's values that its fit leaves free,
    what attributes predict, and the covariance around that.
    """
    tables = (_surprises(np.column_stack([one.columns, one.values])) for one in series)
    products = np.array([table.T @ table for table in tables])
    grams = products[:, :-1, :-1]
    moments = products[:, :-1, -1]
    squares = products[:, -1, -1]
    counts = np.array([len(one.values) - 1 for one in series])
    variances = np.maximum(squares / counts, _LEAST_NOISE**2)
    identity = np.eye(len(design.blocks))
    covariance, priors = variances.mean() * identity, np.zeros_like(moments)
    trust = len(series) / (len(series) + _HALF_TRUST_IN_COVARIANCE)
    for _ in range(_ROUNDS):
        precisions = grams / variances[:, None, None]
        doubts = np.linalg.inv(precisions + np.linalg.inv(covariance))
        pulls = (moments - np.einsum("sij,sj->si", grams, priors)) / variances[:, None]
        found = priors + np.einsum("sij,sj->si", doubts, pulls)
        used = np.einsum("sij,sij->s", doubts, precisions)
        free = np.maximum(1 - used / counts, 1 / counts)
        left = squares - np.sum(
            found * (2 * moments - np.einsum("sij,sj->si", grams, found)), axis=1
        )
        variances = np.maximum(left / counts / free, _LEAST_NOISE**2)
        expected = expect(found, design.blocks, groups, new_groups)
        priors = expected.established
        covariance = (found - priors).T @ (found - priors) / (len(series) - 1)
        covariance += doubts.mean(axis=0)
        covariance *= trust + (1 - trust) * identity
    return found, free, expected, covariance


def _changes(places: Ints, residuals: Floats) -> Floats:
    """Half the variance of the changes over each of `_LAGS`, from their mean size."""
    spread = np.full(places[-1] + 1 + _LAGS[-1], np.nan)
    spread[places] = residuals
    sizes = np.abs(spread[places[:, None] + _LAGS] - residuals[:, None])
    counts = np.sum(~np.isnan(sizes), axis=0)
    means = np.nansum(sizes, axis=0) / np.maximum(counts, 1)
    return np.where(counts > 0, np.pi / 4 * means**2, np.nan)


def _errors(changes: Floats) -> tuple[Floats, Floats]:
    """Return each series' size of error, and the pooled variance of each duration."""
    known = ~np.isnan(changes)
    variances = np.nansum(changes, axis=1) / np.maximum(known.sum(axis=1), 1)
    variances = np.maximum(variances, _LEAST_NOISE**2)
    pooled = np.nansum(changes / variances[:, None], axis=0)
    shares = np.zeros(len(_DURATIONS))
    if (usable := pooled > 0).any():
        pooled = pooled[usable] / known.sum(axis=0)[usable]
        parts = (1 - lasting(_LAGS[usable], _DURATIONS)) / pooled[:, None]
        shares = nnls(parts, np.ones(len(pooled)))[0]
    return np.sqrt(variances), shares if shares.any() else np.eye(len(shares))[0]


def _latest(batch: Batch, cycles: Sequence[float]) -> tuple[Batch, list[float]]:
    """The stretch of each series that is read, and the cycles that enough of them span."""
    batch = survey(batch).trimmed
    usual = np.quantile(batch.lengths, 0.75)
    cycles = [
        cycle
        for cycle, least in zip(cycles, _LEAST_CYCLES, strict=False)
        if least * cycle <= min(usual, _LENGTHS_READ[1])
    ]
    count = int(np.clip(_CYCLES_READ * max(cycles, default=0), *_LENGTHS_READ))
    return latest(batch, np.full(len(batch), count)).packed(), cycles


def _given(where: Surroundings, batch: Batch) -> list[Floats]:
    return [
        drivers_between(where.context, batch, row, first, first + length)
        for row, (first, length) in enumerate(
            zip(batch.first, batch.lengths, strict=True)
        )
    ]


def learn_items(
    where: Surroundings,
    established: Kin,
    new: Kin,
    findings: Findings,
    in_logs: bool,
) -> tuple[list[NewItem], Bools]:
    """Return each new series' prior, and whether its kind are counts."""
    batch, cycles = _latest(established.batch, findings.cycles)
    given, tally = _given(where, batch), Tally.of(batch)
    columns = DriverColumns.learn(where.context, findings.drivers, given)
    design = Design.of(cycles, columns, findings.calendar)
    zeros = tally.zeros / tally.observed
    sizes = batch.sums(np.abs(np.nan_to_num(batch.values))) / tally.observed
    sizes = np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=sizes.max() or 1))
    unit = float(np.median(sizes))
    shifts = (
        sizes * _shift_share(zeros)
        if in_logs
        else np.maximum(unit, sizes / _MOST_UNITS)
    )

    series = []
    for row, its in enumerate(map(columns.read, given)):
        values = batch.series(row)
        places, ticks = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
        ticks += batch.first[row]
        standard = np.nan_to_num(columns.standard(its, columns.usual(its)))
        matrix = design.matrix(where, batch, row, ticks, ticks[-1], standard)
        scaled = to_scale(values[places], shifts[row], in_logs)
        series.append(_Scaled(places, scaled, matrix[places]))
    groups = established.groups, new.groups
    found, free, effects, covariance = _coefficients(series, design, *groups)
    residuals = [
        one.values - one.columns @ its for one, its in zip(series, found, strict=True)
    ]
    changes = [
        _changes(one.places, its) for one, its in zip(series, residuals, strict=True)
    ]
    noises, shares = _errors(np.array(changes) / free[:, None])
    is_counts = (tally.whole == tally.observed) & (2 * tally.small >= tally.observed)
    levels = [its[-_LEVEL_VALUES:].mean() for its in residuals]
    traits = np.column_stack([levels, np.log(noises), np.log(sizes), zeros, is_counts])
    expected = expect(traits, np.arange(traits.shape[1]), *groups)
    # With few series, their mean is in doubt too.
    spreads = np.sum((traits - expected.established) ** 2, axis=0) / (len(batch) - 2)
    spreads = spreads + expected.doubt

    signs = np.zeros(len(design.blocks))
    signs[design.driver_columns] = [
        where.context.directions.get(number, 0) for number in columns.numbers.tolist()
    ]
    unlike = _UNLIKE * (covariance + found.T @ found / len(found))
    unlike[0, 0] += _UNLIKE_TREND**2
    # An effect whose direction was stated stays as borrowed, lest a few values turn it.
    is_free = signs == 0
    covariances = np.array([covariance, unlike]) * np.outer(is_free, is_free)
    coefficients = np.where(effects.new * signs < 0, 0, effects.new)
    telling = effects.gains.sum(axis=1) + expected.gains[:, 0]
    names = [
        findings.attributes[n]
        for n in np.argsort(-telling, kind="stable")
        if telling[n] > 0
    ]
    population = Population(
        design, in_logs, len(batch), names, _DURATIONS, shares, covariances
    )

    items, own = [], Tally.of(new.batch)
    for row, its in enumerate(map(columns.read, _given(where, new.batch))):
        level, log_noise, log_size, zero_share, _ = expected.new[row]
        zero_share = np.clip(zero_share, 0, 1)
        # Zeros say little of a series' size, so its kind's counts as far as they are usual.
        total = np.nansum(np.abs(new.batch.series(row)))
        borrowed = zero_share if total else 1
        size = (total + borrowed * np.exp(log_size)) / (own.observed[row] + borrowed)
        items.append(
            NewItem(
                population,
                int(new.batch.first[row] + new.batch.lengths[row] - 1),
                float(size * _shift_share(zero_share)) if in_logs else unit,
                columns.usual(its),
                float(level),
                float(spreads[row, 0]),
                coefficients[row],
                effects.doubt[row] * is_free,
                float(np.exp(log_noise)),
                float(np.hypot(np.sqrt(spreads[row, 1]), _LEAST_NOISE_SPREAD)),
                float(zero_share),
            )
        )
    return items, (expected.new[:, -1] > 0.5) & (own.whole == own.observed)
