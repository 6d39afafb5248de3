"""Passes over the demand of one item, period by period. NaN is a period not observed."""
