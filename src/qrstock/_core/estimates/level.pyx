"""The level: each item's mean demand in the periods to come.

It combines exponentially smoothed means of several rates, and seasonal forecasts if those help.
The catalogue shares one set of weights, those with the least squared error from the past origins.
"""

from libc.math cimport isnan, sqrt
from libc.string cimport memcpy, memset

from .combination cimport MOST_FORECASTS, combine
from .study cimport (
    SEASONAL_BASES, Earlier, Errors, Origin, collect, horizon_of, origins_of, take_median,
)
from .tally cimport PLAIN

cdef extern from *:
    const double LARGEST_SAY "3.0"  # times the usual item's
    const double LEAST_SEASONAL_GAIN "0.05"  # as a share of the squared error
    const double OWN_SEASON_SALES "3.0"  # an own season counts by half once it rests on so many
    const double LARGEST_OWN_INDEX "4.0"  # times the catalogue's, or times 1 if that is lower

cdef enum:
    FEWEST_SEASONAL_ORIGINS = 4


cdef inline int memory_of(int base) noexcept nogil:
    """A season is measured against the smoothed mean 1, 2 or 4."""
    return 1 << base


cdef inline double deviation_of(const Summary* summary) noexcept nogil:
    """The small term keeps a constant seller from outweighing all others."""
    cdef double mean = summary.smoothed[<int>PLAIN]
    return sqrt((summary.dispersion + 1e-4 * mean) * mean)


cdef inline bint is_tried(const Origin* origin) noexcept nogil:
    return origin.say > 0 and not isnan(origin.actual)


cdef void collect_deviations(Study* study, Py_ssize_t i) noexcept nogil:
    cdef const Origin* origins = origins_of(study, i)
    cdef Py_ssize_t k
    if study.cases[i].is_ordinary:
        for k in range(study.first_trial, study.today):
            if origins[k].summary.smoothed[<int>PLAIN] > 0 and not isnan(origins[k].actual):
                collect(study, deviation_of(&origins[k].summary))


cdef inline bint has_years(const Study* study) noexcept nogil:
    return 1 < study.found.calendar.months_a_year < study.origin_count


cdef inline Py_ssize_t last_seasonal_origin(const Study* study) noexcept nogil:
    """Seasons are worked out for the coming year too, so that they last until the next study."""
    return study.today + study.found.calendar.months_a_year - 1


cdef void begin_weighing(Study* study) noexcept nogil:
    study.most_say = LARGEST_SAY * take_median(study)
    memset(&study.plain_errors, 0, sizeof(Errors))
    memset(&study.seasonal_errors, 0, sizeof(Errors))
    memset(study.is_seasonal_trial, 0, study.origin_count)
    memset(study.earlier, 0, (last_seasonal_origin(study) + 1) * SEASONAL_BASES * sizeof(Earlier))


cdef inline void add_errors(
    Errors* errors, double* forecasts, int count, const Origin* origin
) noexcept nogil:
    cdef double weighted
    cdef int i, j
    errors.cases += 1
    for i in range(count):
        forecasts[i] -= origin.actual
    for i in range(count):
        weighted = origin.say * forecasts[i]
        for j in range(i + 1):
            errors.products[i][j] += weighted * forecasts[j]


cdef inline void in_earlier_years(
    const Study* study, Py_ssize_t i, Py_ssize_t origin, Earlier* sums
) noexcept nogil:
    """For each base. An earlier origin counts only if its horizon had passed by this one."""
    cdef const Origin* origins = origins_of(study, i)
    cdef Py_ssize_t horizon = horizon_of(study.found.calendar, study.found.timing + i)
    cdef Py_ssize_t year = study.found.calendar.months_a_year, lag = year
    cdef int base
    memset(sums, 0, SEASONAL_BASES * sizeof(Earlier))
    while lag <= origin:
        if lag * study.found.calendar.month >= horizon and not isnan(origins[origin - lag].actual):
            for base in range(SEASONAL_BASES):
                sums[base].actual += origins[origin - lag].actual
                sums[base].forecast += origins[origin - lag].summary.smoothed[memory_of(base)]
        lag += year


cdef void weigh(Study* study, Py_ssize_t i) noexcept nogil:
    """Add the item's errors to the catalogue's, and its earlier years to the catalogue's season.

    A squared error is divided by the item's deviation, since its stock grows with that. But a few
    large items must not choose the weights for all, so their say has a limit.
    """
    cdef Origin* origins = origins_of(study, i)
    cdef double forecasts[MEMORIES]
    cdef Earlier own[SEASONAL_BASES]
    cdef Earlier* pooled
    cdef double deviation, say
    cdef Py_ssize_t k
    cdef int base
    for k in range(study.first_trial, study.today + 1):
        deviation = deviation_of(&origins[k].summary)
        origins[k].say = 0
        if study.cases[i].is_ordinary and deviation > 0:
            origins[k].say = study.most_say / (deviation * max(deviation, study.most_say))
        if is_tried(origins + k):
            forecasts = origins[k].summary.smoothed
            add_errors(&study.plain_errors, forecasts, MEMORIES, origins + k)
    if not (has_years(study) and study.cases[i].is_ordinary):
        return
    for k in range(study.first_trial, last_seasonal_origin(study) + 1):
        in_earlier_years(study, i, k, own)
        say, pooled = origins[min(k, study.today)].say, study.earlier + k * SEASONAL_BASES
        for base in range(SEASONAL_BASES):
            pooled[base].actual += say * own[base].actual
            pooled[base].forecast += say * own[base].forecast


cdef double best_weights(
    const Errors* errors, const int* used, int count, double* weights
) noexcept nogil:
    """Of the forecasts that are used, which are in rising order. Returns their squared error."""
    cdef double products[MOST_FORECASTS * MOST_FORECASTS]
    cdef int i, j
    for i in range(count):
        for j in range(i + 1):
            products[i * count + j] = products[j * count + i] = errors.products[used[i]][used[j]]
    return combine(products, count, errors.cases, weights)


cdef inline bint has_past_year(const Study* study, Py_ssize_t origin) noexcept nogil:
    return study.earlier[(origin + 1) * SEASONAL_BASES - 1].forecast > 0


cdef bint choose_plain_weights(Study* study) noexcept nogil:
    """Return whether seasonal forecasts can be tried too."""
    cdef Combination* combination = &study.found.lessons.combination
    cdef int used[MEMORIES]
    cdef int j
    for j in range(MEMORIES):
        used[j] = j
    best_weights(&study.plain_errors, used, MEMORIES, combination.plain)
    combination.smoothed = combination.plain
    combination.pooled_season = combination.own_season = combination.base = 0
    return has_years(study) and has_past_year(study, study.today)


cdef inline MildSeason mild_season_of(
    const Study* study, Py_ssize_t i, Py_ssize_t origin, int base, Earlier own
) noexcept nogil:
    """An item's own index is shrunk towards the catalogue's. Without an earlier year, that is 1."""
    cdef Earlier all = study.earlier[origin * SEASONAL_BASES + base]
    cdef double pooled = all.actual / all.forecast if all.forecast > 0 else 1, index = pooled
    cdef double one_sale = origins_of(study, i)[min(origin, study.today)].summary.dispersion
    cdef double prior = OWN_SEASON_SALES * one_sale
    prior /= horizon_of(study.found.calendar, study.found.timing + i)
    if own.forecast + prior > 0:
        index = (own.actual + prior * pooled) / (own.forecast + prior)
    index = min(index, LARGEST_OWN_INDEX * max(pooled, 1.0))
    return MildSeason(has_past_year(study, origin), pooled, index)


cdef void weigh_seasons(Study* study, Py_ssize_t i) noexcept nogil:
    """The smoothed means are followed by two seasonal forecasts for each base."""
    cdef Origin* origins = origins_of(study, i)
    cdef double forecasts[MOST_FORECASTS]
    cdef Earlier own[SEASONAL_BASES]
    cdef MildSeason season
    cdef Py_ssize_t k
    cdef int j, base
    for k in range(study.first_trial, study.today):
        if not (is_tried(origins + k) and has_past_year(study, k)):
            continue
        in_earlier_years(study, i, k, own)
        for j in range(MEMORIES):
            forecasts[j] = origins[k].summary.smoothed[j]
        for base in range(SEASONAL_BASES):
            season = mild_season_of(study, i, k, base, own[base])
            forecasts[MEMORIES + 2 * base] = forecasts[memory_of(base)] * season.pooled
            forecasts[MEMORIES + 2 * base + 1] = forecasts[memory_of(base)] * season.own
        add_errors(&study.seasonal_errors, forecasts, MOST_FORECASTS, origins + k)
        study.is_seasonal_trial[k] = True


cdef void choose_seasonal_weights(Study* study) noexcept nogil:
    """Take the best combination with seasonal forecasts, if it clearly beats the plain one."""
    cdef Combination* combination = &study.found.lessons.combination
    cdef const Errors* errors = &study.seasonal_errors
    cdef double weights[MEMORIES + 2]
    cdef int used[MEMORIES + 2]
    cdef double error, error_to_beat = 0
    cdef Py_ssize_t k, origins = 0
    cdef int i, j, base
    for k in range(study.first_trial, study.today):
        origins += study.is_seasonal_trial[k]
    if origins < FEWEST_SEASONAL_ORIGINS:
        return
    for i in range(MEMORIES):
        used[i] = i
        for j in range(MEMORIES):
            error = errors.products[max(i, j)][min(i, j)]
            error_to_beat += combination.plain[i] * error * combination.plain[j]
    # Akaike's penalty, 2 k / n, is what k = 2 more weights would gain by chance.
    error_to_beat *= 1 - LEAST_SEASONAL_GAIN - 4.0 / errors.cases

    for base in range(SEASONAL_BASES):
        used[<int>MEMORIES], used[MEMORIES + 1] = MEMORIES + 2 * base, MEMORIES + 2 * base + 1
        error = best_weights(errors, used, MEMORIES + 2, weights)
        if error < error_to_beat:
            error_to_beat, combination.base = error, memory_of(base)
            for j in range(MEMORIES):
                combination.smoothed[j] = weights[j]
            combination.pooled_season = weights[<int>MEMORIES]
            combination.own_season = weights[MEMORIES + 1]


cdef MildSeason mild_season_at(const Study* study, Py_ssize_t i, Py_ssize_t origin) noexcept nogil:
    cdef const Combination* combination = &study.found.lessons.combination
    cdef Earlier own[SEASONAL_BASES]
    cdef int base = combination.base // 2
    if not uses_mild_seasons(combination):
        return MildSeason(False, 1, 1)
    in_earlier_years(study, i, origin, own)
    return mild_season_of(study, i, origin, base, own[base])


cdef void keep_mild_season(Study* study, Py_ssize_t i) noexcept nogil:
    cdef MildSeason season
    cdef int month
    for month in range(study.found.calendar.months_a_year):
        season = mild_season_at(study, i, study.today + month)
        study.found.lessons.mild_index[month] = season.pooled
        study.found.items[i].mild_index[month] = season.own


cdef void write_uncertainties(Study* study) noexcept nogil:
    """The variance of the combined means over that of a period, after 1, 2, ... periods.

    The combination is a weighted mean of independent periods, so that is the sum of the squares of
    their weights. Each smoothed mean's weights form a geometric series.
    """
    cdef const Combination* combination = &study.found.lessons.combination
    cdef double weights[MEMORIES]
    cdef double sums[MEMORIES]
    cdef double latest[MEMORIES]
    cdef double overlap[MEMORIES][MEMORIES]
    cdef double kept, variance
    cdef Py_ssize_t length
    cdef int i, j
    memcpy(weights, combination.smoothed, sizeof(weights))
    weights[combination.base] += combination.pooled_season + combination.own_season
    memset(sums, 0, sizeof(sums))
    memset(overlap, 0, sizeof(overlap))
    for length in range(study.found.longest):
        variance = 0
        for i in range(MEMORIES):
            if weights[i] == 0:
                latest[i] = 0
                continue
            kept = 1 - SMOOTHING_RATES[i]
            sums[i] = 1 + kept * sums[i]
            latest[i] = weights[i] / sums[i]
            for j in range(i + 1):
                overlap[i][j] = 1 + kept * (1 - SMOOTHING_RATES[j]) * overlap[i][j]
                variance += (1 if i == j else 2) * latest[i] * latest[j] * overlap[i][j]
        study.found.uncertainties[length] = variance
