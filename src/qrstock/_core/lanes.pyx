"""Scenarios of one model, a group at a time. Small models are solved a scenario to a lane."""

from libc.string cimport memset

from .driver cimport INVALID, NEWTON, SOLVED, accept, begin, search_nested, try_newton
from .newton cimport LOST, newton_in_lanes
from .table cimport (
    BUDGET, CONFIDENCE, ITEM_FIELDS, MIN_FILL_RATE, check_field, check_value, doubles_for_blocks,
    doubles_for_table, is_rate, lay_out, prepare, prepare_rates, set_confidence,
)
from .vector cimport Costs, Rules, aligned, blocks_for, iterate_in

cdef enum:
    MOST_LANE_ITEMS = 48  # larger models fill the lanes well enough with their own items


cdef inline Py_ssize_t lane_blocks(Py_ssize_t size) noexcept nogil:
    return size if size <= MOST_LANE_ITEMS else 0


cdef Py_ssize_t doubles_for_work(Py_ssize_t size) noexcept nogil:
    """The memory that set_up() needs."""
    return (
        LANES * (1 + 4 * blocks_for(size) + 6 * lane_blocks(size))
        + doubles_for_blocks(lane_blocks(size)) + doubles_for_table(size)
    )


cdef void set_up(Work* work, const Terms* terms, double* memory) noexcept nogil:
    """Lay out the tables and iterates, once the model and the changes are set."""
    cdef Py_ssize_t size = work.model.size, blocks = lane_blocks(size)
    cdef Table* table
    cdef int lane, change, field
    work.lanes = LANES if blocks else 1
    work.alone = work.model[0]
    work.only_rates = not work.model.has_rules
    for change in range(work.changes):
        field = work.changed[change]
        work.alone.has_rules |= MIN_FILL_RATE <= field < ITEM_FIELDS
        work.only_rates &= field >= ITEM_FIELDS or is_rate(field)

    memset(memory, 0, doubles_for_work(size) * sizeof(double))
    memory = aligned(memory)
    work.alone_iterate = iterate_in(memory, blocks_for(size))
    memory += 4 * LANES * blocks_for(size)
    work.iterate = iterate_in(memory, blocks)
    memory += 4 * LANES * blocks
    lay_out(&work.alone, memory + doubles_for_blocks(blocks) + 2 * LANES * blocks)
    for lane in range(work.lanes):
        work.terms[lane] = terms[0]
        work.prepared[lane] = False
        table = &work.tables[lane]
        table[0] = work.alone
        if blocks:
            table.step = LANES
            table.lane = lane
            table.costs = <Costs*>memory
            table.rules = <Rules*>(table.costs + size)
            table.spread = <double*>(table.rules + size) + 2 * lane * size
            table.service_floor = table.spread + size


cdef bint load(Work* work, int lane, Py_ssize_t scenario) noexcept nogil:
    """Point the lane at a scenario's values; check and prepare them."""
    cdef Table* table = &work.tables[lane]
    cdef Fault* fault = &work.faults[lane]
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


cdef Status solve_alone(Work* work, int lane) noexcept nogil:
    """Solve a scenario just as solve() would, so that hard ones get the same answer."""
    cdef Run* run = &work.runs[lane]
    cdef Outcome* outcome = &work.outcomes[lane]
    if work.lanes > 1:
        work.alone.field = work.tables[lane].field
        if not prepare(&work.alone, work.model, &work.faults[lane]):
            return INVALID
        begin(run, &work.alone, &work.terms[lane], run.z, run.quantity)
    if try_newton(run, &work.alone_iterate, False, outcome, &work.watch):
        return SOLVED
    return search_nested(run, &work.terms[lane], NEWTON, outcome, &work.watch)


cdef void solve_group(
    Work* work, Py_ssize_t first, int count, double* z, double* quantity
) noexcept nogil:
    """Solve `count` scenarios from `first` on, leaving each lane's status, outcome and fault."""
    cdef Py_ssize_t size = work.model.size
    cdef Run* run
    cdef int lane
    for lane in range(work.lanes):
        run = &work.runs[lane]
        run.table = &work.tables[lane]
        run.progress = LOST
        work.status[lane] = SOLVED if lane < count and load(work, lane, first + lane) else INVALID
        if work.status[lane] == SOLVED:
            begin(run, run.table, &work.terms[lane], z + lane * size, quantity + lane * size)
    if work.lanes > 1:
        newton_in_lanes(work.runs, &work.iterate, &work.watch)
    for lane in range(count):
        if work.status[lane] == SOLVED and not (
            work.lanes > 1 and accept(&work.runs[lane], &work.outcomes[lane], &work.watch)
        ):
            work.status[lane] = solve_alone(work, lane)
