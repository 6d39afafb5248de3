"""All that the search on the price may ask of the items, whatever their kind.

Items whose choices depend on each other form a group. Most groups are a single item.
"""

from libc.math cimport INFINITY, fabs, floor, rint, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcmp

from ..fields cimport (
    ANNUAL_DEMAND, HOLDING_COST, ITEM_FIELDS, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MIN_FILL_RATE,
    REVIEW_PERIOD, UNIT_COST,
)
from ..maths.normal cimport Normal, normal_at
from ..maths.roots cimport RootFinder, brent
from ..watch cimport Watch, must_stop
from .catalogue cimport Catalogue, fill_weight, floor_for_zero, given, is_counted, is_exact
from .choice cimport Choice, Choices, Cut, Interval, Limits, Prices, Response, guess_of, no_cut
from .exact.kind cimport Request, bytes_to_keep, choice_above, choose_exact, keep_exact, list_exact
from .paper.choose cimport best_choice
from .paper.coefficients cimport (
    LEAST_QUANTITY, Coefficients, assess_at, coefficients, single_minimum_limit, within,
)
from .paper.family cimport Family, choose_together, is_family_convex
from .paper.packs cimport move_to_best
from .paper.prepare cimport is_tied
from .paper.response cimport paper_response
from .rules cimport pack_of

cdef extern from *:
    # A smooth choice moves about as fast as the price, in proportion. Far faster means a jump.
    const double JUMP_ELASTICITY "100.0"
    const double LEVEL_NOISE "1e-9"
    const double EXACT_NOISE "1e-4"  # an exact item's choice is found by its cost, which is flat

cdef enum:
    EFFORT_OF_A_PAPER_ITEM = 30


cdef struct Chooser:
    const Catalogue* items
    RootFinder find
    bint has_target
    bint on_target  # the search is on the target's price, not on the budget's
    bint warm  # start each choice from the item's last, if its Q is above 0
    double precision  # a choice may be missed that would save this share of its item's cost
    char* kept  # what each item keeps between its choices, from keep(); or NULL
    Choice* last
    Normal* known  # at the last choice of an item in packs
    Limits* limits  # each item's, in the present branch
    int32_t* leader  # the first member of each item's group
    int32_t* next_member  # -1 after the last


cdef inline double use_of(const Chooser* chooser, const Choice* choice) noexcept nogil:
    """Of the constraint that is searched."""
    return choice.shortfall if chooser.on_target else choice.usage


cdef inline bint is_precise(const Chooser* chooser) noexcept nogil:
    """Whether choices are smooth to the last digits, so that a price can meet a limit exactly."""
    return not chooser.items.has_exact


cdef inline bint is_proven(const Chooser* chooser) noexcept nogil:
    """Whether a choice's figures are exact and it is known to be the best, but for its slack."""
    return not chooser.items.form.lost


cdef inline double total_weight(const Catalogue* items) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(items.size):
        total += fill_weight(items, i)
    return total


cdef inline double cost_of_caution(const Catalogue* items, double budget_price) noexcept nogil:
    """About what it costs to halve every item's shortfall."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(items.size):
        total += (given(items, HOLDING_COST, i) + budget_price * given(items, UNIT_COST, i)) * (
            items.spread[i] + given(items, ANNUAL_DEMAND, i) * given(items, REVIEW_PERIOD, i)
        )
    return 0.3 * total


cdef inline void form_groups(Chooser* chooser) noexcept nogil:
    cdef const Catalogue* items = chooser.items
    cdef Py_ssize_t i
    for i in range(items.size):
        chooser.leader[i] = items.parent[i] if items.has_ties and is_tied(items, i) else i
        chooser.next_member[i] = -1
    for i in range(items.size if items.has_ties else 0):
        if chooser.leader[i] != i:
            chooser.next_member[i] = chooser.next_member[chooser.leader[i]]
            chooser.next_member[chooser.leader[i]] = i


cdef inline bint is_alone(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    return chooser.leader[i] == i and chooser.next_member[i] < 0


cdef inline void reset_limits(Chooser* chooser) noexcept nogil:
    cdef Coefficients item
    cdef Py_ssize_t i
    for i in range(chooser.items.size):
        item = coefficients(chooser.items, i)
        chooser.limits[i] = Limits(Interval(item.least, item.most), Interval(item.floor, INFINITY))


cdef inline void start_afresh(Chooser* chooser) noexcept nogil:
    """Put every item at its own limits, and forget its last choice."""
    cdef Py_ssize_t i
    reset_limits(chooser)
    for i in range(chooser.items.size):
        chooser.last[i] = guess_of(0, 0)
        chooser.known[i].density = 0


cdef inline Choice assessed(
    const Chooser* chooser, Py_ssize_t i, double level, double quantity
) noexcept nogil:
    if is_exact(chooser.items, i):
        return choice_above(chooser.items, i, level, quantity)
    cdef Coefficients item = coefficients(chooser.items, i)
    cdef Normal at = normal_at(level)
    cdef Choice choice = assess_at(&item, level, quantity, &at)
    if chooser.has_target and quantity > 0:
        choice.shortfall = fill_weight(chooser.items, i) * chooser.items.spread[i] * (
            at.loss / quantity
        )
    return choice


cdef inline Family family_of(
    const Chooser* chooser, Py_ssize_t leader, Prices prices, Choice* choices, Watch* watch
) noexcept nogil:
    return Family(
        chooser.items, chooser.limits, chooser.next_member, leader, prices.budget, prices.target,
        chooser.find, watch, choices, 0,
    )


cdef inline size_t kept_bytes() noexcept nogil:
    """For each item."""
    return bytes_to_keep()


cdef inline void keep(const Catalogue* items, Py_ssize_t i, char* kept) noexcept nogil:
    """Start what the item keeps between its choices. It is valid until the item's fields change."""
    if is_exact(items, i):
        keep_exact(items, i, kept + i * bytes_to_keep())


cdef inline Choice guess_after_change(
    const Catalogue* items, Py_ssize_t i, const double* former, Choice last
) noexcept nogil:
    """From a choice for the `former` fields, which lie one after another.

    An exact item's r keeps its safety factor, and its Q follows the root of the demand.
    """
    cdef double demand = former[ANNUAL_DEMAND * items.size + i]
    cdef double growth = given(items, ANNUAL_DEMAND, i) / demand
    cdef double sd = former[LEAD_TIME_DEMAND_SD * items.size + i]
    cdef double widening = given(items, LEAD_TIME_DEMAND_SD, i) / sd
    if not (is_exact(items, i) and 0.5 < growth < 2 and 0.5 < widening < 2):
        return last
    cdef double review = given(items, REVIEW_PERIOD, i)
    cdef double safety = last.level - former[LEAD_TIME_DEMAND * items.size + i] - demand * review
    cdef double level = given(items, LEAD_TIME_DEMAND, i) + growth * demand * review
    level += widening * safety
    return guess_of(rint(level) if is_counted(items, i) else level, last.quantity * sqrt(growth))


cdef inline bint depends_on_others(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """Whether another item's fields may change this one's costs, as a component's do a parent's."""
    return not is_exact(items, i)


cdef inline bint has_final_costs(const Catalogue* items) noexcept nogil:
    """Whether each choice has the cost that the report will give it, to the last digit."""
    cdef Py_ssize_t i
    for i in range(items.size):
        if not is_exact(items, i):
            return False
    return True


cdef inline Request request_for(const Chooser* chooser, Py_ssize_t i, Prices prices) noexcept nogil:
    cdef char* kept = NULL if chooser.kept == NULL else chooser.kept + i * bytes_to_keep()
    return Request(
        items=chooser.items, item=i, kept=kept, limits=chooser.limits + i, prices=prices,
        precision=chooser.precision, guess=chooser.last + i,
    )


cdef inline void choose(
    const Chooser* chooser, Py_ssize_t leader, Prices prices, Choice* choices, Watch* watch
) noexcept nogil:
    """Set the choices that minimise a group's Lagrangian, or at an infinite price its usage."""
    cdef Coefficients item
    cdef Family family
    cdef double slack = 0
    cdef Request request
    cdef Choice* last = chooser.last
    cdef Py_ssize_t i = leader, effort = 10 * chooser.has_target
    if is_exact(chooser.items, i):
        if not must_stop(watch, 20 + last[i].effort // 10):
            request = request_for(chooser, i, prices)
            last[i] = choose_exact(&request, NULL, NULL)
            choices[i] = last[i]
        return
    while i >= 0:
        if must_stop(watch, 1):
            return
        item = within(chooser.items, i, chooser.limits, prices.target)
        if not (
            chooser.warm and item.pack > 0 and last[i].quantity > 0
            and prices.budget <= single_minimum_limit(&item)
            and move_to_best(&item, prices.budget, last + i, chooser.known + i)
        ):
            chooser.known[i].density = 0
            last[i] = best_choice(&item, prices.budget, chooser.find)
        choices[i] = last[i]
        i = chooser.next_member[i]
    if chooser.next_member[leader] >= 0:
        family = family_of(chooser, leader, prices, choices, watch)
        slack = choose_together(&family)
        effort += family.effort
    i = leader if chooser.has_target else -1
    while i >= 0:  # take the target's price out of the cost again
        choices[i] = assessed(chooser, i, choices[i].level, choices[i].quantity)
        i = chooser.next_member[i]
    choices[leader].slack = slack
    choices[leader].effort = effort


cdef inline Choice choose_with_neighbours(
    const Chooser* chooser, Py_ssize_t i, Prices prices, Choices* neighbours, Response* response
) noexcept nogil:
    """The best choice of an item that is alone; and if `response` is not NULL, what lies around it.

    The neighbours are one whole unit or pack away.
    """
    cdef Request request
    cdef Coefficients item
    cdef Choice best
    if is_exact(chooser.items, i):
        request = request_for(chooser, i, prices)
        best = choose_exact(&request, neighbours, response)
    else:
        item = within(chooser.items, i, chooser.limits, prices.target)
        best = best_choice(&item, prices.budget, chooser.find)
        best = assessed(chooser, i, best.level, best.quantity)
        best.effort = EFFORT_OF_A_PAPER_ITEM
        if response != NULL:
            response[0] = paper_response(
                &item, prices.budget, &best, fill_weight(chooser.items, i) * chooser.items.spread[i]
            )
    chooser.last[i] = best
    return best


cdef inline bint can_list(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    """Whether the item has only so many choices near its best."""
    return (is_counted(chooser.items, i) and is_proven(chooser)) or (
        is_exact(chooser.items, i) and given(chooser.items, ANNUAL_DEMAND, i) == 0
    )


cdef inline bint list_choices(
    const Chooser* chooser, Py_ssize_t i, Prices prices, double level, Choices* choices
) noexcept nogil:
    """Add each choice whose Lagrangian is at most `level`, or return False.

    The item must have made its last choice at these prices.
    """
    cdef Request request = request_for(chooser, i, prices)
    return list_exact(&request, level, choices)


cdef inline Choice between(
    const Chooser* chooser, Py_ssize_t i, const Choice* start, const Choice* end, double share
) noexcept nogil:
    """A choice on the line between two that differ in no whole number. It obeys the rules."""
    return assessed(
        chooser, i, start.level + share * (end.level - start.level),
        start.quantity + share * (end.quantity - start.quantity),
    )


cdef inline bint suits_leader(
    const Chooser* chooser, Py_ssize_t i, const Choice* choice, const Choice* leading
) noexcept nogil:
    """Whether a member may make this choice, when its group's leader makes that one."""
    return choice.level >= floor_for_zero(chooser.items, i, leading.level)


cdef inline bint differ_in_steps(
    const Chooser* chooser, Py_ssize_t i, const Choice* first, const Choice* second
) noexcept nogil:
    """Whether two choices differ in a whole number of packs or units."""
    return (first.quantity != second.quantity and pack_of(chooser.items, i) > 0) or (
        first.level != second.level and is_counted(chooser.items, i)
    )


cdef inline bint fix_steps(Chooser* chooser, Py_ssize_t i, const Choice* choice) noexcept nogil:
    """Hold the item to the whole numbers of a choice, and say whether anything is left free."""
    if pack_of(chooser.items, i) > 0:
        chooser.limits[i].quantity = Interval(choice.quantity, choice.quantity)
    if is_counted(chooser.items, i):
        chooser.limits[i].level = Interval(choice.level, choice.level)
    return not is_counted(chooser.items, i)


cdef inline bint has_steps(const Chooser* chooser) noexcept nogil:
    return chooser.items.has_packs


cdef inline bint is_out_of_reach(
    const Chooser* chooser, Py_ssize_t i, const Choice* choice
) noexcept nogil:
    """Whether a choice's usage is a limit that can only be approached, as Q tends to 0."""
    return 0 < choice.quantity <= LEAST_QUANTITY and coefficients(chooser.items, i).unit_cost > 0


cdef inline bint are_twins(const Chooser* chooser, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Whether two items could swap their choices, and may be limited in Q together."""
    cdef const Catalogue* items = chooser.items
    cdef Coefficients first = coefficients(items, i), second = coefficients(items, j)
    cdef int field
    if not (is_alone(chooser, i) and is_alone(chooser, j)) or (
        memcmp(&first, &second, sizeof(Coefficients))
    ):
        return False
    if not (is_exact(chooser.items, i) or is_exact(chooser.items, j)):
        return not chooser.has_target or (
            fill_weight(items, i) * items.spread[i] == fill_weight(items, j) * items.spread[j]
        )
    for field in range(ITEM_FIELDS):
        if memcmp(items.field[field] + i, items.field[field] + j, sizeof(double)):
            return False
    # Beside a limit on r, a twin's limit on Q might leave no way to meet a fill-rate target.
    return items.distribution[i] == items.distribution[j] and given(items, MIN_FILL_RATE, i) == 0


cdef inline Cut cut_of_item(
    const Chooser* chooser, Py_ssize_t i, const Choice* first, const Choice* second,
    Prices highest, double drift,
) noexcept nogil:
    """With Q fixed the paper's item has a single minimum, so its own jumps are all jumps in Q."""
    cdef double change = fabs(first.quantity - second.quantity)
    cdef double middle = 0.5 * (first.quantity + second.quantity), pack = pack_of(chooser.items, i)
    cdef Cut cut = Cut(-1, False, middle, middle, use_of(chooser, first) - use_of(chooser, second))
    cdef Interval allowed = chooser.limits[i].quantity
    cdef Coefficients item
    if pack == 1 and change <= 1 and is_counted(chooser.items, i) and first.level != second.level:
        # One end of the window has moved. A cut in Q would leave the jump in r, which is larger.
        middle = floor(0.5 * (first.level + second.level))
        cut = Cut(i, True, middle, middle + 1, cut.usage)
    elif change > 0.5 * pack > 0:
        # The middle is a whole or half count; the quarter keeps rounding from moving it.
        middle = floor(middle / pack + 0.25)
        cut.below = max(middle * pack, allowed.least)
        cut.above = min((middle + 1) * pack, allowed.most)
        cut.item = i
    elif is_exact(chooser.items, i):
        drift = max(drift, EXACT_NOISE)
        if change > drift * middle:
            cut.item = i
        elif fabs(first.level - second.level) > (
            0 if is_counted(chooser.items, i) else drift * (middle + chooser.items.spread[i])
        ):
            cut = Cut(i, True, 0.5 * (first.level + second.level), 0, cut.usage)
            cut.below = floor(cut.below) if is_counted(chooser.items, i) else cut.below
            cut.above = cut.below + is_counted(chooser.items, i)
    elif pack == 0 and change > drift * second.quantity:
        item = within(chooser.items, i, chooser.limits, highest.target)
        cut.item = i if highest.budget > single_minimum_limit(&item) else -1
    return cut


cdef inline double spread_of(double first, double second) noexcept nogil:
    return 0 if first == second else fabs(first - second) / max(first, second)


cdef inline Cut cut_between(
    const Chooser* chooser, Py_ssize_t leader, const Choice* first, const Choice* second,
    Prices at_first, Prices at_second,
) noexcept nogil:
    """The cut that removes a group's jump, if it has one, between its choices at two prices."""
    cdef Prices highest = Prices(
        max(at_first.budget, at_second.budget), max(at_first.target, at_second.target)
    )
    cdef double drift = JUMP_ELASTICITY * max(
        spread_of(at_first.budget, at_second.budget), spread_of(at_first.target, at_second.target)
    )
    cdef double middle = 0.5 * (first[leader].level + second[leader].level), usage = 0
    cdef Cut largest = no_cut(), cut
    cdef Family family
    cdef Py_ssize_t i = leader
    while i >= 0:
        cut = cut_of_item(chooser, i, first + i, second + i, highest, drift)
        if cut.item >= 0 and (largest.item < 0 or cut.usage > largest.usage):
            largest = cut
        usage += cut.usage
        i = chooser.next_member[i]
    # A jump of the parent's z moves every Q with it, and no cut of theirs but a pack's removes it.
    if (
        chooser.next_member[leader] >= 0
        and not (largest.item >= 0 and pack_of(chooser.items, largest.item) > 0)
        and fabs(first[leader].level - second[leader].level) > max(drift, LEVEL_NOISE)
    ):
        family = family_of(chooser, leader, highest, NULL, NULL)
        if not is_family_convex(&family):
            return Cut(leader, True, middle, middle, usage)
    return largest


cdef inline bint are_best(
    const Catalogue* items, const double* levels, double price, Watch* watch
) noexcept nogil:
    """Whether levels at which the Lagrangian is stationary are allowed, and its global minimum."""
    cdef Coefficients item
    cdef Py_ssize_t i
    for i in range(items.size if items.has_ties else 0):
        if items.parent[i] >= 0 and levels[i] < floor_for_zero(items, i, levels[items.parent[i]]):
            return False
    for i in range(items.size if price > items.single_minimum_limit else 0):
        item = coefficients(items, i)
        if price > single_minimum_limit(&item) and (
            must_stop(watch, 2)
            or fabs(best_choice(&item, price, brent).level - levels[i]) > LEVEL_NOISE
        ):
            return False
    return True
