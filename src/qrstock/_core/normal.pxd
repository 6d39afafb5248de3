cdef struct Normal:
    double density  # f
    double tail  # G
    double cdf  # F
    double loss  # L


cdef Normal normal_at(double z) noexcept nogil
cdef double cdf(double z) noexcept nogil
cdef double quantile(double probability) noexcept nogil
cdef double z_of_loss(double loss) noexcept nogil
