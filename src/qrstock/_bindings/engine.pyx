"""The stock engine, for the layers above. They check the values, and give C-ordered arrays."""

cimport numpy as cnp
from libc.math cimport isnan

from .._core.engine.replay cimport Closing, Plans, Replayed, Score, replay
from .._core.engine.rule cimport Rule, order_size, projected, rule_by_position
from .._core.engine.runs cimport complete_share, look_ahead, run_steps
from .._core.engine.simulation cimport Block, Clock, RunState
from .._core.engine.stock cimport Order, Stock, advance, place, stock_of
from .arrays cimport checked_bytes, checked_data, data_of, new_doubles, record_type

import numpy as np

cnp.import_array()


RULE = record_type(rule_by_position(0, 0))
SCORE = record_type(Score(0, 0, 0, 0))
CLOSING = record_type(Closing(0, 0, 0, 0))
RUN_STATE = record_type(RunState(0, 0, 0, 0, 0, 0, 0, 0, 0, 0))


def rules_by_position(reorder_point, order_quantity, bint min_max):
    """Records in the shape of the reorder points."""
    cdef dict usual = rule_by_position(0, 0)
    # NumPy copies plain numbers several times as fast as records.
    rules = np.tile(list(usual.values()), (*reorder_point.shape, 1)).view(RULE)[..., 0]
    rules["level"], rules["quantity"], rules["is_min_max"] = reorder_point, order_quantity, min_max
    return rules


def replay_items(
    cnp.ndarray demand, cnp.ndarray dates, cnp.ndarray rules, cnp.ndarray opening,
    cnp.ndarray lead_time, cnp.ndarray review, cnp.ndarray warm_up, bint lost_sales, bint skip_gaps,
    cnp.ndarray course, cnp.ndarray decided,
):
    """Each item's Score. The `rules` go by item and date.

    `lead_time` goes by item, or by item and period. A `course` gets each item's Closing by period.
    Orders that are already `decided` go by item and period, and are NaN for any other item.
    """
    cdef Py_ssize_t i, size = demand.shape[0], periods = demand.shape[1], count = dates.shape[0]
    cdef bint varies = lead_time.ndim == 2
    cdef const double* rows = checked_data(demand, size * periods)
    cdef const double* openings = checked_data(opening, size)
    cdef const double* lead_times = checked_data(lead_time, size * periods if varies else size)
    cdef const double* reviews = checked_data(review, size)
    cdef const double* warm_ups = checked_data(warm_up, size)
    cdef Plans plans = Plans(
        count, checked_data(dates, count), <Rule*>checked_bytes(rules, size * count * sizeof(Rule))
    )
    cdef Closing* closings = NULL
    if course is not None:
        closings = <Closing*>checked_bytes(course, size * periods * sizeof(Closing))
    cdef const double* given = NULL if decided is None else checked_data(decided, size * periods)
    scores, room = np.empty(size, SCORE), new_doubles(2 * periods)
    cdef Score* out = <Score*>data_of(scores)
    cdef Order* orders = <Order*>data_of(room)
    cdef Replayed item
    item.periods, item.lost_sales, item.skip_gaps = periods, lost_sales, skip_gaps
    with nogil:
        for i in range(size):
            item.demand, item.opening = rows + i * periods, openings[i]
            item.lead_time = 0 if varies else lead_times[i]
            item.lead_times = lead_times + i * periods if varies else NULL
            item.orders = NULL
            if given != NULL and not isnan(given[i * periods]):
                item.orders = given + i * periods
            item.review, item.first_scored = <Py_ssize_t>reviews[i], <Py_ssize_t>warm_ups[i]
            out[i] = replay(item, plans, orders, closings + i * periods if closings else NULL)
            plans.rules += count
    return scores


def simulate_steps(
    cnp.ndarray states, cnp.ndarray open_orders, cnp.ndarray rule, Clock clock, Py_ssize_t first,
    cnp.ndarray ends, cnp.ndarray demand, cnp.ndarray lead_times, cnp.ndarray met,
    cnp.ndarray decided,
):
    """Move each run's RunState and open orders on from the `first` step.

    `open_orders` goes by run, order, and its two numbers. The last four go by run and step, and
    the last three may be None.
    """
    cdef Py_ssize_t run, k, runs = demand.shape[0], count = demand.shape[1]
    cdef Py_ssize_t most_open = open_orders.shape[1]
    cdef RunState* state = <RunState*>checked_bytes(states, runs * sizeof(RunState))
    cdef Order* kept = <Order*>checked_bytes(open_orders, runs * most_open * sizeof(Order))
    cdef const Rule* policy = <Rule*>checked_bytes(rule, sizeof(Rule))
    cdef Block block = Block(first, count, NULL, NULL, NULL, NULL, NULL)
    block.ends, block.demand = checked_data(ends, count), checked_data(demand, runs * count)
    if lead_times is not None:
        block.lead_times = checked_data(lead_times, runs * count)
    if met is not None:
        block.met = checked_data(met, runs * count)
    if decided is not None:
        block.orders = checked_data(decided, runs * count)
    room = new_doubles(2 * (most_open + count))
    cdef Order* orders = <Order*>data_of(room)
    with nogil:
        for run in range(runs):
            for k in range(<Py_ssize_t>state[run].open_orders):
                orders[k] = kept[run * most_open + k]
            run_steps(state + run, policy[0], clock, block, orders)
            if state[run].open_orders > most_open:
                raise ValueError("a run was given too little room for its open orders")
            for k in range(<Py_ssize_t>state[run].open_orders):
                kept[run * most_open + k] = orders[k]
            block.demand += count
            if block.lead_times != NULL:
                block.lead_times += count
            if block.met != NULL:
                block.met += count
            if block.orders != NULL:
                block.orders += count


def complete_units(cnp.ndarray met, cnp.ndarray takes, cnp.ndarray demand, Py_ssize_t skipped):
    """By run, the parent's units that were complete, and all of them. `met` goes by member too."""
    cdef Py_ssize_t run, step, members = met.shape[0], runs = met.shape[1], count = met.shape[2]
    cdef const double* shares = checked_data(met, members * runs * count)
    cdef const double* chances = checked_data(takes, members)
    cdef const double* asked = checked_data(demand, runs * count)
    sums = new_doubles(2 * runs)
    cdef double* out = data_of(sums)
    cdef double units
    with nogil:
        for run in range(runs):
            out[run] = out[runs + run] = 0
            for step in range(run * count + max(skipped, 0), (run + 1) * count):
                units = max(asked[step], 0.0)
                out[runs + run] += units
                out[run] += units * complete_share(shares + step, runs * count, chances, members)
    return sums.reshape(2, runs)


cdef class Stocks:
    """Many items' stocks, with open orders that are given by item, due time and units.

    Each has room for so many `further_orders`.
    """

    cdef Py_ssize_t size, further_orders
    cdef Stock* stocks
    cdef cnp.ndarray memory  # of the stocks, and then of their orders

    def __cinit__(self, net, item, due, units, Py_ssize_t further_orders=0):
        self.size, self.further_orders = len(net), further_orders
        by_item = np.lexsort((due, item))
        starts = np.searchsorted(item[by_item], np.arange(self.size + 1))
        net, starts, due, units = [
            np.ascontiguousarray(each, np.float64)
            for each in (net, starts, due[by_item], units[by_item])
        ]
        cdef Py_ssize_t i, k, orders = len(item) + self.size * further_orders
        cdef Py_ssize_t bytes_needed = self.size * sizeof(Stock) + orders * sizeof(Order)
        self.memory = new_doubles(bytes_needed // sizeof(double) + 1)
        self.stocks = <Stock*>data_of(self.memory)
        cdef Order* room = <Order*>(self.stocks + self.size)
        cdef const double* first = data_of(starts)
        for i in range(self.size):
            self.stocks[i] = stock_of(0, data_of(net)[i], room)
            for k in range(<Py_ssize_t>first[i], <Py_ssize_t>first[i + 1]):
                place(self.stocks + i, data_of(units)[k], data_of(due)[k])
            room = self.stocks[i].stop + further_orders

    def place(self, cnp.ndarray units, cnp.ndarray due):
        """An order of each item."""
        cdef const double* amounts = checked_data(units, self.size)
        cdef const double* times = checked_data(due, self.size)
        cdef Py_ssize_t i
        if self.further_orders <= 0:
            raise ValueError("the stocks were given too little room for their orders")
        self.further_orders -= 1
        for i in range(self.size):
            place(self.stocks + i, amounts[i], times[i])

    def advance(self, cnp.ndarray demand, double until, bint lost_sales):
        """Move on to a later time. Return each item's net stock and its position then."""
        cdef const double* asked = checked_data(demand, self.size)
        nets, positions = new_doubles(self.size), new_doubles(self.size)
        cdef double* net = data_of(nets)
        cdef double* position = data_of(positions)
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.size):
                advance(self.stocks + i, asked[i], until, lost_sales)
                net[i], position[i] = self.stocks[i].net, self.stocks[i].position
        return nets, positions

    def order_now(self, cnp.ndarray rules):
        """Each item's order, and its net stock when that arrives. Times are in reviews."""
        cdef Py_ssize_t i, size = self.size
        cdef const Rule* rule = <Rule*>checked_bytes(rules, size * sizeof(Rule))
        orders, left = new_doubles(size), new_doubles(size)
        for i in range(size):
            data_of(orders)[i] = order_size(rule + i, self.stocks + i, 1)
            data_of(left)[i] = projected(rule + i, self.stocks[i], 1)
        return orders, left

    def running_out(self, Py_ssize_t first, cnp.ndarray times, cnp.ndarray sold):
        """When each item from the `first` on runs out. `sold` has its demand until each time."""
        cdef Py_ssize_t i, size = sold.shape[0], count = times.shape[0]
        cdef const double* ends = checked_data(times, count)
        cdef const double* rows = checked_data(sold, size * count)
        cdef Stock stock
        if not 0 <= first <= self.size - size:
            raise IndexError(first)
        found = new_doubles(size)
        for i in range(size):
            stock = self.stocks[first + i]  # a copy, so that looking ahead changes nothing
            data_of(found)[i] = look_ahead(&stock, ends, rows + i * count, count, False, NULL)
        return found

    def course(self, Py_ssize_t item, cnp.ndarray times, cnp.ndarray sold, bint lost_sales):
        """One item's net stock at each time."""
        cdef Py_ssize_t count = times.shape[0]
        if not 0 <= item < self.size:
            raise IndexError(item)
        cdef Stock stock = self.stocks[item]
        course = new_doubles(count)
        look_ahead(
            &stock, checked_data(times, count), checked_data(sold, count), count, lost_sales,
            data_of(course),
        )
        return course


include "together.pxi"
