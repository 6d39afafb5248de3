from libc.math cimport exp, log, sqrt

from .records cimport PowerLaw
from .study cimport Study
from .tally cimport PLAIN, Summary

cdef extern from *:
    const double SALES_OF_THE_LAW "20.0"  # it counts for so many of an item's periods with sales
    # How far the logarithm of a dispersion may be moved, over the root of the number of those. A
    # lump that an item has had can come again, so it may fall less than it may rise.
    const double FURTHEST_DOWN "1.0"
    const double FURTHEST_UP "2.0"


cdef void fit_power_law(Study* study) noexcept nogil
cdef void forecast_from_origins(Study* study, Py_ssize_t i) noexcept nogil
cdef bint set_erratic_aside(Study* study) noexcept nogil


cdef inline double variance_over(
    double periods, double variance, double uncertainty
) noexcept nogil:
    """That of the demand in so many periods, from one period's, and the level's uncertainty."""
    return variance * periods * (1 + periods * uncertainty)


cdef inline double dispersion_of(
    const PowerLaw* law, const Summary* summary, bint is_whole
) noexcept nogil:
    """A period's variance over its mean.

    A few sales measure that badly, and an optimiser favours the items that it flatters. So it is
    drawn towards the catalogue's power of the mean, which is Taylor's law. It moves no further
    than chance could explain, so an item that is plainly unlike the others stays so.
    """
    cdef double own = summary.dispersion, mean = summary.smoothed[<int>PLAIN]
    cdef double sales = max(summary.sales, 1), move = law.intercept, root
    if law.is_known:
        if own > 0 and mean > 0:
            move += law.slope * log(mean) - log(own)
        move *= SALES_OF_THE_LAW / (SALES_OF_THE_LAW + sales)
        root = sqrt(sales)
        own *= exp(min(max(move, -FURTHEST_DOWN / root), FURTHEST_UP / root))
        own = max(own, <double>is_whole)
    return own * (1 + 2 / sales)  # a few sales say little about the largest to come
