"""Partitions beside each other: ids, events, scores and known groups."""
