# Lets a long computation without the GIL notice Ctrl-C.


cdef struct Watch:
    Py_ssize_t effort  # since the last look, in solves of one item: about a microsecond each
    bint signals  # run Python's signal handlers, leaving their exception set
    const int* cancelled  # another thread's request to stop, read under the GIL; or NULL
    bint stopped


cdef inline Watch new_watch(bint signals) noexcept nogil:
    return Watch(0, signals, NULL, False)


cdef inline bint must_stop(Watch* watch, Py_ssize_t effort) noexcept nogil:
    watch.effort += effort
    if watch.effort > 20_000 and watch.signals and not watch.stopped:
        look_up(watch)
    return watch.stopped


cdef inline void look_up(Watch* watch) noexcept with gil:
    watch.effort = 0
    watch.stopped = check_signals() < 0 or (watch.cancelled != NULL and watch.cancelled[0])


cdef extern from "Python.h":
    # Declared without `except`, so that the exception waits for the caller.
    int check_signals "PyErr_CheckSignals"()
    void* pending_exception "PyErr_Occurred"()


cdef inline int raise_pending() except -1:
    """Propagate what a signal handler raised, if it did."""
    return -1 if pending_exception() else 0
