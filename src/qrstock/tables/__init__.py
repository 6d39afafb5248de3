"""Planners' files. `read_model` is public; the modules here are not."""

from ._read import read_model

__all__ = ["read_model"]
