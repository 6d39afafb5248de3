# One item at one price: the global minimum of its Lagrangian.
#
# With Q at its best, the slope in z is f (k - H), where H = (B G / Q - c) / f. A local minimum
# lies where H falls through k. H has at most three turning points, and the limits on Q add two
# corners; between those, a change of sign shows the only root. See docs/theory/method.md.

from libc.math cimport INFINITY, floor, log, sqrt

from qrstock._core.items.choice cimport Choice, guess_of
from qrstock._core.maths.normal cimport Normal, normal_at, z_of_loss
from qrstock._core.maths.roots cimport Bracket, Function, RootFinder, brent
from qrstock._core.maths.vector cimport HIGHEST_Z

cdef extern from *:
    const double Z_TOLERANCE "4e-15"
    # H is flat at a turning point, so an error there counts only in its cube.
    const double CUT_TOLERANCE "1e-6"


cdef enum:
    MOST_CUTS = 5
    MOST_MINIMA = MOST_CUTS + 1


cdef inline double log_ratio(double gain, double cost) noexcept nogil:
    """ln(gain / cost), kept finite for the root finders; 0 / 0 counts as no gain."""
    cdef double ratio = gain / cost
    return log(min(ratio, 1e300)) if ratio > 1e-300 else -700


cdef inline double net_gain(double z, void* context) noexcept nogil:
    """Positive where raising z pays: Eq. 28 in logarithms."""
    cdef const Coefficients* priced = <const Coefficients*>context
    cdef Normal at = normal_at(z)
    return log_ratio(
        priced.shortage * at.tail / economic_quantity(priced, at.loss),
        priced.safety + priced.service * at.density,
    )


cdef inline double net_gain_along_fill(double z, void* context) noexcept nogil:
    """The same where the fill-rate target sets Q = fill L(z)."""
    cdef const Coefficients* priced = <const Coefficients*>context
    cdef Normal at = normal_at(z)
    cdef double reordering = priced.ordering * (at.tail / at.loss) / (priced.fill * at.loss)
    return log_ratio(
        priced.cycle * priced.fill * at.tail,
        priced.safety + priced.service * at.density + reordering,
    )


cdef inline double root_above(
    Function function, const Coefficients* priced, double z, double value, RootFinder find
) noexcept nogil:
    """Where `function`, which is `value` at z and changes sign at most once, stops gaining."""
    cdef Bracket bracket = Bracket(z, value, z, value)
    if value <= 0:
        return z
    while bracket.right_value > 0:
        if bracket.right >= HIGHEST_Z:
            return bracket.right
        bracket.left = bracket.right
        bracket.left_value = bracket.right_value
        bracket.right = min(2 * max(bracket.left, 0.0) + 2, HIGHEST_Z)
        bracket.right_value = function(bracket.right, <void*>priced)
    return find(function, <void*>priced, bracket, Z_TOLERANCE)


cdef inline double lowest_z(const Coefficients* priced, RootFinder find) noexcept nogil:
    """The floor, lifted as far as the fill-rate target makes it pay to go."""
    cdef double z = priced.floor, needed
    if priced.fill == 0 or z >= HIGHEST_Z:
        return z
    if priced.least == priced.most:
        return max(z, z_of_loss(priced.most / priced.fill))
    z = root_above(net_gain_along_fill, priced, z, net_gain_along_fill(z, <void*>priced), find)
    needed = priced.fill * normal_at(z).loss
    if priced.least <= needed <= priced.most:
        return z
    needed = min(max(needed, priced.least), priced.most)
    return max(priced.floor, z_of_loss(needed / priced.fill))


cdef inline double rise(double z, void* context) noexcept nogil:
    """f times the slope of H, while Q is free of its limits."""
    cdef const Coefficients* priced = <const Coefficients*>context
    cdef Normal at = normal_at(z)
    cdef double yearly = priced.ordering + priced.shortage * at.loss
    cdef double bend = 0.5 * priced.shortage * at.tail * (at.tail / yearly) - at.loss
    return priced.shortage * bend / sqrt(yearly) * sqrt(priced.cycle) - priced.safety * z


cdef inline double rise_peak_slope(double z, void* context) noexcept nogil:
    """Has the sign of the slope of rise(z) / z."""
    cdef const Coefficients* priced = <const Coefficients*>context
    cdef Normal at = normal_at(z)
    cdef double share = at.tail / (priced.ordering / priced.shortage + at.loss)
    cdef double bend = 0.5 * at.tail * share - at.loss
    cdef double slope = at.tail + share * (0.75 * at.tail * share - at.density - 0.5 * at.loss)
    return z * slope - bend


cdef inline double crossing(
    Function function, const Coefficients* priced, double positive, double negative
) noexcept nogil:
    cdef void* context = <void*>priced
    cdef Bracket bracket = Bracket(
        positive, function(positive, context), negative, function(negative, context)
    )
    return brent(function, context, bracket, CUT_TOLERANCE)


cdef inline int monotone_cuts(const Coefficients* priced, bint humped, double* cuts) noexcept nogil:
    """Write, in order, points between which net_gain changes sign at most once."""
    cdef int count = 0, i, j
    cdef double peak, limit, loss
    if priced.floor < CONVEX_FROM and rise(priced.floor, <void*>priced) > 0:
        cuts[count] = crossing(rise, priced, priced.floor, 0)
        count += 1
    if humped:
        # rise is negative up to z = 0.27, and rise / z peaks between 0.78 and 0.93.
        peak = crossing(rise_peak_slope, priced, 0.7, 1)
        if rise(peak, <void*>priced) > 0:
            cuts[count] = crossing(rise, priced, peak, 0.25)
            cuts[count + 1] = root_above(rise, priced, peak, rise(peak, <void*>priced), brent)
            count += 2
    if count:
        for i in range(2):
            limit = priced.most if i else priced.least
            loss = (priced.cycle * limit * limit - priced.ordering) / priced.shortage
            if 0 < loss < INFINITY:
                cuts[count] = z_of_loss(loss)
                count += 1
    for i in range(1, count):
        for j in range(i, 0, -1):
            if cuts[j] < cuts[j - 1]:
                cuts[j], cuts[j - 1] = cuts[j - 1], cuts[j]
    return count


cdef inline int local_minima(
    const Coefficients* priced, bint humped, RootFinder find, double* minima
) noexcept nogil:
    """Write the z of every local minimum, ignoring any pack size, and return their number."""
    cdef double cuts[MOST_CUTS]
    cdef double z = lowest_z(priced, find), value, next_value
    cdef int count = 0, i
    if priced.safety < 0:  # a parent's z lowers the peaks of components that move against it
        z = max(z, HIGHEST_Z)
    minima[0] = z
    if priced.shortage == 0 or z >= HIGHEST_Z:
        return 1
    value = net_gain(z, <void*>priced)
    if value <= 0:
        count = 1
    # With Q fixed, H falls wherever the Lagrangian is not convex.
    for i in range(monotone_cuts(priced, humped, cuts) if priced.least < priced.most else 0):
        if z < cuts[i] < HIGHEST_Z:
            next_value = net_gain(cuts[i], <void*>priced)
            if value > 0 >= next_value:
                minima[count] = find(
                    net_gain, <void*>priced, Bracket(z, value, cuts[i], next_value), Z_TOLERANCE
                )
                count += 1
            z = cuts[i]
            value = next_value
    if value > 0:
        minima[count] = root_above(net_gain, priced, z, value, find)
        count += 1
    return count


cdef inline Choice choice_of_packs(
    const Coefficients* item, Coefficients priced, double packs, RootFinder find
) noexcept nogil:
    cdef double minima[MOST_MINIMA]
    priced.least = priced.most = quantity_of(item, packs)
    local_minima(&priced, False, find, minima)
    return assess(item, minima[0], priced.least)


cdef inline Choice best_choice(
    const Coefficients* item, double price, RootFinder find
) noexcept nogil:
    """The z and Q that minimise cost + price * usage; at an infinite price, usage alone."""
    cdef Coefficients priced = at_price(item, price)
    cdef double minima[MOST_MINIMA]
    cdef bint humped = priced.shortage > 14.6 * priced.ordering and price > 0 and (
        price > single_minimum_limit(item)
    )
    cdef double quantity, packs
    cdef Choice best = guess_of(0, 0), choice
    cdef Normal at
    cdef int i
    for i in range(local_minima(&priced, humped, find, minima)):
        at = normal_at(minima[i])
        quantity = best_quantity(&priced, at.loss)
        if item.pack == 0 or quantity == item.least or quantity == item.most:
            choice = assess_at(item, minima[i], quantity, &at)
        else:
            # The best whole count lies next to some local minimum over real counts.
            packs = floor(quantity / item.pack)
            choice = cheaper(
                choice_of_packs(item, priced, packs, find),
                choice_of_packs(item, priced, packs + 1, find),
                price,
            )
        best = cheaper(best, choice, price) if i else choice
    return best
