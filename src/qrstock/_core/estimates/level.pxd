from .records cimport SEASONAL_BASES, Combination, Item, MildSeason
from .study cimport Study
from .tally cimport MEMORIES, SMOOTHING_RATES, Summary, intermittence_of
from .tuning cimport INTERMITTENT_FLOOR

cdef extern from *:
    const double NEGLIGIBLE "1e-12"  # units a period


cdef struct MildSeasons:
    # An item's, at one time.
    bint are_known
    MildSeason pooled, own


cdef void collect_deviations(Study* study, Py_ssize_t i) noexcept nogil
cdef void begin_weighing(Study* study) noexcept nogil
cdef void weigh(Study* study, Py_ssize_t i) noexcept nogil
cdef bint choose_plain_weights(Study* study) noexcept nogil
cdef void weigh_seasons(Study* study, Py_ssize_t i) noexcept nogil
cdef void choose_seasonal_weights(Study* study) noexcept nogil
cdef void write_weights(const Combination* combination, double* weights) noexcept nogil
cdef void write_uncertainties(Study* study) noexcept nogil
cdef MildSeasons mild_seasons_at(const Study* study, Py_ssize_t i, Py_ssize_t origin) noexcept nogil
cdef void keep_mild_season(Study* study, Py_ssize_t i) noexcept nogil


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
