"""What a base-stock policy would have promised an item, and delivered, with a given spread."""

from libc.math cimport ceil, rint, sqrt

from ..engine.replay cimport Plans, Replayed, Score, replay
from ..engine.rule cimport Rule
from ..engine.stock cimport Order
from ..items.exact.kind cimport expected_excess


cdef struct Entrant:
    # An item in a trial. All are doubles, so that an array of them is an array of numbers.
    double row  # of its demand
    double is_whole
    double lead_time, review
    double first_scored
    double periods_an_origin  # for which each sampled promise stands
    double weight, safety_factor


cdef struct Outlook:
    # From one origin: a period's mean and variance, and the variance of the level over the latter.
    double mean, variance, uncertainty


cdef struct Outlooks:
    # An item's, by origin.
    const double* mean
    const double* variance
    const double* uncertainty


cdef struct Standing:
    # What an item brings to a trial. All are doubles, as above.
    double first_scored, periods_an_origin
    double demand, expected_demand  # in the scored periods
    double deviation  # over the lead time and the review, on average


cdef struct Shortages:
    double demand, short, promised_short


cdef inline Outlook outlook_at(Outlooks outlooks, Py_ssize_t origin) noexcept nogil:
    return Outlook(outlooks.mean[origin], outlooks.variance[origin], outlooks.uncertainty[origin])


cdef inline bint is_sampled(Py_ssize_t origin, Py_ssize_t count, Py_ssize_t stride) noexcept nogil:
    """A promise varies little between origins and is dear to compute, so few have theirs."""
    return (count - 1 - origin) % stride == 0


cdef inline double variance_over(Outlook outlook, double periods, double factor) noexcept nogil:
    return factor * factor * outlook.variance * periods * (1 + periods * outlook.uncertainty)


cdef inline double base_stock(
    Entrant item, Outlook outlook, double factor, double shift
) noexcept nogil:
    """The order-up-to level: the mean and so many deviations of the size-biased demand.

    That is demand as one of its units sees it, which is likelier to lie in a large lump. Its mean
    is higher by the variance over the mean, which is called a lump here.
    """
    cdef double periods = item.lead_time + item.review, mean = periods * outlook.mean
    if not mean > 0:
        return 0
    cdef double lump = max(variance_over(outlook, periods, factor) / mean, item.is_whole)
    cdef double level = mean + lump + (item.safety_factor + shift) * sqrt((mean + lump) * lump)
    return rint(level) if item.is_whole else level


cdef inline double loss(
    Entrant item, Outlook outlook, double periods, double factor, double level
) noexcept nogil:
    """E(X - level)+, where X is the demand in so many periods."""
    return expected_excess(
        item.is_whole != 0, periods * outlook.mean, variance_over(outlook, periods, factor), level
    )


cdef inline Standing standing_of(
    Entrant item, const double* demand, Py_ssize_t periods, Outlooks outlooks, Plans plans,
    Py_ssize_t stride,
) noexcept nogil:
    """An item is scored from one lead time after its first plan."""
    cdef Standing standing = Standing(periods, 0, 0, 0, 0)
    cdef double means = 0, arrival, protection = item.lead_time + item.review
    cdef Py_ssize_t k, t, sampled = 0, scored = 0
    for k in range(plans.count):
        if outlooks.mean[k] > 0:
            arrival = ceil(plans.dates[k] + item.lead_time)
            standing.first_scored = min(standing.first_scored, arrival)
            standing.deviation += sqrt(variance_over(outlook_at(outlooks, k), protection, 1))
            if is_sampled(k, plans.count, stride):
                means += outlooks.mean[k]
                sampled += 1
    for t in range(<Py_ssize_t>standing.first_scored, periods):
        if demand[t] >= 0:
            standing.demand += demand[t]
            scored += 1
    standing.deviation /= plans.count
    standing.periods_an_origin = <double>scored / max(sampled, 1)
    standing.expected_demand = standing.periods_an_origin * means
    return standing


cdef inline Shortages run_trial(
    Entrant item, const double* demand, Py_ssize_t periods, Outlooks outlooks, Plans plans,
    Py_ssize_t stride, double factor, double shift, Rule* rules, Order* room,
) noexcept nogil:
    """`plans` has the dates and these base-stock `rules`, whose levels are set here."""
    cdef double promised = 0
    cdef Outlook outlook
    cdef Py_ssize_t k
    for k in range(plans.count):
        outlook = outlook_at(outlooks, k)
        rules[k].level = base_stock(item, outlook, factor, shift)
        if is_sampled(k, plans.count, stride) and rules[k].level > 0:
            # What is short at a review's end, less what was already short at its start.
            promised += loss(item, outlook, item.lead_time + item.review, factor, rules[k].level)
            promised -= loss(item, outlook, item.lead_time, factor, rules[k].level)
    cdef Replayed replayed = Replayed(
        demand, periods, rules[0].level, item.lead_time, NULL, <Py_ssize_t>item.review,
        <Py_ssize_t>item.first_scored, lost_sales=False, skip_gaps=True,
    )
    cdef Score score = replay(replayed, plans, room, NULL)
    promised = max(promised, 0.0) * item.periods_an_origin / item.review
    return Shortages(score.demand, score.demand - score.met, promised)
