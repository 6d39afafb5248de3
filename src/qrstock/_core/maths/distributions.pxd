# What other modules may call. Each function is described where it is defined.

from ..fields cimport Form
from .incomplete cimport Shape, Tails
from .laws cimport Law, Losses
from .means cimport Means, Span, Taken

# incomplete.pxi
cdef Shape shape_of(double a) noexcept nogil
cdef Tails incomplete_beta(
    const Shape* shape, double b, double x, double y, double gap
) noexcept nogil
cdef Tails incomplete_gamma(const Shape* shape, double x, double gap) noexcept nogil

# laws.pxi
cdef void set_law(Law* law, Form form, double mean, double variance) noexcept nogil
cdef Losses losses_at(Law* law, double x) noexcept nogil
cdef double quantile_of(Law* law, double probability) noexcept nogil

# means.pxi
cdef Taken taken_at(const Law* law, double x, const Losses* at) noexcept nogil
cdef Means means_between(
    const Law* law, double a, const Span* span, const Losses* low, const Losses* high
) noexcept nogil
