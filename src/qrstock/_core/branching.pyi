# C-level only: see branching.pxd.
