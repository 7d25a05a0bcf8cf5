"""The spread of small forecasts of counts and amounts, and the quantiles of counts."""

from libc.math cimport NAN, exp, isnan, log
from libc.stdint cimport int64_t

cdef enum:
    # Adding up probabilities from 0 is quickest for a quantile under this.
    LONGEST_WALK = 2000
    # The logarithm of a probability that is still far from underflow.
    LEAST_LOG = -600


def errors_of_like_forecasts(
    const double[::1] observed,
    const int64_t[::1] starts,
    const int64_t[::1] lengths,
    const int64_t[::1] edges,
    const int64_t[::1] seen,
    const double[:, ::1] paths,
    const double[:, ::1] errors,
    const int64_t[::1] rows,
    const int64_t[::1] steps,
    const double[::1] means,
    double[:, ::1] out,
):
    """Sum up what followed the past forecasts that were about as large as each of ``means``.

    ``rows``, ``steps`` (from 0) and the positive ``means`` are (targets,). ``starts`` and
    ``lengths`` (series,) locate the series in ``observed``. ``edges`` and ``seen`` come
    from `choose_origins`; ``paths`` and ``errors`` are (origins, steps), and a NaN error
    is passed over. A forecast weighs by its likeness, from 0 to 1, and by its recency. The
    rows of ``out`` (5, targets) are the sums of the weights, and of the weighted squared
    errors, midpoints of forecast and value, zeros, and values under their forecast.
    """
    cdef Py_ssize_t target, origin, row, step, time
    cdef double mean, past, actual, weight, total, squares, sizes, zeros, lower
    with nogil:
        for target in range(rows.shape[0]):
            row, step, mean = rows[target], steps[target], means[target]
            total = squares = sizes = zeros = lower = 0
            for origin in range(edges[row], edges[row + 1]):
                if isnan(errors[origin, step]):
                    continue
                time, past = seen[origin] + step, max(paths[origin, step], 0)
                actual = observed[starts[row] + time]
                weight = 4 * (past / (past + mean)) * (mean / (past + mean))
                weight *= weight * (time + 1.0) / lengths[row]
                total += weight
                squares += weight * (actual - past) * (actual - past)
                sizes += weight * (actual + past) / 2
                zeros += weight * (actual == 0)
                lower += weight * (actual < past)
            out[0, target], out[1, target] = total, squares
            out[2, target], out[3, target], out[4, target] = sizes, zeros, lower


def count_quantiles(
    const double[::1] means,
    const double[::1] dispersions,
    const double[:, ::1] levels,
    double[:, ::1] out,
):
    """Invert the binomial or the negative binomial distribution; NaN where that is slow.

    ``means`` and ``dispersions``, the variances over the means, are (cells,); no
    dispersion is 1 unless its mean is 0. ``levels`` and ``out`` are (draws, cells).
    """
    cdef Py_ssize_t cell, draw, count
    cdef double mean, excess, at_zero, mass, total
    with nogil:
        for cell in range(means.shape[0]):
            mean, excess = means[cell], dispersions[cell] - 1
            at_zero = 0 if mean == 0 else -mean / excess * log(dispersions[cell])
            at_zero = exp(at_zero) if at_zero > LEAST_LOG else 0
            for draw in range(levels.shape[0]):
                count, mass, total = 0, at_zero, at_zero
                while total < levels[draw, cell] and mass > 0 and count < LONGEST_WALK:
                    mass *= (mean + count * excess) / ((1 + excess) * (count + 1))
                    total += mass
                    count += 1
                out[draw, cell] = count if mass > 0 and total >= levels[draw, cell] else NAN
