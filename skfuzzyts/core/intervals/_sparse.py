"""Give counts, and amounts that are often zero, their own families of distribution."""

from __future__ import annotations

from operator import itemgetter

import numpy as np
from scipy.special import ndtri

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._kind import CONTINUOUS, COUNTS, INTERMITTENT
from skfuzzyts.core._run import Run
from skfuzzyts.core._targets import Targets
from skfuzzyts.core.intervals import _count_kernel
from skfuzzyts.core.intervals._distributions import MixedKinds, SplitT
from skfuzzyts.core.intervals._errors import PastErrors
from skfuzzyts.core.intervals._split_distributions import StudentHalf
from skfuzzyts.core.intervals._tuning import Tuning


def with_kinds(
    distribution: SplitT,
    past: Run,
    errors: PastErrors,
    targets: Targets,
    widest: Floats,
    tuning: Tuning,
) -> SplitT:
    """Give each forecast, the centre of ``distribution``, the family of its series.

    A decile should lie no further than ``widest`` from it.
    """
    if np.all(past.kind.family == CONTINUOUS):
        return distribution
    # An update may have brought negative values.
    kinds = np.where(distribution.floor == 0, _kinds(past)[targets.rows], CONTINUOUS)
    means = distribution.centre
    reach = StudentHalf(distribution.df).reach(tuning.matched_coverage)
    scales = (distribution.left + distribution.right) / 2 * reach
    scales /= StudentHalf(tuning.usual_df).reach(tuning.matched_coverage)
    variances, zeros = tuning.variance_per_scale * scales**2, np.zeros_like(means)

    is_near = past.kind.zero_share[targets.rows] > 0
    is_near |= (kinds == INTERMITTENT) | (
        means**2 < tuning.far_from_zero**2 * variances
    )
    near = np.flatnonzero(is_near & (kinds != CONTINUOUS) & (means > 0))
    mean = means[near]
    dispersion, zero, lower = _like_forecasts(
        past, errors, targets.rows[near], targets.ahead[near], mean, tuning
    )
    lengths = errors.series.lengths[targets.rows[near]]
    sparse = mean * (dispersion + mean * tuning.mean_doubt / lengths)
    # Absolute errors say little about the variance of a value that is mostly 0, and
    # squared ones are the noisier guide elsewhere. Either may be far off, so mix logs.
    share = dispersion**2 / (dispersion**2 + mean**2)
    variance = sparse**share * variances[near] ** (1 - share)
    largest = (widest[near] / ndtri(0.9)) ** 2
    variance = np.minimum(variance, largest)
    is_count = kinds[near] == COUNTS
    extra = is_count * _extra_zeros(mean, dispersion, zero, tuning)
    # The more zeros there are, the larger the other values must be.
    extra = np.minimum(extra, 1 - mean / (mean + widest[near]))
    # With extra zeros, the other values vary at least as Poisson's do.
    inflated = mean * np.maximum(
        np.minimum(dispersion, largest / mean), 1 + mean * extra / (1 - extra)
    )
    variances[near] = np.where(extra > 0, inflated, variance)
    most = tuning.most_from_zeros * variance / (variance + mean**2)
    zeros[near] = np.where(is_count, extra, np.minimum(zero, most))
    variances[means == 0] = 0
    # A binomial rules out large counts, so counts must be plainly steadier than Poisson's.
    chance = tuning.steadiness_doubt * np.sqrt(2 / errors.series.lengths)[targets.rows]
    is_poisson = (kinds == COUNTS) & (variances > means * np.maximum(1 - chance, 1 / 2))
    variances = np.where(is_poisson, np.maximum(variances, means), variances)
    # Where the forecast is a fair median and the floor already gives the zeros, as for wind
    # power, Student's t is better: it can lean either way.
    floored = (
        distribution.rearranged(itemgetter(near)).margins().cdf(np.zeros(len(near)))
    )
    is_even = (lower < tuning.even_share) & (zero < floored + tuning.rare_zeros)
    kinds[near[is_even & (kinds[near] == INTERMITTENT)]] = CONTINUOUS
    if not kinds.any():
        return distribution
    return MixedKinds(
        **vars(distribution), kind=kinds.astype(float), variance=variances, zero=zeros
    )


def _extra_zeros(
    means: Floats, dispersions: Floats, zeros: Floats, tuning: Tuning
) -> Floats:
    """The chance of 0, where counts are large when there are any and 0 needs its own."""
    excess = np.maximum(dispersions - 1, tuning.least_excess)
    explained = np.exp(-means * np.log1p(excess) / excess)
    is_bulk = (means > tuning.bulk_size * (1 - zeros)) & (zeros < 1)
    return zeros * (is_bulk & (zeros > explained + tuning.rare_zeros))


def _kinds(run: Run) -> Ints:
    """The kinds that the fit found, unless an update has brought fractions."""
    kinds, observed = run.kind.family, run.measured
    is_fraction = np.floor(observed.values) < observed.values
    ended = (kinds == COUNTS) & np.logical_or.reduceat(is_fraction, observed.starts)
    has_zeros = np.logical_or.reduceat(observed.values == 0, observed.starts)
    return np.where(ended, np.where(has_zeros, INTERMITTENT, CONTINUOUS), kinds)


def _usual(run: Run) -> tuple[Floats, Floats]:
    """Each history's variance over its mean, and its share of zeros."""
    adjusted = run.adjusted
    shifts = (_aligned_starts(run.observed, adjusted) - adjusted.starts)[
        adjusted.owners
    ]
    kept = ~np.isnan(adjusted.values)
    values = np.where(kept, run.observed.values[np.arange(len(kept)) + shifts], 0)
    count, total = adjusted.sums(kept.astype(float)), adjusted.sums(values)
    squares = adjusted.sums(kept * (values - (total / count)[adjusted.owners]) ** 2)
    zeros = adjusted.sums((kept & (values == 0)).astype(float))
    return squares / np.where(total > 0, total, 1), zeros / count


def _aligned_starts(observed: Batch, adjusted: Batch) -> Ints:
    """Where in ``observed`` each series of ``adjusted`` starts."""
    return observed.starts + adjusted.first - observed.first


def _like_forecasts(
    run: Run, past: PastErrors, rows: Ints, ahead: Ints, means: Floats, tuning: Tuning
) -> tuple[Floats, Floats, Floats]:
    """Say what followed forecasts like ``means``.

    Returns the variance over the mean, the chance of 0, and that of a lower value.
    """
    lengths = past.series.lengths
    # Steps beyond a third of the history have too few errors of their own.
    steps = np.minimum(ahead, np.maximum(lengths[rows] // 3, 1)) - 1
    sums = np.empty((5, len(rows)))
    _count_kernel.errors_of_like_forecasts(
        run.observed.values,
        _aligned_starts(run.observed, past.series),
        lengths,
        past.edges,
        past.seen,
        past.paths,
        past.errors,
        rows,
        steps,
        means,
        sums,
    )
    weight, squares, sizes, zeros, lower = sums
    dispersion, zero = (part[rows] for part in _usual(run))
    trust = weight / (weight + tuning.dispersion_strength)
    own = np.divide(squares, sizes, out=dispersion.copy(), where=sizes > 0)
    # In logs, since a strong season makes the history's dispersion far too large.
    dispersion = dispersion ** (1 - trust) * own**trust
    # The history's share of zeros counts as one forecast: its zeros may all be nights.
    zero = (zeros + zero) / (weight + 1)
    # Until they show otherwise, values fall short of a forecast of their mean.
    return dispersion, zero, 1 - trust + lower / (weight + tuning.dispersion_strength)
