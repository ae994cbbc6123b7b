"""Driving one pymoo algorithm on one task, an epoch at a time."""
