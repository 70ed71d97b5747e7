"""Objects in a volume, by a small 3-D network that looks at a region around the marks."""
