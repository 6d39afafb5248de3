"""The compiled halves of the public classes. Each part uses only those before it.

They are one module because each further one adds three seconds to the build.
"""

cimport numpy as cnp

cnp.import_array()
cnp.import_ufunc()

include "catalogue.pxi"
include "item.pxi"
include "model.pxi"
include "notes.pxi"
include "solution.pxi"
include "solver.pxi"
include "scenarios.pxi"
include "normal.pxi"
include "orders.pxi"
