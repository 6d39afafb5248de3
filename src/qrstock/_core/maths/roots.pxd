"""Root finders on a bracket."""

from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs

ctypedef double (*Function)(double x, void* context) noexcept nogil


cdef struct Bracket:
    # The function is positive at `left`, and not positive at `right`.
    double left, left_value
    double right, right_value


# Both stop at an exact zero, or within `tolerance` plus a few roundings of a change of sign.
ctypedef double (*RootFinder)(
    Function function, void* context, Bracket bracket, double tolerance
) noexcept nogil


cdef enum:
    MOST_STEPS = 300  # callers' brackets need at most 60 halvings


cdef inline double resolution(double x, double tolerance) noexcept nogil:
    return 0.5 * tolerance + 2 * DBL_EPSILON * fabs(x)


cdef inline double bisection(
    Function function, void* context, Bracket bracket, double tolerance
) noexcept nogil:
    cdef double middle = bracket.right, value = bracket.right_value
    for _ in range(MOST_STEPS):
        if value == 0:
            break
        middle = 0.5 * (bracket.left + bracket.right)
        if fabs(bracket.right - middle) <= resolution(middle, tolerance):
            break
        value = function(middle, context)
        if value > 0:
            bracket.left = middle
        else:
            bracket.right = middle
    return middle


cdef struct Sample:
    double x, y


cdef inline double interpolated_step(Sample best, Sample last, Sample other) noexcept nogil:
    """From `best` to where x, as a line or a parabola in y through the samples, has y = 0."""
    cdef double slope = (last.x - best.x) / (last.y - best.y)
    if last.x == other.x:
        return -best.y * slope
    cdef double far_slope = (other.x - last.x) / (other.y - last.y)
    return -best.y * (slope - (far_slope - slope) * (last.y / (other.y - best.y)))


cdef inline double brent(
    Function function, void* context, Bracket bracket, double tolerance
) noexcept nogil:
    """Interpolate while that shrinks the steps fast enough, and else bisect.

    This is the method of Brent, Algorithms for Minimization without Derivatives (1973), chapter 4.
    """
    cdef Sample best = Sample(bracket.right, bracket.right_value)
    cdef Sample other = Sample(bracket.left, bracket.left_value)  # across the root from `best`
    cdef Sample last = other
    cdef double step = best.x - other.x, earlier_step = step, half, least, trial
    for _ in range(MOST_STEPS):
        if fabs(other.y) < fabs(best.y):
            last = best
            best = other
            other = last
        half = 0.5 * (other.x - best.x)
        least = resolution(best.x, tolerance)
        if best.y == 0 or fabs(half) <= least:
            break

        trial = interpolated_step(best, last, other)
        # A NaN from equal or infinite values fails these comparisons too.
        if (
            fabs(earlier_step) > least
            and 0 <= trial / half < 1.5
            and fabs(trial) < 0.5 * fabs(earlier_step)
            and trial != 0
        ):
            earlier_step = step
            step = trial
        else:
            earlier_step = step = half

        last = best
        best.x += step if fabs(step) > least else copysign(least, half)
        best.y = function(best.x, context)
        if (best.y > 0) == (other.y > 0):
            other = last
            earlier_step = step = best.x - last.x
    return best.x
