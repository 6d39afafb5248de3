# The passes over a history. `_history` checks the values, and gives them as C-ordered doubles.

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals

# With `from package cimport module`, Cython would not rebuild this when the module changes.
cimport qrstock._core.history.censoring as censoring
cimport qrstock._core.history.changes as changes
cimport qrstock._core.history.combination as combination
cimport qrstock._core.history.evidence as evidence
cimport qrstock._core.history.level as level
cimport qrstock._core.history.seasons as seasons
cimport qrstock._core.history.summary as summary
cimport qrstock._core.history.trial as trial

from .._core.engine.replay cimport Plans
from .._core.engine.rule cimport Rule, rule_by_position
from .._core.engine.stock cimport Order
from .arrays cimport checked_data, data_of, new_doubles

cdef enum:  # some milliseconds of work
    CELLS_BETWEEN_SIGNALS = 500000

MOST_BINS, STRONG_EVIDENCE = evidence.MOST_BINS, evidence.STRONG_EVIDENCE
STEP, TREND = <int>changes.STEP, <int>changes.TREND
UNSOLD, SELLING = <int>summary.UNSOLD, <int>summary.SELLING
NEW, STOPPED = <int>summary.NEW, <int>summary.STOPPED


def scan_items(cnp.ndarray demand):
    """For each item: whether it is whole, its outlier's period or -1, and what that may count."""
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1]
    cdef const double* rows = checked_data(demand, size * periods)
    scans = new_doubles(3 * size)
    for i in range(size):
        (<summary.Scan*>data_of(scans))[i] = summary.scan(rows + i * periods, periods)
    return scans


def fill_in_demand(cnp.ndarray demand, cnp.ndarray sold_out):
    """Replace the sales of the periods that sold out, which are given as a C-ordered mask."""
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1]
    cdef double* rows = checked_data(demand, size * periods)
    if not cnp.PyArray_ISCARRAY_RO(sold_out) or cnp.PyArray_NBYTES(sold_out) != size * periods:
        raise TypeError("a kernel was given a mask of the wrong type, order or size")
    cdef const char* marks = <char*>cnp.PyArray_DATA(sold_out)
    room = new_doubles(3 * periods)
    cdef double* spare = data_of(room)
    cdef Py_ssize_t first, step = 1 + CELLS_BETWEEN_SIGNALS // (20 * periods)
    for first in range(0, size, step):
        with nogil:
            for i in range(first, min(first + step, size)):
                censoring.fill_in(rows + i * periods, marks + i * periods, periods, spare)
        PyErr_CheckSignals()


def summarise_items(
    cnp.ndarray demand, cnp.ndarray dates, cnp.ndarray kept, double least_silence,
    cnp.ndarray items, cnp.ndarray profiles,
):
    """The figures of summary.pxd, by figure, item and date.

    `items` has each one's first period, its horizon, and its row of the `profiles` or -1.
    """
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1], count = dates.shape[0]
    cdef Py_ssize_t width = profiles.shape[1]
    cdef const double* rows = checked_data(demand, size * periods)
    cdef const double* when = checked_data(dates, count)
    cdef const double* shares = checked_data(kept, summary.MEMORIES)
    cdef const double* item = checked_data(items, 3 * size)
    cdef const double* shaped = checked_data(profiles, profiles.shape[0] * width)
    figures = new_doubles(summary.FIGURES * size * count)
    cdef double* out = data_of(figures)
    cdef summary.Past past
    cdef Py_ssize_t first, step = 1 + CELLS_BETWEEN_SIGNALS // periods
    for first in range(0, size, step):
        with nogil:
            for i in range(first, min(first + step, size)):
                past = summary.Past(
                    rows + i * periods, periods, <Py_ssize_t>item[0], NULL, <Py_ssize_t>item[1]
                )
                if item[2] >= 0:
                    past.profile = shaped + <Py_ssize_t>item[2] * width
                    past.horizon = min(past.horizon, width - periods)
                summary.summarise(
                    past, when, count, shares, least_silence, out + i * count, size * count
                )
                item += 3
        PyErr_CheckSignals()
    return figures


cdef evidence.Series first_series(cnp.ndarray sales, cnp.ndarray exposure) except *:
    cdef Py_ssize_t cells = sales.shape[0] * sales.shape[1]
    if sales.shape[1] > evidence.MOST_BINS:
        raise ValueError("a kernel was given too many bins")
    return evidence.Series(
        <int>sales.shape[1], checked_data(sales, cells), checked_data(exposure, cells), 0
    )


cdef inline evidence.Series series_at(
    evidence.Series first, Py_ssize_t item, double least_dispersion
) noexcept nogil:
    cdef Py_ssize_t offset = item * first.count
    return evidence.Series(
        first.count, first.sales + offset, first.exposure + offset, least_dispersion
    )


def find_changes(
    cnp.ndarray sales, cnp.ndarray exposure, cnp.ndarray least_dispersion, int shortest
):
    """Each item's Change, and its means by bin."""
    cdef evidence.Series series = first_series(sales, exposure)
    cdef Py_ssize_t i, size = sales.shape[0]
    cdef const double* least = checked_data(least_dispersion, size)
    found, means = new_doubles(4 * size), new_doubles(size * series.count)
    cdef changes.Change* change = <changes.Change*>data_of(found)
    cdef double* out = data_of(means)
    with nogil:
        for i in range(size):
            change[i] = changes.find_change(
                series_at(series, i, least[i]), shortest, out + i * series.count
            )
    return found, means


def find_seasons(
    cnp.ndarray sales, cnp.ndarray exposure, cnp.ndarray least_dispersion, cnp.ndarray rivals,
    int year,
):
    """Each item's Season, its moving mean by bin, and its index by bin of the coming year."""
    cdef evidence.Series series = first_series(sales, exposure)
    cdef Py_ssize_t i, size = sales.shape[0], count = series.count
    if not 1 < year < count:
        raise ValueError("a season needs more than a year of bins")
    cdef const double* least = checked_data(least_dispersion, size)
    cdef const double* rival = checked_data(rivals, size * count)
    found, levels = new_doubles(3 * size), new_doubles(size * count)
    index = new_doubles(size * year)
    cdef seasons.Season* season = <seasons.Season*>data_of(found)
    cdef double* level_out = data_of(levels)
    cdef double* index_out = data_of(index)
    with nogil:
        for i in range(size):
            season[i] = seasons.find_season(
                series_at(series, i, least[i]), year, rival + i * count, level_out + i * count,
                index_out + i * year,
            )
    return found, levels, index


def error_products(list forecasts, cnp.ndarray actual, cnp.ndarray weights):
    """The weighted sums of the products of the forecasts' errors, as a square matrix."""
    cdef const double* tables[combination.MOST_FORECASTS]
    cdef int i, count = <int>len(forecasts)
    cdef Py_ssize_t cells = cnp.PyArray_SIZE(actual)
    if count > combination.MOST_FORECASTS:
        raise ValueError("a kernel was given too many forecasts")
    for i in range(count):
        tables[i] = checked_data(forecasts[i], cells)
    cdef const double* came = checked_data(actual, cells)
    cdef const double* says = checked_data(weights, cells)
    products = new_doubles(count * count)
    cdef double* out = data_of(products)
    with nogil:
        level.add_products(tables, count, came, says, cells, out)
    return products.reshape(count, count)


def best_combination(cnp.ndarray products, double cases):
    """The weights with the least squared error, and that error."""
    cdef int size = <int>products.shape[0]
    if size > combination.MOST_FORECASTS:
        raise ValueError("a kernel was given too many forecasts")
    weights = new_doubles(size)
    error = combination.combine(checked_data(products, size * size), size, cases, data_of(weights))
    return weights, error


def seasonal_forecasts(
    cnp.ndarray base, cnp.ndarray actual, cnp.ndarray weights, cnp.ndarray prior,
    cnp.ndarray first_lag, Py_ssize_t origins_a_year,
):
    """By the catalogue's index and by each item's own; and which origins have an earlier year."""
    cdef Py_ssize_t size = base.shape[0], count = base.shape[1], cells = size * count
    cdef level.Years years = level.Years(
        size, count, max(origins_a_year, 1), checked_data(actual, cells),
        checked_data(weights, cells), checked_data(prior, cells), checked_data(first_lag, size),
    )
    cdef const double* levels = checked_data(base, cells)
    forecasts, totals = new_doubles(2 * cells), new_doubles(2 * count)
    cdef double* out = data_of(forecasts)
    cdef level.Earlier* sums = <level.Earlier*>data_of(totals)
    with nogil:
        level.write_seasonal(years, levels, sums, out, out + cells)
    return forecasts.reshape(2, size, count), totals[1::2] > 0


def level_uncertainties(cnp.ndarray weights, cnp.ndarray kept, Py_ssize_t longest):
    """After 1, 2, ... periods."""
    out = new_doubles(longest)
    level.write_uncertainties(
        checked_data(weights, summary.MEMORIES), checked_data(kept, summary.MEMORIES),
        summary.MEMORIES, longest, data_of(out),
    )
    return out


cdef class Trials:
    """Base-stock policies over a history, whose levels are set anew at each of the dates.

    `spread` has the means, variances and uncertainties by item and origin, and the dates are those
    of the origins from `first` on. Every `stride`-th of them has its promise worked out.
    """

    cdef object arrays  # keeps what the pointers point at
    cdef const double* demand
    cdef trial.Outlooks outlooks
    cdef Plans plans
    cdef Rule* rules
    cdef Py_ssize_t items, periods, origins, stride

    def __init__(
        self, cnp.ndarray demand, cnp.ndarray dates, spread, Py_ssize_t first, Py_ssize_t stride
    ):
        cdef Py_ssize_t k, count = dates.shape[0]
        mean, variance, uncertainty = spread
        self.items, self.periods, self.origins = demand.shape[0], demand.shape[1], mean.shape[1]
        cdef Py_ssize_t cells = self.items * self.origins
        room = new_doubles(9 * count + 2 * self.periods)
        self.arrays = demand, dates, spread, room
        self.demand = checked_data(demand, self.items * self.periods)
        self.outlooks = trial.Outlooks(
            checked_data(mean, cells) + first, checked_data(variance, cells) + first,
            checked_data(uncertainty, cells) + first,
        )
        self.rules, self.stride = <Rule*>data_of(room), stride
        self.plans = Plans(count, checked_data(dates, count), self.rules)
        for k in range(count):
            self.rules[k] = rule_by_position(0, 0)
            self.rules[k].is_min_max = 1

    cdef inline trial.Outlooks outlooks_of(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t at = row * self.origins
        return trial.Outlooks(
            self.outlooks.mean + at, self.outlooks.variance + at, self.outlooks.uncertainty + at
        )

    def standings(self, cnp.ndarray entrants):
        """Each entrant's Standing, for which its first four figures are enough."""
        cdef Py_ssize_t i, row, size = entrants.shape[0]
        cdef const trial.Entrant* item = <trial.Entrant*>checked_data(entrants, 8 * size)
        found = new_doubles(5 * size)
        cdef trial.Standing* out = <trial.Standing*>data_of(found)
        with nogil:
            for i in range(size):
                row = <Py_ssize_t>item[i].row
                out[i] = trial.standing_of(
                    item[i], self.demand + row * self.periods, self.periods, self.outlooks_of(row),
                    self.plans, self.stride,
                )
        return found.reshape(size, 5)

    def run(self, cnp.ndarray entrants, double factor, double shift):
        """The entrants' weighted units: asked for, short, and promised to be short."""
        cdef Py_ssize_t i, row, size = entrants.shape[0]
        cdef const trial.Entrant* item = <trial.Entrant*>checked_data(entrants, 8 * size)
        cdef trial.Shortages own, total = trial.Shortages(0, 0, 0)
        cdef Py_ssize_t first, step = 1 + CELLS_BETWEEN_SIGNALS // (self.periods + 100)
        for first in range(0, size, step):
            with nogil:
                for i in range(first, min(first + step, size)):
                    row = <Py_ssize_t>item[i].row
                    own = trial.run_trial(
                        item[i], self.demand + row * self.periods, self.periods,
                        self.outlooks_of(row), self.plans, self.stride, factor, shift, self.rules,
                        <Order*>(self.rules + self.plans.count),
                    )
                    total.demand += item[i].weight * own.demand
                    total.short += item[i].weight * own.short
                    total.promised_short += item[i].weight * own.promised_short
            PyErr_CheckSignals()
        return total.demand, total.short, total.promised_short
