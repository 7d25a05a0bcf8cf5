# The Davies-Bouldin index of a partition of n points, of p features, into k clusters.
# This is part of _genetic_kernel.pyx, so that the search's calls are inlined.

cdef enum:
    CELLS = 8192  # Of the table that finds a value's place: several for each point.


@cython.final
cdef class Runs:
    """Partitions of sorted ``values`` (n,) in [0, 1], with ``weights`` (n,).

    A cluster is a run of values, so prefix sums score it without visiting them. Run c
    is ``cuts[c]:cuts[c + 1]``, where ``cuts`` is (k + 1,).
    """

    cdef Py_ssize_t n, k
    cdef double[::1] values, mass, moment, worst, ratios
    cdef int32_t[::1] cell_starts

    def __init__(self, values, weights, Py_ssize_t k):
        cdef Py_ssize_t i, cell = 0
        self.n, self.k = len(values), k
        self.values = np.append(values, INFINITY)
        self.mass = np.append(0, np.cumsum(weights))
        self.moment = np.append(0, np.cumsum(weights * values))
        self.worst, self.ratios = np.empty((2, k))
        self.cell_starts = np.full(CELLS + 2, self.n, dtype=np.int32)
        for i in range(self.n):
            while cell <= self.values[i] * <double>CELLS:
                self.cell_starts[cell] = i
                cell += 1

    cdef inline Py_ssize_t rank(self, double x) noexcept nogil:
        """Count the values under ``x``, which is in [0, 1]."""
        cdef Py_ssize_t middle, cell = <Py_ssize_t>(x * <double>CELLS)
        cdef Py_ssize_t low = self.cell_starts[cell], high = self.cell_starts[cell + 1]
        while high - low > 1:
            middle = (low + high) // 2
            if self.values[middle] < x:
                low = middle
            else:
                high = middle
        return low + (self.values[low] < x)

    cdef inline void cut(self, const double* genes, int64_t* cuts) noexcept nogil:
        """Cut midway between sorted ``genes`` (k,), shifted so that no run is empty."""
        cdef Py_ssize_t c, place = 0, k = self.k, spare = self.n - self.k
        cuts[0], cuts[k] = 0, self.n
        for c in range(1, k):
            place = max(self.rank((genes[c - 1] + genes[c]) / 2), place + 1)
            place = min(place, spare + c)
            cuts[c] = place

    cdef inline void describe(
        self, const int64_t* cuts, Py_ssize_t c, double* means, double* scatter
    ) noexcept nogil:
        """Set entry ``c`` of ``means`` (k,), and of ``scatter``, the mean distance to it."""
        cdef Py_ssize_t split, low = cuts[c], high = cuts[c + 1]
        cdef double share = 1 / (self.mass[high] - self.mass[low])
        cdef double mean = (self.moment[high] - self.moment[low]) * share
        mean = min(max(mean, self.values[low]), self.values[high - 1])
        # Deviations under the mean balance those over it.
        split = self.rank(mean)
        scatter[c] = 2 * share * (
            mean * (self.mass[split] - self.mass[low])
            - (self.moment[split] - self.moment[low])
        )
        means[c] = mean

    cdef inline double index(
        self, const double* means, const double* scatter, double limit
    ) noexcept nogil:
        """Return the index of runs with these ``means`` and ``scatter``, both (k,).

        Once it is plain that the index is ``limit`` or more, that much is returned.
        """
        cdef Py_ssize_t c, gap, k = self.k
        cdef double ratio, before = 0, total = 0
        cdef double* worst = &self.worst[0]
        cdef double* ratios = &self.ratios[0]
        # Neighbours alone give a lower bound, and usually the index itself.
        for c in range(k - 1):
            ratio = (scatter[c] + scatter[c + 1]) / (means[c + 1] - means[c])
            ratio = max(0.0, ratio)
            worst[c] = max(before, ratio)
            total += worst[c]
            before = ratio
        worst[k - 1] = before
        if (total + before) / k >= limit:
            return limit
        for gap in range(2, k):
            for c in range(k - gap):
                ratio = (scatter[c] + scatter[c + gap]) / (means[c + gap] - means[c])
                ratios[c], worst[c] = ratio, max(worst[c], ratio)
            for c in range(k - gap):
                worst[c + gap] = max(worst[c + gap], ratios[c])
        total = 0
        for c in range(k):
            total += worst[c]
        return total / k


@cython.final
cdef class NearestCentres:
    """Partitions of ``points`` (n, p), with ``weights`` (n,), by the nearest of k genes."""

    cdef const double[:, ::1] points, columns
    cdef const double[::1] weights
    cdef Py_ssize_t n, p, k
    cdef double[::1] means, scatter, sizes, labels, squares, least

    def __init__(self, points, weights, Py_ssize_t k):
        self.points, self.weights, self.k = points, weights, k
        self.n, self.p = points.shape
        self.columns = np.ascontiguousarray(points.T)
        self.means = np.empty(k * self.p)
        self.scatter, self.sizes = np.empty((2, k))
        self.labels, self.squares, self.least = np.empty((3, self.n))

    cdef inline double square(self, const double* a, const double* b) noexcept nogil:
        """Return the squared distance between ``a`` and ``b``, both (p,)."""
        cdef Py_ssize_t f
        cdef double total = 0
        for f in range(self.p):
            total += (a[f] - b[f]) ** 2
        return total

    cdef double index(self, const double* genes) noexcept nogil:
        """Return the index for ``genes`` (k, p); infinite if a cluster is empty."""
        cdef Py_ssize_t i, c, other, f, p = self.p, k = self.k
        cdef double square, ratio, worst, total = 0
        cdef double* means = &self.means[0]
        memset(means, 0, k * p * sizeof(double))
        for c in range(k):
            self.sizes[c] = self.scatter[c] = 0
        assign(self, genes)
        for i in range(self.n):
            c = <Py_ssize_t>self.labels[i]
            self.sizes[c] += self.weights[i]
            for f in range(p):
                means[c * p + f] += self.weights[i] * self.points[i, f]
        for c in range(k):
            if self.sizes[c] == 0:
                return INFINITY
            for f in range(p):
                means[c * p + f] /= self.sizes[c]
        for i in range(self.n):
            c = <Py_ssize_t>self.labels[i]
            square = self.square(&self.points[i, 0], means + c * p)
            self.scatter[c] += self.weights[i] * sqrt(square) / self.sizes[c]
        for c in range(k):
            worst = 0
            for other in range(k):
                if other != c:
                    square = self.square(means + c * p, means + other * p)
                    ratio = (self.scatter[c] + self.scatter[other]) / sqrt(square)
                    worst = max(worst, ratio)
            total += worst
        return total / k


cdef wide_void assign(NearestCentres data, const double* genes) noexcept nogil:
    """Label each point by the nearest of ``genes`` (k, p); in floats, to vectorise."""
    cdef Py_ssize_t i, c, f, n = data.n
    cdef double x, label
    cdef double* labels = &data.labels[0]
    cdef double* squares = &data.squares[0]
    cdef double* least = &data.least[0]
    cdef const double* column
    for i in range(n):
        least[i], labels[i] = INFINITY, 0
    for c in range(data.k):
        memset(squares, 0, n * sizeof(double))
        for f in range(data.p):
            x, column = genes[c * data.p + f], &data.columns[f, 0]
            for i in range(n):
                squares[i] += (column[i] - x) ** 2
        label = c
        for i in range(n):
            x = label if squares[i] < least[i] else 0
            labels[i], least[i] = max(labels[i], x), min(least[i], squares[i])
