"""Benchmarks of the exact and certified methods."""
