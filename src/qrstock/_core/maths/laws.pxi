# Distributions of demand, or laws, fitted by two moments, with their loss functions.
#
# With d = mean - x, one term w gives all of these from the tail G and the distribution function F:
#
#     loss = E(X - x)+ = d G + w            loss2 = (c G + e w) / 2, its integral from x on
#     rest = E(x - X)+ = w - d F            rest2 = (c F - e w) / 2, its integral up to x
#
# Here c = d^2 + variance and e = d + scale. For counts, integrals are sums, c loses d and e loses
# 1.
#
# An incomplete gamma or beta function is dear, so a law keeps its last few values, the anchors. A
# count is reached by recurrence: a small one from 0, through a table, and a large one from an
# anchor on a fixed grid. Its value therefore never depends on what was computed before, and a
# search and a report agree to the last digit.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, exp, expm1, fabs, floor, sqrt
from libc.stdint cimport int64_t

from ..fields cimport BELL, CERTAIN, COUNTED, SKEWED, Form
from .incomplete cimport Shape, Tails
from .laws cimport ANCHORS, BLOCK, GRID, MOST_STEPS, TABLE_SIZE, Entry, Law, Losses, Point
from .normal cimport PEAK, quantile, upper_tail

cdef extern from *:
    # A tail that is found by subtraction keeps twelve digits down to this share of P(X > 0).
    const double SMALL_TAIL "2e-3"
    # So many steps from 0 cost about as much as an incomplete beta function.
    const double LARGEST_TABLED_MEAN "80.0"
    const double TABLE_REACH "12.0"  # in deviations
    const double LEAST_MASS "1e-280"  # below this a recurrence would meet subnormals
    const double LARGEST_COUNT "9e15"  # below 2^53, so that a step of 1 is exact


cdef void set_law(Law* law, Form form, double mean, double variance) noexcept nogil:
    """Counts with a variance of at most the mean are Poisson."""
    cdef double scale = 0
    if form == COUNTED:
        variance = max(variance, mean) if mean > 0 else 0
        scale = max((variance - mean) / mean, mean / ENDLESS) if mean > 0 else 1 / ENDLESS
    elif variance <= 1e-28 * mean * mean or (form == SKEWED and mean == 0):
        form, variance = CERTAIN, 0
    elif form == SKEWED and mean * mean <= LARGEST_SHAPE * variance:
        scale = variance / mean
    else:
        form = BELL
    law.form = form
    law.mean = mean
    law.variance = variance
    law.sd = sqrt(variance)
    law.scale = scale
    law.shape.a = 0
    law.computed = law.filled = 0
    law.table_end = 0
    if mean < LARGEST_TABLED_MEAN:
        law.table_end = min(mean + TABLE_REACH * law.sd + BLOCK, TABLE_SIZE)


cdef inline const Shape* shape_for(Law* law) noexcept nogil:
    if law.shape.a == 0:
        law.shape = shape_of(law.mean / law.scale)
    return &law.shape


cdef inline Point gamma_point(Law* law, double x) noexcept nogil:
    cdef Tails at = incomplete_gamma(shape_for(law), x / law.scale, (law.mean - x) / law.scale)
    return Point(x, at.lower, at.upper, at.front / x)


cdef inline Point large_count(Law* law, double x) noexcept nogil:
    cdef double share = 1 / (1 + law.scale)
    cdef Tails at = incomplete_beta(
        shape_for(law), x + 1, share, law.scale * share, (law.mean - x - 1) * share
    )
    return Point(x, at.lower, at.upper, at.front * (1 + law.scale) / (law.mean + law.scale * x))


cdef inline Point count_above(const Law* law, Point point, double x) noexcept nogil:
    """Step up to x by P(k + 1) = P(k) (mean + scale k) / ((1 + scale) (k + 1))."""
    cdef double passed = 0, growth = 1 + law.scale
    while point.x < x:
        point.density *= (law.mean + law.scale * point.x) / (growth * (point.x + 1))
        if point.density < LEAST_MASS:
            point.density = 0
            break
        passed += point.density
        point.x += 1
    return Point(x, point.cdf + passed, point.tail - passed, point.density)


cdef inline Point count_below(const Law* law, Point point, double x) noexcept nogil:
    """Step down to x by the same recurrence."""
    cdef double passed = 0, growth = 1 + law.scale
    while point.x > x:
        passed += point.density
        point.density *= growth * point.x / (law.mean + law.scale * (point.x - 1))
        point.x -= 1
    return Point(x, point.cdf - passed, point.tail + passed, point.density)


cdef inline void start_table(Law* law) noexcept nogil:
    cdef double exponent = -law.mean * (log_of_one_plus(law.scale) / law.scale)
    cdef double mass = exp(exponent)
    law.table[0] = Entry(cdf=mass, tail=-expm1(exponent) if exponent > -1 else 1 - mass, mass=mass)
    law.since_zero = 0
    law.exact_blocks = 0


cdef inline void extend_table(Law* law) noexcept nogil:
    """Add a block by the recurrence of count_above(). Its tails are found by subtraction."""
    cdef int x, first = law.filled
    if first == 0:
        start_table(law)
        first = 1
    law.filled += BLOCK
    cdef Entry zero = law.table[0]
    cdef double mass = law.table[first - 1].mass, since_zero = law.since_zero
    cdef double growth = 1 + law.scale
    for x in range(first, law.filled):
        mass *= (law.mean + law.scale * (x - 1)) / (growth * x)
        if mass < LEAST_MASS:
            mass = 0
        since_zero += mass
        law.table[x] = Entry(cdf=zero.cdf + since_zero, tail=zero.tail - since_zero, mass=mass)
    law.since_zero = since_zero


cdef inline bint has_small_tail(const Law* law, int x) noexcept nogil:
    return law.table[x].tail < SMALL_TAIL * law.table[0].tail


cdef inline void mend_small_tails(Law* law, int block) noexcept nogil:
    """Take the block's last tail from the continued fraction, and add up the others from there."""
    cdef int x = (block + 1) * BLOCK - 1
    cdef double share = 1 / (1 + law.scale)
    cdef double tail = law.table[x].mass * (law.mean + law.scale * x) * share * by_fraction(
        x + 1, law.mean / law.scale, law.scale * share, share, (x + 1 - law.mean) * share
    )
    while x >= block * BLOCK and has_small_tail(law, x):
        law.table[x].tail = tail
        law.table[x].cdf = 1 - tail
        tail += law.table[x].mass
        x -= 1
    law.exact_blocks |= 1u << block


cdef inline Point small_count(Law* law, int x) noexcept nogil:
    cdef int block = <unsigned>x // BLOCK
    while law.filled <= x:
        extend_table(law)
    if not law.exact_blocks >> block & 1 and has_small_tail(law, x):
        mend_small_tails(law, block)
    return Point(x, law.table[x].cdf, law.table[x].tail, law.table[x].mass)


cdef inline Point anchor_at(Law* law, double x) noexcept nogil:
    cdef Point point
    cdef unsigned place
    for place in range(min(law.computed, <unsigned>ANCHORS)):
        if law.anchors[place].x == x:
            return law.anchors[place]
    point = gamma_point(law, x) if law.form == SKEWED else large_count(law, x)
    law.anchors[law.computed % ANCHORS] = point
    law.computed += 1
    return point


cdef inline Point count_at(Law* law, double x) noexcept nogil:
    """Step towards the mean from an anchor, so that the smaller tail is a sum and never cancels."""
    cdef Point anchor
    if x < law.table_end:
        return small_count(law, <int>x)
    if not x < LARGEST_COUNT:  # or NaN, in a scenario that has failed
        return large_count(law, x)
    if x < law.mean:
        anchor = anchor_at(law, <double>(<int64_t>x & -GRID))
    else:
        anchor = anchor_at(law, <double>((<int64_t>x + GRID - 1) & -GRID))
    if anchor.density < LEAST_MASS:
        return anchor_at(law, x)
    return count_above(law, anchor, x) if x < law.mean else count_below(law, anchor, x)


cdef inline Losses losses_from(const Law* law, Point at, double w) noexcept nogil:
    cdef double d = law.mean - at.x, e = d + law.scale
    cdef double c = d * (d - 1 if law.form == COUNTED else d) + law.variance
    cdef double rest = 0, rest2 = 0
    if at.x > 0 or law.form == BELL:  # up to 0 the others have exactly no rest
        rest = max(w - d * at.cdf, 0.0)
        rest2 = 0.5 * max(c * at.cdf - e * w, 0.0)
    return Losses(
        tail=at.tail, cdf=at.cdf, density=at.density, loss=max(d * at.tail + w, 0.0), rest=rest,
        loss2=0.5 * max(c * at.tail + e * w, 0.0), rest2=rest2, square=fabs(c),
    )


cdef inline Point normal_point(const Law* law, double x) noexcept nogil:
    cdef double z = (x - law.mean) / law.sd
    cdef double density = PEAK * exp(-0.5 * z * z) / law.sd, outer = upper_tail(fabs(z))
    if z < 0:
        return Point(x, outer, 1 - outer, density)
    return Point(x, 1 - outer, outer, density)


cdef Losses losses_at(Law* law, double x) noexcept nogil:
    """For counts x is whole, and the density is P(X = x)."""
    cdef Point at
    cdef double w = 0
    if law.form == BELL:
        at = normal_point(law, x)
        w = at.density * law.variance
    elif law.form == CERTAIN:
        at = Point(x, x >= law.mean, x < law.mean, 0)
    elif x < 0 or (x == 0 and law.form == SKEWED):
        at = Point(x, 0, 1, 0)
    elif law.mean == 0:
        at = Point(x, 1, 0, x == 0)
    elif law.form == SKEWED:
        at = anchor_at(law, x)
        w = at.density * x * law.scale
    else:
        at = count_at(law, x)
        w = at.density * (law.mean + law.scale * x)
    return losses_from(law, at, w)


cdef double quantile_of(Law* law, double probability) noexcept nogil:
    """The least x >= 0 at which F reaches a probability in (0, 1)."""
    cdef double z = quantile(probability), low = -1, high = INFINITY, missing, step
    if law.form == CERTAIN or law.form == BELL:
        return max(law.mean + z * law.sd + (z * law.sd != 0) * 2 * DBL_EPSILON * law.mean, 0.0)
    cdef bint whole = law.form == COUNTED
    cdef double x = max(law.mean + z * law.sd + law.scale * (z * z - 1) / 3, 0.01 * law.mean)
    cdef double reach = law.sd + whole, least_step
    cdef Losses at
    x = floor(x) if whole else x
    for _ in range(MOST_STEPS):
        at = losses_at(law, x)
        missing = probability - at.cdf if probability < 0.5 else at.tail - (1 - probability)
        low, high = (x, high) if missing > 0 else (low if whole else max(low, 0.0), x)
        least_step = 1 if whole else 1e-13 * (x + min(law.sd, law.mean))
        if high - low <= least_step:
            break
        step = min(max(fabs(missing) / (at.density + 1e-300), 0.5 * least_step), reach)
        reach *= 2
        x += (ceil(step) if whole else step) * (1 if missing > 0 else -1)
        if not max(low, whole - 1.0) < x < high:
            x = floor(0.5 * (low + high)) if whole else 0.5 * (low + high)
    return high
