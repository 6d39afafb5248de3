from .roots cimport RootFinder


cdef struct Item:
    # One lane of the blocks in simd/simd.h.
    double ordering, shortage, cycle, safety, unit_cost, exposure, service, floor
    double least, most, fill, pack


cdef struct Choice:
    double z, quantity
    double cost, usage


cdef Choice assess(const Item* item, double z, double quantity) noexcept nogil
cdef Choice best_choice(const Item* item, double price, RootFinder find) noexcept nogil


cdef inline double least_quantity() noexcept nogil:
    """Stands for a Q that tends to 0: no cost overflows, and no budget notices it."""
    return 1e-150


cdef inline double convex_from() noexcept nogil:
    """The z above which sqrt(L) is convex (2 f L >= G^2), rounded up from -0.5506."""
    return -0.55


cdef inline double single_minimum_limit(const Item* item) noexcept nogil:
    """The price up to which the item's Lagrangian has a single minimum; negative for none.

    The constants are 1 / max(G^2 / 2L - L) = 14.64, and the least ratio 5.33 of lambda kappa
    to h s + lambda w at which R_z can vanish.
    """
    cdef double unlimited = 1e300, surplus = item.service - 5.3 * item.exposure
    if item.shortage == 0:
        return unlimited
    if item.floor < convex_from():
        return -1
    if item.shortage <= 14.6 * item.ordering or surplus <= 0:
        return unlimited
    return 5.3 * item.safety / surplus
