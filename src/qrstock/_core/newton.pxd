from .table cimport Table
from .vector cimport Iterate
from .watch cimport Watch


cdef enum Progress:
    LOST  # not started, or given up
    RUNNING
    SETTLED


cdef struct Run:
    # One budget, and Newton's state for it.
    const Table* table
    double capacity  # the budget less the reserve
    double* z  # the answer, in item order; these may be the iterate's own arrays
    double* quantity
    Progress progress
    int passes
    double price
    double usage, usage_slope  # at `price`, kept for a warm start
    double room  # the capacity less the least usage
    double low, high  # prices known to be too low and too high


cdef void newton(Run* run, const Iterate* iterate, bint warm, Watch* watch) noexcept nogil
cdef void newton_in_lanes(Run* runs, const Iterate* iterate, Watch* watch) noexcept nogil
