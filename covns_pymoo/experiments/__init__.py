"""Repeated runs, their store and their statistics."""
