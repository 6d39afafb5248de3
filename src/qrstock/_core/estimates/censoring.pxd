# What other modules need of censoring.pxi, beside its functions in estimates.pxd.

cdef extern from *:
    const double GOLDEN "0.6180339887498949"  # its multiples spread evenly over [0, 1)
    const double LEAST_EXTRA "0.3"  # units above 1, for an item that has only ever sold single ones
    const double LEAST_TAIL "1e-9"  # sales beyond the law are taken as they are
    const double LARGEST_SALE "1e15"  # whole numbers are still exact
