"""Fits the combiner that ships with the library. See docs/model.md."""
