"""What is known of each item and of the catalogue, from which any day's forecast follows.

Times count the periods since the history began, so period t ends at time t + 1.
"""

from libc.math cimport expm1

from .calendar cimport MOST_BINS_A_YEAR, MOST_MONTHS_A_YEAR, Calendar, bin_of, phase_of_bin
from .sizes cimport Extremes, Tails
from .tally cimport MEMORIES, Tally
from .tuning cimport DAMPING, LOWEST_PROFILE

cdef enum:
    SIZE_KNOTS = 4  # at which the calibration has factors
    SEASONAL_BASES = 3  # smoothed means, against which a mild season is measured

cdef enum Kind:  # of a change
    STEADY, STEP, TREND


cdef struct Sales:
    # By item and period. Period t lies in column t % room, so new ones can replace the oldest.
    double* units  # NaN where they were not observed
    char* sold_out  # may be NULL
    Py_ssize_t room


cdef struct Timing:
    # An item's, in periods.
    double lead_time, review, lead_time_sd


cdef struct Shape:
    # An item's own step, trend or season.
    Kind kind
    double strength  # of the step or the trend, from 0 to 1
    Py_ssize_t start  # of the periods that count at all: the last clear change before that one
    Py_ssize_t since, judged  # when the step or the trend began, and when it was last judged
    double before, now  # the level before the step or at the trend's start, and when it was judged

    double season_strength
    bint is_a_groups
    Py_ssize_t new_year  # the time at which the index starts
    double season_error  # the variance of the index, as a share of that of the demand
    double index[MOST_BINS_A_YEAR]  # by bin


cdef struct MildSeason:
    # The demand over each base level, at the same time of earlier years.
    double index[SEASONAL_BASES]


cdef struct Item:
    Tally tally
    Extremes extremes  # of all its periods, whatever the tally has forgotten
    bint has_sold_out
    double erratic  # from 0 to 1: its past errors exceeded its variance far more than most items'
    double own_factor  # on its variance, for what its dispersion does not cover of those
    double size  # its place among the knots, by its deviation
    Shape shape
    MildSeason mild_seasons[MOST_MONTHS_A_YEAR]  # its own, by month from the last origin


cdef struct Combination:
    # The weights of the forecasts that make up a level.
    double plain[MEMORIES]  # of the smoothed means, where no season is used
    double smoothed[MEMORIES]  # the same, beside these:
    double pooled_season[SEASONAL_BASES]  # of a base level times the catalogue's mild season
    double own_season[SEASONAL_BASES]  # and times the item's
    bint has_seasons


cdef struct PowerLaw:
    # Taylor's law: ln(dispersion) is a line in ln(mean).
    bint is_known
    double intercept, slope


cdef struct UsualItem:
    # Among those that have sold.
    bint exists
    double mean, dispersion, gap


cdef struct Lessons:
    # What all items share.
    Py_ssize_t date  # of the history's end, when they were learnt
    Py_ssize_t last_origin  # its time
    Py_ssize_t trials  # at how many past dates
    Combination combination
    MildSeason mild_seasons[MOST_MONTHS_A_YEAR]  # the catalogue's, by month from the last origin
    Tails tails
    PowerLaw law
    bint is_calibrated
    double log_factors[SIZE_KNOTS]  # ln k, on the deviations
    UsualItem usual


cdef struct Estimates:
    Py_ssize_t size
    Py_ssize_t now
    const Calendar* calendar
    const Timing* timing  # by item
    Item* items
    Lessons lessons
    # The variance of a level over that of a period, after 1, 2, ... periods.
    double* uncertainties
    Py_ssize_t longest


cdef inline bint has_profile(const Shape* shape) noexcept nogil:
    return shape.season_strength > 0 or shape.kind == TREND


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
