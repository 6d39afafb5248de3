"""Items that are ordered together from a supplier: their cycles, their rule, and the solve."""
