# The compiled half of `RollingSolver`.

from libc.math cimport NAN
from libc.string cimport memcpy

from .._core.estimates.estimates cimport adopt, longest_interval, resume, window_of
from .._core.estimates.learner cimport Learner
from .._core.rolling cimport Rolling, hand_over, lay_out_rolling, observe_in_place
from .._core.search.loop cimport claim, release
from .._core.search.run cimport BUSY, SOLVED, Status
from .._core.search.search cimport load_start, save_start, saved_bytes
from .arrays cimport is_plain_array
from .extension cimport loop_of


cdef struct Progress:
    # What a learner holds beside its lasting memory.
    Lessons lessons
    bint is_studying
    Py_ssize_t study_date, effort_a_period, allowed_effort


cdef object in_use():
    return RuntimeError("this RollingSolver is in use by another thread; give each its own")


cdef class RollingEstimates(EstimatesBase):
    """Estimates that go on from a history, and write the demand fields of a Solver.

    `more` is the most periods that will follow, where that is known and saves memory. With a
    `snapshot` that the same build has made, the history is not fitted again.
    """

    cdef Rolling rolling
    cdef Arena lasting
    cdef readonly object units, sold_out  # by item and column, as in Sales

    def __init__(self, record, cnp.ndarray timing, more=None, snapshot=None):
        cdef Learner* learner = &self.rolling.learner
        cdef Py_ssize_t size = len(record.demand), now = record.periods
        cdef Py_ssize_t most_periods = window_of(record.periods_a_year)
        cdef Arena passing = Arena(NULL, 0)
        self.describe(&learner.estimates, record, timing)
        if more is not None:
            most_periods = min(most_periods, now + more)
        most_periods = max(most_periods, now)
        if snapshot is not None:
            now, most_periods = snapshot["now"], snapshot["most_periods"]

        # A study reads its periods some time after it began, so more than those are kept.
        cdef Py_ssize_t room = most_periods + longest_interval(record.periods_a_year)
        self.units, self.sold_out = np.empty((size, room)), np.zeros((size, room), bool)
        columns = np.arange(now - record.periods, now) % room
        self.units[:, columns] = record.demand
        if record.sold_out is not None:
            self.sold_out[:, columns] = record.sold_out
        learner.sales = Sales(data_of(self.units), <char*>data_of(self.sold_out), room)

        learner.estimates.now = now
        lay_out_rolling(&self.rolling, most_periods, &self.lasting, &passing)
        self.allocate(&self.lasting)
        self.allocate(&passing)
        lay_out_rolling(&self.rolling, most_periods, &self.lasting, &passing)
        if snapshot is None:
            begin(&learner.study, now, now, NULL)
            finish(&learner.study)
            adopt(learner)
        else:
            self.go_on_from(snapshot)

    cdef int go_on_from(self, dict snapshot) except -1:
        cdef Learner* learner = &self.rolling.learner
        cdef Progress progress
        memcpy(&progress, checked_bytes(snapshot["progress"], sizeof(Progress)), sizeof(Progress))
        memcpy(
            self.lasting.start, checked_bytes(snapshot["lasting"], self.lasting.used),
            self.lasting.used,
        )
        learner.estimates.lessons, learner.is_studying = progress.lessons, progress.is_studying
        learner.effort_a_period = progress.effort_a_period
        learner.allowed_effort = progress.allowed_effort
        if learner.is_studying:
            with nogil:
                resume(learner, progress.study_date)
        return 0

    def feed(self, solver, bint keeps_distribution, snapshot=None):
        """From now on, write the solver's demand. It must be used only while this object lives."""
        cdef Rolling* rolling = &self.rolling
        cdef const void* saved
        cdef Py_ssize_t i, size = self.estimates.size
        rolling.loop, rolling.keeps_distribution = loop_of(solver), keeps_distribution
        if rolling.loop.model.size != size:
            raise ValueError("the solver has other items")
        self.kept.append(solver)
        rolling.loop.rolling, rolling.loop.distribution = rolling, rolling.distribution
        for i in range(size):
            rolling.written_level[i] = NAN
        if snapshot is None:
            memcpy(rolling.distribution, rolling.loop.model.distribution, size)
        elif snapshot["warm_start"] is not None:
            saved = checked_bytes(snapshot["warm_start"], saved_bytes(rolling.loop.items))
            if not load_start(&rolling.loop.warm_start, rolling.loop.items, saved):
                raise MemoryError(f"no memory left for {size:,} items")

    @property
    def now(self):
        """How many periods there have been."""
        return self.estimates.now

    def observe(self, sales, sold_out):
        """Take a period if both are plain arrays of valid values, and return whether they were."""
        cdef Py_ssize_t size = self.estimates.size
        if not is_plain_array(sales, cnp.NPY_DOUBLE, 1, size):
            return False
        if not (sold_out is None or is_plain_array(sold_out, cnp.NPY_BOOL, 1, size)):
            return False
        cdef const double* units = data_of(sales)
        cdef const char* marks = NULL if sold_out is None else <char*>data_of(sold_out)
        cdef Status status
        with nogil:
            status = observe_in_place(&self.rolling, units, marks)
        if status == BUSY:
            raise in_use()
        return status == SOLVED

    def hand_over(self):
        """Bring the solver's inputs up to the estimates."""
        if hand_over(&self.rolling) == BUSY:
            raise in_use()

    def asked_service_level(self, cnp.ndarray written):
        """The solver's `min_service_level`, without what the estimates have made of it."""
        cdef Py_ssize_t size = self.estimates.size
        is_ours = written == column_of(self, self.rolling.written_level, size)
        return np.where(is_ours, column_of(self, self.rolling.asked_level, size), written)

    def snapshot(self):
        """All that it takes to go on just as this object would, beside the sales and the solver."""
        cdef const Learner* learner = &self.rolling.learner
        saved_progress = np.zeros(sizeof(Progress), np.uint8)
        lasting = np.empty(self.lasting.used, np.uint8)
        warm_start = np.zeros(saved_bytes(self.rolling.loop.items), np.uint8)
        cdef Progress* progress = <Progress*>data_of(saved_progress)
        if not claim(&self.rolling.loop.claimed):
            raise in_use()
        if saved_bytes(self.rolling.loop.items) != <size_t>len(warm_start):  # it has new limits
            release(&self.rolling.loop.claimed)
            raise in_use()
        progress.lessons, progress.is_studying = learner.estimates.lessons, learner.is_studying
        progress.study_date = learner.study.found.now
        progress.effort_a_period = learner.effort_a_period
        progress.allowed_effort = learner.allowed_effort
        memcpy(data_of(lasting), self.lasting.start, self.lasting.used)
        cdef bint is_warm = save_start(
            &self.rolling.loop.warm_start, self.rolling.loop.items, data_of(warm_start)
        )
        release(&self.rolling.loop.claimed)
        return {
            "now": learner.estimates.now,
            "most_periods": learner.estimates.longest,
            "progress": saved_progress,
            "lasting": lasting,
            "warm_start": warm_start if is_warm else None,
        }
