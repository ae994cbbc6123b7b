"""Using the whole family to find each graph's groups: blends, hidden edges and the paths of nodes."""
