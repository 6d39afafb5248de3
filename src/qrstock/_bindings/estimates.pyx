"""The estimates, for the layers above. They check the values, and give C-ordered arrays."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp

from .._core.estimates.calendar cimport Calendar
from .._core.estimates.estimates cimport (
    go_on, begin, counted_size, demand_fields, demand_within, fill_in, intermittence_of, lay_out,
    log_factor_at, look_out, mean_in_step, set_calendar, write_weights,
)
from .._core.estimates.outlook cimport Demand, Forecast, Outlook, no_forecast
from .._core.estimates.records cimport (
    SEASONAL_BASES, STEP, TREND, Estimates, Item, Lessons, Sales, Timing, has_profile,
)
from .._core.estimates.sizes cimport has_whole_units
from .._core.estimates.study cimport LEAST_FACTOR as LEAST, MOST_FACTOR as MOST, Study
from .._core.estimates.tally cimport MEMORIES, SMOOTHING_RATES as RATES, Summary
from .._core.memory cimport Arena
from .arrays cimport (
    checked_bytes, checked_data, column_of, data_of, new_doubles, record_type, view_of,
)

import numpy as np

cnp.import_array()

cdef enum:  # some milliseconds of work
    CELLS_BETWEEN_SIGNALS = 25_000
    EFFORT_BETWEEN_SIGNALS = 2_000_000  # over the number of periods


cdef struct Finding:
    # What is known of an item today. All are doubles, so that NumPy can hold them as a record.
    double level  # its mean demand a period, where its profile is 1
    double dispersion  # a period's variance over its mean, with every factor
    double uncertainty  # the level's variance, over that of a period
    double periods_used
    double since  # how long ago its step or its trend began
    double before, now  # its level before the step or at the trend's start, and today
    double largest, counted  # its largest period, and what that counts for
    double size, factor  # its place among the calibration's knots, and its k
    # These are 1 or 0.
    double is_whole, is_selling, is_new, has_stopped, is_unsold, is_intermittent
    double has_step, has_trend, has_season, has_profile, is_erratic


cdef Finding blank_finding
FINDING = record_type(blank_finding)
DEMAND = record_type(Demand(0, 0, 0, 0, 0, 0, 0))
SMOOTHING_RATES = tuple([RATES[j] for j in range(MEMORIES)])
LEAST_FACTOR, MOST_FACTOR = LEAST, MOST


def fill_in_demand(cnp.ndarray demand, cnp.ndarray sold_out):
    """Replace the sales of the periods that sold out, which are given as a mask."""
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1]
    cdef double* rows = checked_data(demand, size * periods)
    cdef const char* marks = <char*>checked_bytes(sold_out, size * periods)
    room = new_doubles(3 * periods)
    cdef double* spare = data_of(room)
    cdef Py_ssize_t first, step = 1 + CELLS_BETWEEN_SIGNALS // periods
    for first in range(0, size, step):
        with nogil:
            for i in range(first, min(first + step, size)):
                fill_in(rows + i * periods, marks + i * periods, periods, spare)
        PyErr_CheckSignals()


cdef Finding finding_of(const Estimates* estimates, Py_ssize_t i) noexcept nogil:
    cdef const Item* item = estimates.items + i
    cdef Outlook outlook
    look_out(estimates, i, &outlook)
    cdef const Summary* summary = &outlook.summary
    cdef double is_a_launch = summary.newness * item.tally.record.is_first
    return Finding(
        level=outlook.level,
        dispersion=outlook.dispersion,
        uncertainty=outlook.uncertainty,
        periods_used=summary.seen,
        since=estimates.now - item.shape.since,
        before=item.shape.before,
        now=item.shape.now,
        largest=item.extremes.largest,
        counted=counted_size(&estimates.lessons.tails, &item.extremes, is_a_launch),
        size=item.size,
        factor=exp(log_factor_at(&estimates.lessons, item.size)),
        is_whole=has_whole_units(&item.extremes),
        is_selling=summary.is_selling,
        is_new=summary.is_selling and summary.newness > 0.5,
        has_stopped=summary.has_stopped,
        is_unsold=item.extremes.count == 0,
        is_intermittent=summary.is_selling and intermittence_of(summary) > 0.5,
        has_step=item.shape.kind == STEP and item.shape.strength > 0.5,
        has_trend=item.shape.kind == TREND and item.shape.strength > 0.5,
        has_season=item.shape.season_strength > 0.5,
        has_profile=has_profile(&item.shape),
        is_erratic=item.erratic > 0.5,
    )


cdef class EstimatesBase:
    """What is known of a catalogue's demand. Times are in periods."""

    cdef Estimates* estimates
    cdef Calendar calendar
    cdef Forecast forecast
    cdef list kept  # what the pointers point at

    cdef int describe(self, Estimates* estimates, record, cnp.ndarray timing) except -1:
        """Say where the estimates will lie, and what they are of."""
        if self.estimates != NULL:
            raise TypeError("estimates cannot be initialised twice")
        set_calendar(&self.calendar, record.periods_a_year, record.month)
        estimates.size, estimates.calendar = len(record.demand), &self.calendar
        estimates.timing = <Timing*>checked_data(timing, 3 * estimates.size)
        self.estimates, self.forecast, self.kept = estimates, no_forecast(), [timing]
        return 0

    cdef char* allocate(self, Arena* arena) except NULL:
        """Give an arena the memory that it has counted, to be handed out anew."""
        memory = np.zeros(arena.used // sizeof(double) + 1)
        self.kept.append(memory)
        arena.start, arena.used = <char*>data_of(memory), 0
        return arena.start

    def findings(self):
        """Each item's Finding."""
        found = np.empty(self.estimates.size, FINDING)
        cdef Py_ssize_t i
        for i in range(self.estimates.size):
            (<Finding*>data_of(found))[i] = finding_of(self.estimates, i)
        return found

    def lessons(self):
        """What all items share, by the names of `Lessons` in _history."""
        cdef const Lessons* lessons = &self.estimates.lessons
        cdef double weights[MEMORIES]
        write_weights(&lessons.combination, weights)
        bases = range(SEASONAL_BASES)
        return {
            "weights": weights,
            "pooled_season": sum([lessons.combination.pooled_season[base] for base in bases]),
            "own_season": sum([lessons.combination.own_season[base] for base in bases]),
            "trials": lessons.trials,
            "is_calibrated": lessons.is_calibrated,
            "factor": exp(lessons.log_factors[0]),
        }

    def demand_fields(self):
        """Each item's Demand."""
        fields = np.empty(self.estimates.size, DEMAND)
        cdef Demand* out = <Demand*>data_of(fields)
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.estimates.size):
                out[i] = demand_fields(self.estimates, i, &self.forecast)
        return fields

    def means(self, items, Py_ssize_t steps):
        """The mean demand a period of these items, in each of so many steps after the history."""
        means = np.empty((len(items), steps))
        cdef double* out = data_of(means)
        cdef Outlook outlook
        cdef Py_ssize_t i, step
        for i in items:
            if not 0 <= i < self.estimates.size:
                raise IndexError(i)
            look_out(self.estimates, i, &outlook)
            for step in range(steps):
                out[step] = mean_in_step(self.estimates, i, outlook.level, &self.forecast, step)
            out += steps
        return means

    def demand_within(self, cnp.ndarray times):
        """Each item's mean demand from today until so many periods later."""
        cdef const double* time = checked_data(times, self.estimates.size)
        totals = new_doubles(self.estimates.size)
        cdef double* out = data_of(totals)
        cdef Outlook outlook
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.estimates.size):
                look_out(self.estimates, i, &outlook)
                out[i] = demand_within(self.estimates, i, outlook.level, &self.forecast, time[i])
        return totals


cdef int finish(Study* work) except -1:
    cdef Py_ssize_t effort = 1 + EFFORT_BETWEEN_SIGNALS // (work.periods + 200)
    cdef bint is_done = False
    while not is_done:
        with nogil:
            is_done = go_on(work, work.effort + effort)
        PyErr_CheckSignals()
    return 0


cdef class FittedEstimates(EstimatesBase):
    """Those of a whole history, for orders that are placed `age` periods after it."""

    cdef Study work

    def __init__(self, record, cnp.ndarray timing, forecast, double age):
        cdef Py_ssize_t size = len(record.demand), periods = record.periods
        cdef Arena arena = Arena(NULL, 0)
        self.describe(&self.work.found, record, timing)
        self.work.sales = Sales(checked_data(record.demand, size * periods), NULL, periods)
        if record.sold_out is not None:
            self.work.sales.sold_out = <char*>checked_bytes(record.sold_out, size * periods)
        self.forecast.age = age
        if forecast is not None:
            means, is_given = np.ascontiguousarray(forecast.means), forecast.is_given
            self.kept += [means, is_given]
            self.forecast.columns = means.shape[1]
            self.forecast.steps_a_period = forecast.steps_a_period
            self.forecast.means = checked_data(means, size * self.forecast.columns)
            self.forecast.is_given = <char*>checked_bytes(is_given, size)
        lay_out(&self.work, periods, &arena)
        self.allocate(&arena)
        lay_out(&self.work, periods, &arena)
        begin(&self.work, periods, periods, self.forecast.is_given)
        finish(&self.work)

    def demand(self):
        """By item and period, with the sold-out ones filled in and outliers capped."""
        cdef cnp.npy_intp[2] shape = [self.estimates.size, self.work.periods]
        return view_of(self, self.work.demand, cnp.NPY_DOUBLE, 2, shape)


include "rolling.pxi"
