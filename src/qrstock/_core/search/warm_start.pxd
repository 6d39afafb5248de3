# What other modules need of warm_start.pxi, beside its functions in search.pxd.

from ..items.choice cimport Choice
from .menu cimport Menu


cdef struct Problem:
    # What a solve is asked, beside the items' fields and the user's rows.
    double budget, target, quantile
    double tolerance


cdef struct WarmStart:
    # One block of memory, which is NULL before the first solve.
    Menu* menus
    Choice* policy  # the last answer; only a guess for an item that has changed
    double* fields  # those that the menus are for, one after another
    double* prices  # by row, of the last answer's bound
    double* next_prices  # the best that the menus knew of
    char* kept  # by the items themselves; may be NULL
    bint has_kept  # they have filled that
    Py_ssize_t changed  # how many items have, since the last answer

    bint has_answer
    bint has_new_rows  # the user's have changed since, but not their number
    Problem problem  # that it answers
    double cost, bound
