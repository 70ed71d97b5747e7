"""Fits the network that divides touching objects."""
