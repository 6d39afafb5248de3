# For `cimport`: runs.pxd declares the functions, and these are their capsules.
__pyx_capi__: dict[str, object]
