# The inputs and arrays behind `Scenarios`, and runs of them without the GIL.

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t

from .._core.fields cimport (
    BUDGET, CONFIDENCE, FILL_TARGET, INPUTS, ITEM_FIELDS, ORDER_MULTIPLE, OVERALL, PER_ITEM,
)
from .._core.items.catalogue cimport Catalogue, Terms, has_budget_alone, makes_exact
from .._core.items.revise cimport FACTORS, SCALED
from .._core.maths.vector cimport LANES
from .._core.search.run cimport INFEASIBLE, INVALID, NO_MEMORY, SOLVED, RowOutcome
from .._core.search.scenarios cimport Change, Changes, Results, Work
from .._core.search.search cimport doubles_for_work, report_group, set_up, solve_group
from .._core.watch cimport must_stop
from .arrays cimport copy_array, data_of, is_real_array, new_doubles, read_plain, view_of
from .signals cimport new_watch, raise_pending

import numpy as np

from .._base.errors import InputError
from .._base.fields import INPUTS as INPUT_NAMES
from .._base.limits import check_scenario_count
from .columns import plain_scenarios, wrong_shape
from .rows import ROW_OUTCOME

SCENARIOS_PER_GROUP = LANES

cdef enum:
    FEW_RESULTS = 100_000  # fit any memory


cdef object as_plain(object values):
    """A real array; or None, if the values need more than NumPy to convert them."""
    cdef double unused
    if type(values) is list or type(values) is tuple:
        for value in values:
            if not read_plain(value, &unused):
                return None
    elif not read_plain(values, &unused):
        return values if is_real_array(values) else None
    return cnp.PyArray_FROM_OT(values, cnp.NPY_DOUBLE)


cdef dict as_arrays(dict changes, ModelBase model):
    cdef dict arrays = {}
    for field, values in changes.items():
        arrays[field] = array = as_plain(values)
        if array is None or field not in places:
            return plain_scenarios(changes, model._catalogue.names)
    return arrays


cdef bint varies(int place, cnp.ndarray array) noexcept:
    """Whether the array's first axis runs over the scenarios."""
    if FACTORS >> place & 1 and array.ndim == 2:
        return array.shape[0] != 1
    return array.ndim > (place < ITEM_FIELDS)


cdef Py_ssize_t count_scenarios(dict arrays, Py_ssize_t size) except -1:
    """Check every shape."""
    cdef Py_ssize_t count = -1
    cdef cnp.ndarray array
    cdef bint by_item
    cdef int place
    first = None
    for field, array in arrays.items():
        if varies(places[field], array):
            first, count = field, array.shape[0]
            break
        if array.ndim == 2:
            count = 1

    for field, array in arrays.items():
        place = places[field]
        by_item = place < ITEM_FIELDS or (place < BUDGET and array.ndim == 2)
        if array.ndim and (
            count < 0
            or array.ndim > 1 + by_item
            or (by_item and array.shape[array.ndim - 1] != size)
            or (varies(place, array) and array.shape[0] != count)
        ):
            raise wrong_shape(field, (<object>array).shape, count, size, first)
    if count < 0:
        raise InputError("there are no scenarios; pass an array, such as budget=[1000, 2000]")
    if count * size > FEW_RESULTS:
        check_scenario_count(count, size)
    return count


@cython.final
cdef class ScenarioStore:
    """Its methods take the scenarios [first, last), and may run on several threads at once.

    A call uses up to `threads` for each scenario, and stops early once `errors` has an entry.
    """

    cdef readonly ModelBase model
    cdef readonly Py_ssize_t count, size
    cdef Changes changes
    cdef object memory  # owns the changes' values and the results
    cdef Results results
    cdef readonly object row_outcomes  # by scenario and row; None without targets and limits

    def __cinit__(self, model, dict changes not None):
        cdef ModelBase checked = as_model(model)
        refuse_suppliers(checked._catalogue, "a batch of scenarios")
        cdef dict arrays = as_arrays(changes, checked)
        cdef Terms terms = checked.terms
        cdef cnp.ndarray array
        self.size = checked._catalogue.items.size
        self.count = count_scenarios(arrays, self.size)

        cdef list placed = [None] * INPUTS
        cdef Py_ssize_t cells = self.count * self.size, doubles = 3 * cells + 4 * self.count
        cdef int place
        for field, array in arrays.items():
            place = places[field]
            if array.ndim == 0 and place == BUDGET:
                terms.budget = INFINITY if array == INFINITY else parse_budget(array.item())
            elif array.ndim == 0 and place == CONFIDENCE:
                parse_confidence(&terms, array.item())
            elif array.ndim == 0 and place == FILL_TARGET:
                terms.target = parse_target(array.item())
            else:
                placed[place] = array
                doubles += max(cnp.PyArray_SIZE(array), self.size)
        self.memory = new_doubles(doubles)
        cdef Results* results = &self.results
        results.count = self.count
        results.quantity = data_of(self.memory)
        results.point = results.quantity + cells
        results.z = results.point + cells
        results.price = results.z + cells
        results.target_price = results.price + self.count
        results.gap = results.target_price + self.count
        results.iterations = <int32_t*>(results.gap + self.count)
        results.status = <int8_t*>(results.iterations + self.count)
        if checked._catalogue.items.rows != NULL:
            shape = self.count, checked._catalogue.items.rows.count
            self.row_outcomes = np.zeros(shape, ROW_OUTCOME)
            results.rows = <RowOutcome*>data_of(self.row_outcomes)
        self.copy_changes(placed, results.gap + 2 * self.count)
        self.model = new_model(ModelBase, checked._catalogue, &terms)

    cdef int copy_changes(self, list placed, double* values) except -1:
        """The caller may change the arrays long before the last figure or scenario is read."""
        cdef cnp.ndarray array
        cdef Py_ssize_t i
        cdef bint by_item
        cdef int place
        self.changes.count = self.changes.fields = 0
        for place in range(INPUTS):
            array = placed[place]
            if array is None:
                continue
            copy_array(array, values)
            by_item = place < ITEM_FIELDS or array.ndim == 2
            for i in range(self.size if array.ndim == 0 else 0):
                values[i] = values[0]
            self.changes.each[self.changes.count] = Change(
                place, values, varies(place, array) * (self.size if by_item else 1), by_item
            )
            self.changes.count += 1
            self.changes.fields |= 1 << place | (SCALED if FACTORS >> place & 1 else 0)
            values += max(cnp.PyArray_SIZE(array), self.size)
        return 0

    cdef object start(
        self, Work* work, Py_ssize_t first, Py_ssize_t last, int threads, list errors
    ):
        """Set up one thread's work, and return the owner of its memory."""
        if not 0 <= first <= last <= self.count:
            raise IndexError(f"there are no scenarios from {first} to {last}")
        work.model = &self.model._catalogue.items
        work.changes = &self.changes
        work.results = &self.results
        work.watch = new_watch(<void*>errors, threads)
        memory = new_doubles(doubles_for_work(self.size))
        set_up(work, &self.model.terms, data_of(memory))
        return memory

    cdef str reason(self, const Work* work, int lane, Py_ssize_t scenario):
        if work.status[lane] == INVALID:
            return str(self.model._catalogue.error(&work.faults[lane]))
        if work.status[lane] == INFEASIBLE:
            rows = None if self.row_outcomes is None else self.row_outcomes[scenario]
            return str(
                infeasible(self.model._catalogue, &work.terms[lane], &work.outcomes[lane], rows)
            )
        assert work.status[lane] == NO_MEMORY
        raise MemoryError(f"no memory left to solve {self.size:,} items")

    def needs_search(self):
        """Whether scenarios may take far longer than their size suggests."""
        cdef const Catalogue* items = &self.model._catalogue.items
        cdef int field
        for field in range(INPUTS):
            if makes_exact(field) or field == ORDER_MULTIPLE or field == FILL_TARGET:
                if self.changes.fields & (1 << field):
                    return True
        return items.has_packs or items.has_exact or not has_budget_alone(items, &self.model.terms)

    def solve(self, Py_ssize_t first, Py_ssize_t last, int threads, list errors not None):
        """Write the policies, and return the reasons of the scenarios that fail."""
        cdef Work work
        _memory = self.start(&work, first, last, threads, errors)
        cdef dict reasons = {}
        cdef int group, lane
        with nogil:
            while first < last and not must_stop(&work.watch, 1 + self.size // 8):
                group = min(last - first, work.lanes)
                if solve_group(&work, first, group) and not work.watch.stopped:
                    with gil:
                        for lane in range(group):
                            if work.status[lane] != SOLVED:
                                reasons[first + lane] = self.reason(&work, lane, first + lane)
                first += group
        raise_pending()
        return reasons

    def new_figures(self):
        """Room for the figures that the solve does not need."""
        return new_doubles(self.count * (PER_ITEM * self.size + OVERALL))

    def report(self, figures, Py_ssize_t first, Py_ssize_t last, int threads, list errors not None):
        """Write them to an array from new_figures()."""
        cdef Work work
        _memory = self.start(&work, first, last, threads, errors)
        cdef double* out = data_of(figures)
        cdef int group
        with nogil:
            while first < last and not must_stop(&work.watch, 1 + self.size // 8):
                group = min(last - first, work.lanes)
                report_group(&work, first, group, out)
                first += group
        raise_pending()

    def solved(self, name):
        """A read-only array of a figure that the solve gives, or of "z"; else None."""
        cdef cnp.npy_intp shape[2]
        shape[:] = [self.count, self.size]
        if name == "order_quantity":
            return view_of(self.memory, self.results.quantity, cnp.NPY_DOUBLE, 2, shape)
        if name == "reorder_point":
            return view_of(self.memory, self.results.point, cnp.NPY_DOUBLE, 2, shape)
        if name == "status":
            return view_of(self.memory, self.results.status, cnp.NPY_INT8, 1, shape)
        if name == "shadow_price":
            return view_of(self.memory, self.results.price, cnp.NPY_DOUBLE, 1, shape)
        if name == "implied_shortage_cost":
            return view_of(self.memory, self.results.target_price, cnp.NPY_DOUBLE, 1, shape)
        if name == "optimality_gap":
            return view_of(self.memory, self.results.gap, cnp.NPY_DOUBLE, 1, shape)
        if name == "iterations":
            return view_of(self.memory, self.results.iterations, cnp.NPY_INT32, 1, shape)
        if name == "z":
            return view_of(self.memory, self.results.z, cnp.NPY_DOUBLE, 2, shape)
        return None

    def changed(self):
        """Each input that changes, with a first axis of scenarios, or of one for them all."""
        cdef dict arrays = {}
        cdef const Change* change
        cdef int index
        for index in range(self.changes.count):
            change = &self.changes.each[index]
            arrays[INPUT_NAMES[change.field]] = view_of(
                self.memory, change.values, cnp.NPY_DOUBLE, 1 + change.for_each_item,
                [self.count if change.step else 1, self.size],
            )
        return arrays
