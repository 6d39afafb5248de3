# What other modules need of records.pxi, beside its functions in estimates.pxd.

from .calendar cimport MOST_BINS_A_YEAR, MOST_MONTHS_A_YEAR, Calendar
from .sizes cimport Extremes, Tails
from .tally cimport MEMORIES, Tally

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
