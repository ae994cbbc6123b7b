"""A family as a multilayer network: its edges, how they are split, and quick partitions of their sums."""
