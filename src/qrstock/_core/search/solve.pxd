# What other modules need of solve.pxi, beside its functions in search.pxd.


cdef enum Method:
    NEWTON, BRENT, BISECTION
