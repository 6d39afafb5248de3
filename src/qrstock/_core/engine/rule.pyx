"""The stock that is projected for an order's arrival, where demand that finds none is lost.

The projection carries the stock's mean and variance from one delivery to the next. Ordering up to
a projected level is the rule of van Jaarsveld and Arts, "Projected inventory level policies for
lost sales inventory systems" (arXiv:2101.07519).
"""

from libc.math cimport floor, sqrt

from ..fields cimport COUNTED, SKEWED
from ..maths.distributions cimport losses_at, set_law
from ..maths.laws cimport Law, Losses
from .stock cimport Order

cdef extern from *:
    const double OUT_OF_REACH "7.0"  # deviations, and lumps: so much stock does not run out


cdef struct Moments:
    double mean, variance


cdef inline Moments after_demand(Moments stock, double share, const Rule* rule) noexcept nogil:
    """(stock - demand)+, for a share of the lead time's demand. Their variances are added up."""
    cdef double mean = share * rule.mean, variance = share * rule.variance + stock.variance
    if not (mean > 0 and stock.mean > 0):
        return stock
    if stock.mean > mean + OUT_OF_REACH * (sqrt(variance) + variance / mean):
        return Moments(stock.mean - mean, variance)
    cdef Law law
    set_law(&law, COUNTED if rule.is_whole else SKEWED, mean, variance)
    cdef double level = floor(stock.mean) if rule.is_whole else stock.mean
    cdef double part = stock.mean - level
    cdef Losses at = losses_at(&law, level)
    cdef double left = at.rest + part * at.cdf
    cdef double square = 2 * at.rest2 - rule.is_whole * at.rest + part * (at.rest + left)
    return Moments(left, max(square - left * left, 0.0))


cdef double projected(const Rule* rule, Stock stock, double review) noexcept nogil:
    """The mean net stock when today's order arrives, but without it.

    An order that comes after that, but before the horizon, counts as if it came with it.
    """
    cdef double lead_time = rule.lead_time * review, horizon = horizon_of(rule, stock.time, review)
    cdef Moments left = Moments(stock.net, 0)
    cdef double passed = 0, wait, share
    cdef const Order* order = stock.first
    while order < stock.stop and order.due < horizon:
        wait = max(order.due - stock.time, 0.0)
        share = wait / lead_time if wait < lead_time else 1
        left = after_demand(left, share - passed, rule)
        left.mean += order.units
        passed = share
        order += 1
    return after_demand(left, 1 - passed, rule).mean


cdef double level_like(const Rule* rule, double position, double fill_rate) noexcept nogil:
    """What is left of this position when the order that a static policy places there arrives.

    The first estimate is exact if no other order is on its way, and the second if many are. Each
    is too low otherwise.
    """
    return max(after_demand(Moments(position, 0), 1, rule).mean, position - fill_rate * rule.mean)
