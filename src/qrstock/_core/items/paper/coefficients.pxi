# One item's terms in the cost and the budget, and what they show of its Lagrangian
#
#     (A D + B L(z)) / Q + a Q + c z + k F(z),
#
# with B = p D s, a = h/2 + lambda C, c = h s + lambda w and k = lambda kappa.

from libc.math cimport INFINITY, sqrt

from qrstock._core.items.catalogue cimport Catalogue, slot_of, stock_unit
from qrstock._core.items.choice cimport DEAREST, Choice, Limits, Prices, Use
from qrstock._core.maths.normal cimport Normal, normal_at
from qrstock._core.maths.vector cimport LANES, Costs, Rules

cdef extern from *:
    # Stands for a Q that tends to 0: no cost overflows, and no budget notices it.
    const double LEAST_QUANTITY "1e-150"
    # The z above which sqrt(L) is convex (2 f L >= G^2), rounded up from -0.5506.
    const double CONVEX_FROM "(-0.55)"
    # A parent may rise far above any z of its own, to let a component's floor fall.
    const double HIGHEST_PARENT_Z "1e6"


cdef struct Coefficients:
    # One lane of the blocks in maths/simd/simd.h.
    double ordering, shortage, cycle, safety, unit_cost, exposure, service, floor
    double least, most, fill, pack


cdef inline Coefficients coefficients(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    cdef size_t slot = slot_of(items, i), lane = slot % LANES
    cdef const Costs* costs = items.costs + slot // LANES
    cdef const Rules* rules = items.rules + slot // LANES
    cdef Coefficients item = Coefficients(
        costs.ordering[lane], costs.shortage[lane], costs.cycle[lane], costs.safety[lane],
        costs.unit_cost[lane], costs.exposure[lane], costs.service[lane], costs.floor[lane],
        0, 0, 0, 0,
    )
    if items.has_rules:
        item.least = rules.least[lane]
        item.most = rules.most[lane]
        item.fill = rules.fill[lane]
        item.pack = rules.pack[lane]
    elif item.ordering + item.shortage > 0:
        item.least = LEAST_QUANTITY
        item.most = INFINITY
    return item


cdef inline Coefficients within(
    const Catalogue* items, Py_ssize_t i, const Limits* limits, const Prices* prices
) noexcept nogil:
    """The item under its `limits`, with all its `prices` but the budget's among its costs.

    Only a family's search heeds an upper limit on z.
    """
    cdef Coefficients item = coefficients(items, i)
    if item.most > 0:  # without demand nothing is short
        item.shortage += min(prices[i].short * items.spread[i], DEAREST)
    item.cycle += 0.5 * prices[i].stock + prices[i].peak
    item.safety += stock_unit(items, i) * (prices[i].stock + prices[i].peak)
    item.least = limits[i].quantity.least
    item.most = limits[i].quantity.most
    item.floor = limits[i].level.least
    return item


cdef inline Coefficients at_price(const Coefficients* item, double price) noexcept nogil:
    """The item with a, c and k as its cycle, safety and service. Infinity: usage alone."""
    cdef Coefficients priced = item[0]
    if price == INFINITY:
        priced.ordering = priced.shortage = priced.cycle = priced.safety = 0
        price = 1
    priced.cycle += price * item.unit_cost
    priced.safety += price * item.exposure
    priced.service *= price
    return priced


cdef inline double economic_quantity(const Coefficients* priced, double loss) noexcept nogil:
    """Eq. 27, within the limits on Q."""
    cdef double yearly = priced.ordering + priced.shortage * loss
    cdef double quantity = sqrt(yearly / priced.cycle) if yearly > 0 else 0
    return min(max(quantity, priced.least), priced.most)


cdef inline double best_quantity(const Coefficients* priced, double loss) noexcept nogil:
    """The same, raised to meet the fill-rate target. It ignores packs."""
    return max(economic_quantity(priced, loss), min(priced.fill * loss, priced.most))


cdef inline double quantity_of(const Coefficients* item, double packs) noexcept nogil:
    """A number of packs in units, which rounding must not take past the limits."""
    return min(max(packs * item.pack, item.least), item.most)


cdef inline Choice assess_at(
    const Coefficients* item, double z, double quantity, const Normal* at
) noexcept nogil:
    """Of the choice's use this sets only the budget's part, since within() has priced the rest."""
    cdef double cost = item.cycle * quantity + item.safety * z
    if quantity > 0:
        cost += (item.ordering + item.shortage * at.loss) / quantity
    cdef double usage = item.unit_cost * quantity + item.exposure * z + item.service * at.cdf
    return Choice(z, quantity, cost, Use(usage, 0, 0, 0), 0, 0)


cdef inline Choice assess(const Coefficients* item, double z, double quantity) noexcept nogil:
    cdef Normal at = normal_at(z)
    return assess_at(item, z, quantity, &at)


cdef inline Choice cheaper(Choice first, Choice second, double price) noexcept nogil:
    cdef double difference = second.use.budget - first.use.budget
    if price < INFINITY:
        difference = second.cost - first.cost + price * difference
    return second if difference < 0 else first


cdef inline double single_minimum_limit(const Coefficients* item) noexcept nogil:
    """The price up to which the item's Lagrangian has a single minimum; negative for none.

    The constants are 1 / max(G^2 / 2L - L) = 14.64, and the least ratio 5.33 of lambda kappa
    to h s + lambda w at which R_z can vanish.
    """
    cdef double unlimited = 1e300, surplus = item.service - 5.3 * item.exposure
    if item.shortage == 0:
        return unlimited
    if item.floor < CONVEX_FROM:
        return -1
    if item.shortage <= 14.6 * item.ordering or surplus <= 0:
        return unlimited
    return 5.3 * item.safety / surplus


cdef inline bint has_whole_choices(const Coefficients* item) noexcept nogil:
    return item.pack > 0 and item.least < item.most


cdef inline bint is_convex(const Coefficients* item, double price) noexcept nogil:
    """Whether the Lagrangian is convex in z, with Q at its best."""
    return not has_whole_choices(item) and (price == 0 or item.service == 0) and (
        item.shortage == 0 or item.floor >= CONVEX_FROM or item.least == item.most
    )
