"""Graphs, and the ways to read, convert and generate them."""
