# What other modules need of outlook.pxi, beside its functions in estimates.pxd.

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


cdef inline Forecast no_forecast() noexcept nogil:
    return Forecast(NULL, NULL, 0, 1, 0)
