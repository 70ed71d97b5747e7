"""From costs to labels: the solver, run on each level from coarse to fine."""
