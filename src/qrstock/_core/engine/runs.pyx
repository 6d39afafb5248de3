"""What drives the stock through time. Each part uses only those before it."""

include "ahead.pxi"
include "simulation.pxi"
include "supplier.pxi"
