"""Compare the policies on either side of the budget, and make a good one from the two."""

from libc.math cimport fabs

from .item cimport Choice, Item, assess, single_minimum_limit
from .roots cimport Bracket, brent
from .sweep cimport Policy, keep_best, node_item

# A smooth Q moves about as fast as the price, in proportion. Far faster means a jump.
cdef const double JUMP_ELASTICITY = 100


cdef inline bint jumps(const Search* search, Py_ssize_t i) noexcept nogil:
    cdef double under = search.under.choices[i].quantity
    cdef double change = fabs(search.over.choices[i].quantity - under)
    if change == 0:
        return False
    cdef Item item = node_item(search, i)
    if item.pack > 0:
        return change > 0.5 * item.pack
    return search.under.price > single_minimum_limit(&item) and (
        change / under > JUMP_ELASTICITY * (1 - search.over.price / search.under.price)
    )


cdef inline double extra_usage(const Search* search, Py_ssize_t i) noexcept nogil:
    return search.over.choices[i].usage - search.under.choices[i].usage


cdef Py_ssize_t largest_jump(const Search* search) noexcept nogil:
    """The item whose Q jumps between the two sides and moves the most budget; -1 if none."""
    cdef Py_ssize_t i, largest = -1
    for i in range(search.table.size):
        if (largest < 0 or extra_usage(search, i) > extra_usage(search, largest)) and (
            jumps(search, i)
        ):
            largest = i
    return largest


cdef struct Segment:
    # The line between two choices of one item. The rules are convex, so all of it obeys them.
    Item item
    Choice start, end
    double allowed_usage
    Choice furthest  # the last point found that fits


cdef double usage_beyond(double share, void* context) noexcept nogil:
    cdef Segment* line = <Segment*>context
    cdef Choice choice = assess(
        &line.item,
        line.start.z + share * (line.end.z - line.start.z),
        line.start.quantity + share * (line.end.quantity - line.start.quantity),
    )
    if choice.usage <= line.allowed_usage:
        line.furthest = choice
    return choice.usage - line.allowed_usage


cdef Choice part_way(const Search* search, Py_ssize_t i, double room) noexcept nogil:
    """Move item i towards its choice on the far side until it has taken up `room`."""
    cdef Choice start = search.under.choices[i], end = search.over.choices[i]
    cdef Segment line
    line.item = node_item(search, i)
    line.start = line.furthest = start
    line.end = end
    line.allowed_usage = start.usage + room
    brent(usage_beyond, &line, Bracket(1, end.usage - line.allowed_usage, 0, -room), 1e-16)
    return line.furthest


cdef inline void switch(Policy* policy, Py_ssize_t i, Choice choice) noexcept nogil:
    if choice.cost < policy.choices[i].cost:
        policy.cost += choice.cost - policy.choices[i].cost
        policy.excess += choice.usage - policy.choices[i].usage
        policy.choices[i] = choice


cdef void blend(Search* search, bint exact) noexcept nogil:
    """Start from the side that fits, and spend what it leaves on choices from the other side."""
    cdef Policy* policy = &search.spare
    cdef Choice* choices = policy.choices
    cdef Py_ssize_t i, divisible = -1
    policy[0] = search.under
    policy.choices = choices
    policy.excess += policy.rounding  # which may be far larger here than at the far end
    for i in range(search.table.size):
        choices[i] = search.under.choices[i]
        if search.follow_parents and (
            search.table.parent[i] < 0 or search.over.choices[i].z < choices[i].z
        ):
            continue  # the move might take a component's reorder point below zero
        if policy.excess + extra_usage(search, i) <= 0:
            switch(policy, i, search.over.choices[i])
        elif (divisible < 0 or extra_usage(search, i) > extra_usage(search, divisible)) and not (
            node_item(search, i).pack > 0 and jumps(search, i)
        ):
            divisible = i
    if divisible >= 0 and policy.excess < 0:
        switch(policy, divisible, part_way(search, divisible, -policy.excess))
    keep_best(search, policy, exact)
