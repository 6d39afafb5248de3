"""Best-first branch and bound across a duality gap.

With Q fixed, an item's Lagrangian has a single minimum in z. So every jump, between two pack
counts or between two local minima, is a jump in Q, and splitting Q's interval removes it.
"""

from libc.math cimport INFINITY, floor
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp

from .item cimport Item
from .nested cimport Relaxation, search_price
from .sweep cimport is_closed, reset_limits
from .table cimport item_at

cdef const double SMOOTH_GAP = 1e-12
cdef const double PACK_GAP = 1e-8
cdef const double ACCEPTABLE_GAP = 1e-4  # as integer programming solvers have it


cdef struct Node:
    Py_ssize_t parent  # -1 for the root
    Py_ssize_t item  # whose limits differ from the parent's
    double least, most
    Relaxation found


cdef struct Tree:
    Node* nodes
    Py_ssize_t count
    Py_ssize_t* heap  # the open nodes, lowest bound first
    Py_ssize_t open


cdef inline double bound_at(const Tree* tree, Py_ssize_t position) noexcept nogil:
    return tree.nodes[tree.heap[position]].found.bound


cdef void push(Tree* tree, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t at = tree.open
    tree.open += 1
    while at > 0 and tree.nodes[node].found.bound < bound_at(tree, (at - 1) // 2):
        tree.heap[at] = tree.heap[(at - 1) // 2]
        at = (at - 1) // 2
    tree.heap[at] = node


cdef Py_ssize_t pop(Tree* tree) noexcept nogil:
    cdef Py_ssize_t lowest = tree.heap[0], at = 0, child = 1
    tree.open -= 1
    while child < tree.open:
        if child + 1 < tree.open and bound_at(tree, child + 1) < bound_at(tree, child):
            child += 1
        if bound_at(tree, tree.open) <= bound_at(tree, child):
            break
        tree.heap[at] = tree.heap[child]
        at = child
        child = 2 * at + 1
    tree.heap[at] = tree.heap[tree.open]
    return lowest


cdef inline bint is_twin(const Search* search, Py_ssize_t i, const Item* other) noexcept nogil:
    cdef Item item = item_at(search.table, i)
    return not search.follow_parents and memcmp(&item, other, sizeof(Item)) == 0


cdef void enter(Search* search, const Tree* tree, Py_ssize_t index) noexcept nogil:
    """Set the node's limits. Identical items are taken in falling order of Q, not in every one."""
    cdef const Node* node = tree.nodes + index
    cdef Item branched
    cdef Py_ssize_t i
    reset_limits(search)
    while node.parent >= 0:
        branched = item_at(search.table, node.item)
        for i in range(search.table.size):
            if i == node.item or is_twin(search, i, &branched):
                if i <= node.item:
                    search.least[i] = max(search.least[i], node.least)
                if i >= node.item:
                    search.most[i] = min(search.most[i], node.most)
        node = tree.nodes + node.parent


cdef Node child_of(
    const Search* search, const Tree* tree, Py_ssize_t parent, bint upper
) noexcept nogil:
    cdef Relaxation found = tree.nodes[parent].found
    cdef Item item = item_at(search.table, found.item)
    cdef double split = found.split
    if item.pack > 0:
        # The split is a whole or half count; the quarter keeps rounding from moving it.
        split = (floor(split / item.pack + 0.25) + upper) * item.pack
        split = min(max(split, item.least), item.most)
    cdef Node child = tree.nodes[parent]
    child.parent = parent
    child.item = found.item
    child.least = split if upper else 0
    child.most = INFINITY if upper else split
    return child


cdef Py_ssize_t node_limit(const Search* search, bint acceptable) noexcept nogil:
    """Small models are solved to the end. Large ones stop early once the gap is acceptable."""
    cdef double size = search.table.size
    if not acceptable:
        return <Py_ssize_t>min(max(100_000 / size, 5.0), 40_000.0)
    return <Py_ssize_t>min(640_000 / (size * size), 40_000.0 if search.table.has_packs else 1000.0)


cdef bint branch(Search* search, double guess, double* bound) noexcept nogil:
    """Improve the best policy until `bound` proves it or the effort is spent."""
    cdef Relaxation root = search_price(search, guess)
    cdef Py_ssize_t parent
    cdef Py_ssize_t most_nodes = max(node_limit(search, True), node_limit(search, False))
    cdef Node* child
    cdef Tree tree
    cdef int upper
    bound[0] = root.bound
    if root.item < 0 or search.watch.stopped:
        return True
    tree.nodes = <Node*>malloc(most_nodes * (sizeof(Node) + sizeof(Py_ssize_t)))
    if tree.nodes == NULL:
        return False
    tree.heap = <Py_ssize_t*>(tree.nodes + most_nodes)
    tree.nodes[0].parent = -1
    tree.nodes[0].found = root
    tree.count = 1
    tree.open = 0
    push(&tree, 0)

    bound[0] = INFINITY  # the least over the leaves
    while tree.open and not (
        search.watch.stopped
        or is_closed(search, bound_at(&tree, 0), search.tolerance)
        or tree.count + 2 > node_limit(
            search, is_closed(search, bound_at(&tree, 0), ACCEPTABLE_GAP)
        )
    ):
        parent = pop(&tree)
        for upper in range(2):
            child = tree.nodes + tree.count
            child[0] = child_of(search, &tree, parent, upper)
            enter(search, &tree, tree.count)
            child.found = search_price(search, child.found.price)
            child.found.bound = max(child.found.bound, tree.nodes[parent].found.bound)
            if child.found.item >= 0:
                push(&tree, tree.count)
            else:
                bound[0] = min(bound[0], child.found.bound)
            tree.count += 1
    if tree.open:
        bound[0] = min(bound[0], bound_at(&tree, 0))
    free(tree.nodes)
    return True


cdef void refit(Search* search) noexcept nogil:
    """With the best pack counts fixed, make the other choices exact."""
    cdef Py_ssize_t i
    reset_limits(search)
    for i in range(search.table.size):
        if item_at(search.table, i).pack > 0:
            search.least[i] = search.most[i] = search.quantity[i]
    search.tolerance = -1e-9  # never prune: this node holds the best policy itself
    search_price(search, search.best_price)


cdef bint minimise(Search* search, double guess, double* bound) noexcept nogil:
    """Find the best policy, and a lower bound on its cost. False: out of memory."""
    reset_limits(search)
    search.best_cost = INFINITY
    search.tolerance = PACK_GAP if search.table.has_packs else SMOOTH_GAP
    if not branch(search, guess, bound):
        return False
    if search.table.has_packs and bound[0] < search.best_cost < INFINITY and (
        not search.watch.stopped
    ):
        refit(search)
    return True
