# The restricted master problem: the prices that would be best if the menus were all there is.
#
# It is solved in its dual, by arithmetic alone. Each item takes the cheapest choice on its menu,
# and its response stands in for the choices beyond. The dual is then concave and piecewise
# quadratic. A bundle method climbs it, in units in which the responses make its curvature 1. So the
# first step is Newton's, and for smooth items that is the only one.

from libc.math cimport INFINITY, copysign, fabs

from ..items.choice cimport (
    Choice, Direction, Prices, Use, difference, moved, no_use, priced_cost, size_in_money,
    use_of_one, worth,
)
from ..items.chooser cimport has_steps, is_precise
from ..items.items cimport add_use, prices_for
from ..items.rows cimport Term, TermList, part_of
from .menu cimport MENU_SIZE, Menu

cdef extern from *:
    const double REACH_OF_A_MENU "1.5"  # in steps; a move beyond it is left to the response
    const double LEAST_SAVING "4e-15"  # what a choice must save to beat the best, beside its cost
    const double LEAST_STIFFNESS "1e-4"


cdef enum:
    TRIALS_A_ROW = 25  # the usual number is about five
    TRIALS_TO_LEVEL = 12  # smooth choices take fewer, and whole ones need not be level
    EFFORT_A_ROW = 1000  # with the next, all that one master problem may take
    EFFORT_AN_ITEM = 5
    ITEMS_IN_AN_EFFORT = 4  # that are looked at
    OPERATIONS_IN_AN_EFFORT = 200


cdef struct Master:
    Search* search
    double* excess  # over the aims, at the prices of the last pass
    double* scales  # of the prices
    double* trial  # prices
    double* slopes  # of the dual there
    double* change  # of the prices since the last pass


cdef struct Proposal:
    double gain  # in the bound, that the proposed prices promise
    double accuracy  # how much more the best prices might gain
    bint is_held_back  # by the trust region


cdef inline void add_curvature(
    Search* search, Py_ssize_t i, const Direction* direction
) noexcept nogil:
    """Of each pair of rows, only one order; set_curvature() adds the other."""
    cdef TermList terms = search.rows.of_item[i]
    cdef const Term* term = terms.first
    cdef const Term* other
    cdef double* matrix = search.curvature if direction.step > 0 else search.smooth_curvature
    cdef double* row
    cdef double part
    if direction.step == INFINITY:
        return
    while term < terms.end:
        part = part_of(&direction.use, term)
        row = matrix + term.row * search.rows.count
        row[term.row] += 0.5 * part * part
        other = terms.first
        while other < term:
            row[other.row] += part * part_of(&direction.use, other)
            other += 1
        term += 1


cdef inline void set_curvature(Search* search) noexcept nogil:
    cdef int j, k, count = search.rows.count
    cdef double* curvature = search.curvature
    cdef double* smooth = search.smooth_curvature
    cdef Py_ssize_t i
    for j in range(count * count):
        curvature[j] = smooth[j] = 0
    for i in range(search.size):
        add_curvature(search, i, &search.menus[i].response.level)
        add_curvature(search, i, &search.menus[i].response.quantity)
    for j in range(count):
        for k in range(j + 1):
            smooth[j * count + k] += smooth[k * count + j]
            smooth[k * count + j] = smooth[j * count + k]
            curvature[j * count + k] += curvature[k * count + j] + smooth[j * count + k]


cdef inline void factorise_curvature(Search* search, const double* parted) noexcept nogil:
    """Set `factor`, from the lower triangle. A row whose `parted` is 0 is taken on its own."""
    cdef double* least = spare_vector(search, 5)
    cdef int j, k, held = search.held
    cdef const RowState* row
    cdef double own
    for j in range(held):
        for k in range(j + 1):
            search.factor[j * held + k] = search.curvature[j * search.rows.count + k]
            if k < j and (parted[j] == 0 or parted[k] == 0):
                search.factor[j * held + k] = 0
        # Where the items do not respond, or two rows are alike, a step must still be finite.
        row, own = search.states + j, search.factor[j * held + j]
        least[j] = 0.01 * fabs(row.excess) + (1e-6 if own > 0 else 0.01) * row.size
        least[j] = max(least[j] / (search.prices[j] + row.typical), 1e-6 * own, 1e-290)
    factorise(search.factor, held, least)


cdef inline double reach_of(const Direction* direction, Prices scales) noexcept nogil:
    """The share of their scales by which the prices may move before a menu has run out."""
    if not 0 < direction.step < INFINITY:
        return INFINITY
    return REACH_OF_A_MENU * direction.step / (size_in_money(direction.use, scales) + 1e-300)


cdef inline double threshold_of(const Menu* menu, Prices scales) noexcept nogil:
    """Until some price has moved by this share of its scale, the item stays at its best choice."""
    cdef const Choice* best = &menu.choices[0]
    cdef double least = min(
        reach_of(&menu.response.level, scales), reach_of(&menu.response.quantity, scales)
    )
    cdef double loss, size
    cdef Use change
    cdef int k
    for k in range(1, menu.count):
        change = difference(menu.choices[k].use, best.use)
        loss = menu.choices[k].cost - best.cost + worth(change, menu.prices)
        size = size_in_money(change, scales)
        if loss < least * size:
            least = loss / size
    return least


cdef inline void set_thresholds(Master* master) noexcept nogil:
    cdef Search* search = master.search
    cdef const Term* term
    cdef Prices scales
    cdef Py_ssize_t i
    for i in range(search.size):
        if search.chooser.leader[i] != i:
            search.thresholds[i] = INFINITY
        elif search.chooser.next_member[i] >= 0:
            search.thresholds[i] = 0
        else:
            scales = no_use()
            term = search.rows.of_item[i].first
            while term < search.rows.of_item[i].end:
                scales = moved(
                    scales, master.scales[term.row], use_of_one(term.measure, fabs(term.weight))
                )
                term += 1
            search.thresholds[i] = threshold_of(search.menus + i, scales)


cdef inline double respond(const Direction* direction, Prices change, Use* use) noexcept nogil:
    """Add the part of an item's move in whole steps beyond its menu, and return what that saves."""
    cdef double push = worth(direction.use, change)
    cdef double beyond = fabs(push) - REACH_OF_A_MENU * direction.step
    if not (beyond > 0 and direction.step > 0):
        return 0
    use[0] = moved(use[0], -copysign(beyond, push), direction.use)
    return 0.5 * beyond * beyond


cdef inline double let_group_move(Master* master, Py_ssize_t leader) noexcept nogil:
    """Add its move at the trial prices to the slopes, and return what that saves it."""
    cdef const Search* search = master.search
    cdef int k, cheapest = 0, count = search.menus[leader].count
    cdef double costs[MENU_SIZE]
    cdef double saving, rounding = 0
    cdef const Menu* menu
    cdef Prices prices
    cdef Use use
    cdef Py_ssize_t i = leader
    for k in range(count):
        costs[k] = 0
    while i >= 0:
        menu, prices = search.menus + i, prices_for(&search.rows, i, master.trial)
        for k in range(count):
            costs[k] += priced_cost(menu.choices + k, prices)
        rounding += LEAST_SAVING * (
            fabs(menu.choices[0].cost) + size_in_money(menu.choices[0].use, prices)
        )
        i = search.chooser.next_member[i]
    costs[0] -= rounding
    for k in range(1, count):
        if costs[k] < costs[cheapest]:
            cheapest = k
    saving = costs[0] - costs[cheapest]

    i = leader
    while i >= 0:
        menu, prices = search.menus + i, prices_for(&search.rows, i, master.change)
        use = difference(menu.choices[cheapest].use, menu.choices[0].use)
        saving += respond(&menu.response.level, prices, &use)
        saving += respond(&menu.response.quantity, prices, &use)
        add_use(&search.rows, i, use, master.slopes)
        i = search.chooser.next_member[i]
    return saving


cdef inline double evaluate(Master* master) noexcept nogil:
    """Set the slopes at the trial prices, and return the dual's gain since the last pass."""
    cdef Search* search = master.search
    cdef double fall, gain = 0, furthest = 0
    cdef Py_ssize_t i, moving = 0
    cdef int j
    for j in range(search.held):
        master.change[j] = master.trial[j] - search.prices[j]
        furthest = max(furthest, fabs(master.change[j]) / master.scales[j])
    for j in range(search.held):
        fall = dot(search.smooth_curvature + j * search.rows.count, master.change, search.held)
        master.slopes[j] = master.excess[j] - fall
        gain += master.change[j] * (master.excess[j] - 0.5 * fall)
    for i in range(search.size):
        if search.thresholds[i] < furthest:
            gain -= let_group_move(master, i)
            moving += 1
    search.effort += (moving + search.size // 32) // ITEMS_IN_AN_EFFORT
    solve_lower(search.factor, search.held, master.slopes)
    return gain


cdef inline double lowest_price(const Master* master, int j) noexcept nogil:
    """A trust region, around the prices of the last pass and of the best bound.

    It is measured from below 0, so that a price can get to 0 and away again.
    """
    cdef const Search* search = master.search
    cdef double typical = search.states[j].typical
    cdef double price = min(search.prices[j], search.bound_prices[j])
    return max((price + typical) / search.reach - typical, 0.0)


cdef inline double highest_price(const Master* master, int j) noexcept nogil:
    cdef const Search* search = master.search
    cdef double typical = search.states[j].typical
    cdef double price = max(search.prices[j], search.bound_prices[j])
    return min((price + typical) * search.reach - typical, HIGHEST_PRICE)


cdef inline void build_walls(Master* master) noexcept nogil:
    """Those of row j are the faces 2 j and 2 j + 1."""
    cdef Search* search = master.search
    cdef double* normal = master.slopes
    cdef int j, k
    clear(&search.bundle, search.held)
    for j in range(search.held):
        for k in range(search.held):
            normal[k] = k == j
        solve_lower(search.factor, search.held, normal)
        add_wall(&search.bundle, normal, search.prices[j] - lowest_price(master, j))
        for k in range(search.held):
            normal[k] = -normal[k]
        add_wall(&search.bundle, normal, highest_price(master, j) - search.prices[j])


cdef inline bint take_step(Master* master) noexcept nogil:
    """Set the trial prices, from the proposed ones. Return whether any has moved."""
    cdef Search* search = master.search
    cdef const Bundle* bundle = &search.bundle
    cdef double price, lowest, highest
    cdef bint has_moved = False
    cdef int j
    for j in range(search.held):
        lowest, highest = lowest_price(master, j), highest_price(master, j)
        price = search.proposed[j] + dot(bundle.faces[2 * j].normal, bundle.step, search.held)
        if bundle.faces[2 * j].is_active or not price > lowest:
            price = lowest
        elif bundle.faces[2 * j + 1].is_active or price > highest:
            price = highest
        has_moved |= price != search.proposed[j] and price != master.trial[j]
        master.trial[j] = price
    return has_moved


cdef inline bint is_level(const Master* master) noexcept nogil:
    """Whether the mixture of policies behind the step misses each aim by well under its margin."""
    cdef const Search* search = master.search
    cdef const Bundle* bundle = &search.bundle
    cdef double excess
    cdef int j
    for j in range(search.held):
        excess = bundle.stiffness * dot(search.factor + j * search.held, bundle.step, j + 1)
        if fabs(excess) > 0.25 * search.states[j].margin:
            return False
    return True


cdef inline Proposal climb(Master* master, double accuracy, double large_gain) noexcept nogil:
    """Move the proposed prices up the dual. After a large gain, they need not be precise."""
    cdef Search* search = master.search
    cdef Bundle* bundle = &search.bundle
    cdef int j, trial, held = search.held
    cdef double gained, promised, height, value = evaluate(master)
    cdef Py_ssize_t last_effort = search.effort + EFFORT_A_ROW * held + EFFORT_AN_ITEM * search.size
    add_plane(bundle, master.slopes, 0)
    for j in range(held):  # rows with room to spare, which the step would find one at a time
        if search.prices[j] == 0 and master.excess[j] < 0:
            activate(bundle, 2 * j, 0)
    for trial in range(TRIALS_A_ROW * (held + 1)):
        search.effort += find_step(bundle) // OPERATIONS_IN_AN_EFFORT
        promised = bundle.rise
        if trial > 0 and value > large_gain and promised < 1e-3 * value:
            break
        if trial > 0 and promised <= accuracy and (trial > TRIALS_TO_LEVEL or is_level(master)):
            break
        if trial > 0 and search.effort > last_effort:
            break
        if not take_step(master):
            break
        gained = evaluate(master) - value
        if gained > 0:
            value += gained
            copy_prices(search, search.proposed, master.trial)
            move_centre(bundle, gained)
            add_plane(bundle, master.slopes, 0)
        else:
            height = gained - dot(master.slopes, bundle.step, held)
            add_plane(bundle, master.slopes, height)
        # With the right stiffness a step gains half of what the planes promise.
        if promised > 0:
            bundle.stiffness *= min(max(2 * (1 - gained / promised), 0.1), 2.0)
            bundle.stiffness = min(max(bundle.stiffness, LEAST_STIFFNESS), 1.0)
    return Proposal(value, max(bundle.rise, 0.0), False)


cdef inline void set_margins(Search* search) noexcept nogil:
    """Aim a little inside each row, so that choices which move smoothly end up fitting it."""
    cdef double share = search.tolerance
    if share < 1e-11 or (is_precise(&search.chooser) and has_steps(&search.chooser)):
        share = 1e-13  # which shows as no gap at all
    cdef double margin, money = 0.125 * share * search.cost / search.held
    cdef RowState* row
    cdef int j
    for j in range(search.held):
        row = search.states + j
        margin = min(money / (search.prices[j] + row.typical), 0.5 * share * row.size)
        margin = search.caution * margin + (search.caution - 1) * 0.25 * rounding_of(row)
        row.margin = min(margin, 5e-4 * row.size)


cdef inline Proposal propose(Search* search) noexcept nogil:
    """Solve the master problem after a pass, and leave its prices in `search.proposed`."""
    cdef Master master
    cdef RowState* row
    cdef int j
    master.search = search
    master.excess, master.scales = spare_vector(search, 0), spare_vector(search, 1)
    master.trial, master.slopes = spare_vector(search, 2), spare_vector(search, 3)
    master.change = spare_vector(search, 4)
    set_margins(search)
    for j in range(search.rows.count):
        row = search.states + j
        master.trial[j] = search.proposed[j] = search.prices[j]
        master.change[j] = master.scales[j] = master.slopes[j] = 0
        if j < search.held:
            master.excess[j] = row.excess + row.margin
            master.scales[j] = search.prices[j] + row.typical
            # Mixed with the others, the large slope of an idle row would drown theirs in rounding.
            master.slopes[j] = search.prices[j] > 0 or master.excess[j] >= 0
    set_curvature(search)
    factorise_curvature(search, master.slopes)
    set_thresholds(&master)
    build_walls(&master)
    # In a large model the prices must be good to a few items' moves, which the rounding can undo.
    cdef double accuracy = search.cost * min(0.02 * search.tolerance, 1e-3 / search.size)
    cdef Proposal proposal = climb(&master, accuracy, 10 * search.tolerance * search.cost)
    for j in range(search.held):
        proposal.is_held_back |= search.proposed[j] >= highest_price(&master, j) or (
            0 < search.proposed[j] <= lowest_price(&master, j)
        )
    return proposal
