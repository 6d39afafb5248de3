"""Solves in a loop, each starting from the last answer."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy

from .catalogue cimport Problem, data_of, new_doubles, parse_budget, parse_confidence
from .driver cimport BUSY, INVALID, NEWTON, SOLVED, begin, search_nested, try_newton
from .report cimport set_reorder_points
from .result cimport Result, new_result
from .table cimport BUDGET, ITEM_FIELDS, Fault, check_and_prepare, check_value
from .vector cimport LANES, aligned, blocks_for, iterate_in
from .watch cimport Watch, new_watch

cdef extern from "claim.h" nogil:
    bint claim "qrs_claim"(long* flag)
    void release "qrs_release"(long* flag)

cnp.import_array()


cdef inline size_t input_bytes(const Table* table) noexcept nogil:
    return ITEM_FIELDS * table.size * sizeof(double)


cdef inline bint holds(const Table* table, const double* inputs) noexcept nogil:
    return memcmp(table.field[0], inputs, input_bytes(table)) == 0


cdef inline bint load(Table* table, const Loop* loop, Fault* fault) noexcept nogil:
    """Check a copy of the inputs, which no other thread can change meanwhile."""
    memcpy(<double*>table.field[0], loop.inputs, input_bytes(table))
    return check_and_prepare(table, loop.model, fault)


@cython.auto_pickle(False)
cdef class WarmSolver:
    """The compiled half of `Solver`."""

    def __init__(self, Problem model not None):
        if self._catalogue is not None:
            raise TypeError("a Solver cannot be initialised twice")
        cdef Py_ssize_t blocks = blocks_for(len(model._catalogue))
        self.inputs = model._catalogue.values.copy()
        self._rows = tuple(self.inputs)
        self.memory = new_doubles((4 * blocks + 1) * LANES)
        self.loop.inputs = data_of(self.inputs)
        self.loop.iterate = iterate_in(aligned(data_of(self.memory)), blocks)
        self.loop.terms = model.terms
        self.loop.model = &model._catalogue.table
        self._catalogue = self.latest = model._catalogue

    @property
    def budget(self):
        """The money that all items share, or None."""
        return None if self.loop.terms.budget == INFINITY else self.loop.terms.budget

    @budget.setter
    def budget(self, value):
        self.loop.terms.budget = parse_budget(value)

    @property
    def confidence(self):
        """The chance with which the budget must hold."""
        return self.loop.terms.confidence

    @confidence.setter
    def confidence(self, value):
        parse_confidence(&self.loop.terms, value)

    def solve(self):
        """Check the present inputs, and return a new `Solution` for them."""
        cdef Catalogue changed
        cdef Result result
        cdef Fault fault
        cdef bint warm
        if self._catalogue is None:
            raise TypeError("this Solver was never initialised")
        if not claim(&self.loop.claimed):
            raise RuntimeError("this Solver is in use by another thread; give each its own")
        try:
            if not holds(&self.latest.table, self.loop.inputs):
                changed = self._catalogue.blank_copy()
                if not load(&changed.table, &self.loop, &fault):
                    raise changed.error(&fault)
                self.latest = changed
            result = new_result(self.latest, &self.loop.terms)
            warm = self.loop.warm
            self.loop.warm = False
            result.solve(&self.loop.run, &self.loop.iterate, NEWTON, warm)
            self.loop.warm = result.outcome.settled
        finally:
            release(&self.loop.claimed)
        return result

    def _address(self):
        return <size_t>self.detach()

    cdef Loop* detach(self) except NULL:
        """Set aside all the memory that solve_detached() needs."""
        cdef Py_ssize_t size = len(self._catalogue)
        with cython.critical_section(self):
            if self.detached is None:
                policy = new_doubles(2 * size)
                self.detached = self._catalogue.blank_copy()
                self.detached.given = policy
                self.loop.table = &self.detached.table
                self.loop.z = data_of(policy)
                self.loop.quantity = self.loop.z + size
        return &self.loop


cdef Status solve_claimed(Loop* loop, double budget) noexcept nogil:
    cdef Terms terms = loop.terms
    cdef Watch watch = new_watch(False)
    cdef Fault fault
    terms.budget = budget
    if not (loop.prepared and holds(loop.table, loop.inputs)):
        loop.prepared = load(loop.table, loop, &fault)
    if not loop.prepared or not (budget == INFINITY or check_value(BUDGET, budget, &fault)):
        return INVALID
    begin(&loop.run, loop.table, &terms, loop.z, loop.quantity)
    loop.warm = try_newton(&loop.run, &loop.iterate, loop.warm, &loop.outcome, &watch)
    return SOLVED if loop.warm else search_nested(&loop.run, &terms, NEWTON, &loop.outcome, &watch)


cdef Status solve_detached(
    Loop* loop, double budget, double* quantity, double* reorder_point
) noexcept nogil:
    if not claim(&loop.claimed):
        return BUSY
    cdef Status status = solve_claimed(loop, budget)
    loop.solved = status == SOLVED
    if loop.solved:
        memcpy(quantity, loop.quantity, loop.table.size * sizeof(double))
        set_reorder_points(loop.table, loop.z, reorder_point)
    release(&loop.claimed)
    return status
