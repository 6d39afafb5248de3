# Find an item's own season: a pattern that each year's sales predict for the other years.
#
# Sales are set against their moving mean over a year, so that growth is no season. Each bin is then
# predicted from the same bins of the other years, which is cross-validation by year.

from .evidence cimport MOST_BINS
from .tuning cimport PRIOR_SALES

cdef enum:
    WIDEST = 4  # an index is smoothed over 0, 1, 2 or 4 bins to each side
    FEWEST_REPEATED = 6  # bins that another year also has
    FEWEST_REGULAR = 3  # of those, with sales; fewer may agree with each other by chance


cdef struct Season:
    double evidence  # the gain over the best explanation without a season, in dispersions
    double gain  # in deviance over the moving mean, for each bin; it holds out of sample
    double dispersion  # from the changes between neighbours


cdef struct Folded:
    # Running sums by bin, and by the bin's place in the year with half a year more on each side.
    double by_bin[MOST_BINS + 1]
    double by_phase[2 * MOST_BINS + 1]


cdef inline void write_moving_mean(Series series, int year, double* means) noexcept nogil:
    """The sales that each bin would have at the rate of the year around it."""
    cdef double sales[MOST_BINS + 1]
    cdef double exposure[MOST_BINS + 1]
    cdef double seen
    cdef int t, first
    sales[0] = exposure[0] = 0
    for t in range(series.count):
        sales[t + 1] = sales[t] + series.sales[t]
        exposure[t + 1] = exposure[t] + series.exposure[t]
    for t in range(series.count):
        first = min(max(t - year // 2, 0), series.count - year)
        seen = exposure[first + year] - exposure[first]
        means[t] = series.exposure[t] * (sales[first + year] - sales[first]) / max(seen, 1e-300)


cdef inline int phase_of(int t, int count, int year) noexcept nogil:
    """Its place in the year, which starts with the first bin to come."""
    return (t + year - count % year) % year


cdef inline int next_phase(int phase, int year) noexcept nogil:
    return phase + 1 if phase + 1 < year else 0


cdef inline void fold(const double* values, int count, int year, Folded* folded) noexcept nogil:
    cdef double totals[MOST_BINS]
    cdef int t, phase = phase_of(0, count, year)
    for t in range(year):
        totals[t] = 0
    folded.by_bin[0] = folded.by_phase[0] = 0
    for t in range(count):
        folded.by_bin[t + 1] = folded.by_bin[t] + values[t]
        totals[phase] += values[t]
        phase = next_phase(phase, year)
    phase = year - year // 2
    for t in range(2 * year):
        folded.by_phase[t + 1] = folded.by_phase[t] + totals[phase]
        phase = next_phase(phase, year)


cdef inline double in_all_years(
    const Folded* folded, int phase, int year, int width
) noexcept nogil:
    cdef int middle = phase + year // 2
    return folded.by_phase[middle + width + 1] - folded.by_phase[middle - width]


cdef inline double in_other_years(
    const Folded* folded, int t, int phase, int count, int year, int width
) noexcept nogil:
    cdef double own = folded.by_bin[min(t + width + 1, count)] - folded.by_bin[max(t - width, 0)]
    return max(in_all_years(folded, phase, year, width) - own, 0.0)


cdef inline double successive_dispersion(Series series) noexcept nogil:
    """From the changes between neighbours, so that it needs no means."""
    cdef double squares = 0, total = 0
    cdef int t
    for t in range(1, series.count):
        if series.exposure[t] == series.exposure[t - 1]:
            squares += (series.sales[t] - series.sales[t - 1]) ** 2
            total += series.sales[t] + series.sales[t - 1]
    return max(squares / max(total, 1e-300), max(series.least_dispersion, 1e-300))


cdef inline double yearly_dispersion(
    Series series, int year, const double* levels, const Folded* sold, const Folded* expected
) noexcept nogil:
    """From the differences between years, so that a sharp peak is not taken for noise."""
    cdef double squares = 0, total = 0, share, sales, level
    cdef int t, phase = phase_of(0, series.count, year)
    for t in range(series.count):
        sales, level = in_all_years(sold, phase, year, 0), in_all_years(expected, phase, year, 0)
        if sales > 0 and level > 0:
            share = levels[t] / level
            squares += (series.sales[t] - share * sales) ** 2
            total += share * (1 - share) * sales
        phase = next_phase(phase, year)
    return max(squares / total, series.least_dispersion) if total > 1e-9 else 1e300


cdef inline double cross_validate(
    Series series, int year, int width, double prior, const double* levels, const Folded* sold,
    const Folded* expected, double* means,
) noexcept nogil:
    """Write each bin's prediction, or -1 if no other year has it.

    Returns how much lower their squared error is than that of the levels.
    """
    cdef double gain = 0, sales, level
    cdef int t, phase = phase_of(0, series.count, year)
    for t in range(series.count):
        means[t] = -1
        if series.exposure[t] > 0 and (t >= year or t + year < series.count):
            sales = in_other_years(sold, t, phase, series.count, year, width)
            level = in_other_years(expected, t, phase, series.count, year, width)
            means[t] = levels[t] * (sales + prior) / (level + prior)
            gain += (series.sales[t] - levels[t]) ** 2 - (series.sales[t] - means[t]) ** 2
        phase = next_phase(phase, year)
    return gain


cdef inline double repeated_deviance(
    Series series, const double* predicted, const double* means
) noexcept nogil:
    """That of the `means`, over the bins that another year has `predicted`."""
    cdef double total = 0
    cdef int t
    for t in range(series.count):
        if predicted[t] >= 0:
            total += deviance(series.sales[t], means[t])
    return total


cdef inline Season find_season(
    Series series, int year, const double* rival, double* levels, double* index
) noexcept nogil:
    """There are more than a `year` of bins. `rival` are their means if there is no season.

    Writes the moving mean to `levels`, and to `index` a number for each bin of the coming year.
    """
    cdef Folded sold, expected
    cdef double means[MOST_BINS]
    write_moving_mean(series, year, levels)
    fold(series.sales, series.count, year, &sold)
    fold(levels, series.count, year, &expected)
    cdef double noise = successive_dispersion(series)
    cdef double prior = min(noise, yearly_dispersion(series, year, levels, &sold, &expected))
    prior = PRIOR_SALES * max(prior, 1e-4 * noise)

    # Most items have no season and logarithms are dear, so squared errors screen each width first.
    cdef double of_season = 1e300, error
    cdef int t, width = 0, best = -1
    while width <= WIDEST and 6 * width <= year:
        if cross_validate(series, year, width, prior, levels, &sold, &expected, means) > 0:
            error = repeated_deviance(series, means, means)
            if error < of_season:
                of_season, best = error, width
        width = max(2 * width, 1)
    for t in range(year):
        index[t] = 1
        if best >= 0:
            index[t] = in_all_years(&sold, t, year, best) + prior
            index[t] /= in_all_years(&expected, t, year, best) + prior
    if best < 0:
        return Season(0, 0, noise)

    cross_validate(series, year, best, prior, levels, &sold, &expected, means)
    cdef int repeated = 0, with_sales = 0
    for t in range(series.count):
        repeated += means[t] >= 0
        with_sales += means[t] >= 0 and series.sales[t] > 0
    if repeated < FEWEST_REPEATED:
        return Season(0, 0, noise)
    cdef double dispersion = dispersion_about(series, means, 0, 1)
    if with_sales < FEWEST_REGULAR:
        dispersion = max(dispersion, noise)
    cdef double of_level = repeated_deviance(series, means, levels)
    cdef double to_beat = min(of_level, repeated_deviance(series, means, rival))
    return Season((to_beat - of_season) / dispersion, (of_level - of_season) / repeated, noise)
