"""Tables of edges and adjacency matrices: from cells to columns to `Edges`."""
