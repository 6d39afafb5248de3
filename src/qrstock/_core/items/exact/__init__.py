"""The exact item: any distribution of demand, reviewed continuously or periodically."""
