# Find an item's latest step, or its trend.
#
# Steps are found by binary segmentation (Scott and Knott, Biometrics 30, 1974): the likeliest
# change of level is tested, and then the bins after it are searched again. At each stage, a
# straight line competes with the step.

from libc.math cimport fabs, log

from .evidence cimport MOST_BINS
from .records cimport STEADY, STEP, TREND, Kind
from .tuning cimport (
    FURTHER_EVIDENCE, LEAST_STEP, LEAST_TREND, SALES_OF_A_SLOW_STEP, STRONG_EVIDENCE,
)

cdef extern from *:
    const double LEAST_SHARE "0.03"  # of a line's sales, at each of its ends: neither falls to 0
    const double LINE_PRECISION "1e-3"  # in that share; the next step would be far smaller


cdef enum:
    LINE_ITERATIONS = 10
    FEWEST_FOR_A_LINE = 10  # bins
    FEWEST_BINS_SOLD = 3  # bins with sales, at the higher level
    MOST_RIVAL_STEPS = 2  # with more, steps could trace a season, and so must not be its rival


cdef struct Change:
    Kind kind
    int first  # bin, from which the new level or the line holds
    double before, now  # sales per exposure: before the step or at the line's start, and today
    double strength  # from 0 to 1
    int earlier  # the first bin of the last clear change before it, or 0


cdef struct Stretch:
    double sales, exposure
    int bins, bins_with_sales


cdef inline Stretch sums_of(Series series, int first, int stop) noexcept nogil:
    cdef Stretch sums = Stretch(0, 0, 0, 0)
    cdef int t
    for t in range(first, stop):
        sums.sales += series.sales[t]
        sums.exposure += series.exposure[t]
        sums.bins += series.exposure[t] > 0
        sums.bins_with_sales += series.sales[t] > 0
    return sums


cdef inline double rate_of(Stretch sums) noexcept nogil:
    return sums.sales / sums.exposure if sums.exposure > 0 else 0


cdef inline double fit_of(double sales, double exposure) noexcept nogil:
    """Twice the log likelihood of one level for some bins, but for a constant."""
    return 2 * sales * log(sales / exposure) if sales > 0 and exposure > 0 else 0


cdef inline double fit_of_step(Stretch whole, Stretch early) noexcept nogil:
    cdef double late = fit_of(whole.sales - early.sales, whole.exposure - early.exposure)
    return fit_of(early.sales, early.exposure) + late


cdef inline double most_deviance(double sales, double mean) noexcept nogil:
    """A bound without a logarithm, which is close unless the two are far apart."""
    return (sales - mean) * (sales - mean) / max(min(sales, mean), mean / 2)


cdef inline int likeliest_step(Series series, int first, int shortest, double* gain) noexcept nogil:
    """The first bin at the new level, or 0; and in `gain` the fall in deviance.

    Logarithms are dear, so the gain is worked out only where a bound on it could win.
    """
    cdef Stretch whole = sums_of(series, first, series.count), early = Stretch(0, 0, 0, 0)
    cdef double flat = fit_of(whole.sales, whole.exposure), rate = rate_of(whole), expected, fit
    cdef double bounds[MOST_BINS]
    cdef Stretch before[MOST_BINS]
    cdef int t, best = 0, likeliest = first
    gain[0] = 0
    if not rate > 0:
        return 0
    for t in range(first, series.count):
        before[t], bounds[t], expected = early, 0, rate * early.exposure
        if early.bins >= shortest and whole.bins - early.bins >= shortest:
            bounds[t] = most_deviance(early.sales, expected)
            bounds[t] += most_deviance(whole.sales - early.sales, whole.sales - expected)
            if bounds[t] > bounds[likeliest]:
                likeliest = t
        early.sales += series.sales[t]
        early.exposure += series.exposure[t]
        early.bins += series.exposure[t] > 0

    cdef double at_least = fit_of_step(whole, before[likeliest]) - flat
    for t in range(first, series.count):
        if bounds[t] > 0.999 * at_least and bounds[t] > gain[0]:
            fit = fit_of_step(whole, before[t])
            if fit - flat > gain[0]:
                best, gain[0] = t, fit - flat
    return best


cdef inline void write_level(Series series, int first, int stop, double* means) noexcept nogil:
    cdef double rate = rate_of(sums_of(series, first, stop))
    cdef int t
    for t in range(first, stop):
        means[t] = rate * series.exposure[t]


cdef inline Change fit_line(Series series, int first, double* means) noexcept nogil:
    """The likeliest line, by its two ends.

    It is a mixture of a falling and a rising ramp. The log likelihood is concave in the share of
    the sales that the rising one explains, which Newton's method finds.
    """
    cdef double width = 1.0 / (series.count - first), along, falling = 0, rising = 0, sales = 0
    cdef int t, _
    for t in range(first, series.count):
        along = (t - first + 0.5) * width
        falling += (1 - along) * series.exposure[t]
        rising += along * series.exposure[t]
        sales += series.sales[t]
    if not sales > 0:
        write_level(series, first, series.count, means)
        return Change(TREND, first, 0, 0, 1, 0)

    cdef double share = rising / (rising + falling), low = LEAST_SHARE, high = 1 - LEAST_SHARE
    cdef double per_falling = 1 / falling, per_rising = 1 / rising, slope, bend, down, lift, step
    for _ in range(LINE_ITERATIONS):
        slope = bend = 0
        for t in range(first, series.count):
            along = (t - first + 0.5) * width
            down = (1 - along) * per_falling
            lift = along * per_rising - down
            lift /= down + share * lift
            slope += series.sales[t] * lift
            bend += series.sales[t] * lift * lift
        step = min(max(share + slope / max(bend, 1e-300), low), high) - share
        share += step
        if fabs(step) < LINE_PRECISION:
            break
    cdef double start = sales * (1 - share) * per_falling, end = sales * share * per_rising
    for t in range(first, series.count):
        means[t] = (start + (end - start) * (t - first + 0.5) * width) * series.exposure[t]
    return Change(TREND, first, start, end, 1, 0)


cdef inline double deviance_from(Series series, int first, const double* means) noexcept nogil:
    cdef double total = 0
    cdef int t
    for t in range(first, series.count):
        total += deviance(series.sales[t], means[t])
    return total


cdef inline Change straightest_part(Series series, Change line, double* means) noexcept nogil:
    """A trend may bend, so its line is cut to the later half while that fits clearly better."""
    cdef double shorter_means[MOST_BINS]
    cdef Change shorter
    cdef double gain
    cdef int t, middle = (line.first + series.count) // 2
    while series.count - middle >= FEWEST_FOR_A_LINE:
        shorter = fit_line(series, middle, shorter_means)
        gain = deviance_from(series, middle, means) - deviance_from(series, middle, shorter_means)
        if gain < FURTHER_EVIDENCE * dispersion_about(series, shorter_means, middle, 2):
            break
        line = shorter
        for t in range(middle, series.count):
            means[t] = shorter_means[t]
        middle = (middle + series.count) // 2
    return line


cdef inline double difference(double first, double second, double ratio) noexcept nogil:
    """The strength of a change between two levels, of which this ratio would count by half."""
    return strength_of(log(max(first, second) / max(min(first, second), 1e-300)), log(ratio))


cdef inline bint is_as_before(Stretch part, Stretch before, Stretch after) noexcept nogil:
    return deviance(part.sales, part.exposure * rate_of(before)) < (
        deviance(part.sales, part.exposure * rate_of(after))
    )


cdef inline double strength_of_step(Series series, int first, int step) noexcept nogil:
    """One to no sales at all has none: the summary tells whether that item has stopped."""
    cdef Stretch before = sums_of(series, first, step), after = sums_of(series, step, series.count)
    cdef Stretch higher = after if rate_of(after) > rate_of(before) else before
    if not after.bins_with_sales or higher.bins_with_sales < FEWEST_BINS_SOLD:
        return 0
    # A promotion or a shortage among the latest bins leaves their first or last ones as before.
    cdef int third = max((series.count - step) // 3, 1)
    if is_as_before(sums_of(series, step, step + third), before, after):
        return 0
    if is_as_before(sums_of(series, series.count - third, series.count), before, after):
        return 0
    cdef double strength = difference(rate_of(before), rate_of(after), LEAST_STEP)
    # A slow seller's sales come in clusters, so a few of them in a row are not yet a new level.
    cdef double gaps = ramp(1 - <double>before.bins_with_sales / max(before.bins, 1), 0.4, 0.6)
    cdef double enough = ramp(higher.bins_with_sales, FEWEST_BINS_SOLD, SALES_OF_A_SLOW_STEP)
    return strength * (1 - gaps * (1 - enough))


cdef inline Change later_of(Change found, Change next, double strength) noexcept nogil:
    if strength == 0:
        return found
    next.strength, next.earlier = strength, found.first if found.strength > 0.5 else found.earlier
    return next


cdef inline Change find_change(Series series, int shortest, double* means) noexcept nogil:
    """A level lasts for at least the `shortest` number of bins.

    `means` gets the best explanation that has no season, even if it is too slight to be a Change.
    """
    cdef double line_means[MOST_BINS]
    cdef Change found = Change(STEADY, 0, 0, 0, 0, 0), line, next
    cdef double gain, flat, dispersion, mean, needed, line_gain, line_dispersion, step_gain
    cdef double strength
    cdef int t, step, launch = 0, steps = 0
    while launch < series.count and not series.sales[launch] > 0:
        means[launch] = 0
        launch += 1
    cdef int first = launch
    while True:
        write_level(series, first, series.count, means)
        step = likeliest_step(series, first, shortest, &gain)
        if not step:
            break
        write_level(series, first, step, means)
        write_level(series, step, series.count, means)
        dispersion = dispersion_about(series, means, first, 3)

        # An item that has had a step is known to move, so half the evidence will do for a trend.
        # A step explains three quarters of a line, so only then can a line be strong evidence.
        needed = STRONG_EVIDENCE / (1 + found.strength)
        if gain > needed / 2 * dispersion and series.count - first >= FEWEST_FOR_A_LINE:
            flat = deviance_from(series, first, means) + gain
            line = fit_line(series, first, line_means)
            line_gain = flat - deviance_from(series, first, line_means)
            line_dispersion = dispersion_about(series, line_means, first, 2)
            strength = strength_of(line_gain / line_dispersion, needed)
            # A step is free to choose its date, which is worth about so much by chance.
            step_gain = gain - FURTHER_EVIDENCE * dispersion
            if line_gain > step_gain and strength > 0:
                mean = rate_of(sums_of(series, first, series.count))
                line = straightest_part(series, line, line_means)
                for t in range(first, series.count):
                    means[t] = line_means[t]
                strength *= max(found.strength, difference(line.now, mean, LEAST_TREND))
                found = later_of(found, line, strength)
                break
        strength = strength_of(gain / dispersion, STRONG_EVIDENCE)
        if strength == 0:
            write_level(series, first, series.count, means)
            break
        strength *= max(
            strength_of_step(series, launch, step), strength_of_step(series, first, step)
        )
        next = Change(
            STEP, step, rate_of(sums_of(series, first, step)),
            rate_of(sums_of(series, step, series.count)), 0, 0,
        )
        found, first = later_of(found, next, strength), step
        steps += 1
    if steps > MOST_RIVAL_STEPS:
        write_level(series, launch, series.count, means)
    return found
