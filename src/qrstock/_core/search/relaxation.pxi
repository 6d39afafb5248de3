# One branch of the search: column generation on the Lagrangian relaxation (Dantzig and Wolfe,
# Operations Research 8, 1960).
#
# The items choose at some prices, which gives a lower bound and a menu for each. The master problem
# finds better prices from the menus, until those gain no more. The choices are then rounded to a
# policy that fits. If a gap is left, the branching cuts the jump that causes it.

from libc.math cimport INFINITY, fabs, pow, sqrt

from ..items.choice cimport Cut, no_cut
from ..items.chooser cimport is_precise

cdef extern from *:
    const double FIRST_REACH "4.0"
    const double LEAST_REACH "1.001"
    const double MOST_REACH "256.0"
    const double FAR_LOWER "1e3"
    const double ROUGH_PRECISION "0.1"  # of the choices, while the prices are far off
    const double LARGE_GAIN "3e-3"
    const double FINEST_PRECISION "1e-14"
    const double BRANCH_SHARE "0.05"  # of its gap, by which the bound of a branch may fall short
    const double LONG_STEP "0.1"  # in proportion to the price
    const double SHORTFALL_POWER "0.6"  # it is nearer 1 for steady items, and 0 for lumpy ones


cdef enum:
    MOST_ROUNDS = 60  # a warm start takes one to three, and a cold one about six
    MOST_FAILURES = 10  # to find a policy or a cut at prices that are good enough
    FEW_ITEMS = 10
    TRIALS_ON_A_RAY = 12
    MOST_EFFORT_EACH = 100_000  # an item; only extreme magnitudes come near it


cdef enum Start:  # where the first prices come from
    A_GUESS, AN_EARLIER_ANSWER, THE_PARENT_BRANCH


cdef struct Progress:
    double precision  # that the choices need in the end
    double last_gain
    int slow_rounds  # in a row
    int setbacks  # likewise
    int failures


cdef inline double bent_price(double price, double proposed) noexcept nogil:
    """A target's next price, after a long step.

    The master problem takes the shortfall to be linear in that price, but it falls like a power.
    """
    cdef double step = proposed / price - 1
    if not (price > 0 and fabs(step) > LONG_STEP):
        return proposed
    cdef double bent = price * pow(max(1 - SHORTFALL_POWER * step, 0.0), -1 / SHORTFALL_POWER)
    return max(proposed, min(bent, FIRST_REACH * price))


cdef inline double precision_for(const Search* search, double gain) noexcept nogil:
    """Of the next pass, where the last one promised to raise the bound by so much.

    After a large gain the next pass is not the last, so it need not prove its choices.
    """
    cdef double share = gain / search.cost, gap = (search.best_cost - search.bound) / search.cost
    return min(ROUGH_PRECISION if share > LARGE_GAIN else LARGE_GAIN * share, 0.1 * gap)


cdef inline double true_gain(const Search* search, Proposal proposal) noexcept nogil:
    """The master problem's is that of the aims, and this is that of the capacities."""
    cdef int j
    for j in range(search.held):
        proposal.gain -= (search.proposed[j] - search.prices[j]) * search.states[j].margin
    return proposal.gain


cdef inline bint has_moved(const Search* search, double share) noexcept nogil:
    """Whether a proposed price differs from that of the last pass by more than this."""
    cdef int j
    for j in range(search.held):
        if fabs(search.proposed[j] - search.prices[j]) > share * search.prices[j]:
            return True
    return False


cdef inline Cut settle(Search* search, Proposal proposal, bint is_last) noexcept nogil:
    """At prices that are good enough, find a policy, and the cut for any gap that it leaves.

    Precise choices that do not jump are left to converge, since a mixture of them has a cost that
    is right to far more digits than its Q and r.
    """
    cdef double accuracy = 10 * proposal.accuracy
    cdef bint is_left_alone = is_precise(&search.chooser) and not is_last
    cdef Tie tie = no_tie()
    if is_left_alone:
        tie = largest_tie(search, accuracy, True)
        if tie.leader < 0:
            return no_cut()
    round_on_menus(search, False)
    if is_over(search):
        return no_cut()
    if not is_left_alone:
        tie = largest_tie(search, accuracy, False)
        blend(search, &tie)
        tie = largest_tie(search, accuracy, True)
    if is_left_alone:
        blend(search, &tie)
    if tie.leader < 0 and is_last:
        tie = largest_tie(search, 0.1 * (search.best_cost - search.dual), True)
    cdef double gap = min(search.best_cost - search.dual, tie.size)
    if is_over(search) or tie.leader < 0 or not (is_last or proposal.gain <= 0.1 * gap):
        return no_cut()
    search.bound = max(search.bound, round_on_shortlists(search))
    return no_cut() if is_over(search) else tie.cut


cdef inline void adjust_reach(Search* search, Progress* progress, bint was_held) noexcept nogil:
    """After a pass that has lowered the bound, go only half as far from the best prices."""
    cdef double here, best, highest, step = 1
    cdef RowState* row
    cdef int j
    if search.dual + search.slack >= search.bound - SMOOTH_GAP * search.cost:
        progress.setbacks = 0
        for j in range(search.held):  # a price may be far lower than is typical
            row = search.states + j
            highest = FAR_LOWER * max(search.prices[j], search.cost / row.size)
            if 0 < highest < row.typical:
                row.typical = highest
        if was_held:
            search.reach = min(search.reach * search.reach, MOST_REACH)
        return
    for j in range(search.held):
        here = search.prices[j] + search.states[j].typical
        best = search.bound_prices[j] + search.states[j].typical
        step = max(step, here / best, best / here)
    search.reach = min(max(sqrt(step), LEAST_REACH), FIRST_REACH)
    progress.slow_rounds, progress.last_gain = 0, INFINITY
    progress.setbacks += 1


cdef inline bint is_slow(Search* search, Progress* progress, double gain) noexcept nogil:
    """Whether the steps have fallen short for several rounds.

    That happens far from the answer, and in a family whose members hold each other back.
    """
    cdef bint is_smooth = is_precise(&search.chooser)
    if gain <= (0.01 if is_smooth else 0.25) * progress.last_gain:
        progress.slow_rounds = 0
    else:
        progress.slow_rounds += 1
    progress.last_gain = gain
    if progress.slow_rounds < (3 if is_smooth else 5) and progress.setbacks < 3 + search.held:
        return False
    progress.slow_rounds, progress.setbacks, progress.last_gain = 0, 0, INFINITY
    return True


cdef inline bint may_need_finer_choices(
    const Search* search, const Progress* progress
) noexcept nogil:
    """A choice that is good to 1e-6 in its cost is so only to 1e-3 in its use.

    Under one or two rows the rounding makes up for that, but under many it may find no policy.
    """
    return (
        search.held > 2 and search.best_cost == INFINITY and search.slack > 0
        and progress.failures < 4 and progress.precision > FINEST_PRECISION
    )


cdef inline bint are_menus_behind(const Search* search, const Progress* progress) noexcept nogil:
    """Among many rows a price can move far for little gain, to where the menus do not reach.

    Another pass is then much cheaper than a wide beam.
    """
    return (
        search.held > 2 and progress.failures < 2 and not is_precise(&search.chooser)
        and has_moved(search, 0.5 * LONG_STEP)
    )


cdef inline Cut relax(Search* search, Start start) noexcept nogil:
    """Search the branch of the chooser's limits, from the proposed prices.

    That raises `search.bound`, and may improve the best policy.
    """
    cdef Progress progress = Progress(0.25 * search.tolerance, INFINITY, 0, 0, 0)
    cdef Py_ssize_t last_effort = search.effort + MOST_EFFORT_EACH * (search.size + 100)
    cdef double allowed_gap, near_enough
    cdef bint is_stuck, is_settled
    cdef bint only_orders_branches = start == THE_PARENT_BRANCH or (  # the bound, that is
        search.size <= FEW_ITEMS and is_precise(&search.chooser) and search.chooser.has_budget_alone
    )
    cdef Proposal proposal = Proposal(0, 0, False)
    cdef Cut cut
    cdef int j, turn
    search.caution, search.reach = 1, FIRST_REACH
    if start != THE_PARENT_BRANCH:
        copy_prices(search, search.next_prices, search.proposed)
    search.chooser.precision = progress.precision
    if start == A_GUESS:
        search.chooser.precision = max(progress.precision, ROUGH_PRECISION)

    for turn in range(MOST_ROUNDS):
        price_items(search, True)
        if is_over(search) or is_hopeless(search):
            return no_cut()
        adjust_reach(search, &progress, proposal.is_held_back)
        proposal = propose(search)
        if start != THE_PARENT_BRANCH:
            copy_prices(search, search.next_prices, search.proposed)
        is_stuck = is_slow(search, &progress, proposal.gain)
        proposal.gain = true_gain(search, proposal)

        allowed_gap = search.tolerance * search.cost
        near_enough = 0.75 * allowed_gap
        if only_orders_branches and search.best_cost < INFINITY:
            near_enough = max(near_enough, BRANCH_SHARE * (search.best_cost - search.dual))
        is_settled = proposal.gain + search.slack <= near_enough and not proposal.is_held_back
        if turn == MOST_ROUNDS - 1 or progress.failures == MOST_FAILURES:
            break
        if search.effort > last_effort:
            break
        if is_settled and are_menus_behind(search, &progress):
            round_on_menus(search, True)
            if is_over(search):
                return no_cut()
        elif is_settled:
            cut = settle(search, proposal, False)
            if is_over(search) or (cut.item >= 0 and not may_need_finer_choices(search, &progress)):
                return cut
        if proposal.gain <= 0.75 * allowed_gap:
            progress.failures += 1
            if may_need_finer_choices(search, &progress):
                progress.precision = max(0.01 * progress.precision, FINEST_PRECISION)
            if progress.failures > 3 and not fits(search):
                search.caution *= 4

        if search.chooser.precision <= progress.precision:
            if search.slack > 0.5 * allowed_gap and progress.precision > FINEST_PRECISION:
                progress.precision *= 0.01
            elif not has_moved(search, 0) or progress.failures == MOST_FAILURES // 2:
                is_stuck = True
        search.chooser.precision = max(progress.precision, precision_for(search, proposal.gain))
        if is_stuck:
            search_ray(search, TRIALS_ON_A_RAY)
            copy_prices(search, search.proposed, search.bound_prices)
            if is_over(search) or is_hopeless(search):
                return no_cut()
        elif start == A_GUESS and turn < 2:
            for j in range(search.rows.targets):
                search.proposed[j] = bent_price(search.prices[j], search.proposed[j])
    return settle(search, proposal, True)
