# What other modules need of incomplete.pxi, beside its functions in distributions.pxd.


cdef struct Tails:
    double lower, upper
    double front  # x^a y^b / B(a, b), which is x y times the density


cdef struct Shape:
    double a
    double error  # stirling_error(a)
    double log_factorial  # ln(a!), if a < 1
