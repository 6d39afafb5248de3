# For `cimport`: tuning.pxd declares the constants, and these are their capsules.
__pyx_capi__: dict[str, object]
