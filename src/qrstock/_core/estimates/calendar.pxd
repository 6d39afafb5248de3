# What other modules need of calendar.pxi, beside its functions in estimates.pxd.

from .evidence cimport MOST_BINS

cdef enum:
    MOST_BINS_A_YEAR = 52
    MOST_MONTHS_A_YEAR = 13
    MOST_YEARS_IN_BINS = 6


cdef struct Calendar:
    double periods_a_year
    Py_ssize_t month  # the periods for which a plan is taken to stand
    int months_a_year
    double least_silence  # before an item may have stopped: longer than a holiday
    double intake, spread_intake  # the shares of the waiting evidence that a period takes in

    # Shapes are judged on bins. Days are too uneven, so they are summed by week.
    int bins_a_year, most_bins
    int shortest_level  # in bins; anything shorter may be a promotion
    double bins_a_period
    Py_ssize_t periods_in[MOST_BINS + 1]  # the latest so many bins
