# What other modules need of tally.pxi, beside its functions in estimates.pxd.

from .sizes cimport Extremes

cdef extern from *:
    """
    static const double qrs_smoothing_rates[] = {0.6, 0.24, 0.1, 0.04, 0.016, 0.006, 0};
    """
    # The share of its weight that each exponentially smoothed mean gives to the latest period. A
    # blend of these can stand in for any rate between them.
    const double* SMOOTHING_RATES "qrs_smoothing_rates"


cdef enum:
    MEMORIES = 7  # smoothed means
    SLOW = MEMORIES - 2  # the longest memory that still forgets
    PLAIN = MEMORIES - 1  # the plain mean
    FEWEST_TO_JUDGE = 3  # sales, before a silence says anything


cdef struct Sums:
    # Of one quantity. Each fades at its memory's rate.
    double by_memory[MEMORIES]
    double waiting  # what has not been taken in yet


cdef struct Sum:
    # The same for the dispersion, which has the slow memory alone.
    double total, waiting


cdef struct Neighbour:
    # A period, as one end of a jump.
    double demand, profile


cdef struct Record:
    # The largest period.
    Sums unit  # what one unit of it adds to the sums of the demand
    Sum slow_unit
    double profile
    Neighbour before, after
    Sum jump_before, jump_after  # what a jump of 1 to each adds
    bint is_first  # of the periods with sales
    bint is_latest


cdef struct Tally:
    Sums demand  # without the record
    Sums weight, weight_since_sale
    Sum slow_demand
    Sum jumps, first_jump  # half the squared changes; the change to the first sale apart
    Sum sales  # periods that had some; they do not fade
    Neighbour previous
    Record record
    Extremes extremes
    double earlier_periods  # what a step adds to the count of those seen; it may be negative
    # Since the start or a clear step:
    Py_ssize_t seen, periods_with_sales, before_sale, silence, longest_gap


cdef struct Summary:
    # What a tally says.
    double smoothed[MEMORIES]  # each memory's forecast of the mean demand a period
    double dispersion  # the variance of a period's demand, over its mean
    double seen  # periods, since the launch of a new item, and else since the start
    double sales  # periods that had some
    double newness  # from 0 to 1
    bint is_selling  # it has sold, and has not stopped
    bint has_stopped
