# The compiled half of `Solver`.

cimport cython
from libc.math cimport INFINITY

from .._core.engine.rule cimport Rule
from .._core.fields cimport ITEM_FIELDS, LEAD_TIME_FACTOR
from .._core.items.catalogue cimport given_rows
from .._core.items.checks cimport Fault
from .._core.maths.vector cimport LANES, aligned, blocks_for, iterate_in
from .._core.search.loop cimport Loop, claim, release
from .._core.search.search cimport changed_fields, forget, present_fields, take_inputs
from .._core.search.solve cimport NEWTON
from .arrays cimport SCALAR, copy_plain, data_of, new_doubles, plain_length

from types import MappingProxyType

import numpy as np

from .._base.errors import wrong_type
from .._base.fields import FACTORS as FACTOR_NAMES
from .._base.fields import FIELDS
from .columns import item_column

cdef extern from *:
    """
    #ifdef Py_GIL_DISABLED /* another thread's references may not be counted yet */
    #define qrs_is_unshared(object) 0
    #else
    #define qrs_is_unshared(object) (Py_REFCNT(object) == 1)
    #endif
    """
    bint is_unshared "qrs_is_unshared"(object)


cdef class SolverBase:
    """SolverBase(model)\n--\n
    A model's inputs, and what one solve of them hands to the next.
    """

    cdef Loop loop
    cdef readonly tuple _rows  # an array for each field, and for the two factors
    cdef readonly SharedCatalogue _catalogue  # the model's
    cdef SharedCatalogue latest  # the inputs of the last solve, shared with its solution
    cdef SharedCatalogue former  # those before, to be used again once no solution shares them
    cdef unsigned former_differs  # in these fields
    cdef SharedCatalogue own  # the same for solves without the GIL, which no solution shares
    cdef bint has_loop  # the memory for those
    cdef type solution_type
    cdef object inputs, memory, policy

    def __init__(self, model):
        cdef ModelBase checked = as_model(model)
        cdef Py_ssize_t size = checked._catalogue.items.size, blocks = blocks_for(size)
        cdef Py_ssize_t iterate_doubles = (4 * blocks + 1) * LANES
        if self._catalogue is not None:
            raise TypeError("a Solver cannot be initialised twice")
        columns = [checked._catalogue.column(field) for field in FIELDS]
        self.inputs = np.array(columns + [np.ones(size) for _ in FACTOR_NAMES])
        self._rows = tuple(self.inputs)
        self.memory = new_doubles(iterate_doubles + ITEM_FIELDS * size)
        self.solution_type = self._solution_type
        self.loop.inputs = data_of(self.inputs)
        self.loop.iterate = iterate_in(aligned(data_of(self.memory)), blocks)
        self.loop.scaled = data_of(self.memory) + iterate_doubles
        self.loop.terms = checked.terms
        self.loop.model = &checked._catalogue.items
        self._catalogue = self.latest = checked._catalogue

    def __dealloc__(self):
        forget(&self.loop.warm_start)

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
        parse_confidence(&initialised(self).loop.terms, value)

    @property
    def overall_fill_rate(self):
        """The least that a plan must have, or None."""
        return self.loop.terms.target or None

    @overall_fill_rate.setter
    def overall_fill_rate(self, value):
        self.loop.terms.target = parse_target(value)

    @property
    def tolerance(self):
        """The `optimality_gap` at which the search may stop, or None for the default."""
        return tolerance_in(&self.loop.terms)

    @tolerance.setter
    def tolerance(self, value):
        self.loop.terms.tolerance = parse_tolerance(value)

    @property
    def limits(self):
        """Each `Limit` by name, read-only. To change one, assign a whole dict."""
        return MappingProxyType(initialised(self).latest.links().get("limits", {}))

    @limits.setter
    def limits(self, value):
        take_links(initialised(self), {"limits": value})

    @property
    def targets(self):
        """The same for each `Target`."""
        return MappingProxyType(initialised(self).latest.links().get("targets", {}))

    @targets.setter
    def targets(self, value):
        take_links(initialised(self), {"targets": value})

    @property
    def suppliers(self):
        """The same for each `Supplier`."""
        return MappingProxyType(initialised(self).latest.links().get("suppliers", {}))

    @suppliers.setter
    def suppliers(self, value):
        take_links(initialised(self), {"suppliers": value})

    def solve(self):
        """Check the present inputs, and return a new `Solution` for them."""
        cdef Loop* loop = &initialised(self).loop
        cdef SolutionBase solution
        cdef bint warm
        if not claim(&loop.claimed):
            raise in_use()
        try:
            take_changes(self)
            if self.latest.supply is not None:
                return solve_together(new_model(ModelBase, self.latest, &loop.terms))
            solution = new_solution(self.solution_type, self.latest, &loop.terms)
            warm = loop.warm
            loop.warm = False
            find_policy(solution, &loop.run, &loop.iterate, NEWTON, warm, &loop.warm_start)
            loop.warm = solution.outcome.settled
        finally:
            release(&loop.claimed)
        return solution

    @property
    def _model(self):
        """The model that it began with, under the present terms."""
        cdef SharedCatalogue catalogue = initialised(self)._catalogue
        if catalogue.rows is not self.latest.rows or catalogue.supply is not self.latest.supply:
            links = {"limits": self.limits, "targets": self.targets, "suppliers": self.suppliers}
            catalogue = from_columns({}, catalogue.items.form, catalogue, links)
        return new_model(ModelBase, catalogue, &self.loop.terms)

    def _address(self):
        refuse_suppliers(initialised(self).latest, "compiled code")
        return <size_t>loop_of(self)


cdef int take_links(SolverBase solver, dict links) except -1:
    """Where there are as many limits and targets as before, their prices are a good start."""
    cdef Loop* loop = &solver.loop
    if not claim(&loop.claimed):
        raise in_use()
    try:
        linked = from_columns({}, solver.latest.items.form, solver.latest, links)
        if given_rows(&linked.items) != given_rows(&solver.latest.items):
            forget(&loop.warm_start)
        loop.warm_start.has_new_rows = True
        solver.latest, solver.former = linked, None
        if solver.has_loop:
            solver.own.set_rows(linked.rows)
    finally:
        release(&loop.claimed)
    return 0


cdef object in_use():
    return RuntimeError("this Solver is in use by another thread; give each its own")


cdef inline int take_changes(SolverBase solver) except -1:
    """Bring `latest` up to the present inputs."""
    cdef Fault fault
    cdef const double* inputs = present_fields(&solver.loop, &fault)
    if inputs == NULL:
        raise solver._catalogue.error(&fault)
    cdef unsigned changed = changed_fields(&solver.latest.items, &solver.loop, inputs)
    if not changed:
        return 0
    cdef SharedCatalogue revised = solver.former
    cdef unsigned stale = changed | solver.former_differs
    solver.former = None
    if revised is None or not is_unshared(revised):
        revised = solver.latest.copy()
        stale = changed
    if not take_inputs(&revised.items, &solver.loop, inputs, stale, &fault):
        raise revised.error(&fault)
    solver.former = solver.latest
    solver.former_differs = changed
    solver.latest = revised
    return 0


cdef inline SolverBase initialised(SolverBase solver):
    if solver._catalogue is None:
        raise TypeError("this Solver was never initialised")
    return solver


cdef inline SolverBase as_solver(object solver):
    if not isinstance(solver, SolverBase):
        raise wrong_type("Solver", solver)
    return initialised(<SolverBase>solver)


cdef Loop* loop_of(object solver) except NULL:
    """A solver's loop, with all the memory that solve_in_place() needs."""
    cdef SolverBase checked = as_solver(solver)
    cdef Py_ssize_t size = checked._catalogue.items.size
    with cython.critical_section(checked):
        if checked.has_loop:
            return &checked.loop
    # Python calls may let go of a critical section, so all of them come before it.
    policy = np.zeros((3 + sizeof(Rule) // sizeof(double)) * size + LANES)
    cdef SharedCatalogue own = checked.latest.copy()
    cdef int threads = threads_for(&own.items, &checked.loop.terms)
    with cython.critical_section(checked):
        if not checked.has_loop:
            checked.policy, checked.own, checked.loop.threads = policy, own, threads
            checked.loop.items = &checked.own.items
            checked.loop.z = data_of(checked.policy)
            checked.loop.quantity = checked.loop.z + size
            checked.loop.points = checked.loop.quantity + size
            checked.loop.rules = <Rule*>(checked.loop.points + size)
            checked.has_loop = True
    return &checked.loop


@cython.final
cdef class InputRow:
    """A numeric field or a factor of every item, as a writable array."""

    cdef int place

    def __init__(self, int place):
        assert 0 <= place <= LEAD_TIME_FACTOR
        self.place = place

    def __get__(self, solver, kind):
        return self if solver is None else as_solver(solver)._rows[self.place]

    def __set__(self, solver, values):
        cdef SolverBase checked = as_solver(solver)
        cdef Py_ssize_t size = checked._catalogue.items.size
        if plain_length(values) not in (SCALAR, size):
            field = (FIELDS + FACTOR_NAMES)[self.place]
            values = item_column(values, field, checked._catalogue.names)
        copy_plain(values, <double*>checked.loop.inputs + self.place * size, size)
