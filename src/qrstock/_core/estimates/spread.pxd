from libc.math cimport exp, log, sqrt

from .records cimport PowerLaw
from .study cimport Study
from .tally cimport PLAIN, Summary
from .tuning cimport FEW_SALES, FURTHEST_DOWN, FURTHEST_UP, SALES_OF_THE_LAW


cdef void fit_power_law(Study* study) noexcept nogil
cdef void forecast_from_origins(Study* study, Py_ssize_t i) noexcept nogil
cdef void find_erratic_items(Study* study) noexcept nogil


cdef inline double variance_over(
    double periods, double variance, double uncertainty
) noexcept nogil:
    """That of the demand in so many periods, from one period's, and the level's uncertainty."""
    return variance * periods * (1 + periods * uncertainty)


cdef inline double doubt_of(const Summary* summary) noexcept nogil:
    """The share by which a dispersion is widened, since a few sales say little of the largest."""
    return FEW_SALES / max(summary.sales, 1.2)


cdef inline double beside_doubt(double factor, const Summary* summary) noexcept nogil:
    """What a factor on the variance comes to. Both widen it for the same reason, so they add up.

    Multiplied, they would give a young item several times all that it has sold.
    """
    cdef double doubt = doubt_of(summary)
    return min(factor, (factor + doubt) / (1 + doubt))


cdef inline double dispersion_of(
    const PowerLaw* law, const Summary* summary, bint is_whole
) noexcept nogil:
    """A period's variance over its mean.

    A few sales measure that badly, and an optimiser favours the items that it flatters. So it is
    drawn towards the catalogue's power of the mean, which is Taylor's law. It moves no further
    than chance could explain, so an item that is plainly unlike the others stays so.
    """
    cdef double own = summary.dispersion, mean = summary.smoothed[<int>PLAIN]
    cdef double sales = max(summary.sales, 1.0), move = law.intercept, root
    if law.is_known:
        if own > 0 and mean > 0:
            move += law.slope * log(mean) - log(own)
        move *= SALES_OF_THE_LAW / (SALES_OF_THE_LAW + sales)
        root = sqrt(sales)
        own *= exp(min(max(move, -FURTHEST_DOWN / root), FURTHEST_UP / root))
        own = max(own, <double>is_whole)
    return own * (1 + doubt_of(summary))
