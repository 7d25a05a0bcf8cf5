"""The passes over a batch that estimate a seasonal profile.

``values`` is (places,), and ``starts`` and ``stops`` are (series,), as in a batch.
"""

from libc.math cimport fabs, isnan, log, sqrt
from libc.stdint cimport int64_t


cdef void extend(
    double* trend, Py_ssize_t edge, Py_ssize_t way, Py_ssize_t half, Py_ssize_t inner
) noexcept nogil:
    """Carry the trend on from `edge`, at the gentler of its local and overall slopes."""
    cdef Py_ssize_t j, near = min(half, inner)
    cdef double local, overall, slope = 0
    if inner > 0:
        local = (trend[edge] - trend[edge - way * near]) / near
        overall = (trend[edge] - trend[edge - way * inner]) / inner
        slope = max(min(local, overall), min(max(local, overall), 0))
    for j in range(1, half + 1):
        trend[edge + way * j] = trend[edge] + slope * j


def moving_average(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    Py_ssize_t period,
    double[::1] trend,
):
    """Fill ``trend`` (places,) with the centred mean over ``period``, extended to the ends."""
    cdef Py_ssize_t row, t, first, last, half = period // 2
    cdef double total, base, ends, trim = 0.5 if period % 2 == 0 else 0
    with nogil:
        for row in range(starts.shape[0]):
            first, last = starts[row] + half, stops[row] - half - 1
            total, base = 0, values[starts[row]]  # The base keeps the sums small.
            for t in range(first - half, first + half):
                total += values[t] - base
            for t in range(first, last + 1):
                total += values[t + half] - base
                ends = (values[t - half] - base) + (values[t + half] - base)
                trend[t] = base + (total - trim * ends) / period
                total -= values[t - half] - base
            extend(&trend[0], first, -1, half, last - first)
            extend(&trend[0], last, 1, half, last - first)


def phase_means(
    const double[::1] values,
    const double[::1] weights,
    const int64_t[::1] phases,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[:, ::1] decays,
    double[:, :, ::1] means,
    double[:, :, ::1] totals,
    double[:, :, ::1] squares,
    double[:, ::1] surprise,
):
    """Average each phase's values once for each of the ``decays`` (series, k) per cycle.

    ``phases`` is (places,), and so is ``weights``, unless it is None. ``means``, ``totals``
    of the weights and the variance of those sums, ``squares``, are (series, phases, k) and
    start at 0. ``surprise`` (series, k) sums how far each value was from its phase's mean
    so far: absolute errors without weights, squared ones with them.
    """
    cdef Py_ssize_t row, t, phase, k
    cdef double error, decay, total, weight = 1
    cdef bint weighted = weights is not None
    with nogil:
        for row in range(starts.shape[0]):
            for t in range(starts[row], stops[row]):
                if isnan(values[t]):
                    continue
                phase = phases[t]
                if weighted:
                    weight = weights[t]
                for k in range(decays.shape[1]):
                    decay, total = decays[row, k], totals[row, phase, k]
                    error = values[t] - means[row, phase, k]
                    if total > 0:
                        surprise[row, k] += weight * error * error if weighted else fabs(error)
                    total = total * decay + weight
                    totals[row, phase, k] = total
                    squares[row, phase, k] = squares[row, phase, k] * decay * decay + weight
                    means[row, phase, k] += weight * error / total


def noise_sums(
    const double[::1] values,
    const double[::1] weights,
    const int64_t[::1] phases,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[:, ::1] means,
    double[:, ::1] out,
):
    """Sum up the noise, the distance of each value from ``means`` (series, phases).

    ``out`` (4, series) gets the count, and the sums of sizes, squares and products of
    neighbours. ``weights`` and ``phases`` are as in `phase_means`.
    """
    cdef Py_ssize_t row, t
    cdef double count, sizes, squares, products, noise, before
    cdef bint weighted = weights is not None
    with nogil:
        for row in range(starts.shape[0]):
            count = sizes = squares = products = noise = 0
            for t in range(starts[row], stops[row]):
                before, noise = noise, 0
                if not isnan(values[t]):
                    noise = values[t] - means[row, phases[t]]
                    if weighted:
                        noise *= sqrt(weights[t])
                    count += 1
                    sizes += fabs(noise)
                    squares += noise * noise
                    products += noise * before
            out[0, row], out[1, row] = count, sizes
            out[2, row], out[3, row] = squares, products


cdef double whiten(
    const double* y, Py_ssize_t n, double rounding, double* out
) noexcept nogil:
    """Put ``n - 1`` values without a line and first-order autocorrelation into ``out``.

    Return their sum of squares, or 0 if it is within ``rounding`` of the values' size.
    """
    cdef Py_ssize_t t
    cdef double mean = 0, slope = 0, lagged = 0, total = 0, before = 0
    cdef double rho, middle = (n - 1) / 2.0
    for t in range(n):
        mean += y[t] - y[0]
        slope += (t - middle) * (y[t] - y[0])
    mean, slope = mean / n, slope / (n * (n * <double>n - 1) / 12)
    for t in range(n):
        out[t] = y[t] - y[0] - mean - slope * (t - middle)
        total += out[t] * out[t]
        lagged += out[t] * before
        before = out[t]
    if total <= rounding * rounding * n * (y[0] * y[0] + mean * mean):
        return 0
    rho, mean, total = max(lagged / total, 0), 0, 0
    for t in range(n - 1):
        out[t] = out[t + 1] - rho * out[t]
        mean += out[t]
    mean /= n - 1
    for t in range(n - 1):
        out[t] -= mean
        total += out[t] * out[t]
    return total


cdef double explained(
    const double* white, Py_ssize_t n, Py_ssize_t period, double* sums
) noexcept nogil:
    """The sum of squares of ``n`` values that their phase means account for."""
    cdef Py_ssize_t phase, t = period, cycles = 1
    cdef double fuller = 0, others = 0, total
    for phase in range(period):
        sums[phase] = white[phase]
    while t + period <= n:
        for phase in range(period):
            sums[phase] += white[t + phase]
        t += period
        cycles += 1
    for phase in range(n - t):
        total = sums[phase] + white[t + phase]
        fuller += total * total
    for phase in range(n - t, period):
        others += sums[phase] * sums[phase]
    return fuller / (cycles + 1) + others / cycles


# A perfect fit counts as leaving this share of the variation, so that the shortest of the
# periods that fit perfectly wins.
cdef double LEAST_LEFT = 1e-9


def period_evidence(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] bases,
    double rounding,
    double[::1] white,
    double[::1] sums,
    int64_t[::1] periods,
    double[::1] evidence,
):
    """Find the multiple of ``bases`` whose phase means add most to those of the base.

    ``bases``, ``periods`` and ``evidence`` are (series,). The last two change only where
    a period beats the ``evidence`` given. ``white`` is scratch for one series, and
    ``sums`` for the longest period to try. A period must repeat three times.
    """
    cdef Py_ssize_t row, n, period, base, longest
    cdef double total, left, base_left, ratio, free, score, spare
    with nogil:
        for row in range(starts.shape[0]):
            n, base = stops[row] - starts[row] - 1, bases[row]
            period, longest = 2 * base, min(sums.shape[0], (n + 1) // 3)
            if period > longest:
                continue
            total = base_left = whiten(&values[starts[row]], n + 1, rounding, &white[0])
            if total == 0:
                continue
            if base > 1:
                base_left -= explained(&white[0], n, base, &sums[0])
                base_left = max(base_left, LEAST_LEFT * total)
            while period <= longest:
                left = total - explained(&white[0], n, period, &sums[0])
                left = max(left, LEAST_LEFT * total)
                free, spare = period - base, n - 1 - (period + base) / 2.0
                # Bounds on both logarithms rule most periods out without taking them.
                ratio = spare * (base_left / left - 1) / free
                if ratio > 1 and free * (ratio - 1) * (ratio - 1) > 4 * evidence[row]:
                    # Minus the log of Chernoff's bound on the likelihood ratio's p-value.
                    ratio = spare * log(base_left / left) / free
                    score = free * (ratio - 1 - log(ratio)) / 2 if ratio > 1 else 0
                    if score > evidence[row]:
                        periods[row], evidence[row] = period, score
                period += base
