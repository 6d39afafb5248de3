# What is known of each item and of the catalogue, from which any day's forecast follows.
#
# Times count the periods since the history began, so period t ends at time t + 1.

from libc.math cimport expm1

from .calendar cimport Calendar
from .records cimport TREND, Estimates, Shape
from .tuning cimport DAMPING, LOWEST_PROFILE


cdef inline double trend_at(const Shape* shape, Py_ssize_t period) noexcept nogil:
    """It is 1 at the time when it was judged, and is damped from then on."""
    cdef double lasted = shape.judged - shape.since, reach = DAMPING * lasted
    cdef double time = period - shape.judged + 0.5
    cdef double rise = (shape.now - shape.before) / max(shape.now, 1e-3 * shape.before)
    rise *= shape.strength
    if time < 0:
        return max(1 + rise * time / lasted, 1e-3)
    return max(1 - rise * reach * expm1(-time / reach) / lasted, LOWEST_PROFILE)


cdef inline double profile_at(
    const Calendar* calendar, const Shape* shape, Py_ssize_t period
) noexcept nogil:
    """How high the item's demand stands in a period, past or to come, against its level."""
    cdef double profile = 1
    if shape.season_strength > 0:
        profile = shape.index[phase_of_bin(calendar, bin_of(calendar, period - shape.new_year))]
    if shape.kind == TREND:
        profile *= trend_at(shape, period)
    return profile


cdef inline double uncertainty_after(const Estimates* estimates, double seen) noexcept nogil:
    cdef double place = min(max(seen, 1.0), <double>estimates.longest) - 1
    cdef Py_ssize_t below = min(<Py_ssize_t>place, estimates.longest - 2)
    cdef const double* table = estimates.uncertainties + below
    return table[0] + (place - below) * (table[1] - table[0])
