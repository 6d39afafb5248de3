# What other modules need of kind.pxi, beside its functions in exact.pxd.

from ..catalogue cimport Catalogue
from ..choice cimport Choice, Limits, Prices

cdef enum:
    LOSS_FEATURES = 15


cdef struct Figures:
    double fill_rate, share_short, service_level, average_stock, backorders, orders
    double safety_stock, safety_factor


cdef struct Request:
    # Which item is to choose, and on what terms.
    const Catalogue* items
    Py_ssize_t item
    void* kept  # from keep_exact(), or NULL
    const Limits* limits
    Prices prices
    double precision  # a choice may be missed that would save this share of the item's cost
    const Choice* guess  # unless its Q is 0


cdef struct NetworkInputs:
    # What lost_sales.pxi gives its network for one policy. The training reads the same.
    double waiting  # the share of demand that would be short if customers waited
    double least, most  # the bounds on the share that is lost
    double lumps  # how much a shortage hangs on single large sales
    double features[LOSS_FEATURES]  # each lies between 0 and 1
