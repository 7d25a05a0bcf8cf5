# How far a value or a burst stands out, and whether that recurs; see _outliers_kernel.pyx.

cdef enum:
    # Where a value's neighbours are taken from.
    BEFORE = -1
    AROUND = 0
    AFTER = 1
    # Room for the changes around a value.
    MOST_CHANGES = 64


cdef struct Series:
    const double* y
    Py_ssize_t n
    const int64_t* cycles
    const int64_t* slack
    Py_ssize_t n_cycles
    double echo
    Py_ssize_t longest


cdef inline Py_ssize_t neighbour(Series* s, Py_ssize_t t, Py_ssize_t way) noexcept nogil:
    """The nearest observed place from ``t`` in the direction ``way``, or -1."""
    if t < 0:
        return -1
    t += way
    while 0 <= t < s.n and isnan(s.y[t]):
        t += way
    return t if t < s.n else -1


cdef inline double outside(double value, double one, double other) noexcept nogil:
    """How far a value lies above (positive) or below the range of two others."""
    return value - min(max(value, min(one, other)), max(one, other))


cdef double burst(Series* s, Py_ssize_t t, Py_ssize_t* stop) noexcept nogil:
    """The largest signed jump of a burst that starts at place ``t``, and where it stops."""
    cdef Py_ssize_t u = neighbour(s, t, BEFORE), beyond = neighbour(s, u, BEFORE)
    if u < 0:
        return 0
    # With the sign, every burst points upwards.
    cdef double sign = 1 if s.y[t] > s.y[u] else -1, least = sign * s.y[t], size, best = 0
    cdef double before = max(sign * s.y[u], sign * s.y[u if beyond < 0 else beyond])
    u = neighbour(s, t, AFTER)
    while 0 <= u <= t + s.longest and least - before > best:
        beyond = neighbour(s, u, AFTER)
        size = least - max(before, sign * s.y[u], sign * s.y[u if beyond < 0 else beyond])
        if size > best:
            best, stop[0] = size, u
        least, u = min(least, sign * s.y[u]), beyond
    return sign * best


cdef inline double jump(Series* s, Py_ssize_t t, Py_ssize_t side) noexcept nogil:
    """The signed jump of place ``t``; 0 if it or a neighbour is not there."""
    cdef Py_ssize_t one, other
    if t < 0 or t >= s.n or isnan(s.y[t]):
        return 0
    if s.longest > 1 and side == AROUND:
        return burst(s, t, &other)
    one = neighbour(s, t, side or BEFORE)
    other = neighbour(s, one, side) if side else neighbour(s, t, AFTER)
    return 0 if one < 0 or other < 0 else outside(s.y[t], s.y[one], s.y[other])


cdef inline Py_ssize_t side_for(Series* s, Py_ssize_t t, Py_ssize_t side) noexcept nogil:
    """The ``side`` asked for, unless place ``t`` is too near an end to have it."""
    if t == 0 or t == s.n - 1:
        return BEFORE if t else AFTER
    return side if 0 <= t + 2 * side < s.n else AROUND


cdef inline bint may_exceed(Series* s, Py_ssize_t t, double size) noexcept nogil:
    """A quick test: no jump is larger than the change from the value before."""
    return not fabs(s.y[t] - s.y[t - 1]) <= size


cdef bint is_seasonal(Series* s, Py_ssize_t t, Py_ssize_t side, double size) noexcept nogil:
    """Whether a jump of signed ``size`` has an echo one cycle away, on each side there is."""
    cdef Py_ssize_t k, way, u, there, echoes
    for k in range(s.n_cycles):
        there = echoes = 0
        for way in range(-1, 2 if s.cycles[k] else -1, 2):
            u = t + way * s.cycles[k]
            if 1 < u < s.n - 1:
                there += 1
                echoes += jump(s, u, side) / size > s.echo
        if there and echoes == there:
            return True
    return False


cdef bint has_recurred(
    Series* s, Py_ssize_t t, Py_ssize_t side, double size, Py_ssize_t repeats
) noexcept nogil:
    """Whether a jump of signed ``size`` has any echo within ``repeats`` cycles.

    A peak that moves by more than a step keeps its phase in the shortest cycle, as a
    moving holiday keeps its weekday.
    """
    cdef Py_ssize_t k, repeat, u, centre
    for k in range(s.n_cycles):
        for repeat in range(-repeats, repeats + 1):
            centre = t + repeat * s.cycles[k]
            if centre == t:
                continue
            for u in range(centre - s.slack[k], centre + s.slack[k] + 1):
                if k == 0 or -1 <= u - centre <= 1 or (u - t) % s.cycles[0] == 0:
                    if jump(s, u, side_for(s, u, side)) / size > s.echo:
                        return True
    return False


cdef bint is_shadow(Series* s, Py_ssize_t t, double size) noexcept nogil:
    """Whether a jump only shows a far more outlying neighbour, one on each side, or a steep edge."""
    cdef Py_ssize_t way, u, beyond = 0, alike = 0
    cdef double edge = s.y[neighbour(s, t, AFTER)] - s.y[neighbour(s, t, BEFORE)]
    if fabs(size) < s.echo * fabs(edge):
        return True
    for way in range(-1, 2, 2):
        u = neighbour(s, t, way)
        if s.echo * jump(s, u, side_for(s, u, AROUND)) / size < -1:
            return True
        u = neighbour(s, u, way)
        if u >= 0:
            beyond += 1
            alike += (s.y[t] - s.y[u]) / size < s.echo
    return 0 < beyond == alike


cdef double local_noise(
    Series* s, Py_ssize_t t, Py_ssize_t lag, Py_ssize_t count
) noexcept nogil:
    """The upper quartile of the sizes of the ``count`` changes nearest to place ``t``.

    With a ``lag``, each is taken less the change one cycle away. Infinite if none is known.
    """
    cdef double sizes[MOST_CHANGES]
    cdef double change
    cdef Py_ssize_t u, j, other, known = 0
    cdef Py_ssize_t first = max(1, min(t - count // 2, s.n - count))
    for u in range(first, min(first + min(count, <Py_ssize_t>MOST_CHANGES), s.n)):
        change = s.y[u] - s.y[u - 1]
        if lag:
            other = u - lag if u > lag else u + lag
            change -= s.y[other] - s.y[other - 1] if other < s.n else NAN
        if u == t or u == t + 1 or isnan(change):
            continue
        j = known
        while j > 0 and sizes[j - 1] > fabs(change):
            sizes[j] = sizes[j - 1]
            j -= 1
        sizes[j] = fabs(change)
        known += 1
    return sizes[3 * known // 4] if known else INFINITY
