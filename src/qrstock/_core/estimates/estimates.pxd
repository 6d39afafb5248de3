# What other modules may call. Each function is described where it is defined.

from ..memory cimport Arena
from .calendar cimport Calendar
from .learner cimport Learner
from .outlook cimport Demand, Forecast, Outlook
from .records cimport Combination, Estimates, Lessons
from .sizes cimport Extremes, Tails
from .study cimport Study
from .tally cimport Summary

# calendar.pxi
cdef void set_calendar(
    Calendar* calendar, double periods_a_year, Py_ssize_t month
) noexcept nogil

# sizes.pxi
cdef double counted_size(
    const Tails* tails, const Extremes* extremes, double is_a_launch
) noexcept nogil

# tally.pxi
cdef double intermittence_of(const Summary* summary) noexcept nogil

# level.pxi
cdef void write_weights(const Combination* combination, double* weights) noexcept nogil

# calibration.pxi
cdef double log_factor_at(const Lessons* lessons, double size) noexcept nogil

# censoring.pxi
cdef void fill_in(
    double* demand, const char* sold_out, Py_ssize_t periods, double* room
) noexcept nogil

# outlook.pxi
cdef void look_out(const Estimates* estimates, Py_ssize_t i, Outlook* outlook) noexcept nogil
cdef double mean_in_step(
    const Estimates* estimates, Py_ssize_t i, double level, const Forecast* forecast,
    Py_ssize_t step,
) noexcept nogil
cdef double demand_within(
    const Estimates* estimates, Py_ssize_t i, double level, const Forecast* forecast, double time
) noexcept nogil
cdef Demand demand_fields(
    const Estimates* estimates, Py_ssize_t i, const Forecast* forecast
) noexcept nogil

# fit.pxi
cdef void lay_out(Study* study, Py_ssize_t most_periods, Arena* arena) noexcept nogil
cdef void begin(
    Study* study, Py_ssize_t end, Py_ssize_t periods, const char* has_forecast
) noexcept nogil
cdef bint go_on(Study* study, Py_ssize_t effort) noexcept nogil

# learner.pxi
cdef Py_ssize_t window_of(double periods_a_year) noexcept nogil
cdef Py_ssize_t longest_interval(double periods_a_year) noexcept nogil
cdef void lay_out_learner(
    Learner* learner, Py_ssize_t most_periods, Arena* lasting, Arena* passing
) noexcept nogil
cdef void adopt(Learner* learner) noexcept nogil
cdef void resume(Learner* learner, Py_ssize_t date) noexcept nogil
cdef void learn(Learner* learner, const double* sales, const char* sold_out) noexcept nogil
