"""More of the same data: what in it is new, and whether it fits the past."""
