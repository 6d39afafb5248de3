# C-level only: see newton.pxd.
