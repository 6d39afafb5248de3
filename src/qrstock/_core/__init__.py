"""The compiled solver. docs/internals.md has the map."""
