# C-level only: see roots.pxd.
