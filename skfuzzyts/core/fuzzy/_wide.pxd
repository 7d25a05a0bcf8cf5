# A function that returns `wide_void` is compiled for AVX-512, AVX2 and the baseline, and
# the loader picks what the processor has. That needs GCC and glibc on x86-64; elsewhere
# it is plain void. Sums are never reordered, so every version gives the same bits.
# Use it for functions, not for methods: the attribute does not fit a table of methods.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 6 && !defined(__clang__)
    #define WIDE_VOID __attribute__((target_clones("avx512f", "avx2", "default"), flatten)) void
    #else
    #define WIDE_VOID void
    #endif
    """
    ctypedef void wide_void "WIDE_VOID"


cdef inline double[:, ::1] aligned_rows(Py_ssize_t count, Py_ssize_t length):
    """Allocate rows of at least ``length``, each starting on a cache line of 64 bytes.

    A wide load that straddles two lines costs double.
    """
    import numpy

    cdef Py_ssize_t width = (length + 7) // 8 * 8
    buffer = numpy.empty(count * width + 8)
    cdef double[::1] view = buffer
    cdef Py_ssize_t skipped = (64 - <size_t>&view[0] % 64) // 8
    return buffer[skipped : skipped + count * width].reshape(count, width)
