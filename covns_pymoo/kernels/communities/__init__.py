"""Kernels that score and improve partitions of a graph."""
