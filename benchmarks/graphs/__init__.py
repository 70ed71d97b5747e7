"""Reproductions of the two papers on graphs, and the speed beside other solvers."""
