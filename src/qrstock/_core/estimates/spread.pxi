# How far each item's demand may stray from its level.
#
# Over n periods the variance is k^2 v (n + n^2 u). Here v is one period's, u v is that of the
# level itself, and k is the calibration's factor.

from libc.math cimport exp, isnan, log, pow, sqrt

from .records cimport Item, PowerLaw
from .sizes cimport has_whole_units
from .study cimport Case, Origin, Study
from .tally cimport PLAIN, Summary
from .tuning cimport (
    ERRATIC_EVIDENCE, FEW_SALES, FURTHEST_DOWN, FURTHEST_UP, MOST_OWN_FACTOR, SALES_OF_THE_LAW,
)


cdef inline double variance_over(
    double periods, double variance, double uncertainty
) noexcept nogil:
    """That of the demand in so many periods, from one period's, and the level's uncertainty."""
    return variance * periods * (1 + periods * uncertainty)


cdef inline double doubt_of(const Summary* summary) noexcept nogil:
    """The share by which a dispersion is widened, since a few sales say little of the largest."""
    return FEW_SALES / max(summary.sales, 1.2)


cdef inline double beside_doubt(double factor, const Summary* summary) noexcept nogil:
    """What a factor on the variance comes to. Both widen it for the same reason, so they add up.

    Multiplied, they would give a young item several times all that it has sold.
    """
    cdef double doubt = doubt_of(summary)
    return min(factor, (factor + doubt) / (1 + doubt))


cdef inline double dispersion_of(
    const PowerLaw* law, const Summary* summary, bint is_whole
) noexcept nogil:
    """A period's variance over its mean.

    A few sales measure that badly, and an optimiser favours the items that it flatters. So it is
    drawn towards the catalogue's power of the mean, which is Taylor's law. It moves no further
    than chance could explain, so an item that is plainly unlike the others stays so.
    """
    cdef double own = summary.dispersion, mean = summary.smoothed[<int>PLAIN]
    cdef double sales = max(summary.sales, 1.0), move = law.intercept, root
    if law.is_known:
        if own > 0 and mean > 0:
            move += law.slope * log(mean) - log(own)
        move *= SALES_OF_THE_LAW / (SALES_OF_THE_LAW + sales)
        root = sqrt(sales)
        own *= exp(min(max(move, -FURTHEST_DOWN / root), FURTHEST_UP / root))
        own = max(own, <double>is_whole)
    return own * (1 + doubt_of(summary))


cdef enum:
    FEWEST_FOR_A_LAW = 10  # items
    # Among fewer periods with sales one large lump is no surprise, unless most periods have some.
    FEWEST_SALES = 16
    FEWEST_REGULAR_SALES = 6


cdef void fit_power_law(Study* study) noexcept nogil:
    """The least-squares line through the ordinary items, by Welford's updates."""
    cdef double count = 0, mean_x = 0, mean_y = 0, squares = 0, products = 0, x, y, say, step
    cdef const Summary* summary
    cdef Py_ssize_t i
    for i in range(study.found.size):
        summary = &study.cases[i].summary
        say = study.cases[i].say
        if min(say, summary.dispersion, summary.smoothed[<int>PLAIN]) > 0:
            x, y = log(summary.smoothed[<int>PLAIN]), log(summary.dispersion)
            count += say
            step = say * (x - mean_x)
            mean_x += step / count
            mean_y += say * (y - mean_y) / count
            squares += step * (x - mean_x)
            products += step * (y - mean_y)
    cdef double slope = products / (squares + 1e-9)
    study.found.lessons.law = PowerLaw(count >= FEWEST_FOR_A_LAW, mean_y - slope * mean_x, slope)


cdef void forecast_from_origins(Study* study, Py_ssize_t i) noexcept nogil:
    """Write the item's forecast at each trial origin, and compare its errors with its variance."""
    cdef const PowerLaw* law = &study.found.lessons.law
    cdef const Item* item = study.found.items + i
    cdef Case* case = study.cases + i
    cdef Origin* origins = origins_of(study, i)
    cdef Origin* origin
    cdef bint is_whole = has_whole_units(&item.extremes)
    cdef double horizon = horizon_of(study.found.calendar, study.found.timing + i)
    cdef double today = dispersion_of(law, &case.summary, is_whole)
    cdef double squares = 0, expected = 0, expected_today = 0, variances = 0, error
    cdef Py_ssize_t k
    cdef MildSeasons seasons
    case.errors, seasons.are_known = 0, False
    for k in range(study.first_trial, study.today + 1):
        origin = origins + k
        if study.found.lessons.combination.has_seasons:
            seasons = mild_seasons_at(study, i, k)
        origin.mean = level_of(&study.found.lessons.combination, item, &origin.summary, &seasons)
        origin.variance = origin.mean * dispersion_of(law, &origin.summary, is_whole)
        origin.uncertainty = uncertainty_after(&study.found, origin.summary.seen)
        variances += origin.variance
        if not isnan(origin.actual):
            error = horizon * (origin.actual - origin.mean)
            case.errors += 1
            squares += error * error
            expected += variance_over(horizon, origin.variance, origin.uncertainty)
            expected_today += variance_over(horizon, today * origin.mean, origin.uncertainty)
    case.excess = squares / expected if expected > 0 else 0
    case.excess_today = squares / expected_today if expected_today > 0 else 0
    case.deviation = sqrt(variances)


cdef double how_erratic(const Study* study, Py_ssize_t i, double excess) noexcept nogil:
    """By a likelihood ratio, where its squared errors were so many times the usual item's."""
    cdef const Summary* summary = &study.cases[i].summary
    if excess <= 1:
        return 0
    cdef double regularity = ramp(summary.sales / summary.seen, 0.6, 0.8)
    cdef double fewest = FEWEST_SALES + regularity * (FEWEST_REGULAR_SALES - FEWEST_SALES)
    # Horizons that overlap are not independent, and periods without a sale say little.
    cdef double horizon = horizon_of(study.found.calendar, study.found.timing + i)
    cdef double cases = study.cases[i].errors * min(study.found.calendar.month / horizon, 1.0)
    cdef double evidence = min(cases, summary.sales / 2) * (excess - 1 - log(excess))
    return ramp(summary.sales, fewest / 2, fewest) * (
        ramp(evidence, ERRATIC_EVIDENCE / 2, 1.5 * ERRATIC_EVIDENCE)
    )


cdef void find_erratic_items(Study* study) noexcept nogil:
    """Their errors widen their own spread, and not everyone's."""
    cdef Py_ssize_t i
    cdef Item* item
    cdef Case* case
    for i in range(study.found.size):
        if study.cases[i].say > 0.5 and study.cases[i].errors:
            collect(study, study.cases[i].excess)
    cdef double usual = max(take_median(study), 1.0), uncovered
    for i in range(study.found.size):
        item, case = study.found.items + i, study.cases + i
        item.erratic, item.own_factor = how_erratic(study, i, case.excess / usual), 1
        case.say *= 1 - item.erratic
        if item.erratic > 0 and not case.has_forecast:
            uncovered = min(max(case.excess_today / usual, 1.0), MOST_OWN_FACTOR)
            item.own_factor = pow(uncovered, item.erratic)
