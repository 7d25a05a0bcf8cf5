"""LR-power fuzzy variables from the percentiles of lagged differences.

Short lists of differences are sorted several at a time by a sorting network, which has no
branch that depends on the data, and so runs on vector instructions. Long ones go through
quickselect.
"""

from libc.math cimport INFINITY, M_LN2, NAN, fabs, isnan, log
from libc.stdint cimport int64_t

from skfuzzyts.core.fuzzy._wide cimport wide_void

cdef enum:
    POINTS = 5  # Percentiles that define a variable.
    LANES = 8  # Lists that the network sorts side by side: one cache line of each rank.
    MOST_NETWORKED = 256  # The network's n log² n steps lose to quickselect above this.
    MOST_INSERTED = 8  # Quickselect leaves a range this short to an insertion sort.


cdef struct Sample:
    # The differences of one series at one lag.
    Py_ssize_t count
    double noise  # The size of the rounding in them.
    double* out  # Where the lower end of its first variable goes.
    Py_ssize_t part  # From there to the mode, and on to each further part.


cdef void sort_small(double* x, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    """Sort ``x[low:high]`` by insertion."""
    cdef Py_ssize_t i, j
    cdef double value
    for i in range(low + 1, high):
        value, j = x[i], i
        while j > low and x[j - 1] > value:
            x[j] = x[j - 1]
            j -= 1
        x[j] = value


cdef Py_ssize_t move_below(
    double* x, Py_ssize_t low, Py_ssize_t high, double pivot, bint or_equal
) noexcept nogil:
    """Move the values of ``x[low:high]`` under ``pivot`` to its front; return their end."""
    # Always swapping avoids a branch that the processor cannot predict.
    cdef Py_ssize_t i, split = low
    cdef double value
    for i in range(low, high):
        value = x[i]
        x[i] = x[split]
        x[split] = value
        split += (value <= pivot) if or_equal else (value < pivot)
    return split


cdef void select(
    double* x, Py_ssize_t low, Py_ssize_t high, Py_ssize_t* ranks, int n_ranks
) noexcept nogil:
    """Put the values of ``ranks`` (n_ranks,) where sorting ``x[low:high]`` would."""
    cdef Py_ssize_t split, resume, third
    cdef double a, b, pivot
    cdef bint wanted
    cdef int k
    while True:
        wanted = False
        for k in range(n_ranks):
            wanted |= low <= ranks[k] < high
        if not wanted:
            return
        if high - low <= MOST_INSERTED:
            sort_small(x, low, high)
            return
        third = (high - low) // 3
        a, b = x[low + third // 2], x[high - 1 - third // 3]
        pivot = max(min(a, b), min(max(a, b), x[low + third + third // 2]))
        split = resume = move_below(x, low, high, pivot, False)
        if split == low:
            resume = move_below(x, low, high, pivot, True)
        # Recursing on the smaller side bounds the stack.
        if split - low < high - resume:
            select(x, low, split, ranks, n_ranks)
            low = resume
        else:
            select(x, resume, high, ranks, n_ranks)
            high = split


cdef inline void exchange(double* low, double* high) noexcept nogil:
    """Order two rows of (LANES,) values, lane by lane."""
    cdef double a[LANES]
    cdef double b[LANES]
    cdef int lane
    # Copies tell the compiler that the rows do not overlap.
    for lane in range(LANES):
        a[lane], b[lane] = low[lane], high[lane]
    for lane in range(LANES):
        low[lane] = a[lane] if a[lane] < b[lane] else b[lane]
    for lane in range(LANES):
        high[lane] = a[lane] if a[lane] > b[lane] else b[lane]


cdef wide_void sort_lanes(double* x, Py_ssize_t n) noexcept nogil:
    """Sort each column of ``x`` (n, LANES) by Batcher's merge exchange."""
    cdef Py_ssize_t top = 1, bit, limit, distance, i
    while 2 * top < n:
        top *= 2
    bit = top
    while bit:
        # Rows are visited if `bit` is clear in their number at first, and set afterwards.
        i = 0
        while i + bit < n:
            exchange(x + i * LANES, x + (i + bit) * LANES)
            i += 1
            i += i & bit
        limit = top
        while limit > bit:
            i, distance = bit, limit - bit
            while i + distance < n:
                exchange(x + i * LANES, x + (i + distance) * LANES)
                i = (i + 1) | bit
            limit //= 2
        bit //= 2


cdef inline Py_ssize_t differences(
    const double* y,
    Py_ssize_t length,
    Py_ssize_t lag,
    Py_ssize_t enough,
    double* out,
    Py_ssize_t stride,
) noexcept nogil:
    """Write the observed changes of ``y`` (length,) ``stride`` apart; return their count.

    The count is 0 without ``enough`` of them. Lag 1 has no shorter lag to stand in for
    it, so there each change across a gap is spread over the gap instead.
    """
    cdef Py_ssize_t t, last = 0, count = 0
    cdef double change
    for t in range(lag, length):
        change = y[t] - y[t - lag]
        out[count * stride] = change
        count += not isnan(change)
    if count >= enough:
        return count
    if lag > 1:
        return 0
    count, out[0] = 0, 0
    for t in range(1, length):
        if not isnan(y[t]):
            out[count * stride] = (y[t] - y[last]) / (t - last)
            count, last = count + 1, t
    return max(count, 1)


cdef inline double shape(double inner, double outer, double noise) noexcept nogil:
    """Solve ``(inner / outer) ** shape = 1/2``, with its limits at ties.

    The shape falls only logarithmically towards a tie, so rounding noise would show in
    the forecast if near-ties were not counted as ties.
    """
    if outer <= noise:
        return 1
    if inner <= noise:
        return 0
    if outer - inner <= noise:
        return INFINITY
    return -M_LN2 / log(inner / outer)


cdef inline void describe(
    const double* x, Py_ssize_t stride, Sample sample, const double* shares, double* out
) noexcept nogil:
    """Write the variable at ``shares`` (POINTS,) of ranked values ``stride`` apart."""
    cdef double at[POINTS]
    cdef double position
    cdef Py_ssize_t k, rank, part = sample.part
    if sample.count == 0:
        for k in range(POINTS):
            out[k * part] = NAN
        return
    for k in range(POINTS):
        position = shares[k] * (sample.count - 1)
        rank = <Py_ssize_t>position
        at[k] = x[rank * stride]
        at[k] += (position - rank) * (x[min(rank + 1, sample.count - 1) * stride] - at[k])
    out[0], out[part], out[2 * part] = at[0], at[2], at[4]
    out[3 * part] = shape(at[2] - at[1], at[2] - at[0], sample.noise)
    out[4 * part] = shape(at[3] - at[2], at[4] - at[2], sample.noise)


cdef void describe_long(
    double* x, Sample sample, const double* shares, Py_ssize_t n_choices
) noexcept nogil:
    """`describe` each row of ``shares`` (n_choices, POINTS), from ``x`` in any order."""
    cdef Py_ssize_t ranks[2 * POINTS]
    cdef Py_ssize_t choice, k
    for choice in range(n_choices):
        for k in range(POINTS):
            ranks[2 * k] = <Py_ssize_t>(shares[k] * (sample.count - 1))
            ranks[2 * k + 1] = min(ranks[2 * k] + 1, sample.count - 1)
        select(x, 0, sample.count, ranks, 2 * POINTS)
        describe(x, 1, sample, shares, sample.out + choice * POINTS * sample.part)
        shares += POINTS


cdef void describe_lanes(
    double* x, Sample* samples, Py_ssize_t filled, const double* shares, Py_ssize_t n_choices
) noexcept nogil:
    """Like `describe_long`, for ``samples`` (filled,) in the columns of ``x`` (n, LANES)."""
    cdef Py_ssize_t lane, rank, choice, longest = 0
    cdef double* out
    for lane in range(filled):
        longest = max(longest, samples[lane].count)
    for lane in range(LANES):
        for rank in range(samples[lane].count if lane < filled else 0, longest):
            x[rank * LANES + lane] = INFINITY
    sort_lanes(x, longest)
    for lane in range(filled):
        for choice in range(n_choices):
            out = samples[lane].out + choice * POINTS * samples[lane].part
            describe(x + lane, LANES, samples[lane], shares + choice * POINTS, out)


def lag_variables(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] order,
    const int64_t[::1] lags,
    const double[:, ::1] shares,
    Py_ssize_t enough,
    double rounding,
    double[::1] scratch,
    double[:, :, :, ::1] out,
):
    """Describe each series' changes over each of ``lags`` (lags,).

    Series ``i`` is ``values[starts[i]:stops[i]]``. They are visited in ``order`` (series,),
    which changes only the speed. A row of ``shares`` (choices, 5) is five percentiles over
    100, ``rounding`` is the share of a series' magnitude within which two of them tie, and
    ``scratch`` is as long as the longest series. ``out`` (choices, 5, series, lags)
    receives the lower end, mode, upper end, alpha and beta, or NaN where a lag has fewer
    than ``enough`` differences.
    """
    cdef double lanes[MOST_NETWORKED * LANES]
    cdef Sample waiting[LANES]
    cdef Sample sample
    cdef Py_ssize_t i, row, t, k, lag, length, filled = 0, n_choices = shares.shape[0]
    cdef const double* y
    sample.part = out.shape[2] * out.shape[3]
    with nogil:
        for i in range(order.shape[0]):
            row = order[i]
            y, length, sample.noise = &values[starts[row]], stops[row] - starts[row], 0
            for t in range(length):
                if fabs(y[t]) > sample.noise:
                    sample.noise = fabs(y[t])
            sample.noise *= rounding
            for k in range(lags.shape[0]):
                lag, sample.out = lags[k], &out[0, 0, row, k]
                if length - lag > MOST_NETWORKED:
                    sample.count = differences(y, length, lag, enough, &scratch[0], 1)
                    describe_long(&scratch[0], sample, &shares[0, 0], n_choices)
                    continue
                sample.count = differences(y, length, lag, enough, &lanes[filled], LANES)
                waiting[filled] = sample
                filled += 1
                if filled == LANES:
                    describe_lanes(lanes, waiting, filled, &shares[0, 0], n_choices)
                    filled = 0
        describe_lanes(lanes, waiting, filled, &shares[0, 0], n_choices)


def add_changes(
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] rows,
    const int64_t[::1] seen,
    const double[:, :] changes,
    double[:, ::1] out,
):
    """Fill ``out`` (origins, horizon) with each origin's last value plus its changes.

    Origin ``j`` comes after ``seen[j]`` values of series ``rows[j]``, which begins at
    ``values[starts[rows[j]]]``. ``changes`` is (series, horizon).
    """
    cdef Py_ssize_t j, step
    cdef double last
    with nogil:
        for j in range(rows.shape[0]):
            last = values[starts[rows[j]] + seen[j] - 1]
            for step in range(out.shape[1]):
                out[j, step] = last + changes[rows[j], step]
