# What other modules need of learner.pxi, beside its functions in estimates.pxd.

from .records cimport Estimates, Sales
from .study cimport Study


cdef struct Follower:
    # What is kept of an item from one period to the next, beside its estimates.
    # The sizes of its latest periods with sales, as fading sums, for those that sell out.
    double sizes, size_weight, size_squares, expected_sizes
    double share  # the quantile of the last draw
    # The evidence that its level has doubled or halved, and since when there has been any.
    double rise, fall
    Py_ssize_t unsettled


cdef struct Learner:
    Estimates estimates  # as of now
    Follower* followers
    Sales sales
    Study study
    bint is_studying
    Py_ssize_t effort_a_period, allowed_effort  # of that study
    double* demand  # room to judge one item
    double* room
