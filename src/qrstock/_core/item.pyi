# C-level only: see item.pxd.
