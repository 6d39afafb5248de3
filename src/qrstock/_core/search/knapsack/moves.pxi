# The problem: take one choice from each item's list, at the least cost within the rows. That is a
# multiple-choice knapsack problem with several rows.
#
# Every item starts at its best choice, and a move takes it to another. A policy then costs the
# dual's value, plus the loss of each move, plus the price of what it leaves unused.
#
# A move, or a sum of moves, is a vector: its loss, what it adds to each row, and what it adds along
# each direction of the ladder.

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc

from qrstock._core.heap cimport Entry, Heap, pop, push
from qrstock._core.items.choice cimport Choices, difference
from qrstock._core.items.items cimport add_use
from qrstock._core.items.rows cimport Term

cdef enum:
    LOSS = 0  # the places in a vector
    EXCESS = 1
    MOST_CELLS = 1 << 20  # stages times rows, which the beam's memory grows with


cdef struct Stage:
    # An item with moves that are worth trying, in the order of their losses. The first is to stay.
    Py_ssize_t item, count
    double* moves
    int32_t* places  # in its list
    double coarseness


cdef struct Knapsack:
    Search* search  # whose spare policy has the best choices
    const Choices* lists
    int rows, length  # of a vector
    double dual
    double cutoff  # only a cheaper policy is of interest
    double* start  # the vector of the best choices, with their excess
    Stage* stages
    Py_ssize_t stage_count
    double least_dropped  # of the bounds on the policies that were not looked at in full
    bint is_dead_end  # the beam has come to no whole policy
    Py_ssize_t effort

    # Room to work in, which starts the first of two blocks; `start` starts the second.
    double* costs  # of one list
    Entry* entries  # for one list, or for the items
    Entry* candidates  # items, by their least loss for the size of the move


cdef inline void drop(Knapsack* problem, double bound) noexcept nogil:
    problem.least_dropped = min(problem.least_dropped, bound)


cdef inline bint is_exhausted(const Knapsack* problem) noexcept nogil:
    """Whether nothing that was dropped could be of interest."""
    return problem.least_dropped >= problem.cutoff


cdef inline void turn_to_ladder(const Knapsack* problem, double* vector) noexcept nogil:
    """Fill a vector's last part from the one before."""
    cdef double* along = vector + EXCESS + problem.rows
    cdef int j
    for j in range(problem.rows):
        along[j] = vector[EXCESS + j]
    solve_lower(problem.search.factor, problem.rows, along)


cdef inline void start_at_best_choices(Knapsack* problem) noexcept nogil:
    cdef Search* search = problem.search
    cdef Py_ssize_t i, best
    for i in range(search.size):
        if search.chooser.leader[i] == i:
            best = cheapest_place(search, problem.lists, i, problem.costs)
            take_place(search, problem.lists, i, best)
    problem.dual = keep_if_best(search, search.spare) + priced_excess(search, search.proposed)


cdef inline double least_loss_for_size(Knapsack* problem, Py_ssize_t i) noexcept nogil:
    """Of a group's moves that lose less than the gap; infinite if it has none."""
    cdef const Search* search = problem.search
    cdef Py_ssize_t k, best = cheapest_place(search, problem.lists, i, problem.costs)
    cdef double loss, size, least = INFINITY
    for k in range(problem.lists[i].count):
        loss = problem.costs[k] - problem.costs[best]
        if problem.dual + loss >= problem.cutoff:
            drop(problem, problem.dual + loss)
        elif k != best:
            size = size_of_move(search, problem.lists, i, best, k, spare_vector(search, 0))
            least = min(least, loss / (size + 1e-300), 1e300)
    return least


cdef inline void choose_core(Knapsack* problem, Py_ssize_t core) noexcept nogil:
    """Make `candidates` the items to decide: in each row, so many that are nearest to a tie."""
    cdef Search* search = problem.search
    cdef double* wanted = spare_vector(search, 1)
    cdef Heap nearest_first = Heap(problem.entries, 0)
    cdef double key, last_key = -1
    cdef const Term* term
    cdef bint is_wanted
    cdef Entry entry
    cdef Py_ssize_t i
    cdef int j, unfilled = problem.rows
    problem.stage_count = 0
    if core >= search.size and search.size * problem.rows <= MOST_CELLS:
        for i in range(search.size):
            if search.chooser.leader[i] == i and problem.lists[i].count > 1:
                problem.candidates[problem.stage_count].index = i
                problem.stage_count += 1
        return
    for j in range(search.rows.count):
        wanted[j] = core if j < problem.rows else 0
    for i in range(search.size):
        key = least_loss_for_size(problem, i) if search.chooser.leader[i] == i else INFINITY
        if key < INFINITY:
            push(&nearest_first, key, i)
    while nearest_first.count:
        entry = pop(&nearest_first)
        if unfilled == 0 and entry.key > last_key:
            drop(problem, problem.dual)
            return
        is_wanted = entry.key == last_key  # of identical items, any share may have to move
        term = search.rows.of_item[entry.index].first
        while term < search.rows.of_item[entry.index].end:
            is_wanted |= wanted[term.row] > 0
            wanted[term.row] -= 1
            unfilled -= wanted[term.row] == 0
            term += 1
        if is_wanted and problem.stage_count * problem.rows < MOST_CELLS:
            problem.candidates[problem.stage_count], last_key = entry, entry.key
            problem.stage_count += 1
        else:
            drop(problem, problem.dual)


cdef inline void write_move(
    const Knapsack* problem, Py_ssize_t i, Py_ssize_t k, double loss, double* move
) noexcept nogil:
    cdef const Search* search = problem.search
    cdef double* added = spare_vector(search, 1)
    cdef int j
    for j in range(search.rows.count):
        added[j] = 0
    while i >= 0:
        add_use(
            &search.rows, i, difference(problem.lists[i].each[k].use, search.spare[i].use), added
        )
        i = search.chooser.next_member[i]
    move[<int>LOSS] = loss
    for j in range(problem.rows):
        move[EXCESS + j] = added[j]
    turn_to_ladder(problem, move)


cdef inline void list_moves(Knapsack* problem, Stage* stage) noexcept nogil:
    """Those that lose less than the gap.

    Its coarseness is the size of its largest move, discounted where many smaller ones lie between.
    """
    cdef const Search* search = problem.search
    cdef const double* scales = spare_vector(search, 0)
    cdef Py_ssize_t k, best = cheapest_place(search, problem.lists, stage.item, problem.costs)
    cdef Heap by_loss = Heap(problem.entries, 0)
    cdef double loss, size, largest = 0
    cdef double* move
    cdef Entry entry
    cdef int j
    for k in range(problem.lists[stage.item].count):
        loss = problem.costs[k] - problem.costs[best]
        if not problem.dual + loss < problem.cutoff:
            drop(problem, problem.dual + loss)
        elif k != best:
            push(&by_loss, loss, k)
    for j in range(problem.length):
        stage.moves[j] = 0
    stage.places[0], stage.count = best, 1
    while by_loss.count:
        entry = pop(&by_loss)
        move = stage.moves + stage.count * problem.length
        write_move(problem, stage.item, entry.index, entry.key, move)
        stage.places[stage.count] = entry.index
        stage.count += 1
        size = 0
        for j in range(problem.rows):
            size += scales[j] * fabs(move[EXCESS + j])
        largest = max(largest, size)
    stage.coarseness = largest / sqrt(<double>stage.count)


cdef inline bint build_stages(Knapsack* problem) noexcept nogil:
    """From the candidates. False: out of memory."""
    cdef const Search* search = problem.search
    cdef Py_ssize_t s, moves = 0, candidates = problem.stage_count
    cdef Stage stage
    cdef int j
    for s in range(candidates):
        moves += problem.lists[problem.candidates[s].index].count
    problem.start = <double*>malloc(
        (moves + 1) * (problem.length * sizeof(double) + sizeof(int32_t))
        + candidates * sizeof(Stage)
    )
    if problem.start == NULL:
        return False
    stage.moves = problem.start + problem.length
    problem.stages = <Stage*>(stage.moves + moves * problem.length)
    stage.places = <int32_t*>(problem.stages + candidates)
    problem.start[<int>LOSS] = 0
    for j in range(problem.rows):
        problem.start[EXCESS + j] = search.states[j].excess - 0.5 * rounding_of(search.states + j)
    turn_to_ladder(problem, problem.start)

    problem.stage_count = 0
    for s in range(candidates):
        stage.item = problem.candidates[s].index
        list_moves(problem, &stage)
        if stage.count > 1:
            problem.stages[problem.stage_count] = stage
            problem.stage_count += 1
            stage.moves += stage.count * problem.length
            stage.places += stage.count
    problem.effort += moves * (problem.rows + 1) // 16
    return True


cdef inline bint open_knapsack(
    Knapsack* problem, Search* search, const Choices* lists, double cutoff, Py_ssize_t core
) noexcept nogil:
    """At the proposed prices. False: out of memory."""
    cdef double* scales = spare_vector(search, 0)
    cdef Py_ssize_t i, longest = search.size
    cdef int j
    problem.search, problem.lists, problem.cutoff = search, lists, cutoff
    problem.rows, problem.length = search.held, EXCESS + 2 * search.held
    problem.least_dropped, problem.effort, problem.is_dead_end = INFINITY, search.size, False
    for i in range(search.size):
        longest = max(longest, lists[i].count)
    problem.costs = <double*>malloc(longest * (sizeof(double) + 2 * sizeof(Entry)))
    if problem.costs == NULL:
        return False
    problem.entries = <Entry*>(problem.costs + longest)
    problem.candidates = problem.entries + longest
    for j in range(search.rows.count):
        scales[j] = search.proposed[j] + search.states[j].typical if j < search.held else 0

    start_at_best_choices(problem)
    problem.cutoff = min(cutoff, search.best_cost)
    factorise_curvature(search, search.proposed)
    choose_core(problem, core)
    if build_stages(problem):
        return True
    free(problem.costs)
    return False


cdef inline void close_knapsack(Knapsack* problem) noexcept nogil:
    free(problem.costs)
    free(problem.start)
