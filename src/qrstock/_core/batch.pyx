"""Many scenarios of one model. Small models are solved a scenario to a vector lane."""

cimport cython
cimport numpy as cnp
from libc.math cimport NAN
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memset

from .catalogue cimport Catalogue, Problem, data_of, new_doubles
from .driver cimport (
    INFEASIBLE, INVALID, NEWTON, SOLVED, Outcome, Status, accept, begin, search_nested, try_newton,
)
from .newton cimport LOST, Run, newton
from .report cimport (
    OPTIMALITY_GAP, ORDER_QUANTITY, OVERALL, PER_ITEM, SAFETY_FACTOR, SHADOW_PRICE,
    Sheet, report, sheet_from,
)
from .table cimport (
    ALL_FIELDS, BUDGET, CONFIDENCE, ITEM_FIELDS, MIN_FILL_RATE, Fault, Table, Terms,
    check_field, check_value, doubles_for_blocks, doubles_for_table, is_rate, lay_out, prepare,
    prepare_rates, set_confidence,
)
from .vector cimport LANES, Costs, Iterate, Rules, aligned, blocks_for, iterate_in
from .watch cimport Watch, must_stop, new_watch, raise_pending

from .._errors import InfeasibleError

cnp.import_array()

cdef enum:
    MOST_LANE_ITEMS = 24  # larger models fill the lanes well enough with their own items

SCENARIOS_PER_GROUP = LANES


cdef struct Work:
    # One thread's share: a run of scenarios, and the memory to solve them in.
    const Table* model
    int changes  # how many fields change, and which
    int changed[ALL_FIELDS]
    const double* values[ALL_FIELDS]
    bint only_rates  # prepare_rates() is enough
    Watch watch

    Table alone  # a scenario with its items across the lanes
    Iterate alone_iterate
    int lanes  # LANES; or 1, when tables[0] is `alone` too
    Iterate iterate
    Table tables[LANES]
    Terms terms[LANES]
    Run runs[LANES]
    bint prepared[LANES]


cdef bint load(Work* work, int lane, Py_ssize_t scenario, Fault* fault) noexcept nogil:
    """Point the lane at a scenario's values; check and prepare them."""
    cdef Table* table = &work.tables[lane]
    cdef const double* values
    cdef int change, field
    for change in range(work.changes):
        field = work.changed[change]
        values = work.values[change]
        if field == BUDGET:
            work.terms[lane].budget = values[scenario]
            if not check_value(BUDGET, values[scenario], fault):
                return False
        elif field == CONFIDENCE:
            if not set_confidence(&work.terms[lane], values[scenario], fault):
                return False
        else:
            table.field[field] = values + scenario * table.size
            if not check_field(table, field, fault):
                return False
    if work.only_rates and work.prepared[lane]:
        return prepare_rates(table, fault)
    work.prepared[lane] = prepare(table, work.model, fault)
    return work.prepared[lane]


cdef Status solve_alone(Work* work, int lane, Outcome* outcome) noexcept nogil:
    """Solve a scenario just as solve() would, so that hard ones get the same answer."""
    cdef Run* run = &work.runs[lane]
    cdef Fault unused
    if work.lanes > 1:
        work.alone.field = work.tables[lane].field
        if not prepare(&work.alone, work.model, &unused):  # the caller changed it meanwhile
            return INVALID
        begin(run, &work.alone, &work.terms[lane], run.z, run.quantity)
    if try_newton(run, &work.alone_iterate, False, outcome, &work.watch):
        return SOLVED
    return search_nested(run, &work.terms[lane], NEWTON, outcome, &work.watch)


cdef void blank(const Sheet* sheet, Py_ssize_t scenario, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    cdef int column
    for column in range(PER_ITEM):
        for i in range(size):
            sheet.per_item[column][scenario * size + i] = NAN
    for column in range(OVERALL):
        sheet.overall[column][scenario] = NAN


cdef void solve_group(
    Work* work, Py_ssize_t first, int count, const Sheet* sheet,
    int8_t* status, int32_t* iterations, Fault* faults,
) noexcept nogil:
    """Solve scenarios [first, first + count); the other arguments start at `first`."""
    cdef Py_ssize_t size = work.model.size
    cdef Outcome outcome
    cdef int lane
    for lane in range(count):
        status[lane] = SOLVED if load(work, lane, first + lane, faults + lane) else INVALID
        begin(
            &work.runs[lane], &work.tables[lane], &work.terms[lane],
            sheet.per_item[<int>SAFETY_FACTOR] + lane * size,
            sheet.per_item[<int>ORDER_QUANTITY] + lane * size,
        )
        if status[lane] != SOLVED:
            work.runs[lane].progress = LOST
    if work.lanes > 1:
        newton(work.runs, count, &work.iterate, False, &work.watch)

    for lane in range(count):
        outcome = Outcome(0, 0, 0, 0, False)
        if status[lane] == SOLVED and not (
            work.lanes > 1 and accept(&work.runs[lane], &outcome, &work.watch)
        ):
            status[lane] = solve_alone(work, lane, &outcome)
            faults[lane] = Fault(-1, BUDGET, work.terms[lane].budget, NULL, outcome.min_budget)
        iterations[lane] = outcome.iterations
        sheet.overall[<int>SHADOW_PRICE][lane] = outcome.price
        sheet.overall[<int>OPTIMALITY_GAP][lane] = outcome.gap
        if status[lane] != SOLVED:
            blank(sheet, lane, size)  # the report reads Q and z
    report(work.tables, work.terms, count, sheet)
    for lane in range(count):
        if status[lane] != SOLVED:
            blank(sheet, lane, size)


cdef object set_up(Work* work, Problem model, bint has_rules):
    """Lay out the tables and iterates, and return the owner of their memory."""
    cdef Py_ssize_t size = model._catalogue.table.size, blocks = blocks_for(size)
    work.lanes = LANES if size <= MOST_LANE_ITEMS else 1
    cdef Py_ssize_t lane_blocks = size if work.lanes > 1 else 0
    cdef Py_ssize_t doubles = (
        LANES * (1 + 4 * blocks + 6 * lane_blocks) + doubles_for_blocks(lane_blocks)
        + doubles_for_table(size)
    )
    memory = new_doubles(doubles)
    memset(data_of(memory), 0, doubles * sizeof(double))
    cdef double* free = aligned(data_of(memory))
    work.alone_iterate = iterate_in(free, blocks)
    work.iterate = iterate_in(free + 4 * LANES * blocks, lane_blocks)
    free += 4 * LANES * (blocks + lane_blocks)
    work.model = &model._catalogue.table
    work.alone = work.model[0]
    work.alone.has_rules |= has_rules
    lay_out(&work.alone, free + doubles_for_blocks(lane_blocks) + 2 * LANES * lane_blocks)

    cdef Table* table
    cdef int lane
    for lane in range(work.lanes):
        work.terms[lane] = model.terms
        work.prepared[lane] = False
        table = &work.tables[lane]
        table[0] = work.alone
        if work.lanes > 1:
            table.step = LANES
            table.lane = lane
            table.costs = <Costs*>free
            table.rules = <Rules*>(table.costs + size)
            table.spread = <double*>(table.rules + size) + 2 * lane * size
            table.service_floor = table.spread + size
    return memory


@cython.final
@cython.auto_pickle(False)
cdef class Batch:
    """Writes scenarios' results into the given arrays, from any number of threads."""

    cdef Problem model
    cdef Sheet sheet
    cdef int8_t[::1] status
    cdef int32_t[::1] iterations
    cdef object results
    cdef public int cancelled

    def __init__(
        self, Problem model not None, double[:, :, ::1] per_item, double[:, ::1] overall,
        int8_t[::1] status, int32_t[::1] iterations,
    ):
        cdef int column
        self.model = model
        self.results = per_item, overall
        self.status = status
        self.iterations = iterations
        for column in range(PER_ITEM):
            self.sheet.per_item[column] = &per_item[column, 0, 0]
        for column in range(OVERALL):
            self.sheet.overall[column] = &overall[column, 0]

    def solve(self, Py_ssize_t first, Py_ssize_t count, dict changes):
        """Solve scenarios [first, first + count), and return the reasons of those that fail.

        `changes` maps a field's index to a C-contiguous float64 array for just these scenarios.
        """
        cdef Catalogue catalogue = self.model._catalogue
        cdef Py_ssize_t size = catalogue.table.size, at = 0
        cdef bint has_rules = False
        cdef const double[::1] flat
        cdef Sheet sheet
        cdef Work work
        assert 0 <= first <= first + count <= self.status.shape[0]
        work.changes = 0
        work.only_rates = not catalogue.table.has_rules
        for field, values in changes.items():
            flat = values.reshape(-1)
            assert flat.shape[0] == count * (size if field < ITEM_FIELDS else 1)
            work.changed[work.changes] = field
            work.values[work.changes] = &flat[0]
            work.changes += 1
            has_rules |= MIN_FILL_RATE <= field < ITEM_FIELDS
            work.only_rates &= field >= ITEM_FIELDS or is_rate(field)
        work.watch = new_watch(True)
        work.watch.cancelled = &self.cancelled
        memory = set_up(&work, self.model, has_rules), new_doubles(
            count * (sizeof(Fault) // sizeof(double) + 1)
        )
        cdef Fault* faults = <Fault*>data_of(memory[1])

        with nogil:
            while at < count and not must_stop(&work.watch, 1 + size // 8):
                sheet = sheet_from(&self.sheet, first + at, size)
                solve_group(
                    &work, at, min(count - at, work.lanes), &sheet,
                    &self.status[first + at], &self.iterations[first + at], faults + at,
                )
                at += work.lanes

        reasons = {}
        if work.watch.stopped:
            raise_pending()
            return reasons
        for at in range(count):
            if self.status[first + at] == INVALID:
                reasons[first + at] = str(catalogue.error(faults + at))
            elif self.status[first + at] == INFEASIBLE:
                reasons[first + at] = str(InfeasibleError(faults[at].value, faults[at].limit))
            elif self.status[first + at] != SOLVED:
                catalogue.raise_for(<Status>self.status[first + at], NULL, NULL)
        return reasons
