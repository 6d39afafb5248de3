# Scenarios of one model, a group at a time. Small models are solved a scenario to a lane.

from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy, memset

from ..fields cimport BUDGET, CONFIDENCE, FILL_TARGET, ITEM_FIELDS, OVERALL, PER_ITEM
from ..items.catalogue cimport (
    Catalogue, Terms, doubles_for_blocks, doubles_for_catalogue, given_rows, is_plainly_best,
    lay_out,
)
from ..items.checks cimport Fault, check_value, set_confidence
from ..items.items cimport renew, report, revise, scale, set_reorder_points
from ..items.report cimport Sheet
from ..items.revise cimport EVERY_FIELD, FACTORS, RATES, RULES, SCALED, SCALED_FIELDS
from ..maths.vector cimport LANES, Costs, Iterate, Lanes, Rules, aligned, blocks_for, iterate_in
from ..memory cimport prefetch
from .run cimport (
    INVALID, LOST, SETTLED, SOLVED, Outcome, RowOutcome, Run, Status, begin, outcome_at,
)
from .scenarios cimport Change, Results, Work
from .solve cimport NEWTON

cdef enum:
    MOST_LANE_ITEMS = 48  # larger models fill the lanes well enough with their own items


cdef inline Py_ssize_t lane_blocks(Py_ssize_t size) noexcept nogil:
    return size if size <= MOST_LANE_ITEMS else 0


cdef Py_ssize_t doubles_for_work(Py_ssize_t size) noexcept nogil:
    """The memory that set_up() needs."""
    return (
        LANES * (1 + 4 * blocks_for(size) + (10 + SCALED_FIELDS) * lane_blocks(size))
        + SCALED_FIELDS * size + doubles_for_blocks(lane_blocks(size)) + doubles_for_catalogue(size)
    )


cdef inline void copy_model_to_lanes(Work* work) noexcept nogil:
    """So that even a lane's first scenario prepares only what it changes."""
    cdef const Catalogue* model = work.model
    cdef const double* source
    cdef double* rows
    cdef Py_ssize_t i
    cdef size_t row
    cdef int lane
    for i in range(model.size):
        source = <const double*>(model.costs + i // LANES) + i % LANES
        rows = <double*>(work.catalogues[0].costs + i)
        for row in range(sizeof(Costs) // sizeof(Lanes)):
            for lane in range(LANES):
                rows[row * LANES + lane] = source[row * LANES]
        for lane in range(LANES):
            work.catalogues[lane].spread[i] = model.spread[i]
            work.catalogues[lane].service_floor[i] = model.service_floor[i]
    for lane in range(LANES):
        work.prepared[lane] = True


cdef inline void find_origin(Work* work, const Terms* terms) noexcept nogil:
    """Solve the model itself, whose answer lies near those of most scenarios."""
    cdef const Iterate* found = &work.alone_iterate
    cdef Outcome outcome
    cdef Py_ssize_t slot
    begin(&work.origin, work.model, terms, found.z, found.quantity, NULL)
    if not try_newton(&work.origin, found, False, &outcome, &work.watch):
        work.origin.progress = LOST
    for slot in range(LANES * work.model.size):
        work.origin_iterate.z[slot] = found.z[slot // LANES]
        work.origin_iterate.z_slope[slot] = found.z_slope[slot // LANES]


cdef inline bint start_at_origin(Work* work) noexcept nogil:
    """Give every lane the model's own answer, if there is one."""
    cdef size_t length = LANES * work.model.size * sizeof(double)
    cdef int lane
    if work.origin.progress != SETTLED:
        return False
    memcpy(work.iterate.z, work.origin_iterate.z, length)
    memcpy(work.iterate.z_slope, work.origin_iterate.z_slope, length)
    for lane in range(LANES):
        work.runs[lane].price = work.origin.price
        work.runs[lane].usage = work.origin.usage
        work.runs[lane].usage_slope = work.origin.usage_slope
    return True


cdef void set_up(Work* work, const Terms* terms, double* memory) noexcept nogil:
    """Lay out the catalogues and iterates, once the model, changes and results are set."""
    cdef Py_ssize_t size = work.model.size, blocks = lane_blocks(size)
    cdef Catalogue* items
    cdef int lane
    work.lanes = LANES if blocks else 1
    work.alone = work.model[0]
    work.alone.has_rules |= work.changes.fields & RULES != 0

    memset(memory, 0, doubles_for_work(size) * sizeof(double))
    memory = aligned(memory)
    work.alone_iterate = iterate_in(memory, blocks_for(size))
    memory += 4 * LANES * blocks_for(size)
    work.iterate = iterate_in(memory, blocks)
    work.origin_iterate = iterate_in(memory + 4 * LANES * blocks, blocks)
    memory += 8 * LANES * blocks
    work.scaled = memory + doubles_for_blocks(blocks) + 2 * LANES * blocks
    lay_out(&work.alone, work.scaled + SCALED_FIELDS * work.lanes * size)
    for lane in range(work.lanes):
        work.terms[lane] = terms[0]
        work.prepared[lane] = False
        items = &work.catalogues[lane]
        items[0] = work.alone
        if blocks:
            items.step = LANES
            items.lane = lane
            items.costs = <Costs*>memory
            items.rules = <Rules*>(items.costs + size)
            items.spread = <double*>(items.rules + size) + 2 * lane * size
            items.service_floor = items.spread + size
    if blocks and not work.alone.has_rules:
        copy_model_to_lanes(work)
    if blocks:
        find_origin(work, terms)


cdef inline void copy_scaled_fields(Work* work, int lane) noexcept nogil:
    cdef Catalogue* items = &work.catalogues[lane]
    cdef double* copy = work.scaled + SCALED_FIELDS * lane * items.size
    cdef int field
    for field in range(ITEM_FIELDS):
        if SCALED >> field & 1:
            memcpy(copy, items.field[field], items.size * sizeof(double))
            items.field[field] = copy
            copy += items.size


cdef inline bint load(Work* work, int lane, Py_ssize_t scenario, unsigned ignored) noexcept nogil:
    """Point the lane at a scenario's values; check and prepare all but the `ignored` fields."""
    cdef Catalogue* items = &work.catalogues[lane]
    cdef Terms* terms = &work.terms[lane]
    cdef Fault* fault = &work.faults[lane]
    cdef unsigned fields = work.changes.fields & ~ignored
    cdef bint copied = False
    cdef const Change* change
    cdef const double* values
    cdef int index
    if fields & FACTORS:
        memcpy(items.field, work.model.field, sizeof(items.field))
    for index in range(work.changes.count):
        change = &work.changes.each[index]
        values = change.values + scenario * change.step
        if change.field < ITEM_FIELDS:
            items.field[change.field] = values
        elif change.field == BUDGET:
            terms.budget = values[0]
            if not (values[0] == INFINITY or check_value(items.ranges, BUDGET, values[0], fault)):
                return False
        elif change.field == CONFIDENCE:
            if not set_confidence(items.ranges, terms, values[0], fault):
                return False
        elif change.field == FILL_TARGET:
            terms.target = values[0]
            if not check_value(items.ranges, FILL_TARGET, values[0], fault):
                return False
        else:
            if not copied:
                copy_scaled_fields(work, lane)
                copied = True
            if not scale(items, change.field, values, change.for_each_item, fault):
                return False
    # Every lane keeps `has_rules` as it is, since they share their blocks.
    if work.prepared[lane] and not fields & RULES:
        work.prepared[lane] = not fields & EVERY_FIELD or revise(items, work.model, fields, fault)
    else:
        work.prepared[lane] = renew(items, work.model, fields, fault)
    return work.prepared[lane]


cdef inline Status solve_alone(Work* work, int lane) noexcept nogil:
    """Solve a scenario just as solve() would, so that hard ones get the same answer."""
    cdef Run* run = &work.runs[lane]
    cdef Outcome* outcome = &work.outcomes[lane]
    if work.lanes > 1:
        work.alone.field = work.catalogues[lane].field
        if not renew(&work.alone, work.model, 0, &work.faults[lane]):
            return INVALID
        begin(run, &work.alone, &work.terms[lane], run.z, run.quantity, run.rows)
    if try_newton(run, &work.alone_iterate, False, outcome, &work.watch):
        return SOLVED
    return search_prices(run, &work.terms[lane], NEWTON, NULL, outcome, &work.watch)


cdef inline void fetch_next(const double* column, Py_ssize_t cells) noexcept nogil:
    """The group after these cells: a dozen streams are too many for the CPU to foresee."""
    cdef Py_ssize_t i
    for i in range(cells, 2 * cells, 8):
        prefetch(column, i * sizeof(double))


cdef inline void fetch_next_changes(const Work* work, Py_ssize_t first) noexcept nogil:
    cdef const Change* change
    cdef int index
    if work.lanes == 1:
        return
    for index in range(work.changes.count):
        change = &work.changes.each[index]
        fetch_next(change.values + first * change.step, LANES * change.step)


cdef inline bint record(const Work* work, int lane, Py_ssize_t at) noexcept nogil:
    """Write what the solve has not, and return whether the scenario failed."""
    cdef const Results* results = work.results
    cdef const Outcome* outcome = &work.outcomes[lane]
    cdef Py_ssize_t size = work.model.size, cell = at * size
    results.status[at] = work.status[lane]
    if work.status[lane] == SOLVED:
        set_reorder_points(&work.catalogues[lane], results.z + cell, results.point + cell)
        results.price[at] = outcome.price
        results.target_price[at] = outcome.target_price
        results.gap[at] = outcome.gap
        results.iterations[at] = outcome.iterations
        return False
    for cell in range(at * size, (at + 1) * size):
        results.quantity[cell] = results.point[cell] = results.z[cell] = NAN
    results.price[at] = results.target_price[at] = results.gap[at] = NAN
    results.iterations[at] = 0
    return True


cdef int solve_group(Work* work, Py_ssize_t first, int count) noexcept nogil:
    """Solve `count` scenarios from `first` on, and return how many failed. Their lanes say why."""
    cdef const Results* results = work.results
    cdef Py_ssize_t cell
    cdef RowOutcome* rows = NULL
    cdef Run* run
    cdef int lane, failures = 0
    fetch_next_changes(work, first)
    for lane in range(work.lanes):
        run = &work.runs[lane]
        run.items = &work.catalogues[lane]
        run.progress = LOST
        work.status[lane] = INVALID
        if lane < count and load(work, lane, first + lane, 0):
            work.status[lane] = SOLVED
            cell = (first + lane) * work.model.size
            if results.rows != NULL:
                rows = results.rows + (first + lane) * given_rows(work.model)
            begin(
                run, run.items, &work.terms[lane], results.z + cell, results.quantity + cell, rows
            )
    if work.lanes > 1:
        cell = first * work.model.size
        fetch_next(results.z + cell, count * work.model.size)
        fetch_next(results.quantity + cell, count * work.model.size)
        fetch_next(results.point + cell, count * work.model.size)
        fetch_next(results.price + first, count)
        fetch_next(results.target_price + first, count)
        fetch_next(results.gap + first, count)
        newton_in_lanes(work.runs, &work.iterate, start_at_origin(work), &work.watch)
    for lane in range(count):
        run = &work.runs[lane]
        if work.lanes > 1 and run.progress == SETTLED and is_plainly_best(run.items, run.price):
            work.outcomes[lane] = outcome_at(run.price, run.passes, True)
        elif work.status[lane] == SOLVED and not (
            work.lanes > 1 and accept(run, &work.outcomes[lane], &work.watch)
        ):
            work.status[lane] = solve_alone(work, lane)
        failures += record(work, lane, first + lane)
    return failures


cdef void report_group(Work* work, Py_ssize_t first, int count, double* figures) noexcept nogil:
    """Write their part of `figures`: every PerItem of all scenarios, and then every Overall."""
    cdef const Results* results = work.results
    cdef Py_ssize_t size = work.model.size, cells = results.count * size, i
    cdef Sheet sheet
    cdef int lane, place
    fetch_next_changes(work, first)
    for lane in range(count):
        load(work, lane, first + lane, RATES)  # the report reads those from the fields
    sheet.z = results.z + first * size
    sheet.quantity = results.quantity + first * size
    fetch_next(sheet.z, (work.lanes > 1) * count * size)
    fetch_next(sheet.quantity, (work.lanes > 1) * count * size)
    for place in range(PER_ITEM):
        sheet.per_item[place] = figures + place * cells + first * size
        fetch_next(sheet.per_item[place], (work.lanes > 1) * count * size)
    for place in range(OVERALL):
        sheet.overall[place] = figures + PER_ITEM * cells + place * results.count + first
        fetch_next(sheet.overall[place], count)
    report(work.catalogues, work.terms, count, &sheet)
    for lane in range(count):
        if results.status[first + lane] != SOLVED:
            for place in range(OVERALL):
                sheet.overall[place][lane] = NAN
            for place in range(PER_ITEM):
                for i in range(lane * size, (lane + 1) * size):
                    sheet.per_item[place][i] = NAN
