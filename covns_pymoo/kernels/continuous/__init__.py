"""Kernels for searches over real numbers."""
