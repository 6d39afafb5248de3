# How well a run of means explains an item's sales, by quasi-Poisson likelihood (Wedderburn,
# Biometrika 61, 1974).
#
# The variance of the sales is taken to be a multiple of their mean, the dispersion. A fall in
# deviance, over the dispersion, is then about chi-squared if it is only chance.

from libc.math cimport log

from .tuning cimport MOST_INFLATION, SOFTNESS


cdef struct Series:
    # An item's history in bins of a week or more.
    int count
    const double* sales
    const double* exposure  # the periods observed, each times its seasonal index if there is one
    double least_dispersion  # 1 for whole units


cdef inline double ramp(double value, double low, double high) noexcept nogil:
    """It rises from 0 at `low` to 1 at `high`, in place of a threshold at which a plan would jump.
    """
    if value <= low:
        return 0
    return (value - low) / (high - low) if value < high else 1


cdef inline double strength_of(double value, double threshold) noexcept nogil:
    """How far a shape counts, from 0 to 1. It is a half at the threshold."""
    return ramp(value, (1 - SOFTNESS) * threshold, (1 + SOFTNESS) * threshold)


cdef inline double deviance(double sales, double mean) noexcept nogil:
    if sales > 0:
        return 2 * (sales * log(sales / max(mean, 1e-300)) - sales + mean)
    return 2 * mean


cdef inline double dispersion_about(
    Series series, const double* means, int first, int parameters
) noexcept nogil:
    """From the bins with a mean, starting at `first`.

    Errors that follow each other are weaker evidence, so it is raised by their autocorrelation.
    """
    cdef double squares = 0, products = 0, total = 0, error, previous = 0, correlation, inflation
    cdef int t, seen = 0
    for t in range(first, series.count):
        if series.exposure[t] > 0 and means[t] >= 0:
            error = series.sales[t] - means[t]
            squares += error * error
            products += error * previous
            total += means[t]
            previous = error
            seen += 1
    if seen <= parameters or not total > 0:
        return 1e300
    correlation = min(max(products / max(squares, 1e-300), 0.0), 0.9)
    inflation = min((1 + correlation) / (1 - correlation), MOST_INFLATION * (1 - correlation))
    return max(
        squares / total * seen / (seen - parameters) * inflation,
        max(series.least_dispersion, 1e-4 * total / seen),
    )
