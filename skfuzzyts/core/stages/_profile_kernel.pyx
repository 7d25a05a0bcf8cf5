"""The passes over a batch that estimate a seasonal profile."""

from libc.math cimport fabs, isnan, log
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
    cdef Py_ssize_t row, t, first, last, half = period // 2
    cdef double total, trim = 0.5 if period % 2 == 0 else 0
    with nogil:
        for row in range(starts.shape[0]):
            first, last = starts[row] + half, stops[row] - half - 1
            total = 0
            for t in range(first - half, first + half):
                total += values[t]
            for t in range(first, last + 1):
                total += values[t + half]
                trend[t] = (total - trim * (values[t - half] + values[t + half])) / period
                total -= values[t - half]
            extend(&trend[0], first, -1, half, last - first)
            extend(&trend[0], last, 1, half, last - first)


def phase_means(
    const double[::1] values,
    const int64_t[::1] phases,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const double[::1] decays,
    double[:, ::1] means,
    double[:, ::1] totals,
    double[:, ::1] squares,
    double[::1] surprise,
):
    cdef Py_ssize_t row, t, phase
    cdef double error, decay
    with nogil:
        for row in range(starts.shape[0]):
            decay = decays[row]
            for t in range(starts[row], stops[row]):
                if isnan(values[t]):
                    continue
                phase = phases[t]
                error = values[t] - means[row, phase]
                if totals[row, phase] > 0:
                    surprise[row] += fabs(error)
                totals[row, phase] = totals[row, phase] * decay + 1
                squares[row, phase] = squares[row, phase] * decay * decay + 1
                means[row, phase] += error / totals[row, phase]


cdef double whiten(const double* y, Py_ssize_t n, double* out) noexcept nogil:
    """Remove a line and first-order autocorrelation; return what variation is left."""
    cdef Py_ssize_t t
    cdef double mean = 0, slope = 0, lagged = 0, total = 0, rho, middle = (n - 1) / 2.0
    for t in range(n):
        mean += (y[t] - y[0]) / n
    for t in range(n):
        slope += (t - middle) * (y[t] - y[0] - mean) / (n * (n * <double>n - 1) / 12)
    for t in range(n):
        out[t] = y[t] - y[0] - mean - slope * (t - middle)
        total += out[t] * out[t]
        lagged += out[t] * out[t - 1] if t else 0
    if total <= 1e-24 * n * (y[0] * y[0] + mean * mean):
        return 0
    rho, mean, total = lagged / total, 0, 0
    for t in range(n - 1):
        out[t] = out[t + 1] - max(rho, 0) * out[t]
        mean += out[t] / (n - 1)
    for t in range(n - 1):
        out[t] -= mean
        total += out[t] * out[t]
    return total


def period_evidence(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] bases,
    Py_ssize_t longest,
    double[::1] white,
    double[::1] sums,
    int64_t[::1] periods,
    double[::1] evidence,
):
    cdef Py_ssize_t row, n, period, base, phase, t, cycle
    cdef double total, left, base_left, ratio, free, score
    with nogil:
        for row in range(starts.shape[0]):
            n, base = stops[row] - starts[row] - 1, bases[row]
            total = base_left = whiten(&values[starts[row]], n + 1, &white[0])
            period = base
            while total > 0 and period <= min(longest, (n + 1) // 3):
                for phase in range(period):
                    sums[phase] = 0
                for cycle in range((n + period - 1) // period):
                    t = cycle * period
                    for phase in range(min(period, n - t)):
                        sums[phase] += white[t + phase]
                left = total
                for phase in range(period):
                    left -= sums[phase] * sums[phase] / (n // period + (phase < n % period))
                left = max(left, 1e-9 * total)
                if period == base:
                    base_left = left
                else:
                    # Minus the log of Chernoff's bound on the likelihood ratio's p-value.
                    free = period - base
                    ratio = (n - 1 - (period + base) / 2.0) * log(base_left / left) / free
                    score = free * (ratio - 1 - log(ratio)) / 2 if ratio > 1 else 0
                    if score > evidence[row]:
                        periods[row], evidence[row] = period, score
                period += base
