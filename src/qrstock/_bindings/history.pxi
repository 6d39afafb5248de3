# The passes over a history. `_history` checks the values, and gives them as C-ordered doubles.

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals

from .._core.history cimport summary
from .._core.history.replay cimport Plans, Rules, Score, Step, replay
from .._core.items.exact.kind cimport expected_excess
from .arrays cimport data_of, new_doubles

cdef enum:  # some milliseconds of work
    CELLS_BETWEEN_SIGNALS = 500000
    CASES_BETWEEN_SIGNALS = 20000


cdef double* checked_data(cnp.ndarray array, Py_ssize_t size) except NULL:
    if (
        cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE
        or not cnp.PyArray_ISCARRAY_RO(array)
        or cnp.PyArray_SIZE(array) != size
    ):
        raise TypeError("a kernel was given an array of the wrong type, order or size")
    return data_of(array)


def scan_items(cnp.ndarray demand):
    """For each item: whether it is whole, its outlier's period or -1, and what that may count."""
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1]
    cdef const double* rows = checked_data(demand, size * periods)
    scans = new_doubles(3 * size)
    for i in range(size):
        (<summary.Scan*>data_of(scans))[i] = summary.scan(rows + i * periods, periods)
    return scans


def summarise_items(
    cnp.ndarray demand, cnp.ndarray dates, cnp.ndarray kept, double least_silence,
    cnp.ndarray horizons,
):
    """The figures of summary.pxd, by figure, item and date."""
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1], count = dates.shape[0]
    cdef const double* rows = checked_data(demand, size * periods)
    cdef const double* when = checked_data(dates, count)
    cdef const double* shares = checked_data(kept, summary.MEMORIES)
    cdef const double* ahead = checked_data(horizons, size)
    figures = new_doubles(summary.FIGURES * size * count)
    cdef double* out = data_of(figures)
    cdef Py_ssize_t first, step = 1 + CELLS_BETWEEN_SIGNALS // periods
    for first in range(0, size, step):
        with nogil:
            for i in range(first, min(first + step, size)):
                summary.summarise(
                    rows + i * periods, periods, when, count, shares, least_silence, ahead[i],
                    out + i * count, size * count,
                )
        PyErr_CheckSignals()
    return figures


def replay_items(
    cnp.ndarray demand, cnp.ndarray dates, cnp.ndarray points, cnp.ndarray quantities,
    cnp.ndarray timing, bint lost_sales, bint min_max, bint skip_gaps, cnp.ndarray course,
):
    """Each item's Score. `timing` has its lead time, review and first scored period.

    `points` and `quantities` go by item and date. A `course` gets the steps of the last item.
    """
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1], count = dates.shape[0]
    cdef const double* rows = checked_data(demand, size * periods)
    cdef const double* times = checked_data(timing, 3 * size)
    cdef Plans plans = Plans(
        count, checked_data(dates, count), checked_data(points, size * count),
        checked_data(quantities, size * count),
    )
    cdef Step* steps = NULL if course is None else <Step*>checked_data(course, 4 * periods)
    results, room = new_doubles(4 * size), new_doubles(periods)
    cdef Score* scores = <Score*>data_of(results)
    cdef double* due = data_of(room)
    cdef Rules rules
    with nogil:
        for i in range(size):
            rules = Rules(
                times[0], <Py_ssize_t>times[1], <Py_ssize_t>times[2], lost_sales, min_max, skip_gaps
            )
            scores[i] = replay(rows + i * periods, periods, rules, plans, due, steps)
            plans.points += count
            plans.quantities += count
            times += 3
    return results


def expected_excesses(cnp.ndarray cases):
    """E(X - x)+ for each row of: whether X counts units, its mean, its variance, and x."""
    cdef Py_ssize_t i, size = cases.shape[0]
    cdef const double* row = checked_data(cases, 4 * size)
    excesses = new_doubles(size)
    cdef double* out = data_of(excesses)
    cdef Py_ssize_t first
    for first in range(0, size, CASES_BETWEEN_SIGNALS):
        with nogil:
            for i in range(first, min(first + CASES_BETWEEN_SIGNALS, size)):
                out[i] = expected_excess(row[0] != 0, row[1], row[2], row[3])
                row += 4
        PyErr_CheckSignals()
    return excesses
