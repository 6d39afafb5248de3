# The means of a law's loss functions over an interval.

from libc.math cimport fabs

from ..fields cimport COUNTED
from .laws cimport Law, Losses
from .means cimport HARMLESS, NOISE, Means, Span, Taken, is_below_lumps


cdef inline double mean_from(
    const Span* span, double integral, double terms, double first, double last, double bend
) noexcept nogil:
    """The mean of a monotone function, whose integral is a difference of `terms` of that size.

    Where that cancels, the interval is usually narrow, and the corrected trapezoid rule is better.
    For counts it gives `last` in full and leaves `first` out. `bend` is the change in the slope.
    """
    if integral > HARMLESS * terms:
        return integral * span.inverse
    cdef double estimate = 0.5 * (first + last + span.whole * span.inverse * (last - first)) - (
        (span.width - span.whole * span.inverse) * bend / 12
    )
    if fabs(estimate * span.width - integral) > NOISE * terms:
        estimate = integral * span.inverse
    return min(max(estimate, min(first, last)), max(first, last))


cdef Taken taken_at(const Law* law, double x, const Losses* at) noexcept nogil:
    """Below the lumps, by the series for the first two moments up to x."""
    cdef double whole = law.form == COUNTED, shape = law.mean / law.scale
    cdef double share = 1 / (whole + law.scale), once = 1, twice = 1, step
    cdef double w = at.density * (whole * law.mean + law.scale * x) * share * x
    cdef int n
    for n in range(12 if x > 0 else 0, 0, -1):
        step = (x + whole * (shape + n)) * share
        once = 1 + once * step / (shape + n + 1)
        twice = 1 + twice * step / (shape + n + 2)
    once *= w / (shape + 1)
    twice *= w * (x - whole) / (shape + 2)
    return Taken(x * at.tail + once, 0.5 * (x * (x + whole) * at.tail - twice) + x * once)


cdef inline Means means_below_lumps(
    const Law* law, double a, const Span* span, const Losses* low, const Losses* high
) noexcept nogil:
    cdef Taken first = taken_at(law, a, low), last = taken_at(law, a + span.width, high)
    cdef double steeper = high.density - low.density, rise = low.tail - high.tail
    cdef double taken = mean_from(
        span, last.integral - first.integral, last.integral, first.mean, last.mean,
        0.5 * span.whole * steeper - rise,
    )
    cdef double tail = mean_from(
        span, last.mean - first.mean, last.mean, high.tail, low.tail, -steeper
    )
    return Means(
        law.mean - taken, max(a + 0.5 * (span.width + span.whole) - taken, 0.0), tail, 1 - tail,
        (rise - span.whole * steeper) * span.inverse,
    )


cdef Means means_between(
    const Law* law, double a, const Span* span, const Losses* low, const Losses* high
) noexcept nogil:
    """Each comes from the side of the mean on which it is small."""
    cdef double beyond = a - law.mean + 0.5 * (span.width + span.whole), rest, loss, cdf, tail
    cdef double steeper = high.density - low.density
    cdef double masses = span.whole * steeper, rise
    if span.width == span.whole:
        return Means(high.loss, high.rest, low.tail, low.cdf, low.density)
    if a >= -span.whole and is_below_lumps(law, a + span.width):
        return means_below_lumps(law, a, span, low, high)
    if a + span.width <= law.mean:
        rise = high.cdf - low.cdf
        rest = mean_from(
            span, high.rest2 - low.rest2, high.square * high.cdf, low.rest, high.rest,
            rise - 0.5 * masses,
        )
        cdf = mean_from(
            span, high.rest - low.rest, high.rest + (law.mean - a) * high.cdf, high.cdf, low.cdf,
            steeper,
        )
        return Means(rest - beyond, rest, 1 - cdf, cdf, (rise - masses) * span.inverse)
    rise = low.tail - high.tail
    loss = mean_from(
        span, low.loss2 - high.loss2, low.square * low.tail, low.loss, high.loss,
        rise - 0.5 * masses,
    )
    tail = mean_from(
        span, low.loss - high.loss, low.loss + fabs(law.mean - a) * low.tail, high.tail, low.tail,
        -steeper,
    )
    return Means(loss, max(loss + beyond, 0.0), tail, 1 - tail, (rise - masses) * span.inverse)
