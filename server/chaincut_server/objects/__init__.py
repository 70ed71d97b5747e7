"""A project's separate objects: from its labels and its history to ids, colours and a table."""
