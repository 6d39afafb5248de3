# Prices around the best ones, at which to bound a part of a policy.
#
# Once some items have chosen, the others must make up for them, and so have other best prices. The
# highest bound over a fixed ladder of prices is nearly as good as finding those, and takes no
# search.
#
# The ladder has a direction for each row, and those are conjugate: if the dual were smooth, the
# gains along them would add up. So their sum ranks a partial policy, and the largest of them is its
# proof.

from libc.math cimport INFINITY, fabs, sqrt

cdef extern from *:
    const double FIRST_RUNG "0.1"  # where the dual has fallen by this share of the gap
    const double NEXT_RUNG "2.8"  # times as far; between two, a bound loses under a quarter
    const double WIDEST_GAP "1e-4"  # of the cost: the gap to assume while no policy is known


cdef enum:
    HEIGHTS = 7
    RUNGS = 2 * HEIGHTS  # up, and then down


cdef struct Ladder:
    # In one direction.
    double rungs[RUNGS]  # how far
    double margin  # what the rows' margins add along it


cdef struct Completion:
    # The least that the stages after one can add: in one direction, and to one row.
    double on_rung[RUNGS]
    double excess


cdef struct Outlook:
    double bound  # on any policy that starts so
    double estimate  # of the best of them, with the margins kept


cdef inline void set_ladder(const Knapsack* problem, Ladder* ladders) noexcept nogil:
    """Any prices give a true bound, as long as they are not negative."""
    cdef const Search* search = problem.search
    cdef double* vector = spare_vector(search, 1)
    cdef double gap = min(fabs(problem.cutoff - problem.dual), WIDEST_GAP * search.cost)
    cdef double distance, most_up, most_down
    cdef int j, direction, height
    for direction in range(problem.rows):
        for j in range(problem.rows):
            vector[j] = j == direction
        solve_upper(search.factor, problem.rows, vector)  # how the prices move along it
        most_up = most_down = INFINITY
        for j in range(problem.rows):
            if vector[j] < 0:
                most_up = min(most_up, -search.proposed[j] / vector[j])
            elif vector[j] > 0:
                most_down = min(most_down, search.proposed[j] / vector[j])
        distance = sqrt(2 * FIRST_RUNG * gap)
        for height in range(HEIGHTS):
            ladders[direction].rungs[height] = min(distance, most_up)
            ladders[direction].rungs[HEIGHTS + height] = -min(distance, most_down)
            distance *= NEXT_RUNG
    for j in range(problem.rows):
        vector[j] = search.states[j].margin
    solve_lower(search.factor, problem.rows, vector)
    for direction in range(problem.rows):
        ladders[direction].margin = vector[direction]


cdef inline void add_stage(
    const Knapsack* problem, const Ladder* ladders, const Stage* stage, const Completion* after,
    Completion* completions,
) noexcept nogil:
    """Set the completions from this stage on, from those after it."""
    cdef Completion least
    cdef const double* move
    cdef double along
    cdef Py_ssize_t k
    cdef int j, rung
    for j in range(problem.rows):
        least.excess = 0
        for rung in range(RUNGS):
            least.on_rung[rung] = 0
        for k in range(1, stage.count):
            move = stage.moves + k * problem.length
            along = move[EXCESS + problem.rows + j]
            least.excess = min(least.excess, move[EXCESS + j])
            for rung in range(RUNGS):
                least.on_rung[rung] = min(
                    least.on_rung[rung], move[<int>LOSS] + ladders[j].rungs[rung] * along
                )
        completions[j].excess = after[j].excess + least.excess
        for rung in range(RUNGS):
            completions[j].on_rung[rung] = after[j].on_rung[rung] + least.on_rung[rung]


cdef inline Outlook outlook_of(
    const Knapsack* problem, const Ladder* ladders, const Completion* completions,
    const double* state, const double* move, double enough,
) noexcept nogil:
    """Of a partial policy after a move. It stops climbing once the estimate is `enough`."""
    cdef double at_best_prices = problem.dual + state[<int>LOSS] + move[<int>LOSS]
    cdef Outlook outlook = Outlook(at_best_prices, at_best_prices)
    cdef double along, gain, higher, distance
    cdef int j, rung, first, place
    for j in range(problem.rows):
        if state[EXCESS + j] + move[EXCESS + j] + completions[j].excess > 0:
            return Outlook(INFINITY, INFINITY)
        place = EXCESS + problem.rows + j
        along = state[place] + move[place] + ladders[j].margin
        first = 0 if along > 0 else HEIGHTS
        gain = distance = 0
        for rung in range(first, first + HEIGHTS):  # the gain is concave
            higher = ladders[j].rungs[rung] * along + completions[j].on_rung[rung]
            if not higher > gain:
                break
            gain, distance = higher, ladders[j].rungs[rung]
        outlook.bound = max(outlook.bound, at_best_prices + gain - distance * ladders[j].margin)
        outlook.estimate += gain
        if outlook.estimate >= enough:
            break
    return outlook
