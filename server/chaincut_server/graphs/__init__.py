"""Denoising and point labelling, from tables to tables."""
