"""From a business's items and sales to today's orders, and the ways to show them."""
