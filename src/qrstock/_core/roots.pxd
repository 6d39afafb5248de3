ctypedef double (*Function)(double x, void* context) noexcept nogil


cdef struct Bracket:
    # The function is positive at `left`, and not positive at `right`.
    double left, left_value
    double right, right_value


# Both stop at an exact zero, or within `tolerance` plus a few roundings of a change of sign.
ctypedef double (*RootFinder)(
    Function function, void* context, Bracket bracket, double tolerance
) noexcept nogil

cdef double bisection(
    Function function, void* context, Bracket bracket, double tolerance
) noexcept nogil
cdef double brent(
    Function function, void* context, Bracket bracket, double tolerance
) noexcept nogil
