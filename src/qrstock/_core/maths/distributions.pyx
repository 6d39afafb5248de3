"""The distributions of demand. Each part uses only those before it."""

include "incomplete.pxi"
include "laws.pxi"
include "means.pxi"
