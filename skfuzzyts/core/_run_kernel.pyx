"""The errors of forecasts from past origins."""

from libc.math cimport NAN, isnan
from libc.stdint cimport int64_t


def errors_after(
    const double[::1] observed,
    const double[::1] adjusted,
    const double[::1] factors,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] shifts,
    const int64_t[::1] rows,
    const int64_t[::1] seen,
    const double[:, ::1] paths,
    double[:, ::1] out,
):
    """Set ``out`` to the observed values less ``paths``, both (origins, horizon).

    ``starts`` and ``stops`` (series,) are places in ``adjusted``; adding ``shifts``
    (series,) gives places in ``observed``. ``rows`` and ``seen`` are (origins,). An error
    is NaN past the series' end, and where the adjusted value is NaN. It is divided by
    ``factors``, laid out like ``adjusted``, unless that is None.
    """
    cdef Py_ssize_t origin, step, place, shift, known
    cdef bint is_scaled = factors is not None
    with nogil:
        for origin in range(rows.shape[0]):
            place, shift = starts[rows[origin]] + seen[origin], shifts[rows[origin]]
            known = min(paths.shape[1], stops[rows[origin]] - place)
            for step in range(known):
                out[origin, step] = (
                    NAN
                    if isnan(adjusted[place + step])
                    else observed[place + shift + step] - paths[origin, step]
                )
            for step in range(known if is_scaled else 0):
                out[origin, step] /= factors[place + step]
            for step in range(max(known, 0), paths.shape[1]):
                out[origin, step] = NAN
