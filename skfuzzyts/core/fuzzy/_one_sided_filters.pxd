"""One-sided filters over one series ``y``, for kernels to share.

Each writes ``out[t]`` for ``begin <= t < end`` from ``y[:t + 1]``, and may also write
earlier places. A value ``j`` steps ago is recent to the degree ``(width - j) ** 2``.
``taps`` is room for ``width`` numbers.

Until ``width`` values have been seen, none drops out, so the sums follow from the
moments ``s_k = sum(j ** k * y[t - j])``, which advance in a few operations a step.
"""

cdef enum:
    # Outputs summed side by side, which the compiler keeps in vector registers.
    BLOCK = 8


cdef inline void convolve(
    const double* y,
    Py_ssize_t begin,
    Py_ssize_t end,
    const double* taps,
    Py_ssize_t width,
    double* out,
) noexcept nogil:
    """``out[t] = sum(taps[j] * y[t - j])``, where ``begin >= width - 1``."""
    cdef Py_ssize_t t = begin, j, k
    cdef double totals[BLOCK]
    cdef double total
    while t < end and end - begin >= BLOCK:
        t = min(t, end - BLOCK)
        for k in range(BLOCK):
            totals[k] = 0
        for j in range(width):
            for k in range(BLOCK):
                totals[k] += taps[j] * y[t + k - j]
        for k in range(BLOCK):
            out[t + k] = totals[k]
        t += BLOCK
    for k in range(t, end):
        total = 0
        for j in range(width):
            total += taps[j] * y[k - j]
        out[k] = total


cdef inline void recent_mean(
    const double* y,
    Py_ssize_t begin,
    Py_ssize_t end,
    Py_ssize_t width,
    double growth,
    double* taps,
    double* out,
) noexcept nogil:
    """The weighted mean of the recent values, each grown by ``growth`` a step since."""
    cdef Py_ssize_t t
    cdef double w = width, s0 = 0, s1 = 0, s2 = 0, mass = 0, scale
    for t in range(min(width, end)):
        s2 = growth * (s2 + (2 * s1 + s0))
        s1 = growth * (s1 + s0)
        s0 = growth * s0 + y[t]
        taps[t] = (w - t) * (w - t)
        mass += taps[t]
        out[t] = (w * w * s0 - 2 * w * s1 + s2) / mass
    if end > width:
        scale = 1 / mass
        for t in range(width):
            taps[t] *= scale
            scale *= growth
        convolve(y, max(begin, width), end, taps, width, out)


cdef inline double mean_age(Py_ssize_t width, Py_ssize_t seen) noexcept nogil:
    """How many steps `recent_mean` lags behind a line, with ``seen`` values to go by."""
    cdef double w = width, m = min(seen, width) - 1
    # The means of j, j ** 2 and j ** 3 over j = 0 to m, the last two as multiples.
    cdef double half = m / 2, square = (2 * m + 1) * (1.0 / 3), cube = half * (m + 1)
    return half * (w * w - 2 * w * square + cube) / (w * w - w * m + half * square)


cdef inline void recent_slope(
    const double* y,
    Py_ssize_t begin,
    Py_ssize_t end,
    Py_ssize_t width,
    double* taps,
    double* out,
) noexcept nogil:
    """The slope of the weighted least-squares line through the recent values."""
    cdef Py_ssize_t t
    cdef double w = width, s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef double mass = 0, ages = 0, squares = 0, spread = 0, total, aged
    for t in range(min(width, end)):
        s3 += 3 * (s2 + s1) + s0
        s2 += 2 * s1 + s0
        s1 += s0
        s0 += y[t]
        taps[t] = (w - t) * (w - t)
        mass += taps[t]
        ages += taps[t] * t
        squares += taps[t] * t * t
        spread = mass * squares - ages * ages
        total, aged = w * w * s0 - 2 * w * s1 + s2, w * w * s1 - 2 * w * s2 + s3
        out[t] = (ages * total - mass * aged) / spread if t else 0
    if end > width:
        for t in range(width):
            taps[t] *= (ages - mass * t) / spread if width > 1 else 0
        convolve(y, max(begin, width), end, taps, width, out)


cdef inline void sliding_line(
    const double* y,
    Py_ssize_t begin,
    Py_ssize_t end,
    Py_ssize_t window,
    double* means,
    double* slopes,
) noexcept nogil:
    """The plain mean and least-squares slope of the last ``window`` values."""
    cdef Py_ssize_t t, first, stop
    cdef double n, total, mean, moment
    # Starting afresh every window keeps rounding from piling up.
    while begin < end:
        first, stop = max(begin + 1 - window, 0), min(begin + window, end)
        n = total = mean = moment = 0
        for t in range(first, stop):
            if n < window:
                moment += n / 2 * (y[t] - mean)
                total += y[t]
                n += 1
            else:
                moment += (n - 1) / 2 * y[t] + (n + 1) / 2 * y[t - window] - total
                total += y[t] - y[t - window]
            mean = total / n
            if t >= begin:
                means[t] = mean
                slopes[t] = 12 * moment / (n * (n * n - 1)) if n > 1 else 0
        begin = stop
