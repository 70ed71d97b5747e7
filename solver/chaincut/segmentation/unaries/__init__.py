"""The data terms, which turn marks into a cost for each class at each pixel."""
