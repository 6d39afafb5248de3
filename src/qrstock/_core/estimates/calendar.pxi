# How a history's periods make up bins, months and years.

from libc.math cimport floor, pow, rint

from .calendar cimport MOST_BINS_A_YEAR, MOST_YEARS_IN_BINS, Calendar
from .evidence cimport MOST_BINS
from .tuning cimport INTAKE, SPREAD_INTAKE


cdef inline Py_ssize_t bin_of(const Calendar* calendar, Py_ssize_t period) noexcept nogil:
    """Both count from the end of a history, so the past is negative."""
    return <Py_ssize_t>floor((period + 0.5) * calendar.bins_a_period)


cdef inline int phase_of_bin(const Calendar* calendar, Py_ssize_t number) noexcept nogil:
    """Its place in the year."""
    cdef int phase = <int>(number % calendar.bins_a_year)
    return phase if phase >= 0 else phase + calendar.bins_a_year


cdef void set_calendar(
    Calendar* calendar, double periods_a_year, Py_ssize_t month
) noexcept nogil:
    cdef Py_ssize_t periods = 0
    cdef int bins
    calendar.periods_a_year, calendar.month = periods_a_year, month
    calendar.months_a_year = <int>rint(periods_a_year / month)
    calendar.least_silence = max(periods_a_year / 9, 3.0)
    calendar.bins_a_year = <int>rint(min(periods_a_year, <double>MOST_BINS_A_YEAR))
    calendar.most_bins = min(<int>MOST_BINS, max(MOST_YEARS_IN_BINS * calendar.bins_a_year, 24))
    calendar.shortest_level = 4 if calendar.bins_a_year == MOST_BINS_A_YEAR else 3
    calendar.bins_a_period = calendar.bins_a_year / periods_a_year
    # A day is a small part of a level already, so its evidence waits half as long as a week's.
    cdef double bins_taken = min(2 * calendar.bins_a_period, 1.0)
    calendar.intake = 1 - pow(1 - INTAKE, bins_taken)
    calendar.spread_intake = 1 - pow(1 - SPREAD_INTAKE, bins_taken)
    for bins in range(calendar.most_bins + 1):
        while bin_of(calendar, -periods - 1) >= -bins:
            periods += 1
        calendar.periods_in[bins] = periods
