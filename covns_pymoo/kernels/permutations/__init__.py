"""Kernels that score and improve tours and assignments."""
