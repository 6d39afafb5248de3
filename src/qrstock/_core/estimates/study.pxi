# The working state of a fit.
#
# A fit is chosen by how it would have done from a run of past dates. That is evaluation on a
# rolling forecasting origin: Hyndman & Athanasopoulos, Forecasting: Principles and Practice, 3rd
# edition, "Time series cross-validation". The origins lie a month apart, and the last one within a
# month of today.

from libc.math cimport ceil

from .calendar cimport Calendar
from .records cimport Shape, Timing, has_profile
from .study cimport Origin, Study


cdef inline Origin* origins_of(const Study* study, Py_ssize_t i) noexcept nogil:
    return study.origins + i * study.origin_count


cdef inline double* demand_of(const Study* study, Py_ssize_t i) noexcept nogil:
    return study.demand + i * study.periods


cdef inline Py_ssize_t horizon_of(const Calendar* calendar, const Timing* timing) noexcept nogil:
    """The periods that a forecast is for. On average a plan is half a month old when it is used."""
    cdef Py_ssize_t protection = <Py_ssize_t>ceil(timing.lead_time + timing.review)
    return max(protection, 1) + (calendar.month - 1) // 2


cdef inline Py_ssize_t horizon_for(
    const Calendar* calendar, const Timing* timing, const Shape* shape
) noexcept nogil:
    """A profile is followed for a year at most."""
    if has_profile(shape):
        return min(horizon_of(calendar, timing), <Py_ssize_t>ceil(calendar.periods_a_year))
    return horizon_of(calendar, timing)


cdef inline void collect(Study* study, double value) noexcept nogil:
    study.values[study.value_count] = value
    study.value_count += 1


cdef inline double take_median(Study* study) noexcept nogil:
    """Of the collected values; 0 if there are none.

    It is the lower one, so that of two items the larger is never the usual one. This is Hoare's
    selection.
    """
    cdef double* values = study.values
    cdef Py_ssize_t low = 0, high = study.value_count - 1, middle = high // 2, up, down
    cdef double pivot
    if high < 0:
        return 0
    while low < high:
        pivot, up, down = values[middle], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while values[down] > pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up += 1
                down -= 1
        if down < middle:
            low = up
        if middle < up:
            high = down
    study.value_count = 0
    return values[middle]
