"""Fits the network for objects in volumes."""
