# The demand of the periods that sold out, of which the sales are only a lower bound.
#
# A period that sold nothing and ended empty had nothing to sell, so it was not observed. Nor were
# the periods before it, if the item had never sold: any stock would still be there. Any other gets
# a draw from the law of the item's positive periods, above its sales. That law is fitted to the
# draws in turn, which is the stochastic EM algorithm (Celeux and Diebolt, 1985). The draws are
# evenly spread quantiles, so that the result is the same each time.

from libc.math cimport NAN, floor

from ..fields cimport COUNTED, SKEWED
from ..maths.distributions cimport losses_at, quantile_of, set_law
from ..maths.laws cimport Law
from .censoring cimport GOLDEN, LARGEST_SALE, LEAST_EXTRA, LEAST_TAIL
from .tuning cimport KEPT_A_SALE

cdef enum:
    PASSES = 4  # each can raise an item that always sells out by about a deviation


cdef struct Sizes:
    # Those of an item's positive periods, in order.
    Py_ssize_t count
    double* demand
    double* mean  # of each one's neighbours on both sides
    double* weight  # behind that mean


cdef inline double fit_local_means(Sizes sizes) noexcept nogil:
    """Set the means, and return the dispersion about them."""
    cdef double total = 0, weight = 0, squares = 0, expected = 0
    cdef Py_ssize_t k
    for k in range(sizes.count):
        sizes.mean[k], sizes.weight[k] = total, weight
        total, weight = KEPT_A_SALE * (total + sizes.demand[k]), KEPT_A_SALE * (weight + 1)
    total = weight = 0
    for k in range(sizes.count - 1, -1, -1):
        if sizes.count > 1:
            sizes.mean[k] = (sizes.mean[k] + total) / (sizes.weight[k] + weight)
        else:
            sizes.mean[k] = sizes.demand[k]
        total, weight = KEPT_A_SALE * (total + sizes.demand[k]), KEPT_A_SALE * (weight + 1)
        squares += (sizes.demand[k] - sizes.mean[k]) ** 2
        expected += sizes.mean[k]
    # Few sizes say little, so a made-up one is added, which lies half of their mean away.
    return (squares + 0.25 * (expected / sizes.count) ** 2) / expected


cdef inline double next_share(double share) noexcept nogil:
    return share + GOLDEN - floor(share + GOLDEN)


cdef inline double draw_above(
    double sales, double mean, double dispersion, bint whole, double share
) noexcept nogil:
    """The quantile at this `share` of the law, given that it is at least the sales.

    The outer two hundredths of the law are left out.
    """
    cdef Law law
    if whole:  # a size is at least 1, and the rest may be any count
        set_law(&law, COUNTED, max(mean - 1, LEAST_EXTRA), dispersion * mean)
    else:
        set_law(&law, SKEWED, mean, dispersion * mean)
    cdef double tail = losses_at(&law, sales - 2 * whole).tail
    if tail < LEAST_TAIL:
        return sales
    cdef double drawn = quantile_of(&law, 1 - (0.98 - 0.96 * share) * tail) + whole
    return min(max(drawn, sales), LARGEST_SALE)


cdef void fill_in(
    double* demand, const char* sold_out, Py_ssize_t periods, double* room
) noexcept nogil:
    """`demand` has the sales at first. There is `room` for three numbers a period."""
    cdef Sizes sizes = Sizes(0, room, room + periods, room + 2 * periods)
    cdef bint whole = True, is_hidden = False
    cdef double dispersion, share
    cdef Py_ssize_t t, k, turn, first_unseen = 0
    for t in range(periods):
        if demand[t] > 0:
            sizes.demand[sizes.count] = demand[t]
            sizes.count += 1
            whole &= demand[t] == floor(demand[t]) and demand[t] < 1e9
            is_hidden |= sold_out[t]
        elif sold_out[t]:
            for k in range(t if sizes.count else first_unseen, t + 1):
                demand[k] = NAN
            first_unseen = t + 1
    for turn in range(PASSES if is_hidden else 0):
        dispersion, k, share = fit_local_means(sizes), 0, 0.5 - GOLDEN
        for t in range(periods):
            if not demand[t] > 0:
                continue
            if sold_out[t]:
                share = next_share(share)
                sizes.demand[k] = draw_above(demand[t], sizes.mean[k], dispersion, whole, share)
                if turn == PASSES - 1:
                    demand[t] = sizes.demand[k]
            k += 1
