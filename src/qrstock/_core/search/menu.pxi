# An item's menu: its best choice at some prices, and the few others that it might take instead.
#
# The members of a group choose together, so the same place in each of their menus is one choice.

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcmp

from ..items.choice cimport (
    MOST_NEIGHBOURS, Choice, Choices, Limits, Response, Use, are_equal, contains, difference,
    size_in_money, worth,
)
from ..items.chooser cimport Chooser
from ..items.items cimport choose, response_of_member
from ..watch cimport Watch
from .menu cimport MOST_EARLIER, Menu


cdef inline bint is_current(
    const Menu* menus, const Chooser* chooser, Py_ssize_t i, bint needs_response
) noexcept nogil:
    """Whether a group would choose just the same again."""
    cdef const Menu* menu = menus + i
    if menu.count == 0 or (needs_response and not menu.has_response):
        return False
    if menu.precision > chooser.precision and menu.choices[0].slack > 0:
        return False
    while i >= 0:
        if not are_equal(menus[i].prices, chooser.prices[i]):
            return False
        if memcmp(&menus[i].limits, chooser.limits + i, sizeof(Limits)):
            return False
        i = chooser.next_member[i]
    return True


cdef inline bint is_among(const Choice* choice, const Choices* others) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(others.count):
        if others.each[k].level == choice.level and others.each[k].quantity == choice.quantity:
            return True
    return False


cdef inline bint is_worth_keeping(
    const Menu* menus, const Chooser* chooser, Py_ssize_t i, int k, const Choices* neighbours
) noexcept nogil:
    """Whether an earlier choice is still allowed, and is not on the new menu in any case."""
    cdef const Choice* choice
    cdef bint is_new = False
    while i >= 0:
        choice = menus[i].choices + k
        if is_among(choice, neighbours) or not (
            contains(chooser.limits[i].level, choice.level)
            and contains(chooser.limits[i].quantity, choice.quantity)
        ):
            return False
        is_new |= choice.level != chooser.last[i].level
        is_new |= choice.quantity != chooser.last[i].quantity
        i = chooser.next_member[i]
    return is_new


cdef inline double remoteness_of(
    const Menu* menus, const Chooser* chooser, Py_ssize_t i, int k
) noexcept nogil:
    """How little an earlier choice has to say beside the new best.

    Its loss over the size of its move is how far the prices are from a tie. A large move counts
    for somewhat more than that, so that the other side of a jump stays on the menu.
    """
    cdef double size = 0, loss = 0
    cdef Use change
    while i >= 0:
        change = difference(menus[i].choices[k].use, chooser.last[i].use)
        size += size_in_money(change, chooser.prices[i]) + size_in_money(change, menus[i].prices)
        loss += menus[i].choices[k].cost - chooser.last[i].cost + worth(change, chooser.prices[i])
        i = chooser.next_member[i]
    return loss / (size * sqrt(size) + 1e-300)


cdef inline int pick_earlier(
    const Menu* menus, const Chooser* chooser, Py_ssize_t leader, const Choices* neighbours,
    int* places,
) noexcept nogil:
    """Write the places of the choices to keep, and return how many."""
    cdef double remoteness, most = -INFINITY
    cdef int k, count = 0, remotest = 0
    for k in range(1 + menus[leader].earlier if menus[leader].count > 0 else 0):
        if is_worth_keeping(menus, chooser, leader, k, neighbours):
            places[count] = k
            count += 1
    if count <= MOST_EARLIER:
        return count
    for k in range(count):
        remoteness = remoteness_of(menus, chooser, leader, places[k])
        if remoteness > most:
            most, remotest = remoteness, k
    places[remotest] = places[MOST_EARLIER]
    return MOST_EARLIER


cdef inline void renew_menu(
    Menu* menus, const Chooser* chooser, Py_ssize_t leader, bint needs_response, Watch* watch
) noexcept nogil:
    """Let a group choose at its present prices."""
    cdef Choice found[MOST_NEIGHBOURS]
    cdef Choice kept[MOST_EARLIER]
    cdef int places[MOST_EARLIER + 1]
    cdef Choices neighbours = Choices(&found[0], 0, MOST_NEIGHBOURS)
    cdef Response response
    cdef Menu* menu
    choose(chooser, leader, &neighbours, &response if needs_response else NULL, watch)
    if watch.stopped:
        return
    cdef int k, earlier = pick_earlier(menus, chooser, leader, &neighbours, places)
    cdef Py_ssize_t i = leader
    while i >= 0:
        menu = menus + i
        for k in range(earlier):
            kept[k] = menu.choices[places[k]]
        menu.choices[0] = chooser.last[i]
        for k in range(earlier):
            menu.choices[1 + k] = kept[k]
        for k in range(neighbours.count):
            menu.choices[1 + earlier + k] = found[k]
        menu.count, menu.earlier = 1 + earlier + neighbours.count, earlier
        menu.has_response = needs_response
        if needs_response:
            menu.response = response if i == leader else response_of_member(chooser, i)
        menu.prices, menu.limits = chooser.prices[i], chooser.limits[i]
        menu.precision = chooser.precision
        i = chooser.next_member[i]
