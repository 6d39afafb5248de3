"""Past demand: fitting it, replaying a policy on it, and testing the two on its own past."""
