"""Fits the networks that ship with the library. See docs/training.md."""
