# C-level only: see sweep.pxd.
