"""From past sales to each item's coming demand. Nothing here knows of costs."""
