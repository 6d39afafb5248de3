from .records cimport Estimates
from .tally cimport Summary


cdef struct Forecast:
    # The user's mean demand a period, by item and step after the history.
    const double* means  # NULL for none. NaN keeps the fit; the last column holds for later steps
    const char* is_given  # by item
    Py_ssize_t columns, steps_a_period
    double age  # how many periods after the history the orders are placed


cdef struct Outlook:
    # An item's, today.
    Summary summary
    double mean  # demand a period, over its horizon
    double level  # the same, where its profile is 1
    double dispersion  # a period's variance over its mean, with every factor
    double uncertainty  # the level's variance, over that of a period


cdef struct Demand:
    # The fields of an exact item. All are doubles, so that NumPy can hold them as a record.
    double annual_demand, lead_time_demand, lead_time_demand_sd, review_demand_sd
    double min_service_level
    double is_whole
    double fixed_sd  # of the lead time's demand, if the lead time did not vary


cdef double summarise_item(
    const Estimates* estimates, Py_ssize_t i, Py_ssize_t time, Summary* summary
) noexcept nogil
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


cdef inline Forecast no_forecast() noexcept nogil:
    return Forecast(NULL, NULL, 0, 1, 0)
