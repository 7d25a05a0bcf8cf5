"""The genetic search for the partition with the lowest Davies-Bouldin index.

Points are distinct, weighted, sorted and inside the unit cube. With one feature a
cluster is a run of points, so prefix sums score it without visiting them.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

cdef double BLEND = 0.85
cdef Py_ssize_t CELLS = 8192
# Arithmetic between two looks at Ctrl-C: some hundredths of a second.
cdef double WORK_BETWEEN_SIGNALS = 2e7


@cython.final
cdef class Search:
    """One data set, with the tables and the scratch space to score partitions of it."""

    cdef const double[:, ::1] points, columns
    cdef const double[::1] weights
    cdef Py_ssize_t n, p, k
    cdef uint64_t state
    cdef double work, work_per_score
    cdef double[::1] mass, moment, means, scatter, sizes, worst, labels, squares, least
    cdef int64_t[::1] cell_starts

    def __init__(self, points, weights, Py_ssize_t k, uint64_t seed):
        self.points, self.weights, self.k, self.state = points, weights, k, seed
        self.n, self.p = points.shape
        self.means = np.empty(k * self.p)
        self.scatter, self.sizes, self.worst = np.empty((3, k))
        self.labels, self.squares, self.least = np.empty((3, self.n))
        self.columns = np.ascontiguousarray(points.T)
        self.work_per_score = k * (k + 20 if self.p == 1 else self.n * self.p)
        if self.p == 1:
            self.mass = np.append(0, np.cumsum(weights))
            self.moment = np.append(0, np.cumsum(weights * points[:, 0]))
            cells = (points[:, 0] * CELLS).astype(np.int64)
            self.cell_starts = np.cumsum(
                np.bincount(cells + 1, minlength=CELLS + 2), dtype=np.int64
            )

    cdef inline double uniform(self) noexcept nogil:
        # SplitMix64: the same stream on every platform.
        self.state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t z = self.state
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
        return <int64_t>((z ^ (z >> 31)) >> 11) * (1.0 / 9007199254740992.0)

    cdef inline Py_ssize_t below(self, Py_ssize_t count) noexcept nogil:
        return <Py_ssize_t>(self.uniform() * count)

    cdef inline int listen(self) except -1 nogil:
        self.work += self.work_per_score
        if self.work > WORK_BETWEEN_SIGNALS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0

    cdef inline Py_ssize_t rank(self, double x) noexcept nogil:
        """Count the points under ``x``."""
        cdef Py_ssize_t cell = min(max(<Py_ssize_t>(x * CELLS), 0), CELLS), middle
        cdef Py_ssize_t low = self.cell_starts[cell], high = self.cell_starts[cell + 1]
        while high - low > 1:
            middle = (low + high) // 2
            if self.points[middle, 0] < x:
                low = middle
            else:
                high = middle
        return low + ((low < high) & (self.points[min(low, self.n - 1), 0] < x))

    cdef void cut(self, const double* genes, int64_t* cuts) noexcept nogil:
        """Cut midway between sorted genes, shifting cuts so that no run is empty."""
        cdef Py_ssize_t c, place = 0
        cuts[0], cuts[self.k] = 0, self.n
        for c in range(1, self.k):
            place = max(self.rank((genes[c - 1] + genes[c]) / 2), place + 1)
            place = min(place, self.n - self.k + c)
            cuts[c] = place

    cdef double score_runs(self, const int64_t* cuts) noexcept nogil:
        cdef Py_ssize_t c, gap, low, high, split, k = self.k
        cdef double share, mean, ratio, total = 0
        cdef double* means = &self.means[0]
        cdef double* scatter = &self.scatter[0]
        cdef double* worst = &self.worst[0]
        cdef double* ratios = &self.sizes[0]
        for c in range(k):
            low, high = cuts[c], cuts[c + 1]
            share = 1 / (self.mass[high] - self.mass[low])
            mean = (self.moment[high] - self.moment[low]) * share
            mean = min(max(mean, self.points[low, 0]), self.points[high - 1, 0])
            # Deviations under the mean balance those over it.
            split = self.rank(mean)
            scatter[c] = 2 * share * (
                mean * (self.mass[split] - self.mass[low])
                - (self.moment[split] - self.moment[low])
            )
            means[c], worst[c] = mean, 0
        # By diagonals, so that the compiler can vectorise.
        for gap in range(1, k):
            for c in range(k - gap):
                ratio = (scatter[c] + scatter[c + gap]) / (means[c + gap] - means[c])
                ratios[c], worst[c] = ratio, max(worst[c], ratio)
            for c in range(k - gap):
                worst[c + gap] = max(worst[c + gap], ratios[c])
        for c in range(k):
            total += worst[c]
        return total / k

    cdef inline double square(self, const double* a, const double* b) noexcept nogil:
        cdef Py_ssize_t f
        cdef double total = 0
        for f in range(self.p):
            total += (a[f] - b[f]) ** 2
        return total

    cdef void assign(self, const double* genes) noexcept nogil:
        """Label each point by its nearest gene. Labels are floats, which vectorises."""
        cdef Py_ssize_t i, c, f, n = self.n
        cdef double x, label
        cdef double* labels = &self.labels[0]
        cdef double* squares = &self.squares[0]
        cdef double* least = &self.least[0]
        cdef const double* column
        for i in range(n):
            least[i], labels[i] = INFINITY, 0
        for c in range(self.k):
            memset(squares, 0, n * sizeof(double))
            for f in range(self.p):
                x, column = genes[c * self.p + f], &self.columns[f, 0]
                for i in range(n):
                    squares[i] += (column[i] - x) ** 2
            label = c
            for i in range(n):
                x = label if squares[i] < least[i] else 0
                labels[i], least[i] = max(labels[i], x), min(least[i], squares[i])

    cdef double score_centres(self, const double* genes) noexcept nogil:
        """Score the nearest-gene partition; one with an empty cluster is infinite."""
        cdef Py_ssize_t i, c, other, f, p = self.p, k = self.k
        cdef double square, ratio, worst, total = 0
        cdef double* means = &self.means[0]
        memset(means, 0, k * p * sizeof(double))
        for c in range(k):
            self.sizes[c] = self.scatter[c] = 0
        self.assign(genes)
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

    cdef void sort(self, double* genes) noexcept nogil:
        """Order centres by their first feature, so that crossover blends like ones."""
        cdef Py_ssize_t c, i, f, p = self.p
        for c in range(1, self.k):
            i = c * p
            while i > 0 and genes[i - p] > genes[i]:
                for f in range(i, i + p):
                    genes[f - p], genes[f] = genes[f], genes[f - p]
                i -= p

    cdef inline Py_ssize_t spin(self, double* wheel, Py_ssize_t size) noexcept nogil:
        cdef double ball = self.uniform() * wheel[size - 1]
        cdef Py_ssize_t low = 0, half
        while size > 1:
            half = size // 2
            low += half * (wheel[low + half - 1] <= ball)
            size -= half
        return low

    def evolve(
        self,
        double crossover_rate,
        double mutation_rate,
        double[:, ::1] genes,
        int64_t[:, ::1] cuts,
        double[::1] scores,
        double[::1] history,
    ):
        """Fill in the last population, and the best score of each generation.

        Row i of ``genes`` is a chromosome; with one feature, ``cuts`` gets its runs.
        """
        cdef Py_ssize_t size = genes.shape[0], length = genes.shape[1]
        cdef Py_ssize_t k = self.k, p = self.p, generation, i, a, b, c, f, drawn
        cdef size_t cut_bytes = (k + 1) * sizeof(int64_t)
        cdef double score, total, best = INFINITY
        cdef double[::1] wheel = np.empty(size), child = np.empty(length)
        cdef int64_t[::1] runs = np.zeros(k + 1, dtype=np.int64)
        cdef int64_t[::1] deck = np.arange(self.n, dtype=np.int64)
        with nogil:
            for i in range(size):
                # Distinct points as centres leave no cluster empty.
                for c in range(k):
                    drawn = c + self.below(self.n - c)
                    deck[c], deck[drawn] = deck[drawn], deck[c]
                    for f in range(p):
                        genes[i, c * p + f] = self.points[deck[c], f]
                self.sort(&genes[i, 0])
                if p == 1:
                    self.cut(&genes[i, 0], &cuts[i, 0])
                    scores[i] = self.score_runs(&cuts[i, 0])
                else:
                    scores[i] = self.score_centres(&genes[i, 0])
                best = min(best, scores[i])
                self.listen()
            history[0] = best

            for generation in range(1, history.shape[0]):
                total = 0
                for i in range(size):
                    total += 1 / (scores[i] + 1e-12)
                    wheel[i] = total
                for i in range(size):
                    a = b = self.spin(&wheel[0], size)
                    if self.uniform() < crossover_rate:
                        b = self.spin(&wheel[0], size)
                    for f in range(length):
                        child[f] = genes[a, f] + BLEND * (genes[b, f] - genes[a, f])
                    for c in range(k):
                        if self.uniform() < mutation_rate:
                            drawn = self.below(self.n)
                            for f in range(p):
                                child[c * p + f] = self.points[drawn, f]
                    self.sort(&child[0])
                    if p > 1:
                        score = self.score_centres(&child[0])
                    else:
                        self.cut(&child[0], &runs[0])
                        if memcmp(&runs[0], &cuts[b, 0], cut_bytes) == 0:
                            score = scores[b]
                        else:
                            score = self.score_runs(&runs[0])
                    if score < scores[i]:
                        memcpy(&genes[i, 0], &child[0], length * sizeof(double))
                        memcpy(&cuts[i, 0], &runs[0], cut_bytes)
                        scores[i], best = score, min(best, score)
                    self.listen()
                history[generation] = best

    cdef bint move_cut(
        self, const int64_t* cuts, Py_ssize_t c, int64_t place, int64_t* out
    ) noexcept nogil:
        """Drop cut ``c`` and cut at ``place``; False if a cut is there already."""
        memcpy(out, cuts, (self.k + 1) * sizeof(int64_t))
        while out[c - 1] > place:
            out[c] = out[c - 1]
            c -= 1
        while out[c + 1] < place:
            out[c] = out[c + 1]
            c += 1
        out[c] = place
        return out[c - 1] < place < out[c + 1]

    def polish(self, int64_t[::1] cuts, Py_ssize_t trials, double heat):
        """Improve runs by annealing: move a cut anywhere, if that is not much worse.

        A move may raise the score by a random share that cools from ``heat`` to 0.
        """
        cdef Py_ssize_t step, c
        cdef size_t cut_bytes = (self.k + 1) * sizeof(int64_t)
        cdef int64_t[::1] current = np.array(cuts), trial = np.array(cuts)
        cdef double score, slack, best = self.score_runs(&cuts[0]), level = best
        with nogil:
            for step in range(trials):
                c = 1 + self.below(self.k - 1)
                if self.move_cut(&current[0], c, 1 + self.below(self.n - 1), &trial[0]):
                    score = self.score_runs(&trial[0])
                    slack = heat * self.uniform() * (trials - step) / trials
                    if score < level * (1 + slack):
                        memcpy(&current[0], &trial[0], cut_bytes)
                        level = score
                    if score < best:
                        memcpy(&cuts[0], &trial[0], cut_bytes)
                        best = score
                self.listen()
        return best
