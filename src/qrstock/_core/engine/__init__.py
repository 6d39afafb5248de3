"""The stock engine: a state, a step and an ordering rule, and the loops that drive them."""
