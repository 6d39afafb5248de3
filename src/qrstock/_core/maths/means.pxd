# What other modules need of means.pxi, beside its functions in distributions.pxd.

from .laws cimport Law

cdef extern from *:
    const double HARMLESS "1e-3"  # a difference that keeps this much of its terms is precise enough
    const double NOISE "1e-13"  # in those terms
    const double FEW_LUMPS "0.01"  # a share of the scale


cdef struct Means:
    # For counts the losses run over (a, b], and the rest over [a, b).
    double loss, rest, tail, cdf, density


cdef struct Span:
    double width, inverse
    double whole  # 1 for counts, else 0


cdef struct Taken:
    double mean, integral  # E min(X, x), and its integral from 0


cdef inline bint is_below_lumps(const Law* law, double x) noexcept nogil:
    """Whether demand comes in rare lumps far above x, which would swamp the other formulas."""
    return x < FEW_LUMPS * law.scale and law.mean < law.scale
