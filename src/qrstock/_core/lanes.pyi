# C-level only: see lanes.pxd.
