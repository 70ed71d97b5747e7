"""Masks, models and spacings from people, read alike by the routes and the commands."""
