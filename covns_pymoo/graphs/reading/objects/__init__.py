"""Graphs in memory: arrays, and those of other libraries."""
