# C-level only: see table.pxd.
