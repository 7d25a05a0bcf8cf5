"""The genetic search for the partition with the lowest Davies-Bouldin index.

There are n points of p features, and k clusters. The points are distinct, weighted,
sorted and inside the unit cube. A chromosome is k centres, (k * p,).
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, ceil, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from skfuzzyts.core.fuzzy._wide cimport wide_void

import numpy as np

include "_partitions.pxi"

# How far a child lies from its first parent towards its second, as in the paper.
cdef double BLEND = 0.85
# Keeps the roulette finite for an index of 0.
cdef double LEAST_INDEX = 1e-12
# Arithmetic between two looks at Ctrl-C: some hundredths of a second.
cdef double WORK_BETWEEN_SIGNALS = 2e7
cdef double DRAWS = 2.0**53
# 2**64 over the golden ratio: its multiples spread evenly.
cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL

cdef enum:
    REMEMBERED_WORDS = 32_768  # The size of the table of scores: it stays in cache.


cdef inline int64_t draw(uint64_t* state) noexcept nogil:
    """Return a whole number under `DRAWS` by SplitMix64, the same on every platform."""
    state[0] += GOLDEN
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return <int64_t>((z ^ (z >> 31)) >> 11)


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """Draw a number from [0, 1)."""
    return draw(state) * (1.0 / 9007199254740992.0)


cdef inline Py_ssize_t below(uint64_t* state, Py_ssize_t count) noexcept nogil:
    """Draw a whole number under ``count``."""
    return <Py_ssize_t>(uniform(state) * count)


cdef inline void sort(double* genes, Py_ssize_t k, Py_ssize_t p) noexcept nogil:
    """Order ``genes`` (k, p) by their first feature, so that crossover blends like ones."""
    cdef Py_ssize_t c, i, f
    for c in range(1, k):
        i = c * p
        while i > 0 and genes[i - p] > genes[i]:
            for f in range(i, i + p):
                genes[f - p], genes[f] = genes[f], genes[f - p]
            i -= p


cdef inline Py_ssize_t spin(const double* wheel, Py_ssize_t size, double share) noexcept nogil:
    """Find where a ``share`` of the whole falls in the running sums ``wheel`` (size,).

    A population's scores soon lie close together, so the walk is a step or none.
    """
    cdef double ball = share * wheel[size - 1]
    cdef Py_ssize_t place = <Py_ssize_t>(share * size)
    while wheel[place] <= ball and place < size - 1:
        place += 1
    while place > 0 and wheel[place - 1] > ball:
        place -= 1
    return place


cdef inline Py_ssize_t move_cut(int64_t* cuts, Py_ssize_t c, int64_t place) noexcept nogil:
    """Drop cut ``c`` of ``cuts`` (k + 1,), cut at ``place``, and return that cut's number."""
    while cuts[c - 1] > place:
        cuts[c] = cuts[c - 1]
        c -= 1
    while cuts[c + 1] < place:
        cuts[c] = cuts[c + 1]
        c += 1
    cuts[c] = place
    return c


@cython.final
cdef class Evolution:
    """A search over ``points`` (n, p) with ``weights`` (n,), on one random stream."""

    cdef const double[:, ::1] points
    cdef Py_ssize_t n, p, k
    cdef Runs runs
    cdef NearestCentres centres
    cdef uint64_t state
    cdef double work, work_per_score
    cdef double[::1] means, scatter
    # Scores already computed, by a hash of the cuts or, with several features, the genes.
    cdef int64_t[:, ::1] known_keys
    cdef double[::1] known_scores
    # The key and the hash of the chromosome scored last.
    cdef int64_t[::1] key
    cdef uint64_t mark

    def __init__(self, points, weights, Py_ssize_t k, uint64_t seed):
        self.points, self.k, self.state = points, k, seed
        self.n, self.p = points.shape
        if self.p == 1:
            self.runs = Runs(points[:, 0], weights, k)
        else:
            self.centres = NearestCentres(points, weights, k)
        self.work_per_score = k * (k + 20 if self.p == 1 else self.n * self.p)
        self.means, self.scatter = np.empty((2, k))
        words = k * self.p + 1
        slots = 1 << int(REMEMBERED_WORDS // words).bit_length()
        self.key = np.zeros(words, dtype=np.int64)
        self.known_keys = np.full((slots, words), -1, dtype=np.int64)
        self.known_scores = np.empty(slots)

    cdef inline int listen(self, Py_ssize_t scores=1) except -1 nogil:
        """Count the work of some scores, and now and then let Ctrl-C in."""
        self.work += scores * self.work_per_score
        if self.work > WORK_BETWEEN_SIGNALS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0

    cdef inline double score(self, const double* genes, double limit) noexcept nogil:
        """Return the index of sorted ``genes``, or perhaps ``limit`` if it is no lower.

        What is returned is remembered, so ``limit`` must never rise between calls.
        """
        cdef Py_ssize_t c, slot, words = self.key.shape[0]
        cdef int64_t* key = &self.key[0]
        cdef int64_t* known
        cdef uint64_t mixed = 0
        cdef int64_t differs = 0
        if self.p == 1:
            self.runs.cut(genes, key)
        else:
            memcpy(key, genes, (words - 1) * sizeof(double))
        for c in range(words):
            mixed = (mixed ^ (mixed >> 32) ^ <uint64_t>key[c]) * GOLDEN
        self.mark, slot = mixed, (mixed >> 40) & (self.known_scores.shape[0] - 1)
        known = &self.known_keys[slot, 0]
        for c in range(words):
            differs |= known[c] ^ key[c]
        if differs:
            memcpy(known, key, words * sizeof(int64_t))
            if self.p == 1:
                for c in range(self.k):
                    self.runs.describe(key, c, &self.means[0], &self.scatter[0])
                self.known_scores[slot] = self.runs.index(
                    &self.means[0], &self.scatter[0], limit
                )
            else:
                self.known_scores[slot] = self.centres.index(genes)
        return self.known_scores[slot]

    cdef int populate(
        self, double[:, ::1] genes, double[::1] scores, uint64_t[::1] marks
    ) except -1:
        """Fill ``genes`` (size, k * p) with random points, and the others, (size,)."""
        cdef Py_ssize_t i, c, f, drawn
        cdef int64_t[::1] deck = np.arange(self.n, dtype=np.int64)
        with nogil:
            for i in range(genes.shape[0]):
                # Distinct points as centres leave no cluster empty.
                for c in range(self.k):
                    drawn = c + below(&self.state, self.n - c)
                    deck[c], deck[drawn] = deck[drawn], deck[c]
                    for f in range(self.p):
                        genes[i, c * self.p + f] = self.points[deck[c], f]
                sort(&genes[i, 0], self.k, self.p)
                scores[i] = self.score(&genes[i, 0], INFINITY)
                marks[i] = self.mark
                self.listen()
        return 0

    def evolve(
        self,
        double crossover_rate,
        double mutation_rate,
        double[:, ::1] genes,
        double[::1] scores,
        double[::1] history,
    ):
        """Fill in the last population, ``genes`` (size, k * p) and ``scores`` (size,).

        ``history`` (generations + 1,) gets the best score at the start and after each.
        """
        cdef Py_ssize_t size = genes.shape[0], length = genes.shape[1]
        cdef Py_ssize_t k = self.k, p = self.p, generation, i, a, b, c, f, jumps
        cdef int64_t mutating = <int64_t>ceil(mutation_rate * DRAWS)
        cdef double score, total, worst, best
        cdef double[::1] wheel = np.empty(size), child = np.empty(length)
        cdef uint64_t[::1] marks = np.empty(size, dtype=np.uint64)
        # A child's mutations: which centres jump, and to which points.
        cdef int64_t[::1] jumpers = np.empty(k, dtype=np.int64)
        cdef int64_t[::1] targets = np.empty(k, dtype=np.int64)
        self.populate(genes, scores, marks)
        history[0] = best = np.min(scores)
        cdef uint64_t state = self.state
        with nogil:
            for generation in range(1, history.shape[0]):
                total = worst = 0
                for i in range(size):
                    total += 1 / (scores[i] + LEAST_INDEX)
                    wheel[i], worst = total, max(worst, scores[i])
                for i in range(size):
                    a = b = spin(&wheel[0], size, uniform(&state))
                    if uniform(&state) < crossover_rate:
                        b = spin(&wheel[0], size, uniform(&state))
                    jumps = 0
                    for c in range(k):
                        if draw(&state) < mutating:
                            jumpers[jumps], targets[jumps] = c, below(&state, self.n)
                            jumps += 1
                    # A blend of parents with one partition has that partition too.
                    if (jumps == 0) & (marks[a] == marks[b]) & (scores[a] >= scores[i]):
                        continue
                    for f in range(length):
                        child[f] = genes[a, f] + BLEND * (genes[b, f] - genes[a, f])
                    for c in range(jumps):
                        for f in range(p):
                            child[jumpers[c] * p + f] = self.points[targets[c], f]
                    sort(&child[0], k, p)
                    score = self.score(&child[0], worst)
                    if score < scores[i]:
                        memcpy(&genes[i, 0], &child[0], length * sizeof(double))
                        scores[i], marks[i], best = score, self.mark, min(best, score)
                    self.listen()
                history[generation] = best
                self.listen(size)
        self.state = state

    def cut(self, const double[::1] genes, int64_t[::1] cuts):
        """With one feature: put the runs of ``genes`` (k,) into ``cuts`` (k + 1,)."""
        self.runs.cut(&genes[0], &cuts[0])

    def polish(self, int64_t[::1] cuts, Py_ssize_t trials, double heat):
        """Improve ``cuts`` (k + 1,) by annealing, and return their index.

        A trial moves one cut anywhere. It may raise the index by a random share that
        cools from ``heat`` to 0.
        """
        cdef Py_ssize_t step, c, old, new, source, k = self.k
        cdef size_t cut_bytes = (k + 1) * sizeof(int64_t)
        cdef int64_t[::1] current = np.array(cuts), trial = np.array(cuts)
        cdef double[::1] means = np.empty(k), scatter = np.empty(k)
        cdef double score, limit, level, best
        for c in range(k):
            self.runs.describe(&cuts[0], c, &self.means[0], &self.scatter[0])
        best = level = self.runs.index(&self.means[0], &self.scatter[0], INFINITY)
        with nogil:
            for step in range(trials):
                self.listen()
                memcpy(&trial[0], &current[0], cut_bytes)
                old = 1 + below(&self.state, k - 1)
                new = move_cut(&trial[0], old, 1 + below(&self.state, self.n - 1))
                if not trial[new - 1] < trial[new] < trial[new + 1]:
                    continue
                # Two runs merge and one splits; those between only change their numbers.
                for c in range(k):
                    source = c + ((old <= c) & (c < new)) - ((new < c) & (c <= old))
                    means[c], scatter[c] = self.means[source], self.scatter[source]
                self.runs.describe(&trial[0], old - (new >= old), &means[0], &scatter[0])
                self.runs.describe(&trial[0], new - 1, &means[0], &scatter[0])
                self.runs.describe(&trial[0], new, &means[0], &scatter[0])
                limit = level * (1 + heat * uniform(&self.state) * (trials - step) / trials)
                score = self.runs.index(&means[0], &scatter[0], limit)
                if score < limit:
                    memcpy(&current[0], &trial[0], cut_bytes)
                    memcpy(&self.means[0], &means[0], k * sizeof(double))
                    memcpy(&self.scatter[0], &scatter[0], k * sizeof(double))
                    level = score
                    if score < best:
                        memcpy(&cuts[0], &trial[0], cut_bytes)
                        best = score
        return best
