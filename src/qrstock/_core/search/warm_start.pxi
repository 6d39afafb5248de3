# What one search hands to the next: the menus, the prices and the answer.

from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy, memset

from ..fields cimport ITEM_FIELDS
from ..items.catalogue cimport Catalogue, given_rows
from ..items.choice cimport Choice, guess_of
from ..items.chooser cimport depends_on_others, keep, kept_bytes
from ..items.items cimport guess_after_change
from .menu cimport MENU_SIZE, Menu
from .warm_start cimport WarmStart

cdef enum:
    # What more items keep would be out of the cache before it was needed again.
    MOST_ITEMS_KEPT = 64


cdef void forget(WarmStart* start) noexcept nogil:
    free(start.menus)
    start.menus = NULL


cdef inline int most_rows(const Catalogue* items) noexcept nogil:
    return given_rows(items) + 2


cdef inline size_t bytes_before_kept(const Catalogue* items) noexcept nogil:
    cdef size_t an_item = sizeof(Menu) + sizeof(Choice) + ITEM_FIELDS * sizeof(double)
    return items.size * an_item + 2 * most_rows(items) * sizeof(double)


cdef inline bint allocate(WarmStart* start, const Catalogue* items) noexcept nogil:
    cdef Py_ssize_t size = items.size
    cdef size_t kept = kept_bytes() if size <= MOST_ITEMS_KEPT and items.has_exact else 0
    cdef Py_ssize_t i
    start.menus = <Menu*>malloc(bytes_before_kept(items) + size * kept)
    if start.menus == NULL:
        return False
    start.policy = <Choice*>(start.menus + size)
    start.fields = <double*>(start.policy + size)
    start.prices = start.fields + ITEM_FIELDS * size
    start.next_prices = start.prices + most_rows(items)
    start.kept = <char*>(start.next_prices + most_rows(items)) if kept else NULL
    start.has_answer = start.has_kept = start.has_new_rows = False
    memset(start.prices, 0, 2 * most_rows(items) * sizeof(double))
    for i in range(size):
        start.menus[i].count = 0
        start.policy[i] = guess_of(0, 0)
    return True


cdef inline bint clear_changed_menus(WarmStart* start, const Catalogue* items) noexcept nogil:
    """Return whether any field differs, bit for bit."""
    cdef const double* held
    cdef bint differs = False
    cdef Py_ssize_t i
    cdef int field
    for field in range(ITEM_FIELDS):
        held = start.fields + field * items.size
        if memcmp(held, items.field[field], items.size * sizeof(double)):
            differs = True
            for i in range(items.size):
                if memcmp(held + i, items.field[field] + i, sizeof(double)):
                    start.menus[i].count = 0
    return differs


cdef inline bint take_changes(WarmStart* start, const Catalogue* items) noexcept nogil:
    """Drop what is known of each item whose fields have changed. False: out of memory."""
    cdef bint differs = True
    cdef Py_ssize_t i
    cdef int field
    if start.menus != NULL:
        differs = clear_changed_menus(start, items)
        for i in range(items.size):
            if start.menus[i].count == 0:
                start.policy[i] = guess_after_change(items, i, start.fields, start.policy[i])
    elif not allocate(start, items):
        return False
    if differs:
        for field in range(ITEM_FIELDS):
            memcpy(
                start.fields + field * items.size, items.field[field], items.size * sizeof(double)
            )
    start.changed = 0
    for i in range(items.size):
        if differs and depends_on_others(items, i):
            start.menus[i].count = 0
        if start.menus[i].count == 0:
            start.changed += 1
        if start.kept != NULL and (start.menus[i].count == 0 or not start.has_kept):
            keep(items, i, start.kept)
    start.has_kept = True
    return True


cdef size_t saved_bytes(const Catalogue* items) noexcept nogil:
    return sizeof(WarmStart) + bytes_before_kept(items)


cdef bint save_start(
    const WarmStart* start, const Catalogue* items, void* saved
) noexcept nogil:
    """False: there is none. What the items keep only saves them time, so it is left out."""
    cdef WarmStart* head = <WarmStart*>saved
    cdef Menu* menus = <Menu*>(head + 1)
    cdef Py_ssize_t i
    if start.menus == NULL:
        return False
    head[0] = start[0]
    head.menus, head.policy, head.fields, head.kept = NULL, NULL, NULL, NULL
    head.prices = head.next_prices = NULL
    memcpy(menus, start.menus, bytes_before_kept(items))
    for i in range(items.size):  # memory that was never written may hold anything
        memset(&menus[i].choices[menus[i].count], 0, (MENU_SIZE - menus[i].count) * sizeof(Choice))
    return True


cdef bint load_start(
    WarmStart* start, const Catalogue* items, const void* saved
) noexcept nogil:
    """False: out of memory."""
    cdef const WarmStart* head = <const WarmStart*>saved
    forget(start)
    if not allocate(start, items):
        return False
    memcpy(start.menus, head + 1, bytes_before_kept(items))
    start.has_answer, start.problem = head.has_answer, head.problem
    start.cost, start.bound = head.cost, head.bound
    start.has_new_rows = head.has_new_rows
    return True
