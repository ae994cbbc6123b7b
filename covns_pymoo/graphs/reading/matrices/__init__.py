"""Telling a matrix from a list of edges, and reading it: square, or with two kinds of node."""
