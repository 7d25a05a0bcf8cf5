"""Draws from distributions that are given as tables of quantiles."""

from libc.math cimport floor
from libc.stdint cimport uint8_t


def look_up(
    const double[:, ::1] quantiles,
    const uint8_t[::1] is_count,
    double reach,
    const double[:, :] normals,
    double[:, ::1] out,
):
    """Turn standard ``normals`` (cells, draws) into values, in ``out`` of the same shape.

    ``quantiles`` (cells, scores) are at evenly spaced scores from ``-reach`` to ``reach``,
    with straight lines between them. Values of the cells that are ``is_count`` (cells,) are
    rounded at random, which keeps their mean.
    """
    cdef Py_ssize_t cell, draw, below, last = quantiles.shape[1] - 1
    cdef double place, value, chance, per_score = last / (2 * reach)
    cdef const double* row
    with nogil:
        for cell in range(out.shape[0]):
            row = &quantiles[cell, 0]
            for draw in range(out.shape[1]):
                place = (normals[cell, draw] + reach) * per_score
                # Written so that NaN cannot become an index.
                place = min(place, last) if place > 0 else 0
                below = min(<Py_ssize_t>place, last - 1)
                value = row[below] + (row[below + 1] - row[below]) * (place - below)
                if is_count[cell]:
                    # A draw's later digits are as good as a new uniform number.
                    chance = normals[cell, draw] * 4096
                    value = floor(value + (chance - floor(chance)))
                out[cell, draw] = value
