# The level: each item's mean demand in the periods to come.
#
# It combines exponentially smoothed means of several rates, and seasonal forecasts if those help.
# The catalogue shares one set of weights, those with the least squared error from the past origins.

from libc.math cimport isnan, sqrt
from libc.string cimport memcpy, memset

from .combination cimport MOST_FORECASTS
from .records cimport SEASONAL_BASES, Combination, Item, MildSeason
from .study cimport Earlier, Errors, Origin, Study
from .tally cimport MEMORIES, PLAIN, SMOOTHING_RATES, Summary
from .tuning cimport (
    CHURN_PENALTY, INTERMITTENT_FLOOR, LARGEST_OWN_INDEX, LARGEST_SAY, LEAST_SEASONAL_GAIN,
    OWN_SEASON_SALES, WILD_ERRORS,
)

cdef extern from *:
    const double NEGLIGIBLE "1e-12"  # units a period


cdef struct MildSeasons:
    # An item's, at one time.
    bint are_known
    MildSeason pooled, own


cdef inline int memory_of(int base) noexcept nogil:
    """A mild season is measured against the smoothed means 1, 2 and 4."""
    return 1 << base


cdef inline double floor_of(const Summary* summary) noexcept nogil:
    """A combination that suits fast sellers would forget an intermittent item between its sales.

    So such an item keeps a share of the fastest mean that still spans a few of its sales.
    """
    cdef double intermittence = intermittence_of(summary)
    if intermittence == 0:
        return 0
    cdef double rate = min(summary.sales / max(summary.seen, 1.0) / 3, SMOOTHING_RATES[0])
    cdef int j = 1
    while SMOOTHING_RATES[j] > rate:
        j += 1
    cdef double faster = (rate - SMOOTHING_RATES[j]) / (SMOOTHING_RATES[j - 1] - SMOOTHING_RATES[j])
    cdef double mean = faster * summary.smoothed[j - 1] + (1 - faster) * summary.smoothed[j]
    return intermittence * INTERMITTENT_FLOOR * mean


cdef inline double level_of(
    const Combination* combination, const Item* item, const Summary* summary,
    const MildSeasons* seasons,
) noexcept nogil:
    """The forecast of the mean demand a period."""
    cdef double level = 0, seasonal = 0, weight
    cdef int j, base
    for j in range(MEMORIES):
        level += combination.plain[j] * summary.smoothed[j]
    if seasons.are_known:
        for j in range(MEMORIES):
            seasonal += combination.smoothed[j] * summary.smoothed[j]
        for base in range(SEASONAL_BASES):
            weight = combination.pooled_season[base] * seasons.pooled.index[base]
            weight += combination.own_season[base] * seasons.own.index[base]
            seasonal += weight * summary.smoothed[memory_of(base)]
        # The means of an item with a clear season of its own follow that already.
        level += (1 - item.shape.season_strength) * (seasonal - level)
    level = max(level, floor_of(summary))
    return level if level > NEGLIGIBLE else 0


cdef enum:
    FEWEST_SEASONAL_ORIGINS = 4  # with which mild seasons count by half
    MIDDLING = 2  # the memory by which an item's errors are first judged


cdef inline double deviation_of(const Summary* summary) noexcept nogil:
    """The small term keeps a constant seller from outweighing all others."""
    cdef double mean = summary.smoothed[<int>PLAIN]
    return sqrt((summary.dispersion + 1e-4 * mean) * mean)


cdef inline bint is_tried(const Origin* origin) noexcept nogil:
    return origin.say > 0 and not isnan(origin.actual)


cdef void collect_deviations(Study* study, Py_ssize_t i) noexcept nogil:
    cdef const Origin* origins = origins_of(study, i)
    cdef Py_ssize_t k
    if study.cases[i].say > 0.5:
        for k in range(study.first_trial, study.today):
            if origins[k].summary.smoothed[<int>PLAIN] > 0 and not isnan(origins[k].actual):
                collect(study, deviation_of(&origins[k].summary))


cdef inline bint has_years(const Study* study) noexcept nogil:
    return 1 < study.found.calendar.months_a_year < study.origin_count


cdef inline Py_ssize_t last_seasonal_origin(const Study* study) noexcept nogil:
    """Seasons are worked out for the coming year too, so that they last until the next study."""
    return study.today + study.found.calendar.months_a_year - 1


cdef void begin_weighing(Study* study) noexcept nogil:
    study.noise = 0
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


cdef double say_of(const Study* study, Py_ssize_t i) noexcept nogil:
    """An item whose errors are far beyond its variance must not choose the weights for all."""
    cdef const Origin* origins = origins_of(study, i)
    cdef double squares = 0, variances = 0
    cdef Py_ssize_t k
    for k in range(study.first_trial, study.today):
        if not isnan(origins[k].actual):
            squares += (origins[k].actual - origins[k].summary.smoothed[<int>MIDDLING]) ** 2
            variances += deviation_of(&origins[k].summary) ** 2
    variances *= WILD_ERRORS / horizon_of(study.found.calendar, study.found.timing + i)
    return study.cases[i].say * ((variances / squares) ** 2 if squares > variances else 1)


cdef void weigh(Study* study, Py_ssize_t i) noexcept nogil:
    """Add the item's errors to the catalogue's, and its earlier years to the catalogue's season.

    A squared error is divided by the item's deviation, since its stock grows with that. But a few
    large items must not choose the weights for all, so their say has a limit.
    """
    cdef Origin* origins = origins_of(study, i)
    cdef double forecasts[MEMORIES]
    cdef Earlier own[SEASONAL_BASES]
    cdef Earlier* pooled
    cdef double deviation, say = say_of(study, i)
    cdef Py_ssize_t k
    cdef int base
    for k in range(study.first_trial, study.today + 1):
        deviation = deviation_of(&origins[k].summary)
        origins[k].say = 0
        if deviation > 0:
            origins[k].say = say * study.most_say / (deviation * max(deviation, study.most_say))
        if is_tried(origins + k):
            forecasts = origins[k].summary.smoothed
            add_errors(&study.plain_errors, forecasts, MEMORIES, origins + k)
            study.noise += origins[k].say * deviation * deviation
    if not (has_years(study) and say > 0):
        return
    for k in range(study.first_trial, last_seasonal_origin(study) + 1):
        in_earlier_years(study, i, k, own)
        say, pooled = origins[min(k, study.today)].say, study.earlier + k * SEASONAL_BASES
        for base in range(SEASONAL_BASES):
            pooled[base].actual += say * own[base].actual
            pooled[base].forecast += say * own[base].forecast


cdef double best_weights(
    const Study* study, const Errors* errors, int count, double* weights
) noexcept nogil:
    """Returns their squared error, with a penalty on how far one period's noise moves the level."""
    cdef double products[MOST_FORECASTS * MOST_FORECASTS]
    cdef double rates[MOST_FORECASTS]
    cdef double share_of_cases = errors.cases / max(study.plain_errors.cases, 1.0)
    cdef double penalty = CHURN_PENALTY * study.noise * share_of_cases
    cdef int i, j
    for i in range(count):
        rates[i] = SMOOTHING_RATES[i if i < MEMORIES else memory_of((i - MEMORIES) // 2)]
    for i in range(count):
        for j in range(i + 1):
            products[i * count + j] = errors.products[i][j] + penalty * rates[i] * rates[j]
            products[j * count + i] = products[i * count + j]
    return combine(products, count, errors.cases, weights)


cdef inline bint has_past_year(const Study* study, Py_ssize_t origin) noexcept nogil:
    return study.earlier[(origin + 1) * SEASONAL_BASES - 1].forecast > 0


cdef bint choose_plain_weights(Study* study) noexcept nogil:
    """Return whether seasonal forecasts can be tried too."""
    cdef Combination* combination = &study.found.lessons.combination
    memset(combination, 0, sizeof(Combination))
    best_weights(study, &study.plain_errors, MEMORIES, combination.plain)
    combination.smoothed = combination.plain
    return has_years(study) and has_past_year(study, study.today)


cdef MildSeasons mild_seasons_at(
    const Study* study, Py_ssize_t i, Py_ssize_t origin
) noexcept nogil:
    """An item's own index is shrunk towards the catalogue's. Without an earlier year, that is 1."""
    cdef const Earlier* all = study.earlier + origin * SEASONAL_BASES
    cdef Earlier own[SEASONAL_BASES]
    cdef MildSeasons seasons
    cdef double one_sale = origins_of(study, i)[min(origin, study.today)].summary.dispersion
    cdef double prior = OWN_SEASON_SALES * one_sale, pooled, index
    cdef int base
    prior /= horizon_of(study.found.calendar, study.found.timing + i)
    in_earlier_years(study, i, origin, own)
    seasons.are_known = has_past_year(study, origin)
    for base in range(SEASONAL_BASES):
        pooled = index = all[base].actual / all[base].forecast if all[base].forecast > 0 else 1
        if own[base].forecast + prior > 0:
            index = (own[base].actual + prior * pooled) / (own[base].forecast + prior)
        seasons.pooled.index[base] = pooled
        seasons.own.index[base] = min(index, LARGEST_OWN_INDEX * max(pooled, 1.0))
    return seasons


cdef void weigh_seasons(Study* study, Py_ssize_t i) noexcept nogil:
    """The smoothed means are followed by two seasonal forecasts for each base."""
    cdef Origin* origins = origins_of(study, i)
    cdef double forecasts[MOST_FORECASTS]
    cdef MildSeasons seasons
    cdef double level
    cdef Py_ssize_t k
    cdef int j, base
    for k in range(study.first_trial, study.today):
        if not (is_tried(origins + k) and has_past_year(study, k)):
            continue
        seasons = mild_seasons_at(study, i, k)
        for j in range(MEMORIES):
            forecasts[j] = origins[k].summary.smoothed[j]
        for base in range(SEASONAL_BASES):
            level = forecasts[memory_of(base)]
            forecasts[MEMORIES + 2 * base] = level * seasons.pooled.index[base]
            forecasts[MEMORIES + 2 * base + 1] = level * seasons.own.index[base]
        add_errors(&study.seasonal_errors, forecasts, MOST_FORECASTS, origins + k)
        study.is_seasonal_trial[k] = True


cdef void choose_seasonal_weights(Study* study) noexcept nogil:
    """Move towards the best combination with seasonal forecasts, as far as that clearly pays."""
    cdef Combination* combination = &study.found.lessons.combination
    cdef const Errors* errors = &study.seasonal_errors
    cdef double weights[MOST_FORECASTS]
    cdef Py_ssize_t k, origins = 0
    cdef int j, base
    for k in range(study.first_trial, study.today):
        origins += study.is_seasonal_trial[k]
    cdef double share = ramp(origins, FEWEST_SEASONAL_ORIGINS - 2, FEWEST_SEASONAL_ORIGINS + 2)
    if share == 0:
        return
    cdef double plain_error = best_weights(study, errors, MEMORIES, weights)
    if not plain_error > 0:
        return
    cdef double gain = 1 - best_weights(study, errors, MOST_FORECASTS, weights) / plain_error
    # Akaike's penalty, 2 k / n, is what about k = 3 more weights would gain by chance.
    share *= ramp(gain - 6 / errors.cases, LEAST_SEASONAL_GAIN / 2, 1.5 * LEAST_SEASONAL_GAIN)
    combination.has_seasons = share > 0
    for j in range(MEMORIES):
        combination.smoothed[j] += share * (weights[j] - combination.plain[j])
    for base in range(SEASONAL_BASES):
        combination.pooled_season[base] = share * weights[MEMORIES + 2 * base]
        combination.own_season[base] = share * weights[MEMORIES + 2 * base + 1]


cdef void keep_mild_season(Study* study, Py_ssize_t i) noexcept nogil:
    cdef MildSeasons seasons
    cdef int month
    if study.found.lessons.combination.has_seasons:
        for month in range(study.found.calendar.months_a_year):
            seasons = mild_seasons_at(study, i, study.today + month)
            study.found.lessons.mild_seasons[month] = seasons.pooled
            study.found.items[i].mild_seasons[month] = seasons.own


cdef void write_weights(const Combination* combination, double* weights) noexcept nogil:
    """Each smoothed mean's in all, with or without a season."""
    cdef int base
    memcpy(weights, combination.smoothed, MEMORIES * sizeof(double))
    for base in range(SEASONAL_BASES):
        weights[memory_of(base)] += combination.pooled_season[base] + combination.own_season[base]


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
    write_weights(combination, weights)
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
