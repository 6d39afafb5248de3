# A beam search for the cheapest policy. The least bound that it drops is a true bound on all.
#
# The items are decided in turn, the coarsest first, so that the last ones fill what is left. After
# each item only the partial policies with the best outlooks are kept. Only a core of items near a
# tie is decided so, as in Pisinger (European Journal of Operational Research 83, 1995).

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from qrstock._core.heap cimport Entry, Heap, least_key, pop, push
from qrstock._core.memory cimport Arena, take, take_doubles

cdef extern from *:
    const double ROUNDING "1e-13"


cdef enum:
    TRIALS_IN_AN_EFFORT = 2
    ROWS_IN_A_TRIAL = 16  # most trials end at their first rows, so more of those add little


cdef struct Step:
    # How a partial policy came about: its place in the beam before, and the move that it made.
    int32_t parent, move


cdef struct Beam:
    Py_ssize_t width
    const Stage** stages  # in the order of their decisions
    Ladder* ladders
    Completion* completions  # by stage and row

    double* states  # the vectors of the partial policies, up to the last stage that is decided
    double* next_states
    Py_ssize_t count
    Step* steps  # `width` for each stage
    Py_ssize_t trials

    # The candidates for the next stage.
    Step* origins
    double* bounds
    Heap worst_first  # their places, by minus their estimates


cdef inline void lay_out_beam(Beam* beam, const Knapsack* problem, Arena* arena) noexcept nogil:
    cdef Py_ssize_t width = beam.width, stages = problem.stage_count
    beam.stages = <const Stage**>take(arena, stages * sizeof(Stage*))
    beam.ladders = <Ladder*>take(arena, problem.rows * sizeof(Ladder))
    beam.completions = <Completion*>take(arena, stages * problem.rows * sizeof(Completion))
    beam.states = take_doubles(arena, width * problem.length)
    beam.next_states = take_doubles(arena, width * problem.length)
    beam.steps = <Step*>take(arena, stages * width * sizeof(Step))
    beam.origins = <Step*>take(arena, width * sizeof(Step))
    beam.bounds = take_doubles(arena, width)
    beam.worst_first = Heap(<Entry*>take(arena, width * sizeof(Entry)), 0)


cdef inline void prepare(Knapsack* problem, Beam* beam) noexcept nogil:
    """Order the stages, and work back from the last for their completions."""
    cdef Heap coarsest_first = Heap(problem.entries, 0)
    cdef Py_ssize_t s, last = problem.stage_count - 1
    cdef Completion* after = beam.completions + last * problem.rows
    for s in range(last + 1):
        push(&coarsest_first, -problem.stages[s].coarseness, s)
    for s in range(last + 1):
        beam.stages[s] = problem.stages + pop(&coarsest_first).index
    set_ladder(problem, beam.ladders)
    memset(after, 0, problem.rows * sizeof(Completion))
    for s in range(last, 0, -1):
        add_stage(problem, beam.ladders, beam.stages[s], after, after - problem.rows)
        after -= problem.rows


cdef inline double priced_use(const Knapsack* problem, const double* vector) noexcept nogil:
    return dot(problem.search.proposed, vector + EXCESS, problem.rows)


cdef inline double cost_of(const Knapsack* problem, const double* vector) noexcept nogil:
    """What it adds to the dual."""
    return vector[<int>LOSS] - priced_use(problem, vector)


cdef inline Outlook whole_cost(
    const Knapsack* problem, const double* state, const double* move
) noexcept nogil:
    """After the last move; infinite if the policy does not fit."""
    cdef int j
    for j in range(problem.rows):
        if state[EXCESS + j] + move[EXCESS + j] > 0:
            return Outlook(INFINITY, INFINITY)
    cdef double cost = problem.dual + cost_of(problem, state) + cost_of(problem, move)
    return Outlook(cost, cost)


cdef inline void offer(Knapsack* problem, Beam* beam, Step origin, Outlook outlook) noexcept nogil:
    """Add a candidate, which pushes out the worst if the beam is full."""
    cdef Py_ssize_t place = beam.worst_first.count
    if place == beam.width:
        place = pop(&beam.worst_first).index
        drop(problem, beam.bounds[place])
    beam.origins[place], beam.bounds[place] = origin, outlook.bound
    push(&beam.worst_first, -outlook.estimate, place)


cdef inline void try_moves(Knapsack* problem, Beam* beam, Py_ssize_t s) noexcept nogil:
    """Offer each move of a stage, on each partial policy."""
    cdef const Stage* stage = beam.stages[s]
    cdef const Completion* completions = beam.completions + s * problem.rows
    cdef double at_best_prices, enough = INFINITY
    cdef const double* state
    cdef const double* move
    cdef Outlook outlook
    cdef Py_ssize_t parent, k
    for parent in range(beam.count):
        state = beam.states + parent * problem.length
        for k in range(stage.count):
            move = stage.moves + k * problem.length
            at_best_prices = problem.dual + state[<int>LOSS] + move[<int>LOSS]
            if at_best_prices >= min(enough, problem.cutoff):  # and the later moves lose more
                drop(problem, at_best_prices)
                break
            beam.trials += 1
            if s == problem.stage_count - 1:
                outlook = whole_cost(problem, state, move)
            else:
                outlook = outlook_of(problem, beam.ladders, completions, state, move, enough)
            if not (outlook.bound < problem.cutoff and outlook.estimate < enough):
                drop(problem, outlook.bound)
                continue
            offer(problem, beam, Step(parent, k), outlook)
            if beam.worst_first.count == beam.width:
                enough = -least_key(&beam.worst_first)


cdef inline bint dominates(
    const Knapsack* problem, const double* first, const double* second
) noexcept nogil:
    """But for rounding, by which the same moves of identical items differ in another order."""
    cdef int j
    for j in range(EXCESS, EXCESS + problem.rows):
        if first[j] > second[j] + ROUNDING * fabs(second[j]):
            return False
    cdef double cost = cost_of(problem, second)
    return cost_of(problem, first) <= cost + ROUNDING * (fabs(cost) + second[<int>LOSS])


cdef inline void keep_undominated(const Knapsack* problem, Beam* beam, Py_ssize_t s) noexcept nogil:
    """Make the candidates the beam. In the order of their use, each is compared with the last kept.

    With one row that finds all that are dominated, and with more at least those that repeat.
    """
    cdef Heap by_use = Heap(beam.worst_first.entries, 0)
    cdef const double* moves = beam.stages[s].moves
    cdef int j, length = problem.length
    cdef double* state
    cdef Py_ssize_t place
    cdef Step origin
    for place in range(beam.worst_first.count):
        origin = beam.origins[place]
        push(
            &by_use,
            priced_use(problem, beam.states + origin.parent * length)
            + priced_use(problem, moves + origin.move * length),
            place,
        )
    beam.count = beam.worst_first.count = 0
    while by_use.count:
        origin = beam.origins[pop(&by_use).index]
        state = beam.next_states + beam.count * length
        for j in range(length):
            state[j] = beam.states[origin.parent * length + j] + moves[origin.move * length + j]
        if beam.count == 0 or not dominates(problem, state - length, state):
            beam.steps[s * beam.width + beam.count] = origin
            beam.count += 1
    beam.states, beam.next_states = beam.next_states, beam.states


cdef inline void take_cheapest(Knapsack* problem, const Beam* beam) noexcept nogil:
    """Make the moves of the cheapest whole policy, which becomes the cutoff."""
    cdef Py_ssize_t s, place, cheapest = -1
    cdef double cost
    cdef Step step
    for place in range(beam.count):
        cost = problem.dual + cost_of(problem, beam.states + place * problem.length)
        if cost < problem.cutoff:
            cheapest, problem.cutoff = place, cost
    if cheapest < 0:
        return
    for s in range(problem.stage_count - 1, -1, -1):
        step = beam.steps[s * beam.width + cheapest]
        take_place(
            problem.search, problem.lists, beam.stages[s].item, beam.stages[s].places[step.move]
        )
        cheapest = step.parent
    keep_if_best(problem.search, problem.search.spare)


cdef inline bint search_beam(Knapsack* problem, Py_ssize_t width) noexcept nogil:
    """False: out of memory."""
    cdef Arena arena = Arena(NULL, 0)
    cdef Py_ssize_t s
    cdef Beam beam
    cdef int j
    if problem.stage_count == 0:
        return True
    beam.width = width
    lay_out_beam(&beam, problem, &arena)
    arena = Arena(<char*>malloc(arena.used), 0)
    if arena.start == NULL:
        return False
    lay_out_beam(&beam, problem, &arena)
    prepare(problem, &beam)
    for j in range(problem.length):
        beam.states[j] = problem.start[j]
    beam.count, beam.trials = 1, 0
    for s in range(problem.stage_count):
        try_moves(problem, &beam, s)
        keep_undominated(problem, &beam, s)
    problem.is_dead_end = beam.count == 0
    take_cheapest(problem, &beam)
    problem.effort += beam.trials * (1 + problem.rows // ROWS_IN_A_TRIAL) // TRIALS_IN_AN_EFFORT
    free(arena.start)
    return True
