# C-level only: see cython_api.pxd.
