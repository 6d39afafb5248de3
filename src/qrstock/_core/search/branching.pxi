# Best-first branch and bound across a duality gap (Land and Doig, 1960).
#
# Where a choice jumps at the prices that would meet the rows, the items name a cut between its two
# ends, and each side of the cut is searched on its own.

from libc.math cimport INFINITY, fabs, isnan
from libc.stdlib cimport free, malloc

from ..heap cimport Entry, Heap, least_key, pop, push
from ..items.choice cimport Cut, Interval, Limits
from ..items.chooser cimport has_steps, is_precise, is_proven
from ..items.items cimport are_twins, fix_steps, have_same_weights, reset_limits

cdef extern from *:
    const double STEPPED_GAP "1e-8"
    const double CATALOGUE_GAP "9e-7"  # for more than a few items, with exact ones among them
    const double APPROXIMATE_GAP "1e-3"  # well within the error of the items' own figures
    const double ACCEPTABLE_GAP "1e-4"  # as integer programming solvers have it


cdef enum:
    MOST_EFFORT = 20_000_000  # a few seconds; some nodes are far dearer than others
    MOST_NODES = 4000
    EFFORT_OF_A_BRANCH = 40  # for each item


cdef struct Node:
    Py_ssize_t parent  # -1 for the root
    bint upper  # which side of the parent's cut this is
    double bound
    Cut cut


cdef struct Tree:
    Node* nodes
    double* prices  # of each one's bound
    Py_ssize_t count
    Heap open  # the nodes that are yet to be cut, by their bounds


cdef inline bint can_swap(const Search* search, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return have_same_weights(&search.rows, i, j) and are_twins(&search.chooser, i, j)


cdef inline void enter(Search* search, const Tree* tree, const Node* node) noexcept nogil:
    """Set the node's limits. Identical items are taken in falling order, not in every one."""
    cdef Limits* limits = search.chooser.limits
    cdef const Cut* cut
    cdef Interval* allowed
    cdef Py_ssize_t i
    reset_limits(&search.chooser)
    while node.parent >= 0:
        cut = &tree.nodes[node.parent].cut
        for i in range(0 if node.upper else cut.item, cut.item + 1 if node.upper else search.size):
            if i == cut.item or (not cut.of_level and can_swap(search, i, cut.item)):
                allowed = &limits[i].level if cut.of_level else &limits[i].quantity
                if node.upper:
                    allowed.least = max(allowed.least, cut.above)
                else:
                    allowed.most = min(allowed.most, cut.below)
        node = tree.nodes + node.parent


cdef inline Py_ssize_t node_limit(const Search* search, bint acceptable) noexcept nogil:
    """Small models are solved to the end. Large ones stop early once the gap is acceptable."""
    cdef double size = search.size
    if not is_precise(&search.chooser):  # the effort is the usual limit
        return MOST_NODES
    if not acceptable:
        return <Py_ssize_t>min(max(100_000 / size, 5.0), 40_000.0)
    cdef double most = 40_000 if has_steps(&search.chooser) else 1000
    return <Py_ssize_t>min(640_000 / (size * size), most)


cdef inline bint is_spent(const Search* search, const Tree* tree, Py_ssize_t effort) noexcept nogil:
    """Whether to stop short of a proof, after so much effort on branching.

    A small gap is soon accepted, unless the user has asked for a smaller one.
    """
    cdef double bound = least_key(&tree.open), share = 0.4
    cdef bint is_default = isnan(search.asked_tolerance)
    cdef bint acceptable = is_default and is_closed(search, bound, ACCEPTABLE_GAP)
    if search.best_cost == INFINITY:  # there may be no policy to find
        share = 0.02
    elif acceptable:
        share = 0.02 if is_closed(search, bound, 10 * search.tolerance) else 0.1
    # A branch takes a pass or two, so in a large model even the first would be too dear.
    effort += EFFORT_OF_A_BRANCH * search.size
    return effort > share * MOST_EFFORT or tree.count + 2 > node_limit(search, acceptable)


cdef inline void add_node(
    Search* search, Tree* tree, Py_ssize_t parent, bint upper
) noexcept nogil:
    """Search one side of the parent's cut."""
    cdef Node* node = tree.nodes + tree.count
    node.parent, node.upper = parent, upper
    enter(search, tree, node)
    copy_prices(search, search.proposed, tree.prices + parent * search.rows.count)
    search.bound = -INFINITY
    node.cut = relax(search, THE_PARENT_BRANCH)
    node.bound = max(search.bound, tree.nodes[parent].bound)
    copy_prices(search, tree.prices + tree.count * search.rows.count, search.bound_prices)
    tree.count += 1


cdef inline bint branch(Search* search, Cut cut) noexcept nogil:
    """Go on from the root, until the bound proves the best policy or the effort is spent."""
    cdef Py_ssize_t parent, effort = search.effort
    cdef Py_ssize_t most_nodes = max(node_limit(search, True), node_limit(search, False))
    cdef double least_bound = INFINITY  # of the leaves
    cdef const Node* node
    cdef Tree tree
    cdef int upper
    tree.nodes = <Node*>malloc(
        most_nodes * (sizeof(Node) + sizeof(Entry) + search.rows.count * sizeof(double))
    )
    if tree.nodes == NULL:
        return False
    tree.open = Heap(<Entry*>(tree.nodes + most_nodes), 0)
    tree.prices = <double*>(tree.open.entries + most_nodes)
    tree.nodes[0] = Node(parent=-1, upper=False, bound=search.bound, cut=cut)
    copy_prices(search, tree.prices, search.root_prices)
    tree.count = 1
    push(&tree.open, search.bound, 0)

    while tree.open.count and not (
        search.watch.stopped
        or is_closed(search, least_key(&tree.open), search.tolerance)
        or is_spent(search, &tree, search.effort - effort)
    ):
        parent = pop(&tree.open).index
        for upper in range(2):
            add_node(search, &tree, parent, upper)
            node = tree.nodes + tree.count - 1
            if node.cut.item >= 0:
                push(&tree.open, node.bound, tree.count - 1)
            else:
                least_bound = min(least_bound, node.bound)
    search.bound = min(least_bound, least_key(&tree.open)) if tree.open.count else least_bound
    free(tree.nodes)
    return True


cdef inline void refit(Search* search) noexcept nogil:
    """With the whole numbers of the best policy fixed, make the other choices exact."""
    cdef double bound = search.bound, cost = search.best_cost, tolerance = search.tolerance
    cdef bint movable = False
    cdef Py_ssize_t i
    reset_limits(&search.chooser)
    for i in range(search.size):
        movable |= fix_steps(&search.chooser, i, search.best + i)
    if not movable:
        return
    if is_precise(&search.chooser):  # cost is flat at an optimum, so an exact policy must win a tie
        search.tolerance = SMOOTH_GAP
        search.best_cost += 10 * SMOOTH_GAP * fabs(cost)
    copy_prices(search, search.proposed, search.best_prices)
    search.bound = -INFINITY
    relax(search, THE_PARENT_BRANCH)
    search.bound, search.tolerance = bound, tolerance
    search.best_cost, search.is_best_exact = add_up(search, search.best), True


cdef inline double tolerance_of(const Search* search) noexcept nogil:
    if not isnan(search.asked_tolerance):
        return max(search.asked_tolerance, SMOOTH_GAP)
    if not is_proven(&search.chooser):
        return APPROXIMATE_GAP
    if is_precise(&search.chooser):
        return STEPPED_GAP if has_steps(&search.chooser) else SMOOTH_GAP
    return CATALOGUE_GAP if search.size > FEW_ITEMS else STEPPED_GAP


cdef inline bint needs_refit(const Search* search) noexcept nogil:
    if not has_steps(&search.chooser) or search.is_best_exact or search.watch.stopped:
        return False
    if not search.enough < search.best_cost < INFINITY:
        return False
    return is_precise(&search.chooser) or not is_closed(search, search.bound, search.tolerance)


cdef inline bint minimise(Search* search, Start start) noexcept nogil:
    """Improve on the best policy from the proposed prices, and bound it. False: out of memory."""
    search.tolerance = tolerance_of(search)
    search.bound = -INFINITY
    if search.held == 0:  # one pass is all, and by default it goes on to a proof
        search.chooser.precision = 0 if isnan(search.asked_tolerance) else 0.5 * search.tolerance
        price_items(search, False)
        copy_prices(search, search.root_prices, search.prices)
        return True
    cdef Cut cut = relax(search, start)
    copy_prices(search, search.root_prices, search.bound_prices)
    if is_precise(&search.chooser) and search.size > FEW_ITEMS and needs_refit(search):
        refit(search)  # among many items, that often closes the gap
    if cut.item >= 0 and not (is_over(search) or branch(search, cut)):
        return False
    if needs_refit(search):
        refit(search)
    return True
