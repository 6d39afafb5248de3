# What other modules need of evidence.pxi, beside its functions in estimates.pxd.

cdef enum:
    MOST_BINS = 208  # four years of weeks
