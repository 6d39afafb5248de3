# What other modules need of combination.pxi, beside its functions in estimates.pxd.

cdef enum:
    MOST_FORECASTS = 13
