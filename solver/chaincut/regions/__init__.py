"""Labels as runs of pixels, and what follows from them: outlines, boundaries, hulls and values."""
