# All that the search may ask of the items, whatever their kind.
#
# Items whose choices depend on each other form a group. Most groups are a single item.

from libc.math cimport INFINITY, fabs, floor, rint, sqrt
from libc.string cimport memcmp

from ..fields cimport (
    ANNUAL_DEMAND, HOLDING_COST, ITEM_FIELDS, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MIN_FILL_RATE,
    REVIEW_PERIOD, UNIT_COST,
)
from ..maths.normal cimport Normal, normal_at
from ..maths.roots cimport brent
from ..watch cimport Watch, must_stop
from .catalogue cimport Catalogue, floor_for_zero, given, is_counted, is_exact, stock_unit
from .choice cimport (
    Choice, Choices, Cut, Interval, Limits, Prices, Response, append, difference, guess_of, no_cut,
    size_in_money,
)
from .chooser cimport Chooser, is_proven
from .exact.exact cimport bytes_to_keep, choice_above, choose_exact, list_exact
from .exact.kind cimport Request
from .rules cimport pack_of

cdef extern from *:
    const double LEVEL_NOISE "1e-9"
    const double SHARE_OF_A_JUMP "0.01"  # in a member's Q, below which z has not caused it
    const double EXACT_NOISE "1e-4"  # an exact item's choice is found by its cost, which is flat


cdef enum:
    EFFORT_OF_A_PAPER_ITEM = 10


cdef double cost_of_a_unit(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    """A year, of one more in stock at the item's prices."""
    cdef const Prices* prices = chooser.prices + i
    return given(chooser.items, HOLDING_COST, i) + prices.stock + prices.peak + (
        prices.budget * given(chooser.items, UNIT_COST, i)
    )


cdef double units_of_caution(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """About how much more stock it takes to halve the item's share short."""
    return 0.3 * (
        items.spread[i] + given(items, ANNUAL_DEMAND, i) * given(items, REVIEW_PERIOD, i)
    )


cdef void form_groups(Chooser* chooser) noexcept nogil:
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


cdef void reset_limits(Chooser* chooser) noexcept nogil:
    cdef Coefficients item
    cdef Py_ssize_t i
    for i in range(chooser.items.size):
        item = coefficients(chooser.items, i)
        chooser.limits[i] = Limits(Interval(item.least, item.most), Interval(item.floor, INFINITY))


cdef inline Choice paper_choice(
    const Catalogue* items, Py_ssize_t i, double z, double quantity, const Normal* at
) noexcept nogil:
    """With its own cost, and all of its use."""
    cdef Coefficients item = coefficients(items, i)
    cdef Choice choice = assess_at(&item, z, quantity, at)
    choice.use.stock = 0.5 * quantity + stock_unit(items, i) * z
    choice.use.peak = quantity + stock_unit(items, i) * z
    if quantity > 0:
        choice.use.short = items.spread[i] * (at.loss / quantity)
    return choice


cdef inline Family family_of(
    const Chooser* chooser, Py_ssize_t leader, Watch* watch
) noexcept nogil:
    return Family(
        items=chooser.items, limits=chooser.limits, next_member=chooser.next_member, parent=leader,
        prices=chooser.prices, price=chooser.prices[leader].budget, find=chooser.find, watch=watch,
        choices=chooser.last, effort=0,
    )


cdef Choice guess_after_change(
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


cdef bint has_final_costs(const Catalogue* items) noexcept nogil:
    """Whether each choice has the cost that the report will give it, to the last digit."""
    cdef Py_ssize_t i
    for i in range(items.size):
        if not is_exact(items, i):
            return False
    return True


cdef inline Request request_for(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    cdef char* kept = NULL if chooser.kept == NULL else chooser.kept + i * bytes_to_keep()
    return Request(
        items=chooser.items, item=i, kept=kept, limits=chooser.limits + i,
        prices=chooser.prices[i], precision=chooser.precision, guess=chooser.last + i,
    )


cdef inline const Normal* normal_of_last(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    if chooser.known[i].density == 0:
        chooser.known[i] = normal_at(chooser.last[i].level)
    return chooser.known + i


cdef inline void choose_alone(
    const Chooser* chooser, Py_ssize_t i, Choices* neighbours, Response* response
) noexcept nogil:
    """One of the paper's items, as if nothing tied it to its family. `response` may be NULL."""
    cdef Coefficients item = within(chooser.items, i, chooser.limits, chooser.prices)
    cdef Trial rival
    cdef double price = chooser.prices[i].budget
    cdef Choice* last = chooser.last + i
    if not (
        item.pack > 0 and last.quantity > 0 and price <= single_minimum_limit(&item)
        and move_to_best(&item, price, last, chooser.known + i, &rival)
    ):
        chooser.known[i].density = rival.quantity = 0
        last[0] = best_choice(&item, price, chooser.find)
    if response == NULL:
        return
    response[0] = paper_response(
        &item, price, last, normal_of_last(chooser, i), chooser.items.spread[i]
    )
    if rival.quantity > 0:
        append(neighbours, paper_choice(chooser.items, i, rival.z, rival.quantity, &rival.at))


cdef Response response_of_member(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    """Of a member of a family that has just chosen. A z that the family holds stays put."""
    cdef Coefficients item = within(chooser.items, i, chooser.limits, chooser.prices)
    return paper_response(
        &item, chooser.prices[i].budget, chooser.last + i, normal_of_last(chooser, i),
        chooser.items.spread[i],
    )


cdef inline void finish_paper_choice(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    cdef Choice* last = chooser.last + i
    if not chooser.has_budget_alone:  # take the other prices out of its cost again
        last[0] = paper_choice(
            chooser.items, i, last.level, last.quantity, normal_of_last(chooser, i)
        )
    last.slack, last.effort = 0, EFFORT_OF_A_PAPER_ITEM


cdef inline void choose_family(
    const Chooser* chooser, Py_ssize_t leader, Watch* watch
) noexcept nogil:
    cdef Family family = family_of(chooser, leader, watch)
    cdef Py_ssize_t i = leader
    while i >= 0:
        if must_stop(watch, 1):
            return
        choose_alone(chooser, i, NULL, NULL)
        i = chooser.next_member[i]
    cdef double slack = choose_together(&family)
    i = leader
    while i >= 0:
        chooser.known[i].density = 0
        finish_paper_choice(chooser, i)
        i = chooser.next_member[i]
    chooser.last[leader].slack = slack
    chooser.last[leader].effort += family.effort


cdef void choose(
    const Chooser* chooser, Py_ssize_t leader, Choices* neighbours, Response* response,
    Watch* watch,
) noexcept nogil:
    """Set `last` to the choices of a group's least Lagrangian; at an infinite price, usage.

    Unless `response` is NULL, also say what lies around the leader's choice. Its neighbours are
    one whole unit or pack away.
    """
    cdef Request request
    if is_exact(chooser.items, leader):
        if not must_stop(watch, 5 + chooser.last[leader].effort // 10):
            request = request_for(chooser, leader)
            chooser.last[leader] = choose_exact(&request, neighbours, response)
    elif chooser.next_member[leader] >= 0:
        choose_family(chooser, leader, watch)
        if response != NULL:
            response[0] = response_of_member(chooser, leader)
    elif not must_stop(watch, 1):
        choose_alone(chooser, leader, neighbours, response)
        finish_paper_choice(chooser, leader)


cdef bint can_list(const Chooser* chooser, Py_ssize_t i) noexcept nogil:
    """Whether the item has only so many choices near its best."""
    return (is_counted(chooser.items, i) and is_proven(chooser)) or (
        is_exact(chooser.items, i) and given(chooser.items, ANNUAL_DEMAND, i) == 0
    )


cdef bint list_choices(
    const Chooser* chooser, Py_ssize_t i, double level, Choices* choices
) noexcept nogil:
    """Add each choice whose Lagrangian is at most `level`, or return False.

    The item must have made its last choice at its present prices.
    """
    cdef Request request = request_for(chooser, i)
    return list_exact(&request, level, choices)


cdef Choice between(
    const Chooser* chooser, Py_ssize_t i, const Choice* start, const Choice* end, double share
) noexcept nogil:
    """A choice on the line between two that differ in no whole number. It obeys the rules."""
    cdef double level = start.level + share * (end.level - start.level)
    cdef double quantity = start.quantity + share * (end.quantity - start.quantity)
    if is_exact(chooser.items, i):
        return choice_above(chooser.items, i, level, quantity)
    cdef Normal at = normal_at(level)
    return paper_choice(chooser.items, i, level, quantity, &at)


cdef bint differ_in_steps(
    const Chooser* chooser, Py_ssize_t i, const Choice* first, const Choice* second
) noexcept nogil:
    """Whether two choices differ in a whole number of packs or units."""
    return (first.quantity != second.quantity and pack_of(chooser.items, i) > 0) or (
        first.level != second.level and is_counted(chooser.items, i)
    )


cdef bint fix_steps(Chooser* chooser, Py_ssize_t i, const Choice* choice) noexcept nogil:
    """Hold the item to the whole numbers of a choice, and say whether anything is left free."""
    if pack_of(chooser.items, i) > 0:
        chooser.limits[i].quantity = Interval(choice.quantity, choice.quantity)
    if is_counted(chooser.items, i):
        chooser.limits[i].level = Interval(choice.level, choice.level)
    return not is_counted(chooser.items, i)


cdef bint is_out_of_reach(
    const Chooser* chooser, Py_ssize_t i, const Choice* choice
) noexcept nogil:
    """Whether a choice's usage is a limit that can only be approached, as Q tends to 0."""
    return 0 < choice.quantity <= LEAST_QUANTITY and coefficients(chooser.items, i).unit_cost > 0


cdef bint are_twins(const Chooser* chooser, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Whether two items of the same weights could swap choices, and be limited in Q together."""
    cdef const Catalogue* items = chooser.items
    cdef Coefficients first = coefficients(items, i), second = coefficients(items, j)
    cdef int field
    if not (is_alone(chooser, i) and is_alone(chooser, j)) or (
        memcmp(&first, &second, sizeof(Coefficients))
    ):
        return False
    if not (is_exact(chooser.items, i) or is_exact(chooser.items, j)):
        return items.spread[i] == items.spread[j]
    for field in range(ITEM_FIELDS):
        if memcmp(items.field[field] + i, items.field[field] + j, sizeof(double)):
            return False
    # Beside a limit on r, a twin's limit on Q might leave no way to meet a fill-rate target.
    return items.distribution[i] == items.distribution[j] and given(items, MIN_FILL_RATE, i) == 0


cdef inline Cut cut_of_item(
    const Chooser* chooser, Py_ssize_t i, const Choice* first, const Choice* second, double drift
) noexcept nogil:
    """With Q fixed the paper's item has a single minimum, so its own jumps are all jumps in Q."""
    cdef double change = fabs(first.quantity - second.quantity)
    cdef double middle = 0.5 * (first.quantity + second.quantity), pack = pack_of(chooser.items, i)
    cdef Cut cut = Cut(-1, False, middle, middle)
    cdef Interval allowed = chooser.limits[i].quantity
    cdef Coefficients item
    if pack == 1 and change <= 1 and is_counted(chooser.items, i) and first.level != second.level:
        # One end of the window has moved. A cut in Q would leave the jump in r, which is larger.
        middle = floor(0.5 * (first.level + second.level))
        cut = Cut(i, True, middle, middle + 1)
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
            cut = Cut(i, True, 0.5 * (first.level + second.level), 0)
            cut.below = floor(cut.below) if is_counted(chooser.items, i) else cut.below
            cut.above = cut.below + is_counted(chooser.items, i)
    elif pack == 0 and change > drift * second.quantity:
        item = within(chooser.items, i, chooser.limits, chooser.prices)
        cut.item = i if chooser.prices[i].budget > single_minimum_limit(&item) else -1
    return cut


cdef Cut cut_between(
    const Chooser* chooser, Py_ssize_t leader, const Choices* lists, Py_ssize_t first,
    Py_ssize_t second, double drift,
) noexcept nogil:
    """The cut that removes a group's jump, if it has one, between two places in its lists.

    A smooth choice may have moved by `drift`, in proportion.
    """
    cdef double size, largest_size = -1
    cdef const Choice* each
    cdef Cut largest = no_cut(), cut
    cdef Py_ssize_t i = leader
    while i >= 0:
        each = lists[i].each
        cut = cut_of_item(chooser, i, each + first, each + second, drift)
        size = size_in_money(difference(each[first].use, each[second].use), chooser.prices[i])
        if cut.item >= 0 and size > largest_size:
            largest, largest_size = cut, size
        i = chooser.next_member[i]
    if chooser.next_member[leader] < 0:
        return largest
    if largest.item >= 0 and pack_of(chooser.items, largest.item) > 0:
        return largest
    # A jump of the parent's z moves every Q with it, and no cut of theirs but a pack's removes it.
    cdef Family family = family_of(chooser, leader, NULL)
    each = lists[leader].each
    cdef double jump = fabs(each[first].level - each[second].level)
    cdef double middle = 0.5 * (each[first].level + each[second].level)
    if largest.item >= 0 and not largest.of_level:
        each = lists[largest.item].each
        size = fabs(each[first].quantity - each[second].quantity) / largest.below
        drift = max(drift, SHARE_OF_A_JUMP * size)
    if jump > max(drift, LEVEL_NOISE) and not is_family_convex(&family):
        return Cut(leader, True, middle, middle)
    return largest


cdef bint are_best(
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
