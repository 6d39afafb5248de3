# C-level only: see blend.pxd.
