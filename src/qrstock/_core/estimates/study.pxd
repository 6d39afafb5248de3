# What other modules need of study.pxi, beside its functions in estimates.pxd.

from ..engine.replay cimport Closing
from ..engine.rule cimport Rule
from ..engine.stock cimport Order
from .calendar cimport MOST_BINS_A_YEAR
from .combination cimport MOST_FORECASTS
from .evidence cimport MOST_BINS
from .records cimport SIZE_KNOTS, Estimates, Sales
from .tally cimport Summary

cdef extern from *:
    const double LEAST_FACTOR "0.5"  # on a deviation
    const double MOST_FACTOR "6.0"


cdef enum:
    MOST_GROUPS = 6


cdef struct Origin:
    # An item as it looked from one origin. Its shape is judged once, from all periods.
    Summary summary
    double actual  # the mean demand a period over the horizon; NaN unless it sold and was observed
    double say  # the weight of a squared error
    double mean, variance  # of a period's demand, as they were forecast
    double uncertainty  # the variance of that mean, over the variance above


cdef struct Leaning:
    # How an item's sales lean to one time of the year. Fits are twice a log likelihood.
    bint leans
    double peak  # as a share of the year
    double dispersion
    double fit_of_levels  # of its moving mean
    double fit_alone  # which a group's season must beat
    int group  # -1 for none


cdef struct Case:
    # What a study notes of an item, beyond what it keeps.
    bint has_forecast  # the user's
    bint has_a_say  # items with a forecast must not move the others
    double say  # from 0 to 1, in what all items share: an item with a shape has none
    Leaning leaning
    Summary summary  # of all its periods
    # Over the trial origins:
    Py_ssize_t errors  # how many are known
    double excess  # their squares over what was expected
    double excess_today  # the same, by today's dispersion
    double deviation


cdef struct Group:
    # Items that peak together. Each counts by its number of sales, and not by their size.
    Py_ssize_t members
    double sales[MOST_BINS]
    double observed[MOST_BINS]
    bint has_season
    double index[MOST_BINS_A_YEAR]


cdef struct Groups:
    int count
    Group each[MOST_GROUPS]


cdef struct Earlier:
    # Sums over the same time of earlier years.
    double actual, forecast


cdef struct Errors:
    # The weighted sums of the products of several forecasts' errors.
    double cases
    double products[MOST_FORECASTS][MOST_FORECASTS]  # the lower triangle


cdef struct Entrant:
    # An item in a trial.
    Py_ssize_t review, first_scored
    double periods_an_origin  # for which each sampled promise stands
    double demand, expected_demand  # in the scored periods
    double deviation  # over the lead time and the review, on average


cdef struct Shortages:
    double demand, short, promised_short
    double variance  # of the units short, roughly


cdef struct Knot:
    # The calibration of the items of about one size.
    Py_ssize_t largest  # item
    double weight_of_largest
    double expected_demand, prior
    double shift  # of the safety factor
    double last_log_factor, last_miss
    Shortages total


cdef struct Trial:
    Entrant* entrants  # by item
    Py_ssize_t stride  # between the origins that have their promise worked out
    Knot knots[SIZE_KNOTS]
    int rounds  # that are over
    Rule* rules  # room for one item's
    Order* orders
    Closing* course
    # What a scored period's weight gains for each period after it, and before it.
    double fading_in, fading_out


cdef struct Study:
    Estimates found
    Sales sales
    Py_ssize_t periods  # the latest so many, before `found.now`, are studied
    double* demand  # by item and period, with the sold-out ones filled in and the largest capped
    Case* cases

    Py_ssize_t origin_count, first_trial, today  # that is the last origin
    double* dates  # by origin: how many of the periods had passed
    Origin* origins  # by item and origin

    double wave_across[MOST_BINS_A_YEAR]  # the cosine and the sine of each time of the year
    double wave_up[MOST_BINS_A_YEAR]
    Groups first_groups, groups
    double most_say
    double noise  # the weighted sum of a period's variance, over the cases of the errors
    Errors plain_errors, seasonal_errors
    Earlier* earlier  # the catalogue's, by origin and base; the origins go on for another year
    char* is_seasonal_trial  # by origin
    Trial trial

    double* values  # whose median is wanted; there is room for one an item and origin
    Py_ssize_t value_count
    double* room  # for four numbers a period

    int stage
    Py_ssize_t visited  # items, in this stage
    Py_ssize_t effort  # so far
