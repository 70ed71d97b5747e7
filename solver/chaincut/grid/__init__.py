"""Entropic multiclass total variation on weighted grids of any dimension."""
