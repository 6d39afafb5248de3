from .records cimport Combination, Item
from .study cimport Study
from .tally cimport MEMORIES, SMOOTHING_RATES, Summary, is_intermittent

cdef extern from *:
    const double INTERMITTENT_FLOOR "0.25"  # of a slow mean
    const double NEGLIGIBLE "1e-12"  # units a period


cdef struct MildSeason:
    # The demand over the base level, at the same time of earlier years.
    bint is_known
    double pooled, own


cdef void collect_deviations(Study* study, Py_ssize_t i) noexcept nogil
cdef void begin_weighing(Study* study) noexcept nogil
cdef void weigh(Study* study, Py_ssize_t i) noexcept nogil
cdef bint choose_plain_weights(Study* study) noexcept nogil
cdef void weigh_seasons(Study* study, Py_ssize_t i) noexcept nogil
cdef void choose_seasonal_weights(Study* study) noexcept nogil
cdef void write_uncertainties(Study* study) noexcept nogil
cdef MildSeason mild_season_at(const Study* study, Py_ssize_t i, Py_ssize_t origin) noexcept nogil
cdef void keep_mild_season(Study* study, Py_ssize_t i) noexcept nogil


cdef inline bint uses_mild_seasons(const Combination* combination) noexcept nogil:
    return combination.pooled_season + combination.own_season > 0


cdef inline double floor_of(const Summary* summary) noexcept nogil:
    """A combination that suits fast sellers would forget an intermittent item between its sales.

    So such an item keeps a share of the fastest mean that still spans a few of its sales.
    """
    cdef double frequency = <double>summary.sales / summary.seen
    cdef int j = 0
    while SMOOTHING_RATES[j] > frequency / 2:
        j += 1
    return INTERMITTENT_FLOOR * summary.smoothed[j]


cdef inline double level_of(
    const Combination* combination, const Item* item, const Summary* summary, MildSeason season
) noexcept nogil:
    """The forecast of the mean demand a period."""
    cdef double level = 0, plain = 0, seasonal = combination.pooled_season + combination.own_season
    cdef int j
    for j in range(MEMORIES):
        level += combination.smoothed[j] * summary.smoothed[j]
        plain += combination.plain[j] * summary.smoothed[j]
    # The means of an item with a clear season of its own follow that already.
    if season.is_known and not item.shape.has_season:
        seasonal = combination.pooled_season * season.pooled + combination.own_season * season.own
        level += seasonal * summary.smoothed[combination.base]
    else:
        level += seasonal * plain
    if is_intermittent(summary):
        level = max(level, floor_of(summary))
    return level if level > NEGLIGIBLE else 0
