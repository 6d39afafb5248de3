# What other modules need of supplier.pxi, beside its functions in runs.pxd.


cdef struct Span:
    # Demand over the lead time and so much longer.
    double mean, variance


cdef struct Line:
    # One item of a supplier.
    double point, top  # it joins an order at or below the first, and goes up to the second
    double reserve  # the position at which it is usually ordered
    double least, pack  # of an order; the pack is 0 for any amount
    double price, size  # of a unit, for the minimum and for the capacity
    double rate  # of its demand
    double stocked  # the share of that which an order is filled up for

    # Its position tells how long ago the last order was.
    double usual, highest  # at the last review of a cycle, and at most after an order
    double weight  # the rate, over the variance of the former

    double form  # of its law
    Span lead_time, review, half_cycle
    double holding, waiting  # a unit a year
    double shortage  # a year, if all of its demand were short
    double usual_cost  # a year, of all those and its own orders


cdef struct Terms:
    # Of a supplier.
    double count  # of its lines
    double minimum, capacity
    double threshold  # the excess cost a year at which an order is due
    double most_owed  # the value of backorders at which one is due in any case
    double most_sold_out  # likewise, the share of its sales that have no stock left or to come
    double full_load  # likewise, the size of what is needed
    double densest  # the line that reaches the minimum in the least room
