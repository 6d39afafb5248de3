# What other modules need of simulation.pxi, beside its functions in runs.pxd.


cdef struct Clock:
    Py_ssize_t review, delay, first_scored  # in steps
    double review_period, lead_time
    bint lost_sales
    bint is_sampled  # under continuous review with backorders, the state is exact at a delivery


cdef struct Block:
    Py_ssize_t first, count  # of its steps
    const double* ends  # of each step, from the block's start
    const double* demand
    const double* lead_times  # NULL, or that of an order before each step
    const double* orders  # NULL, or those before each step, which were decided with other items'
    double* met  # NULL, or gets the share of each step's demand that found stock


cdef struct RunState:
    # All are doubles, so that NumPy can hold them as a record.
    double net, open_orders
    double sampled  # the net stock after the last delivery's time
    double demand, short, stock, backorders, orders, deliveries  # sums over the scored steps
    double lead_time_demand  # that of the first steps
