"""Decoding uploads in worker processes, which may die without harm to the server."""
