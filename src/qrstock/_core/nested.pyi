# C-level only: see nested.pxd.
