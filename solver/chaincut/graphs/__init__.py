"""Total variation on any weighted graph."""
