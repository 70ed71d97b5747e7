"""From a class's mask to its separate objects: splitting, edits by hand, and measurements."""
