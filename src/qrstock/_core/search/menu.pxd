# What other modules need of menu.pxi, beside its functions in search.pxd.

from ..items.choice cimport MOST_NEIGHBOURS, Choice, Limits, Prices, Response

cdef enum:
    MOST_EARLIER = 3  # with the best, enough to surround the prices at which an item has a tie
    MENU_SIZE = 1 + MOST_EARLIER + MOST_NEIGHBOURS


cdef struct Menu:
    int count  # 0 until the item has chosen with its present fields
    int earlier  # how many of those were the best at earlier prices
    bint has_response  # and neighbours; a search that asks no master problem needs neither

    # The terms on which the best was chosen.
    Prices prices
    Limits limits
    double precision

    Response response  # of the best
    Choice choices[MENU_SIZE]  # the best, the earlier ones, and the neighbours of the best
