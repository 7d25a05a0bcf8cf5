"""Distances between triangular fuzzy numbers, and of residuals from their ideals."""

from libc.math cimport NAN, sqrt

# Compilers do not vectorise square roots or maxima under strict floating point, so the
# kernel works on explicit pairs: SSE2, which every x86-64 has, or two plain doubles.
# Both round alike.
cdef extern from *:
    """
    #if (defined(__SSE2__) || defined(_M_X64)) && !defined(SKFUZZYTS_NO_SSE2)
    #include <emmintrin.h>
    typedef __m128d pair;
    #define pair_of(x, y) _mm_set_pd(y, x)
    #define pair_load _mm_loadu_pd
    #define pair_store _mm_storeu_pd
    #define pair_add _mm_add_pd
    #define pair_sub _mm_sub_pd
    #define pair_mul _mm_mul_pd
    #define pair_max _mm_max_pd
    #define pair_sqrt _mm_sqrt_pd
    #define prefetch(p) _mm_prefetch((const char *)(p), _MM_HINT_T0)
    #else
    #include <math.h>
    typedef struct { double x, y; } pair;
    static inline pair pair_of(double x, double y) { pair p = {x, y}; return p; }
    static inline pair pair_load(const double *p) { return pair_of(p[0], p[1]); }
    static inline void pair_store(double *p, pair a) { p[0] = a.x; p[1] = a.y; }
    static inline pair pair_add(pair a, pair b) { return pair_of(a.x + b.x, a.y + b.y); }
    static inline pair pair_sub(pair a, pair b) { return pair_of(a.x - b.x, a.y - b.y); }
    static inline pair pair_mul(pair a, pair b) { return pair_of(a.x * b.x, a.y * b.y); }
    static inline pair pair_max(pair a, pair b) {
        return pair_of(a.x > b.x ? a.x : b.x, a.y > b.y ? a.y : b.y);
    }
    static inline pair pair_sqrt(pair a) { return pair_of(sqrt(a.x), sqrt(a.y)); }
    #define prefetch(p) ((void)(p))
    #endif
    """
    ctypedef struct pair:
        pass
    pair pair_of(double, double) noexcept nogil
    pair pair_load(const double *) noexcept nogil
    void pair_store(double *, pair) noexcept nogil
    pair pair_add(pair, pair) noexcept nogil
    pair pair_sub(pair, pair) noexcept nogil
    pair pair_mul(pair, pair) noexcept nogil
    pair pair_max(pair, pair) noexcept nogil
    pair pair_sqrt(pair) noexcept nogil
    void prefetch(const double *) noexcept nogil

# The reciprocal of anything smaller could overflow.
cdef double SMALLEST_ERROR = 1e-300


def vertex_distances(const double[:, ::1] a, const double[:, ::1] b, double[::1] out):
    """Write the root mean square gap between the vertices of each pair of triangles.

    ``a`` and ``b`` have the shape (pairs, 3), and ``out`` (pairs,).
    """
    cdef Py_ssize_t i, vertex
    cdef double total, gap
    with nogil:
        for i in range(out.shape[0]):
            total = 0
            for vertex in range(3):
                gap = a[i, vertex] - b[i, vertex]
                total += gap * gap
            out[i] = sqrt(total / 3)


cdef inline void pair_add_to(double *place, pair value) noexcept nogil:
    """Add two numbers to the two doubles at ``place``."""
    pair_store(place, pair_add(pair_load(place), value))


cdef inline pair length(pair a, pair b, pair c) noexcept nogil:
    """The Euclidean lengths of two vectors, whose coordinates are ``a``, ``b``, ``c``."""
    return pair_sqrt(pair_add(pair_add(pair_mul(a, a), pair_mul(b, b)), pair_mul(c, c)))


cdef inline double unit(double worst, double fault) noexcept nogil:
    """The factor that normalises an observation; it takes in the mean's 1/3 as well.

    ``worst`` is its largest error, and ``fault`` is positive if a triangle is invalid.
    """
    if fault > 0:
        return NAN
    return sqrt(1.0 / 3) / worst if worst > SMALLEST_ERROR else 0


def add_distances(
    const double[:, :, ::1] residuals,
    const double[:, ::1] weights,
    double[:, :, :, ::1] out,
):
    """Add each model's distances to the ideal and the anti-ideal to ``out``.

    ``residuals`` has the shape (observations, models, 3), and ``weights``
    (observations, 3). Observations go two at a time, so ``out`` is (couples, models,
    2 distances, 2 observations of the couple); with one couple it gets the sums.
    Bad input needs no pass of its own: a triangle that is negative, out of order or
    not finite leaves NaN in ``out``.
    """
    cdef Py_ssize_t n = residuals.shape[0], models = residuals.shape[1]
    cdef Py_ssize_t couple, i, k, j, row, next_i, next_k
    cdef pair a, b, c, top_a, top_b, top_c, scale_a, scale_b, scale_c, fault, units
    cdef pair zero = pair_of(0, 0)
    cdef double worst[2]
    cdef double faults[2]
    with nogil:
        for couple in range((n + 1) // 2):
            i, k = 2 * couple, min(2 * couple + 1, n - 1)
            top_a = top_b = top_c = fault = zero
            for j in range(models):
                a = pair_of(residuals[i, j, 0], residuals[k, j, 0])
                b = pair_of(residuals[i, j, 1], residuals[k, j, 1])
                c = pair_of(residuals[i, j, 2], residuals[k, j, 2])
                top_a = pair_max(top_a, a)
                top_b = pair_max(top_b, b)
                top_c = pair_max(top_c, c)
                fault = pair_max(fault, pair_max(
                    pair_sub(zero, a), pair_max(pair_sub(a, b), pair_sub(b, c))
                ))
            pair_store(worst, top_c)
            pair_store(faults, fault)

            # An odd last observation is coupled with itself, at weight 0.
            units = pair_of(unit(worst[0], faults[0]), (k - i) * unit(worst[1], faults[1]))
            scale_a = pair_mul(units, pair_of(weights[i, 0], weights[k, 0]))
            scale_b = pair_mul(units, pair_of(weights[i, 1], weights[k, 1]))
            scale_c = pair_mul(units, pair_of(weights[i, 2], weights[k, 2]))
            top_a = pair_mul(top_a, scale_a)
            top_b = pair_mul(top_b, scale_b)
            top_c = pair_mul(top_c, scale_c)

            row = couple if out.shape[0] > 1 else 0
            next_i, next_k = min(i + 2, n - 1), min(k + 2, n - 1)
            for j in range(models):
                prefetch(&residuals[next_i, j, 0])
                prefetch(&residuals[next_k, j, 0])
                a = pair_mul(pair_of(residuals[i, j, 0], residuals[k, j, 0]), scale_a)
                b = pair_mul(pair_of(residuals[i, j, 1], residuals[k, j, 1]), scale_b)
                c = pair_mul(pair_of(residuals[i, j, 2], residuals[k, j, 2]), scale_c)
                pair_add_to(&out[row, j, 0, 0], length(a, b, c))
                pair_add_to(
                    &out[row, j, 1, 0],
                    length(pair_sub(a, top_a), pair_sub(b, top_b), pair_sub(c, top_c)),
                )
